"""A league."""

from dataclasses import dataclass, field

import numpy as np

MAX_TEAMS = 64
MAX_DISTANCE = 2**30


@dataclass(frozen=True, eq=False)
class League:
    """A schedule is an array with a row per round and a column per team.

    Each entry is the team's opponent, counted from 1, and negative for an away game.
    """

    distances: np.ndarray
    """int64, from row to column, in units of 10^-decimals; the diagonal is zero."""
    mirrored: bool = False
    """The second half repeats the first with the venues reversed."""
    streak: int = 3
    """The most home games, or away games, in a row."""
    decimals: int = 0
    names: np.ndarray = field(default_factory=lambda: np.empty(0, str))

    @property
    def teams(self) -> int:
        return len(self.distances)

    @property
    def rounds(self) -> int:
        return 2 * (self.teams - 1)

    def cost(self, travel: int) -> float:
        """A sum of `distances` in the user's units."""
        return int(travel) / 10**self.decimals if self.decimals else int(travel)
