"""The unbounded space in which CMA-ES searches, and its map onto a box.

A free coordinate's range is scaled to 0..1. Beyond that the space is mirrored again and again,
and a parabola rounds each fold, so that an optimum on a bound is a smooth minimum like any other.
"""

import numpy as np

from hpc.jit import allocating_kernel, inline
from hpc.struct import Struct
from problems.encodings.operators import copy
from problems.encodings.vectors import Box, confined

_BEND = 0.05
"""The folds lie this far outside 0..1, and their parabolas reach as far inside."""
_PERIOD = 2 * (1 + 2 * _BEND)


class Space(Struct):
    box: Box
    axes: np.ndarray
    """The box's coordinates that are searched."""
    origin: np.ndarray
    span: np.ndarray


def space_of(box: Box) -> Space:
    free = box.low < box.high
    axes = np.flatnonzero(free) if free.any() else np.zeros(1, np.int64)
    margin = 0.5 * box.whole[axes]  # Each whole number gets an equal share.
    span = box.high[axes] - box.low[axes] + 2 * margin
    return Space(box=box, axes=axes, origin=box.low[axes] - margin, span=np.where(span, span, 1.0))


@inline
def into_box(space: Space, index: int, value: float) -> float:
    if not -_BEND <= value <= 1 + _BEND:
        value = (value + _BEND) % _PERIOD
        value = min(value, _PERIOD - value) - _BEND
    if value < _BEND:
        value = (value + _BEND) ** 2 / (4 * _BEND)
    elif value > 1 - _BEND:
        value = 1 - (1 + _BEND - value) ** 2 / (4 * _BEND)
    return confined(space.box, space.axes[index], space.origin[index] + space.span[index] * value)


@allocating_kernel
def points_in_box(space: Space, places: np.ndarray) -> np.ndarray:
    points = np.empty((len(places), len(space.box.low)))
    for row in range(len(places)):
        copy(space.box.low, points[row])
        for index in range(len(space.axes)):
            points[row, space.axes[index]] = into_box(space, index, places[row, index])
    return points


def folded(place: np.ndarray) -> np.ndarray:
    """The image of a place that lies between the first two folds."""
    within = (place + _BEND) % _PERIOD
    return np.minimum(within, _PERIOD - within) - _BEND


def out_of_box(space: Space, point: np.ndarray, near: np.ndarray) -> np.ndarray:
    """Of all the places that map to the point, the one closest to `near`."""
    share = np.clip((point[space.axes] - space.origin) / space.span, 0, 1)
    place = np.where(share < _BEND, np.sqrt(4 * _BEND * share) - _BEND, share)
    place = np.where(share > 1 - _BEND, 1 + _BEND - np.sqrt(4 * _BEND * (1 - share)), place)
    images = np.array([place, -2 * _BEND - place])
    images += _PERIOD * np.rint((near - images) / _PERIOD)
    return np.where(abs(images[0] - near) <= abs(images[1] - near), images[0], images[1])
