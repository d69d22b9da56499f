"""Keeping the launcher's variables from the programs that a user's code starts.

With them, a child that uses MPI takes itself for this very rank, and hangs or breaks the job.
"""

import contextlib
import os
import re
from collections.abc import Iterator

_LAUNCHERS = re.compile(
    r"PMI_|PMIX_(?!MCA)|HYDI_|MPI_LOCAL|MPIR_CVAR_CH3_INTERFACE_HOSTNAME$|PALS_|ALPS_APP_PE$"
    r"|OMPI_(COMM_WORLD|UNIVERSE|APP_CTX|FIRST_RANKS|NUM_APP|ARGV|COMMAND|FILE_LOCATION|WORLD_)"
    r"|OMPI_MCA_(ess|orte|pmix|num_procs|initial_wdir)|PRTE_LAUNCHED$"
    r"|SLURM_(STEP_?ID|STEP_NUM_TASKS)$"
)
_TELLS_THE_RANK = re.compile(r"RANK|SIZE|^SLURM|APP_PE")
"""Harmless on their own, and an objective may read them, say to name a scratch folder."""


def without_launcher() -> dict[str, str]:
    """The environment for a child."""
    return {name: value for name, value in os.environ.items() if not _LAUNCHERS.match(name)}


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
