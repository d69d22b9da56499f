"""The cutter deals out the tour as paths, and fits together what the workers make of them."""

import math
from typing import Annotated

import numpy as np

from hpc.rng import Stream, below
from hpc.state import Save, Saved, SavedInPlace
from hpc.worker import State, Turn, Worker
from solvers.tsp.core.chain import Chain
from solvers.tsp.core.graph import Graph
from solvers.tsp.core.workers import temperature
from solvers.tsp.mosaic.piece import Piece
from solvers.tsp.mosaic.settings import MosaicSettings

_REPORT_SECONDS, _LATE = 2.0, 0.95
"""A worker reports its path so often, and at each hundredth of the budget once it is late."""
_REPORT_KICKS = 2000
"""In a deterministic run; more on a long path, whose report takes longer."""
_NOBODY = -1


class Cutter(Worker):
    _rng: SavedInPlace[Stream]
    _order: Saved[np.ndarray]
    _best: Saved[np.ndarray]
    best_cost: Annotated[float, Save("cost")]
    _returned: Saved[int]
    _reports: Annotated[int, Save("heard")]
    _leaders: Saved[np.ndarray]
    _lengths: Saved[np.ndarray]

    def __init__(
        self, graph: Graph, workers: int, paths: int, rng: Stream, order: np.ndarray
    ) -> None:
        self._graph, self._workers, self._rng = graph, workers, rng
        self._order, self._best = order.copy(), order
        self._cut_into(paths)
        self._returned = workers
        self._reports = 0
        self.best_cost = graph.cost_of_order(order)

    def _cut_into(self, paths: int) -> None:
        self._bounds = np.arange(paths + 1) * self._graph.size // paths
        self._leaders, self._lengths = np.full(paths, _NOBODY), np.zeros(paths, np.int64)
        """For each path, the worker whose version is in the tour, and that version's length."""

    def restore(self, state: State) -> None:
        """In the first release, every worker had a path to itself, and so sent no length."""
        self._cut_into(len(state["leaders"]) if "leaders" in state else self._workers)
        super().restore(state)

    def step(self, turn: Turn) -> int:
        workers = self._workers
        for message in turn.inbox:
            self._fit_in(message.sender, message.body["path"], message.body.get("length", 0))
            self._returned += message.body["final"]
            self._reports += 1
        # The cost takes the whole tour's time, so it waits for about one path from everyone.
        late = any(message.body["late"] for message in turn.inbox)
        if self._reports >= workers or self._returned == workers or late:
            self._reports = 0
            if (cost := self._graph.cost_of_order(self._order)) < self.best_cost:
                self.best_cost, self._best = cost, self._order.copy()
        if self._returned == workers:
            self._deal(turn)
        self.waiting = True
        return 0

    def _fit_in(self, worker: int, cities: np.ndarray, length: int) -> None:
        """A leader's newer version counts even if it is longer, since the worker anneals."""
        path = worker % len(self._leaders)
        if self._leaders[path] in (_NOBODY, worker) or length < self._lengths[path]:
            self._order[self._bounds[path] : self._bounds[path + 1]] = cities
            self._leaders[path], self._lengths[path] = worker, length

    def _deal(self, turn: Turn) -> None:
        """Cut near the middle of each old path, so that the old borders come to lie inside."""
        length = int(self._bounds[1])
        seam = length // 4 + below(self._rng, length // 2)
        self._order = np.roll(self._order, seam)
        for first, path in enumerate(np.split(self._order, self._bounds[1:-1])):
            workers = range(first, self._workers, len(self._leaders))
            turn.send(workers, "path", {"path": path.copy(), "seam": seam})
        self._returned, self._leaders[:] = 0, _NOBODY

    def best_solution(self) -> np.ndarray:
        return self._graph.solution(self._best)


class PieceWorker(Worker):
    waiting = True

    _rng: SavedInPlace[Stream]
    _deadline: Saved[float]
    _reported: Saved[float]
    _latest: Saved[float]

    def __init__(self, graph: Graph, settings: MosaicSettings, rng: Stream, cutter: int) -> None:
        self._graph, self._settings, self._rng, self._cutter = graph, settings, rng, cutter
        self._deadline = self._reported = self._latest = 0.0
        """As shares of the budget."""
        self._reported_at = 0.0

    def step(self, turn: Turn) -> int:
        for message in turn.inbox:
            self._take(message.body["path"])
            if turn.work:  # The path is a local optimum already, but for the old border.
                self._chain.descend_only_from(self._piece.border(message.body["seam"]))
        if turn.inbox or turn.progress < self._latest:  # The latter, if a resume raised the limit.
            rounds = self._settings.rounds
            self._deadline = math.floor(turn.progress * rounds + 1.5) / rounds
        chain, size, descending = self._chain, self._piece.size, self._chain.descending
        heat = temperature(self._settings, chain.length / size, turn.work / size, turn.progress)
        done, self._latest = chain.run(turn.quota, heat), turn.progress
        # As it will be after this turn, which may be the last.
        progress = turn.progress * (1 + done / turn.work) if turn.work else turn.progress
        self.waiting = self._deadline <= progress and self._deadline < 1
        due = self._is_due(turn, done)
        ending = progress > _LATE and (abs(progress - self._reported) >= 0.01 or progress > 0.9999)
        if self.waiting or due or ending or descending > chain.descending:
            self._reported, self._reported_at = progress, turn.seconds
            body = {"path": self._piece.path(chain.order()), "final": self.waiting}
            body |= {"length": chain.length, "late": progress > _LATE}
            turn.send([self._cutter], "path", body, replaceable=True)
        return done

    def _is_due(self, turn: Turn, done: int) -> bool:
        if not turn.deterministic:
            return turn.seconds > self._reported_at + _REPORT_SECONDS
        kicks = max(_REPORT_KICKS, self._piece.size // 10)
        return (turn.work + done) // kicks > turn.work // kicks

    def _take(self, path: np.ndarray) -> None:
        self._piece = Piece(self._graph, path)
        self._chain = Chain(self._piece, self._settings, self._rng, self._piece.first_order)

    def state(self) -> State:
        if self.waiting:
            return super().state()
        path = self._piece.path(self._chain.order())
        return super().state() | {"path": path, "chain": self._chain.state()}

    def restore(self, state: State) -> None:
        if "path" in state:
            self._take(state["path"])
            self._chain.restore(state["chain"])
        super().restore(state)
