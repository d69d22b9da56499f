from typing import Annotated, NamedTuple

import numpy as np

from hpc.state import Save, Saved, SavedInPlace, Stateful


class Pair(NamedTuple):
    tour: np.ndarray
    length: int


class Inner(Stateful):
    count: Saved[int] = 0


class Base(Stateful):
    _rng: SavedInPlace[np.ndarray]
    scratch: int


class Walker(Base):
    _best_tour: Annotated[np.ndarray, Save("best")]
    _inner: Saved[Inner]
    _pairs: Saved[list[Pair]]
    _by_worker: Saved[dict[int, Pair]]
    _senders: Saved[list[int]]
    _next: Saved[np.ndarray | None]

    def __init__(self, size):
        pair = Pair(np.arange(size), size)
        self._rng, self._best_tour, self._inner = np.full(4, size), np.arange(size), Inner()
        self._pairs, self._by_worker = [pair] * size, {size: pair}
        self._senders, self._next, self.scratch = [*range(size)], None, size
        self._inner.count = size


def test_declared_fields_are_stored_by_name_and_others_not_at_all():
    assert [*Walker(1).state()] == ["rng", "best", "inner", "pairs", "by_worker", "senders"]


def test_a_new_object_comes_back_as_the_old_one_was():
    old, new = Walker(12), Walker(0)
    stream, state = new._rng, old.state()
    old._best_tour[:] = 0  # A state must not change with its owner.
    new.restore(state)
    assert new._rng is stream
    assert (stream.tolist(), new._best_tour.tolist()) == ([12] * 4, [*range(12)])
    assert (new._inner.count, new._senders, new.scratch) == (12, [*range(12)], 0)
    assert (len(new._pairs), new._pairs[11].length, new._by_worker[12].length) == (12, 12, 12)
