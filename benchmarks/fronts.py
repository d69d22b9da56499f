"""Several objectives by the default solver, beside pymoo."""

import time
from statistics import median
from typing import Any

import numba
import numpy as np

import skerry
from benchmarks.bench import Bench, header, row, verdict
from problems.encodings.fronts import hypervolume

_CALLS = 10_000
# The sizes for pymoo, the reference point, and the better of its NSGA-II and SMS-EMOA, stored.
CASES: dict[str, tuple[dict[str, int], list[float], float]] = {
    "zdt3": ({}, [1.1, 1.1], 1.3027),
    "zdt4": ({}, [1.1, 1.1], 0.3310),
    "zdt6": ({}, [1.1, 1.1], 0.2429),
    "dtlz2": ({"n_var": 12, "n_obj": 3}, [1.1, 1.1, 1.1], 0.7892),
    "dtlz7": ({"n_var": 22, "n_obj": 3}, [1.1, 1.1, 6.6], 2.5447),
    "wfg9": ({"n_var": 10, "n_obj": 2}, [2.2, 4.4], 3.2360),
}


def pymoo_problem(name: str) -> skerry.Problem:
    from pymoo.problems import get_problem

    source = get_problem(name, **CASES[name][0])

    def objectives(x: np.ndarray) -> np.ndarray:
        found: dict[str, Any] = {}
        source._evaluate(x[None], found)
        return np.ravel(found["F"])

    return skerry.Problem(objectives, skerry.Box(source.xl, source.xu), objectives=source.n_obj)


def volumes(bench: Bench) -> None:
    """the hypervolume after 10,000 calls on one core"""
    header("Problem", "Median", "Each seed", "pymoo, stored")
    missed = []
    for name, (_, reference, stored) in CASES.items():
        runs = (
            skerry.solve(pymoo_problem(name), evaluations=_CALLS, seed=s) for s in bench.seeds(3)
        )
        found = [hypervolume(run.front.costs, np.array(reference)) for run in runs]
        row(
            name,
            f"{median(found):.4f}",
            ", ".join(f"{each:.4f}" for each in found),
            f"{stored:.4f}",
        )
        missed += [name] * (median(found) < stored)
    verdict("no worse than pymoo", f"missed: {', '.join(missed) or 'none'}", not missed)


@numba.njit
def _zdt3(x: np.ndarray) -> tuple[float, float]:
    g = 1 + 9 * x[1:].sum() / (len(x) - 1)
    return x[0], g * (1 - np.sqrt(x[0] / g) - x[0] / g * np.sin(10 * np.pi * x[0]))


def speed(bench: Bench) -> None:
    """calls a second on zdt3, compiled for Skerry and vectorised for pymoo's NSGA-II; whole runs"""
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.optimize import minimize
    from pymoo.problems import get_problem

    problem = skerry.Problem(_zdt3, skerry.Box([0] * 30, 1), objectives=2)
    runs = (
        lambda calls, seed: skerry.solve(problem, evaluations=calls, seed=seed),
        lambda calls, seed: minimize(get_problem("zdt3"), NSGA2(100), ("n_eval", calls), seed=seed),
    )
    header("Calls", "Skerry", "pymoo", "Ratio")
    for calls in (_CALLS, 10 * _CALLS):
        rates = []
        for seed in (0, *bench.seeds(3)):  # The first compiles.
            for run in runs:
                started = time.perf_counter()
                run(calls if seed else 200, seed)
                rates.append(calls / (time.perf_counter() - started))
        ours, theirs = np.median(np.reshape(rates[2:], (-1, 2)), axis=0)
        row(f"{calls:,}", f"{ours:,.0f}", f"{theirs:,.0f}", f"{ours / theirs:.1f}")
    verdict("ten times pymoo's speed", f"{ours / theirs:.1f}", ours >= 10 * theirs)
