"""Distances for kernels: 64-bit integers under every metric, behind one compiled type."""

import math
from typing import NamedTuple

import numpy as np

from hpc.jit import inline, kernel, routine
from problems.tsp.instance import EARTH_RADIUS, EXACT, EXPLICIT, SPHERE, Instance

ROUNDED, CEILING, MATRIX, DIRECTED, MANHATTAN, MAXIMUM, PSEUDO_EUCLIDEAN, GEOGRAPHIC, ARC = range(9)

_KINDS = {
    "EUC": ROUNDED,
    EXACT: ROUNDED,
    "CEIL": CEILING,
    "MAN": MANHATTAN,
    "MAX": MAXIMUM,
    "ATT": PSEUDO_EUCLIDEAN,
    "GEO": GEOGRAPHIC,
    SPHERE: ARC,
}
# TSPLIB's own values, on which its optima depend.
_PI = 3.141592
_EARTH_RADIUS = 6378.388


class Space(NamedTuple):
    """A symmetric distance between nodes.

    Nodes are cities, except in a DIRECTED space: there, a tour enters city i at node i and leaves
    it at node n + i (Jonker and Volgenant), and the search must keep each such pair joined.
    """

    kind: int
    points: np.ndarray
    """Three columns; latitude and longitude in radians, if GEOGRAPHIC; on a sphere, if ARC."""
    matrix: np.ndarray


def space_of(instance: Instance) -> tuple[Space, float]:
    """The instance's space, and how many of its units make one unit of cost."""
    if instance.metric == EXPLICIT:
        matrix, scale = _whole_matrix(instance.matrix)
        return Space(MATRIX if instance.symmetric else DIRECTED, np.empty((0, 3)), matrix), scale
    points, scale = np.zeros((instance.size, 3)), 1.0
    points[:, : instance.points.shape[1]] = instance.points
    if instance.metric == "GEO":
        degrees = np.trunc(points)
        points = _PI * (degrees + 5.0 * (points - degrees) / 3.0) / 180.0
    elif instance.metric == SPHERE:
        scale = _scale(math.pi * EARTH_RADIUS, instance.size)
        points = scale * EARTH_RADIUS * on_unit_sphere(np.radians(points))
    elif instance.metric == EXACT:
        extent = np.ptp(points, axis=0)
        points[:, extent == 0] = 0  # A constant coordinate may be too large to scale.
        scale = _scale(math.hypot(*extent), instance.size)
        points *= scale
    kind = _KINDS[instance.metric.partition("_")[0]]
    return Space(kind, points, np.empty((0, 0), np.int64)), scale


def on_unit_sphere(radians: np.ndarray) -> np.ndarray:
    latitude, longitude = radians[:, 0], radians[:, 1]
    radius = np.cos(latitude)
    return np.column_stack(
        [np.sin(latitude), radius * np.sin(longitude), radius * np.cos(longitude)]
    )


def _whole_matrix(matrix: np.ndarray) -> tuple[np.ndarray, float]:
    if matrix.dtype.kind != "f":
        return np.require(matrix, np.int64, ["C", "W"]), 1.0
    # An entry such as 1e30, meant as "never", must not round all the others to zero.
    shortest = np.min(np.abs(matrix), axis=1, where=matrix != 0, initial=np.inf)
    longest = min(float(np.abs(matrix).max()), float(np.median(shortest)) * 2.0**32)
    scale = _scale(longest, len(matrix))
    return np.rint(matrix.clip(-longest, longest) * scale).astype(np.int64, order="C"), scale


def _scale(longest: float, cities: int) -> float:
    """The largest power of two that keeps every tour's length below 2^60."""
    bits = min(60 - cities.bit_length(), 50)
    return 2.0 ** min(bits - math.frexp(longest)[1], 1000)


@inline
def distance(space: Space, a: int, b: int) -> int:
    if space.kind > CEILING:
        return _rare_distance(space, a, b)
    length = math.sqrt(squared_distance(space.points, a, b))
    return int(length + 0.5) if space.kind == ROUNDED else math.ceil(length)


@inline
def squared_distance(points: np.ndarray, a: int, b: int) -> float:
    x, y, z = _differences(points, a, b)
    return x * x + y * y + z * z


@inline
def _differences(points: np.ndarray, a: int, b: int) -> tuple[float, float, float]:
    return points[a, 0] - points[b, 0], points[a, 1] - points[b, 1], points[a, 2] - points[b, 2]


@routine
def _rare_distance(space: Space, a: int, b: int) -> int:
    if space.kind == MATRIX:
        return space.matrix[a, b]
    if space.kind == DIRECTED:
        entry, exit = (a, b) if a < b else (b, a)
        cities = len(space.matrix)
        # Two entries or two exits are joined only halfway through a move, so any value will do.
        return space.matrix[exit - cities, entry] if entry < cities <= exit else 0
    x, y, z = _differences(space.points, a, b)
    if space.kind == MANHATTAN:
        return int(abs(x) + abs(y) + abs(z) + 0.5)
    if space.kind == MAXIMUM:
        return int(max(abs(x), abs(y), abs(z)) + 0.5)
    if space.kind == PSEUDO_EUCLIDEAN:
        return math.ceil(math.sqrt((x * x + y * y) / 10.0))
    if space.kind == ARC:
        ends = space.points[min(a, b)]  # The same end both ways, or rounding could differ.
        diameter = 2.0 * math.sqrt(ends[0] ** 2 + ends[1] ** 2 + ends[2] ** 2)
        chord = math.sqrt(x * x + y * y + z * z)
        return int(diameter * math.asin(min(1.0, chord / diameter)) + 0.5)
    q1, q2, q3 = math.cos(y), math.cos(x), math.cos(space.points[a, 0] + space.points[b, 0])
    cosine = 0.5 * ((1.0 + q1) * q2 - (1.0 - q1) * q3)
    return int(_EARTH_RADIUS * math.acos(max(-1.0, min(1.0, cosine))) + 1.0)


def distances(space: Space, tails: np.ndarray, heads: np.ndarray) -> np.ndarray:
    """The distances between two arrays of nodes, which are broadcast against each other."""
    tails, heads = np.broadcast_arrays(tails, heads)
    lengths = np.empty(tails.shape, np.int64)
    _fill(space, tails.astype(np.uint32).ravel(), heads.astype(np.uint32).ravel(), lengths.ravel())
    return lengths


@kernel
def _fill(space: Space, tails: np.ndarray, heads: np.ndarray, lengths: np.ndarray) -> None:
    for pair in range(len(lengths)):
        lengths[pair] = distance(space, tails[pair], heads[pair])
