"""The syntax that TSPLIB's instances and tours share: `KEY: value` lines and sections."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

from problems.errors import unknown
from problems.files.text import Text, quote

_KEYS = "NAME|TYPE|COMMENT|DIMENSION|EDGE_WEIGHT_TYPE|EDGE_WEIGHT_FORMAT|DISPLAY_DATA_TYPE|EOF"
_FLAGS = re.IGNORECASE | re.MULTILINE | re.ASCII
# Known keys may lack their colon; any other word needs one, or it is a fault in the data.
_KEYWORD = re.compile(
    rf"^[ \t\xa0]*+(?=[A-Z])(\w+_SECTION\b|(?:{_KEYS}|FIXED_EDGES)\b|\w++(?=[ \t\xa0]*:))"
    r"[ \t\xa0]*[:=]?",
    _FLAGS,
)
_SIGNATURE = re.compile(
    r"^[ \t]*+(?:(?:NODE_COORD|EDGE_WEIGHT|TOUR)_(?:SECTION|TYPE)\b"
    r"|DIMENSION[ \t:]+\d|TYPE[ \t]*:[ \t]*(?:A?TSP|TOUR))",
    _FLAGS,
)


@dataclass(frozen=True)
class Keywords:
    """A file's entries: for a key its value, and for a section its data."""

    text: Text
    entries: dict[str, Text]

    def word(self, key: str) -> str | None:
        """The first word of a key's value, in upper case."""
        found = re.search(r"\w+", self.entries[key].content) if key in self.entries else None
        return found[0].upper() if found else None

    def line(self, key: str) -> int | None:
        return self.entries[key].first_line if key in self.entries else None

    def require(self, key: str) -> Text:
        if key not in self.entries:
            raise self.text.error(None, f"{key} is missing; add it, or see if the file is cut off")
        return self.entries[key]

    def choice(self, key: str, valid: Collection[str]) -> str:
        line, word = self.require(key).first_line, self.word(key) or ""
        if word not in valid:
            raise self.text.error(line, f"{key} {quote(word)} is not one of: {', '.join(valid)}")
        return word

    def dimension(self) -> int:
        value = self.require("DIMENSION")
        size = value.number(value.content.strip(), value.first_line, int)
        if size < 1:
            raise value.error(value.first_line, f"DIMENSION must be at least 1, not {size}")
        return size

    def refuse_other_sections(self, *known: str) -> None:
        for key, entry in self.entries.items():
            if key.endswith("_SECTION") and key not in known:
                raise entry.error(entry.first_line, str(unknown("section", key[:40], known)))


def is_tsplib(text: Text) -> bool:
    # Headers may follow the data, but the name of a section cannot.
    return _SIGNATURE.search(text.content, 0, 2**20) is not None


def read_keywords(text: Text) -> Keywords:
    entries: dict[str, Text] = {}
    match = _KEYWORD.search(text.content)
    line = text.line_at(match.start()) if match else 0
    while match:
        following = _KEYWORD.search(text.content, match.end())
        body = text.content[match.end() : following.start() if following else None]
        key = match[1].upper()
        key = "FIXED_EDGES_SECTION" if key == "FIXED_EDGES" else key
        if key not in ("COMMENT", "NAME", "EOF"):
            _add(entries, key, Text(text.path, body, line))
        match, line = following, line + body.count("\n")
    return Keywords(text, entries)


def format_name(path: Path) -> str:
    """The NAME line for a file."""
    return "NAME : " + "".join(c if c.isprintable() else "_" for c in path.stem)


def _add(entries: dict[str, Text], key: str, body: Text) -> None:
    is_section = key.endswith("_SECTION")
    if key in entries and (is_section or entries[key].content.split() != body.content.split()):
        raise body.error(
            body.first_line, f"{key[:40]} is already on line {entries[key].first_line}; keep one"
        )
    if not is_section:
        for number, line in body.lines():
            if number > body.first_line:
                raise body.error(
                    number, f"{quote(line)} is neither `KEY: value` nor below a section's name"
                )
    entries[key] = body
