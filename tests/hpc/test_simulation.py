"""Stated times for each unit of work dwarf the real ones, so the machine's speed cannot matter."""

import dataclasses
import math
import time

import numpy as np
import pytest

from hpc.context import Record, WorkerContext
from hpc.engine import ACTIVITIES
from hpc.plan import Plan
from hpc.simulation.cluster import Cluster
from hpc.simulation.engine import Host, Simulation
from tests.hpc.toys import Clerk, Countdown, Customer, Gossip, Quiet, Toy

USUAL = Cluster(4, latency=0, bandwidth=1e15, node_cores=2, node_memory=1, call_seconds=100)
NO_FILE = Host(math.inf, lambda: None, seed=1)


def simulate(workers, plan, host=NO_FILE, supervisor=None, **changes):
    contexts = [WorkerContext(each, Record(n), 1000) for n, each in enumerate(workers)]
    simulation = Simulation(dataclasses.replace(USUAL, **changes), contexts, plan, host)
    return simulation.run(supervisor or Quiet()), simulation


def seconds(simulation, activity):
    return [row[2 + ACTIVITIES.index(activity)] for row in simulation.activities()]


class Letters(Toy):
    """Writes to the next worker in each turn, and notes how long each letter has taken."""

    def __init__(self, workers, size=0):
        self.workers, self.size, self.ages = workers, size, []

    def step(self, turn):
        self.ages += [turn.seconds - message.body["begun"] for message in turn.inbox]
        body = {"begun": turn.seconds, "ballast": np.zeros(self.size, np.uint8)}
        turn.send([(turn.worker + 1) % self.workers], "letter", body)
        return 1


@pytest.mark.parametrize("network", [{"latency": 250}, {"bandwidth": 1008 / 70}])
def test_a_message_is_read_in_the_first_turn_after_it_can_have_arrived(network):
    workers = [Letters(4, size=1000) for _ in range(4)]
    simulate(workers, Plan(4, seconds=3000), **network)
    ages = np.concatenate([each.ages for each in workers])
    # A turn to write it, the journey, and then the wait for the reader's turn to end.
    assert len(ages) > 100
    assert ages == pytest.approx(400 if "latency" in network else 200, abs=5)


def test_the_cores_of_a_node_share_its_link():
    class Shouter(Letters):
        def step(self, turn):
            self.ages += [turn.seconds for _ in turn.inbox]
            if turn.worker < 2:
                turn.send([turn.worker + 2], "letter", {"ballast": np.zeros(1000, np.uint8)})
            self.waiting = True
            return 0

    workers = [Shouter(4) for _ in range(4)]
    simulate(workers, Plan(4), bandwidth=10)
    assert sorted(workers[2].ages + workers[3].ages) == pytest.approx([100, 200], abs=5)


def test_waiting_takes_virtual_time():
    workers = [Customer(helper=4) for _ in range(4)] + [Clerk()]
    reason, simulation = simulate(workers, Plan(4), latency=1000)
    assert reason == "finished"
    assert simulation.now == pytest.approx(4 * 100 + 3 * 2 * 1000, abs=20)
    assert seconds(simulation, "idle")[1] == pytest.approx(6000, abs=20)


def test_an_overloaded_helper_holds_up_its_host_and_its_customers():
    class SlowClerk(Clerk):
        def step(self, turn):
            return super().step(turn) + 10 * len(turn.inbox)

    _, simulation = simulate([Customer(helper=4) for _ in range(4)] + [SlowClerk()], Plan(4))
    assert seconds(simulation, "searching") == pytest.approx([12_400, 400, 400, 400], abs=20)
    assert simulation.now > 12_400


def test_slow_cores_do_less_and_a_round_waits_for_the_slowest():
    workers = [Countdown() for _ in range(4)]
    reason, simulation = simulate(workers, Plan(4, seconds=7950), core_spread=8)
    assert reason == "time"
    assert [record.account.work for record in simulation.records()] == [80, 40, 20, 10]
    _, simulation = simulate(workers, Plan(4, work=10, round_work=1), core_spread=8)
    assert seconds(simulation, "idle") == pytest.approx([7000, 6000, 4000, 0], abs=20)


def test_stated_calls_have_their_mean_and_their_spread():
    worker = Letters(1)
    _, simulation = simulate([worker], Plan(1, work=3000), cores=1, call_spread=10)
    assert simulation.now == pytest.approx(3000 * 100, rel=0.05)
    assert max(worker.ages) / min(worker.ages) == pytest.approx(10, rel=0.05)


def test_sleeping_is_charged():
    workers = [Countdown(nap=0.05) for _ in range(4)]
    _, simulation = simulate(workers, Plan(4, work=1), call_seconds=None)
    assert min(seconds(simulation, "searching")) > 0.045


def test_a_target_stops_the_others_once_they_can_have_learnt_of_it():
    workers = [Countdown(pace=0) for _ in range(3)] + [Countdown()]
    reason, simulation = simulate(workers, Plan(4, target=10**12 - 5), latency=125)
    assert reason == "target"
    assert [record.account.work for record in simulation.records()] == [8, 8, 8, 5]


def test_checkpoints_pause_all_cores_and_hold_what_is_under_way():
    class Slow(Quiet):
        def checkpoint(self, ranks):
            self.records = list(ranks.records())
            time.sleep(0.05)

    host, workers = NO_FILE._replace(checkpoint_every=1000), [Gossip(n, 4) for n in range(4)]
    _, simulation = simulate(workers, Plan(4, 10_000), host, saver := Slow(), latency=300)
    assert min(seconds(simulation, "checkpointing")) > 8 * 0.045
    unread = sum(each.kind == "letter" for record in saver.records for each in record.inbox)
    assert (
        sum(record.state["sent"] - record.state["read"] for record in saver.records) == unread > 4
    )
