"""Items, and the capacity of a bin."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from problems.files.text import format_bytes

MAX_ITEMS = 2_000_000
TOO_MANY_ITEMS = f"the limit is {MAX_ITEMS:,} items; split the instance"


def too_many(items: int) -> str:
    size = format_bytes(8 * items)
    return f"{items:,} items are too many, and would need {size}; {TOO_MANY_ITEMS}"


@dataclass(frozen=True, eq=False)
class Instance:
    """Sizes are whole numbers of a small unit, so that sums are exact.

    A packing is an array with the bin of each item. Bins count from 1; 0 stands for none.
    """

    sizes: np.ndarray
    """int64, each from 1 to the capacity."""
    capacity: int
    decimals: int = 0
    """The unit is 10 to the minus this."""
    rounded: bool = False
    """Whether the input had more digits than 64 bits hold."""

    landscapes: ClassVar[Mapping[str, str]] = {
        "first-fit": "problems.binpacking.landscape:FirstFitOrders",
        "paper": "problems.binpacking.landscape:PaperOrders",
    }

    @property
    def items(self) -> int:
        return len(self.sizes)

    def written(self, units: int) -> str:
        """An amount in the user's own unit, exactly."""
        whole, part = divmod(units, 10**self.decimals)
        return f"{whole}.{part:0{self.decimals}}".rstrip("0") if part else str(whole)
