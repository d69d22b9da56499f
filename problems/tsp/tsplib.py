"""Instances in TSPLIB's format."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from problems.files.matrix import first_negative, narrow, refuse_large_matrix
from problems.files.text import Text, plain_numbers
from problems.tsp.fixed_edges import read_fixed_edges
from problems.tsp.instance import EXACT, EXPLICIT, METRICS_2D, METRICS_3D, SPHERE, Instance
from problems.tsp.keywords import Keywords, format_name, read_keywords
from problems.tsp.limits import refuse_many_cities

# Whether a layout lists the upper triangle row by row, and whether it has the diagonal.
# By symmetry, the columns of one triangle are the rows of the other.
_TRIANGLES = {
    "UPPER_ROW": (True, False),
    "LOWER_ROW": (False, False),
    "UPPER_DIAG_ROW": (True, True),
    "LOWER_DIAG_ROW": (False, True),
    "UPPER_COL": (False, False),
    "LOWER_COL": (True, False),
    "UPPER_DIAG_COL": (False, True),
    "LOWER_DIAG_COL": (True, True),
}
_COORDINATES = "NODE_COORD_SECTION"
_DISPLAY = "DISPLAY_DATA_SECTION"
_WEIGHTS = "EDGE_WEIGHT_SECTION"
_FIXED = "FIXED_EDGES_SECTION"


def read_tsplib(text: Text, chosen_metric: str | None) -> Instance:
    """With a `chosen_metric`, a file of coordinates need not name a known metric itself."""
    file = read_keywords(text)
    if (kind := file.word("TYPE")) not in (None, "TSP", "ATSP"):
        raise text.error(file.line("TYPE"), f"this is a {kind} file; TYPE must be TSP or ATSP")
    file.refuse_other_sections(_COORDINATES, _WEIGHTS, _DISPLAY, _FIXED)
    size = file.dimension()
    metric = _find_metric(file, chosen_metric)
    if metric == EXPLICIT:
        instance, first_id = Instance(metric, matrix=_read_matrix(file, size)), 1
        if drawing := file.entries.get(_DISPLAY) or file.entries.get(_COORDINATES):
            points, first_id = _read_points(drawing, size, _count_axes(drawing))
            instance = replace(instance, points=points)
    else:
        refuse_many_cities(f"{text.path}, line {file.line('DIMENSION')}", size)
        section = file.require(_COORDINATES)
        axes = 3 if metric in METRICS_3D else 2
        points, first_id = _read_points(
            section, size, _count_axes(section) if metric == EXACT else axes
        )
        instance = Instance(metric, points)
    if _FIXED in file.entries:
        edges = read_fixed_edges(file.entries[_FIXED], size, first_id, instance.symmetric)
        instance = replace(instance, fixed_edges=edges)
    return instance


def format_tsplib(instance: Instance, path: Path) -> str:
    lines = [
        format_name(path),
        f"TYPE : {'TSP' if instance.symmetric else 'ATSP'}",
        f"DIMENSION : {instance.size}",
        f"EDGE_WEIGHT_TYPE : {instance.metric}",
    ]
    explicit = instance.metric == EXPLICIT
    if explicit:
        lines += ["DISPLAY_DATA_TYPE : TWOD_DISPLAY"] if len(instance.points) else []
        lines += ["EDGE_WEIGHT_FORMAT : FULL_MATRIX", _WEIGHTS]
        lines += (" ".join(map(str, plain_numbers(row))) for row in instance.matrix)
    if len(instance.points):
        lines.append(_DISPLAY if explicit else _COORDINATES)
        columns = [range(1, instance.size + 1), *map(plain_numbers, instance.points.T)]
        lines += map(" ".join(["{}"] * len(columns)).format, *columns)
    if len(instance.fixed_edges):
        lines += [_FIXED, *(f"{a} {b}" for a, b in (instance.fixed_edges + 1).tolist()), "-1"]
    return "\n".join([*lines, "EOF", ""])


def _find_metric(file: Keywords, chosen: str | None) -> str:
    key, known = "EDGE_WEIGHT_TYPE", (*METRICS_2D, *METRICS_3D, EXACT, SPHERE, EXPLICIT)
    if file.word(key) not in known:
        if key not in file.entries and _WEIGHTS in file.entries:
            return EXPLICIT
        if chosen:
            return chosen
    metric = file.choice(key, known)
    if metric != EXPLICIT and _WEIGHTS in file.entries:
        raise file.text.error(
            file.line(_WEIGHTS), f"{_WEIGHTS} needs {key} {EXPLICIT}, but the file says {metric}"
        )
    return metric


def _count_axes(section: Text) -> int:
    _, first = next(section.lines(), (0, ""))
    return 3 if len(first.split()) == 4 else 2


def _read_points(section: Text, size: int, axes: int) -> tuple[np.ndarray, int]:
    """The points in the order of their ids, and the id of the first: 0 or 1."""
    rows = section.rows(["id", *"xyz"[:axes]])
    _refuse_other_count(section, len(rows), size, "cities", words_each=axes + 1)
    ids = rows[:, 0]
    first_id = 0 if ids.min() == 0 else 1
    order = np.argsort(ids, kind="stable")
    wrong = (ids != np.rint(ids)) | (ids < first_id) | (ids >= first_id + size)
    wrong[order[1:]] |= ids[order[1:]] == ids[order[:-1]]
    if wrong.any():
        row = int(wrong.argmax())
        raise section.error(
            section.line_of_word(row * (axes + 1)),
            f"the id {ids[row]:.15g} is repeated or out of range; "
            f"use each of {first_id} to {first_id + size - 1} once",
        )
    return np.ascontiguousarray(rows[order, 1:]), first_id


def _read_matrix(file: Keywords, size: int) -> np.ndarray:
    refuse_large_matrix(file.text, file.require("DIMENSION").first_line, size)
    layout = file.choice("EDGE_WEIGHT_FORMAT", ("FULL_MATRIX", *_TRIANGLES))
    section = file.require(_WEIGHTS)
    values = section.numbers()
    spans = _row_spans(layout, size)
    _refuse_other_count(section, len(values), sum(map(len, spans)), f"distances in {layout}")

    def line_of(row: int, column: int) -> int:
        if column not in spans[row]:
            row, column = column, row
        return section.line_of_word(sum(map(len, spans[:row])) + column - spans[row].start)

    matrix = values.reshape(size, size) if layout == "FULL_MATRIX" else _mirror(values, spans)
    np.fill_diagonal(matrix, 0)
    if negative := first_negative(matrix):
        raise section.error(
            line_of(*negative), f"the distance {matrix[negative]:g} is negative; use 0 or more"
        )
    if file.word("TYPE") == "TSP" and (unequal := matrix != matrix.T).any():
        a, b = divmod(int(unequal.argmax()), size)
        raise section.error(
            line_of(b, a),
            f"from city {b + 1} to {a + 1} is {matrix[b, a]:.15g}, but back is "
            f"{matrix[a, b]:.15g}; if that is meant, write TYPE: ATSP",
        )
    return narrow(matrix)


def _row_spans(layout: str, size: int) -> list[range]:
    """For each row, the columns that the file lists."""
    if layout == "FULL_MATRIX":
        return [range(size)] * size
    upper, diagonal = _TRIANGLES[layout]
    if upper:
        return [range(row + 1 - diagonal, size) for row in range(size)]
    return [range(row + diagonal) for row in range(size)]


def _mirror(values: np.ndarray, spans: list[range]) -> np.ndarray:
    matrix = np.zeros((len(spans), len(spans)))
    start = 0
    for row, span in enumerate(spans):
        columns = slice(span.start, span.stop)
        matrix[row, columns] = matrix[columns, row] = values[start : start + len(span)]
        start += len(span)
    return matrix


def _refuse_other_count(
    section: Text, found: int, wanted: int, what: str, words_each: int = 1
) -> None:
    if found != wanted:
        remedy = "correct DIMENSION" + (", or see if the file is cut off" if found < wanted else "")
        raise section.error(
            section.line_of_word(wanted * words_each),
            f"DIMENSION calls for {wanted:,} {what}, but there are {found:,}; {remedy}",
        )
