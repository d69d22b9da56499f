"""The listed methods, and variations of their values."""

import dataclasses
from typing import NamedTuple

import numpy as np

from hpc.rng import Stream, next_word
from problems.settings import settings_of
from solvers.sat.clauses import Clauses
from solvers.sat.methods import TUNABLE, Tuned, filled
from solvers.sat.settings import RelinkSettings

_STEPS = {"hard_weight": 1, "soft_cap": 1, "decay_after": 1, "walk": 1, "sample": 0.5}
_STEPS |= {"flat": 0.5, "noise": 0.2, "cb": 0.2}
"""How far each value moves, as a multiple of `vary`. The search is most sensitive to the last."""
_MOST_SHIFT = 4
_BOUNDS = settings_of(RelinkSettings)


class Recipe(NamedTuple):
    method: int
    """Its place in the list."""
    shifts: np.ndarray
    """For each of `_STEPS`: the logarithm of the value's factor, in steps."""


def is_anchor(worker: int) -> bool:
    """Whether it keeps to a method as listed, whatever does well for others."""
    return worker % 32 < 4


class Recipes:
    def __init__(self, methods: list[Tuned], settings: RelinkSettings, clauses: Clauses) -> None:
        self.settings = settings
        self.methods = [
            method._replace(settings=filled(method.name, method.settings, clauses))
            for method in methods
        ]

    def first(self, worker: int, rng: Stream) -> Recipe:
        listed = Recipe(worker % len(self.methods), np.zeros(len(_STEPS)))
        return listed if is_anchor(worker) else self.varied(listed, rng)

    def varied(self, recipe: Recipe, rng: Stream) -> Recipe:
        if not self.settings.vary:
            return recipe
        shifts = np.random.default_rng(next_word(rng)).normal(recipe.shifts, self.settings.vary)
        return Recipe(recipe.method, shifts.clip(-_MOST_SHIFT, _MOST_SHIFT))

    def tuned(self, recipe: Recipe) -> Tuned:
        """Its label is what `--set methods=` would take."""
        _, name, settings = listed = self.methods[recipe.method]
        if not recipe.shifts.any():
            return listed
        factors = dict(zip(_STEPS, np.exp(recipe.shifts * list(_STEPS.values())), strict=True))
        values = {key: _scaled(key, getattr(settings, key), factors[key]) for key in TUNABLE[name]}
        label = ":".join([name, *(f"{key}={value}" for key, value in values.items())])
        return Tuned(label, name, dataclasses.replace(settings, **values))  # type: ignore[arg-type]


def _scaled(key: str, value: float, factor: float) -> float:
    scaled = min(max(value * factor, _BOUNDS[key].low), _BOUNDS[key].high, 2**62)
    return round(scaled) if isinstance(value, int) else float(f"{scaled:.3g}")
