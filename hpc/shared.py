"""Read-only arrays that the ranks of a node compute together, and hold once."""

import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np

from hpc.memory import free_shared_memory
from hpc.signals import stop_requested
from hpc.spmd import SetUpStopped
from hpc.transport import Transport
from hpc.waiting import wait_for

_SECONDS_BETWEEN_TALLIES = 0.1


@dataclass
class SharedArray:
    shape: tuple[int, ...]
    dtype: np.dtype
    parts: int
    fill: Callable[[np.ndarray, int], Iterator[None]]
    """Writes one part, which depends on no other, and yields every few milliseconds."""
    array: np.ndarray = field(init=False)
    """Ready by the time that workers are made, and until the transport closes."""


def compute_shared(transport: Transport, shared: SharedArray) -> None:
    """Collective. Raises SetUpStopped on all ranks after a signal at any."""
    # Writing to more shared memory than a node has would end the process with a bus error.
    fits = math.prod(shared.shape) * shared.dtype.itemsize < free_shared_memory()
    if all(transport.all_gather(fits)):
        shared.array, place, neighbours = transport.node_array(shared.shape, shared.dtype)
    else:
        shared.array, place, neighbours = np.empty(shared.shape, shared.dtype), 0, 1
    steps = (
        True
        for part in range(place, shared.parts, neighbours)
        for _ in shared.fill(shared.array, part)
    )
    busy_anywhere = 1.0
    while busy_anywhere:
        pause = time.monotonic() + _SECONDS_BETWEEN_TALLIES
        while (busy := next(steps, False)) and time.monotonic() < pause:
            pass
        (busy_anywhere, signalled), _ = wait_for(transport.reduce([busy, stop_requested()]))
        if signalled:
            raise SetUpStopped
    transport.publish_node_arrays()
