"""Which kind of child is worth a call, and which move of that kind."""

import math

import numpy as np

from hpc.rng import below, uniform
from hpc.state import Saved, Stateful
from problems.encodings.landscape import Landscape
from solvers.general.shared.models.evolutionary import moves

MUTATE, CROSS, REPLAY = range(6, 9)
"""Beside the moves: the landscape's own two operators, and recent good moves made together."""
_SLOTS = 1 << 15
_BROOD = 64
Move = tuple[int, int, int]


class Breeder(Stateful):
    _weights: Saved[np.ndarray]
    _agreement: Saved[np.ndarray]
    """By kind and guide: fading sums of guess times change, and of the squares of each."""
    _tried: Saved[np.ndarray]
    _gained: Saved[np.ndarray]
    _seen: Saved[np.ndarray]
    _good: Saved[np.ndarray]
    """The latest moves that improved on their parents."""
    _scale: Saved[float]
    """Follows the median size of a change."""

    def __init__(self, landscape: Landscape, workers: int, rng: np.ndarray) -> None:
        self._operators, self._rng, self._size = landscape.operators, rng, landscape.size
        self._moves = moves.KINDS.get(landscape.family, ())
        self._kinds = np.array([*self._moves, MUTATE, CROSS, REPLAY])
        self._workers, self._scale = workers, 0.0
        self._weights, self._seen = np.zeros((2, _SLOTS)), np.zeros(_SLOTS, np.int64)
        self._agreement = np.tile([0.2, 1.0, 1.0], (MUTATE, 2, 1))
        self._tried, self._gained = np.full(REPLAY + 1, 3.0), np.full(REPLAY + 1, 0.6)
        self._gained[MUTATE:REPLAY] = 0.2
        self._good = np.zeros((0, 3), np.int64)

    def child(self, parent: np.ndarray, mate: np.ndarray) -> tuple[np.ndarray, Move]:
        rates = (self._gained / self._tried)[self._kinds] ** 2 + 1e-12
        shares = (rates + 0.02 * rates.sum()).cumsum()
        for _ in range(6):
            kind = int(self._kinds[shares.searchsorted(uniform(self._rng) * shares[-1])])
            child, move = self._bred(kind, parent, mate)
            if self.is_new(child):
                return child, move
        # The neighbourhood is used up, so go further.
        for _ in range(20):
            self._operators.mutate(self._rng, child)
            if self.is_new(child):
                break
        return child, (MUTATE, 0, 0)

    def is_new(self, genome: np.ndarray) -> bool:
        """It is not, from now on."""
        key = moves.key_of(genome) if self._moves else self._operators.fingerprint(genome)
        known, self._seen[key % _SLOTS] = self._seen[key % _SLOTS], key
        return bool(known != key)

    def learn(self, move: Move, parent: np.ndarray, child: np.ndarray, change: float) -> None:
        kind = move[0]
        if change and math.isfinite(change):
            self._scale = self._scale or abs(change)
            self._scale *= 1.03 if abs(change) > self._scale else 1 / 1.03
        change = min(max(change / (self._scale or 1.0), -5.0), 5.0)
        self._tried[kind] = 0.995 * self._tried[kind] + 1
        self._gained[kind] = 0.995 * self._gained[kind] + min(max(-change, 0.0), 1.0) ** 0.5
        if kind >= MUTATE:
            return
        if change < 0 and self._workers > 1:
            self._good = np.vstack([move, self._good[: 2 + self._workers // 4]])
        parent, child = parent[: self._size], child[: self._size]
        for guide in moves.GUIDES:
            guess = moves.learn(self._weights[guide], guide, kind, parent, child, change)
            self._agreement[kind, guide] *= 0.995
            self._agreement[kind, guide] += guess * change, guess**2, change**2

    def _bred(self, kind: int, parent: np.ndarray, mate: np.ndarray) -> tuple[np.ndarray, Move]:
        rng, child, one, other = self._rng, parent.copy(), 0, 0
        genes = child[: self._size]
        if kind == MUTATE:
            self._operators.mutate(rng, child)
        elif kind == CROSS:
            self._operators.crossover(rng, parent, mate, child)
        elif kind == REPLAY:
            share = uniform(rng)
            for move in self._good.tolist():
                if uniform(rng) < share:
                    moves.make(genes, *move)
        else:
            guide, brood = self._guidance(kind)
            one, other = moves.promising(
                rng,
                self._weights[guide],
                guide,
                self._seen,
                kind,
                parent[: self._size],
                genes.copy(),
                brood,
            )
            if one >= 0:
                moves.make(genes, kind, one, other)
        return child, (kind, one, other)

    def _guidance(self, kind: int) -> tuple[int, int]:
        """The better guide, and how many moves it chooses among: the more, the better it is."""
        products, guesses, changes = self._agreement[kind].T
        correlations = products / np.sqrt(guesses * changes + 1e-9)
        most = min(_BROOD, self._size, 40_000 // self._size)
        trust = min(1.0, max(0.0, 1.6 * correlations.max())) ** 3
        return int(correlations.argmax()), 1 + below(self._rng, 2 + int(trust * most))
