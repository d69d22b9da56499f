import json

import numpy as np
import pytest

import skerry
from jobs.report.page import render
from jobs.report.run import run_report
from problems.usercode.terms import Terms
from tests.processes import skerry as command

BOX = skerry.Box([-2, -2], 2)


def total(x):
    return x[0] + x[1]


def disc(x):
    return x @ x - 1


def together(x):
    return {"cost": total(x), "constraints": [disc(x)], "equalities": x[0] - 2 * x[1], "size": 7}


def named(x):
    return {"cost": total(x), "disc": disc(x), "line": x[0] - 2 * x[1]}


ON_A_LINE = {
    "functions": skerry.Problem(total, BOX, constraints=disc, equalities=lambda x: x[0] - 2 * x[1]),
    "counts": skerry.Problem(together, BOX, constraints=1, equalities=1),
    "names": skerry.Problem(named, BOX, constraints=["disc"], equalities=["line"]),
}


@pytest.mark.parametrize(
    ("form", "solver"), [("functions", None), ("counts", "islands"), ("names", None)]
)
def test_the_optimum_on_a_boundary_is_found_and_is_feasible(form, solver):
    result = skerry.solve(ON_A_LINE[form], solver=solver, evaluations=400)
    x = result.solution
    assert disc(x) <= 0
    assert abs(x[0] - 2 * x[1]) <= 1e-4
    assert result.cost == total(x) == pytest.approx(-3 / 5**0.5, abs=1e-4)
    table = result.evaluations
    assert (len(table), result.closest) == (400, None)
    assert table["cost"].min() < result.cost == table["cost"][table["violation"] == 0].min()


def test_a_feasible_point_beats_an_infeasible_one_and_a_smaller_violation_a_larger():
    terms = Terms(("cost",), ("g0",), ("h0",), 0.1)
    ranked = [
        (-5, 0, 0.1),
        (1e150, -1, 0),
        (-9, 1e-30, 0),
        (-99, 0, -0.2),
        (0, 1e30, 0),
        (0, np.nan, 0),
    ]
    fitness = [terms.fitness(terms.outcome_of(np.array(each)), 1) for each in ranked]
    assert fitness == sorted(set(fitness))
    assert fitness[-1] == np.inf


@pytest.mark.parametrize("solver", ["shared", "islands"])
def test_without_a_feasible_point_the_least_violation_is_shown(solver, tmp_path):
    problem = skerry.Problem(total, BOX, constraints=lambda x: [x[0] - 9, 3 - x[1], x[1] - 9])
    skerry.solve(problem, solver=solver, evaluations=300, out=(out := tmp_path / "r.h5"))
    result = skerry.load(out)
    assert (result.cost, result.solution, result.feasible) == (None, None, False)
    assert result.closest.violations == {"g1": 1.0}
    assert result.closest.solution[1] == 2
    assert json.loads(json.dumps(result.to_json()))["closest"]["violations"] == {"g1": 1.0}
    if solver == "shared":
        assert "The least violation" in render(run_report(out)).html


def test_named_parameters_of_every_kind_and_a_maximum_obey_constraints():
    space = {
        "a": skerry.Real(0.01, 9, log=True),
        "n": skerry.Integer(1, 9),
        "k": skerry.Choice(["p", "q"]),
    }
    problem = skerry.Problem(
        lambda x: x["a"] * x["n"] + (x["k"] == "q"),
        space,
        maximize=True,
        constraints=lambda x: x["a"] + x["n"] - 8,
    )
    result = skerry.solve(problem, evaluations=450)
    assert result.solution == {"a": pytest.approx(4, abs=1e-3), "n": 4, "k": "q"}


@pytest.mark.slow
@pytest.mark.parametrize("solver", ["islands", "trading", "portfolio", "shared"])
def test_every_strategy_packs_a_knapsack_within_its_limit(solver):
    weights = np.arange(1, 15)
    problem = skerry.Problem(
        lambda x: x @ weights**2, skerry.Bits(14), True, constraints=lambda x: x @ weights - 30
    )
    best = 14**2 + 13**2 + 3**2
    assert skerry.solve(problem, solver=solver, evaluations=6000, target=best).cost == best


def test_an_infeasible_start_and_an_earlier_table_are_welcome():
    first = skerry.solve(ON_A_LINE["functions"], evaluations=60, start=[2, 2])
    assert (first.evaluations[1]["x0"], first.evaluations[1]["g0"]) == (2, 7)
    second = skerry.solve(ON_A_LINE["functions"], evaluations=5, start=first.evaluations)
    assert second.cost <= first.cost
    assert disc(second.solution) <= 0


def test_the_best_of_more_starts_than_workers_is_not_lost():
    problem = skerry.Problem(lambda x: float(x[0] != 0.123), BOX, constraints=disc)
    starts = [[0, 0], [0.123, 2], [0.123, 0]]
    assert skerry.solve(problem, solver="islands", workers=1, evaluations=9, start=starts).cost == 0


@pytest.mark.parametrize(
    ("problem", "message"),
    [
        (lambda: skerry.Problem(together, BOX, constraints=2, equalities=1), "write constraints=1"),
        (lambda: skerry.Problem(total, BOX, constraints=1), "a dict with the key 'constraints'"),
        (lambda: skerry.Problem(total, BOX, constraints=lambda x: x[0] < 1), "at most 0"),
        (lambda: skerry.Problem(total, BOX, constraints={"type": "ineq"}), "a function of x"),
        (lambda: skerry.Problem(total, BOX, constraints=lambda x: []), "leave them out"),
        (lambda: skerry.Problem(named, BOX, constraints=["violation"]), "choose another name"),
        (lambda: skerry.Problem(total, BOX, constraints=disc, noisy=True), "add a penalty"),
    ],
)
def test_a_misstated_constraint_is_refused_before_the_search(problem, message, tmp_path):
    with pytest.raises(skerry.InputError, match=message):
        skerry.solve(problem(), evaluations=100, out=tmp_path / "r.h5")
    assert not list(tmp_path.iterdir())


def test_constraints_that_were_not_stated_are_not_ignored():
    with pytest.raises(TypeError, match="add constraints=1"):
        skerry.solve(skerry.Problem(together, BOX), evaluations=100)


def test_a_run_does_not_resume_under_other_constraints(tmp_path):
    first = skerry.solve(ON_A_LINE["functions"], evaluations=50, out=tmp_path / "r.h5")
    for force in (False, True):
        with pytest.raises(skerry.InputError, match="other objectives" if force else "has changed"):
            skerry.resume(
                first.path, problem=skerry.Problem(total, BOX), evaluations=99, force=force
            )


@pytest.mark.slow
def test_check_names_the_constraint_that_is_violated(tmp_path):
    (tmp_path / "my.py").write_text(
        "import skerry\n"
        "p = skerry.Problem(sum, skerry.Box([0, 0], 1), constraints=lambda x: [-1, x[1] - 0.25])"
    )
    (tmp_path / "x.json").write_text("[0, 1]")
    done = command("check", "my.py:p", "x.json", cwd=tmp_path)
    assert (done.returncode, done.stdout) == (1, "infeasible, cost 1\n  g1 is violated by 0.75\n")
