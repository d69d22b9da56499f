"""A beam in progress: one layer of states, and the best successors found so far."""

import math
from statistics import NormalDist

import numpy as np

from hpc.worker import State
from solvers.tournament.beam.bounds import Bound
from solvers.tournament.beam.expansion import (
    FILLING,
    NOISE_BITS,
    SUCCESSOR,
    Pool,
    build,
    expand,
    keep_below,
    merge_equal_states,
)
from solvers.tournament.beam.states import (
    Layer,
    Season,
    as_rows,
    fill_from_rows,
    games_of_path,
    new_layer,
    path_words,
    replay,
    shortest_season,
    state_bytes,
)

_POOL_WIDTHS = 2
"""The pool holds this many times the width, and is cut back to the width when it is full."""


def bytes_per_width(teams: int) -> int:
    """Two layers, and the pool with its keys, their sorted copy and up to four hash slots each."""
    return 2 * state_bytes(teams) + _POOL_WIDTHS * (SUCCESSOR.itemsize + 2 * 8 + 4 * 8)


def noise_quantiles(deviation: float) -> np.ndarray:
    count = 2**NOISE_BITS
    return deviation * np.array([NormalDist().inv_cdf((k + 0.5) / count) for k in range(count)])


class Beam:
    def __init__(self, bound: Bound, noise: np.ndarray) -> None:
        self._bound, self._teams = bound, len(bound.distances)
        self._layer, self._spare = new_layer(1, self._teams), new_layer(1, self._teams)
        self._pool = Pool(
            np.empty(0, SUCCESSOR),
            np.zeros(1, FILLING),
            noise,
            options=np.zeros(self._teams, np.int64),
            words=np.zeros(self._teams, np.int64),
            knapsack=np.zeros(bound.least_legs + 1, np.int64),
        )
        self._cursor = 0
        self.most_saved: int | None = None
        """A checkpoint holds only this many states, the best."""
        self._buffers: dict[str, np.ndarray] = {}
        self.begin(Season(np.arange(self._teams), 0, False), width=1, size=0)

    @property
    def layers_left(self) -> int:
        return self._teams * (self._teams - 1) - self.depth

    @property
    def expanded(self) -> bool:
        return self._cursor == self.size

    @property
    def states(self) -> Layer:
        return self._part(0, self.size)

    def begin(self, season: Season, width: int, size: int = 1) -> None:
        """At the root; or, with size 0, empty until others share their states."""
        self._season, self.depth, self.size, self._retreats = season, 0, size, 0
        self.exhaustive = True
        """No state has been cut off, so the result is optimal."""
        replay(self._layer, size, 0, season, self._bound)
        self._open_pool(width)

    def expand(self, quota: int) -> int:
        """Rate the successors of up to `quota` more states, and return how many."""
        first, end = self._cursor, min(self._cursor + quota, self.size)
        while self._cursor < end:
            pool = self._pool
            self._cursor = expand(self._layer, self._cursor, end, self._season, self._bound, pool)
            if self._cursor < end:
                self.select()
        return end - first

    def select(self) -> np.ndarray:
        """Merge equal states and keep the best, up to the width. Returns a view of their keys."""
        filling = self._pool.filling[0]
        successors = self._pool.successors[: filling["count"]]
        keys = self._buffer("keys", len(successors), np.float64)
        slots = self._buffer("slots", 2 << len(successors).bit_length(), np.int64)
        merge_equal_states(successors, slots, keys)
        if len(keys) > self.width:
            ranked = self._buffer("ranked", len(keys), np.float64)
            ranked[:] = keys
            ranked.partition(self.width)
            if ranked[self.width] < math.inf:
                filling["cutoff"] = math.nextafter(ranked[: self.width].max(), math.inf)
                self.exhaustive = False
        filling["count"] = keep_below(successors, keys, filling["cutoff"], self.width)
        return successors["key"][: filling["count"]]

    def advance(self, next_width: int) -> None:
        """The selected successors become the layer."""
        survivors = self._pool.successors[: self._pool.filling[0]["count"]]
        parents = self._swap_layers(len(survivors))
        build(parents, survivors, self.depth, self._season, self._bound, self._layer)
        self.depth += 1
        self._open_pool(next_width)

    def retreat(self, most: int, reached: int) -> bool:
        """From dead ends at the depth `reached`, go back some rounds and change the noise.

        Returns whether that is worth a try. A part of a wide beam that ended earlier is dropped.
        """
        depth = reached - (2 + self._retreats) * self._teams
        if depth <= 0 or self._retreats >= most:
            return False
        salt = (self._season.salt * 6364136223846793005 + 1) % 2**63
        self._season = self._season._replace(salt=salt)
        self.size *= self.depth >= depth
        self.depth, self._retreats = depth, self._retreats + 1
        replay(self._layer, self.size, depth, self._season, self._bound)
        self._open_pool(self.width)
        return True

    def give(self, first: int, end: int) -> tuple[np.ndarray, np.ndarray]:
        """Remove these states, before any has been expanded. Returns their rows and hashes."""
        given = self._part(first, end)
        rows, hashes = as_rows(given), given.heads["hash"].copy()
        moved = min(end - first, self.size - end)
        for part in self._layer:
            part[first : first + moved] = part[self.size - moved : self.size]
        self.size -= end - first
        return rows, hashes

    def take(self, rows: np.ndarray, depth: int) -> None:
        """Add states that others gave. They replace any of a lower depth, which were dead ends."""
        if depth > self.depth:
            self.depth, self.size = depth, 0
            self._open_pool(self.width)
        kept, size = self.size, self.size + len(rows)
        if size > len(self._layer.heads):
            for old, new in zip(self._swap_layers(size), self._layer, strict=True):
                new[:kept] = old[:kept]
        self.size = size
        fill_from_rows(self._part(kept, size), rows)

    def best(self) -> tuple[int, np.ndarray]:
        """The travel and the games of the best schedule in the last layer."""
        travel, row = shortest_season(self._layer, self.size, self._bound)
        return travel, games_of_path(self._layer.games[row], self._season.order)

    def state(self) -> State:
        """The paths alone, and of each word only where it differs from the row above."""
        heads, _, games = self.states
        cursor = self._cursor
        if self.most_saved is not None and self.size > self.most_saved:
            best = np.argpartition(heads["travel"] + heads["remaining"], self.most_saved)
            games, cursor = games[np.sort(best[: self.most_saved])], 0
        paths = games.T
        changes = np.ones(paths.shape, bool)
        changes[:, 1:] = paths[:, 1:] != paths[:, :-1]
        return {
            **self._season._asdict(),
            "depth": self.depth,
            "size": len(games),
            "width": self.width,
            "exhaustive": self.exhaustive and len(games) == self.size,
            "retreats": self._retreats,
            "cursor": cursor,
            "changes": np.packbits(changes, axis=1),
            "words": paths[changes],
        }

    def restore(self, state: State) -> None:
        self.begin(Season(*(state[name] for name in Season._fields)), state["width"], size=0)
        self.depth, self.exhaustive = state["depth"], state["exhaustive"]
        self._retreats = state["retreats"]
        self._swap_layers(state["size"])
        before = -1
        for paths, changes in zip(self.states.games.T, state["changes"], strict=True):
            places = before + np.unpackbits(changes, count=self.size).cumsum(dtype=np.int64)
            paths[:], before = state["words"][places], places.max(initial=before)
        replay(self._layer, self.size, self.depth, self._season, self._bound)
        self.expand(state["cursor"])

    def _part(self, first: int, end: int) -> Layer:
        """A view, with as much of the paths as there is."""
        heads, teams, games = (part[first:end] for part in self._layer)
        return Layer(heads, teams, games[:, : path_words(self.depth)])

    def _swap_layers(self, size: int) -> Layer:
        """Make the spare layer the current one, with room for `size`, and return the old one."""
        if len(self._spare.heads) < size:
            self._spare = new_layer(0, self._teams)  # Free it first.
            self._spare = new_layer(size + size // 8, self._teams)
        self._layer, self._spare, self.size = self._spare, self._layer, size
        return self._spare

    def _open_pool(self, width: int) -> None:
        self.width, self._cursor = width, 0
        room = self._buffer("pool", _POOL_WIDTHS * width + 4 * self._teams, SUCCESSOR)
        self._pool = self._pool._replace(successors=room)
        self._pool.filling[0] = (0, math.inf)

    def _buffer(self, name: str, length: int, kind: np.dtype | type) -> np.ndarray:
        """Reused, since fresh pages cost more than the work that is done on them."""
        if len(self._buffers.get(name, ())) <= length:
            self._buffers.pop(name, None)
            self._buffers[name] = np.empty(length + length // 8 + 1, kind)
        return self._buffers[name][:length]
