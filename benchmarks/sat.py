"""Local search with path relinking on SAT and MaxSAT."""

from statistics import mean, median

import numpy as np

import skerry
from benchmarks.bench import Bench, header, row, verdict
from benchmarks.series import Call, on_ranks
from jobs.result import timed_seconds
from jobs.statistics.censored import par10
from problems.sat.problem import Sat
from problems.sat.settings import SatSettings
from solvers.sat.settings import POLICIES
from solvers.sat.state import METHODS

_PAR10 = ("solved", "PAR10", "restarts")


def _seconds(result: skerry.Result) -> float:
    return timed_seconds(result.seconds)


def speed(bench: Bench) -> None:
    """f2000 on one core, up to 2 million flips a seed; then a formula of 5 million literals"""
    header("Method", "Million flips a second")
    rates, file = {}, bench.data / "sat" / "f2000.cnf"
    for method in METHODS:
        call = {"settings": {"methods": method, "policy": "none"}, "work": 2 * 10**6}
        runs = [skerry.solve("sat", file, seed=seed, **call) for seed in bench.seeds(3)]
        rates[method] = sum(r.work for r in runs) / sum(r.seconds["search"] for r in runs) / 1e6
        row(f"`{method}`", rates[method])
    verdict("probsat at 4 million", f"{rates['probsat']:.1f} million", rates["probsat"] >= 4)
    large = bench.scratch / "large.cnf"
    large.write_text(Sat().format_instance(Sat().load("random:400000", SatSettings()), large))
    seconds = bench.solve("sat", large, "--work", 1).seconds_to_search
    verdict("5.1 million literals, from launch to search in 5 s", f"{seconds:.1f} s", seconds < 5)


def _to_optimum(bench: Bench, problem: str, limit: float, seeds: range) -> list[int]:
    """Prints a table, and returns how many files each seed missed."""
    files = sorted((bench.data / problem).glob("*cnf"))
    optima = {file: bench.best_known[problem, file.stem] for file in files}
    calls = [
        {"problem": problem, "instance": file, "seed": seed, "time": limit, "target": optima[file]}
        for file in files
        for seed in seeds
    ]
    results, missed = iter(on_ranks(calls)), [0] * len(seeds)
    header("Instance", "Optimum", "Reached", "Worst cost", "Median s", "Worst s")
    for file in files:
        runs = [next(results) for _ in seeds]
        hits = [run.cost == optima[file] for run in runs]
        missed = [count + (not hit) for count, hit in zip(missed, hits, strict=True)]
        worst = max(run.cost or 0 for run in runs) if all(run.feasible for run in runs) else "none"
        times, reached = list(map(_seconds, runs)), f"{sum(hits)} of {len(runs)}"
        row(file.stem[:28], int(optima[file]), reached, worst, median(times), max(times))
    return missed


def satisfiable_files(bench: Bench) -> None:
    """The defaults on 2 ranks, for up to 20 s"""
    missed = _to_optimum(bench, "sat", 20, bench.seeds(5))
    verdict("every formula solved", f"{sum(missed)} runs unsolved", not any(missed))


def weighted_files(bench: Bench) -> None:
    """The defaults on 2 ranks, for up to 10 s"""
    missed = _to_optimum(bench, "maxsat", 10, bench.seeds(10))
    verdict("at most one optimum missed", f"{missed} by seed", max(missed) <= 1)


def policies(bench: Bench) -> None:
    """The default mixes on 2 ranks, for up to 5 s, on formulas that outlast several restarts"""
    formulas: list[Call] = [
        {"problem": "sat", "instance": f"{family}:5000:{seed}", "settings": {"ratio": 4.2}}
        for family in ("random", "planted")
        for seed in bench.seeds(15)
    ]
    weighted: list[Call] = [
        {"problem": "maxsat", "instance": file, "settings": {}, "seed": seed}
        | {"target": bench.best_known["maxsat", file.stem]}
        for pattern in ("frb30*", "random-dif*", "staff*")
        for file in (bench.data / "maxsat").glob(pattern)
        for seed in bench.seeds(5)
    ]
    header("Policy", *(f"{kind} {what}" for kind in ("SAT", "MaxSAT") for what in _PAR10))
    for policy in POLICIES:
        row(f"`{policy}`", *_par10(formulas, policy), *_par10(weighted, policy))


def _par10(calls: list[Call], policy: str, limit: float = 5) -> tuple[str, float, int]:
    runs = on_ranks(
        [
            call | {"time": limit, "settings": call["settings"] | {"policy": policy}}
            for call in calls
        ]
    )
    solved = np.array([run.stop_reason != "time" for run in runs])
    score = float(par10(np.array([_seconds(run) for run in runs]), solved, limit).mean())
    restarts = round(mean(len(run.events.get("restarts", ())) for run in runs))
    return f"{solved.sum()} of {len(runs)}", score, restarts
