"""The pool of elite assignments, and the policies that make a start from it."""

from typing import NamedTuple

import numpy as np

from hpc.rng import Stream, next_word
from hpc.state import Saved, SavedInPlace
from hpc.worker import Turn, Worker
from solvers.sat.settings import RelinkSettings


class Elite(NamedTuple):
    """A worker's best assignment."""

    false_hard: int
    cost: int
    bits: np.ndarray
    """Its values, packed."""

    @property
    def values(self) -> np.ndarray:
        return np.unpackbits(self.bits)


class Pool(Worker):
    """Holds each worker's best (the paper's M), and answers a request with a start."""

    waiting = True

    _rng: SavedInPlace[Stream]
    _elites: Saved[dict[int, Elite]]

    def __init__(self, settings: RelinkSettings, rng: Stream) -> None:
        self._settings, self._rng = settings, rng
        self._elites: dict[int, Elite] = {}

    def step(self, turn: Turn) -> int:
        for message in turn.inbox:
            self._elites[message.sender] = Elite(**message.body)
        for message in turn.inbox:
            if message.kind == "request":
                rng = np.random.default_rng(next_word(self._rng))
                start = craft_start(self._elites, message.sender, self._settings, rng)
                turn.send([message.sender], "start", {"bits": np.packbits(start)})
        return 0


def craft_start(
    elites: dict[int, Elite], worker: int, settings: RelinkSettings, rng: np.random.Generator
) -> np.ndarray:
    ranked = [elites[each] for each in sorted(elites, key=lambda each: (*elites[each][:2], each))]
    if settings.policy in ("prob", "pnorm"):
        votes = _qualities(ranked) if settings.policy == "pnorm" else np.ones(len(ranked))
        return _vote(ranked, votes, rng)
    roles = {
        "best": ranked[0],
        "sbest": ranked[min(1, len(ranked) - 1)],
        "cbest": elites[worker],
        "rand": ranked[rng.integers(len(ranked))],
    }
    initial, guiding = (roles[role].values for role in settings.policy.split("2"))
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


def _qualities(ranked: list[Elite]) -> np.ndarray:
    """Inverse to the false hard clauses; once some have none, to the cost of those."""
    if ranked[0].false_hard:
        return np.array([1 / elite.false_hard for elite in ranked])
    return np.array([0 if elite.false_hard else 1 / max(1, elite.cost) for elite in ranked])
