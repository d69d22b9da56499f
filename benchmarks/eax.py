"""The default solver of the travelling salesman, beside LKH."""

import re
from functools import partial
from statistics import mean

import numpy as np

from benchmarks import lkh
from benchmarks.bench import Bench, gap, header, row, side_by_side, verdict
from benchmarks.series import on_ranks
from benchmarks.tsp import STORED, shuffled
from jobs.result import timed_seconds

MEDIUM = ("fl1577", "pr2392", "pcb3038", "fl3795", "fnl4461")
UNTUNED = ("rl1889", "u2152", "rl5934", "pla7397", "d15112")
UNTUNED_FOR_LKH = ("fl1400", "u1432", "d1655", "rl1889", "u2152")
"""The five largest files that LKHpy can take and on which nothing was tuned."""


def _gaps(bench: Bench, name: str, seconds: float, seeds: int = 3) -> list[float]:
    """Stopping at the optimum saves time, and changes no gap."""
    optimum, (path, _) = bench.best_known["tsp", name], shuffled(bench, name)
    run = {"problem": "tsp", "instance": path, "time": seconds, "target": optimum}
    results = on_ranks([run | {"seed": seed} for seed in bench.seeds(seeds)])
    return [gap(result.cost, optimum) for result in results]


def _cells(gaps: list[float]) -> tuple[str, str]:
    return f"{mean(gaps):.4f}", ", ".join(f"{each:.3f}" for each in gaps)


def beside_lkh(bench: Bench) -> None:
    """10 s on 2 ranks, beside the better of two LKH runs of 10 s; percent above the optimum"""
    _beside_lkh(bench, MEDIUM)


def untuned_beside_lkh(bench: Bench) -> None:
    """as lkh, on instances that played no part in tuning"""
    _beside_lkh(bench, UNTUNED_FOR_LKH)


def _beside_lkh(bench: Bench, names: tuple[str, ...]) -> None:
    header("Instance", "Skerry", "Each seed", "LKH", "Each pair")
    ours, theirs = [], []
    for name in names:
        gaps, peer = _gaps(bench, name, 10), partial(lkh.tour_length, shuffled(bench, name)[0], 10)
        pairs = [side_by_side(peer, (2 * seed - 1, 2 * seed)) for seed in bench.seeds(3)]
        peers = [min(gap(n, bench.best_known["tsp", name]) for n in pair) for pair in pairs]
        ours.append(mean(gaps))
        theirs.append(mean(peers))
        row(name, *_cells(gaps), *_cells(peers))
    verdict(
        "no worse on average",
        f"{mean(ours):.4f}% and {mean(theirs):.4f}%",
        mean(ours) <= mean(theirs),
    )


def a_minute(bench: Bench) -> None:
    """60 s on 2 ranks; percent above the optimum"""
    header("Instance", "Mean", "Each seed")
    means = {}
    for name in MEDIUM:
        gaps = _gaps(bench, name, 60)
        means[name] = mean(gaps)
        row(name, *_cells(gaps))
    hardest = means.pop("fl3795")
    verdict("fl3795 at most 0.03%", f"{hardest:.4f}%", hardest <= 0.03)
    verdict(
        "the others at most 0.005%", f"{mean(means.values()):.4f}%", mean(means.values()) <= 0.005
    )


def _against(bench: Bench, seconds: float, targets: dict[str, float]) -> None:
    header("Instance", "Seconds", "Mean", "Each seed", "To beat")
    missed = []
    for name, target in targets.items():
        gaps = _gaps(bench, name, seconds)
        row(name, seconds, *_cells(gaps), target)
        missed += [name] * (mean(gaps) >= target)
    verdict("each below its figure", f"missed: {', '.join(missed) or 'none'}", not missed)


def large(bench: Bench) -> None:
    """20 s on 2 ranks, beside LKH's stored figures; percent above the optimum"""
    _against(bench, 20, {name: STORED[name][1] for name in ("fi10639", "usa13509", "sw24978")})


def largest(bench: Bench) -> None:
    """60 s on 2 ranks; percent above the optimum"""
    _against(bench, 60, {"pla33810": 0.15, "pla85900": 0.15})


def untuned(bench: Bench) -> None:
    """instances that played no part in tuning, 10 s on 2 ranks, one seed; percent too long"""
    header(*UNTUNED)
    row(*(mean(_gaps(bench, name, 10, seeds=1)) for name in UNTUNED))


def small(bench: Bench) -> None:
    """every symmetric instance of up to 1,000 cities, 5 s on 2 ranks"""
    files = [
        path
        for path in sorted((bench.data / "tsp").glob("*.tsp"))
        if int(re.findall(r"DIMENSION\D*(\d+)", path.read_text())[0]) <= 1000
        and path.stem != "linhp318"  # Its published optimum is that of a path.
    ]
    optima = np.array([bench.best_known["tsp", path.stem] for path in files])
    calls = [
        {"problem": "tsp", "instance": f, "time": 5, "target": o}
        for f, o in zip(files, optima, strict=True)
    ]
    header("Seed", "Optimal", "Median seconds", "Slowest of those", "Missed")
    for seed in bench.seeds(1):
        results = on_ranks([call | {"seed": seed} for call in calls])
        excess = np.array([each.cost for each in results]) - optima
        seconds = np.array([timed_seconds(each.seconds) for each in results])
        missed = ", ".join(f"{files[n].stem} by {excess[n]:g}" for n in np.flatnonzero(excess))
        found = f"{(excess == 0).sum()} of {len(files)}"
        row(seed, found, float(np.median(seconds)), float(seconds[excess == 0].max()), missed)
        verdict("all at their optimum", found, not missed)


def pieces(bench: Bench) -> None:
    """seconds of search for 300,000 kicks in all on uniform:300000"""
    header("Solver", "Ranks", "Seconds", "Length")
    seconds = []
    for solver, ranks in (("clk", 1), ("mosaic", 2)):
        flags = ("--solver", solver, "--work", 300_000 // ranks)
        result = bench.solve("tsp", "uniform:300000", *flags, ranks=ranks).result
        seconds.append(result.seconds["search"])
        row(f"`{solver}`", ranks, seconds[-1], f"{result.cost:,}")
    ratio = seconds[1] / seconds[0]
    verdict("twice the cores take about half the time", f"{ratio:.2f}", ratio < 0.6)


def bound(bench: Bench) -> None:
    """the Held-Karp bound on one core"""
    header("Instance", "Percent below the optimum", "Its CPU seconds")
    for name in ("pr1002", "fl1577", "fnl4461", "usa13509"):
        flags = ("--solver", "clk", "--work", 1, "--set", "bound=true")
        result = bench.solve("tsp", bench.data / "tsp" / f"{name}.tsp", *flags).result
        below = -gap(result.lower_bound, bench.best_known["tsp", name])
        row(name, f"{below:.2f}", f"{result.by_worker['cpu'][-1]:.1f}")
