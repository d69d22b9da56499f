"""The paper's worker, which restarts from what the pool sends."""

import numpy as np

from hpc.state import Saved
from hpc.worker import Turn
from solvers.sat.elite import better
from solvers.sat.searcher import Searcher
from solvers.sat.state import NEVER

_SLICES_AHEAD = 2
"""A start is requested so early, so that nobody waits for the pool."""


class Restarter(Searcher):
    _next_start: Saved[np.ndarray | None] = None
    _restart_at: Saved[int] = 0
    _requested: Saved[bool] = False

    def step(self, turn: Turn) -> int:
        search, best_before = self._search, self._standing()
        for message in turn.inbox:
            self._next_start = message.body["bits"]
        flips = turn.quota
        if self._next_start is not None:
            if search.flips >= self._restart_at:
                self._restart(turn, self._next_start)
                self._next_start, self._requested = None, False
            flips = min(flips, self._restart_at - search.flips)
        done = self._flip(turn, flips)
        if not self.waiting:
            self._tell_pool(turn, improved=turn.work == 0 or self._standing() < best_before)
        return done

    def _start(self, values: np.ndarray) -> None:
        super()._start(values)
        self._restart_at = min(NEVER, self._search.flips + (self._settings.restart_after or NEVER))

    def _tell_pool(self, turn: Turn, improved: bool) -> None:
        flips_left = self._restart_at - self._search.flips
        asks = not self._requested and flips_left <= _SLICES_AHEAD * turn.quota
        if asks or improved:
            elite = better(self._best, self._stretch_best())._asdict()
            turn.send([self.pool], "request" if asks else "best", elite, replaceable=not asks)
            self._requested |= asks
