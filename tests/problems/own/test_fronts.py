import csv

import numba
import numpy as np
import pytest

import skerry
from jobs.report.page import render
from jobs.report.run import run_report
from jobs.report.study.attainment import attained
from jobs.report.study.build import study_report
from problems.encodings.fronts import front_of, hypervolume
from tests.processes import skerry as command

BOX = skerry.Box([0] * 4, 1)


def convex(x):
    g = 1 + x[1:].sum()
    return x[0], g - np.sqrt(g * x[0])


def plain_front(costs):
    rows = {tuple(row) for row in costs.tolist()}
    return sorted(a for a in rows if not any(b != a and np.less_equal(b, a).all() for b in rows))


@pytest.mark.parametrize("solver", ["shared", "islands"])
def test_the_front_is_that_of_all_calls(solver, tmp_path):
    problem = skerry.Problem(convex, BOX, objectives=2)
    skerry.solve(problem, solver=solver, workers=3, evaluations=300, out=tmp_path / "r.h5")
    result = skerry.load(tmp_path / "r.h5")
    calls, (solutions, costs) = result.evaluations, result.front
    assert [*map(tuple, costs)] == plain_front(np.column_stack([calls["cost0"], calls["cost1"]]))
    assert [convex(x) for x in solutions] == [*map(tuple, costs)]
    assert (result.cost, result.solution.tolist()) == (costs[0, 0], solutions[0].tolist())
    longer = skerry.resume(result.path, problem=problem, evaluations=900)
    volumes = [hypervolume(each.front.costs, np.ones(2)) for each in (result, longer)]
    assert volumes[0] < volumes[1] > 0.62  # Of 2/3.


def test_constraints_names_and_a_maximum_work_with_several_objectives(tmp_path):
    problem = skerry.Problem(
        lambda x: {"up": x["a"], "down": 3 * (x["k"] == "q") - x["a"]},
        {"a": skerry.Real(0, 1), "k": skerry.Choice(["p", "q"])},
        maximize=True,
        objectives=["up", "down"],
        constraints=lambda x: 0.2 - abs(x["a"] - 0.5),
    )
    skerry.solve(problem, evaluations=600, out=(out := tmp_path / "r.h5"))
    solutions, costs = skerry.load(out).front
    assert len(costs) > 50
    assert all(abs(x["a"] - 0.5) >= 0.2 for x in solutions)
    assert [x["a"] for x in solutions] == sorted(costs[:, 0], reverse=True)
    assert np.mean([x["k"] == "q" for x in solutions]) > 0.95
    html = render(run_report(out)).html
    assert all(title in html for title in ("The front", "Hypervolume over time", "Points of the"))


@pytest.mark.slow
def test_compiled_functions_give_what_plain_ones_do():
    def solve(wrap):
        constraints = [wrap(lambda x: (x[0] - 0.9, -1)), wrap(lambda x: x[1:3] - 0.8)]
        problem = skerry.Problem(wrap(convex), BOX, objectives=2, constraints=constraints)
        return skerry.solve(problem, solver="islands", workers=2, work=3000, deterministic=True)

    plain, compiled = solve(lambda function: function), solve(numba.njit)
    assert compiled.front.costs == pytest.approx(plain.front.costs)
    assert 0.89 < compiled.front.costs[-1, 0] <= 0.9


def test_thinning_keeps_the_ends_and_most_of_the_volume():
    line = np.random.default_rng(0).random(5000)
    costs = np.column_stack([line, 1 - line])
    kept = costs[front_of(costs, 200)]
    assert 100 < len(kept) <= 200
    assert kept.min(axis=0).tolist() == costs.min(axis=0).tolist()
    assert hypervolume(kept, np.ones(2)) > 0.49


def test_a_point_is_attained_by_the_runs_that_dominate_it():
    fronts = [np.array([[2, 0], [0, 2]]), np.array([[1, 1]]), np.zeros((0, 2))]
    shares = attained(fronts, np.arange(3), np.arange(3))
    assert (3 * shares).tolist() == [[0, 0, 1], [0, 1, 2], [1, 2, 2]]


@pytest.mark.parametrize(
    ("terms", "options", "message"),
    [
        ({"objectives": 3}, {}, "write objectives=2"),
        ({"objectives": 2}, {"solver": "trading"}, "use islands"),
        ({"objectives": 2}, {"settings": {"methods": "de"}}, "use moead"),
        ({"objectives": 2, "noisy": True}, {}, "weighted sum"),
        ({"objectives": 2, "maximize": [True, False]}, {}, "negate those"),
        ({}, {"settings": {"methods": "moead"}}, "several objectives or constraints"),
    ],
)
def test_what_cannot_work_is_refused_with_the_remedy(terms, options, message):
    with pytest.raises(skerry.InputError, match=message):
        skerry.solve(skerry.Problem(convex, BOX, **terms), evaluations=100, **options)


@pytest.mark.slow
def test_a_study_compares_fronts_and_each_exports_as_csv(tmp_path):
    (tmp_path / "my.py").write_text(
        "import skerry\n"
        "f = lambda x: (x[0], 1 - x[0] + x[1:].sum())\n"
        "p = skerry.Problem(f, skerry.Box([0] * 5, 1), objectives=2)"
    )
    (tmp_path / "s.toml").write_text(
        'problem = "my.py:p"\nseeds = 3\nevaluations = 2000\n'
        'solvers = [{ name = "portfolio", settings = { methods = ["moead", "random"] } }]'
    )
    assert command("study", "s.toml", "--out=s", cwd=tmp_path).returncode == 0
    table = skerry.load_study(tmp_path / "s")
    is_random = table["set_methods"] == "random"
    assert table["hypervolume"][is_random].max() < table["hypervolume"][~is_random].min()
    html = render(study_report(tmp_path / "s")).html
    assert all(title in html for title in ("Attainment surfaces", "Differences in attainment"))
    command("show", f"s/{table['file'][0]}", "--solution=front.csv", cwd=tmp_path)
    header, *rows = csv.reader((tmp_path / "front.csv").read_text().splitlines())
    assert header == ["cost0", "cost1", "x0", "x1", "x2", "x3", "x4"]
    assert np.array_equal(
        np.array(rows, float), np.hstack(skerry.load(tmp_path / "s" / table["file"][0]).front[::-1])
    )


def test_an_objective_named_cost_need_not_be_the_first():
    problem = skerry.Problem(
        lambda x: dict(zip(("mass", "cost"), convex(x), strict=True)),
        BOX,
        objectives=["mass", "cost"],
    )
    solutions, costs = skerry.solve(problem, solver="islands", evaluations=100).front
    assert [convex(x) for x in solutions] == [*map(tuple, costs)]


@pytest.mark.parametrize("solver", ["islands", pytest.param("shared", marks=pytest.mark.slow)])
def test_a_front_is_spread_along_equalities(solver):
    problem = skerry.Problem(
        convex, BOX, objectives=2, equalities=lambda x: [x[1] - x[2] ** 2, x[2] - x[3] * x[0] - 0.1]
    )
    solutions, costs = skerry.solve(problem, solver=solver, evaluations=2000).front
    assert abs(solutions[:, 1] - solutions[:, 2] ** 2).max() <= 1e-4
    assert np.diff([0, *costs[:, 0], 1]).max() < 0.15
