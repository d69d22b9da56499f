"""The planners of section II-B. Each looks at one table, and may give one island a new method."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np


class Table(NamedTuple):
    """What the planner knows at the end of an iteration. Counts are of that iteration."""

    # By island.
    method: np.ndarray
    """As an index into `names`."""
    age: np.ndarray
    """Iterations since the planner last gave it a method; very large if it never has."""
    improvements: np.ndarray
    """Of the best solution of all."""
    barren: np.ndarray
    """Iterations since the last of those."""
    mean_fitness: np.ndarray
    """Of what it shared; infinite if that was nothing."""
    distinct: np.ndarray
    """Solutions that it shared and had not just shared before."""
    top: np.ndarray
    """Solutions that entered the best few of all."""
    helped: np.ndarray
    """Times that its solution was better than another island's best."""

    # By method.
    names: tuple[str, ...]
    explores: np.ndarray
    contribution: np.ndarray
    """Times that it appears in the history of the best solution."""
    last_ran: np.ndarray
    """The iteration; -1 if it has yet to run."""
    mean_fitness_so_far: np.ndarray

    iteration: int
    """From 1."""
    iterations: int
    """In the budget, as first launched."""
    idle: int = 5
    protection: int = 3
    patience: int = 3
    diversity: int = 3


Change = tuple[int, int] | None
"""An island, and its new method."""
Planner = Callable[[Table, np.random.Generator], Change]


def random(table: Table, rng: np.random.Generator) -> Change:
    return int(rng.integers(len(table.method))), int(rng.integers(len(table.names)))


def random_with_guarantee(table: Table, rng: np.random.Generator) -> Change:
    if len(untried := _untried(table)):
        return _least(table, table.improvements, _all(table), rng), int(rng.choice(untried))
    copies = np.bincount(table.method, minlength=len(table.names))
    wanted = min(table.diversity, len(table.names), len(table.method))
    if np.count_nonzero(copies) < wanted:
        spare = np.flatnonzero(copies[table.method] > 1)
        return int(rng.choice(spare)), int(np.argmin(np.where(copies, np.inf, table.last_ran)))
    return random(table, rng)


def explore_then_exploit(table: Table, rng: np.random.Generator) -> Change:
    exploring = table.explores[table.method]
    exploiters = np.flatnonzero(~table.explores)
    if not len(exploiters) or exploring.mean() <= 1 - table.iteration / table.iterations:
        return None
    if not (exposed := exploring & _unprotected(table)).any():
        return None
    promise = np.where(table.last_ran < 0, -np.inf, table.mean_fitness_so_far)[exploiters]
    return _least(table, table.improvements, exposed, rng), int(exploiters[np.argmin(promise)])


def best_helper(table: Table, rng: np.random.Generator) -> Change:
    return _best_for_worst(table, table.helped, _all(table) & _settled(table), rng)


def average_fitness(table: Table, rng: np.random.Generator) -> Change:
    return _best_for_worst(table, -table.mean_fitness, _unprotected(table), rng)


def most_improvements(table: Table, rng: np.random.Generator) -> Change:
    return _best_for_worst(table, table.improvements, _unprotected(table), rng)


def most_material(table: Table, rng: np.random.Generator) -> Change:
    return _best_for_worst(table, table.distinct, _unprotected(table), rng)


def best_material(table: Table, rng: np.random.Generator) -> Change:
    return _best_for_worst(table, table.top, _all(table), rng)


def best_contribution(table: Table, rng: np.random.Generator) -> Change:
    exposed = _all(table) & _settled(table)
    change = _best_for_worst(table, table.contribution[table.method], exposed, rng)
    if len(_untried(table)) or not exposed.any():
        return change
    # The method that contributed most need not be running any more.
    island = _least(table, table.contribution[table.method], exposed, rng)
    best = int(np.argmax(table.contribution))
    gains = table.contribution[best] > table.contribution[table.method[island]]
    return (island, best) if gains else None


def lazy_improvements(table: Table, rng: np.random.Generator) -> Change:
    exposed = _unprotected(table) & (table.barren >= table.patience)
    return _best_for_worst(table, table.improvements, exposed, rng)


def _best_for_worst(
    table: Table, merit: np.ndarray, exposed: np.ndarray, rng: np.random.Generator
) -> Change:
    """Algorithm 1: the least useful island gets a method not yet run, or else the most useful."""
    if not exposed.any():
        return None
    if len(untried := _untried(table)):
        return _least(table, merit, exposed, rng), int(untried[0])
    best = int(rng.choice(np.flatnonzero(merit == merit.max())))
    # Or an idle copy of the best method would win every tie, and shield a useless method for good.
    worst = exposed & (merit == merit[exposed].min()) & (table.method != table.method[best])
    if not (worst & (merit < merit[best])).any():
        return None
    return _least(table, merit, worst, rng), int(table.method[best])


def _least(table: Table, merit: np.ndarray, exposed: np.ndarray, rng: np.random.Generator) -> int:
    """Ties, which are common, go against the method with most copies."""
    tied = np.flatnonzero(exposed & (merit == merit[exposed].min()))
    copies = np.bincount(table.method)[table.method[tied]]
    return int(rng.choice(tied[copies == copies.max()]))


def _all(table: Table) -> np.ndarray:
    return np.ones(len(table.method), bool)


def _unprotected(table: Table) -> np.ndarray:
    return table.age >= table.protection


def _settled(table: Table) -> bool:
    return table.iteration > table.idle


def _untried(table: Table) -> np.ndarray:
    return np.flatnonzero(table.last_ran < 0)


PLANNERS: dict[str, Planner | None] = {
    "random": random,
    "random-guaranteed": random_with_guarantee,
    "explore-exploit": explore_then_exploit,
    "best-helper": best_helper,
    "average-fitness": average_fitness,
    "most-improvements": most_improvements,
    "most-material": most_material,
    "best-material": best_material,
    "best-contribution": best_contribution,
    "lazy-improvements": lazy_improvements,
    "static": None,
    "homogeneous": None,
}
_IN_THE_PAPER = ("P-R", "P-RG", "P-MD", "P-BH", "P-AF", "P-QI", "P-QM", "P-BM", "P-BC", "P-LQI")
ALIASES = dict(zip(_IN_THE_PAPER, PLANNERS, strict=False)) | {"P-RC": "random-guaranteed"}
