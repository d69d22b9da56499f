"""Step 2 of a run: compile the kernels, set the solver up, and make this rank's workers."""

import math

from hpc.clock import Clock
from hpc.compiling import load_or_compile
from hpc.context import Record, WorkerContext
from hpc.logs import capacity_for
from hpc.plan import rank_of
from hpc.rng import stream
from hpc.shared import compute_shared
from hpc.spmd import on_all
from hpc.transport import Transport
from jobs.job import Job
from jobs.result import timed_seconds
from jobs.run.observer import Observer
from solvers.solver import Solver


def prepare(
    job: Job, records: dict[int, Record], transport: Transport, observer: Observer, clock: Clock
) -> tuple[Solver, list[WorkerContext]]:
    """Workers go on from their `records`, where they have any. A signal raises SetUpStopped."""
    if job.workers < transport.size:
        observer.warn(f"{job.workers} workers leave some of the {transport.size} ranks idle")
    clock.book("setup")
    with clock.booking("compile"):
        on_all(transport, lambda: _compile(job, observer))
    with clock.booking("setup"):
        solver = on_all(transport, job.new_solver)
        for shared in solver.shared:
            compute_shared(transport, shared)
        contexts = on_all(transport, lambda: _contexts(job, solver, records, transport))
    spent = timed_seconds(clock.seconds)
    if spent > (job.config.time or math.inf) and not records:
        observer.warn(f"the set-up alone took {spent:.1f} s, which is over --time")
    records.clear()  # The workers hold their own copies now.
    return solver, contexts


def _compile(job: Job, observer: Observer) -> None:
    load_or_compile(
        lambda: job.solver_type.warm_up(job.instance, job.solver_settings),
        lambda: observer.note(
            f"compiling {job.config.solver}: this takes up to a minute, once, and is not "
            "counted in --time"
        ),
    )


def _contexts(
    job: Job, solver: Solver, records: dict[int, Record], transport: Transport
) -> list[WorkerContext]:
    contexts = []
    for index in range(job.workers + solver.helpers):
        if rank_of(index, job.workers, transport.size) == transport.rank:
            record = records.get(index) or job.first_record(index)
            start = record.solution if record.state is None else job.start
            worker = solver.worker(index, stream(job.config.seed, index), start)
            contexts.append(WorkerContext(worker, record, capacity_for(job.workers)))
    return contexts
