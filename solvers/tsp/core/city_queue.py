"""The cities from which a search may still succeed: first in, first out, each at most once."""

from typing import NamedTuple

import numpy as np

from hpc.jit import inline

_EXTENT = np.dtype([("front", "i8"), ("count", "i8")])


class Queue(NamedTuple):
    ring: np.ndarray
    holds: np.ndarray
    extent: np.ndarray


def empty_queue(size: int) -> Queue:
    return Queue(np.zeros(size, np.uint32), np.zeros(size, bool), np.zeros(1, _EXTENT))


def contents(queue: Queue) -> np.ndarray:
    front, count = queue.extent[0].item()
    return queue.ring[(front + np.arange(count)) % len(queue.ring)]


def refill(queue: Queue, cities: np.ndarray) -> None:
    queue.ring[: len(cities)] = cities
    queue.holds[:] = False
    queue.holds[cities] = True
    queue.extent[0] = 0, len(cities)


@inline
def queued(queue: Queue) -> int:
    return queue.extent[0]["count"]


@inline
def push(queue: Queue, city: int) -> None:
    if not queue.holds[city]:
        extent = queue.extent[0]
        queue.holds[city] = True
        # An index below zero counts from the end, which closes the ring without a division.
        queue.ring[extent["front"] + extent["count"] - len(queue.ring)] = city
        extent["count"] += 1


@inline
def pop(queue: Queue) -> int:
    extent = queue.extent[0]
    city = queue.ring[extent["front"]]
    queue.holds[city] = False
    extent["front"] = extent["front"] + 1 if extent["front"] + 1 < len(queue.ring) else 0
    extent["count"] -= 1
    return city
