"""python -m tests.formats.make FOLDER: the fixtures of a new format. Never remake released ones."""

import dataclasses
import signal
import sys
from pathlib import Path

import pytest

import skerry
from hpc.context import WorkerContext
from hpc.launch import connect
from jobs.study.folder import Folder
from jobs.study.group import work_through
from jobs.study.plan import plan_study

# Problem, instance, work, the turns after which the run is stopped, and settings.
RUNS = {
    "eax": ("tsp", "uniform:60", 4000, 18, {"bound": True, "population": 8}),
    "mosaic": ("tsp", "uniform:60", 200, 20, {}),
    "clk": ("tsp", "uniform:60", 200, 20, {}),
    "distclk": ("tsp", "uniform:60", 200, 20, {}),
    "beam": ("ttp", "circ:6", 50_000, 20, {}),
    "anneal": ("ttp", "circ:6", 20_000, 20, {}),
    "grils": ("mttp", "circ:6", 200, 20, {}),
    "trading": ("lotsizing", "design:14", 2000, 30, {}),
    "islands": ("vertexcover", "random:40", 2000, 60, {}),
    "portfolio": ("irp", "small:8", 1000, 150, {"methods": "ga,memetic"}),
    "shared": ("bbob", "f8:3", 100, 150, {}),
    "relink": ("maxsat", "random:40", 2000, 20, {"ratio": 7}),
    "exact": ("lotsizing", "design:6", 10, 1, {}),
    "silver-meal": ("lotsizing", "design:12", 100, 1, {}),
}
STUDY = """format_version = 1
problem = "lotsizing"
instances = [{ source = "design:14", target = 4300 }]
seeds = 2
work = 200
workers = 1
deterministic = true
solvers = [{ name = "portfolio", settings = { methods = "ils" } }]
"""


def stopped_run(solver, out):
    problem, instance, work, turns, settings = RUNS[solver]
    take_turn, taken = WorkerContext.take_turn, []

    def stop_in_time(context, turn):
        take_turn(context, turn)
        taken.append(turn)
        if len(taken) == turns:
            signal.raise_signal(signal.SIGTERM)

    limits = {"workers": 2, "work": work, "deterministic": True}
    with pytest.MonkeyPatch.context() as patch, pytest.raises(skerry.Stopped):  # noqa: PT012
        patch.setattr(WorkerContext, "take_turn", stop_in_time)
        skerry.solve(problem, instance, solver=solver, settings=settings, out=out, **limits)


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    folder.mkdir()
    sys.argv[:] = ["skerry"]  # Which the files record.
    for name in RUNS:
        stopped_run(name, folder / f"{name}.h5")
    (folder / "study.toml").write_text(STUDY)
    (folder / "site.toml").write_text(
        'format_version = 1\npartition = "batch"\nmodules = ["mpi"]\n'
    )
    plan, study = plan_study(folder / "study.toml"), Folder(folder / "study")
    study.begin(dataclasses.replace(plan, base="."))
    work_through(study, plan.runs, connect, False, lambda run, outcome: None)
