"""What the command line does, for Python programs."""

import contextlib
import os
import warnings
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from hpc import signals
from hpc.launch import connect
from jobs.config import DEFAULT_CHECKPOINT_SECONDS, DEFAULT_SEED, Config
from jobs.observer import Observer
from jobs.result import Result
from problems.errors import InputError
from skerry.cli.context import Status

__all__ = ["InputError", "Result", "Stopped", "load", "resume", "solve"]

PathLike = str | os.PathLike[str]


class Stopped(SystemExit):
    """A signal stopped the run, and `result` holds the best so far.

    If nothing catches it, the program exits with status 75, as the command does.
    """

    def __init__(self, result: Result) -> None:
        super().__init__(int(Status.RESUMABLE))
        self.result = result


class _Warnings(Observer):
    def warn(self, text: str) -> None:
        warnings.warn(text, RuntimeWarning, stacklevel=2)


def solve(
    problem: str,
    instance: PathLike,
    *,
    solver: str | None = None,
    settings: Mapping[str, Any] | None = None,
    workers: int | None = None,
    seed: int = DEFAULT_SEED,
    time: float | None = None,
    work: int | None = None,
    target: float | None = None,
    deterministic: bool = False,
    checkpoint_every: float = DEFAULT_CHECKPOINT_SECONDS,
    start: PathLike | None = None,
    out: PathLike | None = None,
    force: bool = False,
    comm: Any = None,
    progress: bool = False,
) -> Result:
    """Run a solver. The arguments are those of `skerry solve`, but no `out` means no file.

    Every rank of `comm`, an mpi4py communicator, must make the call, and each gets the result.
    By default these are all the processes that were launched together.
    """
    config = Config(
        problem,
        _name_of(instance),
        solver,
        dict(settings or {}),
        workers=workers,
        seed=seed,
        time=time,
        work=work,
        target=target,
        deterministic=deterministic,
        checkpoint_every=checkpoint_every,
    )
    with _runner(comm, progress) as runner:
        result = runner.solve(config, _path(out), force=force, start=_path(start))
    return _unless_stopped(result)


def resume(
    path: PathLike,
    *,
    time: float | None = None,
    work: int | None = None,
    target: float | None = None,
    checkpoint_every: float | None = None,
    comm: Any = None,
    progress: bool = False,
) -> Result:
    """Continue the run in a result file, on any number of ranks. `time` and `work` are totals."""
    changes = {"time": time, "work": work, "target": target, "checkpoint_every": checkpoint_every}
    with _runner(comm, progress) as runner:
        result = runner.resume(Path(path), changes)
    return _unless_stopped(result)


def load(path: PathLike) -> Result:
    """Read a result file, also one whose run is still going."""
    from jobs.resultfile import layout

    with layout.opened(Path(path)) as file:
        return layout.read_result(file, Path(path))


@contextlib.contextmanager
def _runner(comm: Any, progress: bool) -> Iterator[Any]:
    with signals.caught(), connect(comm) as transport:
        from jobs.run import Runner

        observer: Observer = _Warnings()
        if progress:
            from skerry.cli.progress import terminal_observer

            observer = terminal_observer()
        with Runner(transport, observer) as runner:
            yield runner


def _path(path: PathLike | None) -> Path | None:
    return None if path is None else Path(_name_of(path))


def _name_of(path: PathLike) -> str:
    if not isinstance(path, str | os.PathLike):
        raise InputError(
            f"expected the name of a file, not a {type(path).__name__}; "
            "numpy.savetxt writes an array in a form that Skerry reads"
        )
    return os.fspath(path)


def _unless_stopped(result: Result) -> Result:
    if result.stop_reason == "signal":
        raise Stopped(result)
    return result
