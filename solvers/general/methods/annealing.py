"""Simulated annealing."""

import math
from dataclasses import dataclass

from hpc.jit import inline, kernel
from hpc.rng import uniform
from hpc.struct import Struct
from problems.encodings.landscape import Landscape
from problems.settings import setting
from solvers.general.methods.method import Search, has_work
from solvers.general.methods.walk import Trajectory, Walk, begin, new_walk, rest, take, try_move

_FIRST_CYCLE = 100
"""Moves for each decision. Each cycle is twice the last, which suits any budget within a factor."""
_ADJUSTMENTS = 400
"""Of the temperature, in a cycle."""


@dataclass(frozen=True)
class AnnealingSettings:
    temperature: float | None = setting(
        None,
        "at the start; auto steers it, in ever longer cycles, by the share of uphill moves taken",
        paper="10000",
        low=0,
    )
    cooling: float = setting(
        0.002,
        "share by which a given temperature falls with each move",
        paper="0.002",
        low=0,
        high=1,
    )
    first_uphill: float = setting(
        0.2, "share of uphill moves taken as a cycle begins", low=1e-9, high=1
    )
    last_uphill: float = setting(
        0.001, "share of uphill moves taken as a cycle ends", low=1e-9, high=1
    )


class _Annealing(Struct):
    walk: Walk
    steered: bool
    temperature: float
    cooling: float
    first_uphill: float
    last_uphill: float
    cycle: int
    """Its length, in moves."""
    age: int = 0
    uphill: int = 0
    """Such moves tried since the last adjustment, and the sum of their chances."""
    chances: float = 0.0


class Annealing(Trajectory):
    summary = "simulated annealing"
    settings_type = AnnealingSettings

    def __init__(self, landscape: Landscape, settings: AnnealingSettings) -> None:
        self.memory = _Annealing(
            walk=new_walk(landscape),
            steered=settings.temperature is None,
            temperature=settings.temperature or 0.0,
            cooling=settings.cooling,
            first_uphill=settings.first_uphill,
            last_uphill=settings.last_uphill,
            cycle=_FIRST_CYCLE * landscape.size,
        )

    def run(self, search: Search) -> None:
        _anneal(search, self.memory)


@kernel
def _anneal(search: Search, annealing: _Annealing) -> None:
    walk = annealing.walk
    begin(search, walk)
    while has_work(search):
        fitness = try_move(search, walk)
        if fitness <= walk.fitness or _dares(search, annealing, fitness - walk.fitness):
            take(search, walk, walk.move, fitness)
        _cool(annealing)
    rest(search, walk)


@inline
def _dares(search: Search, annealing: _Annealing, rise: float) -> bool:
    if annealing.steered and annealing.temperature == 0 and rise < math.inf:
        annealing.temperature = rise
    annealing.uphill += 1
    if rise >= 20 * annealing.temperature:
        return False
    chance = math.exp(-rise / annealing.temperature)
    annealing.chances += chance
    return uniform(search.rng) < chance


@inline
def _cool(annealing: _Annealing) -> None:
    if not annealing.steered:
        # Stopping short of 1e-308 keeps clear of slow subnormal numbers.
        annealing.temperature = max(annealing.temperature * (1 - annealing.cooling), 1e-300)
        return
    annealing.age += 1
    if annealing.uphill * _ADJUSTMENTS >= annealing.cycle and annealing.uphill >= 8:
        phase = min(annealing.age / annealing.cycle, 1.0)
        wanted = annealing.first_uphill * (annealing.last_uphill / annealing.first_uphill) ** phase
        ratio = wanted * annealing.uphill / (annealing.chances + 1e-300)
        annealing.temperature *= min(max(ratio**0.25, 0.7), 1.5)
        annealing.uphill, annealing.chances = 0, 0.0
        if phase == 1:
            annealing.age, annealing.cycle = 0, 2 * annealing.cycle
