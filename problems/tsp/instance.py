"""A travelling salesman instance."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np

# TSPLIB's metrics, which round to whole numbers.
METRICS_2D = ("EUC_2D", "CEIL_2D", "MAN_2D", "MAX_2D", "ATT", "GEO")
METRICS_3D = ("EUC_3D", "MAN_3D", "MAX_3D")
# Euclidean distance in two or three dimensions, not rounded.
EXACT = "EXACT"
# Kilometres on the Earth between latitudes and longitudes in decimal degrees, not rounded.
SPHERE = "SPHERE"
EARTH_RADIUS = 6371.0
UNROUNDED = (EXACT, SPHERE)
EXPLICIT = "EXPLICIT"


@dataclass(frozen=True, eq=False)
class Instance:
    """Cities count from 0 here, in the file's order (by id, in TSPLIB); in a solution, from 1."""

    metric: str
    points: np.ndarray = field(default_factory=lambda: np.empty((0, 2)))
    """float64, one row per city. With a matrix they serve for drawing only, and may be absent."""
    matrix: np.ndarray = field(default_factory=lambda: np.empty((0, 0), np.int64))
    """For EXPLICIT: from row to column, with a zero diagonal; int64, or float64 if not whole."""
    fixed_edges: np.ndarray = field(default_factory=lambda: np.empty((0, 2), np.int64))
    """Pairs that every tour must join (from, to, if asymmetric). They form disjoint paths."""
    names: np.ndarray = field(default_factory=lambda: np.empty(0, str))
    """The cities' names, where the file gives any."""

    landscapes: ClassVar[Mapping[str, str]] = {
        "tour": "problems.tsp.landscape:Tours",
        "paper": "problems.tsp.landscape:PaperTours",
    }

    @property
    def size(self) -> int:
        return len(self.matrix if self.metric == EXPLICIT else self.points)

    @property
    def symmetric(self) -> bool:
        return np.array_equal(self.matrix, self.matrix.T)
