"""Runs of CMA-ES that never wait for an answer, and that skip the calls a surrogate can stand for.

A generation ends in one of two ways. If the surrogate ranks the latest answers well, it ranks
the generation's samples. Otherwise a population's worth of answers is ranked, whichever
generations they were sampled in.
"""

import math

import numpy as np

from hpc.jit import kernel
from hpc.rng import Stream, normal
from hpc.state import Saved, State, Stateful
from solvers.general.methods.cma_gaussian import Gaussian
from solvers.general.shared.models.continuous.cube import Cube
from solvers.general.shared.models.continuous.progress import Progress
from solvers.general.shared.models.continuous.surrogate import Surrogate
from solvers.general.shared.models.model import Outlook

GENERATIONS = 150
"""What a run needs to converge by itself."""
_WIDEST, _NARROWING = 0.3, 0.01
"""With fewer, the deviation is capped at first by this, and in the end by that share of it."""
_FULL_UP_TO = 200
_TRUSTED = 0.8
_AHEAD = 5
"""Generations that the surrogate may rank in the time of one call."""
_PER_WORKER = 0.75
"""The least population. A smaller one would learn from samples that are too old."""
_DOUBTFUL, _FUTILE = 2, 8
"""After so many misses the surrogate is tried later in a generation, and then in few of them."""


class Strategy(Stateful):
    calls: Saved[int]
    """Also the number of the next candidate."""
    active: Saved[bool]
    progress: Saved[Progress]
    _least: Saved[int]
    """The run's population, unless the workers need a larger one."""
    _population: Saved[int]
    _gaussian: Saved[Gaussian]
    _surrogate: Saved[Surrogate]
    _deviates: Saved[np.ndarray]
    """Of this generation's samples, the most promising first."""
    _samples: Saved[np.ndarray]
    """For each, two rows: its point, and its place before folding."""
    _given: Saved[int]
    _under_way: Saved[dict[int, np.ndarray]]
    _answered: Saved[list[np.ndarray]]
    """The samples whose answers came during this generation."""
    _values: Saved[list[float]]
    _learnt: Saved[int]
    """How many of them the surrogate has."""
    _next_check: Saved[int]
    _misses: Saved[int]
    """Generations in a row that the surrogate could not rank."""
    _credit: Saved[float]
    """Seconds that are left for fitting."""
    _allowance: Saved[float]
    _workers: Saved[int]

    def __init__(self, cube: Cube, rng: Stream) -> None:
        self._cube, self._rng = cube, rng
        self.calls, self.active, self.progress = 0, False, Progress(cube.size)
        self._least = self._population = 4
        self._gaussian, self._surrogate = self._new_gaussian(1.0), Surrogate(cube.size)
        self._deviates = self._samples = np.zeros(0)
        self._under_way, self._answered, self._values = {}, [], []
        self._given = self._learnt = self._next_check = self._misses = self._workers = 0
        self._credit = self._allowance = 0.0

    def restore(self, state: State) -> None:
        self._population = int(state["population"])
        self._gaussian = self._new_gaussian(1.0)
        super().restore(state)

    def begin(self, point: np.ndarray, sigma: float, population: int) -> None:
        self._least = self._population = population
        self._gaussian = self._new_gaussian(sigma)
        self._gaussian.mean[:] = self._cube.unfolded(point, point)
        self._surrogate.clear()
        self.active, self.progress, self._misses = True, Progress(self._cube.size), 0
        self._under_way = {}
        self._end_generation()

    def study(self, points: np.ndarray, values: np.ndarray) -> None:
        """Gives the surrogate points from elsewhere, the most telling last."""
        self._surrogate.add(points, values, self._population)

    def ask(self, outlook: Outlook) -> tuple[int, np.ndarray]:
        self._workers, self._allowance = outlook.workers, outlook.seconds
        self._credit = min(self._credit + outlook.seconds, 1000 * outlook.seconds)
        if not len(self._samples):
            self._hurry(outlook)
            self._open_generation()
        if self._given < len(self._samples):
            sample = self._samples[self._given]
        else:
            sample = self._samples_of(self._draw(1))[0]
        number, self.calls, self._given = self.calls, self.calls + 1, self._given + 1
        self._under_way[number] = sample
        return number, sample[0]

    def tell(self, number: int, fitness: float, record: float) -> None:
        """`record` is the best fitness of the whole search."""
        sample = self._under_way.pop(number, None)
        if sample is None or not self.active:
            return
        self._answered.append(sample)
        self._values.append(fitness)
        count = len(self._values)
        if count < self._next_check or not len(self._samples):
            return
        self._pass_on()
        if count >= self._population:
            self._misses += 1
            self._rank_answers()
            if not self._is_resting():
                self._fit()
        elif self._fit() and self._is_trusted():
            self._misses = 0
            predicted = self._surrogate.predict(self._samples[:, 0])
            self._gaussian.update(self._deviates[predicted.argsort(kind="stable")])
        else:
            self._next_check = min(count + (count + 1) // 2, self._population)
            return
        self.progress.note(self._values)
        self.active = not (self._gaussian.spent or self.progress.is_over(self._population, record))
        self._end_generation()

    def _new_gaussian(self, sigma: float) -> Gaussian:
        return Gaussian(self._cube.grain, self._population, sigma, self._cube.size > _FULL_UP_TO)

    def _end_generation(self) -> None:
        self._answered, self._values, self._learnt = [], [], 0
        self._deviates = self._samples = np.zeros(0)

    def _hurry(self, outlook: Outlook) -> None:
        """Narrows a population that many workers have made too large to converge in time."""
        left = outlook.calls_left / self._population
        whole = left + outlook.calls_made / self._population
        if self._population > self._least and whole < GENERATIONS:
            widest = _WIDEST * _NARROWING ** (1 - left / whole)
            width = math.exp(np.log(self._gaussian.widths()).mean())
            self._gaussian.set_sigma(min(self._gaussian.sigma, widest / width))

    def _open_generation(self) -> None:
        population = max(self._least, int(_PER_WORKER * self._workers))
        if population != self._population:
            learnt, self._population = self._gaussian.state(), population
            self._gaussian = self._new_gaussian(1.0)
            self._gaussian.restore(learnt)
        gaussian, surrogate, deviates = self._gaussian, self._surrogate, self._draw(population)
        if surrogate.fitted:
            lowest = self._cube.unfolded(surrogate.lowest(), gaussian.mean)
            deviates[0] = gaussian.deviate_towards(lowest)
        samples = self._samples_of(deviates)
        if surrogate.fitted:
            order = surrogate.predict(samples[:, 0]).argsort(kind="stable")
            deviates, samples = deviates[order], samples[order]
        self._deviates, self._samples, self._given = deviates, samples, 0
        self._next_check = max(1 + population // 20, self._workers // _AHEAD)
        if self._misses >= _DOUBTFUL:
            self._next_check = max(self._next_check, population // 2)
        if self._is_resting():
            self._next_check = population

    def _draw(self, count: int) -> np.ndarray:
        deviates = np.empty((count, self._cube.size))
        _fill_normal(self._rng, deviates.reshape(-1))
        return deviates

    def _samples_of(self, deviates: np.ndarray) -> np.ndarray:
        gaussian, samples = self._gaussian, np.empty((len(deviates), 2, self._cube.size))
        samples[:, 1] = places = gaussian.mean + gaussian.reach * gaussian.steps_of(deviates)
        samples[:, 0] = self._cube.folded(places)
        return samples

    def _pass_on(self) -> None:
        points = np.array([sample[0] for sample in self._answered[self._learnt :]])
        self.study(points, np.array(self._values[self._learnt :]))
        self._learnt = len(self._values)

    def _fit(self) -> bool:
        if self._credit < 0:
            return False
        self._credit -= self._surrogate.fit(
            self._population, 2 * self._allowance * self._population
        )
        return self._surrogate.fitted

    def _is_resting(self) -> bool:
        return self._misses >= _FUTILE and self._misses % 4 > 0

    def _is_trusted(self) -> bool:
        """The surrogate knows nothing of failed calls, so it would lead on into them."""
        count = min(max(15, int(1.2 * len(self._values))), 100)
        return math.inf not in self._values and self._surrogate.agreement(count) >= _TRUSTED

    def _rank_answers(self) -> None:
        gaussian, values = self._gaussian, np.array(self._values)
        order = values.argsort(kind="stable")[: self._population]
        places = np.array(self._answered)[order, 1]
        finite = np.count_nonzero(values < math.inf)
        if not finite and self.progress.best == math.inf:
            return
        if finite < len(order) // 2 and self.progress.best_median == math.inf:
            # Parents chosen among ties would lead away from the few finite points.
            gaussian.close_in(gaussian.deviate_towards(places[0]) * bool(finite))
            return
        # A late sample counts from the present mean, so that no step is made twice.
        gaussian.update(gaussian.deviate_towards(places))


@kernel
def _fill_normal(rng: Stream, values: np.ndarray) -> None:
    for index in range(len(values)):
        values[index] = normal(rng)
