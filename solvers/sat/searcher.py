"""A worker of the portfolio: one local search, and the best that it has found."""

import math
from typing import Annotated

import numpy as np

from hpc.rng import Stream, next_word
from hpc.state import Save, Saved, SavedInPlace, State
from hpc.worker import Turn, Worker
from problems.sat.instance import signed, truth_values
from solvers.sat.clauses import FREE
from solvers.sat.elite import NO_ELITE, Elite, better
from solvers.sat.merging import Merger
from solvers.sat.methods import new_search, tune
from solvers.sat.propagation import Simplified, mended
from solvers.sat.recipes import Recipe, Recipes
from solvers.sat.search import begin_stretch, run, start_from
from solvers.sat.state import DERIVED, NEVER, Search

_SHORTEST_STRETCH = 4000
"""Flips, or two for each variable if that is more: a merge takes up to half as long."""
_MOST_GROWTH = 16


class Searcher(Worker):
    """By itself, it never restarts and talks to nobody.

    With a merger, it searches in stretches, and merges the best of each into the best of its try.
    """

    pool: int
    """The helper of its group, if the policy has pools."""

    _rng: SavedInPlace[Stream]
    _search: Annotated[Search, Save(leave_out=DERIVED)]
    _recipe: Saved[Recipe]
    _best: Saved[Elite]
    _try_best: Saved[Elite]
    """Neither includes the present stretch, whose best the search holds."""
    _stretch: Saved[float]
    _stretch_ends: Saved[int]
    _gained_at: Saved[int]
    """The flips by which the try's best last improved."""
    best_cost: Saved[float]
    _fewest_false: Saved[int]

    def __init__(
        self, index: int, formula: Simplified, recipes: Recipes, merger: Merger | None, rng: Stream
    ) -> None:
        self._formula, self._recipes, self._merger, self._rng = formula, recipes, merger, rng
        self._settings = recipes.settings
        self._recipe = recipes.first(index, rng)
        _, name, settings = recipes.tuned(self._recipe)
        self._search = new_search(formula.clauses, len(formula.fixed) - 1, name, settings)
        self._best = self._try_best = NO_ELITE
        self._shortest = max(_SHORTEST_STRETCH, 2 * len(formula.fixed))
        self._stretch, self._stretch_ends = float(self._shortest), NEVER
        self._gained_at, self._fewest_false = 0, NEVER

    def begin(self, solution: np.ndarray | None) -> None:
        size = len(self._search.values)
        values = np.random.default_rng(next_word(self._rng)).integers(2, size=size, dtype=np.uint8)
        if solution is not None:
            values[1:] = truth_values(solution)
        self._start(values)

    def restore(self, state: State) -> None:
        super().restore(state)
        noise = self._search.noise  # Some methods have adapted it.
        self._follow(self._recipe)
        self._search.noise = noise

    def step(self, turn: Turn) -> int:
        return self._flip(turn, turn.quota)

    def best_solution(self) -> np.ndarray:
        fixed = self._formula.fixed
        values = better(self._best, self._stretch_best()).values[: len(fixed)]
        return signed(np.where(fixed == FREE, values, fixed)[1:])

    def _flip(self, turn: Turn, flips: int) -> int:
        search, done = self._search, 0
        while done < flips:
            wanted = min(flips - done, self._stretch_ends - search.flips)
            done += (made := run(search, self._rng, wanted))
            if made < wanted:
                break
            if search.flips >= self._stretch_ends:
                self._end_stretch()
        self._take_stock(turn)
        return done

    def _end_stretch(self) -> None:
        """Stretches grow while merging gains nothing, so that it costs little where it is idle."""
        before = self._try_best.standing
        self._absorb(self._stretch_best())
        if self._try_best.standing < before:
            self._gained_at = self._search.flips
            self._stretch = max(self._stretch / 2, self._shortest)
        else:
            self._stretch = min(self._stretch * 1.1, _MOST_GROWTH * self._shortest)
        begin_stretch(self._search)
        self._stretch_ends = self._search.flips + int(self._stretch)

    def _absorb(self, elite: Elite) -> None:
        merger, own = self._merger, self._try_best
        self._try_best = merger(own, elite, self._rng) if merger else better(own, elite)
        self._best = better(self._best, self._try_best)

    def _start(self, values: np.ndarray) -> None:
        if self._settings.mend:
            values = mended(self._formula.clauses, values, self._rng)
        self._move_to(values)
        self._try_best, self._gained_at = NO_ELITE, self._search.flips
        self._stretch = float(self._shortest)

    def _move_to(self, values: np.ndarray, multiples: np.ndarray | None = None) -> None:
        search = self._search
        self._best = better(self._best, self._stretch_best())
        start_from(search, values[: len(search.values)], multiples)
        if self._merger or self._settings.policy == "evolve":
            self._stretch_ends = search.flips + int(self._stretch)

    def _restart(self, turn: Turn, bits: np.ndarray) -> None:
        search = self._search
        self._start(np.unpackbits(bits, count=len(search.values)))
        best = better(self._best, self._stretch_best()).values[1 : len(search.values)]
        distance = int(np.count_nonzero(search.values[1:] != best))
        false = search.false_hard + search.false_soft
        turn.record("restarts", method=self._label, false_clauses=false, distance=distance)

    def _follow(self, recipe: Recipe) -> None:
        self._recipe = recipe
        _, name, settings = self._recipes.tuned(recipe)
        tune(self._search, name, settings)

    @property
    def _label(self) -> str:
        return self._recipes.methods[self._recipe.method].label

    def _stretch_best(self) -> Elite:
        return Elite(*self._stretch_standing(), np.packbits(self._search.best))

    def _stretch_standing(self) -> tuple[int, int]:
        return self._search.best_hard, self._search.best_cost % 2**64 + self._formula.sunk_cost

    def _standing(self) -> tuple[int, int]:
        return min(self._best.standing, self._stretch_standing())

    def _take_stock(self, turn: Turn) -> None:
        false_hard, cost = self._standing()
        if false_hard < self._fewest_false:
            self._fewest_false = false_hard
            turn.record("false_clauses", method=self._label, fewest=false_hard)
        self.best_cost = math.inf if false_hard else cost
        self.waiting = self.best_cost == self._formula.sunk_cost
