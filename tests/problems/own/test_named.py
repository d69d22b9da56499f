"""Named parameters, maximising, and figures beside the cost."""

import json
import math

import numpy as np
import pytest

import skerry
from skerry import Choice, Integer, Real
from tests import processes

SPACE = {
    "rate": Real(1e-5, 1, log=True),
    "layers": Integer(1, 8),
    "batch": Integer(1, 1024, log=True),
    "kind": Choice(["a", None, (2, 3)]),
    "seconds": Choice([0.5, 2]),
}
START = {"rate": 0.01, "layers": 8, "batch": 100, "kind": (2, 3), "seconds": 2}


def score(p):
    assert [type(p[name]) for name in ("rate", "layers", "batch")] == [float, int, int]
    assert 1e-5 <= p["rate"] <= 1
    assert 1 <= p["batch"] <= 1024
    loss = (math.log10(p["rate"]) + 3) ** 2 + abs(p["layers"] - 3) + (p["kind"] is not None)
    return {"cost": 10 - loss, "weights": 100 * p["layers"]}


@pytest.mark.parametrize("solver", [None, "islands"])
def test_a_named_space_is_maximised_saved_and_resumed(solver, tmp_path):
    problem = skerry.Problem(score, SPACE, maximize=True)
    options = {"solver": solver, "start": START, "out": tmp_path / "r.h5"}
    first = skerry.solve(problem, evaluations=20, **options)
    assert first.evaluations[["rate", "batch", "kind", "x_seconds"]][0].tolist() == (
        0.01,
        100,
        "(2, 3)",
        2,
    )
    result = skerry.resume(first.path, problem=problem, evaluations=5000, target=9.99)
    assert (result.stop_reason, result.solution["kind"], result.scores) == (
        "target",
        None,
        {"weights": 300},
    )
    assert result.cost == score(result.solution)["cost"] == result.trace["cost"].max() >= 9.99
    assert np.array_equal(result.evaluations["weights"], 100 * result.evaluations["layers"])
    loaded = skerry.load(first.path)
    assert (loaded.solution, loaded.cost) == (result.solution, result.cost)
    assert skerry.solve(problem, evaluations=1, start=loaded.evaluations).cost >= result.cost
    with pytest.raises(skerry.InputError, match="maximize"):
        skerry.resume(first.path, problem=skerry.Problem(score, SPACE), target=0)


def test_the_command_shows_writes_and_checks_names(tmp_path):
    (tmp_path / "my.py").write_text(
        "import skerry\nspace = {'n': skerry.Integer(1, 3), 'kind': skerry.Choice(['a', (1, 2)])}\n"
        "problem = skerry.Problem(lambda p: p['n'] + (p['kind'] != 'a'), space, maximize=True)\n"
    )
    words = ("my.py:problem", "--evaluations", 9, "--solution", "best.json")
    assert "n = 3\nkind = (1, 2)" in processes.skerry("solve", *words, cwd=tmp_path).stdout
    assert json.loads((tmp_path / "best.json").read_text()) == {"n": 3, "kind": [1, 2]}
    assert processes.skerry_json("check", "my.py:problem", "best.json", cwd=tmp_path)["cost"] == 4


def test_a_study_ranks_a_maximised_problem_the_right_way_round(tmp_path):
    (tmp_path / "my.py").write_text(
        "import skerry\nproblem = skerry.Problem(lambda x: x[0], skerry.Box([1], 2), maximize=True)"
    )
    (tmp_path / "s.toml").write_text(
        'problem = "my.py:problem"\nseeds = 2\n[[solvers]]\nwork = 300\n[[solvers]]\n'
        'name = "portfolio"\nevaluations = 1\nsettings = { methods = "random" }\n'
    )
    done = processes.skerry("study", "s.toml", "--out", "s", "--cores", 1, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    table = skerry.load_study(tmp_path / "s")
    assert table["solver"].tolist() == ["islands"] * 2 + ["portfolio"] * 2
    assert (table["best"][0], table["work"][-1]) == (table["cost"].max(), 1)
    assert 0 == table["gap"].min() <= table["gap"][:2].max() < table["gap"][2:].min()
    # Release 0.1 gave the default's runs these names.
    for file in (tmp_path / "s" / "runs").glob("*-default-*"):
        file.rename(file.with_name(file.name.replace("-default-", "-islands-")))
    processes.skerry("study", "s.toml", "--out", "s", cwd=tmp_path)
    assert not [*(tmp_path / "s" / "runs").glob("*-default-*")]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Real(2, 1), "is empty"),
        (lambda: Real(0, 1, log=True), "above 0"),
        (lambda: Real(0, math.nan), "two numbers"),
        (lambda: Integer(0.5, 3), "whole numbers"),
        (lambda: Choice([]), "at least one"),
        (lambda: Choice("abc"), "takes a list"),
        (lambda: Choice([min, max]), "choose among names"),
        (lambda: skerry.Problem(score, {}), "space is empty"),
        (lambda: skerry.Problem(score, {"rate": (0, 1)}), "no parameter"),
        (lambda: skerry.Problem(score, SPACE, on_failure="ignore"), "unknown on_failure"),
        (lambda: skerry.Problem(score, SPACE, timeout=0), "timeout must be"),
        (lambda: skerry.solve(skerry.Problem(score, SPACE), start=START | {"kind": "b"}), "kind"),
        (lambda: skerry.solve(skerry.Problem(score, SPACE), start={"rate": 1}), "is missing"),
    ],
)
def test_a_space_that_makes_no_sense_gets_one_message(make, message):
    with pytest.raises(skerry.InputError, match=message):
        make()


def test_a_table_from_pandas_is_a_start_despite_none_and_long_points():
    problem = skerry.Problem(lambda p: 5, {"kind": Choice(["a", None])})
    table = np.array([(1.0, math.nan)], [("cost", float), ("kind", object)])
    assert skerry.solve(problem, evaluations=1, start=table).solution == {"kind": None}
    problem = skerry.Problem(lambda x: 5, skerry.Box([0] * 401, 1))
    table = np.array([(1.0, np.ones(401))], [("cost", float), ("x", object)])
    result = skerry.solve(problem, evaluations=1, start=table)
    assert result.solution.sum() == 401
    with pytest.raises(skerry.InputError, match="solution, evaluations or path"):
        skerry.solve(problem, evaluations=1, start=result)


def test_a_further_figure_does_not_pass_for_a_coordinate():
    problem = skerry.Problem(lambda x: {"cost": x[0], "x1": 7}, skerry.Box(0, 1))
    result = skerry.solve(problem, evaluations=3)
    assert result.scores == {"figure_x1": 7}
    assert skerry.solve(problem, evaluations=1, start=result.evaluations).cost <= result.cost


def test_log_is_true_or_false():
    with pytest.raises(skerry.InputError, match="True or False"):
        Real(1, 2, "no")
