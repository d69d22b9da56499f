import copy
import itertools

import numpy as np
import pytest
from numba.extending import is_jitted

from hpc.rng import stream
from hpc.worker import Message, Turn
from problems.tsp import distance, kdtree
from problems.tsp.problem import Tsp
from solvers.solver import Budget
from solvers.tsp.clk.solver import ChainedLinKernighan
from solvers.tsp.core import greedy, kicks, tour
from solvers.tsp.distclk.solver import DistributedClk

SOLVERS = [ChainedLinKernighan, DistributedClk]
KERNEL_MODULES = [distance, kdtree, greedy, kicks, tour]


def read(source):
    return Tsp().load(str(source), Tsp.settings_type())


def make(kind, instance, count=1, seed=1, start=None, **values):
    settings = kind.resolve(instance, kind.settings_type(**values), Budget(count, None, 1000))
    solver = kind(instance, settings, count)
    return [solver.worker(index, stream(seed, index), start) for index in range(count)]


def drive(workers, rounds, quota=20):
    """Run rounds with messages delivered in the next, and return all turns."""
    turns, mail = [], []
    for done in range(rounds):
        for index, worker in enumerate(workers):
            inbox = [message for message in mail if message.receiver == index]
            turns.append(Turn(index, quota, done / rounds, inbox))
            assert 0 <= worker.step(turns[-1]) <= quota
        mail = [message for turn in turns[-len(workers) :] for message in turn.outbox]
    return turns


def events(turns, table):
    return [row for turn in turns for name, row in turn.events if name == table]


def assert_honest(instance, worker):
    verdict = Tsp().check(instance, worker.best_solution())
    assert verdict.feasible
    assert type(worker.best_cost) is type(verdict.cost)
    tolerance = 1e-9 if isinstance(verdict.cost, float) else 0
    assert worker.best_cost == pytest.approx(verdict.cost, rel=tolerance, abs=0)


def optimum(instance):
    others = itertools.permutations(range(2, instance.size + 1))
    verdicts = (Tsp().check(instance, np.array([1, *rest])) for rest in others)
    return min(verdict.cost for verdict in verdicts if verdict.feasible)


@pytest.mark.parametrize("kind", SOLVERS)
def test_the_best_cost_is_the_checkers_and_never_rises(any_instance, kind):
    instance = any_instance(60)
    values = {"restart_after": 3} if kind is DistributedClk else {}
    (worker,) = make(kind, instance, **values)
    costs = []
    for _ in range(15):
        drive([worker], 1)
        assert_honest(instance, worker)
        costs.append(worker.best_cost)
    assert costs == sorted(costs, reverse=True)


@pytest.mark.parametrize("size", [1, 2, 3, 6])
def test_tiny_instances_are_solved_at_once(any_instance, size):
    instance = any_instance(size)
    (worker,) = make(DistributedClk, instance)
    drive([worker], 1)
    assert worker.waiting
    assert_honest(instance, worker)
    assert worker.best_cost == pytest.approx(optimum(instance), rel=1e-9)


@pytest.mark.parametrize(
    "any_instance",
    ["EUC_2D", "negative", "real asymmetric", "fixed", "mostly fixed"],
    indirect=True,
)
def test_the_search_finds_the_optimum_of_eight_cities(any_instance):
    instance = any_instance(8)
    (worker,) = make(ChainedLinKernighan, instance)
    drive([worker], 10)
    assert worker.best_cost == pytest.approx(optimum(instance), rel=1e-9)


@pytest.mark.parametrize(
    ("name", "best"),
    [("att532.tsp", 27686), ("gr202.tsp", 40160), ("si175.tsp", 21407), ("ftv170.atsp", 2755)],
)
def test_public_instances_come_close_to_their_optima(data, name, best):
    (worker,) = make(ChainedLinKernighan, read(data / "tsp" / name))
    drive([worker], 50, quota=100)
    assert best <= worker.best_cost <= best * 1.005


@pytest.mark.parametrize("step_edges", [3, 4, 5, 6])
def test_chained_steps_descend_further_than_single_ones(step_edges):
    instance = read("uniform:2000")
    workers = [
        make(ChainedLinKernighan, instance, step_edges=step_edges, depth=depth)[0]
        for depth in (1, 30)
    ]
    drive(workers, 20, quota=0)
    assert_honest(instance, workers[1])
    assert workers[1].best_cost < workers[0].best_cost


def test_a_start_tour_is_used(data):
    instance = read(data / "tsp" / "pr1002.tsp")
    start = Tsp().read_solution(instance, data / "tsp" / "pr1002.opt.tour")
    (worker,) = make(ChainedLinKernighan, instance, start=start)
    drive([worker], 1)
    assert worker.best_cost == 259045


@pytest.mark.parametrize(
    ("kind", "source", "values"),
    [
        (ChainedLinKernighan, "uniform:200", {"temperature": 2.0}),
        (ChainedLinKernighan, "uniform:20000", {}),
        (DistributedClk, "uniform:200", {"kicks": 30, "strengthen_after": 1, "restart_after": 2}),
    ],
)
def test_a_restored_worker_goes_on_like_the_unbroken_one(kind, source, values):
    instance = read(source)
    (unbroken,), (broken,) = make(kind, instance, **values), make(kind, instance, **values)
    for _ in range(30 if instance.size < 1000 else 3):
        state = copy.deepcopy(broken.state())
        (broken,) = make(kind, instance, seed=2, **values)
        broken.restore(state)
        np.testing.assert_equal(drive([broken], 1)[0].events, drive([unbroken], 1)[0].events)
        np.testing.assert_equal(broken.best_solution(), unbroken.best_solution())
    np.testing.assert_equal(broken.state(), unbroken.state())


def test_the_first_descent_of_a_large_instance_is_sliced():
    instance = read("uniform:20000")
    (worker,) = make(ChainedLinKernighan, instance)
    assert worker.step(Turn(0, 100)) == 0
    assert_honest(instance, worker)


def test_tours_go_to_hypercube_neighbours_and_are_adopted():
    turns = drive(make(DistributedClk, read("uniform:500"), 4), 10)
    sent = [message for turn in turns for message in turn.outbox]
    assert {message.sender ^ message.receiver for message in sent} == {1, 2}
    assert all(message.replaceable for message in sent)
    assert events(turns, "migrations")


def test_stagnation_strengthens_the_perturbation_and_then_restarts():
    turns = drive(make(DistributedClk, read("uniform:30"), kicks=5), 75)  # 300 calls.
    assert [row["strength"] for row in events(turns, "perturbations")] == [2, 3, 4, 5]
    assert len(events(turns, "restarts")) == 1


@pytest.mark.parametrize(
    ("switch", "table"),
    [
        ({"exchange": False}, "migrations"),
        ({"strengthen_after": 0}, "perturbations"),
        ({"perturb": False}, "perturbations"),
        ({"restart_after": 0}, "restarts"),
    ],
)
def test_each_part_can_be_switched_off_alone(switch, table):
    values = {"kicks": 2, "strengthen_after": 2, "restart_after": 6, "merge": False}
    values |= switch
    turns = drive(make(DistributedClk, read("uniform:500"), 2, **values), 60)
    tables = {name for turn in turns for name, _ in turn.events}
    assert tables == {"migrations", "perturbations", "restarts"} - {table}


def test_merged_tours_are_shorter_than_either_parent_and_are_passed_on():
    turns = drive(make(DistributedClk, read("uniform:500"), 2, kicks=2), 20)
    merged = [(turn, row) for turn in turns for name, row in turn.events if name == "merges"]
    assert merged
    for turn, row in merged:
        assert row["cost"] in [message.body["length"] for message in turn.outbox]
        assert all(row["cost"] < message.body["length"] for message in turn.inbox[-1:])


def test_an_abandoned_tour_does_not_come_back_from_a_neighbour():
    (worker,) = make(DistributedClk, read("uniform:500"), kicks=1, restart_after=50)
    while not events(drive([worker], 1, quota=1), "restarts"):
        body = worker.state()["previous"]
    record = worker.best_cost
    turn = Turn(0, 1, inbox=[Message(1, 0, "tour", body)])
    while not worker.step(turn):
        pass
    assert not events([turn], "migrations")
    assert worker.state()["previous"]["length"] > body["length"]
    assert worker.best_cost == record


def test_kicks_per_call_grow_with_the_budget_up_to_the_chapters():
    instance, settings = read("uniform:1000"), DistributedClk.settings_type()
    short, longer, week = (
        DistributedClk.resolve(instance, settings, Budget(8, seconds, None)).kicks
        for seconds in (1, 30, 600_000)
    )
    assert short < longer < week == 1000


def test_warm_up_compiles_the_only_signature_of_each_kernel(any_instance):
    instance = any_instance(20)
    DistributedClk.warm_up(instance, DistributedClk.settings_type())
    drive(make(DistributedClk, instance, 2, restart_after=1), 5)
    members = [each for module in KERNEL_MODULES for each in vars(module).values()]
    own = [each for each in members if is_jitted(each) and not each.__module__.startswith("hpc")]
    assert {len(each.signatures) for each in own} == {1}
