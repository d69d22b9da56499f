from itertools import chain, combinations

import numpy as np

from hpc.rng import stream
from problems.vertexcover.checker import check_cover
from problems.vertexcover.instance import instance_of
from solvers.vertexcover.merging import merge, new_matching
from tests.landscapes import landscape_of, load, random_genome, worker_on


def smallest_between(graph, one, other):
    common, differing = sorted(one & other), sorted(one ^ other)
    choices = (combinations(differing, count) for count in range(len(differing) + 1))
    covers = (np.array([*common, *added], int) for added in chain.from_iterable(choices))
    return next(len(cover) for cover in covers if not check_cover(graph, cover).violations)


def test_a_merger_is_a_cover_and_none_between_the_two_is_smaller():
    graph = load("vertexcover", "random:18", degree=3)[1]
    landscape, rng, gains = landscape_of(graph), stream(0, 0), 0
    matching = new_matching(landscape.graph)
    for _ in range(40):
        (own, fitness), (other, others) = (random_genome(landscape, rng) for _ in range(2))
        least = smallest_between(graph, *({*landscape.solution(each)} for each in (own, other)))
        fitness, before = fitness - merge(landscape.graph, matching, own, other), fitness
        assert check_cover(graph, landscape.solution(own)) == (fitness, ())
        assert fitness <= least
        assert landscape.operators.evaluate(afresh := own.copy()) == fitness
        assert afresh.tolist() == own.tolist()
        gains += fitness < min(before, others)
    assert gains


def test_the_gains_of_two_searches_add_up():
    two_stars = instance_of(8, np.array([[0, 1], [0, 2], [0, 3], [4, 5], [4, 6], [4, 7]]))
    landscape = landscape_of(two_stars)
    worker = worker_on(landscape, "weighting")
    for cover in ([1, 6, 7, 8], [2, 3, 4, 5]):
        worker.take_in(*landscape.evaluated(np.array(cover)))
    assert (worker.fitness, worker.method.memory.fitness) == (4, 2)
