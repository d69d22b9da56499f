"""The pool of elite assignments, and the policies that make a start from it."""

import numpy as np

from hpc.rng import Stream, next_word
from hpc.state import Saved, SavedInPlace, State
from hpc.worker import Turn, Worker
from solvers.sat.elite import Elite
from solvers.sat.settings import RelinkSettings


class Pool(Worker):
    """Holds the best of each of its workers (the paper's M), and answers a request with a start."""

    waiting = True

    _rng: SavedInPlace[Stream]
    _elites: Saved[dict[int, Elite]]
    _workers: Saved[list[int]]
    """Those that it has heard from: the best, the second best, and the others in no order."""

    def __init__(self, settings: RelinkSettings, rng: Stream) -> None:
        self._settings, self._rng = settings, rng
        self._elites, self._workers = {}, []

    def step(self, turn: Turn) -> int:
        for message in turn.inbox:
            self._note(message.sender, Elite(**message.body))
        if asking := [message.sender for message in turn.inbox if message.kind == "request"]:
            elites = [self._elites[worker] for worker in self._workers]
            for worker in asking:
                rng = np.random.default_rng(next_word(self._rng))
                start = craft_start(elites, self._elites[worker], self._settings, rng)
                turn.send([worker], "start", {"bits": np.packbits(start)})
        return 0

    def restore(self, state: State) -> None:
        super().restore(state)
        if "workers" not in state:  # The first release did not keep their order.
            self._workers = sorted(self._elites, key=lambda each: self._elites[each].standing)

    def _note(self, worker: int, elite: Elite) -> None:
        """A worker's best never gets worse, so only the sender can move to the front."""
        workers = self._workers
        if worker not in self._elites:
            workers.append(worker)
        self._elites[worker] = elite
        if worker in workers[:2] or elite.standing < self._elites[workers[1]].standing:
            place = workers.index(worker)
            workers.insert(min(place, 1), workers.pop(place))
            workers[:2] = sorted(workers[:2], key=lambda each: self._elites[each].standing)


def craft_start(
    elites: list[Elite], own: Elite, settings: RelinkSettings, rng: np.random.Generator
) -> np.ndarray:
    """The best two of the elites come first."""
    if settings.policy in ("prob", "pnorm"):
        votes = _qualities(elites) if settings.policy == "pnorm" else np.ones(len(elites))
        return _vote(elites, votes, rng)
    roles = {
        "best": elites[0],
        "sbest": elites[min(1, len(elites) - 1)],
        "cbest": own,
        "rand": elites[rng.integers(len(elites))],
    }
    initial, guiding = (roles[role].values for role in str(settings.policy).split("2"))
    return relink(initial, guiding, settings.pd, rng)


def relink(
    initial: np.ndarray, guiding: np.ndarray, pd: float, rng: np.random.Generator
) -> np.ndarray:
    """The paper's Algorithm 2: a point on a path between two assignments."""
    return np.where(rng.random(len(initial)) < pd, guiding, initial)


def _vote(elites: list[Elite], votes: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """A variable is true with the share of the votes that have it true."""
    in_favour = sum(vote * elite.values for vote, elite in zip(votes, elites, strict=True))
    return rng.random(8 * len(elites[0].bits)) * votes.sum() < in_favour


def _qualities(elites: list[Elite]) -> np.ndarray:
    """Inverse to the false hard clauses; once some have none, to the cost of those."""
    if elites[0].false_hard:
        return np.array([1 / elite.false_hard for elite in elites])
    return np.array([0 if elite.false_hard else 1 / max(1, elite.cost) for elite in elites])
