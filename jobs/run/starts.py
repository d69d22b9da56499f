"""What a run starts from: a file, solutions, or an earlier run's table of evaluations."""

import contextlib
import dataclasses
import math
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from jobs.evaluations import Row, joined, names_of, solutions_in, table_of
from jobs.findings import values_in, violations_in
from jobs.job import Job, content_hash
from jobs.result import Result
from jobs.resultfile.signature import is_hdf5
from jobs.run.observer import Observer
from jobs.run.probe import Probe
from jobs.run.sameness import changed_cost
from problems.errors import InputError
from problems.problem import Verdict
from problems.usercode.calling import OK, STOPPED, Call, Outcome
from problems.usercode.loading import PROBLEM, has_changed
from problems.usercode.terms import INFEASIBLE, Terms, with_violation
from problems.wording import counted


def with_start(job: Job, start: Any, probe: Probe, observer: Observer) -> Job:
    if start is None:
        return job
    if isinstance(start, Result):
        raise InputError("start from a result's solution, evaluations or path, not from all of it")
    if isinstance(start, Path):
        if is_hdf5(start):
            return _from_run(job, start, probe, observer)
        return _from_solutions(
            job, {str(start): job.problem.read_solution(job.instance, start)}, probe
        )
    table = start.to_records(index=False) if hasattr(start, "to_records") else start
    if isinstance(table, np.ndarray) and names_of(table):
        return _from_table(job, table, observer)
    return _from_solutions(job, _as_solutions(job, start), probe)


def known_calls(job: Job, table: np.ndarray | None) -> list[tuple[np.ndarray, float, np.ndarray]]:
    """As `Past.calls`. A failed call counts only where such calls are skipped."""
    if table is None or not len(table):
        return []
    is_ok = table["status"] == OK
    kept = is_ok | (job.problem.skips_failures() & (table["status"] != STOPPED))
    costs = np.where(is_ok, job.config.sign * table["cost"], math.inf)[kept]
    solutions = solutions_in(table, job.problem.parameters(job.instance))[kept]
    if (terms := job.problem.terms(job.instance)).is_scalar:
        return [(x, cost, np.zeros(0)) for x, cost in zip(solutions, costs.tolist(), strict=True)]
    values, violations = values_in(table, terms)[kept], violations_in(table, terms)[kept]
    is_sound = (costs < math.inf) & np.isfinite(values[:, : len(terms.objectives)]).all(axis=1)
    fitness = np.where(is_sound, list(map(with_violation, costs, violations)), math.inf)
    return list(zip(solutions, fitness.tolist(), values, strict=True))


def _from_run(job: Job, path: Path, probe: Probe, observer: Observer) -> Job:
    """From its best; and from all its calls, if they are of this very problem."""
    from jobs.resultfile import layout

    stored, result = layout.read_run(path)
    if type(stored.problem) is not type(job.problem):
        raise InputError(f"{path} cannot be the start: it is a run of {stored.config.problem}")
    if (solution := result.closest.solution if result.closest else result.solution) is None:
        raise InputError(f"{path} cannot be the start: it has no feasible solution")
    is_noisy = job.problem.terms(job.instance).noisy
    if job.solver_type.pools_work and len(result.evaluations) and not is_noisy:
        is_same = content_hash(stored.instance) == content_hash(job.instance)
        is_same &= not has_changed(
            stored.config.code.get(PROBLEM, {}), job.config.code.get(PROBLEM, {})
        )
        if is_same and (
            not job.config.code or changed_cost(job, result, probe, most_calls=1) is None
        ):
            table = result.evaluations
            return _from_table(
                job, table if stored.known is None else joined(stored.known, table), observer
            )
    return _from_solutions(job, {str(path): job.problem.as_array(job.instance, solution)}, probe)


def _from_table(job: Job, table: np.ndarray, observer: Observer) -> Job:
    problem, instance = job.problem, job.instance
    if not problem.is_black_box:
        raise InputError(f"{job.config.problem} starts from solutions, not from evaluations")
    if "cost" not in names_of(table):
        raise InputError("a table to start from needs the column cost, as in `Result.evaluations`")
    try:
        costs = table["cost"].astype(float)
        solutions = solutions_in(table, problem.parameters(instance)).astype(float)
    except (TypeError, ValueError) as error:
        raise InputError(f"the table cannot be the start: {error}") from None
    terms, rows = problem.terms(instance), []
    if np.isnan(values := values_in(table, terms)).all(axis=0).any() and not terms.is_scalar:
        raise InputError(f"a table to start from needs the columns {', '.join(terms.names[1:])}")
    for place, (solution, cost) in enumerate(zip(solutions, costs.tolist(), strict=True)):
        status = str(table["status"][place]) if "status" in names_of(table) else OK
        if not (verdict := problem.confirm(instance, solution, cost)).violations:
            outcome = Outcome(math.nan if verdict.cost is None else verdict.cost, status)
            if not terms.is_scalar:
                outcome = terms.outcome_of(values[place])._replace(status=status)
            rows.append(Row(Call(_typed(job, solution), outcome, 0.0), 0.0, -1, 0))
    if not rows:
        raise InputError("the table cannot be the start: none of its rows lies in the space")
    outside = f"; {len(table) - len(rows):,} more lie outside the space" * (len(rows) < len(table))
    observer.note(f"starting from {counted(len(rows), 'earlier call')}{outside}")
    known = table_of(rows, problem.parameters(instance), job.config.sign)
    calls = (call[:2] for call in known_calls(job, known))
    best, cost = min(calls, key=lambda call: call[1], default=(None, math.inf))
    job = dataclasses.replace(job, known=known)
    if best is None or cost == math.inf:
        return job
    if terms.noisy or (cost >= INFEASIBLE and terms.constraints):  # It has no cost to report.
        return dataclasses.replace(job, starts=[best])
    return dataclasses.replace(job, start=best, start_cost=job.config.sign * cost)


def _as_solutions(job: Job, given: Any) -> dict[str, np.ndarray]:
    """One solution, or else a list of them."""
    problem, instance = job.problem, job.instance
    is_list = isinstance(given, list | tuple) or getattr(given, "ndim", 0) > 1
    if is_list and len(given) and isinstance(given[0], Mapping | list | tuple | np.ndarray):
        with contextlib.suppress(InputError):  # Some problems' solutions have rows.
            return {"start": _valid(job, problem.as_array(instance, given), "start")}
        names = (f"start[{place}]" for place in range(len(given)))
        return {
            n: _valid(job, problem.as_array(instance, each), n)
            for n, each in zip(names, given, strict=True)
        }
    return {"start": _valid(job, problem.as_array(instance, given), "start")}


def _valid(job: Job, solution: np.ndarray, name: str) -> np.ndarray:
    """As the problem's reader would give it: kernels check no bounds, and no types."""
    problem, instance = job.problem, job.instance
    if not problem.is_black_box and (solution % 1 == 0).all():
        solution = solution.astype(np.int64)
    try:
        violations = problem.confirm(instance, solution, 0.0).violations
    except (IndexError, TypeError, ValueError):
        violations = (f"an array of shape {solution.shape} is no solution here",)
    if violations:
        raise InputError(f"{name} cannot be the start: {violations[0]}")
    if problem.is_black_box:
        return _typed(job, solution)
    with tempfile.TemporaryDirectory() as folder:
        (file := Path(folder, "start.txt")).write_text(
            problem.format_solution(instance, solution, file)
        )
        return problem.read_solution(instance, file)


def _typed(job: Job, solution: np.ndarray) -> np.ndarray:
    return solution.astype(getattr(job.instance, "dtype", float))


def _from_solutions(job: Job, solutions: dict[str, np.ndarray], probe: Probe) -> Job:
    problem, instance = job.problem, job.instance
    if problem.is_black_box:
        solutions = {name: _valid(job, each, name) for name, each in solutions.items()}
        terms, starts = problem.terms(instance), list(solutions.values())
        if job.solver_type.pools_work or (terms != Terms() and len(starts) <= job.workers):
            return dataclasses.replace(job, starts=starts)  # The workers evaluate them.
        if len(starts) + len(probe.calls) > (job.config.evaluations or math.inf):
            raise InputError(f"the {len(solutions):,} starts alone are more than --evaluations")
        if terms != Terms():  # An infeasible start is welcome, and a noisy one has no cost yet.
            starts.sort(key=lambda x: terms.fitness(probe.outcome(job, x), job.config.sign))
            return dataclasses.replace(job, starts=starts)
    costs = []
    for name, solution in solutions.items():
        verdict = (
            Verdict(probe(job, solution))
            if problem.is_black_box
            else problem.check(instance, solution)
        )
        if verdict.cost is None or verdict.cost == math.inf or not verdict.feasible:
            cause = verdict.violations[0] if verdict.violations else "it has no finite cost"
            raise InputError(f"{name} cannot be the start: {cause}")
        costs.append(verdict.cost)
    ranked = sorted(
        zip(costs, solutions.values(), strict=True), key=lambda each: job.config.sign * each[0]
    )
    starts = [solution for _, solution in ranked] if len(ranked) > 1 else []
    return dataclasses.replace(job, start=ranked[0][1], start_cost=ranked[0][0], starts=starts)
