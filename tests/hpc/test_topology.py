import pytest

from hpc.topology import TOPOLOGIES, hypercube


@pytest.mark.parametrize("neighbours", TOPOLOGIES.values())
def test_any_number_of_workers_is_connected_both_ways(neighbours):
    for workers in range(1, 40):
        links = {(a, b) for a in range(workers) for b in neighbours(a, workers)}
        assert all(a != b and (b, a) in links for a, b in links)
        reached = {0}
        for _ in range(workers):
            reached |= {b for a, b in links if a in reached}
        assert reached == set(range(workers))


def test_eight_workers_form_a_cube():
    assert hypercube(5, 8) == [1, 4, 7]
