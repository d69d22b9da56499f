"""The rules that leave a local minimum by making its false clauses heavier."""

from hpc.jit import inline, routine
from hpc.rng import Stream, below, uniform
from solvers.sat.state import NEVER, WEIGHTING, Search
from solvers.sat.store import add_weight, false_clause, span, variable_of
from solvers.sat.walks import NONE, any_variable, beats, improving_variable

# These two bound the time of one flip, whatever the formula.
_MOST_RAISED = 256
_MOST_RAISES = 100


@routine
def paws(search: Search, rng: Stream) -> int:
    """The best improving flip, or now and then a flat one; else raise weights and look again."""
    for _ in range(_MOST_RAISES):
        variable = improving_variable(search, rng)
        if variable == NONE and uniform(rng) < search.flat:
            variable = _flat_variable(search, rng)
        if variable != NONE:
            return variable
        raise_weights(search, rng, NEVER)
    return any_variable(search.clauses.literals[span(search, false_clause(search, rng))], rng)


@routine
def weighting(search: Search, rng: Stream) -> int:
    """The best of some improving flips; else raise weights, and satisfy a false clause."""
    variable = improving_variable(search, rng)
    if variable != NONE:
        return variable
    raise_weights(search, rng, search.soft_cap)
    clause = search.clauses.literals[span(search, false_clause(search, rng))]
    if uniform(rng) < search.walk:
        return any_variable(clause, rng)
    for literal in clause:
        if beats(search, variable_of(literal), variable):
            variable = variable_of(literal)
    return variable


@inline
def _pressing(search: Search) -> tuple[int, int]:
    """The first place and the number of the false hard clauses, or with none, of the soft ones."""
    if search.false_hard:
        return 0, search.false_hard
    return search.clauses.hard, search.false_soft


@routine
def _flat_variable(search: Search, rng: Stream) -> int:
    first, count = _pressing(search)
    chosen, found = NONE, 0
    for place in range(first, first + min(count, _MOST_RAISED)):
        for literal in search.clauses.literals[span(search, search.false[place])]:
            if search.scores[variable_of(literal)] == 0:
                found += 1
                chosen = variable_of(literal) if below(rng, found) == 0 else chosen
    return chosen


@routine
def raise_weights(search: Search, rng: Stream, soft_cap: int) -> None:
    """A clause gains its base weight, but a soft one only up to `soft_cap` times that."""
    first, count = _pressing(search)
    first += below(rng, max(1, count - _MOST_RAISED + 1))
    for place in range(first, first + min(count, _MOST_RAISED)):
        clause = search.false[place]
        weight, base = search.weights[clause], search.base_weights[clause]
        if search.false_hard or weight < float(soft_cap) * base:
            if weight == base:
                search.heavy[search.heavy_count] = clause
                search.heavy_count += 1
            add_weight(search, clause, base)
    search.reweighed += min(count, _MOST_RAISED)
    search.raises += 1
    if search.raises >= search.decay_after and _may_decay(search):
        _decay_weights(search)


@inline
def _may_decay(search: Search) -> bool:
    """Against soft clauses, a quick decay could keep the hard ones too light ever to hold."""
    has_soft = search.clauses.hard < len(search.weights)
    return not (search.method == WEIGHTING and has_soft and search.false_hard)


@inline
def _decay_weights(search: Search) -> None:
    search.reweighed += search.heavy_count
    search.raises = 0
    for place in range(search.heavy_count - 1, -1, -1):
        clause = search.heavy[place]
        add_weight(search, clause, -search.base_weights[clause])
        if search.weights[clause] == search.base_weights[clause]:
            search.heavy_count -= 1
            search.heavy[place] = search.heavy[search.heavy_count]
