"""Step 4 of a run: as the engine's supervisor, write the checkpoints and the result."""

import collections
import dataclasses
import math
import os
import socket
import time
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any

from hpc.clock import Clock
from hpc.context import Record
from hpc.engine import Ranks
from hpc.logs import Row
from hpc.plan import checkpoint_spacing
from hpc.spmd import on_root
from hpc.transport import Transport
from jobs.job import Job
from jobs.result import Result
from jobs.run.call_log import CallLog
from jobs.run.journal import Journal
from jobs.run.observer import Observer
from jobs.run.provenance import provenance
from jobs.run.tables import Tables
from problems.errors import InputError
from solvers.solver import Solver

if TYPE_CHECKING:
    import h5py

    from jobs.resultfile.output import Output

_RETRY_SECONDS = 15.0
_CALLS_EVERY, _CALLS_SHARE = 1.0, 0.05
"""Slow calls are saved each so many seconds, or more rarely if that would take over this share."""


class Saver:
    """Exists on every rank; `output` on the root alone."""

    def __init__(
        self,
        job: Job,
        transport: Transport,
        observer: Observer,
        clock: Clock,
        output: "Output | None",
        calls: CallLog,
        earlier: Result | None = None,
    ) -> None:
        self._job = job
        self._transport = transport
        self._observer = observer
        self._clock = clock
        self._output = output
        self._journal = output and Journal(output.target)
        self._earlier = earlier
        self.calls = calls
        self.outside_calls = 0
        """Calls of the objective that are no part of the workers' work."""
        self._latest = earlier
        self._calls_due = 0.0
        self._due = self._asked = math.inf
        self._warning = float(os.environ.get("SKERRY_WARNING_SECONDS") or math.inf)
        """How far ahead of its end the job gets a signal. Skerry's job scripts set it."""
        self._lower_bound: float | None = None
        self._write_error: str | None = None
        self._launches: list[dict[str, Any]] = []
        if hosts := list(transport.collect([socket.gethostname()])):
            self._launches = [*(earlier.launches if earlier else [])]
            self._launches.append(provenance(transport.library, hosts))

    @property
    def checkpoint_every(self) -> float:
        """Infinite if this rank writes none."""
        return math.inf if self._output is None else self._job.config.checkpoint_every or math.inf

    def following(self, other: "Saver") -> "Saver":
        """For a solver that takes over within a launch. Its first save replaces the checkpoint."""
        self._earlier, self._launches = other._earlier, other._launches
        return self

    def save_unsearched(self) -> None:
        """On the root: from here on, a kill leaves a file that resumes with these limits."""
        self._unsearched("running")
        if self._write_error:
            raise InputError(self._write_error)

    def search_begins(self, solver: Solver) -> None:
        self._lower_bound = solver.lower_bound()
        for note in solver.notes():
            self._observer.note(note)
        self._observer.search_begins(self._job.config, self._job.solver_type.unit)
        self._schedule()

    def progress(self, seconds: float, work: int, best_cost: float) -> None:
        shown = self._job.config.sign * best_cost if best_cost < math.inf else best_cost
        self._observer.progress(seconds, work, shown)

    def attend(self, reports: list[dict[str, Any]]) -> Exception | None:
        for report in reports:
            self.calls.take_report(report)
            if "note" in report:
                self._observer.note(report["note"])
        if self.calls.slow_and_unsaved and time.monotonic() >= self._calls_due:
            self._save_calls()
        if (fresh := self.calls.take_fresh()) and self._journal:
            self._journal.append(self._launches[-1], fresh)
        return self.calls.hopeless() if reports else None

    def checkpoint_due(self) -> bool:
        if is_due := (now := time.monotonic()) >= self._due:
            self._asked = min(self._asked, now)
        return is_due

    def checkpoint(self, engine: Ranks) -> None:
        """The other ranks search on as soon as the root has taken their records."""
        failed_before, began = self._write_error, time.monotonic()
        self._save_from(engine, "running")
        self._mind_the_warning(time.monotonic() - began)
        if self._write_error and self._write_error != failed_before:
            self._observer.warn(f"{self._write_error}. The search goes on, and will try again")
        elif failed_before and not self._write_error:
            self._observer.note("checkpoints are being written again")
        # In a simulation, the real clock says nothing of how long the cores have waited.
        self._schedule(time.monotonic() - (began if self._job.config.simulate else self._asked))

    def finish(self, engine: Ranks | None, stop_reason: str) -> Result:
        """The result on every rank. There is no engine if a signal came during the set-up."""
        if engine is not None:
            saved = self._save_from(engine, stop_reason)
            return on_root(self._transport, lambda: self._with_warning(saved))
        return on_root(self._transport, lambda: self._with_warning(self._unsearched(stop_reason)))

    def close(self) -> None:
        """Give up the file, in a process that will end without unwinding."""
        if self._output is not None:
            self._output.close()

    def _save_calls(self) -> None:
        """Beside the latest checkpoint, and so without a pause of the other ranks."""
        started = time.monotonic()
        if self.checkpoint_every < math.inf:
            self._clock.book("search")
            self._unsearched("running")
        took = time.monotonic() - started
        self._calls_due = started + max(_CALLS_EVERY, took / _CALLS_SHARE)

    def _save(self, records: Iterable[Record], rank_rows: list[Row], stop_reason: str) -> Result:
        """On the root: check the best solution, and write the file if that can be done."""
        tables = Tables(self._job)
        records = tables.watch(records)

        def result() -> Result:
            collections.deque(records, maxlen=0)  # The ranks wait to send, whatever the disk does.
            seconds = dict(self._clock.seconds)
            found = tables.result(
                stop_reason, seconds, self._launches, rank_rows, self._lower_bound
            )
            self.calls.count(self.outside_calls + found.work)
            return self.calls.added_to(found)

        def add_checkpoint(file: "h5py.File") -> None:
            from jobs.resultfile import layout

            layout.write_checkpoint(file, self._job.solver_type.state_version, records)

        return self._write(add_checkpoint, result)

    def _write(
        self, add_checkpoint: Callable[["h5py.File"], None], result: Callable[[], Result]
    ) -> Result:
        if self._output is None:
            return result()
        # Imported here, so that the other ranks never load HDF5.
        from jobs.resultfile import layout
        from jobs.resultfile.output import cannot_write

        try:
            with self._output.replaced() as file:
                layout.write_job(file, self._job)
                add_checkpoint(file)
                layout.write_result(file, self._job, saved := result())
        except OSError as error:
            self._write_error = cannot_write(self._output.path, error)
            return dataclasses.replace(result(), path=None)
        self._write_error, self._latest = None, saved
        if self._journal:
            self._journal.clear()
        return dataclasses.replace(saved, path=self._output.path)

    def _save_from(self, engine: Ranks, stop_reason: str) -> Result | None:
        self._clock.book("search")
        rows = list(self._transport.collect(engine.activities()))
        records = self._transport.collect(engine.records())
        if not self._transport.is_root:
            collections.deque(records, maxlen=0)
            return None
        rank_rows = self._earlier.by_rank.tolist() if self._earlier else []
        rank_rows += [(len(self._launches), *row) for row in rows]
        return self._save(records, rank_rows, stop_reason)

    def _unsearched(self, stop_reason: str) -> Result:
        if self._latest is None or self._output is None:
            return self._save([self._job.first_record(0)], [], stop_reason)
        from jobs.resultfile import layout

        # The checkpoint in the file is still the latest; only the limits and some calls are new.
        config, path = dataclasses.asdict(self._job.config), self._output.target
        news: dict[str, Any] = {"config": config}
        if self._due < math.inf:  # The search has begun.
            news |= {"seconds": dict(self._clock.seconds), "launches": self._launches}
        result = self.calls.added_to(
            dataclasses.replace(self._latest, stop_reason=stop_reason, **news)
        )
        return self._write(lambda file: layout.copy_checkpoint(path, file), lambda: result)

    def _with_warning(self, result: Result | None) -> Result:
        assert result is not None
        if self._write_error:
            self._observer.warn(f"{self._write_error}. This result is not saved")
        return result

    def _mind_the_warning(self, seconds: float) -> None:
        """The checkpoint after SLURM's warning must be on disk before the job is killed."""
        if seconds > self._warning / 2:
            self._observer.warn(
                f"a checkpoint takes {seconds:.0f} s, and SLURM warns only {self._warning:g} s "
                f"ahead of the job's end. Raise `warning` to {math.ceil(3 * seconds)} next time"
            )
            self._warning = math.inf

    def _schedule(self, pause: float = 0.0) -> None:
        wait, self._asked = checkpoint_spacing(self.checkpoint_every, pause), math.inf
        if self._write_error and wait < math.inf:
            wait = min(wait, _RETRY_SECONDS)
        self._due = time.monotonic() + wait
