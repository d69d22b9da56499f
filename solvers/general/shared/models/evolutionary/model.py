"""A walk that accepts ever fewer worse children, and a population of the best that it has met.

All workers try children of the walk's present genome. The population supplies mates, and the
start of the next walk.
"""

import math
from typing import NamedTuple

import numpy as np

from hpc.rng import below, uniform
from hpc.state import Saved, SavedInPlace
from problems.encodings.landscape import Landscape
from solvers.general.shared.models.evolutionary.breeder import CROSS, Breeder
from solvers.general.shared.models.model import Model, Outlook

_RISES = 200
"""A rise in fitness is judged by its rank among so many, so the cost's scale does not matter."""
_HOTTEST = 0.25
_FIRST_WALK, _GROWTH = 20, 30
"""The calls of the first walk for each decision, and how much longer the next may be."""


class Trial(NamedTuple):
    parent: np.ndarray
    fitness: float
    move: np.ndarray
    walk: int


class Evolutionary(Model):
    _rng: SavedInPlace[np.ndarray]
    _breeder: Saved[Breeder]
    _present: Saved[np.ndarray]
    _fitness: Saved[float]
    _members: Saved[list[np.ndarray]]
    _values: Saved[list[float]]
    _rises: Saved[np.ndarray]
    _trials: Saved[dict[int, Trial]]
    _asked: Saved[int]
    _walks: Saved[int]
    _steps: Saved[int]
    """Of this walk."""
    _tolerance: Saved[float]
    """The share of worse children that is accepted."""

    def __init__(self, landscape: Landscape, workers: int, rng: np.ndarray) -> None:
        self._operators, self._rng, self._size = landscape.operators, rng, landscape.size
        self._breeder, self._capacity = Breeder(landscape, workers, rng), 6 + workers // 4
        self._present, self._fitness = landscape.operators.blank.copy(), math.inf
        self._members, self._values, self._trials, self._rises = [], [], {}, np.zeros(0)
        self._asked = self._walks = self._steps = 0
        self._tolerance = 0.0

    def ask(self, outlook: Outlook) -> tuple[int, np.ndarray]:
        ticket, self._asked = self._asked, self._asked + 1
        if self._fitness == math.inf:
            genome = self._present.copy()
            self._operators.randomise(self._rng, genome)
            return ticket, genome
        self._cool(outlook)
        mate = self._members[below(self._rng, len(self._members))]
        child, move = self._breeder.child(self._present, mate)
        self._trials[ticket] = Trial(self._present, self._fitness, np.array(move), self._walks)
        return ticket, child

    def tell(self, ticket: int, genome: np.ndarray, fitness: float) -> None:
        trial, genome = self._trials.pop(ticket, None), genome.copy()
        record = min(self._values, default=math.inf)
        self._admit(genome, fitness)
        if trial is None:
            self._breeder.is_new(genome)
            accepts = fitness < self._fitness
        else:
            move = tuple(trial.move.tolist())
            # A cross that merely returns towards a better mate would undo the walk.
            bar = min(trial.fitness, record) if move[0] == CROSS else trial.fitness
            self._breeder.learn(move, trial.parent, genome, fitness - bar)
            counts = trial.walk == self._walks and (move[0] != CROSS or fitness < bar)
            accepts = counts and self._accepts(fitness, trial.fitness)
        if accepts:
            self._present, self._fitness = genome, fitness

    def _accepts(self, fitness: float, parents: float) -> bool:
        if parents < fitness < math.inf:
            self._rises = np.append(fitness - parents, self._rises[: _RISES - 1])
        if fitness <= self._fitness or fitness == math.inf or not len(self._rises):
            return fitness <= self._fitness
        rise = fitness - self._fitness
        lower, equal = np.count_nonzero(self._rises < rise), np.count_nonzero(self._rises == rise)
        rank = (lower + uniform(self._rng) * equal) / len(self._rises)
        return bool(rank < -self._tolerance * math.log(1 - uniform(self._rng)))

    def _cool(self, outlook: Outlook) -> None:
        """Each walk ends cold, and the last one ends with the budget."""
        unit = self._size + outlook.workers
        planned, left = _FIRST_WALK * unit * _GROWTH ** min(self._walks, 1), outlook.calls_left
        whole = self._steps + left
        length = whole if whole < (2 if self._walks else 10) * planned else planned
        self._steps += 1
        progress = self._steps / max(length, 1)
        hottest = min(_HOTTEST, length / (1200 * self._size))
        self._tolerance = hottest * max(0.0, 1 - progress / 0.95) ** 1.5
        ends = progress > 1 and left > unit
        if ends or self._steps == int(0.95 * length):
            member = below(self._rng, len(self._members)) if ends else 0
            self._present, self._fitness = self._members[member], self._values[member]
        if ends:
            self._walks, self._steps = self._walks + 1, 0

    def _admit(self, genome: np.ndarray, fitness: float) -> None:
        """A newcomer competes with its nearest member if that is close, and else with the worst."""
        members, values = self._members, self._values
        if fitness >= (values[-1] if len(values) >= self._capacity else math.inf):
            return
        if members:
            distances = [self._operators.distance(genome, member) for member in members]
            nearest = int(np.argmin(distances))
            if distances[nearest] <= self._size / 8:
                if values[nearest] < fitness:
                    return
                del members[nearest], values[nearest]
        place = int(np.searchsorted(values, fitness))
        members.insert(place, genome)
        values.insert(place, fitness)
        del members[self._capacity :], values[self._capacity :]
