"""Who talks to whom. Every topology is symmetric and connected for any number of workers."""

from collections.abc import Callable


def hypercube(worker: int, workers: int) -> list[int]:
    """Workers whose numbers differ in one bit. Clearing bits always leads to worker 0."""
    corners = (worker ^ (1 << bit) for bit in range((workers - 1).bit_length()))
    return sorted(corner for corner in corners if corner < workers)


def ring(worker: int, workers: int) -> list[int]:
    return sorted({(worker - 1) % workers, (worker + 1) % workers} - {worker})


def complete(worker: int, workers: int) -> list[int]:
    return [other for other in range(workers) if other != worker]


TOPOLOGIES: dict[str, Callable[[int, int], list[int]]] = {
    "hypercube": hypercube,
    "ring": ring,
    "complete": complete,
}
