"""Step 2 of a run: compile the kernels, set the solver up, and make this rank's workers."""

import math
from collections.abc import Iterator, Sequence

from hpc.clock import Clock
from hpc.compiling import load_or_compile
from hpc.context import Record, WorkerContext
from hpc.logs import capacity_for
from hpc.memory import Node
from hpc.plan import rank_of
from hpc.rng import stream
from hpc.shared import compute_shared
from hpc.simulation.cluster import Cluster
from hpc.spmd import Notice, on_all
from hpc.transport import Transport
from jobs.job import Job
from jobs.result import timed_seconds
from jobs.run.observer import Observer
from jobs.run.real_memory import lack_of_memory
from solvers.solver import Past, Solver


def prepare(
    job: Job,
    records: dict[int, Record],
    transport: Transport,
    observer: Observer,
    clock: Clock,
    nodes: Sequence[Node],
    past: Past,
) -> tuple[Solver, list[WorkerContext]]:
    """Workers go on from their `records`, where they have any. A signal raises SetUpStopped."""
    if job.workers < (ranks := job.config.simulate or transport.size):
        observer.warn(f"{job.workers} workers leave some of the {ranks} ranks idle")
    clock.book("setup")
    _expect_end(job, transport, clock)
    with clock.booking("compile"):
        _compile(job, transport, observer)
    _expect_end(job, transport, clock)  # Compiling does not count against the limit.
    with clock.booking("setup"):
        if cluster := job.config.cluster:
            solver, contexts = _set_up_simulated(
                job, cluster, records, transport, clock, nodes, past
            )
        else:
            solver = on_all(transport, lambda: job.new_solver(past))
            for shared in solver.shared:
                compute_shared(transport, shared)
            contexts = on_all(transport, lambda: list(_contexts(job, solver, records, transport)))
    spent = timed_seconds(clock.seconds)
    if spent > (job.config.time or math.inf) and not records:
        observer.warn(f"the set-up alone took {spent:.1f} s, which is over --time")
    records.clear()  # The workers hold their own copies now.
    return solver, contexts


def _expect_end(job: Job, transport: Transport, clock: Clock) -> None:
    transport.expect_end_in(job.config.time and job.config.time - timed_seconds(clock.seconds))


def _compile(job: Job, transport: Transport, observer: Observer) -> None:
    def warm_up() -> None:
        job.solver_type.warm_up(job.instance, job.solver_settings)

    # Each node may have a cache of its own, so the root's says nothing of the others.
    compiling = Notice(
        lambda: observer.note(
            f"compiling {job.config.solver}: this takes up to a minute, once, and is not "
            "counted in --time"
        )
    )
    on_all(transport, lambda: load_or_compile(warm_up, compiling.give), compiling)


def _set_up_simulated(
    job: Job,
    cluster: Cluster,
    records: dict[int, Record],
    transport: Transport,
    clock: Clock,
    nodes: Sequence[Node],
    past: Past,
) -> tuple[Solver, list[WorkerContext]]:
    """All is done once, and booked as the slowest core would take for its share."""

    def make_contexts() -> list[WorkerContext]:
        contexts = []
        for context in _contexts(job, solver, records, transport):
            contexts.append(context)
            if error := lack_of_memory(nodes):
                raise error
        return contexts

    slowest = cluster.slowness(cluster.cores - 1)
    solver = on_all(transport, lambda: job.new_solver(past))
    clock.book("setup", slowest)
    for shared in solver.shared:
        if error := lack_of_memory(nodes, math.prod(shared.shape) * shared.dtype.itemsize):
            raise error
        compute_shared(transport, shared)
        parts_each = math.ceil(shared.parts / min(node.ranks for node in cluster.nodes))
        clock.book("setup", slowest * parts_each / max(1, shared.parts))
    contexts = on_all(transport, make_contexts)
    clock.book("setup", slowest * math.ceil(job.workers / cluster.cores) / job.workers)
    return solver, contexts


def _contexts(
    job: Job, solver: Solver, records: dict[int, Record], transport: Transport
) -> Iterator[WorkerContext]:
    for index in range(job.workers + solver.helpers):
        if rank_of(index, job.workers, transport.size) == transport.rank:
            record = records.get(index) or job.first_record(index)
            uses_own_start = record.state is not None or record.solution is job.start
            start = job.start_of(index) if uses_own_start else record.solution
            worker = solver.worker(index, stream(job.config.seed, index), start)
            yield WorkerContext(worker, record, capacity_for(job.workers))
