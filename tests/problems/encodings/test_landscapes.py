"""What the operators of every landscape promise, against each problem's plain checker."""

import math

import numpy as np
import pytest

from hpc.rng import stream
from problems.tsp.instance import Instance as Cities
from tests.landscapes import landscape_of, load, random_genome

_DRAWS = np.random.default_rng(0)
TOURS = {
    "exact": Cities("EXACT", _DRAWS.random((20, 2))),
    "asymmetric": Cities(
        "EXPLICIT", matrix=_DRAWS.integers(1, 99, (9, 9)) * (1 - np.eye(9, dtype=int))
    ),
    "fixed": Cities("EUC_2D", 99 * _DRAWS.random((6, 2)), fixed_edges=np.array([[0, 3], [3, 5]])),
    **{f"{n} cities": Cities("EUC_2D", 99 * _DRAWS.random((n, 2))) for n in (1, 2, 3)},
}
SAMPLES = [
    ("tsp", "uniform:30", "tour"),
    *(("tsp", name, "tour") for name in TOURS),
    ("tsp", "uniform:30", "paper"),
    ("tsp", "asymmetric", "paper"),
    ("binpacking", "uniform:40", "paper"),
    ("lotsizing", "design:12", "patterns"),
    ("lotsizing", "design:1", "patterns"),
    ("lotsizing", "design:12", "quantities"),
    ("bbob", "f15:3", "default"),
    ("vertexcover", "random:30", "default"),
    ("binpacking", "uniform:40", "default"),
    ("irp", "small:12", "default"),
    ("irp", "small:1", "default"),
]


class Sample:
    def __init__(self, name, source, encoding):
        self.problem, self.instance = load(name, "uniform:5" if source in TOURS else source)
        self.instance = TOURS.get(source, self.instance)
        self.landscape = landscape_of(self.instance, None if encoding == "default" else encoding)
        self.operators, self.rng = self.landscape.operators, stream(1, 0)

    def random(self):
        return random_genome(self.landscape, self.rng)

    def assert_sound(self, genome):
        cost = self.landscape.cost(genome, self.operators.evaluate(genome))
        verdict = self.problem.check(self.instance, self.landscape.solution(genome))
        assert verdict.feasible == (cost < math.inf)
        assert not verdict.feasible or verdict.cost == pytest.approx(cost, rel=1e-9)


@pytest.fixture(scope="module", params=SAMPLES, ids="-".join)
def sample(request):
    return Sample(*request.param)


def test_every_operator_gives_a_solution_of_the_cost_that_it_claims(sample):
    operators, rng = sample.operators, sample.rng
    for _ in range(30):
        a, b, c, child = (sample.random()[0] for _ in range(4))
        operators.ternary(rng, a, b, c, child, 0.7, 0.5)
        sample.assert_sound(child)
        operators.crossover(rng, a, b, child)
        operators.mutate(rng, child)
        sample.assert_sound(child)
        operators.advance(a)
        sample.assert_sound(a)


def test_priced_moves_agree_with_whole_evaluations(sample):
    operators, (genome, fitness) = sample.operators, sample.random()
    move, mark = np.zeros(operators.move_length, genome.dtype), operators.fingerprint(genome)
    for _ in range(300):
        operators.draw(sample.rng, genome, move)
        fitness = operators.price(genome, fitness, move)
        mark = operators.rehash(genome, mark, move)
        operators.apply(genome, move)
        assert mark == operators.fingerprint(genome)
        if operators.incremental:
            assert fitness == pytest.approx(operators.evaluate(genome.copy()), rel=1e-12)
    sample.assert_sound(genome)


def test_distance_and_fingerprint_tell_the_same_genomes_apart(sample):
    operators = sample.operators
    for _ in range(20):
        one, other = sample.random()[0], sample.random()[0]
        same = operators.fingerprint(one) == operators.fingerprint(other)
        assert (operators.distance(one, other) == 0) == same
        assert operators.distance(one, one.copy()) == 0


def test_a_solution_gives_a_genome_that_is_no_worse(sample):
    landscape, (genome, fitness) = sample.landscape, sample.random()
    again = landscape.genome(landscape.solution(genome))
    cost = landscape.cost(again, sample.operators.evaluate(again))
    assert cost <= landscape.cost(genome, fitness) * (1 + 1e-12)
