"""One solver takes over from another: the default does so once it knows the price of a call."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from hpc.context import Record
from hpc.memory import Node
from jobs.job import Job
from jobs.result import Result
from jobs.run.observer import Observer
from jobs.run.specify import new_job
from jobs.run.tables import restore_logs
from problems.settings import settings_of
from problems.usercode.terms import Terms


def handed_over(
    job: Job, solver: str, result: Result, workers: int | None, ranks: int, nodes: Sequence[Node]
) -> Job:
    """`workers` is the number that the user has asked for, if that is known."""
    config, problem = job.config, job.problem
    if job.workers != (config.simulate or ranks):
        workers = job.workers
    settings = {key: config.settings[key] for key in settings_of(problem.settings_type)}
    config = dataclasses.replace(config, solver=solver, settings=settings, workers=workers)
    config = new_job(config, None, ranks, nodes, Observer(), job.instance).config
    if problem.terms(job.instance) != Terms():  # The workers call the starts once more.
        return dataclasses.replace(job, config=config)
    if result.cost is None or not (job.starts or job.start is not None):
        return dataclasses.replace(job, config=config, starts=())
    best = problem.as_array(job.instance, result.solution)
    return Job(config, job.instance, best, result.cost, known=job.known)


def records_after(job: Job, result: Result) -> dict[int, Record]:
    """Each worker keeps its account. The first goes on from the best, and has the trace so far."""
    searchers = result.by_worker[~result.by_worker["helper"]]
    records = [job.first_record(index) for index in range(job.workers)]
    trace = result.trace.copy()
    costs = job.config.sign * trace["cost"]
    trace["worker"] = 0
    trace = trace[costs == np.minimum.accumulate(costs)]
    restore_logs(records, dataclasses.replace(result, by_worker=searchers, trace=trace, events={}))
    if result.cost is not None and job.start is None:
        records[0].cost = job.config.sign * result.cost
        records[0].solution = job.problem.as_array(job.instance, result.solution)
    return {record.index: record for record in records}
