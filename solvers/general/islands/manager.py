"""The helper that hears the islands' reports, asks the planner, and gives the orders."""

import math
import operator

import numpy as np

from hpc.rng import Stream, next_word
from hpc.state import Saved, SavedInPlace
from hpc.worker import Turn, Worker
from problems.errors import UserCodeFailed
from solvers.general.islands.features import Features
from solvers.general.islands.planners import Change, Planner, Table
from solvers.general.islands.settings import IslandSettings


class Manager(Worker):
    waiting = True

    _rng: SavedInPlace[Stream]
    _iteration: Saved[int]
    _features: Saved[Features]

    def __init__(
        self, planner: Planner, features: Features, settings: IslandSettings, rng: Stream
    ) -> None:
        self._planner, self._features, self._rng = planner, features, rng
        self._interval, self._replaced = settings.replan_every or math.inf, settings.replaced or 1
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
        """The planner is asked again and again, and each time sees the changes so far."""
        rng = np.random.default_rng(next_word(self._rng))
        for _ in range(self._replaced):
            try:
                change = _checked(self._planner(table, rng), table)
            except (Exception, SystemExit) as error:
                turn.failure = UserCodeFailed.by(error)
                return
            if change is None:
                return
            island, method = change
            old, new = table.names[table.method[island]], table.names[method]
            self._features.replace(island, method)
            turn.send([island], "order", {"method": method})
            turn.record("replans", iteration=table.iteration, island=island, old=old, new=new)
            table = _after(table, island, method)


def _after(table: Table, island: int, method: int) -> Table:
    """Until it has reported, the island counts as the equal of its method's best."""
    peers = table.method == method
    merits = ("improvements", "distinct", "top", "helped")
    row = {name: getattr(table, name)[peers if peers.any() else ...].max() for name in merits}
    row |= {"method": method, "age": 0, "barren": 0}
    columns = {name: getattr(table, name).copy() for name in (*row, "last_ran")}
    for name, value in row.items():
        columns[name][island] = value
    columns["last_ran"][method] = table.iteration
    return table._replace(**columns)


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
