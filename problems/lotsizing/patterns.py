"""Lot sizing as a search over set-up patterns, each with the best quantities for it.

A genome has two bits for each period: may it manufacture, and may it remanufacture.
"""

import math
from typing import Any

import numpy as np

from hpc.jit import inline, kernel, routine
from hpc.rng import Stream, below
from problems.encodings.bits import bit_parts
from problems.encodings.landscape import EVOLUTION, Landscape
from problems.encodings.operators import assemble, parts
from problems.lotsizing.instance import MANUFACTURE, REMANUFACTURE, Instance
from problems.lotsizing.plant import Plant, cost_of_plan, plant_of


class Patterns(Landscape):
    summary = "which periods have set-ups; the best quantities for them are worked out"
    family = "bits"
    kind = "set-up pattern"
    portfolio_mix = island_mix = f"{EVOLUTION},ils,annealing,tabu"

    def __init__(self, instance: Instance) -> None:
        self._plant = plant_of(instance)
        self.size = 2 * instance.periods
        self.round_work = 1 + 1_000_000 // (10 + instance.periods)
        own = parts(self._plant, evaluate=evaluate, mutate=mutate)
        self.operators = assemble(np.zeros(self.size, np.int32), bit_parts(self.size), own)

    def solution(self, genome: np.ndarray) -> np.ndarray:
        self.operators.evaluate(genome.copy())
        return self._plant.plan.copy()

    def genome(self, solution: np.ndarray) -> np.ndarray:
        return (solution.T > 0).astype(np.int32).ravel()

    def cost(self, genome: np.ndarray, fitness: float) -> float:
        # Without its idle set-ups, a pattern may get another plan, which is at least as good.
        return self.operators.evaluate(genome.copy())


@kernel
def evaluate(plant: Plant, pattern: np.ndarray) -> float:
    """Leaves the plan in the plant, and drops the set-ups that it does not use."""
    _open_first_lot(plant, pattern)
    if plant.holding_returns > plant.holding_serviceables:
        _remanufacture_all(plant, pattern)
    else:
        _remanufacture_where_it_saves(plant, pattern)
    _manufacture_the_rest(plant, pattern)
    for period in range(plant.periods):
        pattern[2 * period] = plant.plan[MANUFACTURE, period] > 0
        pattern[2 * period + 1] = plant.plan[REMANUFACTURE, period] > 0
    return cost_of_plan(plant)


@inline
def _open_first_lot(plant: Plant, pattern: np.ndarray) -> None:
    """Manufacturing must begin before the returns fall short."""
    demanded = returned = usable = 0.0
    for period in range(plant.periods):
        demanded += plant.demand[period]
        returned += plant.returns[period]
        usable = returned if pattern[2 * period + 1] else usable
        if pattern[2 * period] or demanded > usable + plant.dust:
            pattern[2 * period] = 1
            return


@inline
def _remanufacture_all(plant: Plant, pattern: np.ndarray) -> None:
    """Where returns are the dearer stock, none should wait at a set-up."""
    waiting = 0.0
    for period in range(plant.periods):
        waiting += plant.returns[period]
        plant.plan[REMANUFACTURE, period] = waiting * pattern[2 * period + 1]
        waiting -= plant.plan[REMANUFACTURE, period]


@routine
def _remanufacture_where_it_saves(plant: Plant, pattern: np.ndarray) -> None:
    """A period's demand comes from the latest set-up of either kind, and returns save on some.

    The limits on returns are nested, so greed is optimal: claim returns wherever they save, and
    when they run out, cancel the claims that save least.
    """
    claims, free, manufactured, remanufactured, returned = 0, 0.0, -1, -1, 0.0
    for period in range(plant.periods):
        plant.plan[REMANUFACTURE, period] = 0.0
        returned += plant.returns[period]
        manufactured = period if pattern[2 * period] else manufactured
        if pattern[2 * period + 1]:
            remanufactured, free, returned = period, free + returned, 0.0
        saving = plant.holding_returns * (plant.periods - remanufactured)
        saving += plant.holding_serviceables * (remanufactured - manufactured)
        if remanufactured >= 0 and (saving > 0 or manufactured < 0):
            saving = saving if manufactured >= 0 else math.inf
            claims = _claim(plant, claims, saving, remanufactured, plant.demand[period])
            free -= plant.demand[period]
            while free < 0 and claims:
                least = plant.claims[claims - 1]
                cancelled = min(least.amount, -free)
                least.amount -= cancelled
                free += cancelled
                claims -= least.amount <= plant.dust
    for claim in plant.claims[:claims]:
        plant.plan[REMANUFACTURE, claim.period] += claim.amount


@inline
def _claim(plant: Plant, count: int, saving: float, period: int, amount: float) -> int:
    """Claims are sorted by falling saving. Later ones mostly save less, so few must move."""
    claims: Any = plant.claims
    if count and claims[count - 1].saving == saving and claims[count - 1].period == period:
        claims[count - 1].amount += amount
        return count
    place = count
    while place and claims[place - 1].saving < saving:
        claims[place] = claims[place - 1]
        place -= 1
    claims[place].saving, claims[place].period, claims[place].amount = saving, period, amount
    return count + 1


@inline
def _manufacture_the_rest(plant: Plant, pattern: np.ndarray) -> None:
    stock, lot = 0.0, 0
    for period in range(plant.periods):
        plant.plan[MANUFACTURE, period] = 0.0
        lot = period if pattern[2 * period] else lot
        stock += plant.plan[REMANUFACTURE, period] - plant.demand[period]
        if stock < -plant.dust:
            plant.plan[MANUFACTURE, lot] -= stock
            stock = 0.0


@kernel
def mutate(plant: Plant, rng: Stream, pattern: np.ndarray) -> None:
    """One change, and each further one, close to the last, with probability 1/2."""
    period = below(rng, plant.periods)
    while True:
        kind = below(rng, 8)
        if kind < 2:
            pattern[2 * period + kind] ^= 1
        elif kind < 6:
            period = _move_a_set_up(plant, rng, pattern, period, kind)
        else:
            _slide(plant, rng, pattern, period, forward=kind == 6)
        if below(rng, 2):
            return
        period = (period + below(rng, 9) - 4) % plant.periods


@inline
def _move_a_set_up(plant: Plant, rng: Stream, pattern: np.ndarray, period: int, kind: int) -> int:
    """The next set-up goes, changes its kind, or moves by a period. Returns where it was."""
    bit = 2 * period + below(rng, 2)
    while bit < len(pattern) - 1 and not pattern[bit]:
        bit += 1
    other = bit ^ 1 if kind == 3 else bit + 2 if kind == 4 else bit - 2
    pattern[bit] = 0
    if kind != 2 and 0 <= other < len(pattern):
        pattern[other] = 1
    return bit // 2


@inline
def _slide(plant: Plant, rng: Stream, pattern: np.ndarray, first: int, forward: bool) -> None:
    """A stretch moves by a period. Good plans have a rhythm, which single changes would break."""
    last = min(first + 1 + below(rng, 1 + below(rng, 52)), plant.periods - 1)
    if forward:
        for bit in range(2 * last + 1, 2 * first + 1, -1):
            pattern[bit], pattern[bit - 2] = pattern[bit - 2], pattern[bit]
    else:
        for bit in range(2 * first, 2 * last):
            pattern[bit], pattern[bit + 2] = pattern[bit + 2], pattern[bit]
