"""Iterated local search."""

import math
from dataclasses import dataclass

import numpy as np

from hpc.jit import inline, kernel
from hpc.struct import Struct
from problems.encodings.landscape import Landscape
from problems.encodings.operators import copy
from problems.settings import setting
from solvers.general.methods.method import Search, evaluate, has_work
from solvers.general.methods.walk import Trajectory, Walk, begin, new_walk, rest, take, try_move


@dataclass(frozen=True)
class IlsSettings:
    strength: int = setting(3, "mutations in a perturbation", low=1, high=10**6)
    patience: int | None = setting(
        None, "moves without a gain that end a descent; auto is 8 for each decision", low=1
    )
    wander_after: int = setting(
        50, "descents without a gain after which a worse optimum is kept; 0 for never", low=0
    )


class _Ils(Struct):
    walk: Walk
    home: np.ndarray
    """The local optimum that is perturbed."""
    strength: int
    patience: int
    wander_after: int
    home_fitness: float = math.inf
    failures: int = 0
    """Moves since the descent last gained."""
    descents: int = 0
    """Since the home last gained."""


class IteratedLocalSearch(Trajectory):
    summary = "iterated local search: perturb a local optimum, descend, and keep the better"
    settings_type = IlsSettings

    def __init__(self, landscape: Landscape, settings: IlsSettings) -> None:
        self.memory = _Ils(
            walk=new_walk(landscape),
            home=landscape.operators.blank.copy(),
            strength=settings.strength,
            patience=settings.patience or 8 * landscape.size,
            wander_after=settings.wander_after,
        )

    def run(self, search: Search) -> None:
        _iterate(search, self.memory)

    def take_in(self, genome: np.ndarray, fitness: float) -> None:
        # Just after a perturbation, nearly anything would beat the current genome.
        if fitness < min(self.memory.home_fitness, self.memory.walk.fitness):
            super().take_in(genome, fitness)
            self.memory.failures = 0


@kernel
def _iterate(search: Search, ils: _Ils) -> None:
    walk = ils.walk
    begin(search, walk)
    while has_work(search):
        if ils.failures < ils.patience:
            fitness = try_move(search, walk)
            ils.failures = 0 if fitness < walk.fitness else ils.failures + 1
            if fitness <= walk.fitness:
                take(search, walk, walk.move, fitness)
        else:
            rest(search, walk)
            _accept_or_return(ils)
            for _ in range(ils.strength):
                search.operators.mutate(search.rng, walk.current)
            walk.fitness, ils.failures = evaluate(search, walk.current), 0
    rest(search, walk)


@inline
def _accept_or_return(ils: _Ils) -> None:
    walk = ils.walk
    ils.descents = 0 if walk.fitness < ils.home_fitness else ils.descents + 1
    wanders = 0 < ils.wander_after <= ils.descents
    if walk.fitness <= ils.home_fitness or wanders:
        copy(walk.current, ils.home)
        ils.home_fitness = walk.fitness
        ils.descents = 0 if wanders else ils.descents
    else:
        copy(ils.home, walk.current)
