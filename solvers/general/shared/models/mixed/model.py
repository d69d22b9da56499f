"""Which of two searches gets the next call, and where each of them begins.

Runs of the guided search find the choices and the basin. The numeric search takes over the best
point: it converges precisely, and its restarts of CMA-ES use a large budget well.
"""

import math

import numpy as np

from hpc.rng import next_word
from hpc.state import Saved, SavedInPlace
from problems.encodings.vectors import VectorLandscape
from solvers.general.shared.models.mixed.guided import Guided
from solvers.general.shared.models.mixed.numeric import Numeric
from solvers.general.shared.models.mixed.space import Space
from solvers.general.shared.models.model import FOREIGN, Model, Outlook

_NEIGHBOURS_SHARE = 0.08
_NUMERIC, _NEIGHBOUR = 0, -2
"""In place of the number of a guided run."""
_HEAD_START = 150
"""Calls before the numeric search begins, unless a space without choices stalls sooner."""


class Mixed(Model):
    _rng: SavedInPlace[np.ndarray]
    _guided: Saved[Guided]
    _numeric: Saved[Numeric]
    _best: Saved[np.ndarray]
    _record: Saved[float]
    _explored: Saved[float]
    """The record when a guided run last ended at it."""
    _runs: Saved[int]
    _probes: Saved[int]
    """Runs that were held to another value of a choice than the record's."""
    _asked: Saved[int]
    _askers: Saved[dict[int, int]]
    """The guided run behind each ticket that is under way."""

    def __init__(self, landscape: VectorLandscape, workers: int, rng: np.ndarray) -> None:
        self._space, self._rng = Space(landscape), rng
        self._choices = np.flatnonzero(self._space.is_choice & (self._space.cube.grain < 1))
        self._has_choices = bool(len(self._choices))
        self._guided, self._numeric = Guided(self._space), Numeric(landscape, workers, rng)
        self._best, self._record, self._explored = landscape.box.low.copy(), math.inf, math.inf
        self._runs, self._probes, self._asked, self._askers = 0, 0, 0, {}

    def ask(self, outlook: Outlook) -> tuple[int, np.ndarray]:
        rng = np.random.default_rng(int(next_word(self._rng)))
        ticket, self._asked = self._asked, self._asked + 1
        patience = 25 + 4 * self._space.size + 2 * outlook.workers
        if not self._runs:
            self._open(rng, outlook)
        elif self._is_stalled(outlook, patience) and outlook.calls_left > patience / 3:
            self._restart(rng, outlook)
        if self._numeric.best < math.inf and rng.random() < _NEIGHBOURS_SHARE:
            self._askers[ticket] = _NEIGHBOUR
            return ticket, self._space.neighbour(rng, self._best)
        share = self._numeric_share(outlook, patience)
        if rng.random() < share:
            self._askers[ticket] = _NUMERIC
            workers = math.ceil(share * outlook.workers)
            own = outlook._replace(workers=workers, calls_left=0.7 * outlook.calls_left)
            return ticket, self._numeric.ask(ticket, own)
        self._askers[ticket] = self._runs
        return ticket, self._space.cube.genome(self._guided.ask(rng, outlook))

    def tell(self, ticket: int, genome: np.ndarray, fitness: float) -> None:
        asker, guided = self._askers.pop(ticket, FOREIGN), self._guided
        is_record, leads = fitness < self._record, self._record in guided.values[:1]
        if asker == _NUMERIC:
            self._numeric.tell(ticket, genome, fitness)
        if asker in (self._runs, FOREIGN) or (is_record and leads):
            guided.tell(self._space.cube.point(genome), fitness)
        if is_record:
            self._best, self._record = genome.copy(), fitness

    def _is_stalled(self, outlook: Outlook, patience: int) -> bool:
        guided = self._guided
        if guided.idle > patience / (1 if self._record in guided.values[:1] else 2):
            return True
        return self._has_choices and guided.idle > outlook.workers and guided.has_converged

    def _design(self, rng: np.random.Generator, outlook: Outlook) -> np.ndarray:
        count = min(6 + self._space.size, 30, max(3, outlook.calls_left / 5))
        return self._space.design(rng, max(int(count), outlook.workers))

    def _open(self, rng: np.random.Generator, outlook: Outlook) -> None:
        """Points from elsewhere take the place of as many in the first design."""
        guided, design = self._guided, self._design(rng, outlook)
        design[-1, ~self._space.is_choice] = 0.5
        points, values, self._runs = guided.points, guided.values, 1
        guided.begin(self._space.snapped(design[len(values) :]))
        for point, value in zip(points, values, strict=True):
            guided.tell(point, value)

    def _restart(self, rng: np.random.Generator, outlook: Outlook) -> None:
        """At a record that is new to the guided search; else by turns near it and anywhere."""
        space, guided, best = self._space, self._guided, self._space.cube.point(self._best)
        if guided.pinned >= 0 and self._record in guided.values[:1]:
            guided.pinned, guided.idle = -1, 0
            return
        if self._record in guided.values[:1]:
            self._explored = self._record
        self._runs, design = self._runs + 1, self._design(rng, outlook)
        near = np.where(rng.random(design.shape) < min(0.5, 4 / space.size), design, best)
        choices = guided.by_relevance(self._choices)
        if self._record < self._explored - 1e-4 * abs(self._record):
            guided.begin(near)
            guided.tell(best, self._record)
        elif self._runs % 3 == 0:
            guided.begin(design)
        elif len(choices):
            # Another choice may need other numbers before it shows its worth.
            turn, place = divmod(self._probes, len(choices))
            axis, self._probes = int(choices[place]), self._probes + 1
            grain = space.cube.grain[axis]
            near[:, axis] = (best[axis] + grain * (1 + turn % (round(1 / grain) - 1))) % 1
            guided.begin(space.snapped(near[: len(near) // 2 + 1]), axis)
        else:
            guided.begin(near)

    def _numeric_share(self, outlook: Outlook, patience: int) -> float:
        """Also moves the numeric search to the record, if that has left it behind."""
        numeric = self._numeric
        is_due = self._asked > _HEAD_START + 4 * outlook.workers
        is_due |= self._runs > 1 and not self._has_choices
        if not (numeric.size and is_due and self._record < math.inf):
            return 0.0
        if numeric.best == math.inf and outlook.calls_left < 6 * (numeric.size + outlook.workers):
            return 0.0
        is_behind = self._record < numeric.best
        if numeric.best == math.inf or (is_behind and numeric.idle > patience):
            numeric.begin(self._best, self._record)
        elif is_behind:
            return 0.3
        if numeric.idle < patience:
            return 0.7
        # A restart of CMA-ES pays only after hundreds of calls for each coordinate.
        is_long = outlook.calls_made + outlook.calls_left > 200 * numeric.size
        return (0.6 if self._runs > 10 else 0.3) if is_long else 0.1
