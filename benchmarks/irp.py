"""Inventory routing: how far seeds agree."""

from statistics import median

from benchmarks.bench import Bench, gap, header, row, verdict
from benchmarks.series import on_ranks

_INSTANCE = "large:200:77"


def spread(bench: Bench) -> None:
    """200 sales points, the default solver on 2 ranks for 10 s"""
    calls = [
        {"problem": "irp", "instance": _INSTANCE, "time": 10, "seed": seed}
        for seed in bench.seeds(10)
    ]
    results = on_ranks(calls)
    costs = [each.cost or float("inf") for each in results]
    width = gap(max(costs), min(costs))
    header("Instance", "Seeds", "Best", "Median", "Worst", "Worst over best, %", "Steps a second")
    rate = median(each.work / each.seconds["search"] for each in results)
    shown = (f"{cost:,.2f}" for cost in (min(costs), median(costs), max(costs)))
    row(f"`{_INSTANCE}`", len(costs), *shown, width, f"{rate:,.0f}")
    verdict("all seeds within 1% of each other", f"{width:.3f}%", width <= 1)
