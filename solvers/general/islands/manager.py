"""The helper that hears the islands' reports, asks the planner, and gives the orders."""

import operator

import numpy as np

from hpc.rng import Stream, next_word
from hpc.state import Saved, SavedInPlace
from hpc.worker import Turn, Worker
from problems.errors import UserCodeFailed
from solvers.general.islands.features import Features
from solvers.general.islands.planners import Change, Planner, Table


class Manager(Worker):
    waiting = True

    _rng: SavedInPlace[Stream]
    _iteration: Saved[int]
    _features: Saved[Features]

    def __init__(self, planner: Planner, features: Features, interval: float, rng: Stream) -> None:
        self._planner, self._features, self._interval, self._rng = planner, features, interval, rng
        self._iteration = 0

    def step(self, turn: Turn) -> int:
        for message in turn.inbox:
            self._features.add(message.sender, message.body)
        iteration = int(self._features.clock / self._interval)
        if iteration > self._iteration:
            self._iteration = iteration
            self._replan(turn, self._features.close(iteration))
        return 0

    def _replan(self, turn: Turn, table: Table) -> None:
        try:
            change = _checked(
                self._planner(table, np.random.default_rng(next_word(self._rng))), table
            )
        except (Exception, SystemExit) as error:
            turn.failure = UserCodeFailed.by(error)
            return
        if change is not None:
            island, method = change
            old, new = table.names[table.method[island]], table.names[method]
            self._features.replace(island, method)
            turn.send([island], "order", {"method": method})
            turn.record("replans", iteration=table.iteration, island=island, old=old, new=new)


def _checked(change: Change, table: Table) -> Change:
    """A user's planner may return anything."""
    if change is None:
        return None
    try:
        island, method = map(operator.index, change)
        if 0 <= island < len(table.method) and 0 <= method < len(table.names):
            return island, method
    except (TypeError, ValueError):
        pass
    raise ValueError(
        f"a planner returns None, or the indices of an island (below {len(table.method)}) and "
        f"of a method (below {len(table.names)}), not {change!r:.60}"
    )
