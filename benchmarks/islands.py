"""The islands on the paper's problem families."""

from statistics import median

import numpy as np
from scipy.stats import rankdata

import skerry
from benchmarks.bench import Bench, header, row, verdict
from benchmarks.series import Call, on_one_core, on_ranks
from jobs.result import timed_seconds
from solvers.general.islands.planners import PLANNERS, Change, Table, best_helper

SEVEN = "annealing,tabu,climb,evolution,de,random,brute"
# Problem, instance, preset, the optimum, and the target.
CASES = [
    ("tsp", "xql662.tsp", "paper", 2513, None),
    ("tsp", "xql662.tsp", "default", 2513, 2520),
    ("vertexcover", "frb40-19-1.mis", "default", 720, 720),
    ("vertexcover", "frb59-26-5.mis", "default", 1475, 1478),
    ("binpacking", "Falkenauer_u250_00.txt", "default", 99, 100),
    ("binpacking", "Falkenauer_u1000_00.txt", "default", 399, 400),
    *(("bbob", f"f{number}:10", "default", 1e-8, 1e-6) for number in (8, 14, 17)),
    ("bbob", "f4:10", "default", 1e-8, None),
]
_FOR_PLANNERS = [
    ("tsp", "xql662.tsp"),
    ("binpacking", "uniform:1000"),
    ("vertexcover", "frb40-19-1.mis"),
    ("bbob", "f8:10"),
    ("bbob", "f17:10"),
]


def _call(bench: Bench, problem: str, instance: str, seed: int, **settings: object) -> Call:
    source = instance if ":" in instance else bench.data / problem / instance
    run = {"solver": "islands", "workers": 8, "seed": seed, "settings": settings}
    return {"problem": problem, "instance": source, **run}


def families(bench: Bench) -> None:
    """8 islands on 2 ranks for 10 s, or until the optimum"""
    header("Instance", "Preset", "Median", "Each seed", "Median seconds", "Optimum", "Target")
    missed = []
    for problem, instance, preset, optimum, target in CASES:
        calls = [_call(bench, problem, instance, seed, preset=preset) for seed in bench.seeds(3)]
        results = on_ranks([call | {"time": 10, "target": optimum} for call in calls])
        costs = [each.cost or 0 for each in results]
        seconds = median(timed_seconds(each.seconds) for each in results)
        cells = (
            f"{median(costs):.4g}",
            ", ".join(f"{cost:.4g}" for cost in costs),
            f"{seconds:.1f}",
        )
        row(instance.partition(".")[0], preset, *cells, int(optimum), target and f"{target:g}")
        missed += [instance] * (target is not None and median(costs) > target)
    verdict("every target", f"missed: {', '.join(missed) or 'none'}", not missed)


def whole_bbob(bench: Bench) -> None:
    """All 24 BBOB functions in 40 dimensions: the default beside CMA-ES, on a simulated core"""
    alone = {"solver": "portfolio", "settings": {"methods": "cma"}}
    runs = [
        {"problem": "bbob", "instance": f"f{number}:40:{instance}", "seed": instance}
        for number in range(1, 25)
        for instance in (100 + seed for seed in bench.seeds(3))
    ]
    header("Seconds", "Solver", "Runs solved", "Powers of ten gained")
    for seconds in (2, 10):
        for name, choice in (("default", {}), ("`cma` alone", alone)):
            limits = {"time": seconds, "target": 1e-8, "simulate": 1}
            results = on_one_core([run | choice | limits for run in runs])
            costs = np.array([each.cost for each in results])
            gained = 2 - np.log10(costs.clip(1e-8, 1e2))
            row(seconds, name, f"{(costs <= 1e-8).sum()} of {len(runs)}", f"{gained.mean():.1f}")


def planners(bench: Bench) -> None:
    """simulated: Table IV, the runs in the top quartile; the paper's methods on 8 cores"""
    names, seeds = [name for name in PLANNERS if name != "homogeneous"], bench.seeds(6)
    counts, places, heard = [], [], []
    for problem, instance in _FOR_PLANNERS:
        calls = [_planned(bench, problem, instance, seed, name) for name in names for seed in seeds]
        results = on_ranks([calls[0], *calls], 1)[1:]  # A process's first set-up is slow.
        costs = np.array([each.cost for each in results]).reshape(len(names), -1)
        counts.append((costs <= np.quantile(costs, 0.25)).sum(axis=1))
        places.append(100 * (rankdata(costs).reshape(costs.shape) - 0.5) / costs.size)
        heard += _islands_heard(bench, problem, instance)
    instances = (instance.partition(".")[0] for _, instance in _FOR_PLANNERS)
    header("Planner", *instances, "Sum", "Mean percentile")
    for name, own, ranks in zip(names, np.transpose(counts), np.hstack(places), strict=True):
        error = ranks.std(ddof=1) / np.sqrt(len(ranks))
        row(f"`{name}`", *own, own.sum(), f"{ranks.mean():.0f} ± {error:.0f}")
    measured = f"before {heard.count(8)} of {len(heard)}"
    verdict("all islands report before each re-plan", measured, min(heard) == 8)


def _planned(bench: Bench, problem: str, instance: str, seed: int, planner: object) -> Call:
    schedule = {"methods": SEVEN, "migrate_every": 0.0015, "replan_every": 0.006}
    call = _call(bench, problem, instance, seed, planner=planner, **schedule)
    return call | {"simulate": 8, "time": 0.11}


def _islands_heard(bench: Bench, problem: str, instance: str) -> list[int]:
    """For each re-plan of one run, the islands that had reported since the last."""
    heard = []

    def counting(table: Table, rng: np.random.Generator) -> Change:
        heard.append(int(np.isfinite(table.mean_fitness).sum()))
        return best_helper(table, rng)

    skerry.solve(**_planned(bench, problem, instance, 1, counting))
    return heard
