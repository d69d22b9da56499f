"""A worker of `eax`. In each epoch it seeds its share of the population, breeds, and polishes."""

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
from solvers.tsp.eax.population import apply_changes

SEEDING, GATHERING, BREEDING, POLISHING = range(4)
_FEWEST = 10
"""Tours with which an epoch is worth more than polishing."""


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
        self._record = self._earlier = Measured(chain.order(), chain.length)
        """The best tour of all, and as it was before this epoch."""
        self._cheapest = self._record.order
        self.best_cost = graph.cost_of_order(self._cheapest)

    def step(self, turn: Turn) -> int:
        self._held += turn.inbox
        self._pacing.follow(turn.progress)
        # A mating cannot stop halfway, so work beyond the quota counts in the next turns.
        self._uncounted = self._uncounted or self._search(turn)
        counted = min(self._uncounted, turn.quota)
        self._uncounted -= counted
        return counted

    def _search(self, turn: Turn) -> int:
        if self._phase == SEEDING:
            return self._seed(turn)
        if self._phase == GATHERING:
            return self._gather(turn)
        return self._breed(turn) if self._phase == BREEDING else self._polish(turn)

    def _seed(self, turn: Turn) -> int:
        """A seed is a noisy greedy tour after one Lin-Kernighan descent."""
        chain = self._chain
        if not chain.descending:
            chain.start_from(self._greedy.tour(self._breeder.rng))
        chain.run(0)
        if not chain.descending:
            orders, lengths = self._seeds
            orders.append(chain.order())
            lengths.append(chain.length)
            self._consider(orders[-1], lengths[-1])
            awaited = any(message.kind == "seeds" for message in self._held)
            if self._pacing.has_enough(len(orders), turn.progress, awaited):
                seeds = {"orders": np.array(orders, np.uint32), "lengths": np.array(lengths)}
                self._broadcast(turn, "seeds", seeds, also_self=True)
                self._seeds, self._phase = Seeds([], []), GATHERING
                chain.adopt(self._record.order)
        return min(turn.quota, seeding_work(self._graph.size))

    def _gather(self, turn: Turn) -> int:
        seeds = self._from_everyone("seeds")
        if seeds is None:  # A slow worker must not leave this one idle.
            return self._kick(turn)
        self._epoch = Epoch.of_seeds(self._breeder, seeds, self._group.index(turn.worker))
        self._phase, self._earlier = BREEDING, self._record
        return 0

    def _breed(self, turn: Turn) -> int:
        epoch, pacing = self._epoch, self._pacing
        assert epoch is not None
        for message in self._take("changes"):
            apply_changes(epoch.population, message.body["rows"])
        done, rows = epoch.advance(turn.quota, pacing.must_hurry(turn.progress))
        admits = self._number > 0 and turn.worker == self._group[0]
        if admits and (admitted := epoch.admit(*self._earlier)) is not None:
            rows = np.vstack([rows, admitted])
        if len(rows):
            self._broadcast(turn, "changes", {"rows": rows})
        self._consider(*epoch.best())
        over = epoch.stage == CONVERGED or pacing.must_end(turn.progress)
        if over and not any(m.kind == "best" and m.sender == turn.worker for m in self._held):
            order, length = self._record
            self._broadcast(turn, "best", {"order": order, "length": length}, also_self=True)
        if (bests := self._from_everyone("best")) is not None:
            self._conclude(turn, epoch, bests)
        return done

    def _conclude(self, turn: Turn, epoch: Epoch, bests: list[State]) -> None:
        own = self._graph.cost_of_order(epoch.best()[0])
        turn.record("epochs", epoch=self._number, population=len(epoch.population.links), cost=own)
        for best in bests:
            self._consider(best["order"], best["length"])
        self._pacing.end_epoch(len(epoch.population.lengths), turn.progress)
        self._chain.adopt(self._record.order)
        self._epoch, self._phase, self._number = None, POLISHING, self._number + 1

    def _kick(self, turn: Turn) -> int:
        done = self._chain.run(turn.quota)
        if self._chain.length < self._record.length:
            self._consider(self._chain.order(), self._chain.length)
        return done

    def _polish(self, turn: Turn) -> int:
        """Kicks make long edges that no parent has, which clustered instances need."""
        done = self._kick(turn)
        self._held = [each for each in self._held if each.body["epoch"] == self._number]
        # One decides for all, since an epoch waits for everyone's seeds.
        leads, fewest = turn.worker == self._group[0], -(-_FEWEST // len(self._group))
        if leads and self._pacing.may_begin(turn.progress, fewest):
            self._broadcast(turn, "begin", {}, also_self=True)
        if self._take("begin"):
            self._phase, self._pacing.began = SEEDING, turn.progress
        return done

    def _broadcast(self, turn: Turn, kind: str, body: State, also_self: bool = False) -> None:
        body = body | {"epoch": self._number}
        turn.send((other for other in self._group if other != turn.worker), kind, body)
        self._held += [Message(turn.worker, turn.worker, kind, body)] * also_self

    def _take(self, kind: str) -> list[Message]:
        taken = [m for m in self._held if m.kind == kind and m.body["epoch"] == self._number]
        self._held = [m for m in self._held if m.kind != kind or m.body["epoch"] > self._number]
        return taken

    def _from_everyone(self, kind: str) -> list[State] | None:
        if sum(message.kind == kind for message in self._held) < len(self._group):
            return None
        return [message.body for message in sorted(self._take(kind), key=lambda m: m.sender)]

    def _consider(self, order: np.ndarray, length: int) -> None:
        if length < self._record.length:
            self._record, cost = Measured(order.copy(), length), self._graph.cost_of(order, length)
            if cost < self.best_cost:
                self.best_cost, self._cheapest = cost, self._record.order

    def best_solution(self) -> np.ndarray:
        return self._graph.solution(self._cheapest)

    def state(self) -> State:
        return super().state() | ({} if self._epoch is None else {"epoch": self._epoch.state()})

    def restore(self, state: State) -> None:
        super().restore(state)
        self._epoch = Epoch.restored(self._breeder, state["epoch"]) if "epoch" in state else None
