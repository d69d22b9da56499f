import shutil

import h5py
import numpy as np
import pytest

import skerry
from hpc import spmd
from jobs.config import Config
from jobs.job import Job
from jobs.result import timed_seconds
from jobs.resultfile import layout
from jobs.run.resume import refuse_changed_instance
from problems.registry import OWN, find_problem
from skerry.cli.writing import refuse_as_solution_file
from solvers.registry import choose_solver
from tests import processes
from tests.processes import skerry_json
from tests.solvers.test_contract import INSTANCES


@pytest.fixture
def first(tmp_path):
    limits = {"workers": 4, "work": 200}
    return skerry.solve("tsp", "uniform:800", solver="distclk", out=tmp_path / "run.h5", **limits)


@pytest.mark.launches
def test_a_run_goes_on_with_other_ranks_and_without_its_instance_file(tmp_path):
    instance, out = tmp_path / "cities.tsp", tmp_path / "run.h5"
    processes.skerry("generate", "tsp", "uniform:500", "--out", instance)
    before = skerry_json(
        "solve", "tsp", instance, "--workers=3", "--work=100", "--out", out, ranks=2
    )
    instance.unlink()
    moved = shutil.move(out, tmp_path / "moved.h5")
    after = skerry_json("resume", moved, "--work", 300, ranks=4)
    assert (after["ranks"], after["workers"], after["work"]) == (4, 3, 900)
    assert after["cost"] <= before["cost"]
    assert skerry.load(moved).by_rank["launch"].tolist() == [1, 1, 2, 2, 2, 2]


def test_an_extension_keeps_the_history(first):
    second = skerry.resume(first.path, work=400)
    assert np.array_equal(second.trace[: len(first.trace)], first.trace)
    for name, table in first.events.items():
        assert np.array_equal(second.events[name][: len(table)], table)
    assert second.config == first.config | {"work": 400}


@pytest.mark.parametrize("limits", [{}, {"work": 200}, {"work": 100}])
def test_with_nothing_left_the_file_is_not_touched(first, limits):
    before = first.path.read_bytes()
    assert skerry.resume(first.path, **limits).to_json() == first.to_json()
    assert first.path.read_bytes() == before


def test_a_new_limit_replaces_the_one_that_ended_the_run(first, steady):
    second = skerry.resume(first.path, time=timed_seconds(first.seconds) + 2)
    assert (second.stop_reason, second.config["work"]) == ("time", None)
    assert second.work > first.work


def test_an_extension_is_remembered_though_it_is_stopped_before_it_searches(first, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(spmd, "stop_requested", lambda: True)
        with pytest.raises(skerry.Stopped):
            skerry.resume(first.path, work=300)
    assert skerry.resume(first.path).work == 4 * 300


def test_a_run_that_met_its_target_can_be_extended(tmp_path):
    first = skerry.solve("tsp", "uniform:300", target=1e9, work=1000, out=tmp_path / "run.h5")
    assert first.stop_reason == "target"
    assert skerry.resume(first.path, work=500).work == 500


def test_a_checkpoint_of_an_older_solver_goes_on_from_its_solutions(first):
    with h5py.File(first.path, "r+") as file:
        file["checkpoint"].attrs["state_version"] = 0
        for worker in file["checkpoint"].values():
            del worker["state"]
            worker.create_group("state").attrs["long_gone"] = 1
    with pytest.warns(RuntimeWarning, match="go on from their stored solutions"):
        second = skerry.resume(first.path, work=210)
    assert second.work == 4 * 210
    assert (second.by_worker["cost"] <= first.by_worker["cost"]).all()


def test_continue_resumes_the_same_run_and_refuses_another(tmp_path):
    solve = ("solve", "tsp", "uniform:300", "--out", tmp_path / "run.h5", "--continue")
    solve += ("--solver", "distclk")
    first = skerry_json(*solve, "--set", "topology=ring", "--work", 50)
    assert skerry_json(*solve, "--set", "topology=ring", "--work", 50) == first
    assert skerry_json(*solve, "--set", "topology=ring", "--work", 80)["work"] == 80
    refused = processes.skerry(*solve, "--work", 80)
    assert refused.returncode == 2
    assert "its topology is ring, not hypercube" in refused.stderr


@pytest.mark.parametrize("name", [name for name in INSTANCES if name != OWN])
def test_continue_knows_an_instance_again_and_notices_a_changed_one(name, tmp_path):
    problem, path, out = find_problem(name), tmp_path / "instance.csv", tmp_path / "run.h5"
    settings, size = problem.settings_type(), ":".join(INSTANCES[name].split(":")[:2])

    def write(seed):
        path.write_text(problem.format_instance(problem.load(f"{size}:{seed}", settings), path))

    write(1)
    config = Config(name, str(path), solver=choose_solver(name, None), workers=1)
    with h5py.File(out, "w") as file:
        layout.write_job(file, Job(config, problem.load(str(path), settings)))
        job = layout.read_job(file)
    refuse_changed_instance(out, job, str(path))
    write(2)
    with pytest.raises(skerry.InputError, match=r"instance\.csv has changed since"):
        refuse_changed_instance(out, job, str(path))
    path.unlink()
    refuse_changed_instance(out, job, str(path))


def test_a_result_file_serves_as_a_start_but_not_as_a_solution_file(first):
    started = skerry.solve("tsp", "uniform:800", solver="clk", work=1, start=first.path)
    assert started.cost <= first.cost
    with pytest.raises(skerry.InputError, match="it is a run of tsp"):
        skerry.solve("vertexcover", "random:800", work=1, start=first.path)
    with pytest.raises(skerry.InputError, match="cannot be the start"):
        skerry.solve("tsp", "uniform:700", work=1, start=first.path)
    with pytest.raises(skerry.InputError, match="is a result file"):
        refuse_as_solution_file(first.path)
