"""The table of an objective's calls, `Result.evaluations`: flat, so that pandas can take it."""

import math
import numbers
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from problems.errors import InputError
from problems.usercode.calling import ERROR, OK, Call

FIXED = {
    "cost": float,
    "status": str,
    "seconds": float,
    "ended": float,
    "worker": int,
    "work": int,
    "error": str,
}
NOT_A_NUMBER = "the cost was NaN, or infinitely good"
_MOST_COLUMNS, _MOST_FIGURES = 400, 100
"""HDF5 has 64 kB for the names. Longer solutions are one column of arrays, `x`."""
_LONGEST_ERROR = 200


class Row(NamedTuple):
    call: Call
    ended: float
    """Seconds since the run began."""
    worker: int
    """-1 for a call outside the search."""
    work: int
    """That worker's, with this call."""


def no_calls() -> np.ndarray:
    return _structured({name: np.array([], kind) for name, kind in FIXED.items()})


def table_of(rows: Sequence[Row], parameters: Any, sign: float) -> np.ndarray:
    """`parameters` are the problem's named ones, or None."""
    outcomes = [row.call.outcome for row in rows]
    invalid = [each.status == OK and not sign * each.cost > -math.inf for each in outcomes]
    values = {
        "cost": [
            math.nan if bad else each.cost for each, bad in zip(outcomes, invalid, strict=True)
        ],
        "status": [
            ERROR if bad else each.status for each, bad in zip(outcomes, invalid, strict=True)
        ],
        "seconds": [row.call.seconds for row in rows],
        **{name: [getattr(row, name) for row in rows] for name in ("ended", "worker", "work")},
        "error": [
            NOT_A_NUMBER if bad else each.error[:_LONGEST_ERROR].encode(errors="replace").decode()
            for each, bad in zip(outcomes, invalid, strict=True)
        ],
    }
    columns: dict[str, np.ndarray] = {
        name: np.array(values[name], kind) for name, kind in FIXED.items()
    }
    solutions = np.array([row.call.solution for row in rows])
    columns |= _coordinates(solutions, parameters)
    figures = dict.fromkeys(name for each in outcomes for name in each.figures or ())
    for name in list(figures)[:_MOST_FIGURES]:
        column = [(each.figures or {}).get(name, math.nan) for each in outcomes]
        # Without named parameters, a figure such as x7 would pass for a coordinate.
        is_taken = name in columns or not name or (not parameters and re.fullmatch(r"x\d+", name))
        columns[f"figure_{name}" if is_taken else name] = np.array(column)
    return _structured(columns)


def joined(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """A figure that one of them lacks is NaN there."""
    if not len(first):
        return second
    columns = {}
    for name in dict.fromkeys([*names_of(first), *names_of(second)]):
        parts = [
            t[name] if name in names_of(t) else np.full(len(t), math.nan) for t in (first, second)
        ]
        columns[name] = np.concatenate(parts)
    return _structured(columns)


def names_of(table: np.ndarray) -> tuple[str, ...]:
    return table.dtype.names or ()


def coordinate_names(size: int, parameters: Any) -> list[str]:
    """The columns that hold a solution."""
    if size > _MOST_COLUMNS:
        return ["x"]
    if parameters is None:
        return [f"x{axis}" for axis in range(size)]
    return [f"x_{name}" if name in FIXED else name for name in parameters.space]


def figure_names(table: np.ndarray, size: int, parameters: Any) -> list[str]:
    known = {*FIXED, *coordinate_names(size, parameters)}
    return [name for name in names_of(table) if name not in known]


def solutions_in(table: np.ndarray, parameters: Any) -> np.ndarray:
    """A row for each of the table's."""
    present = set(names_of(table))
    size = (
        len(parameters.space)
        if parameters
        else sum(f"x{n}" in present for n in range(len(present)))
    )
    names = coordinate_names(size or _MOST_COLUMNS + 1, parameters)
    for name in set(names) - present:
        raise InputError(f"the table of evaluations has no column {name if size else 'x0'}")
    if size > _MOST_COLUMNS or not size:
        return np.array([*table["x"]]) if table["x"].dtype == object else table["x"]
    if parameters is None:
        return np.column_stack([table[name] for name in names])
    columns = []
    for column, name in zip(names, parameters.space, strict=True):
        values = table[column].tolist()
        if None in getattr(parameters.space[name], "values", ()):  # pandas reads None as NaN.
            values = [None if value != value else value for value in values]
        number = {value: parameters.number(name, value) for value in set(values)}
        columns.append([number[value] for value in values])
    return np.array(columns, float).T


def _coordinates(solutions: np.ndarray, parameters: Any) -> dict[str, np.ndarray]:
    names = coordinate_names(solutions.shape[1], parameters)
    if solutions.shape[1] > _MOST_COLUMNS:
        return {"x": solutions}
    columns = list(solutions.T)
    for axis, parameter in enumerate(parameters.space.values() if parameters else ()):
        if parameters.whole[axis]:
            columns[axis] = columns[axis].astype(np.int64)
        if choices := getattr(parameter, "values", ()):
            are_numbers = all(isinstance(each, numbers.Real) for each in choices)
            shown = np.array(choices if are_numbers else [str(each) for each in choices])
            columns[axis] = shown[columns[axis]]
    return dict(zip(names, columns, strict=True))


def _structured(columns: dict[str, np.ndarray]) -> np.ndarray:
    layout = [(name, column.dtype, column.shape[1:]) for name, column in columns.items()]
    table = np.empty(len(columns["cost"]), layout)
    for name, column in columns.items():
        table[name] = column
    return table
