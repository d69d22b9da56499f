"""From a model's proposals to points that have not been paid for, and back."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from hpc.state import Saved, SavedInPlace, Stateful
from problems.encodings.landscape import Landscape
from solvers.general.shared.cache import Answer, Cache, key_of
from solvers.general.shared.models.model import FOREIGN, Model, Outlook

_MOST_PROPOSALS, _MOST_DRAWS = 20, 200
"""Known points in a row, from the model and then at random, before the next way is tried."""


class Candidate(NamedTuple):
    ticket: int
    genome: np.ndarray
    key: int
    seed: int = 0


class Candidates(Stateful):
    model: Saved[Model]
    _cache: Saved[Cache]
    _rng: SavedInPlace[np.ndarray]
    _first: Saved[list[Candidate]]
    """The user's starts, and calls that must be made again."""
    _under_way: Saved[dict[int, Candidate]]
    """By worker."""
    _twins: Saved[list[Candidate]]
    """Proposed while the same point was under way."""
    _has_begun: Saved[bool] = False

    def __init__(
        self, landscape: Landscape, model: Model, rng: np.ndarray, starts: Sequence[np.ndarray]
    ) -> None:
        self._landscape, self.model, self._rng = landscape, model, rng
        self._cache, self._under_way, self._twins = Cache(), {}, []
        self._first = [self._candidate(FOREIGN, landscape.genome(start)) for start in starts]

    @property
    def has_starts_left(self) -> bool:
        return bool(self._first)

    def learn(self, solution: np.ndarray, answer: Answer) -> None:
        """A call from outside this search, or from after its checkpoint."""
        candidate = Candidate(FOREIGN, self._landscape.genome(solution), key_of(solution))
        if self._landscape.terms.noisy:
            if not self._has_begun:  # Or it is one of its own calls, which it has weighed.
                self._tell(candidate, answer)
        elif candidate.key not in self._cache and not self._is_under_way(candidate):
            self._cache[candidate.key] = answer
            self._tell(candidate, answer)

    def take(self, worker: int, outlook: Outlook) -> Candidate | None:
        """None if every point of the space is known or under way."""
        self._has_begun = True
        for candidate in self._proposals(outlook):
            if candidate.key in self._cache:
                if candidate.ticket != FOREIGN:
                    self._tell(candidate, self._cache[candidate.key])
            elif self._landscape.terms.noisy or not self._is_under_way(candidate):
                self._under_way[worker] = candidate
                return candidate
            elif candidate.ticket != FOREIGN:
                self._twins.append(candidate)
        return None

    def answer(self, worker: int, answer: Answer) -> None:
        candidate = self._under_way.pop(worker)
        if not self._landscape.terms.noisy:
            self._cache[candidate.key] = answer
        self._tell(candidate, answer)
        for twin in self._twins:
            if twin.key == candidate.key:
                self._tell(twin, answer)
        self._twins = [twin for twin in self._twins if twin.key != candidate.key]

    def put_back(self, worker: int) -> None:
        self._first.append(self._under_way.pop(worker))

    def _proposals(self, outlook: Outlook) -> Iterator[Candidate]:
        while self._first:
            yield self._first.pop(0)
        for _ in range(_MOST_PROPOSALS):
            yield self._candidate(*self.model.ask(outlook))._replace(seed=self.model.seed)
        operators = self._landscape.operators
        genome = operators.blank.copy()
        for _ in range(_MOST_DRAWS):
            operators.randomise(self._rng, genome)
            yield self._candidate(FOREIGN, genome)
        # So nearly all of the space is known, and these many steps go all the way round.
        for _ in range(2 * (len(self._cache) + len(self._under_way))):
            operators.advance(genome)
            yield self._candidate(FOREIGN, genome)

    def _candidate(self, ticket: int, genome: np.ndarray) -> Candidate:
        return Candidate(ticket, genome.copy(), key_of(self._landscape.solution(genome)))

    def _is_under_way(self, candidate: Candidate) -> bool:
        return any(each.key == candidate.key for each in self._under_way.values())

    def _tell(self, candidate: Candidate, answer: Answer) -> None:
        self.model.values = answer.values
        self.model.tell(candidate.ticket, candidate.genome, answer.fitness)
