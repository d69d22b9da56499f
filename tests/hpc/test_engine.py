"""Each test runs in one process, and again on all ranks when `test_under_mpiexec` starts it."""

import copy
import os
import signal
import sys
import time

import numpy as np
import pytest

from hpc import signals
from hpc.launch import connect
from hpc.plan import Plan, rank_of
from hpc.shared import SharedArray, compute_shared
from hpc.spmd import on_all, on_root
from hpc.transport import LocalTransport
from tests.hpc.toys import Clerk, Countdown, Customer, Gossip, Quiet, all_records, drive
from tests.processes import OVER_THE_NETWORK, ROOT, is_open_mpi, run


@pytest.fixture(params=["local", pytest.param("mpi", marks=pytest.mark.mpi(min_size=2))])
def transport(request):
    with LocalTransport() if request.param == "local" else connect() as transport:
        assert (transport.size > 1) == (request.param == "mpi")
        yield transport


@pytest.mark.launches
@pytest.mark.parametrize(
    ("ranks", "env"),
    [(2, {}), pytest.param(7, {}, marks=pytest.mark.slow), (3, OVER_THE_NETWORK)],
    ids=["two ranks", "oversubscribed", "off shared memory"],
)
def test_under_mpiexec(ranks, env):
    pytest_on_ranks = [sys.executable, "-m", "pytest", "-qx", "-p", "no:cacheprovider"]
    done = run(
        *pytest_on_ranks, "--with-mpi", "-m", "mpi", __file__, ranks=ranks, env=env, cwd=ROOT
    )
    assert done.returncode == 0, done.stdout + done.stderr
    assert done.stdout.count(" passed") == ranks
    assert "skipped" not in done.stdout


def gossips(count, size=1):
    return [Gossip(index, count, size) for index in range(count)]


def checksums(records):
    return [record.state["checksum"] for record in records]


@pytest.mark.parametrize("round_work", [None, 7])
def test_every_worker_does_exactly_its_work(transport, round_work):
    plan = Plan(9, work=95, round_work=round_work)
    reason, records = drive(transport, [Countdown() for _ in range(9)], plan)
    assert reason == "work"
    assert [record.account.work for record in records] == [95] * 9


def test_ranks_without_a_worker_stop_too(transport):
    reason, [record] = drive(transport, [Countdown()], Plan(1, work=50))
    assert (reason, record.cost) == ("work", 10**12 - 50)


def test_the_time_limit_stops_all_ranks(transport, steady):
    reason, records = drive(transport, [Countdown(nap=0.001) for _ in range(4)], Plan(4, 1.0))
    assert reason == "time"
    assert all(record.account.work for record in records)


def test_a_target_that_one_worker_reaches_stops_all_ranks(transport):
    workers = [Countdown(pace=0) for _ in range(7)] + [Countdown()]
    reason, records = drive(transport, workers, Plan(8, target=10**12 - 500))
    assert reason == "target"
    assert records[-1].cost <= 10**12 - 500


@pytest.mark.parametrize("excess", [1, 129], ids=["rounded down", "rounded up"])
def test_a_bound_beyond_the_floats_is_met_exactly(transport, excess):
    worker = Countdown()
    worker.best_cost = 2**60 + 200
    reason, [record] = drive(transport, [worker], Plan(1, seconds=60, bound=2**60 + excess))
    assert reason == "finished"
    assert excess - 10 < record.cost - 2**60 <= excess


def test_a_limit_spent_on_set_up_still_gives_a_solution(transport):
    reason, records = drive(transport, [Countdown()], Plan(1, seconds=1, seconds_spent=2))
    assert (reason, records[0].account.work) == ("time", 1)


@pytest.mark.parametrize("round_work", [None, 1])
def test_the_run_is_finished_when_all_wait_and_nothing_is_under_way(transport, round_work):
    workers = [Customer(helper=5) for _ in range(5)] + [Clerk()]
    reason, records = drive(transport, workers, Plan(5, round_work=round_work))
    assert reason == "finished"
    for index in range(5):
        assert records[index].state["answers"] == [(index + k) ** 2 for k in range(3)]


@pytest.mark.parametrize("size", [1, 300_000], ids=["small", "megabytes"])
def test_no_message_is_lost_at_the_end(transport, size):
    _, records = drive(transport, gossips(7, size), Plan(7, work=100))
    sent = sum(record.state["sent"] for record in records)
    read = sum(record.state["read"] for record in records)
    unread = sum(message.kind == "letter" for record in records for message in record.inbox)
    assert read > 0
    assert sent == read + unread


def test_replaceable_messages_do_not_pile_up(transport):
    workers = gossips(7)
    workers[3].waiting = True
    workers[3].step = lambda turn: (
        turn.record("read", news=sum(m.replaceable for m in turn.inbox)) or 0
    )
    workers[3].state = dict
    _, records = drive(transport, workers, Plan(7, work=500))
    assert max(news for *_, news in records[3].logs.events["read"].rows) == 1


def test_a_deterministic_run_does_not_depend_on_the_ranks(transport):
    plan = Plan(11, work=200, round_work=9)
    _, alone = drive(LocalTransport(), gossips(11), plan)
    _, spread = drive(transport, gossips(11), plan)
    assert checksums(spread) == checksums(alone)
    assert len(set(checksums(alone))) == 11


class Checkpoints(Quiet):
    def __init__(self, transport):
        self.transport, self.taken = transport, []

    def checkpoint_due(self):
        return self.transport.is_root

    def checkpoint(self, engine):
        self.taken.append(copy.deepcopy(all_records(self.transport, engine)))


def test_every_checkpoint_of_a_deterministic_run_leads_to_the_same_end(transport):
    plan = Plan(23, work=30, round_work=9)
    supervisor = Checkpoints(transport)
    _, unbroken = drive(transport, gossips(23), plan, supervisor)
    assert any(record.outbox for cut in supervisor.taken for record in cut), "none was mid-round"
    for cut in supervisor.taken:
        _, resumed = drive(LocalTransport(), gossips(23), plan, records=cut)
        assert checksums(resumed) == checksums(unbroken)


def test_every_asynchronous_checkpoint_is_a_consistent_cut(transport):
    class StopsAfterTen(Checkpoints):
        def checkpoint(self, engine):
            super().checkpoint(engine)
            if len(self.taken) == 10:
                signal.raise_signal(signal.SIGUSR1)

    with signals.caught():
        drive(transport, gossips(7), Plan(7), supervisor := StopsAfterTen(transport))
    assert len(supervisor.taken) == 10
    for cut in supervisor.taken:
        unread = sum(message.kind == "letter" for record in cut for message in record.inbox)
        assert sum(record.state["sent"] - record.state["read"] for record in cut) == unread


def test_a_signal_at_one_rank_stops_all(transport):
    workers = [Countdown() for _ in range(7)]
    workers[-1].step = lambda turn: signal.raise_signal(signal.SIGUSR1) or 1
    workers[-1].state = dict
    with signals.caught():
        reason, _ = drive(transport, workers, Plan(7))
    assert reason == "signal"


def test_an_exception_in_one_worker_is_raised_on_every_rank(transport):
    workers = [Countdown() for _ in range(7)]
    workers[-1].step = lambda turn: 1 / 0
    with pytest.raises(ZeroDivisionError):
        drive(transport, workers, Plan(7))


def test_an_exception_in_the_set_up_is_raised_on_every_rank(transport):
    last = transport.rank == transport.size - 1
    with pytest.raises(KeyError, match="last"):
        on_all(transport, lambda: {}["last"] if last else None)
    with pytest.raises(KeyError, match="root"):
        on_root(transport, lambda: {}["root"])


def test_each_rank_is_dealt_its_own_share(transport):
    assert transport.deal(lambda rank: bytes([rank]) * 2**20) == bytes([transport.rank]) * 2**20


def test_a_value_may_be_longer_than_one_message(transport, monkeypatch):
    if transport.size > 1:
        monkeypatch.setattr("hpc.mpi._CHUNK", 16)
    for length in range(40, 56):  # One of them fills its last chunk.
        value = bytes(range(length))
        assert transport.deal(lambda rank, value=value: value) == value
        assert transport.all_gather(value) == [value] * transport.size


def test_the_ranks_of_a_node_fill_one_shared_array_together(transport):
    def fill(array, part):
        array[part] = os.getpid()
        yield

    compute_shared(transport, shared := SharedArray((14, 1000), np.dtype("i8"), 14, fill))
    # Off shared memory, MPICH takes each rank for a node of its own.
    writers = 1 if "MPIR_CVAR_NOLOCAL" in os.environ and not is_open_mpi() else transport.size
    assert len(np.unique(shared.array)) == writers
    assert set(np.unique(shared.array)) <= set(transport.all_gather(os.getpid()))


def test_ranks_sleep_while_they_wait(transport, steady):
    started, cpu = time.perf_counter(), time.process_time()
    drive(transport, [Countdown(nap=0.2)], Plan(1, work=3))
    on_root(transport, lambda: time.sleep(0.5))
    # Spinning would take at least this rank's share of the cores.
    assert time.process_time() - cpu < 0.2 * (time.perf_counter() - started)


def test_workers_are_spread_evenly_and_helpers_share_a_rank():
    assert [rank_of(worker, 8, 3) for worker in range(9)] == [0, 0, 0, 1, 1, 1, 2, 2, 0]
