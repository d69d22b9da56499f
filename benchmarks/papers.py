"""The examples that follow a paper, each beside that paper's figure, on one core."""

from pathlib import Path
from statistics import mean
from typing import Any

import numpy as np

import skerry
from benchmarks.bench import Bench, gap, header, row
from benchmarks.orders import more_best_known
from examples.papers import biobjective_qap, job_shop, nk_landscapes, noisy_swarm, probabilistic_tsp
from jobs.study.fronts import hypervolumes
from problems.encodings.fronts import front_of, hypervolume

_PLAIN = "moead:plain=true:population=500:neighbours=0.2:selected=1:selection="
_JOB_SHOPS = {"ft10": 0.853, "ft20": 0.824, "la21": 1.332, "la29": 3.304}
"""The paper's mean percent above the optimum."""


def _runs(problem: Any, method: Any, seeds: range, **limits: Any) -> list[skerry.Result]:
    choice = {"solver": "portfolio", "settings": {"methods": method}} if method else {}
    return [skerry.solve(problem, seed=seed, **choice, **limits) for seed in seeds]


def _method(module: Any, name: str) -> str:
    return f"{module.__file__}:{name}"


def examples(bench: Bench) -> None:
    """the papers' examples"""
    header("Example", "Measure", "Skerry")
    for example in (_ants, _swarm, _landscapes, _assignments, _job_shops):
        example(bench)


def _ants(bench: Bench) -> None:
    for chance in (0.25, 0.9):
        problem, lengths = probabilistic_tsp.problem_for(chance), []
        for name in ("Ants", "Ants:depth=1"):
            runs = _runs(problem, _method(probabilistic_tsp, name), bench.seeds(3), time=3)
            lengths.append(mean(_expected_length(run.solution, chance) for run in runs))
        row("ACO/F-Race", f"length over ACO-1's, chance {chance}", lengths[0] / lengths[1])


def _expected_length(tour: np.ndarray, chance: float) -> float:
    """Exactly: an edge is driven if both its ends are visited, and no city between them."""
    distances = probabilistic_tsp.DISTANCES
    sums = [distances[tour, np.roll(tour, -step)].sum() for step in range(1, len(tour))]
    return float(chance**2 * (1 - chance) ** np.arange(len(sums)) @ sums)


def _swarm(bench: Bench) -> None:
    for name in ("Swarm", "Swarm:particles=10", None):
        method = name and _method(noisy_swarm, name)
        runs = _runs(noisy_swarm.problem, method, bench.seeds(10), evaluations=10_000)
        row(
            "PSO with OCBA",
            f"true cost, {name or 'the default'}",
            mean(r.solution @ r.solution for r in runs),
        )


def _landscapes(bench: Bench) -> None:
    methods = {name: _PLAIN + name for name in ("all", "dra", "random")} | {"the default": None}
    fronts = {
        name: [
            -run.front.costs
            for run in _runs(nk_landscapes.problem, method, bench.seeds(10), evaluations=10_000)
        ]
        for name, method in methods.items()
    }
    [long] = _runs(nk_landscapes.problem, None, range(1), evaluations=10**6)
    pooled = np.vstack([-long.front.costs, *(front for each in fronts.values() for front in each)])
    best = hypervolume(pooled[front_of(pooled)], np.zeros(2))
    for name, each in fronts.items():
        lacking = mean(100 * (1 - hypervolume(front, np.zeros(2)) / best) for front in each)
        row("MOEA/D", f"percent below the best hypervolume, {name}", lacking)


def _assignments(bench: Bench) -> None:
    seeds, fronts = bench.seeds(5), []
    for name in ("Scalarised:restart=true", "Scalarised"):
        runs = _runs(
            biobjective_qap.problem, _method(biobjective_qap, name), seeds, evaluations=50_000
        )
        fronts += [run.front.costs for run in runs]
    restarts, phases = np.reshape(hypervolumes(fronts), (2, -1)).mean(axis=1)
    row("Bi-objective QAP", "hypervolume of restarts over two phases'", float(restarts / phases))


def _job_shops(bench: Bench) -> None:
    optima = {path.stem: (path, best) for path, best in more_best_known(bench, "jobshop").items()}
    for name, theirs in _JOB_SHOPS.items():
        problem, best = _read_shop(optima[name][0]), optima[name][1]
        for label, method in (
            ("the example", _method(job_shop, "Algebraic")),
            ("the default", None),
        ):
            runs = _runs(problem, method, bench.seeds(2), time=3)
            measure = f"percent above {name}'s optimum, {label} (the paper: {theirs})"
            row("Job shop", measure, mean(gap(run.cost, best) for run in runs))


def _read_shop(path: Path) -> skerry.Problem:
    lines = [line for line in path.read_text().splitlines() if not line.startswith("#")]
    numbers = np.array(" ".join(lines).split(), np.int64)
    operations = numbers[2:].reshape(numbers[0], numbers[1], 2)
    return job_shop.shop(operations[:, :, 0].copy(), operations[:, :, 1].copy())
