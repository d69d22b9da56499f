"""Calls that raise, hang or crash."""

import ctypes
import os
import subprocess
import time

import numpy as np
import pytest

import skerry
from problems.errors import CallFailed
from tests import processes
from tests.processes import PATIENCE, is_alive, wait_until

LINE = skerry.Box([0], [10])
STARTS = [[0.5], [1.5], [2.5], [3.5], [9.0]]


def fragile(x):
    if x[0] == 0.5:
        raise ValueError("mesh is inverted")
    if x[0] == 1.5:
        ctypes.string_at(8)
    if x[0] == 2.5:
        os._exit(0)
    return (x[0] - 6) ** 2


@pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")
def test_each_kind_of_failure_costs_one_point_and_its_children_end(tmp_path):
    def objective(x):
        if x[0] == 3.5:
            child = subprocess.Popen(["sleep", str(PATIENCE)], start_new_session=True)
            (tmp_path / "pid").write_text(str(child.pid))
            child.wait()
        return fragile(x)

    problem = skerry.Problem(objective, LINE, timeout=2, on_failure="skip")
    with pytest.warns(RuntimeWarning, match="4 calls failed; the first: ValueError: mesh"):
        result = skerry.solve(problem, evaluations=40, start=STARTS, out=tmp_path / "r.h5")
    table = skerry.load(result.path).evaluations
    assert table["status"].tolist() == ["error", "crash", "crash", "timeout"] + ["ok"] * 36
    assert table["x0"][:4].tolist() == [0.5, 1.5, 2.5, 3.5]
    assert np.isnan(table["cost"][:4]).all()
    for error, words in zip(
        table["error"], ("inverted", "SIGSEGV", "status 0", "2 s"), strict=False
    ):
        assert words in error
    assert result.cost < 9
    assert not is_alive(int((tmp_path / "pid").read_text()))


def test_other_solvers_skip_failures_too():
    problem = skerry.Problem(lambda x: 1 // int(x[0] > 5) * x[0], LINE, on_failure="skip")
    with pytest.warns(RuntimeWarning, match="ZeroDivisionError"):
        result = skerry.solve(problem, solver="islands", evaluations=400)
    table = result.evaluations
    assert (len(table), 5 < result.cost < 5.5) == (400, True)
    assert np.array_equal(table["status"] == "error", table["x0"] <= 5)


@pytest.mark.parametrize("evaluations", [5, 500])
def test_a_run_whose_first_calls_all_fail_stops_with_the_first_error(evaluations):
    problem = skerry.Problem(lambda x: {}["licence"], LINE, on_failure="skip")
    with pytest.raises(CallFailed, match="The first: KeyError: 'licence'") as caught:
        skerry.solve(problem, evaluations=evaluations, workers=2)
    assert len(caught.value.result.evaluations) < 30


def test_without_skip_a_timeout_or_an_exception_ends_the_run_and_names_its_point():
    problem = skerry.Problem(
        lambda x: time.sleep(PATIENCE * (x[0] == 1)) or fragile(x), LINE, timeout=1
    )
    with pytest.raises(CallFailed, match=r"timeout of 1 s\nat x = \[1.0\]") as caught:
        skerry.solve(problem, evaluations=9, start=[[7], [1]])
    assert caught.value.result.cost == 1
    with pytest.raises(ValueError, match="inverted"):
        skerry.solve(problem, evaluations=9, start=STARTS)


def write(folder, body, options=""):
    (folder / "my.py").write_text(
        "import ctypes, os, pathlib, subprocess, skerry\ncalls = []\n"
        f"def cost(x):\n    calls.append(x)\n    {body}\n    return x[0]\n"
        f"problem = skerry.Problem(cost, skerry.Box([0] * 3, 1), {options})\n"
    )
    return "solve", "my.py:problem", "--evaluations", 99, "--out", "r.h5"


@pytest.mark.launches
@pytest.mark.parametrize("ranks", [1, 2])
def test_a_crash_saves_every_finished_call_and_names_its_point(ranks, tmp_path):
    crash = "if len(calls) == 9: print(x.tolist(), flush=True); ctypes.string_at(8)"
    done = processes.skerry(*write(tmp_path, crash), ranks=ranks, cwd=tmp_path)
    assert done.returncode == 1
    assert f"SIGSEGV at x = {done.stdout.splitlines()[0]}" in done.stderr
    table = skerry.load(tmp_path / "r.h5").evaluations
    crashed = table["worker"][table["status"] == "crash"][0]
    assert table["status"][table["worker"] == crashed].tolist() == ["ok"] * 8 + ["crash"]


@pytest.mark.launches
def test_a_killed_rank_takes_its_calls_processes_with_it(tmp_path):
    hang = (
        f"child = subprocess.Popen(['sleep', '{PATIENCE}'], start_new_session=True); "
        "pathlib.Path('new').write_text(str(child.pid)); os.rename('new', 'pid'); child.wait()"
    )
    with processes.start_skerry(*write(tmp_path, hang, "on_failure='skip'"), cwd=tmp_path) as job:
        wait_until((tmp_path / "pid").exists, "the call")
        job.process.kill()
        job.finish()
    assert not is_alive(int((tmp_path / "pid").read_text()))
