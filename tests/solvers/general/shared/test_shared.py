import math
import os
import signal
import sys
import threading
import time

import numba
import numpy as np
import pytest

import skerry
from solvers.general.shared.price import is_worth_sharing
from tests import processes
from tests.processes import start_skerry, wait_until

CUBE = skerry.Box([-1] * 3, 2)


def counting(space=CUBE, function=lambda x: float(x @ x), **options):
    calls = []
    return calls, skerry.Problem(lambda x: calls.append(x) or function(x), space, **options)


@pytest.mark.parametrize("solver", [None, "islands", "trading", "portfolio"])
def test_the_budget_of_evaluations_holds_over_workers_and_launches(solver, tmp_path):
    calls, problem = counting()
    options = {"solver": solver, "workers": 7, "start": [0.5, 0.5, 0.5], "out": tmp_path / "r.h5"}
    first = skerry.solve(problem, evaluations=101, **options)
    assert 60 < len(calls) == len(first.evaluations) <= 101  # Traders keep some in reserve.
    second = skerry.resume(first.path, problem=problem, evaluations=160)
    assert len(calls) == len(second.evaluations) <= 160
    assert skerry.resume(first.path, problem=problem).work == second.work
    assert len(calls) <= 160
    if solver is None:
        assert (len(calls), second.stop_reason) == (160, "evaluations")
    table = skerry.load(first.path).evaluations
    assert sorted(table[["x0", "x1", "x2"]].tolist()) == sorted(map(tuple, calls))
    assert table["cost"].min() == second.cost


@pytest.mark.parametrize(
    ("space", "points"),
    [(skerry.Bits(6), 64), (skerry.Permutation(4), 24), (skerry.Box([0, 0], 4, integer=True), 25)],
)
def test_no_point_is_paid_for_twice_and_a_small_space_is_finished(space, points):
    calls, problem = counting(space, lambda x: float(x @ np.arange(len(x))))
    result = skerry.solve(problem, evaluations=1000, workers=5)
    assert (result.stop_reason, len(calls), len({*map(tuple, calls)})) == (
        "finished",
        points,
        points,
    )


def test_the_default_keeps_slow_calls_and_leaves_quick_ones_to_islands(tmp_path, capsys):
    slow = skerry.Problem(lambda x: time.sleep(0.06) or x @ x, CUBE)
    assert skerry.solve(slow, work=4, progress=True).config["solver"] == "shared"
    assert "so shared goes on" in capsys.readouterr().err
    calls, quick = counting()
    result = skerry.solve(quick, work=1000, out=tmp_path / "r.h5", progress=True)
    assert "so islands goes on" in capsys.readouterr().err
    assert (result.config["solver"], len(result.launches)) == ("islands", 1)
    assert len(calls) == result.work == len(result.evaluations) + result.dropped_evaluations
    assert skerry.resume(result.path, problem=quick, work=1100).cost <= result.cost


def test_sharing_is_worth_it_for_few_calls_or_slow_ones():
    assert is_worth_sharing(1e-6, evaluations=2000, seconds=math.inf, cores=1)
    assert not is_worth_sharing(1e-6, evaluations=2000, seconds=0.1, cores=1)
    assert not is_worth_sharing(1e-4, evaluations=math.inf, seconds=60, cores=2)
    assert is_worth_sharing(1e-4, math.inf, seconds=60, cores=2, continuous=True)
    assert not is_worth_sharing(1e-5, math.inf, seconds=60, cores=2, continuous=True)
    assert is_worth_sharing(0.1, evaluations=math.inf, seconds=60, cores=256)
    assert not is_worth_sharing(0.002, evaluations=math.inf, seconds=60, cores=1024)


def test_the_table_of_a_quick_function_is_bounded_and_says_so():
    problem = skerry.Problem(numba.njit(lambda x: x[0] ** 2), CUBE)
    result = skerry.solve(problem, evaluations=300_000)
    assert (len(result.evaluations), result.dropped_evaluations) == (2000, 298_000)
    assert np.array_equal(result.evaluations["cost"], result.evaluations["x0"] ** 2)


def test_workers_are_busy_though_calls_differ_tenfold():
    options = {"simulate": 32, "call_seconds": 100, "call_spread": 10}
    result = skerry.solve("bbob", "f1:4", time=3000, **options)
    assert result.config["solver"] == "shared"
    assert result.evaluations["seconds"].sum() > 0.99 * 32 * 3000
    assert np.ptp(result.by_worker["work"][:32]) > 3  # Nobody has waited for a generation.


def test_starts_come_first_and_an_earlier_table_is_not_paid_for_again(tmp_path):
    calls, problem = counting(skerry.Bits(7), np.sum)
    starts = [[1] * 7, [1, 0] * 3 + [1]]
    first = skerry.solve(problem, evaluations=60, start=starts, out=tmp_path / "r.h5")
    assert [each.tolist() for each in calls[:2]] == starts
    second = skerry.solve(problem, evaluations=500, start=first.evaluations)
    assert (len(second.evaluations), len({*map(tuple, calls)}), len(calls)) == (68, 128, 128)
    # From a file, one call shows that the function is still the same.
    assert len(skerry.solve(problem, evaluations=500, start=first.path).evaluations) == 69
    _, other = counting(skerry.Bits(7), lambda x: -np.sum(x) - 1)
    assert skerry.solve(other, evaluations=500, start=first.path).cost == -8


@pytest.mark.parametrize(
    ("start", "message"),
    [
        ([0, 0], "it has 2 numbers"),
        ([[0, 0, 0], [0, 0, 9]], r"start\[1\] cannot be the start: x\[2\] = 9"),
        ({"x": 1}, "array of numbers"),
        (np.zeros(3, [("cost", float)]), "no column x0"),
    ],
)
def test_a_bad_start_is_named(start, message):
    with pytest.raises(skerry.InputError, match=message):
        skerry.solve(counting()[1], evaluations=5, start=start)


def test_a_built_in_problem_starts_from_an_array():
    good = skerry.solve("tsp", "uniform:200", solver="clk", work=500)
    options = {"solver": "portfolio", "settings": {"methods": "random"}, "evaluations": 3}
    starts = [np.arange(1.0, 201), good.solution]
    assert skerry.solve("tsp", "uniform:200", start=starts, **options).cost == good.cost
    with pytest.raises(skerry.InputError, match="cannot be the start"):
        skerry.solve("tsp", "uniform:200", start=np.arange(200), **options)
    with pytest.raises(skerry.InputError, match="limit it with --work"):
        skerry.solve("tsp", "uniform:200", solver="clk", evaluations=3)


def test_calls_stay_in_the_callers_thread_and_a_signal_breaks_off_a_long_one(tmp_path):
    def function(x):
        assert threading.current_thread() is threading.main_thread()
        if len(calls) == 4:
            os.kill(os.getpid(), signal.SIGTERM)
            time.sleep(processes.PATIENCE)
        return x[0]

    calls, problem = counting(function=function)
    with pytest.raises(skerry.Stopped) as stopped:
        skerry.solve(problem, evaluations=8, out=tmp_path / "r.h5")
    assert stopped.value.result.evaluations["status"].tolist() == ["ok"] * 3 + ["stopped"]
    skerry.resume(tmp_path / "r.h5", problem=problem)
    assert (len(calls), calls[4].tolist()) == (8, calls[3].tolist())


HELD = """
import os, pathlib, time, skerry

def cost(x):
    with open("calls", "a") as log:
        print(x.tolist(), file=log)
    time.sleep(0.02)
    is_root = "0" in [value for name, value in os.environ.items() if name.endswith("_RANK")]
    while os.path.exists("hold") and (is_root or len(open("calls").readlines()) > 30):
        time.sleep(0.02)
    return x @ x

problem = skerry.Problem(cost, skerry.Box([-1] * 3, 2))
"""


@pytest.mark.launches
def test_others_go_on_during_the_roots_call_and_a_kill_loses_no_finished_one(tmp_path):
    (tmp_path / "my.py").write_text(HELD)
    (tmp_path / "hold").touch()
    out, log = tmp_path / "r.h5", tmp_path / "calls"
    words = ("solve", "my.py:problem", "--evaluations", 50, "--out", out, "--continue")

    def all_are_held_and_the_rest_saved():
        begun = len(log.read_text().splitlines()) if log.exists() else 0
        return begun > 30 and len(skerry.load(out).evaluations) == begun - 3

    with start_skerry(*words, ranks=3, cwd=tmp_path):
        wait_until(all_are_held_and_the_rest_saved, "the finished calls")
    saved = skerry.load(out)
    assert saved.cost == saved.evaluations["cost"].min()
    (tmp_path / "hold").unlink()
    processes.skerry_json(*words, cwd=tmp_path)
    searched = (table := skerry.load(out).evaluations)[table["worker"] >= 0]
    assert table[: len(saved.evaluations)].tolist() == saved.evaluations.tolist()
    assert (len(table), len({*searched[["x0", "x1", "x2"]].tolist()})) == (50, len(searched))


@pytest.mark.launches
def test_ranks_compare_a_slow_function_only_if_they_look_different():
    program = """
import skerry
from mpi4py import MPI
centre = 0
def solve():
    problem = skerry.Problem(lambda x: abs(x[0] - centre), skerry.Box([0], 9))
    return skerry.solve(problem, evaluations=40).evaluations["worker"].min()
assert solve() == 0
centre = MPI.COMM_WORLD.rank
try:
    solve()
except skerry.InputError as error:
    print(error)
"""
    done = processes.run(sys.executable, "-c", program, ranks=2)
    assert (done.returncode, done.stdout.count("different objectives")) == (0, 2), done.stderr
