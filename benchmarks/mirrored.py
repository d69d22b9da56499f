"""The mirrored tournament, beside Table 16.1 of Araujo, Boeres, Rebello, Ribeiro and Urrutia."""

import math
from statistics import median

from benchmarks.bench import Bench, header, row, verdict
from jobs.result import timed_seconds
from skerry import Result

# Five days of the sequential heuristic, and the elite pool on 24 processors.
CHAPTER = {
    "nl8": (41928, 41928),
    "nl10": (63832, 63832),
    "nl12": (120655, 120655),
    "nl14": (208086, 208086),
    "nl16": (285614, 279618),
    "circ8": (140, 140),
    "circ10": (276, 272),
    "circ12": (456, 456),
    "circ14": (714, 714),
    "circ16": (1004, 978),
    "circ18": (1364, 1306),
    "circ20": (1882, 1882),
    "br24": (506433, 503158),
}
TO_BEAT = ("nl12", "nl14", "circ12", "circ14")


def _runs(bench: Bench, name: str, *flags: object, seeds: int = 3) -> list[Result]:
    instance = bench.data / "ttp" / f"{name}.txt"
    return [
        bench.solve("mttp", instance, "--time=60", *flags, "--seed", seed, ranks=2).result
        for seed in bench.seeds(seeds)
    ]


def _cost(results: list[Result]) -> float:
    return median(result.cost or math.inf for result in results)


def _seconds(result: Result) -> float:
    """To the target; infinite if it was missed."""
    reached = result.stop_reason == "target"
    return timed_seconds(result.seconds) if reached else math.inf


def _listing(results: list[Result]) -> str:
    return ", ".join(f"{_seconds(result):.1f}".replace("inf", "missed") for result in results)


def sequential_results(bench: Bench) -> None:
    """grils on 2 ranks, for 60 s or until it matches the chapter's five days"""
    header("Instance", "Five days", "grils, median", "Seconds to match, each seed")
    matched = 0
    for name, (five_days, _) in CHAPTER.items():
        results = _runs(bench, name, "--solver=grils", "--target", five_days)
        matched += _cost(results) <= five_days
        row(name, five_days, _cost(results), _listing(results))
    verdict(f"all {len(CHAPTER)} matched", f"{matched} matched", matched == len(CHAPTER))


def parallel_results(bench: Bench) -> None:
    """the default solver on 2 ranks, for 60 s or until it beats the chapter's 24 processors"""
    header("Instance", "24 processors", "Record", "Solver", "Median", "Seconds to beat, each seed")
    beaten = 0
    for name in TO_BEAT:
        pool = CHAPTER[name][1]
        results = _runs(bench, name, "--target", pool - 1)
        beaten += _cost(results) < pool
        record, solver = int(bench.best_known["mttp", name]), results[0].config["solver"]
        row(name, pool, record, solver, _cost(results), _listing(results))
    verdict(f"all {len(TO_BEAT)} beaten", f"{beaten} beaten", beaten == len(TO_BEAT))


def other_results(bench: Bench) -> None:
    """the default solver on 2 ranks, for 10 minutes or until it matches the 24 processors"""
    header("Instance", "24 processors", "Median", "Seconds to match, each seed")
    for name, (five_days, pool) in CHAPTER.items():
        if name not in TO_BEAT and pool < five_days:  # The others are the `grils` benchmark's.
            results = _runs(bench, name, "--target", pool, "--time=600")
            row(name, pool, _cost(results), _listing(results))


def time_to_target(bench: Bench) -> None:
    """seconds to the chapter's target of 284000 on nl16, with 8 workers on 2 ranks"""
    header("cooperation", "Median", "Each seed")
    for strategy in ("independent", "one-off", "elite", "pool"):
        flags = ("--solver=grils", "--workers=8", f"--set=cooperation={strategy}")
        results = _runs(bench, "nl16", *flags, "--target=284000", seeds=7)
        row(strategy, median(map(_seconds, results)), _listing(results))
