"""The environment and the cores of the programs that a user's code starts.

With the launcher's variables, a child that uses MPI takes itself for this very rank, and hangs or
breaks the job. With the scheduler's, its own `mpiexec` spreads over all the nodes of the job.
"""

import contextlib
import os
import re
import socket
from collections.abc import Iterator
from pathlib import Path

from hpc.threads import THREAD_COUNTS

_LAUNCHERS = re.compile(
    r"PMI_|PMIX_(?!MCA)|HYDI_|MPI_LOCAL|MPIR_CVAR_CH3_INTERFACE_HOSTNAME$|PALS_|ALPS_APP_PE$"
    r"|OMPI_(COMM_WORLD|UNIVERSE|APP_CTX|FIRST_RANKS|NUM_APP|ARGV|COMMAND|FILE_LOCATION|WORLD_)"
    r"|OMPI_MCA_(ess|orte|pmix|num_procs|initial_wdir)|PRTE_LAUNCHED$"
    r"|SLURM_(STEP_?ID|STEP_NUM_TASKS)$"
)
_TELLS_THE_RANK = re.compile(r"RANK|SIZE|^SLURM|APP_PE")
"""Harmless on their own, and an objective may read them, say to name a scratch folder."""
_PLACES_RANKS = re.compile(
    r"HYDRA_(HOST_FILE|BINDING|MAPPING|MEMBIND|USER_PROVIDED_BINDING|BOOTSTRAP|LAUNCHER)"
    r"|PRTE_MCA_prte_default_(hostfile|dash_host)$"
)
_SCHEDULERS = "^slurm,pbs,tm,lsf,gridengine"
# Left alone, Open MPI binds the first process of every job on a node to the same core.
_STAYS_HERE = {
    "HYDRA_RMK": "user",
    "HYDRA_LAUNCHER": "fork",
    "PRTE_MCA_ras": _SCHEDULERS,
    "PRTE_MCA_plm": _SCHEDULERS,
    "PRTE_MCA_hwloc_default_binding_policy": "none",
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
    "OMPI_MCA_hwloc_base_binding_policy": "none",
}


def without_launcher() -> dict[str, str]:
    """The environment for a child."""
    return {name: value for name, value in os.environ.items() if not _LAUNCHERS.match(name)}


def environment(cores: int, threads: int) -> dict[str, str]:
    """For a child that has `cores` cores of this node, and is to start `threads` threads."""
    inherited = {n: v for n, v in without_launcher().items() if not _PLACES_RANKS.match(n)}
    counts = dict.fromkeys(THREAD_COUNTS.values(), str(threads))
    # With one core, a count that the user has set stays, as it does for Skerry itself.
    variables = (inherited | counts if cores > 1 else counts | inherited) | _STAYS_HERE
    node = os.environ.get("SLURMD_NODENAME", socket.gethostname())
    share = {
        **dict.fromkeys(("NODELIST", "JOB_NODELIST", "STEP_NODELIST"), node),
        **dict.fromkeys(("NNODES", "JOB_NUM_NODES", "STEP_NUM_NODES"), 1),
        **dict.fromkeys(
            ("NTASKS", "NPROCS", "TASKS_PER_NODE", "NTASKS_PER_NODE"), cores // threads
        ),
        "JOB_CPUS_PER_NODE": cores,
    }
    return variables | {f"SLURM_{n}": str(v) for n, v in share.items() if f"SLURM_{n}" in variables}


@contextlib.contextmanager
def unbound(cores: int) -> Iterator[None]:
    """Children of this thread are free of a binding to fewer than `cores` cores."""
    bound = os.sched_getaffinity(0)
    os.sched_setaffinity(0, _within_reach(cores))
    try:
        yield
    finally:
        os.sched_setaffinity(0, bound)


def lacks_cores(cores: int) -> bool:
    """Whether SLURM holds this rank to fewer cores, because too few were asked for."""
    asked = int(os.environ.get("SLURM_CPUS_PER_TASK", 1))
    return "SLURM_JOB_ID" in os.environ and max(asked, len(_within_reach(cores))) < cores


def _within_reach(cores: int) -> set[int]:
    """This rank's cores, or if they are too few its launcher's. Never more than SLURM gave."""
    found, pid = os.sched_getaffinity(0), os.getpid()
    with contextlib.suppress(OSError):  # Past the first process.
        while len(found) < cores:
            name, _, rest = Path(f"/proc/{pid}/stat").read_bytes().rpartition(b")")
            if name.endswith(b"(slurmstepd"):
                break
            found |= os.sched_getaffinity(pid)
            pid = int(rest.split()[1])
    return found


@contextlib.contextmanager
def launcher_hidden() -> Iterator[None]:
    hidden = {name: value for name, value in os.environ.items() if _LAUNCHERS.match(name)}
    for name in hidden:
        if _TELLS_THE_RANK.search(name):
            os.unsetenv(name)  # `os.environ` keeps it, but children do not inherit it.
        else:
            os.environ.pop(name, None)
    try:
        yield
    finally:
        os.environ.update(hidden)
