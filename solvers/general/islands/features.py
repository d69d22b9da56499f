"""The six features by which planners judge methods, gathered from the islands' reports."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from hpc.state import SavedInPlace, Stateful
from hpc.worker import State
from solvers.general.islands.planners import Table
from solvers.general.islands.settings import IslandSettings
from solvers.general.methods.mix import Choice

_COUNTS = ("improvements", "shared", "fitness", "distinct", "top", "helped")
_NEVER_REPLACED = 2**40


class Features(Stateful):
    """Its size follows the numbers of islands and methods, and not the length of the run."""

    _islands: SavedInPlace[np.ndarray]
    _methods: SavedInPlace[np.ndarray]
    _top: SavedInPlace[np.ndarray]

    def __init__(self, islands: int, mix: Sequence[Choice], settings: IslandSettings) -> None:
        self._mix, self._settings = mix, settings
        kept = ("method", "term", "age", "barren")
        columns = [(name, np.int64) for name in kept] + [(n, float) for n in (*_COUNTS, "clock")]
        self._islands = np.zeros(islands, columns)
        self._islands["age"] = _NEVER_REPLACED
        self._methods = np.zeros(
            len(mix),
            [("last_ran", np.int64), ("lineage", np.int64), ("shared", float), ("fitness", float)],
        )
        self._methods["last_ran"] = -1
        self._top = np.zeros(settings.top, [("fitness", float), ("fingerprint", np.int64)])
        self._top["fitness"] = math.inf

    @property
    def clock(self) -> float:
        """The mean of the islands', once all have been heard."""
        clocks = self._islands["clock"]
        return float(clocks.mean()) if clocks.all() else 0.0

    def add(self, sender: int, report: State) -> None:
        island, method = self._islands[sender], self._methods[report["method"]]
        island["clock"] = report["clock"]
        np.add.at(self._islands["helped"], report["helpers"], 1)
        fitness = report["fitness"]
        improves = bool((fitness < self._top["fitness"][0]).any())
        if improves:
            self._methods["lineage"] = report["lineage"]
        entered = sum(map(self._enter, fitness.tolist(), report["fingerprints"].tolist()))
        method["shared"] += len(fitness)
        total = fitness.clip(-1e250, 1e250).sum()  # A penalty may be the largest float.
        method["fitness"] += total
        if report["term"] == island["term"]:  # Or else it is from the method that was replaced.
            island["method"] = report["method"]
            gains = (improves, len(fitness), total, report["distinct"], entered)
            for name, gain in zip(_COUNTS, gains, strict=False):
                island[name] += gain

    def close(self, iteration: int) -> Table:
        """The table of an iteration. The next one counts from nothing."""
        islands, methods, settings = self._islands, self._methods, self._settings
        islands["age"] += 1
        islands["barren"] = np.where(islands["improvements"] > 0, 0, islands["barren"] + 1)
        methods["last_ran"][islands["method"]] = iteration
        counted = ("method", "age", "improvements", "barren", "distinct", "top", "helped")
        rules = ("idle", "protection", "patience", "diversity", "iterations")
        columns: dict[str, Any] = {name: islands[name].astype(np.int64) for name in counted}
        table = Table(
            **columns,
            mean_fitness=_mean(islands),
            names=tuple(choice.label for choice in self._mix),
            explores=np.array([choice.method.explores for choice in self._mix]),
            contribution=methods["lineage"].copy(),
            last_ran=methods["last_ran"].copy(),
            mean_fitness_so_far=_mean(methods),
            iteration=iteration,
            **{name: getattr(settings, name) for name in rules},
        )
        for name in _COUNTS:
            islands[name] = 0
        return table

    def replace(self, island: int, method: int) -> None:
        row = self._islands[island]
        row["method"], row["term"], row["age"], row["barren"] = method, row["term"] + 1, 0, 0

    def _enter(self, fitness: float, fingerprint: int) -> bool:
        top = self._top
        if fitness >= top["fitness"][-1] or fingerprint in top["fingerprint"]:
            return False
        place = int(np.searchsorted(top["fitness"], fitness, side="right"))
        top[place + 1 :] = top[place:-1].copy()
        top[place] = (fitness, fingerprint)
        return True


def _mean(rows: np.ndarray) -> np.ndarray:
    nothing = np.full(len(rows), math.inf)
    return np.divide(rows["fitness"], rows["shared"], out=nothing, where=rows["shared"] > 0)
