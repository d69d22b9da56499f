import numpy as np
import pytest

import skerry
from hpc.topology import ring
from solvers.general.islands.planners import ALIASES
from solvers.general.islands.settings import IslandSettings
from solvers.general.islands.solver import Islands
from solvers.solver import Budget
from tests.landscapes import load


def run(workers=4, work=6000, **settings):
    settings = {"methods": "random,climb,evolution,brute", "migrate_every": 100} | settings
    limits = {"workers": workers, "work": work, "deterministic": True}
    return skerry.solve("tsp", "uniform:100", solver="islands", settings=settings, **limits)


def tables_seen(**options):
    tables = []
    run(planner=lambda table, rng: tables.append(table), **options)
    return tables


def test_the_features_tell_a_climber_from_random_search():
    tables = tables_seen(workers=2, methods="random,climb")
    for feature in ("improvements", "top", "helped"):
        blind, climber = sum(getattr(table, feature) for table in tables)
        assert climber > 3 * blind
    last = tables[-1]
    assert last.mean_fitness[0] > 1.5 * last.mean_fitness[1]
    assert last.distinct[0] == 4  # One for each migration of an iteration.
    assert last.contribution[1] > 20 > last.contribution[0]
    assert last.barren[0] > 10 > last.barren[1]


@pytest.mark.parametrize("alias", ALIASES)
def test_every_order_of_a_planner_is_logged_and_carried_out(alias):
    result = run(planner=alias.lower(), methods="random,climb,evolution,brute,tabu")
    assert result.config["settings"]["planner"] == ALIASES[alias]
    started = np.sort(result.events["methods"], order="work")
    for island in range(4):
        orders = np.sort(result.events["replans"], order="iteration")
        ordered = orders["new"][orders["island"] == island].tolist()
        obeyed = started["method"][started["worker"] == island].tolist()[1:]
        assert obeyed in (ordered, ordered[:-1])  # The last may come after the end.
    if alias != "P-R":
        assert "tabu" in started["method"]


def test_static_and_homogeneous_set_ups_have_no_planner():
    static, alike = run(planner="static"), run(planner="homogeneous", methods="tabu")
    assert len(set(static.events["methods"]["method"])) == len(static.by_worker) == 4
    assert set(alike.events["methods"]["method"]) == {"tabu"}
    with pytest.raises(skerry.InputError, match="one method"):
        run(planner="homogeneous")


def test_a_solution_travels_round_a_ring_past_islands_that_cannot_find_it():
    result = run(6, planner="static", topology="ring", methods="climb" + ",random" * 5)
    migrations = result.events["migrations"]
    assert all(sender in ring(worker, 6) for worker, sender in migrations[["worker", "sender"]])
    assert result.by_worker["cost"][3] < 1.1 * result.cost


@pytest.mark.parametrize("cities", [1, 2, 3, 5])
def test_a_tour_of_very_few_cities_is_no_trouble(cities):
    result = skerry.solve("tsp", f"uniform:{cities}", solver="islands", time=0.2)
    assert result.cost == skerry.solve("tsp", f"uniform:{cities}").cost


def test_migrants_sets_the_size_of_a_message():
    none, one, five = (run(planner="static", methods="evolution", migrants=n) for n in (0, 1, 5))
    assert not none.by_worker["messages"].any()
    assert five.by_worker["bytes"].sum() > 2 * one.by_worker["bytes"].sum()


@pytest.mark.parametrize(
    ("budget", "expected"),
    [
        (Budget(16, 3000, None), (5, 60, 50, "complete")),
        (Budget(8, 2.5, None), (0.02, 0.08, 31, "complete")),
        (Budget(256, 10, None), (0.02, 0.512, 20, "hypercube")),
        (Budget(8, None, 60_000), (200, 1200, 50, "complete")),
    ],
)
def test_the_defaults_scale_with_the_budget(budget, expected):
    chosen = Islands.resolve(load("tsp", "uniform:9")[1], IslandSettings(), budget)
    assert (
        chosen.migrate_every,
        chosen.replan_every,
        chosen.iterations,
        chosen.topology,
    ) == expected


def test_real_numbers_get_few_islands_unless_the_methods_are_named():
    def config(whole=False, **settings):
        box = skerry.Box([-5] * 3, 5, integer=whole)
        problem = skerry.Problem(lambda x: x @ x, box)
        result = skerry.solve(problem, solver="islands", settings=settings, work=5)
        return result.config["workers"], result.config["settings"]["methods"]

    assert config() == (2, "cma,ils,de")
    assert config(whole=True)[0] == 8
    assert config(methods="de,pso,ils") == (3, "de,pso,ils")


def test_covers_that_are_slow_to_merge_migrate_less_often():
    budget = Budget(64, 0.1, None)
    graphs = (load("vertexcover", f"random:{size}")[1] for size in (200, 20_000))
    small, large = (Islands.resolve(each, IslandSettings(), budget) for each in graphs)
    assert large.migrate_every > 5 * small.migrate_every
