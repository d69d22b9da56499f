"""The points of a scaling study: real and simulated ones never share a series or a baseline."""

import dataclasses
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from jobs.report.cells import is_blank
from jobs.report.parts import Table
from jobs.report.study.grid import split
from jobs.report.study.targets import censored
from jobs.statistics.speedup import Estimate, Sample, pace, speed_up
from problems.wording import counted

SEED = 1


class Quantity(NamedTuple):
    name: str
    sample: Callable[[np.ndarray, np.ndarray], Sample]
    """From the runs of one point, and all of their series on that instance."""
    scaled: bool = False
    """The task grows with the cores, so an unchanged time is a perfect speed-up."""
    is_rate: bool = False


class Point(NamedTuple):
    cores: int
    runs: np.ndarray
    value: float
    speed_up: Estimate
    efficiency: Estimate

    @property
    def oversubscribed(self) -> bool:
        return bool(self.runs["oversubscribed"].any())


class Series(NamedTuple):
    contestant: str
    simulated: bool
    unit: str
    points: list[Point]


def throughput(runs: np.ndarray, rivals: np.ndarray) -> Sample:
    return Sample(censored(runs["search"], rivals["search"]), np.nan_to_num(runs["work"]))


def run_time(runs: np.ndarray, rivals: np.ndarray) -> Sample:
    return Sample(censored(runs["search"], rivals["search"]), runs["status"] == "finished")


def time_to_target(runs: np.ndarray, rivals: np.ndarray) -> Sample:
    # A target that is met during the set-up still needs a time that has a logarithm.
    own, others = (np.maximum(r["seconds_to_target"] - r["setup"], 1e-6) for r in (runs, rivals))
    return Sample(censored(own, others), runs["reached"])


def contestants(runs: np.ndarray) -> dict[str, np.ndarray]:
    """Problems count work in units of their own, so each has its own series."""
    several = len(split(runs, "problem")) > 1
    groups = split(runs, "label", "problem")
    return {" on ".join(key) if several else key[0]: own for key, own in groups.items()}


def clock_of(runs: np.ndarray) -> str:
    real = "real, oversubscribed" if runs["oversubscribed"].any() else "real"
    return "simulated" if runs["simulated"].any() else real


def cores_of(runs: np.ndarray) -> str:
    kind = "".join(f"{mark} " for mark in ("simulated", "oversubscribed") if runs[mark].any())
    return counted(runs["cores"][0], f"{kind}core")


def said_once(table: Table) -> Table:
    """The page leaves out columns that are empty, or that name one thing on every row."""
    columns = {name: cells for name, *cells in zip(table.columns, *table.rows, strict=True)}
    dull = [n for n, cells in columns.items() if all(is_blank(c) or c == "real" for c in cells)]
    dull += [n for n in ("Instance", "Contestant") if len(set(columns.get(n, ()))) == 1]
    pairs = set(zip(columns["Contestant"], columns.get("Solver", ()), strict=False))
    dull += ["Solver"] * (len(pairs) == len(set(columns["Contestant"])))
    return dataclasses.replace(table, only_in_csv=dull)


def series_of(runs: np.ndarray, quantity: Quantity) -> list[Series]:
    groups = contestants(runs)
    if quantity.is_rate:
        groups = dict(each for group in groups.items() for each in _of_one_unit(*group))
    found = []
    for name, both in groups.items():
        for simulated, own in split(both, "simulated").items():
            if points := _points(own, quantity):
                found.append(Series(name, simulated, max(own["unit"].tolist()), points))
    return found


def _of_one_unit(name: str, runs: np.ndarray) -> list[tuple[str, np.ndarray]]:
    """The default solver may change with the cores, and the unit of work with it."""
    units = {solver: max(own["unit"].tolist()) for solver, own in split(runs, "solver").items()}
    if len(set(units.values()) - {""}) < 2:
        return [(name, runs)]
    counted_in = np.array([units[solver] for solver in runs["solver"]])  # Failed runs have none.
    return [(f"{name}, {u}", runs[counted_in == u]) for u in dict.fromkeys(units.values()) if u]


def _points(runs: np.ndarray, quantity: Quantity) -> list[Point]:
    counts = sorted(set(runs["cores"].tolist()))
    instances = [
        (own, by_cores)
        for own in split(runs, "instance").values()
        if len(by_cores := split(own, "cores")) == len(counts) and np.isfinite(own["search"]).any()
    ]
    if not instances:
        return []
    samples = {n: [quantity.sample(at[n], own) for own, at in instances] for n in counts}
    points = []
    for cores in counts:
        growth, seconds = cores / counts[0], pace(samples[cores])
        gain = speed_up(samples[counts[0]], samples[cores], np.random.default_rng(SEED))
        if cores == counts[0]:
            gain = Estimate(gain.value, np.nan, np.nan)
        gain = gain.times(growth if quantity.scaled else 1)
        used = np.concatenate([at[cores] for _, at in instances])
        value = (1 / seconds if seconds else np.inf) if quantity.is_rate else seconds
        points.append(Point(cores, used, value, gain, gain.times(100 / growth)))
    return points
