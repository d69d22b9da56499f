"""Each method's values, and a search that is set up with them."""

import dataclasses
from typing import Any, NamedTuple

import numpy as np

from problems.errors import InputError, unknown
from problems.settings import parse_settings
from solvers.method_lists import Listed, split_methods
from solvers.sat.clauses import Clauses
from solvers.sat.settings import RelinkSettings
from solvers.sat.state import (
    BREAK_STEP,
    COVERING,
    METHODS,
    NEVER,
    PAWS,
    PROBSAT,
    UNIT,
    WALKSAT,
    WEIGHTING,
    Search,
)
from solvers.sat.store import store_arrays

_ALIASES = {"adaptnovelty": "adaptnovelty+", "an+": "adaptnovelty+", "g2": "g2wsat"}
_ALIASES |= {"ag2": "adaptg2wsat"}
TUNABLE = {
    "walksat": ("noise",),
    "probsat": ("cb", "hard_weight"),
    "adaptnovelty+": ("walk",),
    "g2wsat": ("noise", "walk"),
    "adaptg2wsat": ("walk",),
    "paws": ("flat", "decay_after", "hard_weight"),
    "weighting": ("sample", "soft_cap", "decay_after", "walk", "hard_weight"),
    "covering": ("sample",),
}
_BASES = {4: 2.85, 5: 3.7, 6: 5.1, 7: 5.4}
"""probSAT's cb, by the length of the clauses."""
_BREAKS = np.arange(0, 64, BREAK_STEP / UNIT)
_FULL_SAMPLE = 100
"""The methods that take the best of all improving variables sample only beyond so many."""


class Tuned(NamedTuple):
    label: str
    name: str
    settings: RelinkSettings


def parse_methods(text: str, settings: RelinkSettings) -> list[Tuned]:
    """A method's own values go before those that are set for all."""
    return [_tuned(listed, settings) for listed in split_methods(text, METHODS)]


def _tuned(listed: Listed, settings: RelinkSettings) -> Tuned:
    name = _ALIASES.get(listed.name.lower(), listed.name.lower())
    if name not in METHODS:
        raise unknown("method", name, METHODS)
    try:
        for key in listed.values.keys() - TUNABLE[name]:
            raise unknown("setting", key, TUNABLE[name])
        own = parse_settings(RelinkSettings, vars(settings) | listed.values)
    except InputError as error:
        raise InputError(f"method {name}: {error}") from None
    return Tuned(listed.label(name), name, own)


def filled(name: str, settings: RelinkSettings, clauses: Clauses) -> RelinkSettings:
    """With the method's own value for each that is `auto`."""
    usual_walk = 0.05 if name == "g2wsat" else 0.01
    return dataclasses.replace(
        settings,
        walk=usual_walk if settings.walk is None else settings.walk,
        decay_after=settings.decay_after or (10 if name == "paws" else 1000),
        sample=settings.sample or (100 if name == "covering" else 20),
        cb=settings.cb or _BASES.get(min(_mean_length(clauses), 7), 2.06),
    )


def new_search(clauses: Clauses, variables: int, name: str, settings: RelinkSettings) -> Search:
    count = len(clauses.costs)
    search = Search(
        clauses=clauses,
        **store_arrays(variables, count),
        chances=np.zeros(len(_BREAKS)),
        base_weights=np.zeros(count, np.int64),
        heavy=np.zeros(count, np.uint32),
        per_cost=np.zeros(variables + 1),
        best=np.zeros(variables + 1, np.uint8),
        trail=np.zeros(variables // 4, np.uint32),
    )
    tune(search, name, settings)
    return search


def tune(search: Search, name: str, settings: RelinkSettings) -> None:
    """After a change of method or values, the search must start anew."""
    method, clauses = METHODS.index(name), search.clauses
    own: Any = filled(name, settings, clauses)
    search.method, search.counts_make = method, method not in (WALKSAT, PROBSAT)
    search.noise, search.walk, search.flat = own.noise, own.walk, own.flat
    search.sample = own.sample if method in (WEIGHTING, COVERING) else _FULL_SAMPLE
    search.decay_after = NEVER if method == COVERING else own.decay_after
    search.soft_cap = own.soft_cap
    search.base_weights[:] = _base_weights(clauses, method, own.hard_weight)
    if method == PROBSAT:
        short = _mean_length(clauses) <= 3
        search.chances[:] = (0.9 + _BREAKS) ** -own.cb if short else own.cb**-_BREAKS
    if method == COVERING:
        search.per_cost[:] = 1 / _stakes(clauses, len(search.per_cost))


def _mean_length(clauses: Clauses) -> int:
    return round(len(clauses.literals) / max(1, len(clauses.costs)))


def _stakes(clauses: Clauses, size: int) -> np.ndarray:
    """By variable: its share of the costs of its soft clauses. Half the least, if it has none."""
    lengths = np.diff(clauses.starts[clauses.hard :]).astype(np.int64)
    shares = np.repeat(clauses.costs[clauses.hard :] / lengths, lengths)
    stakes = np.bincount(clauses.literals[clauses.starts[clauses.hard] :] // 2, shares, size)
    return np.maximum(stakes, shares.min() / 2 if len(shares) else 1)


def _base_weights(clauses: Clauses, method: int, hard_weight: float) -> np.ndarray:
    """Costs are scaled and rounded, so that no score can overflow."""
    weights = np.full(len(clauses.costs), UNIT)
    if method == COVERING:
        weights[clauses.hard :] = 0
    elif len(costs := clauses.costs[clauses.hard :].astype(float)):
        soft = np.maximum(1, np.rint(UNIT * costs / costs.mean()))
        # Where weights are fixed and only their order counts, no soft gain may buy a hard loss.
        hard = UNIT * hard_weight if method in (PROBSAT, PAWS, WEIGHTING) else soft.sum() + 1
        weights[: clauses.hard], weights[clauses.hard :] = hard, soft
    return weights
