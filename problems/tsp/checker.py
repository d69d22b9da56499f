"""The plain check of a tour. It shares no code with the search, its distances included."""

import math

import numpy as np

from problems.problem import Verdict
from problems.tsp.instance import EARTH_RADIUS, EXACT, EXPLICIT, SPHERE, UNROUNDED, Instance

_NAMED = 5
# TSPLIB's published optima rest on exactly these two values.
_GEO_PI = 3.141592
_GEO_RADIUS = 6378.388


def check_tour(instance: Instance, tour: np.ndarray) -> Verdict:
    tour = np.asarray(tour)
    if tour.ndim != 1 or (tour.size and tour.dtype.kind not in "iu"):
        return Verdict(None, ("a tour must be a flat list of whole numbers",))
    if violations := _visiting_faults(instance.size, tour):
        return Verdict(None, violations)
    cities = tour.astype(np.int64) - 1
    following = np.roll(cities, -1)
    return Verdict(_length(instance, cities, following), _unused(instance, cities, following))


def _visiting_faults(size: int, tour: np.ndarray) -> tuple[str, ...]:
    known = (tour >= 1) & (tour <= size)
    visits = np.bincount(tour[known].astype(np.int64) - 1, minlength=size)
    faults = {
        f"not among the cities 1 to {size}": tour[~known],
        "visited more than once": np.flatnonzero(visits > 1) + 1,
        "never visited": np.flatnonzero(visits == 0) + 1,
    }
    return tuple(
        f"{fault}: {_listing([str(city) for city in cities[:_NAMED]], len(cities))}"
        for fault, cities in faults.items()
        if len(cities)
    )


def _unused(instance: Instance, cities: np.ndarray, following: np.ndarray) -> tuple[str, ...]:
    if not len(instance.fixed_edges):
        return ()
    successor = np.empty_like(cities)
    successor[cities] = following
    a, b = instance.fixed_edges.T
    used = successor[a] == b
    if instance.symmetric:
        used |= successor[b] == a
    unused = instance.fixed_edges[~used] + 1
    named = [f"{start} to {end}" for start, end in unused[:_NAMED]]
    return (f"fixed edges not in the tour: {_listing(named, len(unused))}",) if named else ()


def _listing(named: list[str], count: int) -> str:
    return ", ".join(named) + (f" and {count - len(named):,} more" if count > len(named) else "")


def _length(instance: Instance, cities: np.ndarray, following: np.ndarray) -> float:
    if instance.metric == EXPLICIT:
        edges = instance.matrix[cities, following]
        whole = edges.dtype.kind == "i"
    else:
        points = instance.points[cities]
        edges = _distances(instance.metric, points, np.roll(points, -1, axis=0))
        edges[cities == following] = 0  # GEO puts even a lone city 1 km from itself.
        whole = instance.metric not in UNROUNDED
    return int(edges.astype(np.int64).sum()) if whole else math.fsum(edges.tolist())


def _distances(metric: str, a: np.ndarray, b: np.ndarray) -> np.ndarray:
    if metric == "GEO":
        return _geographical(a, b)
    if metric == SPHERE:
        return _haversine(np.radians(a), np.radians(b))
    gaps = np.abs(a - b)
    if metric.startswith("MAN"):
        return np.floor(gaps.sum(axis=1) + 0.5)
    if metric.startswith("MAX"):
        return np.floor(gaps.max(axis=1) + 0.5)
    squares = (gaps * gaps).sum(axis=1)
    if metric == "ATT":
        return np.ceil(np.sqrt(squares / 10))
    if metric == "CEIL_2D":
        return np.ceil(np.sqrt(squares))
    return np.sqrt(squares) if metric == EXACT else np.floor(np.sqrt(squares) + 0.5)


def _haversine(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    north, east = np.sin((a - b).T / 2) ** 2
    share = north + np.cos(a[:, 0]) * np.cos(b[:, 0]) * east
    return 2 * EARTH_RADIUS * np.arcsin(np.sqrt(np.clip(share, 0, 1)))


def _geographical(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    (latitude_a, longitude_a), (latitude_b, longitude_b) = _radians(a).T, _radians(b).T
    across = np.cos(longitude_a - longitude_b)
    near, far = np.cos(latitude_a - latitude_b), np.cos(latitude_a + latitude_b)
    cosine = 0.5 * ((1 + across) * near - (1 - across) * far)
    return np.floor(_GEO_RADIUS * np.arccos(np.clip(cosine, -1, 1)) + 1)


def _radians(points: np.ndarray) -> np.ndarray:
    """From DDD.MM: the fraction holds minutes."""
    degrees = np.trunc(points)
    return _GEO_PI * (degrees + 5 * (points - degrees) / 3) / 180
