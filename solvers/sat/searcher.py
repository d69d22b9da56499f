"""A worker of the portfolio: one local search, which restarts from what the pool sends."""

import math
from typing import Annotated

import numpy as np

from hpc.rng import Stream, next_word
from hpc.state import Save, Saved, SavedInPlace
from hpc.worker import Turn, Worker
from problems.sat.instance import signed, truth_values
from solvers.sat.clauses import FREE
from solvers.sat.methods import Tuned, new_search
from solvers.sat.pool import Elite
from solvers.sat.propagation import Simplified, mended
from solvers.sat.search import run, start_from
from solvers.sat.state import NEVER, Search

_SLICES_AHEAD = 2
"""A start is requested so early, so that nobody waits for the pool."""


class Searcher(Worker):
    _rng: SavedInPlace[Stream]
    _search: Annotated[Search, Save(leave_out=("clauses", "base_weights", "chances"))]
    _next_start: Saved[np.ndarray | None]
    best_cost: Saved[float]
    _restart_at: Saved[int]
    _requested: Saved[bool]
    _fewest_false: Saved[int]

    def __init__(self, formula: Simplified, method: Tuned, rng: Stream, pool: int) -> None:
        self._formula, self._method = formula, method.label
        self._settings = settings = method.settings
        self._rng, self._pool = rng, pool
        self._search = new_search(formula.clauses, len(formula.fixed) - 1, method.name, settings)
        self._period = NEVER if settings.policy == "none" else settings.restart_after or NEVER
        self._restart_at, self._requested, self._fewest_false = 0, False, NEVER
        self._next_start = None

    def begin(self, solution: np.ndarray | None) -> None:
        size = len(self._search.values)
        values = np.random.default_rng(next_word(self._rng)).integers(2, size=size, dtype=np.uint8)
        if solution is not None:
            values[1:] = truth_values(solution)
        self._start(values)

    def step(self, turn: Turn) -> int:
        search, best_before = self._search, self._standing()
        for message in turn.inbox:
            self._next_start = message.body["bits"]
        flips = turn.quota
        if self._next_start is not None:
            if search.flips >= self._restart_at:
                self._restart(turn, self._next_start)
            flips = min(flips, self._restart_at - search.flips)
        done = run(search, self._rng, flips)
        self._take_stock(turn)
        if self._settings.policy != "none" and not self.waiting:
            self._tell_pool(turn, improved=turn.work == 0 or self._standing() < best_before)
        return done

    def _start(self, values: np.ndarray) -> None:
        if self._settings.mend:
            values = mended(self._formula.clauses, values, self._rng)
        start_from(self._search, values)
        self._restart_at = min(NEVER, self._search.flips + self._period)

    def _restart(self, turn: Turn, bits: np.ndarray) -> None:
        search = self._search
        self._start(np.unpackbits(bits, count=len(search.values)))
        self._next_start, self._requested = None, False
        distance = int(np.count_nonzero(search.values[1:] != search.best[1:]))
        false = search.false_hard + search.false_soft
        turn.record("restarts", method=self._method, false_clauses=false, distance=distance)

    def _standing(self) -> tuple[int, int]:
        """The false hard clauses and the cost of the best assignment."""
        return self._search.best_hard, self._search.best_cost % 2**64 + self._formula.sunk_cost

    def _take_stock(self, turn: Turn) -> None:
        false_hard, cost = self._standing()
        if false_hard < self._fewest_false:
            self._fewest_false = false_hard
            turn.record("false_clauses", method=self._method, fewest=false_hard)
        self.best_cost = math.inf if false_hard else cost
        self.waiting = self.best_cost == self._formula.sunk_cost

    def _tell_pool(self, turn: Turn, improved: bool) -> None:
        flips_left = self._restart_at - self._search.flips
        asks = not self._requested and flips_left <= _SLICES_AHEAD * turn.quota
        if asks or improved:
            elite = Elite(*self._standing(), np.packbits(self._search.best))._asdict()
            turn.send([self._pool], "request" if asks else "best", elite, replaceable=not asks)
            self._requested |= asks

    def best_solution(self) -> np.ndarray:
        fixed = self._formula.fixed
        return signed(np.where(fixed == FREE, self._search.best, fixed)[1:])
