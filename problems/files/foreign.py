"""Telling a file that is meant for another reader by its first lines."""

import re
from enum import Enum
from pathlib import Path

from problems.files.text import Text, read_text

_HEAD = 2**16
_LINE = r"^[ \t]*+"


class Kind(Enum):
    """What to call a kind of file, and a pattern that no other kind matches."""

    TOUR = "a TSPLIB tour", _LINE + r"TOUR_SECTION\b"
    TSPLIB = "a TSPLIB file (problem tsp)", _LINE + r"(NODE_COORD|EDGE_WEIGHT)_SECTION\b"
    GRAPH = "a graph (problem vertexcover)", _LINE + r"p[ \t]+(edges?|col|td)[ \t]+\d+[ \t]+\d"
    COVER = "a vertex cover", _LINE + r"s[ \t]+vc([ \t]+\d+){2}[ \t]*$"
    FORMULA = "a CNF formula (problem sat or maxsat)", _LINE + r"p[ \t]+w?cnf[ \t]+\d+[ \t]+\d"
    ASSIGNMENT = "a SAT solver's answer", _LINE + r"s[ \t]+((UN)?SATISFIABLE|OPTIMUM FOUND)\b"
    SCHEDULE = "a schedule", r"^[^\w\n]*+round[^\w\n]++home[^\w\n]++away\b"
    STUDY = "a study (skerry study)", _LINE + r"(problem|instances)[ \t]*=[ \t]*[\"'\[]"
    XML = "XML or a web page", r"\A\s*+<([?!]|[\w:]++(\s*+/?>\s*+(<|\Z)|\s++[\w:]++\s*+=))"
    JSON = "JSON", r"\A\s*+(\{\s*+\"|\[\s*+(\{|\[\s*+[-\d\[]|[-\d.]++\s*+,))"

    def __init__(self, title: str, pattern: str) -> None:
        self.title, self.pattern = title, pattern

    def find(self, text: Text) -> re.Match[str] | None:
        return re.compile(self.pattern, re.IGNORECASE | re.MULTILINE).search(text.content, 0, _HEAD)


def read_expecting(path: Path, wanted: str, *own: Kind) -> Text:
    """A file's text, unless it is of a known kind other than the reader's `own`.

    Without this, a graph's `e 1 2` would pass for a name and two numbers.
    """
    text = read_text(path)
    if not any(kind.find(text) for kind in own):
        for kind in Kind:
            if found := kind.find(text):
                line = text.line_at(found.end())
                raise text.error(line, f"this is {kind.title}, but {wanted} is needed")
    return text
