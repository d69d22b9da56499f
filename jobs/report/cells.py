"""Cells of a table, and the digits that the eye is given of them. CSV has every number in full."""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

_MEASURED_DIGITS, _MOST_DIGITS = 3, 12


class Rounded(float):
    """A number with a format of its own."""

    spec: str

    def __new__(cls, value: float, spec: str) -> "Rounded":
        number = super().__new__(cls, value)
        number.spec = spec
        return number


class Ranged(NamedTuple):
    """An estimate and its interval: one cell for the eye, and three in CSV."""

    value: object
    low: float
    high: float


def percent(share: float) -> Rounded:
    return Rounded(100 * share, ".1f")


def exact(cell: object) -> object:
    """For what is given or is part of a solution, and so has no error of measurement."""
    return Rounded(cell, f".{_MOST_DIGITS}g") if isinstance(cell, float) else cell


def exact_rows(rows: Iterable[Iterable[object]]) -> list[list[object]]:
    return [list(map(exact, row)) for row in rows]


def resolving(values: np.ndarray) -> Callable[[float], float]:
    """A rounding that tells such values apart: costs often differ only in their last digits."""
    finite = values[np.isfinite(values)]
    if not finite.any():
        return float
    size, spread = np.abs(finite).max(), np.ptp(finite)
    digits = _MEASURED_DIGITS + int(math.log10(max(1, size / spread))) if spread else 7
    spec = f".{min(digits, _MOST_DIGITS)}g"
    return lambda value: Rounded(value, ".0f" if 10 ** (digits - 1) <= abs(value) < 1e15 else spec)


def shown(cell: object) -> str:
    """Whole numbers in full, and others to three digits."""
    if is_blank(cell):
        return ""
    if isinstance(cell, Ranged):
        return " ".join(filter(None, (shown(cell.value), interval(cell))))
    if isinstance(cell, bool | np.bool_):
        return "yes" if cell else "no"
    if isinstance(cell, int | np.integer):
        return f"{cell:,}"
    if isinstance(cell, float | np.floating):
        return _fraction(cell).replace("inf", "∞")
    return "".join(letter if letter.isprintable() else " " for letter in str(cell))


def interval(cell: Ranged) -> str:
    """Empty if there is none, or if it says no more than the value."""
    if is_blank(cell.low) or shown(cell.low) == shown(cell.high) == shown(cell.value):
        return ""
    return f"({shown(cell.low)} to {shown(cell.high)})"


def is_blank(cell: object) -> bool:
    return cell is None or (isinstance(cell, float | np.floating) and math.isnan(cell))


def _fraction(cell: float | np.floating) -> str:
    if isinstance(cell, Rounded):
        return f"{cell:z,{cell.spec}}"
    number = float(cell)
    if number.is_integer() and abs(number) < 1e15:
        return f"{number:z,.0f}"
    rounded = float(text := f"{number:.{_MEASURED_DIGITS}g}")
    if 100 <= abs(rounded) < 1e15:
        return f"{rounded:,.0f}"
    return text if "e" in text else f"{number:#.{_MEASURED_DIGITS}g}"
