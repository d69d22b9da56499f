"""MOEA/D (Zhang and Li), with the selection of sub-problems of Pruvost and others.

Each sub-problem weighs the objectives differently, and has one member of the population. A worker
breeds for its own share of them, and holds a copy of all. With one objective, this is a population
on a ring in which feasible members beat infeasible ones.
"""

import functools
import math
from dataclasses import dataclass

import numpy as np

from hpc.struct import state_of
from hpc.worker import State
from problems.encodings.landscape import Landscape
from problems.settings import setting
from solvers.general.methods.breeding import breeding_for
from solvers.general.methods.method import Method, Search, evaluate_one, has_work
from solvers.general.methods.moead_loop import DRAW, WAYS, Decomposition, evolve, learn
from solvers.general.methods.population import new_population

_SELECTIONS = ("random", "all", "dra")
_MOST_MIGRANTS, _MOST_NEIGHBOURS = 64, 100
_LEAST_WEIGHT = 1e-3
DERIVED = ("scales", "neighbours", "breeding")


@dataclass(frozen=True)
class MoeadSettings:
    population: int = setting(100, "sub-problems (mu)", low=2, high=2000)
    selection: str = setting(
        "random",
        "of the sub-problems in a generation: at random, all, or by their recent gains",
        choices=_SELECTIONS,
    )
    selected: int | None = setting(
        None, "how many, besides those of single objectives (lambda); auto is a fifth", low=1
    )
    neighbours: float = setting(
        0.4, "the share of the sub-problems that are neighbours, but at most 100", low=0, high=1
    )
    plain: bool = setting(
        False,
        "as published: only crossover and mutation, unscaled objectives, and a child replaces "
        "all the neighbours that it beats",
    )


class Moead(Method):
    summary = "for several objectives: MOEA/D, a population of weighted sub-problems"
    settings_type = MoeadSettings
    needs = "values"
    serves_fronts = explores = True

    def __init__(self, landscape: Landscape, settings: MoeadSettings) -> None:
        self.memory, self._values = (
            decomposition(landscape, settings),
            landscape.ledger.latest.values,
        )
        self._start = np.zeros(0)

    def run(self, search: Search) -> None:
        if len(start := self._start) and has_work(search):
            learn(self.memory, DRAW, start, evaluate_one(search, start), self._values)
            self._start = np.zeros(0)
        evolve(search, self.memory, self._values)

    def take_in(self, genome: np.ndarray, fitness: float) -> None:
        """A fitness tells only the first objective, so of several, only a start is worth a call."""
        memory = self.memory
        if len(memory.ideal) == 1:
            learn(memory, DRAW, genome, fitness, np.array([memory.sign * fitness]))
        elif not memory.filled:
            self._start = genome.copy()

    def emigrants(self) -> State | None:
        memory = self.memory
        if len(memory.ideal) == 1:
            return None
        rows = np.flatnonzero(memory.changed)
        rows = rows[np.sort(np.unique(memory.costs[rows], axis=0, return_index=True)[1])]
        rows = rows[:: 1 + len(rows) // _MOST_MIGRANTS]
        memory.changed[:] = False
        fitness = np.where(memory.violations[rows], memory.violations[rows], memory.costs[rows, 0])
        values = memory.sign * memory.costs[rows]
        return {"genomes": memory.members[rows], "fitness": fitness, "values": values}

    def admit(self, emigrants: State) -> None:
        for each in zip(*(emigrants[key] for key in ("genomes", "fitness", "values")), strict=True):
            learn(self.memory, DRAW, *each)

    def state(self) -> State:
        return state_of(self.memory, DERIVED) | {"start": self._start}

    def restore(self, state: State) -> None:
        super().restore({name: value for name, value in state.items() if name != "start"})
        self._start = state["start"]


def decomposition(landscape: Landscape, settings: MoeadSettings) -> Decomposition:
    assert landscape.objective is not None
    goals = len(landscape.terms.objectives)
    count = max(settings.population, goals)
    near = min(max(round(settings.neighbours * count), min(count, 4)), _MOST_NEIGHBOURS)
    weights, neighbours = _sub_problems(count, goals, near)
    # With inverse weights, the members spread evenly over the front.
    inverse = 1 / np.maximum(weights, _LEAST_WEIGHT)
    return Decomposition(
        scales=weights.copy() if settings.plain else inverse / inverse.min(axis=1, keepdims=True),
        neighbours=neighbours,
        members=new_population(landscape, count).members,
        costs=np.zeros((count, goals)),
        violations=np.zeros(count),
        changed=np.zeros(count, bool),
        utilities=np.ones(count),
        earlier=np.full(count, math.inf),
        ends=weights.argmax(axis=0)[: goals * (goals > 1)],
        ideal=np.full(goals, math.inf),
        spans=np.ones(goals),
        rewards=np.zeros(WAYS),
        tries=np.ones(WAYS),
        child=landscape.operators.blank.copy(),
        child_costs=np.zeros(goals),
        breeding=breeding_for(landscape),
        sign=landscape.objective.rules.sign,
        plain=settings.plain,
        selection=_SELECTIONS.index(settings.selection),
        selected=settings.selected or max(1, count // 5),
    )


@functools.cache
def _sub_problems(count: int, goals: int, near: int) -> tuple[np.ndarray, np.ndarray]:
    """Weights in the order of their first, and for each the nearest, which begin with itself."""
    line = np.linspace(0, 1, count)
    places = np.column_stack([line, 1 - line]) if goals <= 2 else _spread_out(count, goals)
    distances = ((places[:, None] - places) ** 2).sum(axis=2)
    neighbours = np.argsort(distances, axis=1, kind="stable")[:, :near].copy()
    return (places if goals > 1 else np.ones((count, 1))), neighbours


def _spread_out(count: int, goals: int) -> np.ndarray:
    """The corners of the simplex, and then always the sample that is farthest from those taken."""
    samples = np.random.default_rng(0).dirichlet(np.full(goals, 0.7), 10 * count)
    samples, distances = np.vstack([np.eye(goals), samples]), np.full(goals + 10 * count, math.inf)
    chosen: list[int] = []
    while len(chosen) < count:
        chosen.append(len(chosen) if len(chosen) < goals else int(distances.argmax()))
        distances = np.minimum(distances, ((samples - samples[chosen[-1]]) ** 2).sum(axis=1))
    return samples[chosen][np.argsort(samples[chosen, 0], kind="stable")]
