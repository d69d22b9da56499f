"""Random search and brute force, which learn nothing from what they find."""

import numpy as np

from hpc.jit import kernel
from hpc.struct import Struct
from problems.encodings.landscape import Landscape
from problems.encodings.operators import copy
from problems.settings import NoSettings
from solvers.general.methods.method import Method, Search, evaluate, has_work


class _Cursor(Struct):
    place: np.ndarray
    candidate: np.ndarray
    started: bool = False


class _Blind(Method):
    explores = True
    learns = False

    def __init__(self, landscape: Landscape, settings: NoSettings) -> None:
        blank = landscape.operators.blank
        self.memory = _Cursor(place=blank.copy(), candidate=blank.copy())

    def take_in(self, genome: np.ndarray, fitness: float) -> None:
        pass  # The worker has noted it as its best, which is all that such a method could do.


class RandomSearch(_Blind):
    summary = "random search"
    serves_fronts = True

    def run(self, search: Search) -> None:
        _sample(search, self.memory)


class BruteForce(_Blind):
    summary = "brute force: all solutions in turn, or all points of a grid, from a random one on"
    serves_fronts = True

    def run(self, search: Search) -> None:
        _enumerate(search, self.memory)


@kernel
def _sample(search: Search, cursor: _Cursor) -> None:
    while has_work(search):
        search.operators.randomise(search.rng, cursor.candidate)
        evaluate(search, cursor.candidate)


@kernel
def _enumerate(search: Search, cursor: _Cursor) -> None:
    if not cursor.started:
        search.operators.randomise(search.rng, cursor.place)
        cursor.started = True
    while has_work(search):
        copy(cursor.place, cursor.candidate)  # A repair must not change the order of the count.
        evaluate(search, cursor.candidate)
        search.operators.advance(cursor.place)
