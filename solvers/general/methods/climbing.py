"""Hill climbing."""

from dataclasses import dataclass

from hpc.jit import kernel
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
class ClimbSettings:
    neighbours: int = setting(10, "moves tried for each step", paper="10", low=1)


class _Climb(Struct):
    walk: Walk
    neighbours: int


class HillClimbing(Trajectory):
    summary = "hill climbing: the best of some neighbours, unless it is worse"
    settings_type = ClimbSettings

    def __init__(self, landscape: Landscape, settings: ClimbSettings) -> None:
        self.memory = _Climb(walk=new_walk(landscape), neighbours=settings.neighbours)

    def run(self, search: Search) -> None:
        _climb(search, self.memory)


@kernel
def _climb(search: Search, climb: _Climb) -> None:
    walk = climb.walk
    begin(search, walk)
    while has_work(search):
        fitness = try_move(search, walk)
        if fitness < walk.chosen_fitness or walk.tries == 1:
            choose(walk, fitness)
        if walk.tries >= climb.neighbours:
            if walk.chosen_fitness <= walk.fitness:
                take(search, walk, walk.chosen, walk.chosen_fitness)
            stay(walk)
    rest(search, walk)
