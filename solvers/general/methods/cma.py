"""CMA-ES with the active update, and restarts that double the population (IPOP).

Three additions save evaluations: `cma_samples` spreads the samples, `cma_scaling` learns scales,
and `cma_optima` gives some restarts a place near the best minima.
"""

import math
from dataclasses import dataclass

import numpy as np

from hpc.jit import inline, kernel
from hpc.rng import Stream, below, uniform
from hpc.struct import Struct, restore_state, state_of
from hpc.worker import State
from problems.encodings.vectors import VectorLandscape
from problems.settings import setting
from solvers.general.methods.cma_gaussian import Gaussian
from solvers.general.methods.cma_optima import Optima
from solvers.general.methods.cma_samples import next_deviate
from solvers.general.methods.cma_scaling import ScalingGaussian
from solvers.general.methods.cma_space import Space, folded, into_box, out_of_box, space_of
from solvers.general.methods.method import Method, Search, evaluate, has_work

_FULL_UP_TO = 300
_DOUBLINGS = 9
_MAX_ENTRIES = 10**6
"""In a doubled generation, which every checkpoint holds."""
_ROUNDING = 1e-14
_SETTLED, _FIRST_SETTLED = 2e-3, 1e-6
"""A run is given up when its samples differ by so small a share of what it lags."""


@dataclass(frozen=True)
class CmaSettings:
    population: int | None = setting(
        None, "of the first run (lambda); auto is 4 + 3 ln(dimensions)", low=4, high=10**4
    )
    sigma: float = setting(0.2, "the first step size, in widths of the box", low=1e-12, high=1)
    diagonal: bool | None = setting(
        None, f"learn no correlations, in linear time; auto above {_FULL_UP_TO} dimensions"
    )
    nearby: float = setting(
        0.6, "share of evaluations for restarts near the best minima; 0 is IPOP", low=0, high=1
    )


class _Generation(Struct):
    deviates: np.ndarray
    fitness: np.ndarray
    point: np.ndarray
    step: np.ndarray
    filled: int = 0


class _Progress(Struct):
    migrant: np.ndarray
    """The best that came in during this generation."""
    run_best: np.ndarray
    """The place of `best`."""
    migrant_fitness: float = math.inf
    injected_fitness: float = math.inf
    """Of the latest migrant that was used."""
    restarts: int = 0
    """Those anywhere in the box, each of which has doubled the population."""
    nearby_doublings: int = -1
    """Of this run's population, if it began near the best minima."""
    nearby_credit: float = 0.0
    """The evaluations by which such runs are short of their share."""
    placed: bool = False
    """Whether this run has its first mean."""
    latest: float = math.inf
    """The best of the latest generation."""
    level: int = 0
    """Generations for which that has stayed the same."""
    best: float = math.inf
    best_median: float = math.inf
    stalled: int = 0
    """Generations since either record of this run fell."""


class Cma(Method):
    summary = "CMA-ES (active update, restarts with a doubled population)"
    settings_type = CmaSettings
    kinds = ("vector",)

    def __init__(self, landscape: VectorLandscape, settings: CmaSettings) -> None:
        self._space, self._settings = space_of(landscape.box), settings
        self._size = len(self._space.axes)
        self.memory = _Progress(
            migrant=landscape.operators.blank.copy(), run_best=np.zeros(self._size)
        )
        self._optima = Optima(self._size)
        self._begin_run()

    def run(self, search: Search) -> None:
        while has_work(search):
            if not self.memory.placed:
                self._place_mean(search.rng)
            gaussian = self._gaussian
            root = gaussian.root.reshape(-1, self._size)
            if _sample(search, self._space, self._generation, gaussian.mean, gaussian.reach, root):
                self._learn(search.rng)

    def take_in(self, genome: np.ndarray, fitness: float) -> None:
        memory = self.memory
        if self._settings.nearby and self._optima.would_keep(fitness):
            self._optima.add(out_of_box(self._space, genome, np.full(self._size, 0.5)), fitness)
        # The same migrant again and again would only hold the mean in its place.
        if fitness < memory.migrant_fitness and fitness != memory.injected_fitness:
            memory.migrant[:], memory.migrant_fitness = genome, fitness

    def state(self) -> State:
        return {
            "progress": state_of(self.memory),
            "gaussian": self._gaussian.state(),
            "generation": state_of(self._generation),
            "optima": self._optima.state(),
        }

    def restore(self, state: State) -> None:
        restore_state(self.memory, state["progress"])
        self._begin_run()
        self._gaussian.restore(state["gaussian"])
        restore_state(self._generation, state["generation"])
        self._optima.restore(state.get("optima", {}))

    def _begin_run(self) -> None:
        space, settings, size = self._space, self._settings, self._size
        first = settings.population or 4 + int(3 * math.log(size))
        memory = self.memory
        doublings = memory.restarts if memory.nearby_doublings < 0 else memory.nearby_doublings
        doubled = first << doublings % (_DOUBLINGS + 1)
        population = max(first, min(doubled, _MAX_ENTRIES // size))
        diagonal = size > _FULL_UP_TO if settings.diagonal is None else settings.diagonal
        grain = space.box.whole[space.axes] / space.span
        kind = Gaussian if diagonal or size == 1 else ScalingGaussian
        self._gaussian = kind(grain, population, settings.sigma, diagonal)
        self._generation = _Generation(
            deviates=np.zeros((population, size)),
            fitness=np.zeros(population),
            point=space.box.low.astype(np.float64),
            step=np.zeros(size),
        )

    def _place_mean(self, rng: Stream) -> None:
        """The first run starts from a solution that it was given, if any."""
        memory, mean = self.memory, self._gaussian.mean
        if memory.nearby_doublings >= 0:
            mean[:], sigma = self._optima.draw(rng)
            self._gaussian.set_sigma(min(sigma, self._settings.sigma))
        elif memory.restarts == 0 and memory.migrant_fitness < math.inf:
            mean[:] = out_of_box(self._space, memory.migrant, mean)
        else:
            mean[:] = [0.1 + 0.8 * uniform(rng) for _ in mean]
        memory.placed = True

    def _learn(self, rng: Stream) -> None:
        generation, memory = self._generation, self.memory
        order = generation.fitness.argsort(kind="stable")
        ranked, deviates = generation.fitness[order], generation.deviates[order]
        if ranked[0] < memory.best:
            gaussian = self._gaussian
            memory.run_best[:] = gaussian.mean + gaussian.reach * gaussian.steps_of(deviates[0])
        memory.nearby_credit += len(ranked) * (
            self._settings.nearby - (memory.nearby_doublings >= 0)
        )
        mostly_infinite = min(ranked[len(ranked) // 2], memory.best_median) == math.inf
        if mostly_infinite and min(ranked[0], memory.best) < math.inf:
            # Parents chosen among ties would lead away from the few finite points of this run.
            self._gaussian.close_in(deviates[0] * (ranked[0] < math.inf))
        else:
            if memory.migrant_fitness < math.inf:
                self._inject(ranked, deviates)
            self._gaussian.update(deviates)
        generation.filled = 0
        if _has_stalled(memory, ranked, self._size) or self._gaussian.spent or self._lags(ranked):
            self._restart(rng)

    def _lags(self, ranked: np.ndarray) -> bool:
        """Whether the run has settled above the best minimum, so that its last digits are idle."""
        memory = self.memory
        is_first = memory.restarts == 0 and memory.nearby_doublings < 0
        lag = self._optima.lag_of(memory.best)
        spread = ranked.item(len(ranked) // 2) - memory.best
        return 0 < spread < lag * (_FIRST_SETTLED if is_first else _SETTLED)

    def _restart(self, rng: Stream) -> None:
        memory, optima = self.memory, self._optima
        if self._settings.nearby and optima.would_keep(memory.best):
            optima.add(folded(memory.run_best), memory.best)
        if memory.nearby_credit > 0 and len(optima) > 1:
            memory.nearby_doublings = below(rng, 2 + memory.restarts % (_DOUBLINGS + 1) // 2)
        else:
            memory.restarts, memory.nearby_doublings = memory.restarts + 1, -1
        memory.latest = memory.best = memory.best_median = math.inf
        memory.level, memory.stalled, memory.placed = 0, 0, False
        self._begin_run()

    def _inject(self, ranked: np.ndarray, deviates: np.ndarray) -> None:
        """A migrant that ranks among the parents pushes out the worst sample (Hansen, 2011).

        One that ranks lower is dropped: it was not sampled, so it must get no negative weight.
        """
        memory = self.memory
        rank = ranked.searchsorted(memory.migrant_fitness, side="right")
        if rank < len(ranked) // 2:
            place = out_of_box(self._space, memory.migrant, self._gaussian.mean)
            deviates[rank + 1 :] = deviates[rank:-1].copy()
            deviates[rank] = self._gaussian.deviate_towards(place)
            memory.injected_fitness = memory.migrant_fitness
        memory.migrant_fitness = math.inf


@kernel
def _sample(
    search: Search,
    space: Space,
    generation: _Generation,
    mean: np.ndarray,
    reach: np.ndarray,
    root: np.ndarray,
) -> bool:
    """Returns whether the generation is complete."""
    while has_work(search) and generation.filled < len(generation.fitness):
        next_deviate(search.rng, generation.deviates, generation.fitness, generation.filled)
        _shape(root, generation.deviates[generation.filled], generation.step)
        for index in range(len(mean)):
            value = mean[index] + reach[index] * generation.step[index]
            generation.point[space.axes[index]] = into_box(space, index, value)
        generation.fitness[generation.filled] = evaluate(search, generation.point)
        generation.filled += 1
    return generation.filled == len(generation.fitness)


@inline
def _shape(root: np.ndarray, deviate: np.ndarray, step: np.ndarray) -> None:
    """A root of one row is a diagonal."""
    for index in range(len(step)):
        step[index] = root[0, index] * deviate[index if len(root) == 1 else 0]
    for row in range(1, len(root)):
        factor = deviate[row]
        for index in range(len(step)):
            step[index] += factor * root[row, index]


def _has_stalled(progress: _Progress, ranked: np.ndarray, size: int) -> bool:
    """Whether the generations' best has levelled off, or no record has fallen for long."""
    population = len(ranked)
    best, median = ranked.item(0), ranked.item(population // 2)
    moved = abs(best - progress.latest) > _ROUNDING * min(abs(best), abs(progress.latest))
    progress.level = 0 if moved else progress.level + 1
    improved = best < progress.best or median < progress.best_median
    progress.stalled = 0 if improved else progress.stalled + 1
    progress.latest, progress.best = best, min(best, progress.best)
    progress.best_median = min(median, progress.best_median)
    return (
        progress.level > 10 + 30 * size / population
        or progress.stalled > 100 + 100 * size * math.sqrt(size) / population
    )
