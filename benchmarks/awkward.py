"""Kinds of instance on which a plain local search stalls, by the default solver on 2 ranks."""

import dataclasses
from functools import partial
from itertools import combinations
from pathlib import Path

import numpy as np
from scipy.optimize import linear_sum_assignment

from benchmarks import lkh
from benchmarks.bench import Bench, gap, header, row, side_by_side, verdict
from benchmarks.series import on_ranks
from jobs.result import timed_seconds
from problems.tsp.instance import EXPLICIT, Instance
from problems.tsp.problem import Tsp

_HARD28 = {14: 62, 40: 59, 47: 71, 60: 63, 119: 77, 175: 84, 181: 72}
_HARD28 |= {359: 76, 531: 83, 645: 58, 716: 76, 766: 62, 785: 68, 832: 60}
"""The optima, by the number of the instance."""
_NUWLS = 1836


def hard28(bench: Bench) -> None:
    """bin packing, for up to 60 s"""
    header("Seed", "At the optimum", "Slowest of those, s", "Missed")
    calls = [
        {"instance": bench.data / f"hard28/Hard28_BPP{number}.txt", "target": best, "time": 60}
        for number, best in _HARD28.items()
    ]
    fewest = len(calls)
    for seed in bench.seeds(3):
        results = on_ranks([call | {"problem": "binpacking", "seed": seed} for call in calls])
        runs = dict(zip(_HARD28, results, strict=True))
        missed = [number for number, run in runs.items() if run.cost != _HARD28[number]]
        slowest = max(timed_seconds(run.seconds) for n, run in runs.items() if n not in missed)
        fewest = min(fewest, len(calls) - len(missed))
        row(seed, len(calls) - len(missed), f"{slowest:.1f}", ", ".join(map(str, missed)))
    verdict("11 of the 14", f"{fewest} at least", fewest >= 11)


def covering(bench: Bench) -> None:
    """MaxSAT, 10 s: the fewest edges that meet all squares of the 10-cube, as in scpcyc10"""
    edges = [(corner, axis) for corner in range(1024) for axis in range(10)]
    numbers = {edge: n for n, edge in enumerate(e for e in edges if not e[0] >> e[1] & 1)}
    squares = [
        [(corner, a), (corner, b), (corner | 1 << a, b), (corner | 1 << b, a)]
        for corner in range(1024)
        for a, b in combinations(range(10), 2)
        if not corner & (1 << a | 1 << b)
    ]
    hard = (f"h {' '.join(str(numbers[edge] + 1) for edge in square)} 0\n" for square in squares)
    path = bench.scratch / "cycles.wcnf"
    path.write_text("".join([*hard, *(f"1 -{n + 1} 0\n" for n in numbers.values())]))
    calls = [{"problem": "maxsat", "instance": path, "time": 10, "seed": s} for s in bench.seeds(3)]
    costs = sorted(each.cost or np.inf for each in on_ranks(calls))
    verdict(f"NuWLS's stored {_NUWLS}", str(costs), bool(np.median(costs) <= _NUWLS))


def ties(bench: Bench) -> None:
    """tours with very many ties, 5 s"""
    rng = np.random.default_rng(11)
    crane, bound = _crane(443, rng)
    paths = {"Crane": _written(bench, crane, "crane"), "Grid": _written(bench, _grid(rng), "grid")}
    header("Instance", "Each seed", "To compare")
    for name, path in paths.items():
        calls = [{"problem": "tsp", "instance": path, "time": 5, "seed": s} for s in bench.seeds(3)]
        costs, other = [each.cost for each in on_ranks(calls)], f"the assignment's bound, {bound}"
        if name == "Grid":
            lengths = side_by_side(partial(lkh.tour_length, path, 5), range(1, 7))
            other = f"LKH, six runs on one core: {lengths}"
        row(name, ", ".join(map(str, costs)), other)


def circuits(bench: Bench) -> None:
    """three copies of pla85900 side by side, 60 s; percent above three times its optimum"""
    one = Tsp().read(bench.data / "tsp" / "pla85900.tsp", Tsp.settings_type())
    shift = np.array([np.ptp(one.points[:, 0]) + 2000, 0])
    points = np.random.default_rng(0).permutation(
        np.vstack([one.points + n * shift for n in range(3)])
    )
    path = _written(bench, dataclasses.replace(one, points=points), "circuits")
    calls = [{"problem": "tsp", "instance": path, "time": 60, "seed": s} for s in bench.seeds(1)]
    gaps = [gap(each.cost, 3 * bench.best_known["tsp", "pla85900"]) for each in on_ranks(calls)]
    header("Each seed")  # No verdict: joining the copies saves a length that is not known.
    row(", ".join(f"{each:.3f}" for each in gaps))


def _crane(jobs: int, rng: np.random.Generator) -> tuple[Instance, int]:
    """The empty drives between jobs in a rack of 30 x 30 places, and a bound on their sum."""
    starts, ends = rng.integers(30, size=(jobs, 2)), (30 * rng.random((jobs, 2)) ** 2).astype(int)
    matrix = np.abs(ends[:, None] - starts).max(axis=2) * (1 - np.eye(jobs, dtype=int))
    bound = matrix[linear_sum_assignment(matrix + 999 * np.eye(jobs))].sum()
    return Instance(EXPLICIT, matrix=matrix), int(bound)


def _grid(rng: np.random.Generator) -> Instance:
    """Holes to drill, with some left out alone and some in rows."""
    holes = rng.random((64, 56)) < 0.985
    for x, y, length in rng.integers([0, 0, 3], [60, 56, 25], size=(30, 3)):
        holes[x : x + length, y] = holes[y, x : x + length] = False
    return Instance("EUC_2D", 100.0 * rng.permutation(np.argwhere(holes)))


def _written(bench: Bench, instance: Instance, name: str) -> Path:
    path = bench.scratch / f"{name}.tsp"
    path.write_text(Tsp().format_instance(instance, path))
    return path
