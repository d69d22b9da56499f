"""How much memory a job has on a node."""

import contextlib
import os
import resource
import shutil
import socket
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from hpc.transport import Transport

_CGROUPS = Path("/sys/fs/cgroup")
_MEGABYTE = 2**20


class Node(NamedTuple):
    """The tightest of a job's nodes."""

    memory: float
    shared_memory: float
    """The most that its ranks can hold in common."""
    ranks: int


def tightest_node(transport: Transport) -> Node:
    hosts = transport.all_gather(socket.gethostname())
    ranks = Counter(hosts)[hosts[transport.rank]]
    memory = min(ranks * _address_space(), *_limits(ranks))
    # Every rank maps all that is shared.
    shared = min(memory, _address_space(), _free_shared_memory()) if ranks > 1 else memory
    memories, shares, counts = zip(*transport.all_gather((memory, shared, ranks)), strict=True)
    return Node(min(memories), min(shares), max(counts))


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


def _free_shared_memory() -> float:
    try:
        return shutil.disk_usage("/dev/shm").free
    except OSError:
        return float("inf")
