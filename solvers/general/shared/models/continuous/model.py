"""Which of four searches gets the next call, and where each of them begins.

A stencil opens. It starts a descent, and a search along the axes if the function looks separable.
CMA-ES gets every call that these cannot use, and shares its later runs with further descents.
"""

import math

import numpy as np

from hpc.rng import uniform
from hpc.state import Saved, SavedInPlace
from problems.encodings.vectors import VectorLandscape
from solvers.general.shared.models.continuous.axis_search import AxisSearch
from solvers.general.shared.models.continuous.cube import Cube
from solvers.general.shared.models.continuous.descent import Descent
from solvers.general.shared.models.continuous.earlier import Earlier
from solvers.general.shared.models.continuous.stencil import Stencil
from solvers.general.shared.models.continuous.strategy import GENERATIONS, Strategy
from solvers.general.shared.models.model import FOREIGN, Model, Outlook

_STENCIL, _AXES, _DESCENT, _STRATEGY = _SEARCHES = range(4)
_SIGMA = 0.2
_GROWTH = 4.0
_RUNS_IN_A_CYCLE = 6
"""Each has a larger population than the one before."""
_MOST_ENTRIES = 200_000
"""In a grown population, which every checkpoint holds."""
_DESCENTS_SHARE = 0.15
"""Calls for descents from other starts, for each call of CMA-ES."""
_HEAD_START = 20
"""Steps of the descent before the search along the axes, which is slower on a single basin."""
_POLISHING_STEPS = 10


class Continuous(Model):
    _rng: SavedInPlace[np.ndarray]
    _stencil: Saved[Stencil]
    _axes: Saved[AxisSearch]
    _descent: Saved[Descent]
    _strategy: Saved[Strategy]
    _earlier: Saved[Earlier]
    _best: Saved[np.ndarray]
    _record: Saved[float]
    _opened: Saved[bool]
    """Whether the searches have begun from the best foreign point, or else from the centre."""
    _urgent: Saved[bool]
    """Whether the descent comes before CMA-ES, whatever its share."""
    _ending: Saved[bool]
    _shared_calls: Saved[int]
    """Those that descents have had of their share."""
    _runs: Saved[int]
    _workers: Saved[int]

    def __init__(self, landscape: VectorLandscape, workers: int, rng: np.ndarray) -> None:
        self._cube = cube = Cube(landscape.box)
        self._rng, self._workers = rng, workers
        self._stencil, self._axes, self._descent = Stencil(cube), AxisSearch(cube), Descent(cube)
        self._batches = self._stencil, self._axes, self._descent
        self._strategy, self._earlier = Strategy(cube, rng), Earlier(cube.size)
        self._best, self._record = np.full(cube.size, 0.5), math.inf
        self._opened = self._urgent = self._ending = False
        self._shared_calls = self._runs = 0

    def ask(self, outlook: Outlook) -> tuple[int, np.ndarray]:
        self._workers = outlook.workers
        if not self._opened:
            self._open(outlook)
        search = self._choose(outlook) if len(self._cube.reals) else _STRATEGY
        if search == _STRATEGY:
            if not self._strategy.active:
                self._restart(outlook)
            number, point = self._strategy.ask(outlook)
        else:
            number, point = self._batches[search].ask()
        return number * len(_SEARCHES) + search, self._cube.genome(point)

    def tell(self, ticket: int, genome: np.ndarray, fitness: float) -> None:
        is_record = fitness < self._record
        if is_record:
            self._best, self._record = self._cube.point(genome), fitness
        number, search = divmod(ticket, len(_SEARCHES))
        if ticket == FOREIGN:
            self._earlier.add(self._cube.point(genome), fitness)
            self._opened = self._opened and not is_record
        elif search == _STRATEGY:
            self._strategy.tell(number, fitness, self._record)
        elif self._batches[search].active:
            self._batches[search].tell(number, fitness, self._workers)
            self._urgent = self._urgent or (is_record and search == _DESCENT)
            if not self._batches[search].active:
                self._follow(search)

    def _open(self, outlook: Outlook) -> None:
        self._opened, self._runs, self._strategy.active = True, 0, False
        for search in self._batches:
            search.stop()
        if 0 < 3 * len(self._cube.reals) < outlook.calls_left:
            self._stencil.begin(self._best)

    def _follow(self, ended: int) -> None:
        stencil = self._stencil
        if ended == _STENCIL and stencil.value < math.inf:
            self._descent.begin(stencil.point, curvature=stencil.curvature)
            self._urgent = True
            if stencil.separable:
                self._axes.begin(stencil.point, stencil.value)
        elif ended == _AXES and self._axes.value < self._descent.value:
            self._polish()

    def _choose(self, outlook: Outlook) -> int:
        size, descent = len(self._cube.reals), self._descent
        if self._stencil.ready:
            return _STENCIL
        if self._axes.ready and not (descent.ready and len(descent.gains) < _HEAD_START):
            return _AXES
        needed = _POLISHING_STEPS * (size + outlook.workers)
        was_ending, self._ending = (
            self._ending,
            outlook.calls_left < needed < outlook.calls_made / 4,
        )
        if self._ending and not was_ending and not (descent.active and self._urgent):
            self._polish()
        if descent.ready and self._urgent:
            return _DESCENT
        spare = self._runs > 1 or outlook.workers > 4 * size
        if spare and self._shared_calls < _DESCENTS_SHARE * self._strategy.calls:
            if not descent.active and not self._stencil.active:
                start = self._earlier.next_start()
                descent.begin(self._anywhere() if start is None else start, self._record)
                self._urgent = False
            if descent.ready:
                self._shared_calls += 1
                return _DESCENT
        return _STRATEGY

    def _polish(self) -> None:
        self._descent.begin(self._best)
        self._urgent = True

    def _restart(self, outlook: Outlook) -> None:
        size, earlier = self._cube.size, self._earlier
        usual = 4 + int(3 * math.log(size))
        if self._runs == 0:
            self._strategy.begin(self._best, min(_SIGMA, earlier.spread()), usual)
            self._strategy.study(earlier.points[::-1], earlier.values[::-1])
        else:
            grown = max(usual, outlook.workers / 2) * _GROWTH ** (self._runs % _RUNS_IN_A_CYCLE)
            population = min(grown, outlook.calls_left / GENERATIONS, _MOST_ENTRIES / size)
            self._strategy.begin(self._anywhere(), _SIGMA, max(usual, int(population)))
        self._runs += 1

    def _anywhere(self) -> np.ndarray:
        return np.array([0.1 + 0.8 * uniform(self._rng) for _ in range(self._cube.size)])
