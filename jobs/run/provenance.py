"""Where and with what a launch ran."""

import datetime
import functools
import os
import platform
import shlex
import sys
from importlib import metadata
from typing import Any

from jobs.config import storable

_PACKAGES = ("skerry", "numpy", "numba", "scipy", "h5py", "mpi4py")
_SLURM = ("SLURM_CLUSTER_NAME", "SLURM_JOB_ID", "SLURM_ARRAY_TASK_ID", "SLURM_RESTART_COUNT")


def provenance(mpi_library: str, hosts: list[str]) -> dict[str, Any]:
    """`hosts` names the host of each rank."""
    return {
        "started": datetime.datetime.now(datetime.UTC).isoformat(timespec="seconds"),
        "command": storable(shlex.join(sys.argv)),
        "ranks": len(hosts),
        "hosts": ",".join(dict.fromkeys(hosts)),
        "mpi_library": mpi_library,
        "platform": f"{platform.system()} {platform.release()} {platform.machine()}",
        "python": platform.python_version(),
        **{name: version(name) for name in _PACKAGES},
        **{name.lower(): os.environ[name] for name in _SLURM if name in os.environ},
    }


@functools.cache
def version(package: str) -> str:
    # A module that is loaded answers far sooner than the metadata on a parallel file system.
    if loaded := getattr(sys.modules.get(package), "__version__", None):
        return loaded
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return "not installed"
