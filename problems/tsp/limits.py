"""How large an instance may be."""

import numpy as np

from problems.errors import InputError
from problems.files.text import format_bytes
from problems.tsp.instance import EXPLICIT, Instance

MAX_CITIES = 10_000_000
# Below this, a float64 holds every whole tour length exactly.
MAX_LENGTH = 2**53


def refuse_many_cities(place: str, count: int) -> None:
    if count > MAX_CITIES:
        raise InputError(
            f"{place}: {count:,} cities would need {format_bytes(16 * count)} for their "
            f"coordinates alone; the limit is {MAX_CITIES:,} cities"
        )


def refuse_long_tours(place: str, instance: Instance) -> None:
    if instance.metric == EXPLICIT:
        what, largest = "distances", float(instance.matrix.max())
        longest_edge = largest
    else:
        what, largest = "coordinates", float(np.abs(instance.points).max())
        # No metric exceeds the box's Manhattan diagonal, rounded up. Huge ones would overflow.
        too_large = largest >= MAX_LENGTH
        longest_edge = largest if too_large else float(np.ptp(instance.points, axis=0).sum()) + 1
    if longest_edge * instance.size >= MAX_LENGTH:
        raise InputError(
            f"{place}: with {what} as large as {largest:.3g}, a tour of {instance.size:,} cities "
            f"could be longer than the limit of 2^53 (9.0e+15); scale the {what} down"
        )
