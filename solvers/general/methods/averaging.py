"""CMA-ES for noisy functions, which recommends the average of its means.

Once noise hides the differences between its samples, a narrower distribution would only learn less.
So it then keeps its width, takes larger generations, and lets the average do the converging.
"""

import math

import numpy as np

from hpc.rng import next_word
from hpc.state import Saved, State
from problems.encodings.ledger import SEEDS
from problems.encodings.vectors import VectorLandscape
from solvers.general.methods.cma_gaussian import Gaussian
from solvers.general.methods.cma_space import out_of_box, points_in_box, space_of
from solvers.general.methods.stepwise import Proposal, Standing, Stepwise, StepwiseMethod

_SIGMA, _WIDEST, _FULL_UP_TO = 0.2, 0.25, 60
_NOISY_FROM = 0.6
"""The share of a generation's variance that is noise, at which it stops narrowing."""
_REPEATED = 8
"""One sample in so many is called again with another seed, which measures the noise."""
_GROWTH, _GENERATIONS_LEFT, _MOST_ENTRIES = 1.1, 40, 50_000
_MEMORY = 0.7
_TICKETS = 2**20


class Averaged(Stepwise):
    _population: Saved[int]
    _gaussian: Saved[Gaussian]
    _places: Saved[dict[int, np.ndarray]]
    """By generation, of those that await answers; their last rows repeat their first."""
    _fitness: Saved[dict[int, np.ndarray]]
    _points: Saved[np.ndarray]
    """Of the newest generation."""
    _number: Saved[int] = 0
    _asked: Saved[int] = 0
    _seed: Saved[int] = 0
    _noise: Saved[float] = 0.0
    _averaged: Saved[int] = 0
    _average: Saved[np.ndarray]
    _start_fitness: Saved[float] = math.inf

    def __init__(self, landscape: VectorLandscape) -> None:
        self._space, self._is_seeded = space_of(landscape.box), landscape.is_seeded
        self._size = len(self._space.axes)
        self._usual = self._population = 2 * (4 + int(3 * math.log(self._size)))
        self._gaussian = self._new_gaussian()
        self._places, self._fitness, self._points = {}, {}, np.zeros((0, landscape.size))
        self._average = self._gaussian.mean.copy()

    def ask(self, rng: np.ndarray, standing: Standing) -> Proposal:
        if self._asked == len(self._points):
            self._sample(np.random.default_rng(next_word(rng)), standing)
        row, self._asked = self._asked, self._asked + 1
        is_repeat = row >= _originals(len(self._points))
        seed = self._seed + (is_repeat if self._is_seeded else row)
        return Proposal(self._number * _TICKETS + row, self._points[row], seed % SEEDS)

    def tell(self, ticket: int, genome: np.ndarray, fitness: float, values: np.ndarray) -> None:
        number, row = divmod(ticket, _TICKETS)
        answers = self._fitness[number]
        answers[row] = fitness
        if (number < self._number or self._asked == len(answers)) and not np.isnan(answers).any():
            self._learn(self._places.pop(number), self._fitness.pop(number))

    def take_in(self, genome: np.ndarray, fitness: float) -> None:
        """A start; or another search's average, which sharpens its own if both are in one basin."""
        gaussian = self._gaussian
        place = out_of_box(self._space, genome, gaussian.mean)
        if self._number == 0 and fitness < self._start_fitness:
            gaussian.mean, self._average, self._start_fitness = place, place.copy(), fitness
        elif self._averaged > 5:
            deviate = gaussian.deviate_towards(place)
            if deviate @ deviate < 0.25 * self._size:
                self._average += 0.1 * (place - self._average)

    def recommended(self) -> np.ndarray:
        return points_in_box(self._space, self._average[None])[0]

    def restore(self, state: State) -> None:
        self._population = state["population"]
        self._gaussian = self._new_gaussian()
        super().restore(state)

    def _new_gaussian(self) -> Gaussian:
        grain = self._space.box.whole[self._space.axes] / self._space.span
        return Gaussian(grain, self._population, _SIGMA, self._size > _FULL_UP_TO)

    def _sample(self, rng: np.random.Generator, standing: Standing) -> None:
        if self._gaussian.spent:
            self._gaussian, self._averaged, self._noise = self._new_gaussian(), 0, 0.0
            self._gaussian.mean[:] = rng.uniform(0.1, 0.9, self._size)
        most = min(standing.left / _GENERATIONS_LEFT, _MOST_ENTRIES / self._size)
        grown = min(self._population * _GROWTH, most) if self._averaged else 0
        self._resize(math.ceil(max(self._population, grown, standing.at_once)))
        gaussian, count = self._gaussian, self._population
        steps = gaussian.steps_of(rng.standard_normal((count, self._size)))
        places = gaussian.mean + gaussian.reach * steps
        self._number, self._asked, self._seed = self._number + 1, 0, int(rng.integers(SEEDS))
        self._places[self._number] = places = np.vstack([places, places[: 2 + count // _REPEATED]])
        self._fitness[self._number] = np.full(len(places), math.nan)
        self._points = points_in_box(self._space, places)

    def _resize(self, population: int) -> None:
        if population != self._population:
            state, self._population = self._gaussian.state(), population
            self._gaussian = self._new_gaussian()
            self._gaussian.restore(state)

    def _learn(self, places: np.ndarray, fitness: np.ndarray) -> None:
        count = _originals(len(places))
        if np.median(fitness[:count]) == math.inf and not self._averaged:
            self._seek_values(places, fitness)
            return
        self._measure_noise(fitness[:count], fitness[count:])
        population = self._population
        self._resize(count)
        gaussian, sigma = self._gaussian, self._gaussian.sigma
        gaussian.update(gaussian.deviate_towards(places[fitness[:count].argsort(kind="stable")]))
        if self._noise > _NOISY_FROM:
            widest = _WIDEST / gaussian.widths().max()
            gaussian.set_sigma(min(1.05 * max(sigma, gaussian.sigma), widest))
        self._resize(population)
        is_noisy = self._noise > (0.15 if self._averaged else _NOISY_FROM / 2)
        self._averaged = self._averaged + 1 if is_noisy else self._averaged // 2
        # Later means weigh more, so the way there is soon forgotten.
        self._average += (gaussian.mean - self._average) * 3 / (3 + self._averaged)

    def _seek_values(self, places: np.ndarray, fitness: np.ndarray) -> None:
        """Most calls have failed, and parents chosen among them would lead anywhere."""
        gaussian = self._gaussian
        gaussian.spent = fitness.min() == math.inf
        if not gaussian.spent:
            gaussian.mean[:] = self._average[:] = places[fitness.argmin()]
            gaussian.set_sigma(0.7 * gaussian.sigma)

    def _measure_noise(self, first: np.ndarray, again: np.ndarray) -> None:
        """What common seeds add to all samples alike is no noise."""
        both = np.isfinite(again) & np.isfinite(first[: len(again)])
        if both.sum() >= 2:
            noise = np.var(again[both] - first[: len(again)][both], ddof=1) / 2
            quartiles = np.quantile(first[np.isfinite(first)], [0.16, 0.84])
            share = min(noise / ((np.ptp(quartiles) / 2) ** 2 + 1e-300), 1.5)
            self._noise = _MEMORY * self._noise + (1 - _MEMORY) * share


def _originals(rows: int) -> int:
    """The samples of a generation with so many rows."""
    count = (rows - 2) * _REPEATED // (_REPEATED + 1)
    return count + (count + 2 + count // _REPEATED < rows)


class Averaging(StepwiseMethod):
    summary = (
        "for noise: CMA-ES that keeps its width where noise takes over, and averages its means"
    )
    kinds = ("vector",)
    needs = "noise"
    search_type = Averaged
