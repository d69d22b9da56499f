"""Starting and resuming runs. All ranks make the same calls, and get the same result.

Only the root touches files, so HDF5 is imported where it is used, and by the root alone.
"""

import contextlib
import dataclasses
import math
import os
import time
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hpc.children import launcher_hidden
from hpc.clock import Clock
from hpc.context import Record
from hpc.fatal import last_words
from hpc.memory import nodes_of
from hpc.plan import rank_of
from hpc.spmd import SetUpStopped, on_each, on_root, share_error
from hpc.threads import one_thread_meanwhile
from hpc.transport import Transport
from jobs.config import Config
from jobs.evaluations import Row
from jobs.job import Job
from jobs.result import Result, timed_seconds
from jobs.run.call_log import CallLog
from jobs.run.hand_over import handed_over, records_after
from jobs.run.journal import Journal
from jobs.run.observer import Observer
from jobs.run.own_code import (
    Wanted,
    WorkingFolder,
    load_all,
    prepare_objective,
    references_in,
    refuse_other_code,
    say_who_ends_it,
)
from jobs.run.prepare import prepare
from jobs.run.probe import Probe
from jobs.run.resume import (
    CHANGEABLE,
    calls_made,
    extended,
    refuse_changed_instance,
    refuse_other_run,
)
from jobs.run.sameness import changed_cost, refuse_other_objectives, refuse_other_statements
from jobs.run.save import Saver
from jobs.run.search import search
from jobs.run.specify import budget_of, machine_of, new_job, settled
from jobs.run.starts import known_calls
from jobs.run.tables import restore_logs
from problems.errors import InputError
from problems.usercode.loading import PROBLEM, Code, is_code, naming
from solvers.registry import choose_solver, find_solver
from solvers.solver import Past

if TYPE_CHECKING:
    from jobs.resultfile.output import Output

PHASES = ("compile", "setup", "search")


class Runner(contextlib.ExitStack):
    """One launch of one run. Leaving the context gives up the result file."""

    job: Job

    def __init__(
        self,
        transport: Transport,
        observer: Observer,
        started: float | None = None,
        sharers: int = 0,
    ):
        """`started` is when the program began to load, on the performance counter.

        `sharers` counts the ranks of all runs that share this node's memory.
        """
        super().__init__()
        self._transport = transport
        self._observer = observer if transport.is_root else Observer()
        self._clock = Clock(PHASES, started)
        self._output: Output | None = None
        self._code: dict[str, Code] = {}
        self._given_workers: int | None = None
        self._nodes = nodes_of(transport, sharers)

    def solve(
        self,
        config: Config,
        out: Path | None = None,
        *,
        folder: Path | None = None,
        force: bool = False,
        start: Any = None,
        objects: Wanted | None = None,
        save_first: bool = True,
    ) -> Result:
        """Write the result to `out`, or else to a new file in `folder`, or else nowhere.

        `objects` are those that the configuration refers to, and that are in no file.
        Without `save_first`, a kill before the first checkpoint leaves no file.
        """
        transport = self._transport
        solver = on_root(transport, lambda: choose_solver(config.problem, config.solver))
        wanted = on_root(transport, lambda: references_in(config)) | (objects or {})
        config = _with_hashes(config, self._load_code(solver, wanted, config))
        self.job = on_root(transport, lambda: self._new_job(config, start, out, folder, force))
        self._given_workers = config.workers
        saver = self._new_saver(CallLog(self.job))
        if save_first:
            on_root(transport, saver.save_unsearched)
        return self._launch({}, saver, None)

    def resume(
        self, path: Path, changes: dict[str, Any], wanted: Wanted | None = None, force: bool = False
    ) -> Result:
        """`changes` holds new values, or None, for the fields in CHANGEABLE.

        `wanted` is the user's code, named again; with `force`, it may have changed.
        """
        transport = self._transport
        stored = on_root(transport, lambda: _stored_config(path))
        code = self._load_code(stored.solver or "", wanted or {}, stored)
        on_root(transport, lambda: refuse_other_code(path, stored, code, force))
        self.job, earlier, config = on_root(transport, lambda: self._reopen(path, changes))
        if config is not None:
            self.job = dataclasses.replace(self.job, config=_with_hashes(config, code))
        # A run with nothing left to do is not saved again, so its budget could not count a call.
        if config is not None or not self.job.config.evaluations:
            on_root(transport, lambda: self._refuse_changed_objective(path, earlier, force))
        if config is None:
            return earlier
        records = self._deal_records(path, earlier)
        self._clock.carry_over(earlier.seconds)
        saver = self._new_saver(CallLog(self.job, earlier), earlier)
        on_root(transport, saver.save_unsearched)
        return self._launch(records, saver, earlier)

    def resume_same(self, config: Config, path: Path) -> Result:
        """Resume with the limits of `config`, provided that the file holds that very run."""
        on_root(self._transport, lambda: refuse_unless_same(path, config))
        changes = {name: getattr(config, name) for name in CHANGEABLE}
        return self.resume(path, changes, dict(references_in(config)))

    def _new_saver(self, calls: CallLog, earlier: Result | None = None) -> Saver:
        """First the ranks compare their objectives, and the root notes all calls made so far."""
        job, transport, made = self.job, self._transport, self._probe.calls
        if PROBLEM in self._code and transport.size > 1:
            left = (job.config.evaluations or math.inf) - transport.broadcast(
                calls.total + len(made)
            )
            refuse_other_objectives(
                transport, job, self._probe, self._code[PROBLEM].value.objective, left
            )
        for call in transport.collect(made):
            # These depend on the ranks and the stops, so a deterministic run omits them if it may.
            if job.config.evaluations or not job.config.deterministic:
                calls.add(Row(call, timed_seconds(self._clock.seconds), -1, 0))
        made.clear()
        return Saver(job, transport, self._observer, self._clock, self._output, calls, earlier)

    def _launch(self, records: dict[int, Record], saver: Saver, earlier: Result | None) -> Result:
        job, transport, observer, clock = self.job, self._transport, self._observer, self._clock
        past, saver.outside_calls = on_root(transport, lambda: _past(job, saver.calls, earlier))
        with self._folder.theirs():
            try:
                solver, contexts = prepare(
                    job, records, transport, observer, clock, self._nodes, past
                )
            except SetUpStopped:
                return saver.finish(None, "signal")
            result, successor = search(
                job, solver, contexts, transport, saver, observer, clock, self._nodes, past
            )
        return result if successor is None else self._hand_over(successor, result, saver)

    def _hand_over(self, solver: str, result: Result, saver: Saver) -> Result:
        """Another solver goes on, with the best solution and what has been spent."""
        transport, workers = self._transport, self._given_workers
        self.job = on_root(
            transport,
            lambda: handed_over(self.job, solver, result, workers, transport.size, self._nodes),
        )
        saver.calls.job = self.job
        records = records_after(self.job, result)
        return self._launch(records, self._new_saver(saver.calls).following(saver), result)

    def _load_code(self, solver: str, wanted: Wanted, config: Config) -> dict[str, Code]:
        """Import on all ranks at once, and before the time limit begins to count."""
        find_solver(solver)
        if self._transport.is_root:
            import h5py  # noqa: F401

        def load() -> None:
            self.enter_context(one_thread_meanwhile())
            if wanted:
                self.enter_context(launcher_hidden())
                self.enter_context(last_words(say_who_ends_it))
            self._code = load_all(wanted)
            self.enter_context(naming(self._code))
            if PROBLEM in self._code:
                prepare_objective()

        on_each(self._transport, load)
        self._folder = WorkingFolder(self._code)
        self._probe = Probe(self._folder)
        refuse_other_statements(self._transport, config, self._code)
        self._clock.book("compile")
        if config.simulate:
            self._clock.follow(time.process_time)  # A busy machine must not slow the set-up.
        return self._code

    def _refuse_changed_objective(self, path: Path, earlier: Result, force: bool) -> None:
        config = self.job.config
        # The calls that were under way at the checkpoint have the first claim on the budget.
        spare = (config.evaluations or math.inf) - calls_made(earlier) - self.job.workers
        if PROBLEM not in self._code or spare < 4 or (config.deterministic and config.evaluations):
            return
        most_calls = 1 if force else 4 if config.evaluations else math.inf
        if (now := changed_cost(self.job, earlier, self._probe, most_calls)) is None:
            return
        change = f"the best point in {path} cost {earlier.cost:.10g}, and now costs {now:.10g}"
        if not force:
            raise InputError(
                f"the objective or its data have changed: {change}. Solve anew with "
                f"--start {path}; or, if this is only noise, use `skerry resume` with --force"
            )
        self._observer.warn(f"{change}; the stored costs are kept")

    def _new_job(
        self, config: Config, start: Any, out: Path | None, folder: Path | None, force: bool
    ) -> Job:
        from jobs.resultfile.output import claim, claim_new

        if out is not None:
            for source in (start, Path(config.instance)):
                if isinstance(source, Path) and os.path.realpath(source) == os.path.realpath(out):
                    raise InputError(f"the result would overwrite {source}")
            self._hold(claim(out, force))
        job = new_job(
            config, start, self._transport.size, self._nodes, self._observer, None, self._probe
        )
        if out is None and folder is not None:
            self._hold(claim_new(folder, job.config))
        return job

    def _hold(self, output: "Output") -> None:
        self._output = output
        self.callback(output.close)

    def _reopen(self, path: Path, changes: dict[str, Any]) -> tuple[Job, Result, Config | None]:
        from jobs.resultfile import layout
        from jobs.resultfile.output import claim

        self._hold(claim(path, overwrite=True))
        with layout.opened(path) as file:
            job, earlier = layout.read_job(file), layout.read_result(file, path)
        earlier = self._with_journal(job, earlier)
        if is_code(job.config.problem):
            if not job.instance.same_space(now := job.problem.load("", None)):
                raise InputError(f"the problem's space is not that of the run in {path}")
            if not job.instance.same_terms(now):
                raise InputError(f"the run in {path} has other objectives, constraints or noise")
        if job.problem.maximizes() != job.config.maximize:
            raise InputError(f"the run in {path} has maximize={job.config.maximize}")
        if config := extended(earlier, changes, self._observer):
            # What is resolved stays so, but these nodes may be too small for it.
            budget = budget_of(config, *machine_of(config, self._transport.size, self._nodes))
            fitted = settled(
                job.solver_type, job.instance, job.solver_settings, budget, self._observer
            )
            config = dataclasses.replace(config, settings=config.settings | vars(fitted))
        return job, earlier, config

    def _with_journal(self, job: Job, earlier: Result) -> Result:
        """Add to the file those calls that a killed launch had not yet saved."""
        from jobs.resultfile import layout
        from jobs.resultfile.output import cannot_write

        assert self._output is not None
        path, calls = self._output.target, CallLog(job, earlier)
        for row in Journal(path).rows_beyond(earlier):
            calls.add(row)
        if not calls.slow_and_unsaved:
            return earlier
        result = calls.added_to(earlier)
        try:
            with self._output.replaced() as file:
                layout.write_job(file, job)
                layout.copy_checkpoint(path, file)
                layout.write_result(file, job, result)
        except OSError as error:
            raise InputError(cannot_write(self._output.path, error)) from error
        return result

    def _deal_records(self, path: Path, earlier: Result) -> dict[int, Record]:
        """Send each rank the records of its own workers."""
        job, errors = self.job, []
        lost: list[int] = []
        version, indices = on_root(self._transport, lambda: _checkpoint_index(path))

        def share_of(rank: int) -> list[Record]:
            from jobs.resultfile import layout

            own = [i for i in indices if rank_of(i, job.workers, self._transport.size) == rank]
            try:
                with layout.opened(path) as file:
                    records = [layout.read_record(file, index) for index in own]
            except InputError as error:
                errors.append(error)  # The other ranks still wait for their share.
                return []
            if version != job.solver_type.state_version:
                context = version, job.instance, job.solver_settings
                records = [job.solver_type.migrated(each, *context) for each in records]
                lost.extend(each.index for each in records if each.state is None)
            return records

        records = self._transport.deal(share_of)
        share_error(self._transport, errors[0] if errors else None)
        if lost:
            self._observer.warn(
                f"{job.config.solver} has changed since {path} was written: "
                "its workers go on from their stored solutions"
            )
        restore_logs(records, earlier)
        return {record.index: record for record in records}


def _checkpoint_index(path: Path) -> tuple[int, list[int]]:
    from jobs.resultfile import layout

    with layout.opened(path) as file:
        return layout.read_checkpoint_index(file)


def _past(job: Job, calls: CallLog, earlier: Result | None) -> tuple[Past, int]:
    """And how many calls of the objective are no part of the workers' work."""
    work = [0] * job.workers
    for row in () if earlier is None else earlier.by_worker[~earlier.by_worker["helper"]]:
        work[row["worker"]] = int(row["work"])
    known = []
    if job.solver_type.pools_work:
        known = known_calls(job, job.known) + known_calls(job, calls.table())
    return Past(job.starts, known, work), max(0, calls.total - sum(work))


def _with_hashes(config: Config, code: dict[str, Code]) -> Config:
    return dataclasses.replace(config, code={key: each.hashes for key, each in code.items()})


def refuse_unless_same(path: Path, config: Config) -> None:
    from jobs.resultfile import layout

    refuse_other_run(path, _stored_config(path), config)
    if not is_code(config.problem):
        with layout.opened(path) as file:
            job = layout.read_job(file)
        refuse_changed_instance(path, job, config.instance)


def _stored_config(path: Path) -> Config:
    from jobs.resultfile import layout

    with layout.opened(path) as file:
        config = layout.read_config(file)
    choose_solver(config.problem, config.solver)  # A later release may have written other names.
    return config
