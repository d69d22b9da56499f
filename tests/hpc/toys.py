"""Small workers that show what the engine does with them."""

import time

import numpy as np

from hpc.context import Record, WorkerContext
from hpc.engine import Engine
from hpc.plan import rank_of
from hpc.worker import Worker


class Toy(Worker):
    def state(self):
        return dict(vars(self))

    def restore(self, state):
        vars(self).update(state)

    def best_solution(self):
        return np.array([self.best_cost])


class Countdown(Toy):
    """Each unit of work lowers the cost by `pace`."""

    def __init__(self, pace=1, nap=0.0):
        self.best_cost, self.pace, self.nap = 10**12, pace, nap

    def step(self, turn):
        time.sleep(self.nap)
        work = min(turn.quota, 10)
        self.best_cost -= self.pace * work
        return work


class Gossip(Toy):
    """Its checksum depends on every message, and on the order and the turn in which each came."""

    def __init__(self, index, workers, size=1):
        self.checksum, self.workers, self.size = index, workers, size
        self.sent = self.read = 0

    def step(self, turn):
        for message in turn.inbox:
            assert len(message.body["words"]) == self.size
            assert message.body["words"][0] == message.body["words"][-1]
            self.checksum = (31 * self.checksum + int(message.body["words"][0])) % 1_000_003
            self.read += message.kind == "letter"
        self.checksum = (7 * self.checksum + turn.quota) % 1_000_003
        body = {"words": np.full(self.size, self.checksum)}
        turn.send([self.checksum % self.workers], "letter", body)
        turn.send([(turn.worker + 1) % self.workers], "news", body, replaceable=True)
        self.sent += 1
        return min(turn.quota, 10)


class Customer(Toy):
    """Asks the helper three questions, waiting for each answer, and is then done."""

    def __init__(self, helper):
        self.helper, self.answers = helper, []

    def step(self, turn):
        self.answers += [message.body["square"] for message in turn.inbox]
        if len(self.answers) < 3:
            turn.send([self.helper], "question", {"number": turn.worker + len(self.answers)})
        self.waiting = True
        return 1


class Clerk(Toy):
    waiting = True

    def step(self, turn):
        for message in turn.inbox:
            turn.send([message.sender], "answer", {"square": message.body["number"] ** 2})
        return 0


class Quiet:
    """A supervisor that asks for nothing."""

    def progress(self, seconds, work, best_cost):
        pass

    def attend(self, reports):
        pass

    def checkpoint_due(self):
        return False


def drive(transport, workers, plan, supervisor=None, records=()):
    """Run the engine; return the stop reason, and the records of all ranks by worker."""
    contexts = [
        WorkerContext(worker, records[index] if records else Record(index), log_capacity=1000)
        for index, worker in enumerate(workers)
        if rank_of(index, plan.workers, transport.size) == transport.rank
    ]
    engine = Engine(transport, contexts, plan)
    reason = engine.run(supervisor or Quiet())
    return reason, all_records(transport, engine)


def all_records(transport, engine):
    records = transport.broadcast(list(transport.collect(engine.records())))
    return sorted(records, key=lambda record: record.index)
