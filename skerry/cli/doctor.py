"""`doctor`: is this machine, or this job, fit to run on?"""

import os
import platform
import shutil
import socket
import sys
from typing import NamedTuple

import typer

from hpc.cache import cache_folder
from hpc.diagnosis import installed_library, ping_pong
from hpc.launch import launcher
from jobs.run.provenance import version
from problems.wording import counted
from skerry.cli.context import Launch
from skerry.cli.text import columns, emit


class _Rank(NamedTuple):
    host: str
    cores: set[int]
    cache: str


def doctor(context: typer.Context) -> None:
    """Report on MPI, the launcher, the hosts and the cache. Launch it as you would a run."""
    launch: Launch = context.obj
    transport = launch.transport
    ranks = transport.all_gather(_Rank(socket.gethostname(), _cores(), str(cache_folder())))
    trips = "needs two ranks: try `mpiexec -n 2 skerry doctor`"
    if transport.size > 1:
        small, large = ping_pong(transport, 8), ping_pong(transport, 10**6)
        trips = f"{small * 1e6:.1f} microseconds for 8 bytes, {large * 1e3:.2f} ms for 1 MB"
        trips += f" (rank 0 to {transport.size - 1} and back)"
    if not transport.is_root:
        return
    started = launcher()
    packages = ("skerry", "numpy", "numba", "mpi4py", "h5py")
    rows = [
        ("Python", f"{platform.python_version()}, {sys.executable}"),
        ("packages", ", ".join(f"{name} {version(name)}" for name in packages)),
        ("MPI library", installed_library() or "none; load your site's, or: pip install mpich"),
        ("launcher", started.name if started else "none"),
        ("on the PATH", ", ".join(filter(None, map(shutil.which, ("mpiexec", "srun")))) or "none"),
        ("world", counted(transport.size, "rank")),
        *(("host", _host(host, ranks)) for host in dict.fromkeys(rank.host for rank in ranks)),
        *(("cache folder", cache) for cache in dict.fromkeys(rank.cache for rank in ranks)),
        ("ping-pong", trips),
    ]
    emit(columns(rows))


def _cores() -> set[int]:
    if hasattr(os, "sched_getaffinity"):
        return os.sched_getaffinity(0)
    return set(range(os.cpu_count() or 1))


def _host(name: str, ranks: list[_Rank]) -> str:
    here = [rank for rank in ranks if rank.host == name]
    cores = len(set().union(*(rank.cores for rank in here)))
    crowded = ", oversubscribed" if len(here) > cores else ""
    return f"{name}: {counted(len(here), 'rank')} on {counted(cores, 'core')}{crowded}"
