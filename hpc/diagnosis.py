"""What `skerry doctor` finds out about MPI."""

import statistics
import time

from hpc.launch import load_mpi
from hpc.transport import Transport

_ROUNDS = 31


def installed_library() -> str | None:
    """The MPI library that a launch would use, found without initialising it."""
    if load_mpi() is None:
        return None
    from hpc.mpi import library_name

    return library_name()


def ping_pong(transport: Transport, size: int) -> float:
    """Median seconds for `size` bytes to go from the first rank to the last and back."""
    from mpi4py import MPI

    world, last, buffer = MPI.COMM_WORLD, transport.size - 1, bytearray(size)
    transport.all_gather(None)
    times = []
    for _ in range(_ROUNDS):
        started = time.perf_counter()
        if transport.is_root:
            world.Send(buffer, last)
            world.Recv(buffer, last)
        elif transport.rank == last:
            world.Recv(buffer, 0)
            world.Send(buffer, 0)
        times.append(time.perf_counter() - started)
    return transport.broadcast(statistics.median(times))
