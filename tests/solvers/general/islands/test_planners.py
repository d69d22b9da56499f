"""Each planner on tables made for its rule: four islands, running methods 0 to 3."""

import numpy as np
import pytest

import skerry
from solvers.general.islands import planners
from solvers.general.islands.planners import ALIASES, PLANNERS, Table


def table(iteration=10, **columns):
    plain = dict.fromkeys(Table._fields[:13], (0, 0, 0, 0))
    plain |= {"method": range(4), "age": [9] * 4, "last_ran": [9] * 4, "explores": [False] * 4}
    arrays = {name: np.array(values) for name, values in (plain | columns).items()}
    return Table(**(arrays | {"names": tuple("abcd")}), iteration=iteration, iterations=50)


def outcomes(planner, table):
    return {planner(table, np.random.default_rng(seed)) for seed in range(100)}


RULES = [
    ("P-BH", "helped", 1, "waits"),
    ("P-AF", "mean_fitness", -1, "protects"),
    ("P-QI", "improvements", 1, "protects"),
    ("P-QM", "distinct", 1, "protects"),
    ("P-BM", "top", 1, ""),
    ("P-BC", "contribution", 1, "waits"),
]


@pytest.mark.parametrize(("alias", "feature", "sign", "habit"), RULES)
class TestRankingPlanners:
    def plan(self, alias, feature, sign, merits=(2, 1, 7, 3), **changes):
        columns = {feature: sign * np.array(merits), **changes}
        return outcomes(PLANNERS[ALIASES[alias]], table(**columns))

    def test_the_most_useful_method_replaces_the_least(self, alias, feature, sign, habit):
        assert self.plan(alias, feature, sign) == {(1, 2)}
        assert self.plan(alias, feature, sign, merits=(1, 1, 1, 1)) == {None}

    def test_a_method_not_yet_run_goes_first(self, alias, feature, sign, habit):
        changes = {"method": [0, 1, 2, 2], "last_ran": [9, 9, 9, -1]}
        assert self.plan(alias, feature, sign, **changes) == {(1, 3)}

    def test_only_some_protect_new_methods(self, alias, feature, sign, habit):
        island = 0 if habit == "protects" else 1
        assert self.plan(alias, feature, sign, age=[3, 2, 9, 9]) == {(island, 2)}

    def test_only_some_sit_out_the_first_iterations(self, alias, feature, sign, habit):
        assert self.plan(alias, feature, sign, iteration=5) == {
            None if habit == "waits" else (1, 2)
        }


def test_random_may_do_anything():
    assert len(outcomes(planners.random, table())) == 16


def test_the_guarantee_runs_every_method_and_keeps_three_kinds():
    planner = planners.random_with_guarantee
    untried = table(method=[0, 1, 2, 2], last_ran=[9, 9, 9, -1], improvements=[1, 0, 2, 3])
    assert outcomes(planner, untried) == {(1, 3)}
    alike = table(method=[0, 1, 1, 1], last_ran=[9, 9, 7, 4])
    assert outcomes(planner, alike) == {(1, 3), (2, 3), (3, 3)}
    assert len(outcomes(planner, table())) == 16


@pytest.mark.parametrize(("iteration", "change"), [(24, None), (26, (1, 3)), (50, (1, 3))])
def test_the_share_of_explorers_falls_with_the_iterations(iteration, change):
    columns = {"explores": [True, True, False, False], "improvements": [2, 1, 0, 0]}
    half_exploring = table(iteration, mean_fitness_so_far=[1, 1, 5, 4], **columns)
    assert outcomes(planners.explore_then_exploit, half_exploring) == {change}


@pytest.mark.parametrize(("barren", "change"), [([2, 2, 0, 0], None), ([2, 3, 0, 0], (1, 3))])
def test_the_lazy_planner_waits_for_three_barren_iterations(barren, change):
    columns = {"improvements": [0, 0, 1, 2], "barren": barren}
    assert outcomes(planners.lazy_improvements, table(**columns)) == {change}


def test_a_tie_goes_against_the_method_with_most_copies():
    tied = table(method=[0, 1, 1, 2], improvements=[0, 0, 0, 5])
    assert outcomes(planners.most_improvements, tied) == {(1, 2), (2, 2)}


def test_idle_copies_of_the_best_method_do_not_shield_a_useless_one():
    tied = table(method=[0, 1, 1, 1], improvements=[0, 0, 0, 5])
    assert outcomes(planners.most_improvements, tied) == {(0, 1)}


def test_a_replan_changes_a_share_of_many_islands_each_once():
    settings = {"methods": "climb,random", "planner": "most-improvements"}
    limits = {"workers": 64, "work": 600, "deterministic": True}
    result = skerry.solve("tsp", "uniform:30", solver="islands", settings=settings, **limits)
    replans = result.events["replans"][["iteration", "island"]].tolist()
    assert len(set(replans)) == len(replans)
    assert np.bincount(result.events["replans"]["iteration"]).max() == 64 // 16
