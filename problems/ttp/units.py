"""Decimal distances as whole numbers, so that every sum is exact."""

from collections.abc import Callable
from decimal import Decimal

import numpy as np

from problems.files.text import Text
from problems.ttp.instance import MAX_DISTANCE

MAX_DECIMALS = 15


def scale(
    values: np.ndarray, text: Text, line_of: Callable[[int, int], int]
) -> tuple[np.ndarray, int]:
    """Distances in units of 10^-decimals, and the fewest decimals that keep what fits."""
    row, column = divmod(int(values.argmax()), len(values))
    if values[row, column] > MAX_DISTANCE:
        raise text.error(
            line_of(row, column),
            f"the distance {values[row, column]:.12g} is above the limit of {MAX_DISTANCE:,}; "
            "use a larger unit",
        )
    # A float's shortest form is the decimal that the user wrote.
    exact = [Decimal(repr(value)) for value in values.ravel().tolist()]
    longest = max(exact)
    decimals = max(d for d in range(MAX_DECIMALS + 1) if longest.scaleb(d) <= MAX_DISTANCE)
    distances = np.array([round(value.scaleb(decimals)) for value in exact], np.int64)
    while decimals and not (distances % 10).any():
        distances, decimals = distances // 10, decimals - 1
    return distances.reshape(values.shape), decimals


def unscale(distance: int, decimals: int) -> Decimal:
    """A distance, or a sum of them, in the user's units. Format it with `f`."""
    return Decimal(int(distance)).scaleb(-decimals)
