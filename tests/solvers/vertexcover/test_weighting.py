import numpy as np
import pytest

from hpc.rng import stream
from problems.vertexcover.checker import check_cover
from problems.vertexcover.covers import Covers
from problems.vertexcover.instance import instance_of
from problems.vertexcover.problem import VertexCover
from problems.vertexcover.settings import CoverSettings
from solvers.general.methods.method import Search
from solvers.vertexcover.state import OUTSIDE
from solvers.vertexcover.weighting import EdgeWeighting, WeightingSettings


def load(source):
    return VertexCover().load(str(source), CoverSettings())


def begin(landscape, seed=0, **settings):
    operators = landscape.operators
    search = Search(operators=operators, rng=stream(seed, 0), best=operators.blank.copy())
    return EdgeWeighting(landscape, WeightingSettings(**settings)), search


def run(method, search, steps):
    search.left = steps
    method.run(search)
    assert search.left == 0


def assert_best_is_evaluated(graph, landscape, search):
    assert check_cover(graph, landscape.solution(search.best)) == (search.best_fitness, ())
    afresh = search.best.copy()
    assert landscape.operators.evaluate(afresh) == search.best_fitness
    assert np.array_equal(afresh, search.best)


@pytest.mark.parametrize("settings", [{}, {"sample": 1}, {"forget_at": 0}, {"interval": 7}])
def test_scores_and_bare_edges_agree_with_a_plain_count(settings):
    graph = load("random:300")
    landscape = Covers(graph)
    method, search = begin(landscape, **settings)
    state, heads = method.memory.state, landscape.graph.heads
    tails = heads[landscape.graph.reverse]
    for steps in range(2, 200):
        run(method, search, steps)
        outside = state.scores[: landscape.size] >= OUTSIDE
        scores = np.bincount(tails, state.weights * outside[heads]) + OUTSIDE * outside
        assert np.array_equal(state.scores[: landscape.size], scores)
        bare = state.bare[: state.bare_count]
        both_ways = sorted([*bare, *landscape.graph.reverse[bare]])
        assert both_ways == np.flatnonzero(outside[heads] & outside[tails]).tolist()
        assert state.members == (~outside).sum() == search.best_fitness - bool(len(bare))
        assert state.total_weight == state.weights.sum() // 2 < method.memory.weight_limit
        assert state.weights.min() >= 1
        assert_best_is_evaluated(graph, landscape, search)
    assert state.weights.max() > 1


def test_a_step_removes_the_oldest_of_the_cheapest_and_respects_configurations():
    method, search = begin(Covers(load("rb:20")))
    run(method, search, 1000)
    state, size = method.memory.state, len(method.memory.state.flipped_at)
    for _ in range(300):
        free = [v for v in range(size) if v != method.memory.newest]
        expected = min(free, key=lambda v: (state.scores[v], state.flipped_at[v]))
        clock, exchanges = state.clock, state.bare_count > 0
        barred = set(np.flatnonzero(~state.may_enter).tolist())
        run(method, search, 1)
        if exchanges:
            assert state.flipped_at[expected] == clock + 1
            graph = method._landscape.graph
            freed = graph.heads[graph.first[expected] : graph.first[expected + 1]]
            assert method.memory.newest not in barred - set(freed.tolist())


@pytest.mark.parametrize("seed", range(30))
def test_it_solves_small_graphs_with_loops_or_without_edges(seed):
    rng = np.random.default_rng(seed)
    size = 1 + seed % 11
    graph = instance_of(size, rng.integers(size, size=(seed, 2)))
    sets = np.arange(2**size)[:, None] >> np.arange(size) & 1
    optimum = sets[sets[:, graph.edges].any(axis=2).all(axis=1)].sum(axis=1).min()
    landscape = Covers(graph)
    method, search = begin(landscape, seed)
    run(method, search, 500)
    assert search.best_fitness == optimum
    assert_best_is_evaluated(graph, landscape, search)


@pytest.mark.parametrize("seed", range(3))
def test_it_finds_a_planted_optimum_that_greed_misses(seed):
    graph = load(f"rb:25:{seed}")
    landscape = Covers(graph)
    method, search = begin(landscape, seed)
    run(method, search, 300_000)
    assert search.best_fitness == graph.size - 25 < landscape.greedy.sum()


@pytest.mark.parametrize("sample", [None, 1])
def test_slices_and_restores_do_not_change_the_run(sample):
    landscape = Covers(load("random:1000"))
    whole, straight = begin(landscape, sample=sample, interval=3)
    run(whole, straight, sum(range(100)))
    method, search = begin(landscape, sample=sample, interval=3)
    for steps in range(100):
        run(method, search, steps)
        state, (method, _) = method.state(), begin(landscape, sample=sample, interval=3)
        method.restore(state)
    np.testing.assert_equal(method.state(), whole.state())
    np.testing.assert_equal([search.best, search.rng], [straight.best, straight.rng])


def test_it_goes_on_from_a_foreign_cover_only_where_that_is_better():
    graph = load("random:2000")
    landscape = Covers(graph)
    (early, young), (late, old) = begin(landscape, 1), begin(landscape, 2)
    run(early, young, 10)
    run(late, old, 5000)
    before = late.state()
    late.take_in(old.best, old.best_fitness)
    np.testing.assert_equal(late.state(), before)

    assert old.best_fitness < young.best_fitness - 10
    early.take_in(old.best, old.best_fitness)
    merged = early.memory.fitness
    run(early, young, 1)
    assert early.memory.state.members == merged - 1 < old.best_fitness
    run(early, young, 100_000)
    assert young.best_fitness < old.best_fitness
    assert_best_is_evaluated(graph, landscape, young)
