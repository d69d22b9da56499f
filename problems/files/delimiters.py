"""Which character separates the cells of a table."""

import re
from itertools import islice, takewhile

from problems.files.cells import is_number
from problems.files.text import Text

_SAMPLE_LINES = 30
_SAMPLE_CHARACTERS = 2**20


def find_delimiter(text: Text, numeric: bool) -> str:
    """Of the delimiters that split most rows, the one that lays bare the most numbers."""
    lines = [line for _, line in islice(text.part(0, _SAMPLE_CHARACTERS).lines(), _SAMPLE_LINES)]
    # Quoted text cannot hold a delimiter, and says nothing about which one is in use.
    lines = [re.sub(r'"([^"]*)"', lambda m: "0" if is_number(m[1]) else "a", x) for x in lines]
    if not lines:
        return ","
    candidates = ";\t,|" if _tabs_suffice(lines) else ";\t,| "
    if numeric:
        lines = [line for line in lines if re.search(r"\d", line)] or lines
    scores: dict[str, tuple[int, int]] = {}
    for delimiter in candidates:
        rows = [line.split(delimiter if delimiter != " " else None) for line in lines]
        if 2 * sum(len(row) > 1 for row in rows) < len(rows):
            continue
        cells = [cell.strip() for row in rows for cell in row if cell.strip()]
        numbers = sum(map(is_number, cells))
        if delimiter == ";" and (numbers or not _commas_separate(lines[-1])):
            return delimiter  # Else decimal commas could pass for delimiters.
        words = "".join(cell for cell in cells if not is_number(cell))
        if delimiter == " " and any(other in words for other in scores):
            continue  # These spaces lie within names.
        scores[delimiter] = (numbers, numbers - len(cells))
    return max(scores, key=scores.__getitem__, default="," if " " in candidates else "\t")


def _commas_separate(line: str) -> bool:
    """Whether the semicolons lie within names, as in `A;B,1,2` and `1,A;B`."""
    return "," in line.rpartition(";")[2] or re.search(r"\d,[^\d\s]", line) is not None


def _tabs_suffice(lines: list[str]) -> bool:
    """Whether spaces stand only within titles and names, such as `Depot 7`."""
    titles = list(takewhile(lambda line: "\t" not in line, lines))
    rows = lines[len(titles) :]
    if not rows or any("\t" not in row for row in rows):
        return False
    cells = (cell.split() for row in rows for cell in row.split("\t"))
    if any(len(words) > 1 and all(map(is_number, words)) for words in cells):
        return False
    # With no header between, a line with as many numbers as a row is a row typed with spaces.
    numbers = _count_numbers(rows[0])
    return not numbers or all(_count_numbers(title) < numbers for title in titles)


def _count_numbers(line: str) -> int:
    return sum(map(is_number, line.split()))
