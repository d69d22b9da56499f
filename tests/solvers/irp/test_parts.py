import numpy as np
import pytest

from hpc.rng import stream
from problems.irp.checker import check_plan
from solvers.irp.parts import cut, merge, new_parts
from solvers.irp.routes import COST, DEPOT, cost_and_overload, new_routes, read_string, span
from tests.landscapes import landscape_of, load, search, worker_on


@pytest.fixture(scope="module")
def wide():
    instance = load("irp", "large:900", vehicles=130)[1]
    return instance, landscape_of(instance)


def vehicles(routes):
    """The cost of each one's set of sales points."""
    served = (frozenset(routes.stops[span(routes, v)].tolist()) for v in range(routes.fleet))
    return {stops - {DEPOT}: routes.totals[v, COST] for v, stops in enumerate(served) if stops}


def plain_merger(own, other):
    parts = list(own)
    for stops in other:
        joined = frozenset().union(*(part for part in parts if part & stops))
        parts = [joined, *(part for part in parts if not part & stops)]
    return sum(
        min(sum(cost for stops, cost in plan.items() if stops <= part) for plan in (own, other))
        for part in parts
    )


def test_a_merger_takes_the_cheaper_side_of_each_part(wide):
    instance, landscape = wide
    network, first = landscape.network, search(worker_on(landscape, "ruin"), 3000)
    workers = [worker_on(landscape, "ruin:hot=0.01", seed) for seed in range(2, 6)]
    for worker in workers:
        worker.take_in(first.fittest, first.fitness)
        search(worker, 1000)
    parts, own = new_parts(network), workers[0]
    least = min(worker.fitness for worker in workers)
    for other in workers[1:]:
        read_string(network, own.fittest, parts.own)
        read_string(network, other.fittest, parts.other)
        merge(network, parts)
        expected = plain_merger(vehicles(parts.own), vehicles(parts.other))
        assert cost_and_overload(parts.merged) == (pytest.approx(expected), 0)
        own.take_in(other.fittest, other.fitness)
        assert search(own, 1).best_cost <= expected * (1 + 1e-12)
    assert own.best_cost < least
    assert check_plan(instance, own.best_solution()) == (pytest.approx(own.best_cost), ())


def test_a_district_and_the_rest_are_the_whole_plan(wide):
    network = wide[1].network
    parts, district, rest = new_parts(network), new_routes(network), new_routes(network)
    read_string(network, search(worker_on(wide[1], "ruin"), 1).fittest, parts.own)
    for wanted in (1, 150, np.inf):
        points = cut(stream(0, 0), network, parts, wanted, district, rest)
        assert points == sum(map(len, vehicles(district))) >= min(wanted, 900)
        assert vehicles(district) | vehicles(rest) == vehicles(parts.own)
        assert (rest.fleet == 0) == (wanted > 900)
