"""Tours in files: TSPLIB's `.tour`, a plain list, JSON and CSV."""

import json
import re
from pathlib import Path
from typing import Any

import numpy as np

from problems.files.foreign import Kind, read_expecting
from problems.files.json_solution import solution_in_json
from problems.files.table import format_csv, read_table
from problems.files.text import Text, plain_suffix
from problems.tsp.instance import Instance
from problems.tsp.keywords import format_name, is_tsplib, read_keywords


def read_tour(instance: Instance, path: Path) -> np.ndarray:
    """Ids from 1. The file may count from 0, and may end with its first city again."""
    text = read_expecting(path, "a tour", Kind.TOUR, Kind.JSON)
    if is_tsplib(text):
        tour = _read_tsplib(text, instance.size)
    elif re.match(r"\s*[\[{]", text.content):
        tour = _read_json(text)
    else:
        tour = _read_list(text)
    if len(tour) == instance.size + 1 and tour[0] == tour[-1]:
        tour = tour[:-1]
    from_zero = len(tour) and tour.min() == 0 and tour.max() < instance.size
    return tour + 1 if from_zero else tour


def format_tour(instance: Instance, tour: np.ndarray, path: Path) -> str:
    cities, suffix = tour.tolist(), plain_suffix(path)
    if suffix == ".json":
        return json.dumps(cities) + "\n"
    if suffix == ".csv":
        if not len(instance.names):
            return format_csv([["city"], *zip(cities)])
        names = instance.names[tour - 1].tolist()
        return format_csv([["city", "name"], *zip(cities, names, strict=True)])
    lines = list(map(str, cities))
    if suffix != ".txt":
        head = [format_name(path), "TYPE : TOUR", f"DIMENSION : {len(cities)}", "TOUR_SECTION"]
        lines = [*head, *lines, "-1", "EOF"]
    return "\n".join([*lines, ""])


def _read_tsplib(text: Text, size: int) -> np.ndarray:
    file = read_keywords(text)
    if "TOUR_SECTION" not in file.entries and (kind := file.word("TYPE")) not in (None, "TOUR"):
        raise text.error(file.line("TYPE"), f"this is a {kind} file, but a tour is needed")
    section = file.require("TOUR_SECTION")
    tour = _up_to_end_mark(section)
    if "DIMENSION" in file.entries:
        if (declared := file.dimension()) != size:
            raise text.error(
                file.line("DIMENSION"),
                f"this tour is for {declared:,} cities, but the instance has {size:,}",
            )
        closed = len(tour) == size + 1 and tour[0] == tour[-1]
        if len(tour) != size and not closed:
            raise text.error(
                section.line_of_word(size),
                f"DIMENSION calls for {size:,} cities, but the tour lists {len(tour):,}",
            )
    return tour


def _up_to_end_mark(text: Text) -> np.ndarray:
    ids = text.numbers(int)
    marks = np.flatnonzero(ids == -1)
    end = int(marks[0]) if len(marks) else len(ids)
    if len(marks) < len(ids) - end:
        raise text.error(text.line_of_word(end), "more follows this -1; keep one tour in a file")
    return ids[:end]


def _read_json(text: Text) -> np.ndarray:
    cities = solution_in_json(text)
    if not isinstance(cities, list) or not all(map(_is_id, cities)):
        raise text.error(None, "a JSON tour is a list of ids, or an object with one as `solution`")
    return np.array(cities, np.int64)


def _is_id(value: Any) -> bool:
    return type(value) in (int, float) and abs(value) < 2**63 and value == int(value)


def _read_list(text: Text) -> np.ndarray:
    if re.search(r"[^\W\deE]", text.content):
        table = read_table(text)
        column = table.find_column("city", "id", "node", "tour")
        if column is None and table.width == 1:
            column = 0
        if column is not None:
            rows = list(table.rows())
            return text.parse([row.cells[column] for row in rows], lambda i: rows[i].line, int)
    return _up_to_end_mark(Text(text.path, re.sub(r'[,;"]', " ", text.content)))
