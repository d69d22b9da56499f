"""An assignment as workers keep and send it."""

from typing import NamedTuple

import numpy as np


class Elite(NamedTuple):
    false_hard: int
    cost: int
    bits: np.ndarray
    """Its values, packed."""

    @property
    def values(self) -> np.ndarray:
        return np.unpackbits(self.bits)

    @property
    def standing(self) -> tuple[int, int]:
        """The lower, the better."""
        return self.false_hard, self.cost


NO_ELITE = Elite(2**62, 0, np.empty(0, np.uint8))
"""Worse than any assignment."""


def better(one: Elite, other: Elite) -> Elite:
    """The first, on a tie."""
    return other if other.standing < one.standing else one
