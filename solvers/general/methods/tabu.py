"""Tabu search."""

import math
from dataclasses import dataclass

import numpy as np

from hpc.jit import inline, kernel
from hpc.struct import Struct
from problems.encodings.landscape import Landscape
from problems.settings import setting
from solvers.general.methods.method import Search, has_work
from solvers.general.methods.walk import (
    Trajectory,
    Walk,
    begin,
    choose,
    new_walk,
    rest,
    stay,
    take,
    try_move,
)


@dataclass(frozen=True)
class TabuSettings:
    length: int = setting(
        24,
        "latest solutions to which the search may not return",
        paper={"trading": "24", "islands": "50"},
        low=1,
        high=10**6,
    )
    neighbours: int | None = setting(
        None,
        "moves tried before the least bad is taken; an improvement is taken at once; "
        "auto is 4 for each decision",
        low=1,
    )


class _Tabu(Struct):
    walk: Walk
    recent: np.ndarray
    """Fingerprints, in a ring. The newest is the current genome's."""
    neighbours: int
    newest: int = 0
    listed: bool = False


class TabuSearch(Trajectory):
    summary = "tabu search: always moves on, and never to a solution that it has just seen"
    settings_type = TabuSettings

    def __init__(self, landscape: Landscape, settings: TabuSettings) -> None:
        self.memory = _Tabu(
            walk=new_walk(landscape),
            recent=np.zeros(settings.length, np.int64),
            neighbours=settings.neighbours or 4 * landscape.size,
        )

    def run(self, search: Search) -> None:
        _search(search, self.memory)

    def take_in(self, genome: np.ndarray, fitness: float) -> None:
        self.memory.listed &= not fitness < self.memory.walk.fitness
        super().take_in(genome, fitness)


@kernel
def _search(search: Search, tabu: _Tabu) -> None:
    walk = tabu.walk
    begin(search, walk)
    if walk.started and not tabu.listed:
        _forbid(tabu, search.operators.fingerprint(walk.current))
    while has_work(search):
        fitness = try_move(search, walk)
        if fitness < walk.chosen_fitness and not _is_tabu(tabu, _after(search, tabu, walk.move)):
            choose(walk, fitness)
        if walk.chosen_fitness < walk.fitness or walk.tries >= tabu.neighbours:
            if walk.chosen_fitness < math.inf:
                _forbid(tabu, _after(search, tabu, walk.chosen))
                take(search, walk, walk.chosen, walk.chosen_fitness)
            elif walk.fitness == math.inf:  # Lost where nothing has a value: any step is as good.
                take(search, walk, walk.move, fitness)
                _forbid(tabu, search.operators.fingerprint(walk.current))
            stay(walk)
    rest(search, walk)


@inline
def _after(search: Search, tabu: _Tabu, move: np.ndarray) -> int:
    return search.operators.rehash(tabu.walk.current, tabu.recent[tabu.newest], move)


@inline
def _is_tabu(tabu: _Tabu, fingerprint: int) -> bool:
    found = False
    for place in range(len(tabu.recent)):
        found |= tabu.recent[place] == fingerprint
    return found


@inline
def _forbid(tabu: _Tabu, fingerprint: int) -> None:
    tabu.newest = (tabu.newest + 1) % len(tabu.recent)
    tabu.recent[tabu.newest], tabu.listed = fingerprint, True
