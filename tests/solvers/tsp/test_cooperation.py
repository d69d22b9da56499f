"""How the workers of `eax` share one population, and their set-up."""

import numpy as np
import pytest
from scipy.sparse.csgraph import shortest_path

import hpc.shared
import skerry
from hpc.rng import stream
from hpc.shared import compute_shared
from hpc.transport import LocalTransport
from hpc.worker import Message, Turn
from problems.tsp.distance import distances
from problems.tsp.neighbours import neighbours
from solvers.tsp.core.graph import Graph
from solvers.tsp.core.quick import _ranking
from solvers.tsp.eax.packing import packed, unpacked
from solvers.tsp.eax.peers import group_of
from solvers.tsp.eax.settings import EaxSettings
from solvers.tsp.eax.solver import Eax
from solvers.tsp.eax.worker import BREEDING
from tests.solvers.tsp.test_eax import cities, edges


@pytest.mark.parametrize("workers", [2, 17, 18, 19, 64, 257, 1024])
def test_peers_are_mutual_few_and_join_all_workers_in_a_few_steps(workers):
    joined = np.zeros((workers, workers), bool)
    for worker in range(workers):
        joined[worker, group_of(worker, workers, 16)] = True
    assert (joined == joined.T).all()
    assert (joined.sum(axis=1) == min(workers, 17)).all()
    assert shortest_path(joined, indices=0).max() <= 6


class Crew:
    """Workers whose messages arrive in the next round."""

    def __init__(self, size, count, **settings):
        self.solver = Eax(cities(size), EaxSettings(**settings), count)
        self.workers, self.mail = [self.new(index) for index in range(count)], []

    def new(self, index):
        return self.solver.worker(index, stream(0, index), None)

    def play_round(self, deterministic=False):
        mail, self.mail = self.mail, []
        for index, worker in enumerate(self.workers):
            inbox = [message for message in mail if message.receiver == index]
            worker.step(turn := Turn(index, 10_000, 0.01, inbox, deterministic))
            self.mail += turn.outbox

    def resume(self, index):
        state, self.workers[index] = self.workers[index].state(), self.new(index)
        self.workers[index].restore(state)

    def assert_views_are_true(self):
        for index, worker in enumerate(self.workers):
            for message in self.mail:
                if message.receiver == index:
                    worker._hold(message)
            worker._follow_peers(worker._epoch)
            owners = (self.workers[each]._epoch.population for each in worker._group)
            tours = [edges(order) for owner in owners for order in owner.orders]
            links = worker._epoch.population.links.tolist()
            assert [
                {frozenset((a, b)) for a, ends in enumerate(tour) for b in ends} for tour in links
            ] == tours


@pytest.mark.parametrize("stop", range(8))
def test_the_views_of_the_peers_tours_are_true_again_after_a_resume(stop):
    crew = Crew(300, 7, peers=4, population=10, children=1)
    for number in range(9):
        if number == stop:
            for index in range(7):
                crew.resume(index)
        crew.play_round()
    assert {worker._phase for worker in crew.workers} == {BREEDING}
    crew.assert_views_are_true()


def test_a_checkpoint_does_not_grow_with_the_tours_that_a_worker_sees():
    sizes = []
    for peers in (2, 6):
        crew = Crew(1000, 7, peers=peers, population=2 * (peers + 1))
        while crew.workers[0]._phase != BREEDING:
            crew.play_round()
        sizes.append(Message(0, 0, "", crew.workers[0].state()).size)
    assert sizes[1] < 1.1 * sizes[0] < 16 * 1000


def test_packed_orders_come_back_as_they_were():
    orders = np.array([np.random.default_rng(n).permutation(70_000) for n in range(2)], np.uint32)
    state = {"all": orders, "inner": {"one": orders[0], "other": np.arange(3), "number": 5}}
    np.testing.assert_equal(unpacked(packed(state, 70_000)), state)


def test_a_ring_of_overlapping_groups_goes_through_epochs_and_beats_independent_workers():
    def solve(peers):
        limits = {"workers": 20, "work": 5000, "deterministic": True}
        settings = {"peers": peers, "population": 2 + peers}
        return skerry.solve("tsp", "uniform:600", solver="eax", settings=settings, **limits)

    together, alone = solve(8), solve(0)
    assert not alone.by_worker["messages"].any()
    assert np.median(together.by_worker["cost"]) < np.median(alone.by_worker["cost"])
    assert (together.events["epochs"]["epoch"] == 1).sum() == 20


def test_candidates_found_in_parts_are_those_found_at_once(any_instance):
    graph = Graph(any_instance(530), 6, 1)
    if not graph.solved:
        loose = np.flatnonzero(np.bincount(graph.fixed_edges.ravel(), minlength=graph.size) < 2)
        found = graph.candidates[loose]
        assert (np.sort(found["city"]) == np.sort(neighbours(graph.space, loose, 6, 1))).all()
        assert (found["distance"] == distances(graph.space, loose[:, None], found["city"])).all()
        assert np.isin(graph.candidates["city"], loose).all()


def test_a_node_without_shared_memory_computes_its_tables_on_each_rank(monkeypatch):
    monkeypatch.setattr(hpc.shared, "free_shared_memory", lambda: 0)
    monkeypatch.setattr(LocalTransport, "node_array", None)
    graph = Graph(cities(600), 6, 1)
    compute_shared(LocalTransport(), graph.shared[0])
    assert np.array_equal(graph.shared[0].array, Graph(cities(600), 6, 1).candidates)


def test_the_quick_ranking_is_a_stable_sort():
    values = (np.random.default_rng(0).integers(-50, 50, 1000) / 7).astype(np.float32)
    assert np.array_equal(_ranking(values), np.argsort(values, kind="stable"))
