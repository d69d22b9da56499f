"""XML as elements that know their lines. Tags and attributes may be in any letter case."""

from dataclasses import dataclass, field
from typing import Any, NoReturn
from xml.parsers import expat

from problems.errors import InputError
from problems.files.foreign import Kind
from problems.files.text import Text, format_bytes, quote

# Twenty times the largest league, and still quick to parse.
_MAX_CHARACTERS = 2**23


@dataclass
class Element:
    source: Text
    line: int
    tag: str
    attributes: dict[str, str]
    children: list["Element"] = field(default_factory=list)
    pieces: list[str] = field(default_factory=list)

    @property
    def content(self) -> str:
        return "".join(self.pieces).strip()

    def error(self, cause: str) -> InputError:
        return self.source.error(self.line, cause)

    def is_a(self, tag: str) -> bool:
        return self.tag.lower() == tag.lower()

    def find(self, path: str) -> list["Element"]:
        """The elements at a path such as `Data/Distances/*`."""
        found = [self]
        for tag in path.split("/"):
            found = [c for parent in found for c in parent.children if tag == "*" or c.is_a(tag)]
        return found

    def get(self, name: str, default: str = "") -> str:
        return self.attributes.get(name.lower(), default).strip()

    def number(self, name: str, kind: type = int, default: int | None = None) -> Any:
        if word := self.get(name):
            return self.source.number(word, self.line, kind)
        if default is None:
            raise self.error(f'{quote(self.tag)} has no {name}; add {name}="..."')
        return default

    def index(self, name: str, count: int) -> int:
        """An attribute that counts from 0."""
        value: int = self.number(name)
        if not 0 <= value < count:
            raise self.error(f'{name}="{value}" is out of range; use 0 to {count - 1}')
        return value


def is_xml(text: Text) -> bool:
    return Kind.XML.find(text) is not None


def read_xml(text: Text, root: str) -> Element:
    if len(text.content) > _MAX_CHARACTERS:
        limit = format_bytes(_MAX_CHARACTERS)
        raise text.error(None, f"the limit for RobinX XML is {limit}, and no league needs more")
    # XML allows nothing before its declaration, not even a blank line.
    element = _Builder(text.part(text.content.index("<"))).parse()
    if not element.is_a(root):
        raise element.error(f"this XML holds {quote(element.tag)}, but a RobinX {root} is needed")
    return element


class _Builder:
    def __init__(self, text: Text) -> None:
        self.text = text
        self.open = [Element(text, text.first_line, "", {})]
        self.parser = expat.ParserCreate("utf-8")
        self.parser.StartElementHandler = self._start
        self.parser.EndElementHandler = lambda tag: self.open.pop()
        self.parser.CharacterDataHandler = lambda piece: self.open[-1].pieces.append(piece)
        # Entities are declared in a DOCTYPE, so none is ever expanded or fetched.
        self.parser.StartDoctypeDeclHandler = self._refuse_doctype

    def parse(self) -> Element:
        try:
            self.parser.Parse(self.text.content, True)
        except expat.ExpatError as error:
            raise self.text.error(
                self.text.first_line + error.lineno - 1,
                f"the XML is damaged or truncated ({expat.ErrorString(error.code)}); "
                "correct it or copy it again",
            ) from None
        return self.open[0].children[0]

    @property
    def _line(self) -> int:
        return self.text.first_line + self.parser.CurrentLineNumber - 1

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        lowered = {name.lower(): value for name, value in attributes.items()}
        element = Element(self.text, self._line, tag, lowered)
        self.open[-1].children.append(element)
        self.open.append(element)

    def _refuse_doctype(self, *declaration: object) -> NoReturn:
        raise self.text.error(self._line, "a DOCTYPE and XML entities are refused; remove them")
