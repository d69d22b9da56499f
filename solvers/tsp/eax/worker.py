"""A worker of `eax`. In each epoch it seeds its share of the population, breeds, and polishes."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hpc.state import Saved
from hpc.worker import Message, State, Turn, Worker
from solvers.tsp.core.chain import Chain
from solvers.tsp.core.graph import Graph
from solvers.tsp.core.quick import NoisyGreedy
from solvers.tsp.eax.breeding import Breeder
from solvers.tsp.eax.epoch import CONVERGED, Epoch
from solvers.tsp.eax.pacing import Pacing
from solvers.tsp.eax.packing import packed, unpacked

SEEDING, GATHERING, BREEDING, POLISHING = range(4)
_FEWEST = 10
"""Tours with which an epoch is worth more than polishing."""
_KICKS_A_SECOND = 20_000
_ADMITTING = 16
"""One of so many workers brings the best tour of earlier epochs into the population."""
_VIEW = ("tours", "changes")
"""The kinds of message by which a worker knows its peers' tours."""


class Measured(NamedTuple):
    order: np.ndarray
    length: int


class Seeds(NamedTuple):
    orders: list[np.ndarray]
    lengths: list[int]


def seeding_work(cities: int) -> int:
    """What a slice of seeding counts as."""
    return max(1, min(cities // 2, 1500))


class EaxWorker(Worker):
    _record: Saved[Measured]
    _earlier: Saved[Measured]
    _cheapest: Saved[np.ndarray]
    _phase: Saved[int]
    _number: Saved[int]
    _uncounted: Saved[int]
    _seeds: Saved[Seeds]
    _held: Saved[list[Message]]
    _deterministic: Saved[bool]
    _pacing: Saved[Pacing]
    _chain: Saved[Chain]
    best_cost: Saved[float]

    def __init__(
        self,
        graph: Graph,
        greedy: NoisyGreedy,
        chain: Chain,
        breeder: Breeder,
        pacing: Pacing,
        group: Sequence[int],
    ) -> None:
        self._graph, self._greedy, self._chain, self._breeder = graph, greedy, chain, breeder
        self._pacing, self._group = pacing, group
        self._phase, self._number, self._uncounted = SEEDING, 0, 0
        self._seeds = Seeds([], [])
        self._epoch: Epoch | None = None
        self._held = []
        """What belongs to a phase that this worker has not reached, or not completed."""
        self._deterministic = self._resumed = False
        self._record = self._earlier = Measured(chain.order(), chain.length)
        """The best tour of all, and as it was before this epoch."""
        self._cheapest = self._record.order
        self.best_cost = graph.cost_of_order(self._cheapest)

    def step(self, turn: Turn) -> int:
        self._deterministic = turn.deterministic
        for message in turn.inbox:
            self._hold(message)
        if self._resumed and self._phase in (GATHERING, BREEDING):
            self._send_tours(turn)
        self._resumed = False
        self._pacing.follow(turn.progress)
        # A mating cannot stop halfway, so work beyond the quota counts in the next turns.
        self._uncounted = self._uncounted or self._search(turn)
        counted = min(self._uncounted, turn.quota)
        self._uncounted -= counted
        return counted

    def _hold(self, message: Message) -> None:
        if message.body["epoch"] < self._number:
            return
        if message.kind == "best":
            self._consider(message.body["order"], message.body["length"])
            message = message._replace(body={"epoch": message.body["epoch"]})
        elif message.kind == "tours":  # They outdate all that the sender has said of them.
            self._held = [
                m for m in self._held if m.sender != message.sender or m.kind not in _VIEW
            ]
        self._held.append(message)

    def _search(self, turn: Turn) -> int:
        if self._phase == SEEDING:
            return self._seed(turn)
        if self._phase == GATHERING:
            return self._gather(turn)
        return self._breed(turn) if self._phase == BREEDING else self._polish(turn)

    def _seed(self, turn: Turn) -> int:
        """A seed is a noisy greedy tour after one Lin-Kernighan descent."""
        chain, pacing, (orders, lengths) = self._chain, self._pacing, self._seeds
        # Once a peer has enough, and so waits, more seeds are not worth its time.
        awaited = len(orders) >= pacing.least and any(m.kind == "tours" for m in self._held)
        # A seed is judged in the turn after its last slice, whose time shows only then.
        if awaited or (
            orders and not chain.descending and pacing.has_enough(len(orders), turn.progress)
        ):
            self._send_tours(turn)
            self._phase = GATHERING
            chain.descend_only_from(np.empty(0, np.uint32))
            chain.adopt(self._record.order)
            return 0
        if not chain.descending:
            chain.start_from(self._greedy.tour(self._breeder.rng))
        chain.run(0)
        if not chain.descending:
            orders.append(chain.order())
            lengths.append(chain.length)
            self._consider(orders[-1], lengths[-1])
        return min(turn.quota, seeding_work(self._graph.size))

    def _send_tours(self, turn: Turn) -> None:
        orders = self._epoch.population.orders if self._epoch else self._seeds.orders
        self._broadcast(turn, "tours", {"orders": np.array(orders, np.uint32)})

    def _gather(self, turn: Turn) -> int:
        shares = {m.sender: len(m.body["orders"]) for m in self._held if m.kind == "tours"}
        shares[turn.worker] = len(self._seeds.orders)
        if len(shares) < len(self._group):  # A slow peer must not leave this worker idle.
            return self._kick(turn)
        orders, lengths = map(np.array, self._seeds)
        seat = self._group.index(turn.worker)
        self._epoch = Epoch(self._breeder, [shares[w] for w in self._group], seat, orders, lengths)
        self._follow_peers(self._epoch)
        self._seeds, self._phase, self._earlier = Seeds([], []), BREEDING, self._record
        return 0

    def _follow_peers(self, epoch: Epoch) -> None:
        for message in self._take("tours"):
            epoch.learn(self._group.index(message.sender), message.body["orders"])
        for message in self._take("changes"):
            epoch.follow(self._group.index(message.sender), message.body)

    def _breed(self, turn: Turn) -> int:
        epoch, pacing = self._epoch, self._pacing
        assert epoch is not None
        self._follow_peers(epoch)
        tours = len(epoch.population.lengths)
        done, changes = epoch.advance(turn.quota, pacing.must_hurry(turn.progress, tours))
        admits = self._number > 0 and (turn.worker % _ADMITTING == 0 or len(self._group) == 1)
        if admits and (admitted := epoch.admit(*self._earlier)) is not None:
            changes["rows"] = np.vstack([changes["rows"], admitted])
        if len(changes["rows"]):
            self._broadcast(turn, "changes", changes)
        self._consider(*epoch.best())
        ended = {m.sender for m in self._held if m.kind == "best"}
        over = epoch.stage == CONVERGED or pacing.must_end(turn.progress)
        if over and turn.worker not in ended:
            self._broadcast(turn, "best", self._record._asdict())
            self._held.append(Message(turn.worker, turn.worker, "best", {"epoch": self._number}))
            ended.add(turn.worker)
        if len(ended) == len(self._group):
            self._conclude(turn, epoch)
        return done

    def _conclude(self, turn: Turn, epoch: Epoch) -> None:
        own = self._graph.cost_of_order(epoch.best()[0])
        turn.record("epochs", epoch=self._number, population=len(epoch.population.links), cost=own)
        self._pacing.end_epoch(len(epoch.population.lengths), turn.progress)
        self._chain.adopt(self._record.order)
        self._epoch, self._phase, self._number = None, POLISHING, self._number + 1

    def _kick(self, turn: Turn) -> int:
        # The quota may stem from children, which are much quicker than kicks.
        most = math.inf if turn.deterministic else _KICKS_A_SECOND * turn.slice_seconds
        done = self._chain.run(int(min(turn.quota, most)))
        if self._chain.length < self._record.length:
            self._consider(self._chain.order(), self._chain.length)
        return done

    def _polish(self, turn: Turn) -> int:
        """Kicks make long edges that no parent has, which clustered instances need."""
        done = self._kick(turn)
        self._held = [each for each in self._held if each.body["epoch"] == self._number]
        # One decides for all, since an epoch waits for every peer's seeds. Its word is passed on.
        leads, fewest = turn.worker == 0 or len(self._group) == 1, -(-_FEWEST // len(self._group))
        if self._take("begin") or (leads and self._pacing.may_begin(turn.progress, fewest)):
            self._broadcast(turn, "begin", {})
            self._phase, self._pacing.began = SEEDING, turn.progress
        return done

    def _broadcast(self, turn: Turn, kind: str, body: State) -> None:
        peers = (other for other in self._group if other != turn.worker)
        turn.send(peers, kind, body | {"epoch": self._number})

    def _take(self, kind: str) -> list[Message]:
        taken = [m for m in self._held if m.kind == kind and m.body["epoch"] == self._number]
        self._held = [m for m in self._held if m.kind != kind or m.body["epoch"] > self._number]
        return taken

    def _consider(self, order: np.ndarray, length: int) -> None:
        if length < self._record.length:
            self._record, cost = Measured(order.copy(), length), self._graph.cost_of(order, length)
            if cost < self.best_cost:
                self.best_cost, self._cheapest = cost, self._record.order

    def best_solution(self) -> np.ndarray:
        return self._graph.solution(self._cheapest)

    def state(self) -> State:
        """Each tour is saved by its owner alone, who sends it to its peers again on resuming.

        Only a deterministic run, which must go on as if unbroken, saves each worker's view too.
        """
        state = super().state()
        if not self._deterministic:
            kept = (each for each in state["held"].values() if each["kind"] not in _VIEW)
            state["held"] = {str(place): each for place, each in enumerate(kept)}
        if self._epoch is not None:
            state["epoch"] = self._epoch.saved(with_view=self._deterministic)
        return packed(state, self._graph.size)

    def restore(self, state: State) -> None:
        super().restore(state := unpacked(state))
        self._epoch = Epoch.restored(self._breeder, state["epoch"]) if "epoch" in state else None
        self._resumed = not self._deterministic
