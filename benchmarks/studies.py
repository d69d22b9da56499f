"""What studies cost."""

import subprocess
import time
from pathlib import Path

import skerry
from benchmarks.bench import BIN, Bench, verdict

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
