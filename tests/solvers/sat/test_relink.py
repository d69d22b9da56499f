import itertools

import numpy as np
import pytest

import skerry
from hpc.rng import stream
from hpc.worker import Message, Turn
from problems.errors import InputError
from problems.sat.instance import Formula, signed
from problems.sat.problem import MaxSat, Sat
from solvers.sat.clauses import FREE, hardened
from solvers.sat.elite import Elite
from solvers.sat.methods import new_search, parse_methods
from solvers.sat.pool import Pool, craft_start
from solvers.sat.propagation import mended, simplify
from solvers.sat.search import run, start_from
from solvers.sat.settings import POLICIES, RelinkSettings
from solvers.sat.solver import Relink
from solvers.sat.state import METHODS

pytestmark = pytest.mark.filterwarnings("ignore:the best assignment", "ignore:clause 1 is empty")


def untidy_formula(seed, variables, clauses):
    """With units, repeats, tautologies, and soft clauses that are empty or weigh nothing."""
    rng = np.random.default_rng(seed)
    hard = rng.random(clauses) < 0.25
    lengths = rng.choice(5, clauses, p=[0.03, 0.12, 0.35, 0.3, 0.2])
    lengths[hard] = np.maximum(lengths[hard], 1)
    count = lengths.sum()
    literals = rng.integers(1, variables + 1, count) * rng.choice([-1, 1], count)
    weights = rng.integers(0, 9, clauses, np.uint64) * ~hard
    starts = np.concatenate([[0], np.cumsum(lengths)])
    return Formula(variables, literals.astype(np.int32), starts, hard, weights)


def plain_false(clauses, values):
    rows = (clauses.literals[a:b].tolist() for a, b in itertools.pairwise(clauses.starts))
    return {c for c, row in enumerate(rows) if all(values[x // 2] != x % 2 for x in row)}


def plain_score(search, variable):
    flipped = search.values.copy()
    flipped[variable] ^= 1
    now, then = (plain_false(search.clauses, each) for each in (search.values, flipped))
    make, breaks = (search.weights[list(each)].sum() for each in (now - then, then - now))
    return make * search.counts_make - breaks


def plain_standing(clauses, values):
    false = list(plain_false(clauses, values))
    return sum(c < clauses.hard for c in false), int(clauses.costs[false].sum())


@pytest.mark.parametrize("method", METHODS)
def test_the_store_and_the_best_agree_with_a_plain_recount(method):
    clauses = simplify(untidy_formula(1, 16, 90)).clauses
    search = new_search(clauses, 16, method, RelinkSettings(sample=2, decay_after=3))
    rng, seen = stream(1, 0), []
    for step in range(300):
        if step % 100 == 0:
            draw, seen = np.random.default_rng(step), []
            multiples = draw.uniform(0, 4, len(search.weights)) if step else None
            start_from(search, draw.integers(2, size=17), multiples)
        else:
            assert run(search, rng, 1) == 1
        seen.append(plain_standing(clauses, search.values))
        assert (search.false_hard, search.cost) == seen[-1]
        assert (search.best_hard, search.best_cost) == min(seen)
        assert plain_standing(clauses, search.best) == min(seen)
        if step % 15 == 14:
            soft = search.false[clauses.hard :][: search.false_soft]
            assert {*search.false[: search.false_hard], *soft} == plain_false(
                clauses, search.values
            )
            assert search.scores.tolist() == [plain_score(search, v) for v in range(17)]
            improving = search.improving[: search.improving_count]
            assert set(np.flatnonzero(search.scores > 0)) <= set(improving)
            heavy = np.flatnonzero(search.weights != search.base_weights)
            assert sorted(search.heavy[: search.heavy_count]) == heavy.tolist()


def solve(problem, instance, work=30_000, workers=2, **settings):
    limits = {"work": work, "workers": workers, "deterministic": True}
    return skerry.solve(problem, instance, settings=settings, **limits)


def written(tmp_path, text):
    (tmp_path / "formula").write_text(text)
    return tmp_path / "formula"


@pytest.mark.parametrize("method", METHODS)
def test_each_method_satisfies_a_random_formula(method):
    result = solve("sat", "random:150:1", work=300_000, methods=method, ratio=4)
    assert (result.cost, result.stop_reason) == (0, "finished")


@pytest.mark.parametrize("seed", range(8))
def test_maxsat_agrees_with_brute_force(tmp_path, seed):
    problem, formula = MaxSat(), untidy_formula(seed, 7, 50)
    assignments = (signed(np.array(bits)) for bits in itertools.product([0, 1], repeat=7))
    verdicts = [problem.check(formula, each) for each in assignments]
    optimum = min((verdict.cost for verdict in verdicts if verdict.feasible), default=None)
    result = solve("maxsat", written(tmp_path, problem.format_instance(formula, tmp_path)), 3000)
    assert result.cost == optimum
    assert optimum is None or result.lower_bound <= optimum


def test_outweighing_clauses_are_hardened_but_may_still_have_to_be_false(tmp_path):
    for weight, hard in ((5, 0), (6, 2)):
        path = written(tmp_path, f"2 2 0\n{weight} 1 0\n3 -2 0\n{weight} -1 0\n")
        clauses = simplify(MaxSat().read(path, MaxSat.settings_type())).clauses
        assert hardened(clauses).hard == hard
        assert solve("maxsat", path, 1000).cost == weight + 2


def test_costs_that_floats_cannot_tell_apart_stay_exact(tmp_path):
    path = written(tmp_path, f"{2**63} 1 0\n{2**63 - 9} -1 0\n5 2 0\n3 -2 0\n")
    assert solve("maxsat", path, 1000).cost == 2**63 - 6
    path = written(tmp_path, f"h -1 -2 0\nh -1 2 0\n{2**63} 1 0\n5 3 0\n3 -3 0\n")
    skerry.solve("maxsat", path, work=1000, out=tmp_path / "run.h5")
    assert skerry.resume(tmp_path / "run.h5", work=2000).cost == 2**63 + 3


def test_an_unsolved_run_has_no_cost_but_records_its_fewest_false_clauses(tmp_path):
    result = solve("sat", written(tmp_path, "p cnf 2 4\n1 0\n-1 0\n2 0\n-2 0\n"), 100)
    assert (result.cost, result.feasible, result.stop_reason) == (None, False, "work")
    assert result.events["false_clauses"]["fewest"].min() == 2
    assert "leaves 2 of" in Relink.remarks(result.events)[0]


@pytest.mark.parametrize(
    ("text", "cost"),
    [
        ("p cnf 0 0", 0),
        ("p cnf 3 1\n1 -1 0", 0),
        ("p cnf 2 2\n1 0\n-1 -2 0", 0),
        ("p cnf 1 1\n0", None),
    ],
)
def test_a_formula_that_needs_no_search_ends_at_once(tmp_path, text, cost):
    result = solve("sat", written(tmp_path, text))
    assert (result.cost, result.work, result.stop_reason) == (cost, 0, "finished")


def test_propagation_follows_a_chain_of_implications(tmp_path):
    chain = "".join(f"-{v} {v + 1} 0\n" for v in range(1, 30))
    open_chain, forced = (
        simplify(Sat().read(written(tmp_path, text), Sat.settings_type()))
        for text in (f"p cnf 30 29\n{chain}", f"p cnf 30 30\n{chain}11 0")
    )
    assert forced.fixed[1:].tolist() == [FREE] * 10 + [1] * 20
    start = mended(open_chain.clauses, np.arange(31) % 2, stream(0, 0))
    assert not plain_false(open_chain.clauses, start)


def test_a_slice_of_dear_flips_ends_early(tmp_path):
    """Here a weight must be raised hundreds of times before any flip gains."""
    text = "".join(f"{1 + v % 3} {v} 0\n{300 + v * 37 % 700} -{v} 0\n" for v in range(1, 3001))
    formula = simplify(MaxSat().read(written(tmp_path, text), MaxSat.settings_type()))
    search = new_search(formula.clauses, 3000, "paws", RelinkSettings())
    start_from(search, np.zeros(3001, np.uint8))
    assert 0 < run(search, stream(0, 0), 10_000) < 10_000


def crafted(policy, pd=0.5, seed=0):
    """The share of true values in each third. Worker i's best is true in third i alone."""
    thirds = np.repeat(np.eye(3, dtype=bool), 4000, axis=1)
    elites = [Elite(false, 0, np.packbits(thirds[i])) for i, false in enumerate((6, 2, 3))]
    settings = RelinkSettings(policy=policy, pd=pd)
    start = craft_start(sorted(elites), elites[0], settings, np.random.default_rng(seed))
    return start.reshape(3, -1).mean(axis=1)


@pytest.mark.parametrize(
    ("policy", "shares"),
    [
        ("prob", [1 / 3] * 3),
        ("pnorm", [1 / 6, 1 / 2, 1 / 3]),
        ("best2cbest", [0.2, 0.8, 0]),
        ("best2sbest", [0, 0.8, 0.2]),
    ],
)
def test_a_policy_mixes_its_elites_in_the_right_shares(policy, shares):
    assert crafted(policy, pd=0.2) == pytest.approx(shares, abs=0.03)


@pytest.mark.parametrize(("policy", "initial"), [("best2rand", 1), ("cbest2rand", 0)])
def test_a_random_guide_is_any_of_the_pool(policy, initial):
    assert crafted(policy, pd=0).tolist() == np.eye(3)[initial].tolist()
    assert {crafted(policy, 1, seed).argmax() for seed in range(20)} == {0, 1, 2}


@pytest.mark.parametrize(("pd", "rank"), [(0, 0), (1, 1)])
def test_the_pool_knows_its_best_two_as_a_sort_would(pd, rank):
    pool, costs = Pool(RelinkSettings(policy="best2sbest", pd=pd), stream(0, 0)), {}
    for worker, cost in np.random.default_rng(0).integers([9, 256], size=(200, 2)).tolist():
        costs[worker] = min(cost, costs.get(worker, cost))
        elite = Elite(0, costs[worker], np.array([costs[worker]], np.uint8))
        pool.step(turn := Turn(9, 0, inbox=[Message(worker, 9, "request", elite._asdict())]))
        assert turn.outbox[0].body["bits"] == sorted(costs.values())[min(rank, len(costs) - 1)]


@pytest.mark.parametrize("policy", POLICIES)
def test_every_policy_but_none_restarts(policy):
    result = solve("sat", "random:60", 100_000, ratio=8, policy=policy, restart_after=1000)
    restarted = set(result.events["restarts"]["worker"]) if "restarts" in result.events else set()
    assert restarted == (set() if policy == "none" else {0, 1})
    assert result.by_worker["helper"].sum() == (policy != "none")


def test_every_method_gets_a_worker_and_every_rank_as_many():
    formula, settings = untidy_formula(0, 5, 5), RelinkSettings(methods="paws, G2,an+")
    assert [Relink.usual_workers(formula, settings, ranks) for ranks in (1, 2, 8)] == [3, 4, 8]
    with pytest.raises(InputError, match="did you mean 'probsat'"):
        solve("sat", "random:10", methods="propsat")


def test_two_copies_of_a_method_may_be_tuned_apart():
    settings = RelinkSettings(noise=0.1)
    tuned = parse_methods("walksat:noise=0.3, WalkSAT, g2:walk=0.2", settings)
    assert [each.label for each in tuned] == ["walksat:noise=0.3", "walksat", "g2wsat:walk=0.2"]
    assert [each.settings.noise for each in tuned] == [0.3, 0.1, 0.1]
    with pytest.raises(InputError, match="method probsat: unknown setting 'noise'"):
        parse_methods("probsat:noise=0.3", settings)


def test_light_hard_weights_that_decay_quickly_still_come_to_hold(tmp_path):
    hard = "".join(f"h -{v} -{v % 200 + 1} 0\n" for v in range(1, 201))
    text = hard + "".join(f"{100 + v} {v} 0\n" for v in range(1, 201))
    methods = "weighting:hard_weight=0.01:decay_after=2:walk=0"
    assert solve("maxsat", written(tmp_path, text), workers=1, methods=methods, mend=False).feasible
