"""A group of ranks that takes one run after another.

Groups need no dispatcher, whether they share a machine, an allocation or only a file system: each
takes a run by locking it, and a lock ends with its holder.
"""

import contextlib
import dataclasses
import traceback
from collections.abc import Callable, Generator, Sequence
from typing import Any

from hpc.internals import UnsupportedNumba
from hpc.signals import stop_requested
from hpc.spmd import on_root
from hpc.transport import Transport
from jobs.job import Job, content_hash
from jobs.resultfile.lock import Busy, WriterLock
from jobs.resultfile.stale import afresh
from jobs.run.observer import Observer
from jobs.run.own_code import references_in
from jobs.run.runner import Runner
from jobs.study.folder import Folder, Run
from jobs.study.outcome import outcome_of
from problems.errors import InputError, UserCodeFailed

Tell = Callable[[Run, dict[str, Any] | None], None]
"""Called on the group's root when a run begins (with None), and then with its outcome."""


class _Warnings(Observer):
    def __init__(self) -> None:
        self.texts: list[str] = []

    def warn(self, text: str) -> None:
        self.texts.append(text)


def work_through(
    folder: Folder,
    runs: Sequence[Run],
    connect: Callable[[], Transport],
    oversubscribed: bool,
    tell: Tell,
    sharers: int = 0,
) -> None:
    """Until no run is left or a signal comes. All ranks of the group make the call.

    `sharers` counts the ranks of all groups on this node, which share its memory.
    """
    with contextlib.closing(_claims(folder, runs)) as claims, connect() as transport:
        while not any(transport.all_gather(stop_requested())):
            run = on_root(transport, lambda: next(claims, None))
            if run is None:
                return
            outcome = on_root(transport, lambda: _begin(folder, run, tell))  # noqa: B023
            transport.expect_end_in(run.config.time)
            outcome = outcome or _attempt(folder, run, connect, oversubscribed, sharers)
            transport.expect_end_in(None)
            on_root(transport, lambda: _conclude(folder, run, outcome, tell))  # noqa: B023


def _claims(folder: Folder, runs: Sequence[Run]) -> Generator[Run, None, None]:
    """Each run that is free, locked until the next is asked for."""
    seen = folder.files()
    for run in runs:
        outcome = folder.outcome_file(run)
        if outcome.name in seen:
            continue
        try:
            lock = WriterLock(outcome, patient=False)
        except Busy:
            seen = folder.files()  # Another group is ahead; one listing skips all that it has done.
            continue
        try:
            if afresh(outcome.exists):
                seen = folder.files()
            else:
                yield run
        finally:
            lock.release()


def _begin(folder: Folder, run: Run, tell: Tell) -> dict[str, Any] | None:
    """Fails a run that keeps taking its job down, which would block the study for good."""
    tell(run, None)
    with contextlib.suppress(OSError), folder.tally_file(run).open("ab") as tally:
        if tally.tell() >= 2:
            return {"status": "failed", "message": "its job has died twice during this run"}
        tally.write(b".")
    return None


def _attempt(
    folder: Folder, run: Run, connect: Callable[[], Transport], oversubscribed: bool, sharers: int
) -> dict[str, Any]:
    path, warnings = folder.result_file(run), _Warnings()
    # A transport of its own, since shared memory and stray messages end with it.
    with connect() as transport:
        try:
            with Runner(transport, warnings, sharers=sharers) as runner:
                if on_root(transport, path.exists):
                    result = runner.resume(path, {}, dict(references_in(run.config)))
                else:
                    left_open: dict[str, Any] = dict.fromkeys(run.left_open)
                    config = dataclasses.replace(run.config, **left_open)
                    result = runner.solve(config, path, save_first=False)
                    on_root(transport, lambda: _refuse_edited(folder, run, runner.job))
        except Exception as error:
            if transport.size > 1 and error is not transport.agreed_error:
                raise
            explained = isinstance(error, InputError | UserCodeFailed | UnsupportedNumba)
            text = str(error) if explained else "".join(traceback.format_exception(error))
            return {"status": "failed", "message": text}
    message = {"message": "; ".join(warnings.texts)}
    if result.path is None:
        return {"status": "failed"} | message
    if result.stop_reason == "signal":
        return {"status": "interrupted"}
    return outcome_of(run, result, oversubscribed) | message


def _refuse_edited(folder: Folder, run: Run, job: Job) -> None:
    if (content_hash(job.instance), job.config.code) != (run.content, run.config.code):
        folder.result_file(run).unlink(missing_ok=True)
        raise InputError("its instance or code was changed after the study had begun")


def _conclude(folder: Folder, run: Run, outcome: dict[str, Any], tell: Tell) -> None:
    folder.tally_file(run).unlink(missing_ok=True)
    if outcome["status"] != "interrupted":
        try:
            folder.write_outcome(run, outcome)
        except OSError as error:
            raise InputError(f"cannot write to {folder.path}: {error.strerror}") from error
    tell(run, outcome)


def of_size(runs: Sequence[Run], ranks: int, group: int, groups: int) -> list[Run]:
    """The runs on that many ranks, from a place that keeps the groups out of each other's way."""
    own = [run for run in runs if run.ranks == ranks]
    first = len(own) * group // groups
    return own[first:] + own[:first]


def sizes(runs: Sequence[Run]) -> list[int]:
    """Large groups first, so that small runs fill the gaps at the end."""
    return sorted({run.ranks for run in runs}, reverse=True)
