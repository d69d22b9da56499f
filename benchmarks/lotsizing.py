"""The trading portfolio on lot sizing."""

from statistics import mean, stdev

from benchmarks.bench import Bench, gap, header, row, verdict
from benchmarks.series import Call, on_one_core, on_ranks
from problems.lotsizing.generators import DESIGN, Factors
from problems.lotsizing.patterns import Patterns
from problems.lotsizing.quantities import Quantities

SYMBOLS = ("K_M", "K_R", "h_R", "demand deviation", "mean returns", "returns deviation")


def _designed(number: int, **settings: object) -> Call:
    settings["setting"] = number
    return {"problem": "lotsizing", "instance": "design:12:1", "settings": settings}


def table_2(bench: Bench) -> None:
    """12 periods, the 324 settings, 1 s on 2 ranks; percent above the optimum"""
    calls = [_designed(number + 1) for number in range(len(DESIGN))]
    optima = on_one_core([call | {"solver": "exact", "time": 60} for call in calls])
    assert all(each.stop_reason == "finished" for each in optima)
    errors = {}
    for solver, runs in (("trading", on_ranks), ("silver-meal", on_one_core)):
        results = runs([call | {"solver": solver, "time": 1} for call in calls])
        errors[solver] = [gap(r.cost, o.cost or 0) for r, o in zip(results, optima, strict=True)]
    groups = {"All": range(len(DESIGN))}
    for symbol, factor in zip(SYMBOLS, Factors._fields, strict=False):
        for level in sorted({getattr(factors, factor) for factors in DESIGN}):
            members = [n for n, factors in enumerate(DESIGN) if getattr(factors, factor) == level]
            groups[f"{symbol} = {level:g}"] = members
    header("", *(f"`{solver}` {what}" for solver in errors for what in ("mean", "sd", "worst")))
    for name, members in groups.items():
        chosen = [[max(0.0, each[n]) for n in members] for each in errors.values()]
        row(name, *(figure(each) for each in chosen for figure in (mean, stdev, max)))
    average, worst = mean(errors["trading"]), max(errors["trading"])
    measured = f"{average:.4f}% and {worst:.4f}%"
    verdict("mean at most 0.05%, worst at most 2%", measured, average <= 0.05 and worst <= 2)


def long_horizons(bench: Bench) -> None:
    """52 periods, 5 s on 2 ranks; percent above HiGHS's result in 25 s"""
    files = sorted((bench.data / "lotsizing").glob("52_*.txt"))
    calls = [{"problem": "lotsizing", "instance": f, "solver": "trading", "time": 5} for f in files]
    gaps = [
        gap(result.cost, bench.best_known["lotsizing", file.stem])
        for file, result in zip(files, on_ranks(calls), strict=True)
    ]
    better, worse = sum(each < -1e-4 for each in gaps), sum(each > 1e-4 for each in gaps)
    header("Instances", "Better", "Equal", "Worse", "Mean", "Best", "Worst")
    row(len(gaps), better, len(gaps) - better - worse, worse, mean(gaps), min(gaps), max(gaps))
    verdict("on average no worse than HiGHS", f"{mean(gaps):+.3f}%", mean(gaps) <= 0)


def against_its_methods(bench: Bench) -> None:
    """0.4 s of CPU time in all; mean percent above the optimum, or above HiGHS's result"""
    short = [_designed(number) for number in range(1, len(DESIGN), 17)]
    files = sorted((bench.data / "lotsizing").glob("52_*.txt"))[::3]
    long = [{"problem": "lotsizing", "instance": file, "settings": {}} for file in files]
    optima = [each.cost or 0 for each in on_one_core([c | {"solver": "exact"} for c in short])]
    best = optima + [bench.best_known["lotsizing", file.stem] for file in files]
    header("Encoding", "Solver", f"12 periods ({len(short)})", f"52 periods ({len(long)})", "CPU s")
    for encoding, landscape in (("patterns", Patterns), ("quantities", Quantities)):
        # A trader that may not buy is a method with a budget of CPU time, as in `portfolio`.
        entrants = {"trading": {"budget": 0.1}, "portfolio": {"budget": 0.1, "investment": 0}}
        for method in landscape.portfolio_mix.split(","):
            entrants[method.partition(":")[0]] = {"budget": 0.4, "methods": method}
        for name, settings in entrants.items():
            settings |= {"encoding": encoding}
            calls = [
                c | {"solver": "trading", "settings": c["settings"] | settings}
                for c in short + long
            ]
            results = on_one_core(calls)
            gaps = [gap(each.cost, known) for each, known in zip(results, best, strict=True)]
            cpu = mean(each.by_worker["cpu"].sum() for each in results)
            row(encoding, f"`{name}`", mean(gaps[: len(short)]), mean(gaps[len(short) :]), cpu)
