"""Every tournament solver, on the leagues that are hardest to get right."""

import numpy as np
import pytest

import skerry
from solvers.registry import find_solver, solvers_for

PAIRS = [(problem, solver) for problem in ("ttp", "mttp") for solver in solvers_for(problem)]
EFFORT = {"moves": 1_000_000, "iterations": 5000, "states": 200_000}


def solve(problem, solver, instance, effort=1.0, **options):
    work = int(effort * EFFORT[find_solver(solver).unit])
    limits = {"workers": 2, "work": work, "deterministic": True}
    return skerry.solve(problem, instance, solver=solver, **limits, **options)


@pytest.mark.parametrize(("problem", "solver"), PAIRS)
def test_small_leagues_reach_their_optima(problem, solver):
    optima = {"circ:4": 20, "circ:6": 64, "con:6": 43}
    if problem == "mttp":
        optima = {"circ:4": 20, "circ:6": 72, "con:6": 48}
    assert {name: solve(problem, solver, name).cost for name in optima} == optima


@pytest.mark.parametrize(("problem", "solver"), PAIRS)
@pytest.mark.parametrize(("teams", "streak"), [(6, 2), (12, 2), (8, 7), (10, 4)])
def test_other_streak_limits_give_feasible_schedules(problem, solver, teams, streak):
    assert solve(problem, solver, f"euclidean:{teams}", 0.1, settings={"streak": streak}).feasible


@pytest.mark.parametrize("solver", solvers_for("ttp"))
def test_four_teams_with_streaks_of_two_need_a_schedule_that_is_not_mirrored(solver):
    assert solve("ttp", solver, "circ:4", 0.1, settings={"streak": 2}).feasible


@pytest.mark.parametrize("problem", ["ttp", "mttp"])
@pytest.mark.parametrize("teams", [40, 64])
def test_the_default_solver_serves_the_largest_leagues(problem, teams):
    assert skerry.solve(problem, f"manhattan:{teams}", work=20).feasible


@pytest.mark.parametrize(("problem", "solver"), PAIRS)
@pytest.mark.parametrize(
    "scale",
    # The beam compiles anew for each width of its tables' entries.
    [0, 0.01, pytest.param(10**6, marks=pytest.mark.slow)],
    ids=["zero", "decimal", "huge"],
)
def test_odd_distances_give_the_checkers_cost(problem, solver, scale, tmp_path):
    lopsided = np.random.default_rng(1).integers(1, 1000, (8, 8)) * (1 - np.eye(8))
    np.savetxt(path := tmp_path / "league.txt", scale * lopsided, fmt="%.2f")
    result = solve(problem, solver, path, 0.1)
    assert result.cost == result.trace["cost"].min()
    assert (result.cost == 0) == (scale == 0)


@pytest.mark.filterwarnings("ignore:no beam has reached")
@pytest.mark.parametrize(("problem", "solver"), PAIRS)
def test_a_start_is_kept_unless_it_is_beaten(problem, solver, tmp_path):
    good = solve(problem, solver, "euclidean:10")
    np.savetxt(start := tmp_path / "start.txt", good.solution, fmt="%d")
    assert solve(problem, solver, "euclidean:10", 0.001, start=start).cost <= good.cost


def test_a_setting_picks_the_solver_that_has_it():
    result = skerry.solve("mttp", "circ:6", settings={"cooperation": "elite"}, work=10)
    assert result.config["solver"] == "grils"
