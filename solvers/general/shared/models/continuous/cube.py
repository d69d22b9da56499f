"""A box's free coordinates, each scaled to 0..1. A *point* lies in this cube."""

import numpy as np

from hpc.jit import kernel
from problems.encodings.vectors import Box
from solvers.general.methods.cma_space import Space, into_box, out_of_box, space_of

EPSILON = float(np.finfo(float).eps)


class Cube:
    def __init__(self, box: Box) -> None:
        self._space = space = space_of(box)
        self._axes, self._origin, self._span = space.axes, space.origin, space.span
        self._blank = box.low.astype(np.float64)
        self._low, self._high = box.low[self._axes], box.high[self._axes]
        whole = box.whole[self._axes]
        self._whole = np.flatnonzero(whole)
        self.size = len(self._axes)
        self.reals = np.flatnonzero(~whole & (self._low < self._high))
        self.grain = whole / self._span
        """The distance between whole numbers by coordinate, or 0 for a real one."""
        largest = np.maximum(abs(self._low), abs(self._high))
        self.resolution = EPSILON * max(1.0, float((largest / self._span).max()))
        """Rounding may swallow a shorter step."""

    def point(self, genome: np.ndarray) -> np.ndarray:
        return (genome[self._axes] - self._origin) / self._span

    def genome(self, point: np.ndarray) -> np.ndarray:
        values = np.where(point < 1, self._origin + self._span * point, self._high)
        values = np.minimum(np.maximum(values, self._low), self._high)
        if len(self._whole):
            values[self._whole] = np.rint(values[self._whole]) + 0.0
        genome = self._blank.copy()
        genome[self._axes] = values
        return genome

    def folded(self, places: np.ndarray) -> np.ndarray:
        """The points of some places in the unbounded space that CMA-ES searches."""
        points = np.empty_like(places)
        _fold(self._space, places, points)
        return points

    def unfolded(self, point: np.ndarray, near: np.ndarray) -> np.ndarray:
        return out_of_box(self._space, self.genome(point), near)


@kernel
def _fold(space: Space, places: np.ndarray, points: np.ndarray) -> None:
    for row in range(len(places)):
        for index in range(places.shape[1]):
            value = into_box(space, index, places[row, index])
            points[row, index] = (value - space.origin[index]) / space.span[index]
