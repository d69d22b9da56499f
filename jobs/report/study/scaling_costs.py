"""Cost against cores, and what the cores are worth."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from jobs.report.study.grid import costs_of, instance_names, split
from jobs.report.study.scaling_series import SEED, contestants
from jobs.statistics.speedup import Estimate
from jobs.statistics.worth import Worth, median_cost, median_worth

Ladders = dict[str, dict[float, np.ndarray]]
"""For each instance, the costs of one core at each multiple of the time limit."""


class CostPoint(NamedTuple):
    cores: int
    runs: dict[str, np.ndarray]
    """By instance, as are the next two."""
    costs: dict[str, Estimate]
    worths: dict[str, Worth]
    worth: Worth | None
    """The median over the instances."""


class CostSeries(NamedTuple):
    contestant: str
    simulated: bool
    points: list[CostPoint]
    ladders: Ladders


def cost_series(runs: np.ndarray, references: np.ndarray) -> Iterator[CostSeries]:
    """Over the instances that have runs at every point of their series."""
    names = instance_names(runs)
    # A reference that failed says nothing of one core, and would flatter the others.
    references = references[references["status"] == "finished"]
    by_case = split(references, "problem", "instance", "label")
    for contestant, both in contestants(runs).items():
        for simulated, own in split(both, "simulated").items():
            counts, instances, ladders = sorted(split(own, "cores")), {}, {}
            for key, at in split(own, "problem", "instance", "label").items():
                if len(by_cores := split(at, "cores")) == len(counts):
                    instances[names[key[:2]]] = by_cores
                    if len(rungs := split(by_case.get(key, references[:0]), "multiple")) > 1:
                        ladders[names[key[:2]]] = {k: _costs(rungs[k]) for k in sorted(rungs)}
            if instances:
                is_unit = simulated in references["simulated"]
                points = [
                    _point(n, {name: at[n] for name, at in instances.items()}, ladders, is_unit)
                    for n in counts
                ]
                yield CostSeries(contestant, simulated, points, ladders)


def median_of(costs: np.ndarray) -> Estimate:
    return Estimate(*median_cost(costs, np.random.default_rng(SEED)))


def _costs(runs: np.ndarray) -> np.ndarray:
    """Runs that reached their target tie, since they stopped there."""
    return np.fmax(costs_of(runs), runs["target"])


def _point(cores: int, runs: dict[str, np.ndarray], ladders: Ladders, is_unit: bool) -> CostPoint:
    """`is_unit` if the references are on the same clock, so that one core is worth 1 outright."""

    def worth_on(names: list[str]) -> Worth:
        if cores == 1 and is_unit:
            return Worth(1.0, 1.0, np.nan, np.nan, tied=False)
        samples = [(ladders[name], _costs(runs[name])) for name in names]
        return median_worth(samples, np.random.default_rng(SEED))

    costs = {name: median_of(_costs(own)) for name, own in runs.items()}
    worths = {name: worth_on([name]) for name in ladders}
    return CostPoint(cores, runs, costs, worths, worth_on(list(ladders)) if ladders else None)
