"""The incremental clause store: an assignment, its false clauses, and what each flip would gain."""

from typing import Any

import numpy as np

from hpc.jit import inline, routine
from hpc.rng import Stream, below
from hpc.struct import Struct
from solvers.sat.clauses import Clauses

UNLISTED, PROMISING, UNDOING = range(3)
"""Whether a variable is among the improving ones, and if so, whether only by its own last flip."""


class Store(Struct):
    clauses: Clauses
    values: np.ndarray
    flipped_at: np.ndarray
    truth: np.ndarray
    """By clause, unsigned. The low half counts its true literals. The high half sums their
    variables, and so names the one on which it depends, if there is only one."""
    weights: np.ndarray
    """By clause: what guides the search, as opposed to its cost."""
    scores: np.ndarray
    """By variable, in weights: make minus break, or without `counts_make` just minus break."""
    counts_make: bool = True
    false: np.ndarray
    """The false hard clauses from place 0, and the false soft ones from place `clauses.hard`."""
    places: np.ndarray
    improving: np.ndarray
    """With `counts_make`: all variables of positive score, and some that no longer are."""
    listed: np.ndarray
    improving_count: int = 0
    false_hard: int = 0
    false_soft: int = 0
    cost: int = 0
    """Of the false soft clauses. Its 64 bits are unsigned."""
    flips: int = 0


def store_arrays(variables: int, clauses: int) -> dict[str, Any]:
    by_variable = {"values": np.uint8, "flipped_at": np.int64, "scores": np.int64}
    by_variable |= {"improving": np.uint32, "listed": np.uint8}
    by_clause = {"truth": np.uint64, "weights": np.int64, "false": np.uint32, "places": np.uint32}
    arrays = {name: np.zeros(variables + 1, kind) for name, kind in by_variable.items()}
    return arrays | {name: np.zeros(clauses, kind) for name, kind in by_clause.items()}


@inline
def span(store: Store, clause: int) -> slice:
    """Where its literals are. Without reference counts, numba cannot return them as a view."""
    return slice(np.int64(store.clauses.starts[clause]), np.int64(store.clauses.starts[clause + 1]))


@inline
def variable_of(literal: int) -> Any:
    """Literals are stored unsigned, which spares numba's test for a negative index."""
    return np.int64(literal) // 2


@inline
def clauses_with(store: Store, variable: int) -> Any:
    starts = store.clauses.occurrence_starts
    return np.int64(starts[2 * variable + 2]) - np.int64(starts[2 * variable])


@inline
def false_clause(store: Store, rng: Stream) -> int:
    """A random one, and a hard one if there is any."""
    if store.false_hard:
        return store.false[below(rng, store.false_hard)]
    return store.false[store.clauses.hard + below(rng, store.false_soft)]


@routine
def recount(store: Store) -> None:
    """Derive everything from the values and the weights."""
    store.false_hard = store.false_soft = store.cost = store.improving_count = 0
    for variable in range(len(store.values)):
        store.scores[variable] = store.listed[variable] = store.flipped_at[variable] = 0
    for clause in range(len(store.truth)):
        truth = np.uint64(0)
        for literal in store.clauses.literals[span(store, clause)]:
            if store.values[variable_of(literal)] == literal & 1:
                truth += _mark(variable_of(literal))
        store.truth[clause] = truth
        if truth == 0:
            _add_false(store, clause)
        weight, store.weights[clause] = store.weights[clause], 0
        add_weight(store, clause, weight)


@inline
def flip(store: Store, variable: int, counts_make: bool) -> None:
    """`counts_make` is the store's own, as a constant, so that the other case compiles away."""
    truth, weights, scores = store.truth, store.weights, store.scores
    store.flips += 1
    store.flipped_at[variable] = store.flips
    store.values[variable] ^= 1
    literal, mark, gain = 2 * variable + store.values[variable], _mark(variable), scores[variable]
    made = 0
    for clause in store.clauses.occurrences[_occurrences(store, literal)]:
        before = truth[clause]
        truth[clause] = before + mark
        if before == 0:
            _remove_false(store, clause)
            made += weights[clause]
            if counts_make:
                for other in store.clauses.literals[span(store, clause)]:
                    scores[variable_of(other)] -= weights[clause]
        elif np.uint32(before) == 1:
            _credit(store, _sole_variable(before), weights[clause], counts_make)
    for clause in store.clauses.occurrences[_occurrences(store, literal ^ 1)]:
        after = truth[clause] - mark
        truth[clause] = after
        if after == 0:
            _add_false(store, clause)
            if counts_make:
                for other in store.clauses.literals[span(store, clause)]:
                    _credit(store, variable_of(other), weights[clause], True)
        elif np.uint32(after) == 1:
            scores[_sole_variable(after)] -= weights[clause]
    scores[variable] = -gain if counts_make else -made
    if counts_make and gain < 0:
        _credit(store, variable, 0, True)
        store.listed[variable] = UNDOING


@routine
def add_weight(store: Store, clause: int, amount: int) -> None:
    store.weights[clause] += amount
    truth = store.truth[clause]
    if np.uint32(truth) == 1:
        _credit(store, _sole_variable(truth), -amount, store.counts_make)
    elif truth == 0 and store.counts_make:
        for literal in store.clauses.literals[span(store, clause)]:
            _credit(store, variable_of(literal), amount, True)


@inline
def _mark(variable: Any) -> Any:
    return np.uint64(np.int64(variable) << 32 | 1)


@inline
def _sole_variable(truth: Any) -> Any:
    return np.int64(truth >> np.uint64(32))


@inline
def _occurrences(store: Store, literal: int) -> slice:
    starts = store.clauses.occurrence_starts
    return slice(np.int64(starts[literal]), np.int64(starts[literal + 1]))


@inline
def _credit(store: Store, variable: Any, amount: int, lists: bool) -> None:
    store.scores[variable] += amount
    if lists and store.scores[variable] > 0 and store.listed[variable] == UNLISTED:
        store.listed[variable] = PROMISING
        store.improving[store.improving_count] = variable
        store.improving_count += 1


@inline
def _add_false(store: Store, clause: int) -> None:
    if clause < store.clauses.hard:
        place = store.false_hard
        store.false_hard += 1
    else:
        place = store.clauses.hard + store.false_soft
        store.false_soft += 1
        store.cost = np.uint64(store.cost) + store.clauses.costs[clause]
    store.false[place] = clause
    store.places[clause] = place


@inline
def _remove_false(store: Store, clause: int) -> None:
    if clause < store.clauses.hard:
        store.false_hard -= 1
        last = store.false[store.false_hard]
    else:
        store.false_soft -= 1
        last = store.false[store.clauses.hard + store.false_soft]
        store.cost = np.uint64(store.cost) - store.clauses.costs[clause]
    store.false[store.places[clause]] = last
    store.places[last] = store.places[clause]
