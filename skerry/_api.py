"""What the command line does, for Python programs."""

import contextlib
import os
import socket
import warnings
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from hpc import signals
from hpc.launch import connect, is_in_use
from jobs.config import DEFAULT_CHECKPOINT_SECONDS, DEFAULT_SEED, Config
from jobs.result import Result
from jobs.run.observer import Observer
from jobs.run.own_code import keyed
from problems.encodings.named import Choice as Choice
from problems.encodings.named import Integer as Integer
from problems.encodings.named import Real as Real
from problems.errors import InputError, UserCodeFailed
from problems.own.command.command import Command as Command
from problems.own.definition import Bits as Bits
from problems.own.definition import Box as Box
from problems.own.definition import Permutation as Permutation
from problems.own.definition import Problem
from problems.usercode.loading import reference_to
from skerry.cli.context import Status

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
    problem: str | Problem,
    instance: PathLike = "",
    *,
    solver: str | None = None,
    settings: Mapping[str, Any] | None = None,
    workers: int | None = None,
    seed: int = DEFAULT_SEED,
    time: float | None = None,
    work: int | None = None,
    evaluations: int | None = None,
    target: float | None = None,
    deterministic: bool = False,
    checkpoint_every: float = DEFAULT_CHECKPOINT_SECONDS,
    start: Any = None,
    out: PathLike | None = None,
    force: bool = False,
    comm: Any = None,
    progress: bool = False,
    simulate: int | None = None,
    latency: float | None = None,
    bandwidth: float | None = None,
    node_cores: int | None = None,
    node_memory: float | None = None,
    core_spread: float | None = None,
    call_seconds: float | None = None,
    call_spread: float | None = None,
) -> Result:
    """Run a solver. The arguments are those of `skerry solve`, but no `out` means no file.

    Every rank of `comm`, an mpi4py communicator, must make the call, and each gets the result.
    By default these are all the processes that were launched together.

    `evaluations` is the most calls of the objective, over all workers and launches. `start` is a
    file, a solution, a list of solutions, or the `evaluations` of an earlier result.

    With `simulate=N` it runs as on N cores of a virtual cluster, which the keywords after that one
    describe; `time` is then virtual.

    In `settings`, `methods` may be a list, of names and of your own classes, and `planner` may be
    your own function. An exception in your code is raised again, with the best so far as `result`.
    """
    settings, objects = _as_text(settings or {})
    start = Path(start) if isinstance(start, str | os.PathLike) else start
    own = None if isinstance(problem, str) else problem
    config = Config(
        problem if isinstance(problem, str) else reference_to(problem),
        _name_of(instance),
        solver,
        settings,
        workers=workers,
        seed=seed,
        time=time,
        work=work,
        evaluations=evaluations,
        target=target,
        deterministic=deterministic,
        checkpoint_every=checkpoint_every,
        simulate=simulate,
        latency=latency,
        bandwidth=bandwidth,
        node_cores=node_cores,
        node_memory=node_memory,
        core_spread=core_spread,
        call_seconds=call_seconds,
        call_spread=call_spread,
    )
    with _runner(comm, progress, time) as runner:
        options: dict[str, Any] = {"start": start, "objects": keyed(own, objects)}
        result = runner.solve(config, _path(out), force=force, **options)
    return _unless_stopped(result)


def resume(
    path: PathLike,
    *,
    time: float | None = None,
    work: int | None = None,
    evaluations: int | None = None,
    target: float | None = None,
    checkpoint_every: float | None = None,
    problem: str | Problem | None = None,
    code: Iterable[Any] = (),
    force: bool = False,
    comm: Any = None,
    progress: bool = False,
) -> Result:
    """Continue the run in a result file, on any number of ranks. `time` and `work` are totals.

    Your own `problem`, and as `code` your own methods and planner, must be given again. With
    `force`, they may have changed.
    """
    changes = {
        "time": time,
        "work": work,
        "evaluations": evaluations,
        "target": target,
        "checkpoint_every": checkpoint_every,
    }
    with _runner(comm, progress, time) as runner:
        result = runner.resume(Path(path), changes, keyed(problem, code), force)
    return _unless_stopped(result)


def load(path: PathLike) -> Result:
    """Read a result file, also one whose run is still going."""
    from jobs.resultfile import layout

    return layout.read(Path(path), lambda file: layout.read_result(file, Path(path)))


def load_study(folder: PathLike) -> np.ndarray:
    """A study's runs as the rows of a structured array, ready for `pandas.DataFrame`."""
    from jobs.study.folder import Folder
    from jobs.study.results import table_of

    study = Folder(Path(folder))
    return table_of(study, study.read_plan().runs)


@contextlib.contextmanager
def _runner(comm: Any, progress: bool, time: object) -> Iterator[Any]:
    if is_in_use(comm):
        raise InputError(
            f"a run is under way on these ranks already, and {socket.gethostname()} starts another "
            "from an objective or a thread. To solve on this rank alone, pass comm=MPI.COMM_SELF"
        )
    with signals.caught(), connect(comm) as transport:
        # The limit is checked later, and may still be anything.
        transport.expect_end_in(float(time) if isinstance(time, int | float) else None)
        from jobs.run.runner import Runner

        observer: Observer = _Warnings()
        if progress:
            from skerry.cli.progress import terminal_observer

            observer = terminal_observer()
        try:
            with Runner(transport, observer) as runner:
                yield runner
            return
        except UserCodeFailed as caught:
            failure = caught
    error: Any = failure.original or failure
    if isinstance(error, SystemExit) and not error.code:  # It would pass for a success.
        error = SystemExit(f"{failure}\nskerry: your code called sys.exit(); {failure.rescue}")
    if failure.result is not None:
        error.add_note(f"skerry: {failure.rescue}")
        error.result = failure.result
    raise error


def _as_text(settings: Mapping[str, Any]) -> tuple[dict[str, Any], list[Any]]:
    """The settings as a result file can hold them, and the objects that they now refer to."""
    written, objects = dict(settings), []
    for key in written.keys() & {"methods", "planner"}:
        if written[key] is not None:
            members = written[key] if isinstance(written[key], list | tuple) else [written[key]]
            objects += [member for member in members if not isinstance(member, str)]
            written[key] = ",".join(m if isinstance(m, str) else reference_to(m) for m in members)
    return written, objects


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
