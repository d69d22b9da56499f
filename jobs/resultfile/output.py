"""The right to write one result file, held by the root for the length of a run."""

import contextlib
import itertools
import os
import re
import time
from collections.abc import Iterator
from pathlib import Path

import h5py

from jobs.config import Config
from jobs.resultfile.atomic import replacing
from jobs.resultfile.lock import Busy, WriterLock
from jobs.resultfile.stale import afresh
from problems.errors import InputError


class Output:
    def __init__(self, path: Path, overwrite: bool) -> None:
        self.path = path
        # The rename must replace a link's target, and survive a change of directory.
        self.target = path.resolve()
        self._lock = WriterLock(self.target)
        self._written = _identity(self.target)
        if self._written and not overwrite:
            self.close()
            raise FileExistsError

    @contextlib.contextmanager
    def replaced(self) -> Iterator[h5py.File]:
        if not self._lock.is_held():
            # The folder vanished, or the lock looked stale. Another job may have the name now.
            if _identity(self.target) not in (None, self._written):
                raise Busy("another job has written it")
            lost, self._lock = self._lock, WriterLock(self.target)
            lost.release()
        with replacing(self.target) as file:
            yield file
        self._written = _identity(self.target)

    def close(self) -> None:
        self._lock.release()


def claim(path: Path, overwrite: bool) -> Output:
    try:
        if afresh(lambda: path.exists() and not path.is_file()):
            raise InputError(f"cannot write {path}: it is not a regular file")
        return Output(path, overwrite)
    except FileExistsError:
        raise InputError(
            f"{path} exists. Continue it with `skerry resume`, replace it with --force, "
            "or choose another --out"
        ) from None
    except OSError as error:
        raise InputError(cannot_write(path, error)) from error


def claim_new(folder: Path, config: Config) -> Output:
    """A file with a name of its own, such as `tsp-a280-clk-20260131-120000.h5`."""
    instance = re.sub(r"[^\w-]+", "-", Path(config.instance).name.split(".")[0])[:60]
    problem = re.sub(r"[^\w-]+", "-", Path(config.problem).name.replace(".py:", "-"))[:60]
    words = (problem, instance, config.solver, time.strftime("%Y%m%d-%H%M%S"))
    stem = "-".join(word for word in words if word)
    suffixes = itertools.chain([""], (f"-{number}" for number in itertools.count(2)))
    try:
        folder.mkdir(exist_ok=True)
        while True:
            with contextlib.suppress(FileExistsError, Busy):
                return Output(folder / f"{stem}{next(suffixes)}.h5", overwrite=False)
    except OSError as error:
        raise InputError(f"{cannot_write(folder, error)}. Name a file with --out") from error


def cannot_write(path: Path, error: OSError) -> str:
    if isinstance(error, FileNotFoundError):
        return f"cannot write {path}: the folder {path.parent} does not exist"
    return f"cannot write {path}: {os.strerror(error.errno) if error.errno else error}"


def _identity(path: Path) -> tuple[int, int] | None:
    try:
        status = afresh(path.stat)
    except OSError:
        return None
    return status.st_size, status.st_mtime_ns
