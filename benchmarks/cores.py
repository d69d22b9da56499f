"""What 1 to 256 simulated cores buy, with cooperation and without.

One real core does the work of all, so the runs are short, and the instances small to match.
"""

from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise
from statistics import median
from typing import Any, NamedTuple

import numpy as np

from benchmarks.bench import Bench, header, row, verdict
from benchmarks.series import on_ranks
from jobs.statistics.worth import worth

CORES = (1, 4, 16, 64, 256)
_RUNGS = (4, 16, 32, 96)
"""Multiples of the time limit for one core."""
_LONG_RUNGS = (64, 256)
_WORTH_TARGETS = {64: 32, 256: 96}


class Case(NamedTuple):
    problem: str
    instance: str
    """Generated, or a file under the data folder."""
    seconds: float
    alone: Mapping[str, Any] | None
    """The settings that switch cooperation off; None if the strategy has none."""
    settings: Mapping[str, Any] = {}


DEFAULTS = {
    "tsp": Case("tsp", "tsp/fi10639.tsp", 0.2, {"peers": 0}),
    "ttp": Case("ttp", "ttp/nl12.txt", 0.2, {"mode": "independent"}),
    "mttp": Case("mttp", "ttp/nl16.txt", 0.1, {"elite_share": 0}),
    "maxsat": Case("maxsat", "random:2000:5", 0.15, {"policy": "none"}),
    "vertexcover": Case("vertexcover", "vertexcover/frb59-26-5.mis", 0.1, {"migrants": 0}),
    "sparse": Case("vertexcover", "random:20000:5", 0.1, {"migrants": 0}),
    "irp": Case("irp", "large:500:5", 0.2, {"migrants": 0}),
    "bbob": Case("bbob", "f15:20:5", 0.15, {"migrants": 0}),
}

# The papers' intervals are shortened with the budget, or no message would ever be sent.
_INTERVALS = {"topology": "hypercube", "migrate_every": 0.01, "replan_every": 0.02}
PAPERS = {
    "distclk": Case("tsp", "tsp/pcb3038.tsp", 0.1, {"exchange": False}, {"kicks": 50}),
    "grils": Case("mttp", "ttp/nl16.txt", 0.1, {"cooperation": "independent"}),
    "beam": Case("ttp", "ttp/nl10.txt", 0.1, None, {"width": 1000}),
    "trading": Case("lotsizing", "lotsizing/52_1.txt", 0.1, {"investment": 0}),
    "islands": Case("tsp", "tsp/xql662.tsp", 0.1, {"migrants": 0, "planner": "static"}, _INTERVALS),
    "portfolio": Case("irp", "large:50:5", 0.1, None),
    "relink": Case("maxsat", "random:2000:5", 0.1, {"policy": "none"}, {"restart_after": 10_000}),
}


def defaults(bench: Bench) -> None:
    """simulated: the default solver's median cost, and what the cores are worth"""
    worths = (f"{cores} are worth" for cores in _WORTH_TARGETS)
    header("Problem", "Instance", "Seconds", "Solver", "Cooperation", *map(str, CORES), *worths)
    missed: dict[str, list[str]] = {"worth": [], "steps": [], "cooperation": []}
    for name, case in _chosen(bench, DEFAULTS):
        costs, solvers = _by_cores(bench, case, None, {})
        ladder = {1: costs[1]} | {k: _costs(bench, case, None, {}, 1, k)[0] for k in _RUNGS}
        found = {n: worth(ladder, costs[n], np.random.default_rng(0)) for n in _WORTH_TARGETS}
        used = ", ".join(f"`{solver}`" for solver in dict.fromkeys(solvers.values()))
        row(*_named(case), used, "on", *_medians(costs), *map(str, found.values()))
        if any(found[cores].least < least for cores, least in _WORTH_TARGETS.items()):
            missed["worth"].append(name)
        if any(median(more) >= median(fewer) for fewer, more in pairwise(costs.values())):
            missed["steps"].append(name)
        if case.alone is not None:
            alone = _by_cores(bench, case, solvers[CORES[-1]], case.alone)[0]
            row("", "", "", "", "off", *_medians(alone), "", "")
            missed["cooperation"] += [name] * (median(costs[64]) >= median(alone[64]))
    targets = (
        "64 cores are worth 32, and 256 are worth 96",
        "each fourfold step lowers the cost",
        "cooperation wins on 64 cores",
    )
    for target, names in zip(targets, missed.values(), strict=True):
        verdict(target, f"missed for {', '.join(names) or 'none'}", not names)


def most(bench: Bench) -> None:
    """simulated: one run on 1,024 cores, beside long ones on one core"""
    header(
        "Problem", "Instance", "Seconds", "1,024 cores", *(f"One for {k} x" for k in _LONG_RUNGS)
    )
    for _, case in _chosen(bench, {name: DEFAULTS[name] for name in ("tsp", "ttp")}):
        costs = _costs(replace(bench, seed_count=bench.seed_count or 1), case, None, {}, 1024)[0]
        ladder = {k: _costs(bench, case, None, {}, 1, k)[0] for k in _LONG_RUNGS}
        row(*_named(case), *_medians({1024: costs} | ladder))
        found = worth(ladder, costs, np.random.default_rng(0))
        verdict("1,024 cores are worth 256", str(found), found.least >= 256)


def papers(bench: Bench) -> None:
    """simulated: the median cost of each paper's strategy, with preset=paper"""
    header("Solver", "Problem", "Instance", "Seconds", "Cooperation", *map(str, CORES))
    for solver, case in _chosen(bench, PAPERS):
        costs = _by_cores(bench, case, solver, {"preset": "paper"})[0]
        row(f"`{solver}`", *_named(case), "none" if case.alone is None else "on", *_medians(costs))
        if case.alone is not None:
            costs = _by_cores(bench, case, solver, {"preset": "paper", **case.alone})[0]
            row("", "", "", "", "off", *_medians(costs))


def _chosen(bench: Bench, cases: dict[str, Case]) -> list[tuple[str, Case]]:
    return [(name, case) for name, case in cases.items() if name in (bench.cases or cases)]


def _by_cores(
    bench: Bench, case: Case, solver: str | None, settings: Mapping[str, Any]
) -> tuple[dict[int, list[float]], dict[int, str]]:
    """The costs of the seeds, and the solver that ran."""
    runs = {cores: _costs(bench, case, solver, settings, cores) for cores in CORES}
    return {n: run[0] for n, run in runs.items()}, {n: run[1] for n, run in runs.items()}


def _costs(
    bench: Bench,
    case: Case,
    solver: str | None,
    settings: Mapping[str, Any],
    cores: int,
    multiple: int = 1,
) -> tuple[list[float], str]:
    call = {
        "problem": case.problem,
        "instance": case.instance if ":" in case.instance else bench.data / case.instance,
        "solver": solver,
        "settings": {**case.settings, **settings},
        "simulate": cores,
        "time": multiple * case.seconds,
    }
    # Runs on few cores scatter most, and cost least.
    seeds = bench.seeds(3 if cores * multiple > 16 else 5)
    warm_up = call | {"simulate": 2, "time": case.seconds}  # A process's first set-up is slow.
    results = on_ranks([warm_up, *(call | {"seed": seed} for seed in seeds)], 1)[1:]
    costs = [np.inf if each.cost is None else each.cost for each in results]
    return costs, results[0].config["solver"]


def _named(case: Case) -> tuple[str, str, str]:
    return f"`{case.problem}`", case.instance.split("/")[-1].split(".")[0], f"{case.seconds:g}"


def _medians(costs: dict[int, list[float]]) -> list[str]:
    middles = map(median, costs.values())
    return [f"{cost:,.0f}" if abs(cost) >= 1000 else f"{cost:.3g}" for cost in middles]
