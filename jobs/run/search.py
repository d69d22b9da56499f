"""Step 3 of a run: the engine drives the workers until a limit is reached."""

import contextlib
import dataclasses
import math
import sys
from collections.abc import Sequence
from functools import partial

from hpc.clock import Clock
from hpc.context import WorkerContext
from hpc.engine import Engine, Ranks
from hpc.fatal import last_words
from hpc.memory import Node
from hpc.plan import Plan
from hpc.simulation.engine import Host, Simulation
from hpc.spmd import on_root, share_error
from hpc.transport import Transport
from jobs.job import Job
from jobs.result import Result, timed_seconds
from jobs.run.observer import Observer
from jobs.run.own_code import say_who_ends_it
from jobs.run.real_memory import lack_of_memory
from jobs.run.save import Saver
from problems.errors import UserCodeFailed
from solvers.solver import Past, Solver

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
    nodes: Sequence[Node],
    past: Past,
) -> tuple[Result, str | None]:
    """The result, and the solver that should go on from it, if any."""
    plan = _plan(job, solver, clock, transport.size, past.work, saver.outside_calls)
    engine: Ranks
    if cluster := job.config.cluster:
        host = Host(saver.checkpoint_every, partial(lack_of_memory, nodes), job.config.seed)
        engine = simulation = Simulation(cluster, contexts, plan, host)
        clock.follow(lambda: simulation.now)
    else:
        engine = Engine(transport, contexts, plan)
    saver.search_begins(solver)
    dying = last_words(partial(_save_and_die, engine, transport, saver))
    try:
        with dying if job.config.code else contextlib.nullcontext():
            stop_reason = engine.run(saver)
    finally:
        observer.search_ends()
        solver.close()
    error = engine.error
    if stop_reason not in ("signal", "error"):
        stop_reason, error, successor = on_root(
            transport, lambda: _ending(job, solver, saver, stop_reason)
        )
        if successor is not None:
            return saver.finish(engine, "running"), successor
    result = saver.finish(engine, stop_reason)
    for remark in solver.remarks(result.events) if stop_reason != "signal" else ():
        observer.warn(remark)
    if stop_reason == "error":
        _raise_failure(transport, error, result)
    for remark in saver.calls.remarks():
        observer.warn(remark)
    return result, None


def _ending(
    job: Job, solver: Solver, saver: Saver, reason: str
) -> tuple[str, Exception | None, str | None]:
    """On the root: the reason for the result, any error, and any solver that goes on."""
    config = job.config
    if error := saver.calls.hopeless(has_ended=True):
        return "error", error, None
    if reason == "work" and (config.evaluations or math.inf) <= job.workers * (
        config.work or math.inf
    ):
        return "evaluations", None, None
    return reason, None, solver.successor() if reason == "finished" else None


def _save_and_die(engine: Ranks, transport: Transport, saver: Saver, cause: str) -> None:
    """The user's code is ending the process, in the middle of the search."""

    def failure(where: str) -> Exception:
        say_who_ends_it(cause, where)
        return UserCodeFailed(f"the process was ended by {cause} {where}")

    if not engine.salvage(failure):
        say_who_ends_it(cause)
    elif isinstance(error := engine.error, UserCodeFailed):
        error.result = saver.finish(engine, engine.run(saver))
        print(f"skerry: {error.rescue}", file=sys.stderr, flush=True)
        saver.close()
    transport.abort()


def _raise_failure(transport: Transport, error: Exception | None, result: Result) -> None:
    try:
        share_error(transport, error)
    except UserCodeFailed as failure:
        failure.result = result
        raise


def _plan(
    job: Job, solver: Solver, clock: Clock, ranks: int, done: Sequence[int], outside_calls: int
) -> Plan:
    config, round_work = job.config, None
    if config.deterministic and (work := config.work_each(job.workers)):
        round_work = max(1, min(solver.round_work, work // _LEAST_ROUNDS))
    plan = Plan(
        workers=job.workers,
        seconds=config.time or math.inf,
        work=config.work or math.inf,
        target=-math.inf if config.target is None else job.config.sign * config.target,
        bound=-math.inf if (bound := solver.lower_bound()) is None else bound,
        round_work=round_work,
        seconds_spent=timed_seconds(clock.seconds),
        total_work=(config.evaluations or math.inf) - outside_calls,
        pooled=solver.pools_work,
        ranks=config.simulate or ranks,
    )
    if not config.evaluations or plan.pooled:
        return plan
    # Some workers may be beyond their even share already, which leaves less for the others.
    allowed = max(plan.total_work, sum(done))
    while (excess := sum(max(each, plan.work_of(n)) for n, each in enumerate(done)) - allowed) > 0:
        plan = dataclasses.replace(plan, total_work=plan.total_work - excess)
    return plan
