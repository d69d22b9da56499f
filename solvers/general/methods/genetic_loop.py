"""The generational loop of all five genetic algorithms (the paper's Figure 2)."""

import math

import numpy as np

from hpc.jit import kernel, routine
from hpc.rng import Stream, below, uniform
from hpc.struct import Struct
from problems.encodings.operators import Operators, copy
from problems.encodings.strings import two_places
from solvers.general.methods.method import Search, evaluate, has_work
from solvers.general.methods.population import Population, admit, is_full

MALE, FEMALE = 0, 1
_DRAWS_OF_A_FEMALE = 10
_LEAST_SHARE = 1e-9
"""So that a wheel of members without a value can still be spun."""


class Breeding(Struct):
    population: Population
    brood: Population
    """This generation's children. Males and females alternate."""
    ages: np.ndarray
    sexes: np.ndarray
    wheels: np.ndarray
    """For fathers and for mothers: the running sum of the members' shares."""
    size: int
    is_order: bool
    is_vector: bool
    crossover: float
    mutation: float
    restart_after: int
    by_rank: bool
    mutate_copies: bool

    # What the variants add; each is off by default.
    lifespan: int = 0
    patience: int = 0
    random_fathers: bool = False
    two_sexes: bool = False

    founding: bool = True
    """Whether the brood is a random one."""
    wheels_are_stale: bool = True
    swaps_left: int = 0
    """In the last child's local search."""
    record: float = math.inf
    stagnation: int = 0


@kernel
def breed(search: Search, state: Breeding) -> None:
    """Each pass makes one evaluation."""
    brood = state.brood
    while has_work(search):
        if state.swaps_left:
            _learn(search, state)
        else:
            child = brood.members[brood.filled]
            if state.founding:
                _found(search, state, child)
            else:
                _conceive(search, state, child)
            brood.fitness[brood.filled] = evaluate(search, child)
            brood.filled += 1
            state.swaps_left = state.patience
        if is_full(brood) and not state.swaps_left:
            _select_survivors(search.operators, state)


@kernel
def settle(
    operators: Operators, state: Breeding, genome: np.ndarray, fitness: float, sex: int
) -> None:
    """A newcomer takes a free place, or that of the worst member if it is no worse."""
    place = admit(operators, state.population, genome, fitness)
    if place >= 0:
        state.ages[place], state.sexes[place], state.wheels_are_stale = 0, sex, True


@routine
def _found(search: Search, state: Breeding, child: np.ndarray) -> None:
    """A female founder is the one of several draws that is farthest from the males so far."""
    brood, farthest = state.brood, -1.0
    choosy = state.two_sexes and brood.filled % 2 == FEMALE
    for _ in range(_DRAWS_OF_A_FEMALE if choosy else 1):
        search.operators.randomise(search.rng, brood.child)
        distance = 0.0
        for male in range(MALE, brood.filled if choosy else 0, 2):
            distance += _difference(state, brood.child, brood.members[male])
        if distance > farthest:
            farthest = distance
            copy(brood.child, child)


@routine
def _conceive(search: Search, state: Breeding, child: np.ndarray) -> None:
    rng, members = search.rng, state.population.members
    if state.wheels_are_stale:
        _share_out_wheels(state)
    father, mother = members[_spin(rng, state, MALE)], members[_spin(rng, state, FEMALE)]
    if uniform(rng) < state.crossover:
        search.operators.crossover(rng, mother, father, child)
    else:
        copy(mother if below(rng, 2) else father, child)
    # At Table 2's rates, copies would soon take nearly all evaluations.
    forced = state.mutate_copies and (
        _difference(state, child, mother) == 0 or _difference(state, child, father) == 0
    )
    if forced or uniform(rng) < state.mutation:
        search.operators.mutate(rng, child)


@routine
def _learn(search: Search, state: Breeding) -> None:
    """Try one swap in the last child; where genomes are not orders, one mutation."""
    brood, trial = state.brood, state.brood.child
    last = brood.filled - 1
    copy(brood.members[last], trial)
    if state.is_order:
        one, other = two_places(search.rng, state.size)
        trial[one], trial[other] = trial[other], trial[one]
    else:
        search.operators.mutate(search.rng, trial)
    fitness = evaluate(search, trial)
    state.swaps_left -= 1
    if fitness < brood.fitness[last]:
        copy(trial, brood.members[last])
        brood.fitness[last], state.swaps_left = fitness, state.patience


@routine
def _select_survivors(operators: Operators, state: Breeding) -> None:
    brood = state.brood
    _grow_older(state)
    state.stagnation += 1
    for child in range(brood.filled):
        settle(operators, state, brood.members[child], brood.fitness[child], child % 2)
        if brood.fitness[child] < state.record:
            state.record, state.stagnation = brood.fitness[child], 0
    brood.filled, state.wheels_are_stale = 0, True
    state.founding = 0 < state.restart_after <= state.stagnation
    if state.founding:
        state.population.filled, state.record, state.stagnation = 0, math.inf, 0


@routine
def _grow_older(state: Breeding) -> None:
    population = state.population
    for member in range(population.filled - 1, -1, -1):
        state.ages[member] += 1
        if 0 < state.lifespan <= state.ages[member]:
            last = population.filled = population.filled - 1
            copy(population.members[last], population.members[member])
            population.fitness[member] = population.fitness[last]
            state.ages[member], state.sexes[member] = state.ages[last], state.sexes[last]


@routine
def _share_out_wheels(state: Breeding) -> None:
    count, sexes = state.population.filled, state.sexes
    fitness, females = state.population.fitness[:count], 0
    for sex in sexes[:count]:
        females += sex
    if females in (0, count):  # Neither sex may die out.
        sexes[count - 1] = 1 - sexes[count - 1]
    fathers, mothers, best = 0.0, 0.0, math.inf
    for other in fitness:
        best = min(best, other)
    for member in range(count):
        own = fitness[member]
        share = _rank(own, fitness) if state.by_rank else _proportion(own, best)
        if state.lifespan:
            share *= min(state.ages[member] + 1, state.lifespan - state.ages[member])
        if not state.two_sexes or sexes[member] == MALE:
            fathers += 1.0 if state.random_fathers else share
        if not state.two_sexes or sexes[member] == FEMALE:
            mothers += share
        state.wheels[MALE, member], state.wheels[FEMALE, member] = fathers, mothers
    state.wheels_are_stale = False


@routine
def _rank(own: float, fitness: np.ndarray) -> float:
    """The number of members that are no fitter, whatever the costs' scale."""
    count = 0.0
    for other in fitness:
        count += other >= own
    return count


@routine
def _proportion(own: float, best: float) -> float:
    """Inverse to the cost. Costs that are not all positive are shifted, so that the best is 1."""
    if own == best:
        return 1.0
    return max(best / own if best > 0 else 1 / (1 + own - best), _LEAST_SHARE)


@routine
def _spin(rng: Stream, state: Breeding, sex: int) -> int:
    wheel, last = state.wheels[sex], state.population.filled - 1
    mark, member = uniform(rng) * wheel[last], 0
    while member < last and wheel[member] <= mark:
        member += 1
    return member


@routine
def _difference(state: Breeding, genome: np.ndarray, other: np.ndarray) -> float:
    """Hamming's distance, or for vectors Manhattan's. Neither genome need be evaluated."""
    if state.is_vector:
        total = 0.0
        for place in range(state.size):
            total += abs(genome[place] - other[place])
        return total
    count = 0
    for place in range(state.size):
        count += genome[place] != other[place]
    return float(count)
