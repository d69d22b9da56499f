"""How this process was started, and the transport that follows from it."""

import contextlib
import ctypes
import functools
import os
import re
import socket
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from hpc.transport import LocalTransport, Transport

_OPEN_MPI = "Open MPI's mpiexec"
_SRUN = "srun"
_M_PERTURB = -6

# In this order, because an mpiexec inside a SLURM job inherits SLURM's variables too.
_LAUNCHERS = (
    (_OPEN_MPI, "OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"),
    ("a PMI launcher (MPICH's mpiexec, or srun --mpi=pmi2)", "PMI_RANK", "PMI_SIZE"),
    (_SRUN, "SLURM_PROCID", "SLURM_STEP_NUM_TASKS"),
    ("a PMIx launcher", "PMIX_RANK", None),
    ("Cray's PALS", "PALS_RANKID", None),
    ("Cray's aprun", "ALPS_APP_PE", None),
)


class LaunchError(RuntimeError):
    """The processes were started in a way that cannot give one MPI world."""


class Launcher(NamedTuple):
    name: str
    rank: int
    size: int | None


def launcher() -> Launcher | None:
    """What the environment says of the launcher, without touching MPI."""
    if os.environ.get("SKERRY_NO_MPI"):
        return None
    for name, rank, size in _LAUNCHERS:
        if name == _SRUN and _in_interactive_shell():
            continue
        if rank in os.environ and (size is None or size in os.environ):
            return Launcher(name, int(os.environ[rank]), int(os.environ[size]) if size else None)
    return None


def is_in_use(comm: Any = None) -> bool:
    """Whether this process is in a run on several ranks of `comm`, or of the whole launch."""
    mpi = sys.modules.get("hpc.mpi")
    return bool(mpi) and mpi.MpiTransport.is_open_on(comm)  # type: ignore[union-attr]


def _in_interactive_shell() -> bool:
    """The shell of `srun --pty` carries the step's size, but is one process.

    The tasks of an srun typed into it inherit its variables, but have no terminal.
    """
    if "SLURM_PTY_PORT" not in os.environ:
        return False
    pid, has_terminal = os.getpid(), True
    with contextlib.suppress(OSError):  # Past the first process.
        while True:
            name, _, rest = Path(f"/proc/{pid}/stat").read_bytes().rpartition(b")")
            if name.endswith(b"(slurmstepd"):
                return has_terminal  # Of its child, the task.
            _, parent, _, _, terminal, *_ = rest.split()
            pid, has_terminal = int(parent), terminal != b"0"
    return True


def connect(comm: Any = None) -> Transport:
    """A transport over `comm`, or else over all the processes that were launched together."""
    if comm is None:
        started = launcher()
        if started is None or started.size == 1:
            return LocalTransport()
        comm = _world(started)
    if comm.size == 1:
        return LocalTransport()
    from hpc.mpi import MpiTransport

    if "numba" not in sys.modules:  # It refuses a count that changes after it has loaded.
        os.environ.setdefault("NUMBA_NUM_THREADS", "1")
    transport = MpiTransport(comm)
    if comm == load_mpi().COMM_WORLD:  # Every rank has joined, and so has opened the segment.
        _unlink_mpich_segment()
    return transport


def split_world(world: Transport, size: int) -> Any:
    """This rank's communicator among groups of `size` neighbouring ranks, for `connect`."""
    if world.size == 1:
        return None
    world.all_gather(None)  # The split spins until all ranks have come.
    return load_mpi().COMM_WORLD.Split(world.rank // size, world.rank)


def is_oversubscribed(world: Transport) -> bool:
    """Whether any node has more ranks than cores that they may use."""
    places = world.all_gather((socket.gethostname(), os.sched_getaffinity(0)))
    by_host: dict[str, list[set[int]]] = {}
    for host, cores in places:
        by_host.setdefault(host, []).append(cores)
    return any(len(ranks) > len(set().union(*ranks)) for ranks in by_host.values())


def finalize() -> None:
    """Shut MPI down, for a process that will skip Python's exit handlers."""
    mpi = sys.modules.get("mpi4py.MPI")
    if mpi and mpi.Is_initialized() and not mpi.Is_finalized():
        mpi.Finalize()
        if "PMI_FD" in os.environ:
            # MPICH takes leave of its launcher only in an exit handler. Without that, the first
            # line to close gets the other ranks killed, so a child holds it until all have left.
            with contextlib.suppress(OSError):
                os.posix_spawnp("sleep", ["sleep", "0.5"], os.environ)


def load_mpi() -> Any:
    """mpi4py's MPI module, not yet initialised; None if there is no MPI library."""
    import mpi4py

    mpi4py.rc.initialize, mpi4py.rc.finalize = False, True
    try:
        from mpi4py import MPI
    except (ImportError, RuntimeError):
        return None
    return MPI


@functools.cache
def _unlink_mpich_segment() -> None:
    """MPICH 5 names its shared memory after SLURM's job and step, and a kill leaves it behind.

    The requeued job has the same numbers, would find the old content, and fail in MPI_Init.
    """
    with contextlib.suppress(OSError):  # Another rank was first, or there is no /proc.
        mapped = Path("/proc/self/maps").read_bytes()
        if segment := re.search(rb"/dev/shm/mpich_shm_\w+$", mapped, re.MULTILINE):
            Path(segment[0].decode()).unlink()


@contextlib.contextmanager
def _zeroed_allocations(needed: bool) -> Iterator[None]:
    """MPICH 5 gives `srun --mpi=pmi2` each node's address in a buffer that it has not cleared.

    Zeros are sent in short. Other leftovers make a line too long for SLURM, and MPI_Init hangs.
    """
    mallopt = getattr(ctypes.CDLL(None), "mallopt", None) if needed else None
    if mallopt:
        mallopt(_M_PERTURB, 0xFF)  # glibc fills new memory with the complement.
    try:
        yield
    finally:
        if mallopt:
            mallopt(_M_PERTURB, 0)


def _world(started: Launcher) -> Any:
    MPI = load_mpi()
    if MPI is None:
        raise LaunchError(
            f"{started.name} started several processes, but mpi4py finds no MPI library. "
            "Load your site's MPI module, or run: pip install mpich"
        )
    from hpc.mpi import library_name

    # MPICH may abort while it initialises under this launcher, so it is not even tried.
    foreign = started.name == _OPEN_MPI and library_name().startswith("MPICH")
    if not foreign:
        if not MPI.Is_initialized():
            with _zeroed_allocations(
                library_name().startswith("MPICH") and "PMI_JOBID" in os.environ
            ):
                MPI.Init_thread(MPI.THREAD_MULTIPLE)  # A user's code may call MPI beside us.
        if started.size in (None, MPI.COMM_WORLD.size):
            return MPI.COMM_WORLD
    raise LaunchError(
        f"{started.name} started {started.size} processes, but under {library_name()} each "
        "believes that it is alone. Use the mpiexec of that library, or srun with --mpi=pmi2 "
        "(MPICH) or --mpi=pmix (Open MPI). For separate runs on purpose, set SKERRY_NO_MPI=1"
    )
