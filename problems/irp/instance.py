"""A depot, its sales points and its fleet."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np

MAX_POINTS = 5000
TOO_MANY_POINTS = f"the limit is {MAX_POINTS:,} sales points; split the region"
SMALLEST, LARGEST = 1e-9, 1e9
"""Of any quantity, so that no cost overflows."""
EARTH_RADIUS = 3958.8
"""In miles."""


@dataclass(frozen=True, eq=False)
class Instance:
    """Entry 0 of each array is the depot, which has no demand and no costs.

    A plan is an array with a row (vehicle, trip, sales point) for each delivery, all counted from
    1, in the order in which they are driven.
    """

    places: np.ndarray
    """x and y, or else latitude and longitude."""
    demand: np.ndarray
    """Tons an hour."""
    handling_cost: np.ndarray
    """Of a delivery."""
    holding_cost: np.ndarray
    """Of a ton for an hour."""
    vehicles: int
    capacity: float = 100.0
    speed: float = 50.0
    fixed_cost: float = 50.0
    """Of a vehicle for an hour."""
    travel_cost: float = 1.0
    """Of a mile."""
    geographic: bool = False
    names: np.ndarray = field(default_factory=lambda: np.array([], str))
    scenarios: int = 0
    demand_deviation: float = 0.0
    scenario_seed: int = 0

    landscapes: ClassVar[Mapping[str, str]] = {"string": "problems.irp.landscape:Strings"}

    @property
    def points(self) -> int:
        return len(self.places) - 1

    def miles_from(self, origin: int) -> np.ndarray:
        """To every place."""
        if not self.geographic:
            east, north = (axis - axis[origin] for axis in self.places.T)
            return np.sqrt(east * east + north * north)  # Several times as fast as hypot.
        latitude, longitude = np.radians(self.places).T
        across = np.sin((longitude - longitude[origin]) / 2) ** 2
        across *= np.cos(latitude) * np.cos(latitude[origin])
        haversine = np.sin((latitude - latitude[origin]) / 2) ** 2 + across
        return 2 * EARTH_RADIUS * np.arcsin(np.sqrt(haversine.clip(0, 1)))

    def mile_table(self) -> np.ndarray:
        table = np.empty((self.points + 1, self.points + 1))
        for origin, row in enumerate(table):
            row[:] = self.miles_from(origin)
        return table
