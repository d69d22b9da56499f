"""What studies cost, and how far the engine carries."""

import subprocess
import time
from pathlib import Path

import numpy as np

import skerry
from benchmarks.bench import BIN, Bench, header, row, verdict

_SHORT = 0.5


def _study(bench: Bench, name: str, text: str) -> tuple[Path, float]:
    (bench.scratch / f"{name}.toml").write_text(text)
    return bench.scratch / name, _seconds(bench, "study", f"{name}.toml", "--out", name)


def _seconds(bench: Bench, *words: str) -> float:
    started = time.perf_counter()
    subprocess.run([BIN / "skerry", *words], cwd=bench.scratch, check=True, capture_output=True)
    return time.perf_counter() - started


def overhead(bench: Bench) -> None:
    """1,000 runs of half a second on 2 cores, and their report"""
    instances = [f"uniform:200:{seed}" for seed in range(10)]
    text = f"problem = 'tsp'\ninstances = {instances}\nsolvers = ['clk', 'distclk']\n"
    _study(bench, "warm", text + "work = 1")
    folder, seconds = _study(bench, "short", text + f"time = {_SHORT}\nseeds = 50")
    share = 100 * (1 - skerry.load_study(folder)["search"].sum() / (2 * seconds))
    measured = f"{share:.1f}% of {seconds:.0f} s, set-up included"
    verdict("under 10% of the time is not search", measured, share < 10)
    seconds = _seconds(bench, "report", "short")
    verdict("the report takes under a minute", f"{seconds:.1f} s", seconds < 60)


def many_workers(bench: Bench) -> None:
    """the engine with many workers on 2 ranks, each of which does the same work"""
    cases = {
        "distclk": ("tsp", "uniform:200", "--work", 150, "--set", "kicks=10"),
        "islands": ("lotsizing", "design:52", "--work", 6000, "--set", "migrate_every=400"),
        "trading": ("lotsizing", "design:52", "--work", 7800),
    }
    columns = ("Messages a worker", "kB a worker", "Helper, ms a worker", "Engine, ms a worker")
    header("Solver", "Workers", *columns, "Checkpoint, MB", "Writing, s", "Resuming, s")
    for solver, arguments in cases.items():
        for workers in (16, 256, 1024):
            out = bench.scratch / "many.h5"
            command = (*arguments, "--solver", solver, "--workers", workers, "--force")
            run = bench.solve(*command, "--out", out, ranks=2, keep=True)
            result, size = run.result, out.stat().st_size / 1e6
            again = bench.resume(out, "--work", arguments[3] + 1, ranks=2)
            helpers, own = (
                result.by_worker[result.by_worker["helper"] == h] for h in (True, False)
            )
            engine = result.by_rank["communicating"].sum()
            traffic = (own["messages"].mean(), own["bytes"].mean() / 1e3)
            loads = np.array([helpers["cpu"].sum(), engine]) * 1e3 / workers
            reading = again.result.seconds["setup"] - result.seconds["setup"]
            figures = (*traffic, *loads, size, run.seconds_to_save, reading)
            row(f"`{solver}`", workers, *(f"{figure:.3g}" for figure in figures))
