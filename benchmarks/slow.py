"""Slow functions on many cores, and the rate of a quick one, all by the default solver."""

import time
from functools import partial
from statistics import median

import numba
import numpy as np

import skerry
from benchmarks.bench import Bench, header, row, verdict

_SIZE = 10
_ROTATION = np.linalg.qr(np.random.default_rng(7).normal(size=(_SIZE, _SIZE)))[0]
_OPTIMUM = np.random.default_rng(8).uniform(-4, 4, _SIZE)
_WEIGHTS = 1e4 ** np.linspace(0, 1, _SIZE)
_BOX = skerry.Box([-5] * _SIZE, 5)


def _ellipsoid(seconds: float, x: np.ndarray) -> float:
    time.sleep(seconds)
    return float(_WEIGHTS @ (_ROTATION @ (x - _OPTIMUM)) ** 2)


def sleeping_ellipsoid(seconds: float) -> skerry.Problem:
    return skerry.Problem(partial(_ellipsoid, seconds), _BOX)


ellipsoid = sleeping_ellipsoid(0.1)


def _busy(result: skerry.Result, seconds: float) -> float:
    """The share of the workers' time within the limit that was spent in calls."""
    calls = result.evaluations
    within = np.minimum(calls["ended"], seconds) - (calls["ended"] - calls["seconds"])
    return float(within.clip(0).sum() / (seconds * result.config["workers"]))


def sleeping(bench: Bench) -> None:
    header("Ranks", "Median cost", "Each seed", "Calls", "Busy, %")
    for ranks in (1, 8, 32):
        words = (f"{__file__}:ellipsoid", "--time", 20, "--seed")
        results = [bench.solve(*words, seed, ranks=ranks).result for seed in bench.seeds(3)]
        costs = [each.cost or 0.0 for each in results]
        calls = round(median(each.work for each in results))
        busy = f"{100 * median(_busy(each, 20) for each in results):.0f}"
        row(ranks, f"{median(costs):.2g}", ", ".join(f"{c:.2g}" for c in costs), calls, busy)
    verdict("1e-8 on 32 ranks", f"{median(costs):.2g}", median(costs) <= 1e-8)


def uneven_calls(bench: Bench) -> None:
    """Simulated: calls of 1 s on average that vary tenfold, for a minute."""
    cores, least_busy, falls = (1, 4, 16, 64, 256), 1.0, True
    header("Function", *(f"{n} cores" for n in cores), "Busy at 256, %")
    for name in ("f8:20:11", "f10:20:11", "f15:20:11", "f17:20:11"):
        costs = []
        for count in cores:
            options = {"simulate": count, "call_seconds": 1, "call_spread": 10, "time": 60}
            results = [skerry.solve("bbob", name, seed=seed, **options) for seed in bench.seeds(3)]
            costs.append(median(each.cost or 0.0 for each in results))
        busy = min(_busy(each, 60) for each in results)
        least_busy, falls = min(least_busy, busy), falls and bool((np.diff(costs) < 0).all())
        row(name, *(f"{cost:.3g}" for cost in costs), f"{100 * busy:.1f}")
    verdict("90% busy on 256 simulated cores", f"{100 * least_busy:.1f}%", least_busy >= 0.9)
    verdict("the cost falls with each step", "it does" if falls else "it does not", falls)


def quick_calls(bench: Bench) -> None:
    """What the default's first calls, and the table, cost a function of a microsecond."""
    header("Objective", "Default, million calls", "`islands`", "Ratio")
    functions = {"Python": lambda x: x @ x, "numba": numba.njit(lambda x: (x * x).sum())}
    for name, function in functions.items():
        problem = skerry.Problem(function, _BOX)
        pairs = [
            [
                skerry.solve(problem, solver=each, time=2, seed=seed).work
                for each in (None, "islands")
            ]
            for seed in bench.seeds(5)
        ]
        rates = np.median(pairs, axis=0) / 1e6
        row(name, *rates.tolist(), median(default / named for default, named in pairs))
