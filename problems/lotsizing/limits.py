"""The sizes and values that an instance may have."""

from collections.abc import Callable

import numpy as np

from problems.files.text import Text

MAX_PERIODS = 10_000
MAX_VALUE = 10**12
TOO_MANY_PERIODS = f"the limit is {MAX_PERIODS:,} periods; shorten the horizon, or join periods"


def refuse_out_of_range(
    text: Text, what: str, values: np.ndarray, line_of: Callable[[int], int]
) -> None:
    for index in np.flatnonzero((values < 0) | (values > MAX_VALUE))[:1]:
        value = values[index]
        where = f" in period {index + 1}" if len(values) > 1 else ""
        cause = "is negative; use 0 or more"
        if value > 0:
            cause = f"is above the limit of {MAX_VALUE:.0e}; use larger units"
        raise text.error(line_of(int(index)), f"{what}{where}: {value:g} {cause}")
