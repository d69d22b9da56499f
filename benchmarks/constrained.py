"""Constraints and noise, by the default solver."""

import math
from statistics import median

import numpy as np

import skerry
from benchmarks.bench import Bench, header, row, verdict

_CEC_2006 = [number for number in range(1, 25) if number not in (20, 22)]
_TOLERANCE = 1e-4


def cec_problem(number: int) -> tuple[skerry.Problem, float]:
    """And its best-known cost."""
    import pygmo

    source = pygmo.cec2006(number)
    problem = pygmo.problem(source)
    split = 1 + problem.get_nec()

    def measure(x: np.ndarray) -> dict[str, object]:
        values = problem.fitness(x)
        parts = {"cost": values[0], "equalities": values[1:split], "constraints": values[split:]}
        return {name: part for name, part in parts.items() if np.size(part)}

    counts = {"equalities": problem.get_nec(), "constraints": problem.get_nic()}
    own = skerry.Problem(measure, skerry.Box(*problem.get_bounds()), **counts)
    return own, problem.fitness(source.best_known())[0]


def cec_2006(bench: Bench) -> None:
    """CEC 2006 without g20 and g22: feasible and within 1e-4 in 100,000 calls, on one core"""
    header("Seed", "Solved", "Median calls of those", "Missed, and by how much")
    counts = []
    for seed in bench.seeds(3):
        calls, missed = [], []
        for number in _CEC_2006:
            problem, best = cec_problem(number)
            result = skerry.solve(problem, evaluations=100_000, target=best + _TOLERANCE, seed=seed)
            excess = math.inf if result.cost is None else float(result.cost - best)
            calls += [result.work] * (excess <= _TOLERANCE)
            missed += [f"g{number:02} {excess:.1g}"] * (excess > _TOLERANCE)
        counts.append(len(calls))
        row(seed, len(calls), f"{median(calls):,.0f}", ", ".join(missed))
    verdict("20 of the 22", str(counts), median(counts) >= 20)


def noisy_sphere(deviation: float, bound: float, seed: int) -> tuple[skerry.Problem, np.ndarray]:
    """And its optimum, which is away from the centre of the box."""
    rng = np.random.default_rng(seed)
    optimum = rng.uniform(-0.6 * bound, 0.6 * bound, 10)

    def cost(x: np.ndarray) -> float:
        return float((x - optimum) @ (x - optimum) + deviation * rng.normal())

    return skerry.Problem(cost, skerry.Box([-bound] * 10, bound), noisy=True), optimum


def noise(bench: Bench) -> None:
    """the sphere in 10 dimensions, 10,000 calls on one core"""
    header("Deviation", "True cost, median", "Worst", "Reported less true, in errors", "To beat")
    met = True
    for deviation, bound, target in ((1, 5, 0.045), (10, 20, 1.98)):
        costs, misses = [], []
        for seed in bench.seeds(10):
            problem, optimum = noisy_sphere(deviation, bound, seed)
            result = skerry.solve(problem, evaluations=10_000, seed=seed)
            costs.append(((result.solution - optimum) ** 2).sum())
            misses.append((result.cost - costs[-1]) / result.cost_error)
        spread = f"{np.mean(misses):+.2f} ± {np.std(misses, ddof=1):.2f}"
        row(deviation, f"{median(costs):.2g}", f"{max(costs):.2g}", spread, target)
        met &= max(costs) < target
    verdict("every true cost below its figure", "see above", met)
