from itertools import combinations

import numpy as np
import pytest

from hpc.rng import stream
from problems.binpacking.checker import check_packing
from problems.binpacking.first_fit import packer_of
from problems.binpacking.instance import Instance
from problems.binpacking.landscape import FirstFitOrders
from problems.binpacking.problem import BinPacking
from problems.binpacking.settings import BinPackingSettings
from solvers.binpacking.bins import NONE, new_bins, put
from solvers.binpacking.exchange import list_offers, new_market, visit
from solvers.binpacking.method import Grouping, GroupingSettings
from solvers.binpacking.split import EXACT_ITEMS, split_pool
from solvers.general.methods.method import Search


class Run:
    def __init__(self, instance, seed=0):
        if isinstance(instance, str):
            instance = BinPacking().load(instance, BinPackingSettings())
        self.instance, self.landscape = instance, FirstFitOrders(instance)
        self.method = Grouping(self.landscape, GroupingSettings())
        operators = self.landscape.operators
        self.search = Search(operators=operators, rng=stream(seed, 0), best=operators.blank.copy())

    def work(self, steps):
        """Returns the fewest bins so far."""
        self.search.left = steps
        self.method.run(self.search)
        assert self.search.left == 0
        verdict = check_packing(self.instance, self.landscape.solution(self.search.best))
        assert verdict == (int(self.search.best_fitness), ())
        return verdict.cost


def items_in(bins, at):
    items = [bins.first[at]]
    while items[-1] != NONE:
        items.append(bins.following[items[-1]])
    return items[:-1]


def subsets(items, *lengths):
    return [list(subset) for length in lengths for subset in combinations(items, length)]


@pytest.mark.parametrize("seed", range(3))
def test_it_finds_the_perfect_packing_of_triplets(seed):
    run = Run(f"triplets:120:{seed}", seed)
    assert run.work(1) > 42
    assert run.work(20_000) == 40


@pytest.mark.parametrize(("name", "optimum"), [("u250", 99), ("u1000", 399), ("t120", 40)])
def test_it_solves_public_instances(data, name, optimum):
    assert Run(str(data / f"binpacking/Falkenauer_{name}_00.txt")).work(5000) == optimum


@pytest.mark.parametrize("seed", range(40))
def test_no_item_is_lost_and_no_bin_overfull(seed):
    rng = np.random.default_rng(seed)
    capacity, items = int(rng.choice([100, 10**18 - 1])), int(rng.choice([1, 2, 7, 30, 90]))
    low, high = [(1, 100), (26, 45), (34, 36), (5, 9)][seed % 4]
    sizes = rng.integers(capacity // 100 * low, capacity // 100 * high, items)
    run = Run(Instance(sizes, capacity), seed)
    run.method.memory.lower_bound = 0  # So that it goes on past the optimum.
    for _ in range(5):
        run.work(40)
        bins = run.method.memory.bins
        packed = [items_in(bins, at) for at in range(bins.count)]
        everything = [*bins.pool[: bins.pooled], *(item for held in packed for item in held)]
        assert sorted(everything) == list(range(items))
        for at, held in enumerate(packed):
            assert 0 <= bins.room[at] == capacity - sizes[held].sum()


def test_a_visit_makes_the_best_exchange():
    rng = np.random.default_rng(0)
    for _ in range(100):
        sizes = np.append(rng.integers(5, 26, 4), rng.integers(5, 70, 5))
        bins, market = new_bins(packer_of(Instance(sizes, 100))), new_market(sizes)
        market.worth[:] = np.unique(sizes) * rng.uniform(0.5, 1.5, len(market.worth))
        bins.first[0], bins.room[0], bins.pool[:5], bins.pooled = NONE, 100, range(4, 9), 5
        for item in range(4):
            put(bins, 0, item, sizes[item])
        worth = market.worth[market.grade]
        exchanges = [a + b for a in subsets(range(4), 2, 3, 4) for b in subsets(range(4, 9), 1, 2)]
        best = max(worth[s].sum() for s in [[0, 1, 2, 3], *exchanges] if sizes[s].sum() <= 100)
        list_offers(market, bins, 100)
        visit(market, bins, stream(0, 0), 0)
        assert worth[items_in(bins, 0)].sum() == pytest.approx(best)


def test_a_split_is_valid_and_for_small_pools_never_missed():
    rng, outcomes = np.random.default_rng(0), set()
    for items in rng.integers(1, 16, 200):
        sizes = rng.integers(100, 1000, items)
        capacity = max(sizes.max(), sizes.sum() // 2 + rng.integers(3))
        packer = packer_of(Instance(sizes, int(capacity)))
        bins = new_bins(packer)
        bins.pool[:], bins.pooled = range(items), items
        fits, _ = split_pool(bins, packer, np.zeros(2**EXACT_ITEMS, np.int64))
        good = set(range(sizes.sum() - capacity, capacity + 1))
        outcomes.add((fits, items > EXACT_ITEMS))
        assert sorted(bins.pool) == list(range(items))
        if fits:
            assert good & {0, *sizes[bins.pool].cumsum()}
        elif items <= EXACT_ITEMS:
            assert not good & set(map(sum, subsets(sizes.tolist(), *range(items + 1))))
    assert len(outcomes) == 4


def test_it_resumes_exactly_after_any_step():
    whole, broken = Run("triplets:501"), Run("triplets:501")
    whole.work(150)
    for _ in range(150):
        broken.work(1)
        state = broken.method.state()
        broken.method = Grouping(broken.landscape, GroupingSettings())
        broken.method.restore(state)
    np.testing.assert_equal(broken.method.state(), whole.method.state())
    np.testing.assert_equal(broken.search.rng, whole.search.rng)


def test_it_goes_on_from_a_migrant_only_if_that_has_fewer_bins():
    donor, taker = Run("triplets:120"), Run("triplets:120")
    poor = np.argsort(taker.instance.sizes).astype(np.int32)
    taker.method.take_in(poor, taker.search.operators.evaluate(poor))
    assert taker.work(1) == donor.work(1)
    taker.work(1)
    assert taker.method.memory.order.tolist() != poor.tolist()
    assert donor.work(20_000) == 40
    taker.method.take_in(donor.search.best, donor.search.best_fitness)
    assert taker.work(1) == 40
