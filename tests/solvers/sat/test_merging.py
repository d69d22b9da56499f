import numpy as np
import pytest

from hpc.rng import stream
from problems.sat.problem import MaxSat
from solvers.sat.elite import Elite
from solvers.sat.merging import Merger
from solvers.sat.propagation import simplify
from tests.solvers.sat.test_relink import plain_standing, untidy_formula, written


def elite_of(formula, values):
    false_hard, cost = plain_standing(formula.clauses, values)
    return Elite(false_hard, cost + formula.sunk_cost, np.packbits(values))


def merged(tmp_path, text, *pair):
    formula = simplify(MaxSat().read(written(tmp_path, text), MaxSat.settings_type()))
    elites = (elite_of(formula, np.array([0, *map(int, digits)])) for digits in pair)
    result = Merger(formula)(*elites, stream(0, 0))
    return result.cost, "".join(map(str, result.values[1 : len(formula.fixed)]))


def plain_components(clauses, one, other):
    parts = [{variable} for variable in np.flatnonzero(one != other)]
    for row in np.split(clauses.literals, clauses.starts[1:-1]):
        if not any(one[x // 2] == other[x // 2] == x % 2 for x in row):
            touched = [part for part in parts if part & set(row // 2)]
            parts = [part for part in parts if part not in touched] + [set().union(*touched)]
    return [list(part) for part in parts if part]


@pytest.mark.parametrize("seed", range(20))
def test_a_merge_is_counted_right_and_no_worse_than_the_best_choice_of_components(seed):
    formula, rng = simplify(untidy_formula(seed, 60, 90)), np.random.default_rng(seed)
    one = np.append(0, rng.integers(2, size=60))
    other = one ^ np.append(0, rng.random(60) < 0.4)
    result = Merger(formula)(elite_of(formula, one), elite_of(formula, other), stream(seed, 0))
    values, best = result.values[:61], one
    assert result.standing == elite_of(formula, values).standing
    assert ((values == one) | (values == other)).all()
    for part in plain_components(formula.clauses, one, other):
        tried = best.copy()
        tried[part] = other[part]
        best = min(best, tried, key=lambda each: plain_standing(formula.clauses, each))
    assert result.standing <= elite_of(formula, best).standing


def test_each_component_comes_from_the_assignment_that_is_better_in_it(tmp_path):
    """No chain finds the first, where one variable must be bought to save two."""
    stars = "h 1 2 0\nh 1 3 0\n3 -1 0\n2 -2 0\n2 -3 0\nh 4 5 0\n9 -4 0\n1 -5 0\n"
    assert merged(tmp_path, stars, "01101", "10010") == (4, "10001")


def test_a_chain_takes_the_good_end_of_a_component(tmp_path):
    text = "5 1 0\nh -1 2 0\nh -3 2 0\n9 -3 0\n"
    assert merged(tmp_path, text, "000", "111") == (0, "110")


def test_merging_tells_apart_costs_that_floats_cannot(tmp_path):
    text = f"{2**63} 1 0\n{2**63 - 9} -1 0\n5 2 0\n"
    assert merged(tmp_path, text, "01", "10") == (2**63 - 9, "11")
