"""Step 3 of a run: the engine drives the workers until a limit is reached."""

import math

from hpc.clock import Clock
from hpc.context import WorkerContext
from hpc.engine import Engine, Plan
from hpc.spmd import share_error
from hpc.transport import Transport
from jobs.job import Job
from jobs.result import Result, timed_seconds
from jobs.run.observer import Observer
from jobs.run.save import Saver
from problems.errors import UserCodeFailed
from solvers.solver import Solver

_LEAST_ROUNDS = 50
"""Even a short deterministic run has rounds enough to cool, and to exchange messages."""


def search(
    job: Job,
    solver: Solver,
    contexts: list[WorkerContext],
    transport: Transport,
    saver: Saver,
    observer: Observer,
    clock: Clock,
) -> Result:
    engine = Engine(transport, contexts, _plan(job, solver, clock))
    saver.search_begins(solver)
    try:
        stop_reason = engine.run(saver)
    finally:
        observer.search_ends()
    result = saver.finish(engine, stop_reason)
    for remark in solver.remarks(result.events) if stop_reason != "signal" else ():
        observer.warn(remark)
    if stop_reason == "error":
        _raise_failure(transport, engine.error, result)
    return result


def _raise_failure(transport: Transport, error: Exception | None, result: Result) -> None:
    try:
        share_error(transport, error)
    except UserCodeFailed as failure:
        failure.result = result
        raise


def _plan(job: Job, solver: Solver, clock: Clock) -> Plan:
    config, round_work = job.config, None
    if config.deterministic and config.work:
        round_work = max(1, min(solver.round_work, config.work // _LEAST_ROUNDS))
    return Plan(
        workers=job.workers,
        seconds=config.time or math.inf,
        work=config.work or math.inf,
        target=-math.inf if config.target is None else config.target,
        bound=-math.inf if (bound := solver.lower_bound()) is None else bound,
        round_work=round_work,
        seconds_spent=timed_seconds(clock.seconds),
    )
