"""One beam over a group of workers.

Each worker keeps the best successors of its own states. Every few layers it deals its states out,
by their hashes, to a few others. So each holds a fair sample of the beam, and its own cutoff is
close to that of the whole, with no message about it. The group's first worker only plans each run,
and names its result.
"""

from typing import Annotated

import numpy as np

from hpc.collectives import Collectives
from hpc.rng import Stream
from hpc.state import Save, Saved
from hpc.worker import State, Turn
from problems.ttp.instance import League
from solvers.tournament.beam.settings import BeamSettings
from solvers.tournament.beam.states import Season, state_bytes
from solvers.tournament.beam.workers import BeamWorker, Found, Stage, Tools
from solvers.tournament.core.metropolis import NO_TRAVEL

_PARTNERS = 8
_LAYERS_BETWEEN = 6
"""From one exchange to the next. A good state's descendants must not outgrow one worker."""
_BATCH_BYTES = 2**20
"""What a worker deals out before it waits for others. A checkpoint holds what is under way."""
_DETERMINISTIC_BATCH_BYTES = 2**25
"""There, each batch costs a round."""


def group_of(worker: int, workers: int, groups: int) -> range:
    """Neighbours, who are likely to share a node. The sizes differ by one at most."""
    number = ((worker + 1) * groups - 1) // workers
    return range(number * workers // groups, (number + 1) * workers // groups)


def receivers_of(worker: int, group: range) -> list[int]:
    """A generalised de Bruijn graph: in a group of any size, each also hears from as many.

    Equal states go out by the same edge, which brings them eight times closer, until they merge.
    """
    partners = min(_PARTNERS, len(group))
    return [group[(worker - group[0] + edge * len(group)) // partners] for edge in range(partners)]


class WideWorker(BeamWorker):
    """A worker whose own states are all dead ends keeps them, until others deal it new ones."""

    _all: Annotated[Collectives, Save("arrived")]
    _meeting: Saved[int] = 0
    """The depth of the next exchange, or of this one."""
    _batches: Saved[int] = 1
    """Of each exchange in this run."""
    _batches_left: Saved[int] = 0
    _undealt: Saved[int] = 0
    """The first states of the layer. The others have come in this exchange."""

    def __init__(
        self,
        league: League,
        settings: BeamSettings,
        tools: Tools,
        rng: Stream,
        workers: int,
        index: int,
    ) -> None:
        super().__init__(league, settings, tools, rng, workers)
        self._group = group_of(index, workers, settings.groups or 1)
        self._receivers = receivers_of(index, self._group)
        self._place = index - self._group[0]
        self._all = Collectives(self._group)

    def step(self, turn: Turn) -> int:
        self._all.receive(turn)
        self.waiting = False
        return super().step(turn)

    def _stages(self) -> dict[str, Stage]:
        own = {"join": self._join, "deal": self._deal, "receive": self._receive, "end": self._end}
        return super()._stages() | own

    def _plan(self, turn: Turn, quota: int) -> int:
        self._stage = "join"
        if self._place == 0 and not self._pacer.finished:
            self._all.broadcast(turn, "plan", self._new_plan(turn) if self._wants_run() else {})
        return 0

    def _new_plan(self, turn: Turn) -> State:
        batch = _DETERMINISTIC_BATCH_BYTES if turn.deterministic else _BATCH_BYTES
        return {
            "season": self._new_season()._asdict(),
            "deadline": self._pacer.deadline,
            "batches": 1 + self._width(self._layers) * state_bytes(self._league.teams) // batch,
        }

    def _join(self, turn: Turn, quota: int) -> int:
        if (plan := self._all.from_one("plan")) is None:
            self.waiting = True
        elif plan:
            self._pacer.deadline, self._batches = plan["deadline"], plan["batches"]
            root = int(self._place == 0)
            self._start_run(Season(**plan["season"]), self._width(self._layers), size=root)
            self._go_on_from(0)
        elif self._can_polish():
            self._start_polish(self._best_games)
        return 0

    def _go_on_from(self, depth: int) -> None:
        """The first layers grow so quickly that each is dealt out. The last are small."""
        self._meeting = depth + (1 if depth < _LAYERS_BETWEEN else _LAYERS_BETWEEN)
        if self._meeting > self._layers - _LAYERS_BETWEEN or len(self._group) == 1:
            self._meeting = self._layers
        self._stage = "expand"

    def _select(self, turn: Turn, quota: int) -> int:
        beam = self._beam
        if alive := len(beam.select()) > 0:
            beam.advance(self._width(beam.layers_left - 1))
        if alive and beam.depth < self._meeting:
            self._stage = "expand"
        elif self._meeting < self._layers:
            self._stage, self._batches_left = "deal", self._batches
            self._undealt = beam.size * alive
        else:
            self._send_result(turn, beam.best() if alive else None)
        return 0

    def _deal(self, turn: Turn, quota: int) -> int:
        end = min(self._undealt, self._beam.size)  # A checkpoint may have left states out.
        self._undealt = end - end // self._batches_left
        rows, hashes = self._beam.give(self._undealt, end)
        edges = ((hashes >> np.uint64(24)) % np.uint64(len(self._receivers))).astype(np.uint8)
        for edge, receiver in enumerate(self._receivers):
            hand = {"rows": rows[edges == edge], "load": self._pacer.load}
            self._all.send(turn, receiver, "states", hand)
        self._stage = "receive"
        return 0

    def _receive(self, turn: Turn, quota: int) -> int:
        if not (hands := self._all.from_several("states", len(self._receivers))):
            self.waiting = True
            return 0
        for hand in hands:
            if len(hand["rows"]):
                self._beam.take(hand["rows"], self._meeting)
        self._pacer.usual_load = sum(hand["load"] for hand in hands) / len(hands)
        self._stage, self._batches_left = "deal", self._batches_left - 1
        if self._batches_left == 0:
            self._go_on_from(self._meeting)
        return 0

    def _send_result(self, turn: Turn, found: Found) -> None:
        travel, games = found or (NO_TRAVEL, np.empty(0, np.uint8))
        reached = min(self._beam.depth, self._layers - 1) * bool(self._beam.size)
        result = {"travel": travel, "games": games, "reached": reached, "work": self._run_work}
        self._all.send(turn, self._group[0], "result", result)
        self._offer(found)
        self._stage = "end"

    def _end(self, turn: Turn, quota: int) -> int:
        if results := self._all.from_all("result"):
            best = min(results, key=lambda each: (each["travel"], -each["reached"]))
            work = sum(each["work"] for each in results)
            self._all.broadcast(turn, "verdict", best | {"work": work})
        if (verdict := self._all.from_one("verdict")) is None:
            self.waiting = True
            return 0
        found = None if verdict["travel"] == NO_TRAVEL else (verdict["travel"], verdict["games"])
        if found is None and self._beam.retreat(self._settings.retreats, verdict["reached"]):
            self._go_on_from(self._beam.depth)
            return 0
        if self._place == 0:
            self._record_run(turn, found, verdict["work"], verdict["reached"])
        self._end_run(found)
        return 0

    def _width(self, layers_left: int) -> int:
        """Of this worker's part."""
        if self._settings.width:
            return -(-self._settings.width // len(self._group))
        return self._pacer.width(layers_left)
