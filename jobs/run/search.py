"""Step 3 of a run: the engine drives the workers until a limit is reached."""

import contextlib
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
from hpc.spmd import share_error
from hpc.transport import Transport
from jobs.job import Job
from jobs.result import Result, timed_seconds
from jobs.run.observer import Observer
from jobs.run.own_code import say_who_ends_it
from jobs.run.real_memory import lack_of_memory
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
    nodes: Sequence[Node],
) -> Result:
    plan = _plan(job, solver, clock)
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
    result = saver.finish(engine, stop_reason)
    for remark in solver.remarks(result.events) if stop_reason != "signal" else ():
        observer.warn(remark)
    if stop_reason == "error":
        _raise_failure(transport, engine.error, result)
    return result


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
