import numba
import numpy as np
import pytest

import skerry
from hpc.rng import stream
from problems.own.definition import DELTAS
from problems.own.instance import instance_of
from problems.own.moves import after
from problems.usercode.loading import PROBLEM, code_of, naming
from tests.landscapes import landscape_of, random_genome, search, worker_on

SIZE = 40
PRICES = np.random.default_rng(0).integers(100, size=(SIZE, SIZE))


def placed(x):
    return PRICES[np.arange(len(x)), x].sum()


def by_calling(name):
    return lambda x, *places: placed(after(x, name, places)) - placed(x)


def swap(x, i, j):
    return PRICES[i, x[j]] + PRICES[j, x[i]] - PRICES[i, x[i]] - PRICES[j, x[j]]


def own_landscape(problem):
    with naming({PROBLEM: code_of(problem)}):
        return landscape_of(instance_of(problem))


@pytest.mark.parametrize(
    ("space", "names"),
    [
        (skerry.Permutation(SIZE), DELTAS[:3]),
        (skerry.Permutation(SIZE // 4, repeats=4), DELTAS[:3]),
        (skerry.Permutation(SIZE), ()),
        (skerry.Bits(SIZE), DELTAS[3:]),
    ],
)
def test_each_move_is_priced_made_and_hashed_as_its_plain_twin(space, names):
    deltas = {name: by_calling(name) for name in names}
    landscape = own_landscape(skerry.Problem(placed, space, maximize=True, deltas=deltas))
    operators, rng = landscape.operators, stream(0, 0)
    genome, fitness = random_genome(landscape, rng)
    move, mark = np.zeros(operators.move_length, np.int32), operators.fingerprint(genome)
    for _ in range(300):
        operators.draw(rng, genome, move)
        fitness, mark = operators.price(genome, fitness, move), operators.rehash(genome, mark, move)
        operators.apply(genome, move)
        assert (fitness, mark) == (
            -placed(landscape.solution(genome)),
            operators.fingerprint(genome),
        )


@pytest.mark.parametrize("wrap", [lambda f: f, pytest.param(numba.njit, marks=pytest.mark.slow)])
def test_with_a_delta_the_objective_only_confirms_records(wrap):
    calls = []
    problem = skerry.Problem(
        lambda x: calls.append(1) or placed(x),
        skerry.Permutation(SIZE),
        deltas={"swap": wrap(swap)},
    )
    result = skerry.solve(problem, work=60_000)
    assert result.cost == placed(result.solution) < 250
    assert len(calls) < 200


@pytest.mark.parametrize(
    ("deltas", "message"),
    [
        ({"swap": lambda x, i, j: -swap(x, i, j)}, r"deltas\['swap'\]\(x, \d+, \d+\) gives"),
        ({"swap": lambda x, i, j: swap(x, i, j) + (j == i + 1)}, "deltas.'swap'"),
        ({"swap": swap, "insert": swap}, "deltas.'insert'.*puts it back"),
        ({"swap": lambda x, i, j: x.sort() or 0}, "has changed x"),
        ({"flip": swap}, "Choose from: swap, insert, reverse"),
    ],
)
def test_a_wrong_delta_is_named_before_the_search(deltas, message):
    with pytest.raises(skerry.InputError, match=message):
        skerry.solve(skerry.Problem(placed, skerry.Permutation(SIZE), deltas=deltas), work=10)


def test_a_delta_that_is_rarely_wrong_ends_the_run_and_leaves_a_true_cost():
    def rarely(x, i, j):
        return swap(x, i, j) - 500 * ((i, j) == (3, 17))

    problem = skerry.Problem(placed, skerry.Permutation(SIZE), deltas={"swap": rarely})
    with pytest.raises(Exception, match="wrong for some rare move") as caught:
        skerry.solve(problem, work=50_000)
    assert caught.value.result.cost == placed(caught.value.result.solution)


@pytest.mark.parametrize("solver", ["shared", "islands"])
def test_a_permutation_with_repeats_holds_each_item_so_often(solver):
    def unsorted(x):
        assert np.bincount(x).tolist() == [3] * 4
        return abs(np.diff(x)).sum() + x[0]

    problem = skerry.Problem(unsorted, skerry.Permutation(4, repeats=3))
    result = skerry.solve(
        problem, solver=solver, evaluations=2000, target=3, start=[3, 2, 1, 0] * 3
    )
    assert result.solution.tolist() == sorted([0, 1, 2, 3] * 3)
    with pytest.raises(skerry.InputError, match="more than 3 times"):
        skerry.solve(problem, evaluations=9, start=[0] * 12)


@pytest.mark.parametrize(
    ("cost", "kinds"),
    [(placed, (0, 3)), (lambda x: (PRICES + PRICES.T)[x, np.roll(x, 1)].sum(), (2, 5))],
)
def test_annealing_finds_the_kind_of_move_that_suits_the_function(cost, kinds):
    worker = worker_on(own_landscape(skerry.Problem(cost, skerry.Permutation(SIZE))), "annealing")
    shares = np.diff(search(worker, 6000).method.memory.shares, prepend=0)
    assert shares[list(kinds)].sum() > 0.6
