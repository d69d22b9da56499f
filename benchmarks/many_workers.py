"""How far the engine carries: every strategy with 1,024 workers, and its checkpoint."""

import json
import resource
import subprocess
import sys
import time
from pathlib import Path

import skerry
from benchmarks.bench import BIN, Bench, header, row, verdict

_WORKERS = 1024
_USUAL_WARNING = 120
# Problem, instance, each worker's work, and settings.
_CASES = {
    "eax": ("tsp", "uniform:2000", 3000, {}),
    "mosaic": ("tsp", "uniform:25000", 50, {}),
    "clk": ("tsp", "uniform:2000", 50, {}),
    "distclk": ("tsp", "uniform:2000", 50, {"kicks": 10}),
    "beam": ("ttp", "circ:10", 10_000, {}),
    "anneal": ("ttp", "circ:12", 20_000, {}),
    "grils": ("mttp", "circ:12", 100, {}),
    "relink": ("maxsat", "random:2000", 20_000, {}),
    "shared": ("bbob", "f15:10", 5, {}),
    "islands": ("lotsizing", "design:52", 2000, {}),
    "trading": ("lotsizing", "design:52", 2000, {}),
    "portfolio": ("lotsizing", "design:52", 2000, {}),
}


def every_strategy(bench: Bench) -> None:
    """1,024 workers on 2 ranks"""
    traffic = ("Messages a worker", "kB a worker", "Helpers, ms a worker")
    header("Solver", "Instance", *traffic, "File, MB", "Writing, s", "Rank 0's further MB")
    longest = 0.0
    for solver in bench.cases or _CASES:
        out = bench.scratch / "many.h5"
        command = [BIN / "mpiexec", "-n", "2", sys.executable, "-m", __name__, solver, out]
        writing, further = json.loads(subprocess.check_output(command))
        workers = skerry.load(out).by_worker
        own, helpers = workers[~workers["helper"]], workers[workers["helper"]]
        loads = (own["messages"].mean(), own["bytes"].mean() / 1e3, helpers["cpu"].sum() / 1.024)
        figures = (*loads, out.stat().st_size / 1e6, writing, further)
        row(f"`{solver}`", f"`{_CASES[solver][1]}`", *(f"{figure:.3g}" for figure in figures))
        longest = max(longest, writing)
    met = longest < _USUAL_WARNING / 2
    verdict("a checkpoint takes under half of SLURM's usual warning", f"{longest:.1f} s", met)


def _run(solver: str, out: Path) -> None:
    """Prints the seconds of writing, and how far rank 0's peak memory is above the other's."""
    from mpi4py import MPI

    problem, instance, work, settings = _CASES[solver]
    options = {"solver": solver, "settings": settings, "workers": _WORKERS, "work": work}
    started = time.time()
    result = skerry.solve(problem, instance, out=out, force=True, checkpoint_every=0, **options)
    peaks = MPI.COMM_WORLD.gather(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024)
    if peaks:
        writing = out.stat().st_mtime - started - sum(result.seconds.values())
        print(json.dumps([writing, peaks[0] - peaks[1]]))


if __name__ == "__main__":
    _run(sys.argv[1], Path(sys.argv[2]))
