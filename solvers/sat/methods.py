"""Each method's values, and a search that is set up with them."""

from typing import NamedTuple

import numpy as np

from problems.errors import InputError, unknown
from problems.settings import parse_settings
from solvers.method_lists import Listed, split_methods
from solvers.sat.clauses import Clauses
from solvers.sat.settings import RelinkSettings
from solvers.sat.state import (
    BREAK_STEP,
    G2WSAT,
    METHODS,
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
_TUNABLE = {
    "walksat": ("noise",),
    "probsat": ("cb", "hard_weight"),
    "adaptnovelty+": ("walk",),
    "g2wsat": ("noise", "walk"),
    "adaptg2wsat": ("walk",),
    "paws": ("flat", "decay_after", "hard_weight"),
    "weighting": ("sample", "soft_cap", "decay_after", "walk", "hard_weight"),
}
_BASES = {4: 2.85, 5: 3.7, 6: 5.1, 7: 5.4}
"""probSAT's cb, by the length of the clauses."""
_MOST_BREAK = 64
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
        for key in listed.values.keys() - _TUNABLE[name]:
            raise unknown("setting", key, _TUNABLE[name])
        own = parse_settings(RelinkSettings, vars(settings) | listed.values)
    except InputError as error:
        raise InputError(f"method {name}: {error}") from None
    return Tuned(listed.label(name), name, own)


def new_search(clauses: Clauses, variables: int, name: str, settings: RelinkSettings) -> Search:
    method, count = METHODS.index(name), len(clauses.costs)
    walk = 0.05 if method == G2WSAT else 0.01
    decay_after = 10 if method == PAWS else 1000
    return Search(
        clauses=clauses,
        **store_arrays(variables, count),
        counts_make=method not in (WALKSAT, PROBSAT),
        method=method,
        noise=settings.noise,
        walk=walk if settings.walk is None else settings.walk,
        sample=settings.sample if method == WEIGHTING else _FULL_SAMPLE,
        chances=_chances(clauses, settings.cb),
        base_weights=_base_weights(clauses, method, settings.hard_weight),
        heavy=np.zeros(count if method in (PAWS, WEIGHTING) else 0, np.uint32),
        decay_after=settings.decay_after or decay_after,
        soft_cap=settings.soft_cap,
        flat=settings.flat,
        best=np.zeros(variables + 1, np.uint8),
        trail=np.zeros(variables // 4, np.uint32),
    )


def _chances(clauses: Clauses, cb: float | None) -> np.ndarray:
    """Polynomial in the break for clauses of about three literals, else exponential."""
    breaks = np.arange(0, _MOST_BREAK, BREAK_STEP / UNIT)
    length = round(len(clauses.literals) / max(1, len(clauses.costs)))
    if length <= 3:
        return (0.9 + breaks) ** -(cb or 2.06)
    return (cb or _BASES[min(length, 7)]) ** -breaks


def _base_weights(clauses: Clauses, method: int, hard_weight: float) -> np.ndarray:
    """Costs are scaled and rounded, so that no score can overflow."""
    weights = np.full(len(clauses.costs), UNIT)
    if len(costs := clauses.costs[clauses.hard :].astype(float)):
        soft = np.maximum(1, np.rint(UNIT * costs / costs.mean()))
        # Where weights are fixed and only their order counts, no soft gain may buy a hard loss.
        hard = UNIT * hard_weight if method in (PROBSAT, PAWS, WEIGHTING) else soft.sum() + 1
        weights[: clauses.hard], weights[clauses.hard :] = hard, soft
    return weights
