"""A user's own permutation problems, written as a user would, by the default solver on 2 ranks."""

import csv
import os
from pathlib import Path
from statistics import mean

import numba
import numpy as np

import skerry
from benchmarks.bench import Bench, gap, header, row, verdict

_FILE = "SKERRY_BENCHMARK_FILE"
"""The variable through which the ranks learn of the instance."""


def qap(flows: np.ndarray, distances: np.ndarray) -> skerry.Problem:
    flows_back, distances_back, size = flows.T.copy(), distances.T.copy(), len(flows)
    is_symmetric = bool((flows == flows_back).all() and (distances == distances_back).all())

    @numba.njit
    def cost(x: np.ndarray) -> int:
        total = 0
        for i in range(size):
            for j in range(size):
                total += flows[i, j] * distances[x[i], x[j]]
        return total

    @numba.njit
    def one_way(a: np.ndarray, b: np.ndarray, x: np.ndarray, i: int, j: int) -> int:
        change, first, second = 0, b[x[i]], b[x[j]]
        for k in range(size):
            if k != i and k != j:
                change += (a[i, k] - a[j, k]) * (second[x[k]] - first[x[k]])
        return change

    @numba.njit
    def swap(x: np.ndarray, i: int, j: int) -> int:
        change = one_way(flows, distances, x, i, j)
        change += change if is_symmetric else one_way(flows_back, distances_back, x, i, j)
        change += (flows[i, i] - flows[j, j]) * (distances[x[j], x[j]] - distances[x[i], x[i]])
        return change + (flows[i, j] - flows[j, i]) * (
            distances[x[j], x[i]] - distances[x[i], x[j]]
        )

    return skerry.Problem(cost, skerry.Permutation(size), deltas={"swap": swap})


def flow_shop(times: np.ndarray) -> skerry.Problem:
    """`times` has a row for each job."""

    @numba.njit
    def makespan(x: np.ndarray) -> int:
        ends = np.zeros(times.shape[1], np.int64)
        for job in x:
            end = 0
            for machine in range(len(ends)):
                end = ends[machine] = max(end, ends[machine]) + times[job, machine]
        return ends[-1]

    return skerry.Problem(makespan, skerry.Permutation(len(times)))


def read(path: Path) -> skerry.Problem:
    numbers = np.array(path.read_text().split(), np.int64)
    if path.parent.name == "qap":
        return qap(*numbers[-2 * numbers[0] ** 2 :].reshape(2, numbers[0], numbers[0]))
    return flow_shop(numbers[2:].reshape(numbers[1], numbers[0]).T.copy())


def more_best_known(bench: Bench, family: str) -> dict[Path, float]:
    with (bench.data / "best-known-more.csv").open() as file:
        rows = [each for each in csv.DictReader(file) if each["problem"] == family]
    return {bench.data / each["file"]: float(each["best"]) for each in rows}


def _table(bench: Bench, family: str, target: float) -> None:
    header("Instance", "Percent above the best known", "Million moves a second")
    gaps = []
    for path, best in more_best_known(bench, family).items():
        os.environ[_FILE] = str(path)
        words = (f"{__file__}:problem", "--time", 10, "--target", best, "--seed")
        runs = [bench.solve(*words, seed, ranks=2).result for seed in bench.seeds(1)]
        gaps.append(mean(gap(run.cost, best) for run in runs))
        row(path.stem, f"{gaps[-1]:.2f}", f"{runs[0].work / runs[0].seconds['search'] / 1e6:.2g}")
    verdict(f"a mean of {target}%", f"{mean(gaps):.2f}%", mean(gaps) <= target)


def assignments(bench: Bench) -> None:
    """QAP with a swap delta, 10 s"""
    _table(bench, "qap", 0.7)


def flow_shops(bench: Bench) -> None:
    """flow shops with no delta, 10 s"""
    _table(bench, "flowshop", 1.1)


problem = read(Path(os.environ[_FILE])) if _FILE in os.environ else None
