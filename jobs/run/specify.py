"""Step 1 of a run: check what the user gave, and settle the defaults."""

import dataclasses
from collections.abc import Sequence
from typing import Any

from hpc.memory import Node
from jobs.config import DEFAULT_SECONDS, Config, storable
from jobs.job import Job
from jobs.run.examine import examined
from jobs.run.observer import Observer
from jobs.run.probe import Probe
from jobs.run.starts import with_start
from problems.errors import InputError
from problems.problem import Problem
from problems.registry import find_problem
from problems.settings import parse_settings, refuse_unknown_keys, settings_of, wants_paper
from problems.usercode.loading import is_code
from solvers.registry import SOLVERS, choose_solver, find_solver, solvers_for
from solvers.solver import Budget, Room, Solver

_BYTES_PER_RANK = 250e6
"""What Python, numba and MPI take."""


def new_job(
    config: Config,
    start: Any,
    ranks: int,
    nodes: Sequence[Node],
    observer: Observer,
    instance: Any = None,
    probe: Probe | None = None,
) -> Job:
    """Check all that the user gave, quick things first, and settle the defaults.

    The instance is loaded, unless it is given. With a `probe`, the user's functions are examined.
    """
    config, real_nodes = config.checked(), nodes
    ranks, nodes = machine_of(config, ranks, nodes)
    problem = find_problem(config.problem)
    candidates = _candidates(config, problem)
    problem_settings: Any = parse_settings(problem.settings_type, config.settings)
    if not config.instance and not is_code(config.problem):
        raise InputError(f"{config.problem} needs an instance: a file, or a generated one")
    instance = instance or problem.load(config.instance, problem_settings)
    limited = (
        config
        if config.work or config.evaluations
        else dataclasses.replace(config, time=config.time or DEFAULT_SECONDS)
    )
    expected = budget_of(limited, ranks, nodes)
    solver_name = _first_suiting(candidates, instance, expected.for_choosing())
    solver = find_solver(solver_name)
    solver_settings: Any = parse_settings(solver.settings_type, config.settings)
    workers = config.workers or solver.usual_workers(instance, solver_settings, ranks)

    time = config.time
    if config.evaluations and solver.unit != "evaluations":
        raise InputError(
            f"{solver_name} counts {solver.unit}, not evaluations; limit it with --work"
        )
    if (
        time is None
        and not (config.work or config.evaluations)
        and not solver.ends_by_itself(solver_settings)
    ):
        time = DEFAULT_SECONDS
    budget = budget_of(dataclasses.replace(config, workers=workers, time=time), ranks, nodes)
    budget = dataclasses.replace(budget, by_default=len(candidates) > 1)
    if config.simulate:
        _refuse_unfit_simulation(config, solver, instance, solver_settings, budget, real_nodes[0])
    solver_settings = settled(solver, instance, solver_settings, budget, observer)

    for warning in problem.warnings(instance):
        observer.warn(warning)
    if len(candidates) > 1:
        observer.note(f"chose {solver_name} for this instance and budget; --solver picks another")
    if (preferred := _first_suiting(candidates, instance, expected.unlimited())) != solver_name:
        observer.warn(f"with more memory, {preferred} would run instead of {solver_name}")
    if time != config.time:
        observer.note(f"no --time or --work given: the run ends after {time:g} s")
    resolved = dataclasses.replace(
        config,
        instance=storable(config.instance),
        solver=solver_name,
        settings=dataclasses.asdict(problem_settings) | dataclasses.asdict(solver_settings),
        workers=workers,
        time=time,
        maximize=problem.maximizes(),
    )
    job = Job(resolved, instance)
    return with_start(
        job if probe is None else examined(job, probe), start, probe or Probe(), observer
    )


def machine_of(config: Config, ranks: int, nodes: Sequence[Node]) -> tuple[int, Sequence[Node]]:
    """The ranks and nodes that a run plans for: these, or else the simulated ones."""
    if (cluster := config.cluster) is None:
        return ranks, nodes
    if ranks > 1:
        raise InputError(f"a simulated run takes one process, not {ranks}; leave out the launcher")
    return cluster.cores, cluster.nodes


def _refuse_unfit_simulation(
    config: Config, solver: type[Solver], instance: Any, settings: Any, budget: Budget, real: Node
) -> None:
    """Sizes that the solver chooses grow with the run, which watches the real memory itself."""
    if config.call_seconds and solver.unit != "evaluations":
        raise InputError(f"--call-seconds is for evaluations, and this solver counts {solver.unit}")
    settled(solver, instance, settings, budget, Observer())
    here = Room(budget.workers, budget.rooms[0].ranks, real.memory, real.memory)
    try:
        settled(solver, instance, settings, dataclasses.replace(budget, rooms=[here]), Observer())
    except InputError as error:
        raise InputError(f"this machine cannot hold all simulated cores at once: {error}") from None


def budget_of(config: Config, ranks: int, nodes: Sequence[Node]) -> Budget:
    """`ranks` counts those of all nodes. Of several equal nodes, one is enough."""
    workers = config.workers or ranks
    core_share = min(1.0, ranks / workers)
    seconds = None if config.deterministic else config.time and config.time * core_share
    each, left_over = divmod(workers, ranks)
    rooms = [
        Room(
            workers=node.ranks * each + min(node.ranks, left_over),
            ranks=node.ranks,
            memory=max(0.0, 0.95 * node.memory - node.ranks * _BYTES_PER_RANK),
            shared_memory=node.shared_memory,
        )
        for node in nodes
    ]
    return Budget(
        workers,
        seconds,
        config.work_each(workers),
        rooms,
        core_share,
        config.deterministic,
        config.evaluations,
        config.call_seconds,
    )


def settled(
    solver: type[Solver], instance: Any, settings: Any, budget: Budget, observer: Observer
) -> Any:
    """The settings with each `auto` chosen, provided that they fit the nodes."""
    settings = solver.resolve(instance, settings, budget.for_choosing())
    for warning in solver.check_memory(instance, settings, budget):
        observer.warn(warning)
    return settings


def _first_suiting(candidates: list[str], instance: Any, budget: Budget) -> str:
    suiting = (name for name in candidates if find_solver(name).suits(instance, budget))
    return next(suiting, candidates[0])


def _candidates(config: Config, problem: Problem[Any]) -> list[str]:
    """The solver that the user named, or else those that have all the settings given."""
    first = choose_solver(config.problem, config.solver)
    names = [first] if config.solver else solvers_for(config.problem)
    keys = config.settings.keys() - settings_of(problem.settings_type).keys()
    if not keys:
        return names
    kinds = {name: find_solver(name).settings_type for name in names}
    fitting = [name for name in names if keys <= settings_of(kinds[name]).keys()]
    if not fitting:
        refuse_unknown_keys(config.settings, problem.settings_type, *kinds.values())
        raise InputError(f"no one solver has all of {', '.join(sorted(keys))}; see `skerry list`")
    if wants_paper(config.settings):
        fitting.sort(key=lambda name: SOLVERS[name].paper_problem != config.problem)
    return fitting
