"""Assignments in files (the competitions' lines, a bare list, JSON) and on a terminal."""

import re
import textwrap
from pathlib import Path

import numpy as np

from problems.files.foreign import Kind, read_expecting
from problems.files.json_solution import solution_in_json
from problems.files.text import Text
from problems.sat.instance import Formula, signed, truth_values
from problems.sat.words import without_comments
from problems.wording import and_more

_LITERALS_ON_A_LINE = 10
_LITERALS_ON_SCREEN = 200
_CLAIMS = re.compile(r"^[ \t]*[so]\b.*|^[ \t]*v\b|^[ \t]*sat[ \t]*$", re.MULTILINE | re.IGNORECASE)
"""All but the values. A stated cost is not believed, so it is not read."""


def read_assignment(formula: Formula, path: Path) -> np.ndarray:
    text = read_expecting(path, "an assignment", Kind.ASSIGNMENT, Kind.JSON)
    if text.content.lstrip()[0] in "[{":
        return _from_json(text)
    values = Text(path, _CLAIMS.sub("", without_comments(text).content))
    words = values.content.split()
    if not words and formula.variables:
        raise text.error(None, "the file holds no assignment; it needs a line such as `v 1 -2 0`")
    if len(words) == 1 and len(words[0]) == formula.variables and not words[0].strip("01"):
        return signed(np.frombuffer(words[0].encode(), np.uint8) == ord("1"))
    if len(words) == 1 and len(words[0]) > 1 and not words[0].strip("01"):
        cause = f"{len(words[0]):,} values, but the formula has {formula.variables:,} variables"
        raise text.error(values.line_of_word(0), cause)
    literals = values.numbers(int)
    return literals[:-1] if len(literals) and literals[-1] == 0 else literals


def _from_json(text: Text) -> np.ndarray:
    found = solution_in_json(text)
    if isinstance(found, list) and all(type(each) is int and abs(each) < 2**63 for each in found):
        return np.array(found, np.int64)
    raise text.error(None, "in JSON, an assignment is a list of signed literals, as in [1, -2]")


def literal_lines(solution: np.ndarray) -> str:
    """The `v` lines of the SAT Competition."""
    words = [*map(str, solution.tolist()), "0"]
    firsts = range(0, len(words), _LITERALS_ON_A_LINE)
    return "".join(f"v {' '.join(words[at : at + _LITERALS_ON_A_LINE])}\n" for at in firsts)


def bit_line(solution: np.ndarray) -> str:
    """The `v` line of the MaxSAT Evaluation."""
    digits = truth_values(solution).astype(np.uint8) + ord("0")
    return f"v {digits.tobytes().decode()}\n"


def display_assignment(solution: np.ndarray) -> str:
    title = f"{np.count_nonzero(solution > 0):,} of {len(solution):,} variables are true"
    shown = " ".join(map(str, solution[:_LITERALS_ON_SCREEN].tolist()))
    rest = len(solution) - _LITERALS_ON_SCREEN
    more = [and_more(rest)] * (rest > 0)
    return "\n".join([title + ":" * bool(shown), *textwrap.wrap(shown, 80), *more])
