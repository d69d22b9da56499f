"""Putting a point's values into a command line and into input files."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from problems.errors import CallFailed, InputError, unknown
from problems.wording import capped

Names = Sequence[str] | int
"""Of the parameters; or the size of an array."""

# A format must look like one, so that `{x:x for x in y}` in a script stays as it is.
_FIELD = r"(?P<name>[^{}:\n]{1,200})(?::(?P<format>[<>^]?[-+ ]?\d*(?:\.\d+)?[deEfgGs]|[<>^]\d+))?"
_BRACES = re.compile(rf"(?<!\$)(?P<doubled>\{{)?\{{{_FIELD}\}}(?(doubled)\}})")
_WHOLE_ARGUMENT = re.compile(r"(?:[\w.-]+=)?\{([\w\[\]]+)\}")
_COORDINATE = re.compile(r"x(0|[1-9]\d*)")


def names_of(x: Any) -> Names:
    return list(x) if isinstance(x, Mapping) else np.size(x)


class Values:
    """Of one call. Only names that it knows are placeholders."""

    def __init__(self, x: Any, cores: int) -> None:
        self.point: dict[str, Any] | list[Any]
        self._known: dict[str, list[Any]] = {"cores": [cores]}
        if isinstance(x, Mapping):
            self.point = dict(x)
            self._known |= {name: [value] for name, value in x.items()}
        else:
            self.point = np.ravel(x).tolist()
            self._known["x"] = self.point

    def all(self) -> list[str]:
        return list(map(str, self.point.values() if isinstance(self.point, dict) else self.point))

    def into_argument(self, word: str) -> list[str]:
        """`{x}` alone becomes an argument for each coordinate."""
        found = _BRACES.fullmatch(word)
        texts = self._texts(found) if found and not found["doubled"] else None
        return [self.into_text(word)] if texts is None else texts

    def into_text(self, text: str) -> str:
        """In one pass, so that braces in a value stay text."""

        def replacement(found: re.Match[str]) -> str:
            if (texts := self._texts(found)) is None:
                return found[0]
            return found[0][1:-1] if found["doubled"] else " ".join(texts)

        return _BRACES.sub(replacement, text)

    def _texts(self, found: re.Match[str]) -> list[str] | None:
        name, form = found["name"], found["format"]
        values = self._known.get(name)
        if isinstance(self.point, list) and _COORDINATE.fullmatch(name):
            values = self.point[int(name[1:]) :][:1] or None
        if values is None:
            return None
        try:
            return [_formatted(value, form) for value in values]
        except (TypeError, ValueError):
            raise CallFailed(f"the format in {found[0]} does not suit {values[0]!r}") from None


def _formatted(value: Any, form: str | None) -> str:
    if form and form.endswith("d") and isinstance(value, float) and value.is_integer():
        value = int(value)  # A whole coordinate of an array that also has real ones.
    return format(value, form) if form else str(value)


def has_placeholder(text: str, names: Names) -> bool:
    return any(_is_parameter(name, names) for name in _in_braces(text))


def refuse_wrong(words: Sequence[str], templates: Mapping[str, str], names: Names) -> None:
    """Either all parameters are placed, or none is and they can follow as arguments."""
    places = {"the command line": "\n".join(words), **templates}
    written = {name: place for place, text in places.items() for name in _in_braces(text)}
    if isinstance(names, int):
        valid = ["x", "x0", *[f"x{names - 1}"] * (names > 1)]
        for name, place in written.items():
            if _COORDINATE.fullmatch(name) and not _is_parameter(name, names):
                raise InputError(f"{place} has {{{name}}}, but the last coordinate is x{names - 1}")
        wanted = [] if "x" in written else [f"x{axis}" for axis in range(names)]
    else:
        valid = wanted = list(names)
    for found in filter(None, map(_WHOLE_ARGUMENT.fullmatch, words)):
        if found[1] != "cores" and not _is_parameter(found[1], names):
            problem = unknown("parameter", found[1], valid)
            raise InputError(f"the command line has {found[0]}: {problem}")
    missing = [name for name in wanted if name not in written]
    if missing and (templates or len(missing) < len(wanted)):
        strays = [name for name in written if name.isidentifier() and name != "cores"]
        strays = [name for name in strays if not _is_parameter(name, names)]
        hint = f". No parameter is called {', '.join(capped(strays))}" if strays else ""
        raise InputError(
            f"the program would never get {', '.join(capped(missing))}: write {{{missing[0]}}}, "
            f"in single braces, in the command line or a template{hint}"
        )


def _in_braces(text: str) -> list[str]:
    return [found["name"] for found in _BRACES.finditer(text) if not found["doubled"]]


def _is_parameter(name: str, names: Names) -> bool:
    if not isinstance(names, int):
        return name in names
    return name == "x" or (bool(_COORDINATE.fullmatch(name)) and int(name[1:]) < names)
