"""Which of a few noisy candidates is best? Calls go where they decide something.

With common random numbers it is a race (Birattari's F-Race): all candidates meet the same seeds,
and those that Friedman's test finds worse drop out. Without, it is Chen's optimal computing budget
allocation (OCBA): more calls for candidates that are close to the best, or that vary much.
"""

import math

import numpy as np
import scipy  # Its parts load on first use, which only a noisy run pays for.

from hpc.state import Saved, Stateful
from problems.encodings.ledger import SEEDS

_FIRST_STEPS, _FIRST_CALLS = 5, 2
"""For each candidate, before a race's first test, and before OCBA's first allocation."""
_CONFIDENCE, _SURE = 0.95, 0.999
_SEED_STRIDE = 2_654_435_761


class Contest(Stateful):
    """It goes in rounds, whose calls may be made side by side."""

    genomes: Saved[np.ndarray]
    counts: Saved[np.ndarray]
    means: Saved[np.ndarray]
    """Infinite after a failed call."""
    _squares: Saved[np.ndarray]
    _alive: Saved[np.ndarray]
    _costs: Saved[np.ndarray]
    """Of a race, by step and candidate."""
    _queue: Saved[list[int]]
    _awaited: Saved[int] = 0
    _left: Saved[int]
    _made: Saved[int] = 0
    _seed: Saved[int]
    _races: Saved[bool]

    def __init__(self, genomes: np.ndarray, calls: int, seed: int, races: bool) -> None:
        count = len(genomes)
        self.genomes, self._left, self._seed, self._races = genomes, calls, seed, races
        self.counts, self._alive = np.zeros(count, np.int64), np.ones(count, bool)
        self.means, self._squares = np.zeros(count), np.zeros(count)
        self._costs, self._queue = np.zeros((0, count)), []

    @classmethod
    def none(cls) -> "Contest":
        """To restore into."""
        return cls(np.zeros((0, 0)), 0, 0, False)

    def inherit(self, earlier: "Contest") -> None:
        """OCBA keeps what an earlier contest has learnt of the same candidates."""
        places = {genome.tobytes(): place for place, genome in enumerate(earlier.genomes)}
        for own, genome in enumerate(() if self._races else self.genomes):
            if (old := places.get(genome.tobytes())) is not None:
                self.counts[own], self.means[own] = earlier.counts[old], earlier.means[old]
                self._squares[own] = earlier._squares[old]

    @property
    def has_called(self) -> bool:
        return self._made > 0

    @property
    def is_over(self) -> bool:
        return not self.is_ready and not self._awaited

    @property
    def is_ready(self) -> bool:
        if not self._queue and not self._awaited and self._left > 0:
            self._queue = self._next_steps() if self._races else self._allocation()
            self._left = self._left - len(self._queue) if self._queue else 0
        return bool(self._queue)

    def ask(self) -> tuple[int, np.ndarray, int]:
        """If it `is_ready`: a ticket, a genome and a seed."""
        ticket = self._queue.pop(0)
        step, place = divmod(ticket, len(self.genomes))
        self._awaited, self._made = self._awaited + 1, self._made + 1
        number = step if self._races else self._made
        return ticket, self.genomes[place], (self._seed + number * _SEED_STRIDE) % SEEDS

    def tell(self, ticket: int, fitness: float) -> None:
        step, place = divmod(ticket, len(self.genomes))
        self._awaited -= 1
        self.counts[place] += 1
        if self._races:
            self._costs[step, place] = fitness
        if max(fitness, mean := self.means.item(place)) == math.inf:
            self.means[place], self._alive[place] = math.inf, False
            return
        self.means[place] += (fitness - mean) / self.counts.item(place)
        self._squares[place] += (fitness - mean) * (fitness - self.means.item(place))

    def ranking(self) -> np.ndarray:
        """The winner first. In a race, who lasted longer is better."""
        means = np.where(self.counts > 0, self.means, math.inf)
        lasted = self.counts * self._races + self._alive
        return np.lexsort((means, -lasted, means == math.inf))

    def is_clearly_worse(self, place: int) -> bool:
        """Than the winner, by three standard errors."""
        winner, steps = self.ranking()[0], self.counts[place]
        if place == winner or steps < 2 or self.means[place] == math.inf:
            return place != winner and steps > 0 and self.means[place] == math.inf
        if self._races:
            differences = self._costs[:steps, place] - self._costs[:steps, winner]
            return bool(differences.mean() > 3 * differences.std(ddof=1) / math.sqrt(steps))
        errors = (self._variances() / self.counts.clip(1))[[place, winner]]
        return bool(self.means[place] - self.means[winner] > 3 * math.sqrt(errors.sum()))

    def _next_steps(self) -> list[int]:
        done, alive = len(self._costs), np.flatnonzero(self._alive)
        if done >= _FIRST_STEPS and len(alive) > 1:
            costs = self._costs[:, alive]
            self._alive[alive] = survivors(costs)
            alive = np.flatnonzero(self._alive)
            if (costs == costs[:, :1]).all():
                return []
        if not len(alive) or (done and len(alive) == 1):
            return []
        steps = min(
            max(_FIRST_STEPS - done, 1 + done // 4), max(self._left // len(alive), not done)
        )
        self._costs = np.vstack([self._costs, np.zeros((steps, len(self.genomes)))])
        return (np.arange(done, done + steps)[:, None] * len(self.genomes) + alive).ravel().tolist()

    def _allocation(self) -> list[int]:
        alive = np.flatnonzero(self._alive & (self.means < math.inf))
        counts = self.counts[alive]
        if lacking := [int(each) for n in range(_FIRST_CALLS) for each in alive[counts <= n]]:
            return lacking[: max(self._left, int((counts == 0).sum()))]
        if len(alive) < 2:
            return []
        variances, gaps = self._variances()[alive], self.means[alive] - self.means[alive].min()
        errors = np.sqrt(variances / counts + (variances / counts)[best := gaps.argmin()])
        if not errors.all() or scipy.special.ndtr(-gaps / errors).sum() - 0.5 < 1 - _SURE:
            return []
        calls = min(self._left, max(len(alive), self._made // 4))
        shares = ocba_shares(np.maximum(gaps, 0.1 * errors), variances, int(best))
        wanting = (shares * (counts.sum() + calls) - counts).clip(0).cumsum()
        return alive[
            np.searchsorted(wanting, (np.arange(calls) + 0.5) * wanting[-1] / calls)
        ].tolist()

    def _variances(self) -> np.ndarray:
        """Drawn towards the pooled one, since two calls say little."""
        freedom = (self.counts - 1).clip(0)
        pooled = self._squares.sum() / max(1, freedom.sum())
        return (self._squares + 4 * pooled) / (freedom + 4)


def ocba_shares(gaps: np.ndarray, variances: np.ndarray, best: int) -> np.ndarray:
    """Of all calls. `gaps` are the distances from the best mean."""
    shares = variances / gaps**2
    shares[best] = 0.0
    shares[best] = math.sqrt(variances[best] * (shares**2 / variances).sum())
    return shares / shares.sum()


def survivors(costs: np.ndarray) -> np.ndarray:
    """Friedman's test, and Conover's against the best. A row is a seed, a column a candidate."""
    steps, count = costs.shape
    ranks = np.empty(costs.shape)
    for row, (values, ordered) in enumerate(zip(costs, np.sort(costs, axis=1), strict=True)):
        ranks[row] = (ordered.searchsorted(values) + ordered.searchsorted(values, "right") + 1) / 2
    sums = ranks.sum(axis=0)
    spread = (ranks**2).sum() - steps * count * (count + 1) ** 2 / 4
    between = (count - 1) * ((sums - steps * (count + 1) / 2) ** 2).sum()
    if between <= spread * scipy.special.chdtri(count - 1, 1 - _CONFIDENCE):
        return np.ones(count, bool)
    freedom = (steps - 1) * (count - 1)
    error = math.sqrt(2 * max(0.0, steps * (ranks**2).sum() - sums @ sums) / freedom)
    return sums - sums.min() <= scipy.special.stdtrit(freedom, (1 + _CONFIDENCE) / 2) * error
