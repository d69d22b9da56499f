"""What the workers of all tournament strategies have in common."""

from typing import Annotated

import numpy as np

from hpc.rng import Stream
from hpc.state import Save, Saved, SavedInPlace
from hpc.worker import Worker
from problems.ttp.instance import League
from problems.ttp.schedule import solution_of


class TournamentWorker(Worker):
    """Keeps its random stream and its best schedule."""

    _rng: SavedInPlace[Stream]
    best_cost: Saved[float]
    _best_games: Annotated[np.ndarray, Save("best")]

    def __init__(self, league: League, rng: Stream) -> None:
        self._league = league
        self._rng = rng
        self._best_games = np.empty((0, 0), np.uint8)

    def _offer(self, found: tuple[int, np.ndarray] | None) -> None:
        """The travel and the games of a feasible schedule, if there is one."""
        if found is not None and (cost := self._league.cost(found[0])) < self.best_cost:
            self.best_cost, self._best_games = cost, found[1].copy()

    def best_solution(self) -> np.ndarray:
        return solution_of(self._best_games)
