"""Simulated annealing."""

import math
from dataclasses import dataclass

import numpy as np

from hpc.jit import inline, kernel, routine
from hpc.rng import uniform
from hpc.struct import Struct
from problems.encodings.landscape import Landscape
from problems.encodings.operators import WANTED
from problems.settings import setting
from problems.usercode.terms import INFEASIBLE
from solvers.general.methods.method import Search, has_work, spent
from solvers.general.methods.walk import Trajectory, Walk, begin, new_walk, rest, take, try_move

_FIRST_CYCLE = 100
"""Moves for each decision. Each cycle is twice the last, which suits any budget within a factor."""
_EARLY_CYCLES = 0.1
"""The share of the budget that they may take, where the last cycle is to end with it."""
_LEAST_SHARE, _FADING = 0.01, 0.9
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
    schedule: str = setting(
        "cycles",
        "of a steered temperature: cycles that double, or a few short ones and then one that ends "
        "with the budget",
        choices=("cycles", "budget"),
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
    fits_budget: bool
    tried: np.ndarray
    moved: np.ndarray
    """By kind of move, and fading: how often, and by how much in all it has changed the fitness."""
    shares: np.ndarray
    """Their running sums."""
    age: int = 0
    uphill: int = 0
    """Such moves tried since the last adjustment, and the sum of their chances."""
    chances: float = 0.0


class Annealing(Trajectory):
    summary = "simulated annealing"
    settings_type = AnnealingSettings

    def __init__(self, landscape: Landscape, settings: AnnealingSettings) -> None:
        kinds = landscape.operators.kinds
        self.memory = _Annealing(
            walk=new_walk(landscape),
            steered=settings.temperature is None,
            temperature=settings.temperature or 0.0,
            cooling=settings.cooling,
            first_uphill=settings.first_uphill,
            last_uphill=settings.last_uphill,
            cycle=_FIRST_CYCLE * landscape.size,
            fits_budget=settings.schedule == "budget",
            tried=np.ones(kinds),
            moved=np.zeros(kinds),
            shares=np.arange(1, kinds + 1) / kinds,
        )

    def run(self, search: Search) -> None:
        _anneal(search, self.memory)


@kernel
def _anneal(search: Search, annealing: _Annealing) -> None:
    walk = annealing.walk
    begin(search, walk)
    while has_work(search):
        kind = _choose_kind(search, annealing)
        fitness = try_move(search, walk)
        if fitness <= walk.fitness or _dares(search, annealing, fitness - walk.fitness):
            change = abs(fitness - walk.fitness)
            annealing.moved[kind] += change if change < INFEASIBLE else 0.0
            take(search, walk, walk.move, fitness)
        _cool(search, annealing)
    rest(search, walk)


@inline
def _choose_kind(search: Search, annealing: _Annealing) -> int:
    kind = 0
    if len(annealing.shares) > 1:
        mark = uniform(search.rng)
        for share in annealing.shares[:-1]:
            kind += share <= mark
        annealing.walk.move[WANTED] = kind + 1
        annealing.tried[kind] += 1
    return kind


@routine
def _share_out(annealing: _Annealing) -> None:
    """The kind of move that suits a function is that with which the walk gets about most."""
    shares, total, running = annealing.shares, 0.0, 0.0
    for kind in range(len(shares)):
        shares[kind] = (annealing.moved[kind] / annealing.tried[kind]) ** 2
        total += shares[kind]
        annealing.moved[kind] *= _FADING
        annealing.tried[kind] = 1 + _FADING * annealing.tried[kind]
    for kind in range(len(shares)):
        share = shares[kind] / total if 0 < total < math.inf else 1 / len(shares)
        shares[kind] = running = running + _LEAST_SHARE + (1 - _LEAST_SHARE * len(shares)) * share


@inline
def _dares(search: Search, annealing: _Annealing, rise: float) -> bool:
    if INFEASIBLE <= rise < math.inf:  # No temperature suits both costs and violations.
        return False
    if annealing.steered and annealing.temperature == 0 and rise < math.inf:
        annealing.temperature = rise
    annealing.uphill += 1
    if rise >= 20 * annealing.temperature:
        return False
    chance = math.exp(-rise / annealing.temperature)
    annealing.chances += chance
    return uniform(search.rng) < chance


@inline
def _cool(search: Search, annealing: _Annealing) -> None:
    if not annealing.steered:
        # Stopping short of 1e-308 keeps clear of slow subnormal numbers.
        annealing.temperature = max(annealing.temperature * (1 - annealing.cooling), 1e-300)
        return
    annealing.age += 1
    length, began = float(annealing.cycle), spent(search) - annealing.age
    if annealing.fits_budget and began + length > _EARLY_CYCLES * search.budget:
        length = max(search.budget - began, annealing.age + 1.0)
    if annealing.uphill * _ADJUSTMENTS >= length and annealing.uphill >= 8:
        phase = min(annealing.age / length, 1.0)
        _share_out(annealing)
        wanted = annealing.first_uphill * (annealing.last_uphill / annealing.first_uphill) ** phase
        ratio = wanted * annealing.uphill / (annealing.chances + 1e-300)
        annealing.temperature *= min(max(ratio**0.25, 0.7), 1.5)
        annealing.uphill, annealing.chances = 0, 0.0
        if phase == 1:
            annealing.age, annealing.cycle = 0, 2 * annealing.cycle
