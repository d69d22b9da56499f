"""Tour quality, beside linkern and LKH."""

import dataclasses
from functools import partial
from pathlib import Path
from statistics import mean

import numpy as np

from benchmarks import lkh
from benchmarks.bench import Bench, gap, header, row, side_by_side, verdict
from problems.tsp.problem import Tsp

# Percent above the optimum on one core of an AMD EPYC: Concorde's linkern 03.12.19 in 10 s, and
# LKH 3 in 10 s (17 to 22 s from fi10639 on).
STORED = {
    "fl1577": (0.689, 0.010),
    "pr2392": (0.182, 0.000),
    "pcb3038": (0.221, 0.006),
    "fl3795": (0.615, 0.307),
    "fnl4461": (0.095, 0.008),
    "fi10639": (0.237, 0.071),
    "usa13509": (0.206, 0.112),
    "sw24978": (0.330, 0.132),
    "pla33810": (0.477, None),
    "pla85900": (0.406, None),
}


def shuffled(bench: Bench, name: str) -> tuple[Path, int]:
    """A copy with the cities in random order, since some files list an optimal tour."""
    instance = Tsp().read(bench.data / "tsp" / f"{name}.tsp", Tsp.settings_type())
    points = np.random.default_rng(0).permutation(instance.points)
    path = bench.scratch / f"{name}.tsp"
    path.write_text(Tsp().format_instance(dataclasses.replace(instance, points=points), path))
    return path, instance.size


def one_worker(bench: Bench) -> None:
    """one worker for 10 s, percent above the optimum"""
    header("Instance", "clk", "kicks/s", "linkern, stored", "LKH, this run", "LKH, stored")
    gaps = []
    for name, (linkern, stored_lkh) in STORED.items():
        path, cities = shuffled(bench, name)
        optimum = bench.best_known["tsp", name]
        solve = partial(bench.solve, "tsp", path, "--solver", "clk", "--time", 10, "--seed")
        seeds = bench.seeds(3)
        jobs = [partial(solve, seed) for seed in seeds]
        jobs += [
            partial(lkh.tour_length, path, 10, seed) for seed in seeds if cities <= lkh.LARGEST
        ]
        outcomes = side_by_side(lambda job: job(), jobs)
        results, lengths = [run.result for run in outcomes[: len(seeds)]], outcomes[len(seeds) :]
        gaps.append(mean(gap(result.cost, optimum) for result in results))
        rate = mean(result.work / result.seconds["search"] for result in results)
        peer = mean(gap(n, optimum) for n in lengths) if lengths and all(lengths) else None
        row(name, gaps[-1], round(rate), linkern, peer, stored_lkh)
    to_beat = mean(linkern for linkern, _ in STORED.values())
    row("**mean**", mean(gaps), None, to_beat, None, None)
    verdict(f"below linkern's {to_beat:.3f}%", f"{mean(gaps):.3f}%", mean(gaps) < to_beat)


def large_instances(bench: Bench) -> None:
    """memory and set-up of distclk on 2 ranks"""
    cases = [(bench.data / "tsp/pla85900.tsp", 10, 400), (Path("uniform:1000000"), 60, 2000)]
    runs = [
        bench.solve("tsp", instance, "--solver", "distclk", "--time", seconds, ranks=2)
        for instance, seconds, _ in cases
    ]
    header("Instance", "--time", "MB a rank", "Set-up, s", "Kicks")
    for (instance, seconds, _), (result, megabytes, *_) in zip(cases, runs, strict=True):
        row(instance.stem, seconds, round(megabytes), result.seconds["setup"], result.work)
    for (instance, _, limit), run in zip(cases, runs, strict=True):
        verdict(f"{instance.stem} under {limit} MB", f"{run.megabytes:.0f}", run.megabytes < limit)
    setup = runs[-1].result.seconds["setup"]
    verdict("a million cities set up in under 60 s", f"{setup:.1f} s", setup < 60)
