"""The tour's helpers run here as plain Python; test_solver.py runs them compiled."""

import numpy as np
import pytest

from problems.tsp.distance import distances, space_of
from problems.tsp.instance import Instance
from solvers.tsp.core.city_queue import contents, empty_queue, pop, push
from solvers.tsp.core.shapes import shape_table
from solvers.tsp.core.tour import (
    FORWARD,
    adjacent,
    commit,
    empty_tour,
    flip,
    is_new,
    load,
    order_of,
    place,
    undo,
)

# Hashes wrap around on purpose.
pytestmark = pytest.mark.filterwarnings("ignore:overflow encountered")


def edges(order):
    return {frozenset(edge) for edge in zip(order, np.roll(order, 1), strict=True)}


def loaded(size):
    space, _ = space_of(Instance("EUC_2D", np.random.default_rng(size).random((size, 2)) * 1000))
    tour = empty_tour(size)
    load(tour, space, np.arange(size, dtype=np.uint32), np.empty(0, int))
    return tour, space


@pytest.mark.parametrize("size", [5, 30, 200])
def test_flips_undos_and_commits_match_a_plain_list(size):
    tour, space = loaded(size)
    rng = np.random.default_rng(0)
    for _ in range(40):
        committed, fingerprint = order_of(tour), tour.status[0]["fingerprint"]
        for _ in range(4):
            plain = np.roll(order_of(tour)[:: rng.choice([1, -1])], rng.integers(size)).tolist()
            last = rng.integers(1, size - 1)
            flip(tour, space, plain[0], plain[1], plain[last])
            plain[1 : last + 1] = plain[last:0:-1]
            assert edges(order_of(tour)) == edges(plain)
        new = {edge for edge in edges(plain) if is_new(tour, *edge)}
        assert new == edges(plain) - edges(committed)
        assert (tour.status[0]["fingerprint"] != fingerprint) == bool(new)
        if rng.random() < 0.5:
            undo(tour, 0)
            assert order_of(tour).tolist() == committed.tolist()
        commit(tour)
        order = order_of(tour)
        assert tour.status[0]["length"] == distances(space, order, np.roll(order, 1)).sum()
        assert [place(tour, city) for city in order] == list(range(size))
        assert [adjacent(tour, city, FORWARD) for city in order] == np.roll(order, -1).tolist()


def test_every_closing_shape_exchanges_exactly_its_edges():
    table = shape_table(5)
    closing = dict.fromkeys(range(2, 6), 0)
    moves = [(0, [1, 0])]
    for shape, ends in moves:
        count = len(ends)
        if table[shape]["closes"] and count > 2:
            closing[count // 2] += 1
            tour, space = loaded(count)
            t = np.argsort(ends).tolist()
            for indices in table[shape]["flips"][: table[shape]["flip_count"]]:
                flip(tour, space, *(t[index] for index in indices))
            removed = {frozenset((t[end], t[end + 1])) for end in range(0, count, 2)}
            added = {frozenset((t[end], t[end - 1])) for end in range(0, count, 2)}
            assert edges(order_of(tour)) == (edges(range(count)) - removed) | added
        for child in range(count if count < 10 else 0):
            cut, edge = child | 1, [count, count + 1] if child % 2 else [count + 1, count]
            moves.append((table[shape]["children"] + child, ends[:cut] + edge + ends[cut:]))
    assert closing == {2: 1, 3: 4, 4: 20, 5: 148}


def test_the_queue_is_first_in_first_out_without_repeats():
    queue, plain, rng = empty_queue(5), [], np.random.default_rng(0)
    for city in rng.integers(5, size=200).tolist():
        push(queue, city)
        plain += [] if city in plain else [city]
        if rng.random() < 0.4:
            assert pop(queue) == plain.pop(0)
        assert contents(queue).tolist() == plain
