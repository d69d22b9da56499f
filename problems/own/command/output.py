"""Finding the cost, and further figures, in what a program has written."""

import contextlib
import json
import os
import re
from collections.abc import Iterator
from pathlib import Path

from problems.errors import InputError

Figures = dict[str, float]
"""With `cost` among them."""

_WINDOW, _OVERLAP = 1 << 20, 1 << 16
"""Bytes that are read at a time, and that two such pieces share."""
_MOST_FIGURES = 100
_MOST_OBJECTS = 1000
"""Lines that start with a brace and are tried as JSON, in one piece."""
_TAIL_LINES, _TAIL_WIDTH = 8, 200

# Fortran writes 1.5D-03, and leaves out the letter of a long exponent: 0.15-120.
_NUMBER = (
    r"[-+]?(?:\d*\.\d+[-+]\d{3}(?!\d)|(?:\d+(?:\.\d*)?|\.\d+)(?:[eEdDqQ][-+]?\d+)?"
    r"|(?i:nan|inf(?:inity)?)\b)"
)
_ALONE = re.compile(rf"(?<![\w.+-]){_NUMBER}", re.ASCII)
_FOLLOWING = re.compile(rf"[\s:=]*({_NUMBER})(?![\w*]|[.,]\d)", re.ASCII)
_REST_OF_NUMBER = re.compile(r"(?:\.\d+)?(?:[eEdDqQ][-+]?\d+)?")
_WITH_UNIT = re.compile(rf"({_NUMBER})(?:[ \t]+[^\d]*|[;,])?", re.ASCII)
_ASSIGNMENT = re.compile(r"^[ \t]*([A-Za-z_]\w{0,63})[ \t]*[=:](.*)", re.MULTILINE)
_OBJECT = re.compile(r"^ ?\{", re.MULTILINE)
_COLOURS = re.compile(r"\x1b\[[\d;]*[A-Za-z]")


class Unreadable(Exception):
    """Says what the output lacks."""


def compiled(pattern: str | re.Pattern[str]) -> re.Pattern[str]:
    try:
        made = pattern if isinstance(pattern, re.Pattern) else re.compile(pattern, re.MULTILINE)
        made.search("")
    except (re.error, TypeError) as error:
        raise InputError(f"the pattern {pattern!r} is no regular expression: {error}") from None
    if made.groups > 1 and "cost" not in made.groupindex:
        raise InputError(
            f"the pattern {made.pattern!r} has {made.groups} groups; name one: (?P<cost>...)"
        )
    return made


def figures_in(path: Path, pattern: re.Pattern[str] | None) -> Figures:
    """The last cost counts, since programs report their progress in the same words."""
    for text in _backwards(path):
        if figures := _by_pattern(text, pattern) if pattern else _by_name(text):
            return figures
    if pattern:
        raise Unreadable(f"nothing matches the pattern '{pattern.pattern}'")
    return {"cost": _on_last_line(next(_backwards(path), ""))}


def tail(path: Path) -> str:
    """The last lines, indented and fit for a terminal."""
    try:
        text = next(_backwards(path), "")
    except OSError:
        return ""
    lines = [line.rstrip().expandtabs() for line in text.split("\n") if line.strip()]
    cut = [x if len(x) <= _TAIL_WIDTH else f"...{x[-_TAIL_WIDTH:]}" for x in lines[-_TAIL_LINES:]]
    return "\n".join("    " + "".join(c if c.isprintable() else "?" for c in x) for x in cut)


def _backwards(path: Path) -> Iterator[str]:
    """Overlapping pieces, the last first. They hold whole lines, unless a line is very long."""
    with path.open("rb") as file:
        end = file.seek(0, os.SEEK_END)
        while end:
            start = file.seek(max(0, end - _WINDOW))
            piece = file.read(end - start)
            first = piece.find(b"\n", 0, _OVERLAP) + 1 if start else 0
            text = piece[first:].decode(errors="replace").removeprefix("\ufeff")
            text = _COLOURS.sub("", text).replace("\r\n", "\n").replace("\r", "\n")
            yield f"\0{text}" if start and not first else text  # Half a line passes for no line.
            shared = piece.find(b"\n", _OVERLAP, 2 * _OVERLAP) + 1 or 2 * _OVERLAP
            end = start and start + shared


def _by_pattern(text: str, pattern: re.Pattern[str]) -> Figures | None:
    found = None
    for found in pattern.finditer(text):  # noqa: B007
        pass
    if found is None:
        return None
    if not pattern.groups:
        if following := _FOLLOWING.match(text, found.end()):
            return {"cost": _float(following[1])}
        raise Unreadable(f"no number follows the last {found[0]!r:.60}")
    groups = pattern.groupindex if "cost" in pattern.groupindex else {"cost": 1}
    figures = {}
    for name, group in groups.items():
        # A group such as ([\d.]+) would take 1.5 out of 1.5e-3.
        rest = _REST_OF_NUMBER.match(text, found.end(group))
        word = (found[group] or "").strip()
        if word and rest and (number := _WITH_UNIT.fullmatch(word + rest[0])):
            figures[name] = _float(number[1])
        elif name == "cost":
            raise Unreadable(f"the pattern finds {word!r:.60}, which is no number")
    return figures


def _by_name(text: str) -> Figures | None:
    """From a JSON object or from `name = number` lines, whichever has the later cost."""
    if "cost" not in text.lower():
        return None
    lines = list(_ASSIGNMENT.finditer(text))
    last = next((line for line in reversed(lines) if line[1].lower() == "cost"), None)
    if figures := _from_json(text, last.end() if last else 0):
        return figures
    if last is None:
        return None
    if not (cost := _WITH_UNIT.fullmatch(last[2].strip())):
        raise Unreadable(f"the cost is given as {last[2].strip()!r:.60}, which is not one number")
    numbers = {line[1]: _WITH_UNIT.fullmatch(line[2].strip()) for line in lines}
    return _with_cost(_float(cost[1]), {name: _float(n[1]) for name, n in numbers.items() if n})


def _from_json(text: str, start: int) -> Figures | None:
    decoder = json.JSONDecoder(parse_int=float)
    for brace in reversed(list(_OBJECT.finditer(text, start))[-_MOST_OBJECTS:]):
        members: dict[str, object] = {}
        with contextlib.suppress(ValueError, RecursionError):
            members, _ = decoder.raw_decode(text, brace.end() - 1)
        if "cost" in members:
            if type(cost := members["cost"]) is not float:
                raise Unreadable(f"the cost is given as {json.dumps(cost):.60}, which is no number")
            return _with_cost(cost, {name: v for name, v in members.items() if type(v) is float})
    return None


def _with_cost(cost: float, others: Figures) -> Figures:
    kept = [pair for pair in others.items() if pair[0].lower() != "cost"][-_MOST_FIGURES:]
    return {"cost": cost, **dict(kept)}


def _on_last_line(text: str) -> float:
    """Words may come before the number, unless another line has as good a claim."""
    *earlier, last = text.rstrip().split("\n")
    if not last:
        raise Unreadable("it is empty")
    if (labelled := _labelled(last)) is None:
        raise Unreadable("no line names the cost, and the last does not end in its only number")
    label, cost = labelled
    if label and any(other and other[0] != label for other in map(_labelled, earlier)):
        raise Unreadable("no line names the cost, and several end in a number")
    return cost


def _labelled(line: str) -> tuple[str, float] | None:
    """The words and the number of a line that ends in its only number."""
    line = line.strip()
    number = _ALONE.search(line)
    if number is None or number.end() < len(line) or not line.expandtabs().isprintable():
        return None
    return line[: number.start()].strip(), _float(number[0])


def _float(word: str) -> float:
    return float(re.sub(r"(?<=[\d.])(?:[dDqQ]|(?=[-+]))", "e", word, count=1))
