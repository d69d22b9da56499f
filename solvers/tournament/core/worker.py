"""What the workers of all tournament strategies have in common."""

import numpy as np

from hpc.rng import Stream
from hpc.worker import State, Worker
from problems.ttp.instance import League
from problems.ttp.schedule import solution_of


class TournamentWorker(Worker):
    """Keeps its random stream and its best schedule."""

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

    def state(self) -> State:
        return {"rng": self._rng.copy(), "best_cost": self.best_cost, "best": self._best_games}

    def restore(self, state: State) -> None:
        self._rng[:] = state["rng"]
        self.best_cost, self._best_games = state["best_cost"], state["best"]
