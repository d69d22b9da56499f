"""One beam over all workers.

Each worker rates the successors of its own states. Worker 0 adds up their histograms and names a
cutoff, and only the survivors are built. Once a round, states move to the worker that their hash
names, which brings equal ones together and evens out the load.
"""

import math
from typing import Annotated

import numpy as np

from hpc.collectives import Collectives
from hpc.rng import Stream
from hpc.state import Save
from hpc.worker import State, Turn
from problems.ttp.instance import League
from solvers.tournament.beam.settings import BeamSettings
from solvers.tournament.beam.states import Layer, Season
from solvers.tournament.beam.workers import BeamWorker, Stage, Tools

HEADROOM = 1.25
"""How far above an even share a worker's part of the beam may be."""
_BINS = 256
_LEADER = 0


def histogram_of(keys: np.ndarray) -> State:
    low, high = (float(keys.min()), float(keys.max()) + 1.0) if len(keys) else (0.0, 1.0)
    counts = np.bincount(((keys - low) * (_BINS / (high - low))).astype(np.intp), minlength=_BINS)
    return {"low": low, "high": high, "counts": counts[:_BINS]}


def global_cutoff(histograms: list[State], width: int) -> tuple[float, np.ndarray]:
    """The key below which about `width` states lie, and how many of them each worker has."""
    lows, highs = (np.array([each[end] for each in histograms]) for end in ("low", "high"))
    counts = np.stack([each["counts"] for each in histograms])
    before, rows = counts.cumsum(axis=1) - counts, np.arange(len(counts))

    def below(key: float) -> np.ndarray:
        place = np.clip((key - lows) / (highs - lows) * _BINS, 0, _BINS)
        bins = np.minimum(place.astype(np.intp), _BINS - 1)
        return before[rows, bins] + (place - bins) * counts[rows, bins]

    if counts.sum() <= width:
        return math.inf, counts.sum(axis=1)
    low, high = lows.min(), highs.max()
    for _ in range(40):
        middle = (low + high) / 2
        low, high = (middle, high) if below(middle).sum() < width else (low, middle)
    return float(high), below(high)


class WideWorker(BeamWorker):
    _all: Annotated[Collectives, Save("arrived")]

    def __init__(
        self, league: League, settings: BeamSettings, tools: Tools, rng: Stream, workers: int
    ) -> None:
        super().__init__(league, settings, tools, rng, workers)
        self._all = Collectives(workers)

    def step(self, turn: Turn) -> int:
        self._all.receive(turn)
        self.waiting = False
        return super().step(turn)

    def _stages(self) -> dict[str, Stage]:
        waits = {"join": self._join, "cut": self._cut, "receive": self._receive}
        return super()._stages() | waits

    def _plan(self, turn: Turn, quota: int) -> int:
        self._stage = "join"
        if turn.worker == _LEADER and not self._pacer.finished:
            plan: State = {"width": 0}
            if self._wants_run():
                width = self._pacer.width(self._layers)
                plan = {"width": width, "season": self._new_season()._asdict()}
            self._all.broadcast(turn, "plan", plan)
        return 0

    def _join(self, turn: Turn, quota: int) -> int:
        if (plan := self._all.from_one("plan")) is None:
            self.waiting = True
        elif plan["width"]:
            root = int(turn.worker == _LEADER)
            self._start_run(Season(**plan["season"]), self._share(plan["width"]), size=root)
        elif self._can_polish():
            self._start_polish(self._best_games)
        return 0

    def _select(self, turn: Turn, quota: int) -> int:
        self._all.send(turn, _LEADER, "histogram", histogram_of(self._beam.select()))
        self._stage = "cut"
        return 0

    def _cut(self, turn: Turn, quota: int) -> int:
        if histograms := self._all.from_all("histogram"):
            self._all.broadcast(turn, "verdict", self._verdict(histograms))
        if (verdict := self._all.from_one("verdict")) is None:
            self.waiting = True
            return 0
        beam, self._stage = self._beam, "expand"
        if not verdict["alive"] and beam.retreat(self._settings.retreats):
            return 0
        beam.advance(self._share(verdict["width"]), verdict["cutoff"])
        if not verdict["alive"] or beam.layers_left == 0:
            self._end_run(turn, survived=verdict["alive"])
        elif verdict["uneven"] or beam.round_begins:
            self._send_states(turn)
        return 0

    def _verdict(self, histograms: list[State]) -> State:
        width = self._pacer.width(self._beam.layers_left - 1)
        cutoff, sizes = global_cutoff(histograms, width)
        # The last cut is not needed, and must not lose all to a histogram's rounding.
        cutoff = math.inf if self._beam.layers_left == 1 else cutoff
        uneven = bool(sizes.max() > (1 + HEADROOM) / 2 * sizes.mean() + 50)
        return {"cutoff": cutoff, "width": width, "alive": bool(sizes.any()), "uneven": uneven}

    def _send_states(self, turn: Turn) -> None:
        states = self._beam.states
        owners = (states.heads["hash"] >> np.uint64(24)) % np.uint64(self._workers)
        rows = np.argsort(owners.astype(np.uint16), kind="stable")
        ends = np.searchsorted(owners[rows], np.arange(1, self._workers))
        for owner, own in enumerate(np.split(rows, ends)):
            self._all.send(turn, owner, "states", Layer(*(part[own] for part in states))._asdict())
        self._beam.take([Layer(*(part[:0] for part in states))])
        self._stage = "receive"

    def _receive(self, turn: Turn, quota: int) -> int:
        if parts := self._all.from_all("states"):
            self._beam.take([Layer(**part) for part in parts])
            self._stage = "expand"
        else:
            self.waiting = True
        return 0

    def _share(self, width: int) -> int:
        return min(width, int(HEADROOM * width / self._workers) + 100)

    def restore(self, state: State) -> None:
        super().restore(state)
        if self._stage == "cut":
            self._beam.select()
