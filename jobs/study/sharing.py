"""A study's groups meet only in its folder, so the hosts of a launch must share that."""

import contextlib
import os
import socket
import time
from pathlib import Path

from hpc.spmd import on_root
from hpc.transport import Transport
from jobs.study.folder import Folder, Plan
from jobs.study.group import sizes
from problems.errors import InputError

_LAG_SECONDS = 5.0
"""A network file system may show a new file a little later on other hosts."""


def refuse_unshared(world: Transport, folder: Folder, plan: Plan) -> None:
    """Collective. Only the first rank of a group writes, but all ranks work in the plan's base."""
    # A folder of the same name on a host's own disk may hold an earlier study, so use a new file.
    probe = folder.path / on_root(world, lambda: _new_probe(folder))
    writes = any(world.rank % n == 0 and world.rank + n <= world.size for n in sizes(plan.runs))
    lacks = (writes and not _appears(probe), not Path(plan.base).is_dir())
    lacking = list(world.collect([(socket.gethostname(), *lacks)] if any(lacks) else []))

    def judge() -> None:
        with contextlib.suppress(OSError):
            probe.unlink()
        if hosts := {host for host, out, _ in lacking if out}:
            raise _unshared(folder.path, hosts, "Choose an --out")
        if lacking:
            raise _unshared(plan.base, {host for host, *_ in lacking}, "Put the study file")

    on_root(world, judge)


def _new_probe(folder: Folder) -> str:
    name = f".probe-{os.urandom(8).hex()}"
    try:
        (folder.path / name).touch()
    except OSError as error:
        raise InputError(f"cannot write to {folder.path}: {error.strerror}") from error
    return name


def _appears(probe: Path) -> bool:
    deadline = time.monotonic() + _LAG_SECONDS
    while not os.access(probe, os.F_OK):
        if time.monotonic() > deadline:
            return False
        time.sleep(0.2)
        for parent in reversed(probe.parents):
            with contextlib.suppress(OSError):  # Opening a folder makes NFS forget what it lacked.
                os.close(os.open(parent, os.O_RDONLY))
    return True


def _unshared(path: Path | str, hosts: set[str], remedy: str) -> InputError:
    names = ", ".join(sorted(hosts)[:4]) + (" and others" if len(hosts) > 4 else "")
    return InputError(
        f"{path} on {socket.gethostname()} is not shared with {names}. "
        f"{remedy} on a file system that all nodes see"
    )
