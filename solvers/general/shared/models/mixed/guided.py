"""One run of a search that breeds many points from its best, and lets a Gaussian process pick."""

import math

import numpy as np
from scipy.spatial.distance import cdist

from hpc.state import Saved, Stateful
from solvers.general.shared.models.mixed.process import Posterior, tuned, usual_settings, warped
from solvers.general.shared.models.mixed.space import Space
from solvers.general.shared.models.model import Outlook

_KEPT, _KEPT_FAILED, _KEPT_PENDING = 120, 40, 32
_POOL, _ROUNDS = 160, 3
_BATCH, _BROOD = 16, 12
"""When time is short, one fit picks so many candidates, each the best of a brood."""
_SAME_PLACE = 0.03
_NUDGES, _MOST_NUDGES, _NUDGES_BY_NOISE = 4, 0.6, 20


class Guided(Stateful):
    points: Saved[np.ndarray]
    """The best first, and among equals the newest, so that the search crosses plateaus."""
    values: Saved[np.ndarray]
    idle: Saved[int]
    """Answers since a better point was found in another place."""
    pinned: Saved[int]
    """A coordinate that keeps the best point's value, or -1."""
    _anchor: Saved[np.ndarray]
    _failed: Saved[np.ndarray]
    _pending: Saved[np.ndarray]
    _queue: Saved[list[np.ndarray]]
    _settings: Saved[np.ndarray]
    _untuned: Saved[int]
    _credit: Saved[float]
    """Seconds, by an estimate from the sizes."""

    def __init__(self, space: Space) -> None:
        self._space, self._credit = space, 0.0
        self._failed, self._settings = np.zeros((0, space.size)), usual_settings(space.size)
        self.points = self._failed
        self.begin(self._failed)

    def begin(self, design: np.ndarray, pinned: int = -1) -> None:
        if len(design) and len(self._failed) and len(self.points):
            # Leave out what is nearer to a failed call than to a sound one of the last run.
            failed, sound = (
                cdist(design, each).min(axis=1) for each in (self._failed, self.points)
            )
            design = design[sound - failed <= max(0.0, (sound - failed).min())]
        self.points, self._pending, self.values = design[:0], design[:0], np.zeros(0)
        self._queue, self.pinned = list(design), pinned
        self._anchor, self.idle, self._untuned = np.full(self._space.size, -1.0), 0, 0

    @property
    def has_converged(self) -> bool:
        """Whether its best few differ, but only in digits that are the numeric search's to find."""
        values = self.values / 2
        if len(values) < 20 or self.idle < 8 + self._space.size // 2:
            return False
        return bool(0 < values[3] - values[0] < 0.01 * (values[len(values) // 2] - values[0]))

    def by_relevance(self, axes: np.ndarray) -> np.ndarray:
        return axes[(-self._settings[axes]).argsort(kind="stable")]

    def ask(self, rng: np.random.Generator, outlook: Outlook) -> np.ndarray:
        self._credit = min(self._credit + outlook.seconds, 1.0)
        if not self._queue:
            self._queue = list(self._proposals(rng, outlook))
        point = self._queue.pop()
        self._pending = np.vstack([point, self._pending[: _KEPT_PENDING - 1]])
        return point

    def tell(self, point: np.ndarray, fitness: float) -> None:
        self._pending = self._pending[abs(self._pending - point).max(axis=1) > 1e-9]
        self.idle += 1
        if fitness == math.inf:
            self._failed = np.vstack([point, self._failed[: _KEPT_FAILED - 1]])
            return
        place = int(np.searchsorted(self.values, fitness))
        if place == 0 and fitness not in self.values[:1]:
            least = np.where(self._space.cube.grain, 1e-9, _SAME_PLACE)
            if (abs(point - self._anchor) > least).any():
                self._anchor, self.idle = point, 0
        self.points = np.concatenate([self.points[:place], [point], self.points[place:]])[:_KEPT]
        self.values = np.concatenate([self.values[:place], [fitness], self.values[place:]])[:_KEPT]
        self._untuned += 1

    def _proposals(self, rng: np.random.Generator, outlook: Outlook) -> np.ndarray:
        space, known = self._space, len(self.values)
        if not known or self.values[0] == self.values[-1]:
            anywhere = rng.random((1, space.size))
            near = known and (self.pinned >= 0 or rng.random() < 0.5)
            return self._valid(space.varied(rng, self.points[:1], 0.1) if near else anywhere)
        pending = self._pending[: outlook.workers - 1]
        features = space.features(np.vstack([self.points, self._failed, pending]))
        targets = warped(self.values)
        round_seconds = 3e-4 + 8e-6 * len(features) + 2e-5 * features.shape[1]
        if self._untuned > known // 8 and self._credit > 0:
            self._settings = tuned(self._settings, features[:known], targets, space.axis_of)
            self._untuned, self._credit = 0, self._credit - 8 * round_seconds
        posterior = Posterior(self._settings, features, targets, space.axis_of)
        # Many workers can afford some bold guesses; the last calls cannot.
        boldness = rng.exponential(1.0) * min(1.0, outlook.calls_left / (20 + outlook.workers))
        # The prediction of a point that differs in few of many coordinates is hardly in doubt.
        boldness *= min(1.0, (10 / space.size) ** 2)
        if rng.random() < min(_MOST_NUDGES, _NUDGES_BY_NOISE * math.exp(self._settings[-1])):
            # What the process takes for noise may be luck that a change of one coordinate keeps.
            relevance = np.exp(self._settings[:-1])
            axes = rng.choice(space.size, _NUDGES, p=relevance / relevance.sum())
            pool = self._valid(space.nudged(rng, self.points[0], axes))
            self._credit = max(self._credit - round_seconds, -1.0)
            return pool[self._scores(posterior, pool, boldness).argmin()][None]
        reach = float(np.clip(abs(self.points[:8] - self.points[0]).mean() / 20, 1e-7, 0.01))
        is_short = self._credit < 0 or outlook.seconds < round_seconds
        count = _BATCH if is_short or outlook.seconds < 4 * round_seconds else 1
        count = min(count, max(1, round((_ROUNDS + 2) * round_seconds / (outlook.seconds + 1e-9))))
        pool = self._offspring(rng, max(_POOL, count * _BROOD) // count * count, reach)
        scores = self._scores(posterior, pool, boldness)
        self._credit = max(self._credit - 2 * round_seconds, -1.0)
        if count > 1:
            winners = scores.reshape(count, -1).argmin(axis=1)
            return pool.reshape(count, -1, space.size)[np.arange(count), winners]
        for _ in range(_ROUNDS - 1):
            best = scores.argsort(kind="stable")[:4]
            bred = self._valid(space.varied(rng, pool[best].repeat(_POOL // 4, axis=0), reach))
            pool = np.vstack([pool[best], bred])
            scores = np.append(scores[best], self._scores(posterior, bred, boldness))
            self._credit -= round_seconds
        return pool[scores.argmin()][None]

    def _offspring(self, rng: np.random.Generator, count: int, reach: float) -> np.ndarray:
        """Mutants, crosses, blends and differential steps of the better points."""
        space, points = self._space, self.points
        ranks = (len(points) * rng.random((4, count)) ** [[12], [3], [2], [1]]).astype(int)
        parents, mates, plus, minus = points[ranks]
        kind, taken = rng.random((count, 1)), rng.random(parents.shape) < rng.random((count, 1))
        crossed = np.where(taken, mates, parents)
        shifted = parents + rng.random((count, 1)) * (plus - minus + mates - parents)
        pool = np.where(kind < 0.2, np.where(space.is_choice, parents, shifted), crossed)
        pool = np.where(kind < 0.35, pool, space.varied(rng, parents, reach))
        pool = np.where(kind < 0.75, pool, self._blends(rng, count))
        return self._valid(np.where(kind > 0.95, rng.random(pool.shape), pool))

    def _blends(self, rng: np.random.Generator, count: int) -> np.ndarray:
        """Around the mean of the best few, which unites the gains that workers made apart."""
        points, size = self.points, self._space.size
        few = np.ceil(len(points) ** (0.8 * rng.random((count, 1)))).astype(int)
        drawn = points[(few * rng.random((count, size))).astype(int), np.arange(size)]
        means = points.cumsum(axis=0)[few[:, 0] - 1] / few
        spread = points.std(axis=0) * rng.random((count, 1))
        blends = means + spread * rng.standard_normal((count, size))
        return np.where(self._space.is_choice, drawn, blends)

    def _valid(self, pool: np.ndarray) -> np.ndarray:
        if self.pinned >= 0 and len(self.points):
            pool[:, self.pinned] = self.points[0, self.pinned]
        return self._space.snapped(pool)

    def _scores(self, posterior: Posterior, pool: np.ndarray, boldness: float) -> np.ndarray:
        """A lower confidence bound, raised for points that are known or likely to fail."""
        mean, doubt, squares = posterior.predict(self._space.features(pool))
        scores = mean - boldness * doubt + 1e3 * (squares.min(axis=1) < 1e-13)
        if len(self._failed):
            known = len(self.values)
            nearness = (squares[:, : known + len(self._failed)] + 1e-30) ** -3
            risk = nearness[:, known:].sum(axis=1) / nearness.sum(axis=1)
            scores += 4 * np.maximum(risk - 0.25, 0)
        return scores
