"""The steps of MOEA/D: select a sub-problem, breed a child for it, and offer that to others."""

import math

import numpy as np

from hpc.jit import inline, kernel, routine
from hpc.rng import Stream, below, uniform
from hpc.struct import Struct
from problems.encodings.operators import Operators, copy
from problems.usercode.terms import INFEASIBLE
from solvers.general.methods.breeding import Breeding
from solvers.general.methods.method import Search, evaluate, has_work, spent

RANDOM, ALL, UTILITY = SELECTIONS = range(3)
CROSS, RECOMBINE, MUTATE, EXCHANGE, DIFFER, DRAW = range(6)
"""Ways to make a child. The second is the first without mutation; the last is at random."""
WAYS = DRAW + 1
_TOURNAMENT, _UTILITY_GENERATIONS = 10, 50
_MOST_REPLACED = 0.25
"""The share of the members that one child may replace in the end. At first it is one member, which
keeps the population diverse; many bring it close to the front."""
_CROSS_SHARE, _LOCAL_SHARE = 0.6, 0.5
"""Of the children, the least that come from crossover; and those whose parents are neighbours."""
_SPAN_KEPT = 0.99
"""In a generation. A population that has shrunk for a while must be able to spread again."""
_OFFSET, _AUGMENT = 0.01, 0.003
_FADING, _BLIND_SHARE = 0.998, 0.2


class Decomposition(Struct):
    """Row i of the first six arrays belongs to sub-problem i."""

    scales: np.ndarray
    """By which Chebyshev's function multiplies each objective."""
    neighbours: np.ndarray
    members: np.ndarray
    costs: np.ndarray
    violations: np.ndarray
    """0 for a feasible member, and else its fitness."""
    changed: np.ndarray
    """Since the last migration."""
    utilities: np.ndarray
    earlier: np.ndarray
    """The scalarised costs when the utilities were last set."""
    ends: np.ndarray
    """The sub-problems of single objectives."""
    ideal: np.ndarray
    spans: np.ndarray
    rewards: np.ndarray
    tries: np.ndarray
    """By way, and fading."""
    child: np.ndarray
    child_costs: np.ndarray
    breeding: Breeding
    sign: float
    plain: bool
    selection: int
    selected: int
    """In a generation (lambda)."""
    progress: float = 0.0
    filled: int = 0
    step: int = 0
    """Within the generation."""
    generations: int = 0


@kernel
def evolve(search: Search, state: Decomposition, values: np.ndarray) -> None:
    """`values` are those of the objective's latest call."""
    count = len(state.members)
    first = search.worker * count // search.workers
    end = max(first + 1, (search.worker + 1) * count // search.workers)
    while has_work(search):
        state.progress = min(1.0, spent(search) / max(1.0, search.budget))
        ticket = propose(search.operators, search.rng, state, select(search.rng, state, first, end))
        learn(state, ticket, state.child, evaluate(search, state.child), values)


@kernel
def select(rng: Stream, state: Decomposition, first: int, end: int) -> int:
    """Among the sub-problems from `first` to before `end`. Each generation begins with the ends."""
    share, ends = end - first, 0 if state.selection == ALL else len(state.ends)
    picks = (
        share if state.selection == ALL else max(1, state.selected * share // len(state.members))
    )
    while True:
        step, state.step = state.step, state.step + 1
        if step >= ends + picks:
            _end_generation(state)
        elif step >= ends:
            return first + step if state.selection == ALL else _pick(rng, state, first, share)
        elif first <= state.ends[step] < end:
            return state.ends[step]


@inline
def _pick(rng: Stream, state: Decomposition, first: int, share: int) -> int:
    chosen = first + below(rng, share)
    for _ in range(_TOURNAMENT - 1 if state.selection == UTILITY else 0):
        rival = first + below(rng, share)
        chosen = rival if state.utilities[rival] > state.utilities[chosen] else chosen
    return chosen


@routine
def _end_generation(state: Decomposition) -> None:
    state.step, state.generations = 0, state.generations + 1
    if state.selection == UTILITY and state.generations % _UTILITY_GENERATIONS == 0:
        for problem in range(state.filled):
            now, before = scalarised(state, problem, state.costs[problem]), state.earlier[problem]
            gain = (before - now) / before if 0 < before < math.inf else 1.0
            kept = (0.95 + 50 * max(gain, 0.0)) * state.utilities[problem]
            state.utilities[problem], state.earlier[problem] = 1.0 if gain > 0.001 else kept, now
    if not state.plain:
        for goal in range(len(state.ideal)):
            worst = -math.inf
            for problem in range(state.filled):
                if state.violations[problem] == 0:
                    worst = max(worst, state.costs[problem, goal])
            if worst > state.ideal[goal]:
                kept = _SPAN_KEPT * state.spans[goal] * (state.generations > 1)
                state.spans[goal] = max(worst - state.ideal[goal], kept)


@kernel
def propose(operators: Operators, rng: Stream, state: Decomposition, problem: int) -> int:
    """Fills `child`, and returns its ticket."""
    members, child = state.members, state.child
    if state.filled < len(members):
        operators.randomise(rng, child)
        return DRAW
    way, parent = CROSS if state.plain else _choose_way(rng, state), members[problem]
    is_local = state.plain or uniform(rng) < _LOCAL_SHARE
    mate = members[_mate(rng, state, problem, is_local)]
    copy(parent, child)
    if way <= RECOMBINE:
        state.breeding.crossover(rng, parent, mate, child)
        if way == CROSS:
            state.breeding.mutate(rng, child)
    elif way != MUTATE:
        plus, minus = _mate(rng, state, problem, is_local), _mate(rng, state, problem, is_local)
        base, rate = (mate, 0.3 * uniform(rng)) if way == EXCHANGE else (parent, 1.0)
        operators.ternary(rng, base, members[plus], members[minus], child, uniform(rng), rate)
    if way == MUTATE or (operators.distance(child, parent) == 0 and not state.plain):
        operators.mutate(rng, child)
    return problem * WAYS + way


@inline
def _mate(rng: Stream, state: Decomposition, problem: int, is_local: bool) -> int:
    if is_local:
        return state.neighbours[problem, below(rng, state.neighbours.shape[1])]
    return below(rng, len(state.members))


@inline
def _choose_way(rng: Stream, state: Decomposition) -> int:
    """In proportion to what each has gained lately."""
    ways, total = RECOMBINE + 1 if uniform(rng) < _CROSS_SHARE else DRAW, 0.0
    for way in range(ways):
        total += state.rewards[way] / state.tries[way]
    if total == 0 or uniform(rng) < _BLIND_SHARE:
        return below(rng, ways)
    mark = total * uniform(rng)
    for way in range(ways - 1):
        mark -= state.rewards[way] / state.tries[way]
        if mark < 0:
            return way
    return ways - 1


@kernel
def learn(
    state: Decomposition, ticket: int, genome: np.ndarray, fitness: float, values: np.ndarray
) -> None:
    if fitness == math.inf:
        return
    costs, violation = state.child_costs, fitness if fitness >= INFEASIBLE else 0.0
    for goal in range(len(costs)):
        costs[goal] = state.sign * values[goal]
        if violation == 0:
            state.ideal[goal] = min(state.ideal[goal], costs[goal])
    problem, way = ticket // WAYS, ticket % WAYS
    if state.filled < len(state.members):
        _replace(state, state.filled, genome, violation)
        state.filled += 1
        return
    gain = _offer(state, problem, way, genome, violation)
    state.rewards[way] = _FADING * state.rewards[way] + gain
    state.tries[way] = _FADING * state.tries[way] + 1


@routine
def _offer(
    state: Decomposition, problem: int, way: int, genome: np.ndarray, violation: float
) -> float:
    """To the neighbours, nearest first. A foreign genome goes to those that it suits best."""
    costs, most, gain = state.child_costs, len(state.members) if state.plain else 1, 0.0
    if len(costs) > 1 and violation == 0 and not state.plain:
        problem = _best_suited(state) if way == DRAW else problem
        most = int(1.5 + _MOST_REPLACED * len(state.members) * state.progress)
    elif way == DRAW:  # It has no sub-problem, and challenges the worst.
        problem = _most_beaten(state, violation)
    for other in state.neighbours[problem][: len(state.members) if most > 1 else 1]:
        advantage = _advantage(state, other, violation)
        if most and advantage > 0:
            _replace(state, other, genome, violation)
            most, gain = most - 1, gain + advantage
    return gain


@inline
def _advantage(state: Decomposition, problem: int, violation: float) -> float:
    """Of the child over the sub-problem's member: from -1 to 1."""
    new, old = violation, state.violations[problem]
    if new == old == 0:
        new = scalarised(state, problem, state.child_costs)
        old = scalarised(state, problem, state.costs[problem])
    return (old - new) / max(old, new) if old != new else 0.0


@inline
def _most_beaten(state: Decomposition, violation: float) -> int:
    chosen, most = 0, -math.inf
    for problem in range(len(state.members)):
        advantage = _advantage(state, problem, violation)
        if advantage > most:
            chosen, most = problem, advantage
    return chosen


@inline
def _best_suited(state: Decomposition) -> int:
    chosen, least = 0, math.inf
    for problem in range(len(state.members)):
        value = scalarised(state, problem, state.child_costs)
        if value < least:
            chosen, least = problem, value
    return chosen


@inline
def scalarised(state: Decomposition, problem: int, costs: np.ndarray) -> float:
    """Chebyshev's function, from a little beyond the ideal point; and a trace of the sum."""
    worst = total = 0.0
    for goal in range(len(costs)):
        distance = (costs[goal] - state.ideal[goal]) / state.spans[goal] + _OFFSET
        worst, total = max(worst, state.scales[problem, goal] * distance), total + distance
    return worst if state.plain else worst + _AUGMENT * total


@inline
def _replace(state: Decomposition, problem: int, genome: np.ndarray, violation: float) -> None:
    copy(genome, state.members[problem])
    copy(state.child_costs, state.costs[problem])
    state.violations[problem], state.changed[problem] = violation, True
