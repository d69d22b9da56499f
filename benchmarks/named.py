"""Named spaces beside Optuna's TPE, by the default solver."""

import math
from collections.abc import Callable
from statistics import median
from typing import Any

import numpy as np

import skerry
from benchmarks.bench import Bench, header, row, verdict
from skerry import Choice, Integer, Real

Values = dict[str, Any]
Case = tuple[Callable[[Values], float], Values]
_BUDGETS = 100, 500


def _vessel(p: Values) -> float:
    """The pressure vessel, whose plates come in sixteenths of an inch; with penalties."""
    shell, head, r, length = p["shell"] / 16, p["head"] / 16, p["radius"], p["length"]
    cost = 0.6224 * shell * r * length + 1.7781 * head * r**2
    cost += shell**2 * (3.1661 * length + 19.84 * r)
    volume = math.pi * r**2 * (length + 4 / 3 * r)
    excess = 0.0193 * r - shell, 0.00954 * r - head, 1 - volume / 1_296_000
    return cost + 1e5 * sum(max(0.0, each) for each in excess)


def _training(p: Values) -> float:
    """Each optimiser has a best rate of its own, and a rate far above that diverges."""
    rate, floor = {"sgd": (-1, 0.0), "adam": (-3.2, 0.15), "rms": (-4, 0.3)}[p["optimiser"]]
    miss = math.log10(p["rate"]) - rate - 0.2 * math.log2(p["batch"] / 64)
    size = math.log2(p["width"] * p["layers"] / 600) ** 2 + 0.3 * abs(p["layers"] - 5)
    rest = (p["dropout"] - 0.05 * p["layers"]) ** 2 + 0.1 * (p["activation"] != "gelu")
    return floor + 0.3 * miss**2 + 0.1 * size + rest + 10 ** (3 * max(0.0, miss - 1)) - 1


def _ackley(p: Values) -> float:
    """Five of its ten coordinates are choices in a shuffled order."""
    x = np.array(list(p.values())) - np.array([1.3, -2.1, 0.6, 3, -1, 2, -1, 0, 1, -2])
    waves = math.exp(np.cos(2 * math.pi * x).mean())
    return 20 + math.e - 20 * math.exp(-0.2 * math.sqrt((x * x).mean())) - waves


_CASES: dict[str, Case] = {
    "Pressure vessel": (
        _vessel,
        {"shell": Integer(1, 99), "head": Integer(1, 99)}
        | {"radius": Real(10, 200), "length": Real(10, 200)},
    ),
    "Mock training": (
        _training,
        {"optimiser": Choice(["adam", "sgd", "rms"]), "rate": Real(1e-6, 1, log=True)}
        | {"batch": Integer(8, 512, log=True), "width": Integer(16, 1024, log=True)}
        | {"layers": Integer(1, 12), "dropout": Real(0, 0.8)}
        | {"activation": Choice(["relu", "tanh", "gelu", "elu"])},
    ),
    "Mixed Ackley": (
        _ackley,
        {f"x{i}": Real(-5, 5) if i < 3 else Integer(-5, 5) for i in range(5)}
        | {f"c{i}": Choice([1, -2, 3, 0, -3, 2, -1]) for i in range(5)},
    ),
}


def _forest() -> Case:
    """The objective and the space of `forest blobs:300:11 --set max_trees=8`."""
    from problems.forest.generators import blobs
    from problems.forest.parameters import ranges
    from problems.forest.scoring import cross_validated_error
    from problems.forest.settings import ForestSettings

    data = blobs(300, np.random.default_rng(11), ForestSettings(max_trees=8))
    space = {
        name: Choice([0, 1]) if p.choices else (Integer if p.whole else Real)(p.low, p.high)  # type: ignore[arg-type]
        for name, p in ranges(data).items()
    }
    return lambda p: cross_validated_error(data.training, 3, np.array([*p.values()])), space


def by_tpe(case: Case, seed: int) -> list[float]:
    """TPE does not know its budget, so one run serves for both."""
    import optuna

    def suggested(trial: Any, name: str, kind: Any) -> Any:
        if isinstance(kind, Choice):
            return trial.suggest_categorical(name, kind.values)
        suggest = trial.suggest_int if isinstance(kind, Integer) else trial.suggest_float
        return suggest(name, kind.low, kind.high, log=kind.log)

    function, space = case
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    study = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=seed))
    study.optimize(
        lambda trial: function({name: suggested(trial, name, space[name]) for name in space}),
        n_trials=max(_BUDGETS),
    )
    costs = np.array([trial.value for trial in study.trials])
    return [float(costs[:calls].min()) for calls in _BUDGETS]


def by_skerry(case: Case, seed: int) -> list[float]:
    problem = skerry.Problem(*case)
    return [skerry.solve(problem, evaluations=n, seed=seed).cost or 0.0 for n in _BUDGETS]


def beside_tpe(bench: Bench) -> None:
    """Median costs after 100 and 500 calls on one worker."""
    header("Problem", *(f"{who}, {n}" for n in _BUDGETS for who in ("Skerry", "TPE")))
    wins = []
    for name, case in (_CASES | {"`forest`": _forest()}).items():
        ours, theirs = (
            map(median, zip(*(search(case, seed) for seed in bench.seeds(5)), strict=True))
            for search in (by_skerry, by_tpe)
        )
        pairs = list(zip(ours, theirs, strict=True))
        row(name, *(f"{cost:.4g}" for pair in pairs for cost in pair))
        wins += [own <= peer for own, peer in pairs]
    verdict("no worse than TPE", f"{sum(wins)} of {len(wins)} medians", all(wins))
