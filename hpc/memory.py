"""How much memory a run has on each of its nodes."""

import contextlib
import math
import os
import resource
import shutil
import socket
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from hpc.transport import Transport

_CGROUPS = Path("/sys/fs/cgroup")
_MEGABYTE = 2**20


class Node(NamedTuple):
    """What one node has for a run."""

    memory: float
    shared_memory: float
    """The most that its ranks can hold in common."""
    ranks: int


def unlimited(ranks: int) -> list[Node]:
    """For checking a run before it is known where it goes: nothing is refused for these nodes."""
    return [Node(math.inf, math.inf, ranks)]


def nodes_of(transport: Transport, sharers: int = 0) -> list[Node]:
    """The nodes of these ranks. Collective.

    In a study, `sharers` counts the ranks of all runs on this node, which get equal shares.
    """
    ranks = ranks_on_this_node(transport)
    share = ranks / max(ranks, sharers)
    memory = min(ranks * _address_space(), share * min(_limits(max(ranks, sharers))))
    # Every rank maps all that is shared.
    shared = min(memory, _address_space(), share * free_shared_memory()) if ranks > 1 else memory
    seen = transport.all_gather((socket.gethostname(), Node(memory, shared, ranks)))
    # A node's ranks may see different limits, and the least counts.
    return list(dict(sorted(seen, reverse=True)).values())


def ranks_on_this_node(transport: Transport) -> int:
    """Collective."""
    return transport.all_gather(host := socket.gethostname()).count(host)


def resident_bytes() -> int:
    return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE")


def _limits(ranks: int) -> Iterator[float]:
    # Totals, and not what is free just now, so that a run's plan does not depend on the moment.
    yield os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    per_node, per_cpu, cpus = (
        _positive(os.environ.get(f"SLURM_{name}", ""))
        for name in ("MEM_PER_NODE", "MEM_PER_CPU", "CPUS_ON_NODE")
    )
    if per_node or per_cpu:
        yield _MEGABYTE * (per_node or per_cpu * (cpus or ranks))
    yield from filter(None, _cgroup_limits())


def _address_space() -> float:
    limit, _ = resource.getrlimit(resource.RLIMIT_AS)
    return float("inf") if limit == resource.RLIM_INFINITY else limit


def _cgroup_limits() -> Iterator[int]:
    """Of this process's group and those above it, in either version of the hierarchy."""
    with contextlib.suppress(OSError):
        for line in Path("/proc/self/cgroup").read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            if controllers in ("", "memory"):
                name = "memory.limit_in_bytes" if controllers else "memory.max"
                own = Path(path.lstrip("/"))
                for group in (own, *own.parents):
                    if (file := _CGROUPS / controllers / group / name).exists():
                        yield _positive(file.read_text())


def _positive(text: str) -> int:
    return int(text) if text.strip().isdecimal() else 0


def free_shared_memory() -> float:
    try:
        return shutil.disk_usage("/dev/shm").free
    except OSError:
        return float("inf")
