"""The line on which a key stands in a TOML file, which `tomllib` does not tell."""

import tomllib
from bisect import bisect_left
from contextlib import suppress
from typing import Any

from problems.files.text import Text

Steps = tuple[str | int, ...]
"""The way to a value: keys, and places in lists from 1."""

_LONGEST_FILE = 2**17
_LONGEST_VALUE = 8
"""In characters and in lines. They bound the parsing that one message may cost."""


def spelling(key: str) -> str:
    return key.lower().replace("-", "_")


def line_of(text: Text, steps: Steps) -> int | None:
    """The first line by whose end the value exists. None if it never does."""
    if not steps or len(text.content) > _LONGEST_FILE:
        return None
    lines = text.content.split("\n")
    counts = range(len(lines) + 1)
    line = bisect_left(counts, True, key=lambda count: _has(_parse_start(lines, count), steps))
    return line if line in counts else None


def _parse_start(lines: list[str], count: int) -> dict[str, Any]:
    """Lines that end within a list or a string are completed, and else taken back."""
    for end in range(count, max(0, count - _LONGEST_VALUE), -1):
        for closing in ("", "]", "]}", "]}]", "]}}]", '"""', "'''"):
            with suppress(tomllib.TOMLDecodeError):
                return tomllib.loads("\n".join([*lines[:end], closing]))
    return {}


def _has(value: Any, steps: Steps) -> bool:
    for step in steps:
        members: dict[Any, Any] = {}
        if isinstance(step, int):
            members = dict(enumerate(value if isinstance(value, list) else [value], 1))
        elif isinstance(value, dict):
            members = {spelling(key): each for key, each in value.items()}
        if step not in members:
            return False
        value = members[step]
    return True
