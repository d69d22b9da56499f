"""Fischer and Merz's distributed chained Lin-Kernighan (their Figure 15.3)."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hpc.state import Saved
from hpc.worker import Turn
from solvers.tsp.core.chain import Chain
from solvers.tsp.core.graph import Graph
from solvers.tsp.core.partition import Merger
from solvers.tsp.core.workers import ChainWorker
from solvers.tsp.distclk.settings import DistClkSettings

_NOBODY = -1


class Found(NamedTuple):
    """A tour, and the neighbour that sent it, if any."""

    length: int
    order: np.ndarray
    sender: int = _NOBODY


_NOTHING = Found(np.iinfo(np.int64).max, np.empty(0, np.uint32))


class DistClkWorker(ChainWorker):
    _kicks_left: Saved[int]
    _stagnation: Saved[int]
    _abandoned: Saved[int]
    _previous: Saved[Found]
    _received: Saved[Found]

    def __init__(
        self,
        graph: Graph,
        chain: Chain,
        settings: DistClkSettings,
        neighbours: Sequence[int],
        merger: Merger | None,
    ) -> None:
        super().__init__(graph, chain)
        assert settings.kicks is not None, "the settings were not resolved"
        self._settings, self._merger = settings, merger
        self._neighbours = neighbours if settings.exchange else ()
        self._kicks_per_call = self._kicks_left = settings.kicks
        self._stagnation = 0
        self._previous = self._received = _NOTHING
        # The shortest length given up at a restart. Only shorter tours are let in afterwards, or
        # a neighbour's copy of the old tour would end the new attempt at once.
        self._abandoned = _NOTHING.length

    def _search(self, turn: Turn) -> int:
        for message in turn.inbox:
            length = int(message.body["length"])
            if length < min(self._received.length, self._abandoned):
                self._received = Found(length, message.body["order"], message.sender)
        done = 0
        # A call that stops short of its end has used up the slice, in kicks or in effort.
        while done < turn.quota:
            kicks = self._chain.run(min(turn.quota - done, self._kicks_left))
            done += kicks
            self._kicks_left -= kicks
            if self._kicks_left > 0:
                break
            self._iterate(turn)
            self._kicks_left = self._kicks_per_call
        return done

    def _iterate(self, turn: Turn) -> None:
        """The chapter's loop, from the end of one CLK call to the start of the next.

        `stagnation` is its NumNoImprovements, `strengthen_after` c_v and `restart_after` c_r.
        """
        own = Found(self._chain.length, self._chain.order())
        best = min(own, self._previous, self._received, key=lambda found: found.length)
        merged = self._merged(turn, min(own, self._previous, key=lambda found: found.length))
        best = merged or best
        improved = best.length < self._previous.length
        self._stagnation = 0 if improved else self._stagnation + 1
        if merged or (best is own and improved):
            body = {"length": best.length, "order": best.order}
            turn.send(self._neighbours, "tour", body, replaceable=True)
        if best is self._received:
            turn.record("migrations", sender=best.sender, cost=self._cost(best))
        self._previous, self._received = best, _NOTHING

        if 0 < self._settings.restart_after < self._stagnation:
            self._restart(turn)
            return
        if best is not own:
            self._chain.adopt(best.order)
        if self._settings.perturb:
            self._perturb(turn)

    def _merged(self, turn: Turn, own: Found) -> Found | None:
        """Beyond the chapter: a tour shorter than both the worker's own and the received one."""
        if self._merger is None or self._received.sender == _NOBODY:
            return None
        base, other = sorted((own, self._received), key=lambda found: found.length)
        order, gain = self._merger.merge(base.order, other.order)
        if not gain:
            return None
        merged = Found(base.length - gain, order)
        turn.record("merges", sender=self._received.sender, cost=self._cost(merged))
        return merged

    def _restart(self, turn: Turn) -> None:
        turn.record("restarts", cost=self._cost(self._previous))
        self._abandoned = min(self._abandoned, self._previous.length)
        self._stagnation, self._previous = 0, _NOTHING
        self._chain.start_from(self._graph.first_order)

    def _perturb(self, turn: Turn) -> None:
        period = self._settings.strengthen_after
        strength = 1 + (self._stagnation // period if period else 0)
        if strength > 1 and self._stagnation % period == 0:
            turn.record("perturbations", strength=strength, cost=self._cost(self._previous))
        self._chain.perturb(strength)

    def _cost(self, found: Found) -> float:
        return self._graph.cost_of(found.order, found.length)
