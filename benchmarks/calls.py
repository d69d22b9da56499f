"""What a call buys: the share of COCO's targets on the BBOB functions, beside the peers."""

import contextlib
import math
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import skerry
from benchmarks.bench import Bench, header, row, verdict
from problems.bbob.instance import BOUND, FUNCTIONS, Instance, above_optimum, function_of

_TARGETS = np.logspace(2, -8, 51)
_FIRST_INSTANCE = 101
"""Settings were chosen on instances below 100."""
_TO_BEAT = {(200, 1): 15.2, (2000, 1): 48.3, (20_000, 1): 70.2, (20_000, 64): 66.9}
"""By calls and workers: the best peer's stored share in 10 dimensions."""
_TWO_OF_EACH_GROUP = (2, 3, 6, 8, 10, 13, 15, 17, 20, 23)
_TIMED = [(1, 1e-6, 0.5), (1, 1e-4, 1), (1, 1e-2, 10), (8, 1e-6, 0.1), (8, 1e-4, 0.5), (8, 1e-2, 2)]
"""Cores, the seconds of a call, and those of the run."""

Search = Callable[[Instance, int, int], float]
"""From the calls and the workers to the least distance from the optimal value."""


class _Spent(Exception):
    pass


class _Counted:
    """A function that ends a peer's run at the last call or the last target."""

    def __init__(self, instance: Instance, calls: int) -> None:
        self._instance, self._left, self.best = instance, calls, math.inf

    def __call__(self, x: np.ndarray) -> float:
        if not self._left or self.best <= _TARGETS[-1]:
            raise _Spent
        value = function_of(self._instance)(x)
        self._left -= 1
        self.best = min(self.best, above_optimum(self._instance, value))
        return value


def _seed(instance: Instance) -> int:
    return 100 * instance.variant + instance.function


def _skerry(instance: Instance, calls: int, workers: int, **choice: Any) -> float:
    """Many workers go in deterministic rounds, as the peers' generations do."""
    result = skerry.solve(
        "bbob",
        f"f{instance.function}:{instance.dimension}:{instance.variant}",
        evaluations=calls,
        target=_TARGETS[-1],
        seed=_seed(instance),
        **({"workers": workers, "deterministic": True} if workers > 1 else {}),
        **choice,
    )
    return _cost(result)


def _pycma(instance: Instance, calls: int, workers: int, entry: str = "fmin2") -> float:
    import cma

    function, rng = _Counted(instance, calls), np.random.default_rng(_seed(instance))
    options = {"bounds": [-BOUND, BOUND], "seed": _seed(instance), "verbose": -9}
    options |= {"popsize": workers} if workers > 1 else {}
    start = partial(rng.uniform, -0.8 * BOUND, 0.8 * BOUND, instance.dimension)
    with contextlib.suppress(_Spent):
        getattr(cma, entry)(function, start, 0.4 * BOUND, options, restarts=20)
    return function.best


def _ngopt(instance: Instance, calls: int, workers: int) -> float:
    import nevergrad as ng

    function = _Counted(instance, calls)
    space = ng.p.Array(shape=(instance.dimension,), lower=-BOUND, upper=BOUND)
    space.random_state.seed(_seed(instance))
    optimiser = ng.optimizers.NGOpt(space, budget=calls, num_workers=workers)
    with contextlib.suppress(_Spent):
        while True:
            for candidate in [optimiser.ask() for _ in range(workers)]:
                optimiser.tell(candidate, function(candidate.value))
    return function.best


SEARCHES: dict[str, Search] = {
    "Default": _skerry,
    "`cma`": partial(_skerry, solver="portfolio", settings={"methods": "cma"}),
    "pycma": _pycma,
    "lq-CMA-ES": partial(_pycma, entry="fmin_lq_surr2"),
    "NGOpt": _ngopt,
}


def share_of_targets(costs: list[float]) -> float:
    """In percent."""
    return 100 * float((np.array(costs)[:, None] <= _TARGETS).mean())


def _share(bench: Bench, search: Search, dimension: int, calls: int, workers: int) -> float:
    instances = [
        Instance(function, dimension, _FIRST_INSTANCE + seed - 1)
        for function in range(1, FUNCTIONS + 1)
        for seed in bench.seeds(2)
    ]
    with warnings.catch_warnings(action="ignore"):
        return share_of_targets([search(instance, calls, workers) for instance in instances])


def _table(bench: Bench, names: list[str], dimension: int) -> dict[tuple[int, int], float]:
    """Returns the shares of the first that is named."""
    header("Dimensions", "Calls", "Workers", *names)
    firsts = {}
    for budget in _TO_BEAT:
        shares = [_share(bench, SEARCHES[name], dimension, *budget) for name in names]
        row(dimension, *budget, *(f"{share:.1f}%" for share in shares))
        firsts[budget] = shares[0]
    print()
    return firsts


def by_default(bench: Bench) -> None:
    """The share of COCO's 51 targets on the 24 BBOB functions, by the default and by `cma`"""
    shares = {size: _table(bench, ["Default", "`cma`"], size) for size in (10, 3, 40)}
    for (calls, workers), least in _TO_BEAT.items():
        share = shares[10][calls, workers]
        verdict(f"over {least}% in {calls} calls on {workers}", f"{share:.1f}%", share > least)


def by_peers(bench: Bench) -> None:
    """The same by the peers, in 10 dimensions. The last two take hours for 20,000 calls."""
    _table(bench, ["pycma", "lq-CMA-ES", "NGOpt"], 10)


def by_time(bench: Bench) -> None:
    """Simulated: the share of targets in 10 dimensions, by the default and by what it could pick"""
    rivals: dict[str, dict[str, Any]] = {
        "Default": {},
        "`shared`": {"solver": "shared"},
        "`islands`": {"solver": "islands"},
        "`cma`": {"solver": "portfolio", "settings": {"methods": "cma"}},
        "`de`": {"solver": "portfolio", "settings": {"methods": "de"}},
    }
    names = [f"f{function}:10:{_FIRST_INSTANCE}" for function in _TWO_OF_EACH_GROUP]
    header("Cores", "A call, s", "Seconds", *rivals)
    for cores, price, seconds in _TIMED:
        limits = {"simulate": cores, "call_seconds": price, "time": seconds, "target": _TARGETS[-1]}
        shares = [
            share_of_targets(
                [
                    _cost(skerry.solve("bbob", name, seed=seed, **limits, **choice))
                    for name in names
                    for seed in bench.seeds(1)
                ]
            )
            for choice in rivals.values()
        ]
        row(cores, f"{price:g}", f"{seconds:g}", *(f"{share:.0f}%" for share in shares))


def _cost(result: skerry.Result) -> float:
    return math.inf if result.cost is None else result.cost
