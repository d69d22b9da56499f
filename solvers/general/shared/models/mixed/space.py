"""A cube whose coordinates are real numbers, whole numbers or choices, and random steps in it."""

import numpy as np

from problems.encodings.vectors import VectorLandscape
from solvers.general.shared.models.continuous.cube import Cube


class Space:
    def __init__(self, landscape: VectorLandscape) -> None:
        box = landscape.box
        self.cube = cube = Cube(box)
        free = np.flatnonzero(box.low < box.high)
        self.axes = axes = free if len(free) else np.zeros(1, np.int64)
        self.size = cube.size
        self.is_choice = np.isin(axes, landscape.unordered)
        self._whole = np.flatnonzero(cube.grain)
        self._logs = np.flatnonzero(np.isin(axes, landscape.whole_logs) & bool(len(free)))
        self._low, self._span = box.low[axes[self._logs]], (box.high - box.low)[axes[self._logs]]
        levels = np.rint(1 / cube.grain[self.is_choice]).astype(int)
        ordered, choices = np.flatnonzero(~self.is_choice), np.flatnonzero(self.is_choice)
        self.axis_of = np.concatenate([ordered, np.repeat(choices, levels)])
        """For each feature, the coordinate that it describes."""
        self._levels = np.array([(level + 0.5) / n for n in levels for level in range(n)])

    def snapped(self, points: np.ndarray) -> np.ndarray:
        """The nearest valid points."""
        points, grain = points.clip(0, 1), self.cube.grain[self._whole]
        cells = np.floor(np.minimum(points[:, self._whole], 1 - grain / 2) / grain)
        points[:, self._whole] = (cells + 0.5) * grain
        if len(self._logs):
            numbers = np.rint(np.exp(self._low + self._span * points[:, self._logs]))
            points[:, self._logs] = (np.log(numbers) - self._low) / self._span
        return points

    def features(self, points: np.ndarray) -> np.ndarray:
        """A choice gets a column for each value, so that all are equally far apart."""
        features = points[:, self.axis_of]
        choices = features[:, features.shape[1] - len(self._levels) :]
        choices[:] = 0.5 * (abs(choices - self._levels) < 1e-9)
        return features

    def design(self, rng: np.random.Generator, count: int) -> np.ndarray:
        """A Latin hypercube."""
        strata = rng.random((count, self.size)).argsort(axis=0)
        return self.snapped((strata + rng.random(strata.shape)) / count)

    def neighbour(self, rng: np.random.Generator, genome: np.ndarray) -> np.ndarray:
        """A genome with one coordinate changed, whose gain may be too fine for a surrogate."""
        point, axis = self.cube.point(genome), int(rng.integers(self.size))
        step = self.cube.grain[axis] * rng.choice([-1, 1])
        point[axis] = point[axis] + step if step and not self.is_choice[axis] else rng.random()
        changed, place = genome.copy(), self.axes[axis]
        changed[place] = self.cube.genome(self.snapped(point[None])[0])[place]
        return changed

    def nudged(self, rng: np.random.Generator, point: np.ndarray, axes: np.ndarray) -> np.ndarray:
        """For each of the axes, the point with that coordinate moved by a middling step."""
        count, points = len(axes), np.tile(point, (len(axes), 1))
        steps = 0.15 * rng.standard_normal(count)
        steps = np.copysign(np.maximum(abs(steps), self.cube.grain[axes]), steps)
        moved = 1 - abs(1 - abs(point[axes] + steps))  # Reflected at the bounds.
        other_choice = (point[axes] + np.maximum(rng.random(count), self.cube.grain[axes])) % 1
        points[np.arange(count), axes] = np.where(self.is_choice[axes], other_choice, moved)
        return points

    def varied(self, rng: np.random.Generator, points: np.ndarray, reach: float) -> np.ndarray:
        """Each with from one to all coordinates changed, by steps from `reach` to a half."""
        count, size = points.shape
        moves = rng.random((count, size)) < size ** -(rng.random((count, 1)) ** 0.5)
        forced = np.arange(count), rng.integers(size, size=count)
        moves[forced] = True
        steps = 0.5 * (2 * reach) ** rng.random((count, 1)) * rng.standard_normal((count, size))
        grain = self.cube.grain[forced[1]]
        steps[forced] = np.copysign(np.maximum(abs(steps[forced]), grain), steps[forced])
        if self.is_choice.any():
            # A changed choice is a large step, so few are changed at a time.
            chance = min(0.3, 2 / self.is_choice.sum())
            redrawn = (rng.random((count, size)) - points) * (rng.random((count, size)) < chance)
            redrawn[forced] = rng.random(count) - points[forced]
            steps = np.where(self.is_choice, redrawn, steps)
        return points + moves * steps
