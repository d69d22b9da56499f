"""Simulated runs beside real ones, by the work that they do and the costs that they reach."""

from collections.abc import Sequence
from statistics import median

from scipy.stats import mannwhitneyu

import skerry
from benchmarks.bench import Bench, header, row, verdict
from benchmarks.series import Call, on_ranks
from benchmarks.slow import sleeping_ellipsoid

_COLUMNS = ("Work, simulated over real", "Real cost", "Simulated cost", "p")
_MOST_ERROR, _LEAST_P = 0.1, 0.05


def solvers(bench: Bench) -> None:
    """2 real cores and 2 simulated ones, for 1 s"""
    cases = {
        "eax": ("tsp", "uniform:5000:3"),
        "beam": ("ttp", bench.data / "ttp/nl12.txt"),
        "grils": ("mttp", bench.data / "ttp/nl16.txt"),
        "islands": ("irp", "large:500:3"),
    }
    header("Solver", *_COLUMNS)
    found = []
    for solver, (problem, instance) in cases.items():
        call = {"problem": problem, "instance": instance, "solver": solver, "time": 1}
        found.append(_compare(f"`{solver}`", call, 2, bench.seeds(12)))
    _judge(found)


def sleeping(bench: Bench) -> None:
    """8 and 32 real ranks and as many simulated cores, for 4 s of calls that sleep 0.1 s"""
    header("Ranks", *_COLUMNS)
    real = {"problem": sleeping_ellipsoid(0.1), "time": 4}
    stated = {"problem": sleeping_ellipsoid(0), "time": 4, "call_seconds": 0.1}
    _judge([_compare(str(ranks), real, ranks, bench.seeds(10), stated) for ranks in (8, 32)])


def _compare(
    name: str, call: Call, ranks: int, seeds: Sequence[int], stand_in: Call | None = None
) -> tuple[float, float]:
    """The ratio of the median work, and the p of Mann and Whitney's test on the costs."""
    # The first run of a launch loads code, and is left out.
    seeds = [0, *seeds]
    real = on_ranks([call | {"seed": seed} for seed in seeds], ranks)[1:]
    virtual = (stand_in or call) | {"simulate": ranks}
    simulated = on_ranks([virtual | {"seed": seed} for seed in seeds], 1)[1:]
    ratio = median(each.work for each in simulated) / median(each.work for each in real)
    p = mannwhitneyu(_costs(real), _costs(simulated)).pvalue
    row(name, f"{ratio:.2f}", _spread(real), _spread(simulated), f"{p:.2g}")
    return ratio, p


def _costs(results: list[skerry.Result]) -> list[float]:
    return [float("inf") if each.cost is None else each.cost for each in results]


def _spread(results: list[skerry.Result]) -> str:
    costs = _costs(results)
    figures = (median(costs), min(costs), max(costs))
    middle, least, most = (f"{cost:,.0f}" if cost >= 100 else f"{cost:.2g}" for cost in figures)
    return f"{middle} ({least} to {most})"


def _judge(found: list[tuple[float, float]]) -> None:
    error, p = max(abs(ratio - 1) for ratio, _ in found), min(p for _, p in found)
    verdict("work within 10%", f"{100 * error:.0f}% at worst", error <= _MOST_ERROR)
    verdict("no difference in cost at p < 0.05", f"p = {p:.2g} at least", p >= _LEAST_P)
