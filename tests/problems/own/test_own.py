import functools
import json
import math
import runpy
import shutil
import time

import numba
import numpy as np
import pytest

import skerry
from problems.usercode.loading import code_of, has_changed
from solvers.general.methods.own import own_settings
from solvers.general.methods.worker import MethodWorker
from tests import processes
from tests.processes import ROOT, skerry_json

EXAMPLES = ROOT / "examples"
SQUARE = skerry.Box([-1, -1], 1)
QUICK = {"solver": "portfolio", "settings": {"methods": "climb,de"}}


def sphere(x):
    return x @ x


def improvements(result):
    """The trace is in the order of the clock, which differs between equal runs."""
    return sorted(result.trace[["work", "worker", "cost"]].tolist())


@pytest.mark.parametrize("solver", ["islands", "trading", "portfolio"])
@pytest.mark.parametrize(
    ("space", "goal"),
    [
        (skerry.Box([-5, -5], 5, integer=True), [3, -2]),
        (skerry.Box([-5, 0], [5, 9], integer=[False, True]), [0.25, 7]),
        (skerry.Bits(9), [1, 0, 0, 1, 1, 0, 1, 0, 1]),
        (skerry.Permutation(7), [3, 0, 6, 2, 5, 1, 4]),
    ],
)
def test_every_space_works_with_every_strategy(solver, space, goal):
    problem = skerry.Problem(lambda x: np.abs(x - goal).sum(), space)
    result = skerry.solve(problem, solver=solver, work=20_000, target=1e-4)
    assert result.solution == pytest.approx(goal, abs=1e-4)
    assert result.solution.dtype == np.array(goal).dtype
    assert problem.objective(result.solution) == result.cost


def test_nan_counts_as_worst_and_is_reported():
    problem = skerry.Problem(lambda x: math.nan if x[0] < 0.5 else x[0], SQUARE)
    with pytest.warns(RuntimeWarning, match=r"NaN or -inf in [\d,]+ evaluations"):
        result = skerry.solve(problem, work=3000, **QUICK)
    assert 0.5 <= result.cost < 0.501


def test_an_objective_that_is_always_nan_finds_nothing():
    with pytest.warns(RuntimeWarning, match="in 400 evaluations"):
        assert not skerry.solve(
            skerry.Problem(lambda x: math.nan, SQUARE), work=200, **QUICK
        ).feasible


def fragile(x):
    if x[0] ** 2 + x[1] ** 2 < 1e-3:
        raise ZeroDivisionError("too close")
    return x[0] ** 2 + x[1] ** 2


@pytest.mark.parametrize("objective", [fragile, numba.njit(fragile)], ids=["python", "numba"])
def test_an_exception_is_raised_again_and_the_best_is_saved(objective, tmp_path):
    with pytest.raises(ZeroDivisionError, match="too close") as caught:
        skerry.solve(skerry.Problem(objective, SQUARE), work=10**5, out=tmp_path / "r.h5", **QUICK)
    saved = skerry.load(tmp_path / "r.h5")
    assert (saved.stop_reason, saved.cost) == ("error", caught.value.result.cost)
    assert saved.cost == fragile(saved.solution)
    mended = skerry.Problem(sphere, SQUARE)
    assert skerry.resume(saved.path, problem=mended, force=True, work=3000).cost < 1e-3


def test_a_return_value_that_is_no_number_is_explained():
    with pytest.raises(TypeError, match="must return one number, not None"):
        skerry.solve(skerry.Problem(lambda x: None, SQUARE), work=9, **QUICK)


def test_an_objective_that_turns_slow_does_not_finish_its_slice():
    calls = []

    def objective(x):
        calls.append(x)
        time.sleep(0.3 * (len(calls) > 500))
        return 0.0

    skerry.solve(skerry.Problem(objective, SQUARE), time=1, **QUICK)
    assert len(calls) <= 504


def test_slow_calls_do_not_change_a_deterministic_run():
    def solve(slow):
        calls = []

        def objective(x):
            calls.append(x)
            time.sleep(0.11 * (len(calls) in slow))
            return sphere(x)

        problem, limits = skerry.Problem(objective, SQUARE), {"workers": 3, "work": 2000}
        result = skerry.solve(problem, settings={"methods": "de,ils"}, deterministic=True, **limits)
        return sorted(map(tuple, calls)), improvements(result)

    assert solve(slow=(5, 700, 3001)) == solve(slow=())


def test_a_deterministic_round_of_a_numba_objective_is_cut_into_slices(monkeypatch):
    problem = skerry.Problem(numba.njit(lambda x: x[0] ** 2 + np.cos(9 * x[1])), SQUARE)

    def solve(slice_seconds):
        done, step = [], MethodWorker.step
        with monkeypatch.context() as patch:
            patch.setattr("problems.encodings.objective._SLICE_SECONDS", slice_seconds)
            patch.setattr("problems.encodings.objective._MOST_UNTIMED", 2)
            patch.setattr(MethodWorker, "step", lambda *a: done.append(step(*a)) or done[-1])
            settings, limits = {"methods": "de,ils"}, {"workers": 2, "work": 500}
            result = skerry.solve(problem, settings=settings, deterministic=True, **limits)
        return max(done), improvements(result)

    (longest, whole), (longest_if_slow, sliced) = solve(100.0), solve(0.0)
    assert longest_if_slow <= 2 < longest
    assert sliced == whole


@pytest.mark.parametrize("signature", [None, "float64(float64[:])"])
def test_a_numba_objective_may_have_defaults_or_a_fixed_signature(signature):
    function = (lambda x: x[0] ** 2) if signature else (lambda x, power=2: x[0] ** power)
    objective = numba.njit(signature)(function)
    assert skerry.solve(skerry.Problem(objective, SQUARE), work=3000, **QUICK).cost < 1e-6


def test_an_own_method_and_planner_are_checkpointed(tmp_path):
    example = runpy.run_path(f"{EXAMPLES}/knapsack.py")
    code = [example["Threshold"], example["rotate_the_barren"]]
    problem = skerry.Problem(example["loss"], skerry.Bits(60))
    settings = {"methods": code[:1], "planner": code[1], "migrate_every": 10, "replan_every": 50}
    options = {"settings": settings, "workers": 2, "deterministic": True}
    unbroken = skerry.solve(problem, work=1000, **options)
    skerry.solve(problem, work=1000, target=-1500, out=tmp_path / "r.h5", **options)
    with pytest.raises(skerry.InputError, match="pass it as code="):
        skerry.resume(tmp_path / "r.h5", problem=problem, target=-9999)
    resumed = skerry.resume(tmp_path / "r.h5", problem=problem, code=code, target=-9999)
    assert len(resumed.launches) == 2
    assert improvements(resumed) == improvements(unbroken)


def test_an_own_methods_containers_come_back_as_they_were(tmp_path):
    seen = []

    class Hoarder:
        def __init__(self):
            self.hoard = None

        def propose(self, space):
            seen.append(self.hoard)
            self.hoard = {1: (2.5, {"a"}), (0, 1): [np.int64(3), None]}
            return space.random()

        def tell(self, x, cost):
            pass

    problem, options = skerry.Problem(sphere, SQUARE), QUICK | {"settings": {"methods": [Hoarder]}}
    run = skerry.solve(problem, work=1, out=tmp_path / "r.h5", **options).path
    skerry.resume(run, problem=problem, code=[Hoarder], work=2)
    assert seen == [None, {1: (2.5, {"a"}), (0, 1): [3, None]}]


def test_another_partial_function_is_noticed():
    one, other = (skerry.Problem(functools.partial(np.dot, by), SQUARE) for by in (1.0, 2.0))
    assert code_of(one).hashes != code_of(other).hashes


def shifted(by):
    calls = 0

    def objective(x):
        nonlocal calls
        calls += 1
        return x[0] - by

    return objective


class Shifted:
    def __init__(self, by):
        self.by, self.calls = by, 0

    def __call__(self, x):
        self.calls += 1
        return x[0] - self.by


@pytest.mark.parametrize("make", [shifted, Shifted, lambda by: Shifted(by).__call__])
def test_other_bound_numbers_are_noticed_but_not_a_count_of_calls(make):
    one, other = (skerry.Problem(make(by), SQUARE) for by in (3, 7))
    before = code_of(one).hashes
    one.objective([0])
    assert code_of(one).hashes == before != code_of(other).hashes


def test_a_changed_objective_in_another_file_is_noticed():
    assert has_changed({"file": "same", "source": "old"}, {"file": "same", "source": "new"})
    assert not has_changed({"file": "named", "source": "same"}, {"source": "same"})


def test_an_own_method_gets_true_and_false_as_booleans():
    given = own_settings({"a": "false", "b": "True", "c": "0.5", "d": "falsely"})
    assert given == {"a": False, "b": True, "c": 0.5, "d": "falsely"}


@pytest.mark.launches
def test_what_an_objective_prints_stays_out_of_the_json(tmp_path):
    (tmp_path / "chat.py").write_text(
        "import os, skerry\n"
        "def f(x):\n    print('python'); os.write(1, b'child'); return x[0]\n"
        "p = skerry.Problem(f, skerry.Box([0], 1))\n"
    )
    done = processes.skerry("solve", "chat.py:p", "--work", 2, "--json", cwd=tmp_path)
    assert json.loads(done.stdout)["feasible"]
    assert "python" in done.stderr
    assert "child" in done.stderr


def test_an_own_method_cannot_pass_nonsense_to_a_kernel():
    class Careless:
        def propose(self, space):
            return np.arange(space.size) * 1000

        def tell(self, x, cost):
            pass

    with pytest.raises(ValueError, match="expected a permutation of size 20"):
        skerry.solve("tsp", "uniform:20", solver="portfolio", settings={"methods": [Careless]})


@pytest.mark.parametrize(
    "make",
    [
        lambda: skerry.Box([0, 0], [1, 1, 1]),
        lambda: skerry.Box([2], [1]),
        lambda: skerry.Box([0], [math.inf]),
        lambda: skerry.Box([0.2], [0.8], integer=True),
        lambda: skerry.Box([0, 0], 1, integer=[1]),
        lambda: skerry.Bits(0),
        lambda: skerry.Permutation(2.5),
        lambda: skerry.Problem(sphere, [(0, 1)]),
        lambda: skerry.solve("absent.py:problem"),
        lambda: skerry.solve(f"{EXAMPLES}/spring.py"),
        lambda: skerry.solve(f"{EXAMPLES}/spring.py:problme"),
        lambda: skerry.solve(f"{EXAMPLES}/spring.py:weight"),
        lambda: skerry.solve(f"{EXAMPLES}/spring.py:problem", "uniform:9"),
        lambda: skerry.solve("tsp"),
    ],
)
def test_mistakes_are_input_errors(make):
    with pytest.raises(skerry.InputError):
        make()


def test_the_examples_reach_their_goals(capsys):
    solve = functools.partial(skerry.solve, workers=8, deterministic=True)
    assert solve(f"{EXAMPLES}/queens.py:problem", target=0, work=10**6).cost == 0
    assert solve(f"{EXAMPLES}/spring.py:problem", target=0.0128, work=10**5).cost <= 0.0128
    runpy.run_path(f"{EXAMPLES}/knapsack.py", run_name="__main__")
    assert int(capsys.readouterr().out.split()[1].rstrip(",")) > 1900


def test_a_file_must_be_named_again_and_be_unchanged(tmp_path):
    file = shutil.copy(EXAMPLES / "spring.py", tmp_path / "problems.py")
    run = skerry.solve(f"{file}:problem", work=100, out=tmp_path / "r.h5", **QUICK).path
    with pytest.raises(skerry.InputError, match=f"--problem {file}:problem"):
        skerry.resume(run, work=200)
    assert skerry.resume(run, work=200, problem=f"{file}:problem").work == 400
    file.write_text(file.read_text().replace("71785", "71786"))
    with pytest.raises(skerry.InputError, match="has changed"):
        skerry.resume(run, work=300, problem=f"{file}:problem")
    file.write_text(file.read_text().replace("15]", "16]"))
    with pytest.raises(skerry.InputError, match="space"):
        skerry.resume(run, work=300, problem=f"{file}:problem", force=True)


@pytest.mark.launches
def test_an_exception_on_another_rank_is_shown_once_and_the_run_goes_on_when_mended(tmp_path):
    text = (
        "import skerry\nfrom mpi4py import MPI\ncalls = []\ndef cost(x):\n    calls.append(x)\n"
        "    return x[0] + 0 // (len(calls) - 50 * MPI.COMM_WORLD.rank)\n"
        "problem = skerry.Problem(cost, skerry.Box([0], [1]))\n"
    )
    (tmp_path / "my.py").write_text(text)
    words = ("--solver", "portfolio", "--set", "methods=de", "--work", 500, "--out", "r.h5")
    done = processes.skerry("solve", "my.py:problem", *words, ranks=2, cwd=tmp_path)
    assert done.returncode == 1
    assert done.stderr.count("Traceback") == done.stderr.count('my.py", line 6, in cost') == 1
    assert "saved in r.h5" in done.stderr
    again = ("--problem", "my.py:problem", "--solution", "best.json")
    result = skerry_json("resume", "r.h5", *again, cwd=tmp_path)
    assert (result["stop_reason"], result["work"]) == ("work", 1000)
    assert json.loads((tmp_path / "best.json").read_text()) == result["solution"]
