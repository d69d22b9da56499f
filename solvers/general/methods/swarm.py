"""Particle swarm optimisation, on a ring and with a constriction coefficient."""

from dataclasses import dataclass

import numpy as np

from hpc.jit import inline, kernel
from hpc.rng import uniform
from hpc.struct import Struct
from problems.encodings.operators import copy
from problems.encodings.vectors import Box, VectorLandscape, confined
from problems.settings import setting
from solvers.general.methods.method import Search, evaluate, has_work
from solvers.general.methods.population import (
    Population,
    PopulationMethod,
    add_random,
    admit,
    has_converged,
    is_full,
    new_population,
)


@dataclass(frozen=True)
class SwarmSettings:
    population: int = setting(60, "particles", paper="60", low=2, high=10**6)
    constriction: float = setting(0.729, "damps the velocity (chi)", paper="0.729", low=0, high=1)
    cognitive: float = setting(2.05, "pull of its own best (c1)", paper="2.05", low=0, high=10)
    social: float = setting(2.05, "pull of its neighbours' best (c2)", paper="2.05", low=0, high=10)
    restart: bool = setting(True, "start afresh when all particles are equally good", paper="false")


class _Swarm(Struct):
    population: Population
    """Each particle's best."""
    positions: np.ndarray
    velocities: np.ndarray
    constriction: float
    cognitive: float
    social: float
    restart: bool
    particle: int = 0


class ParticleSwarm(PopulationMethod):
    summary = "particle swarm (ring, constriction)"
    settings_type = SwarmSettings
    kinds = ("vector",)

    def __init__(self, landscape: VectorLandscape, settings: SwarmSettings) -> None:
        super().__init__(landscape)
        self._box = landscape.box
        population = new_population(landscape, settings.population)
        self.memory = _Swarm(
            population=population,
            positions=population.members.copy(),
            velocities=population.members.copy(),
            constriction=settings.constriction,
            cognitive=settings.cognitive,
            social=settings.social,
            restart=settings.restart,
        )

    def run(self, search: Search) -> None:
        _fly(search, self.memory, self._box)

    def take_in(self, genome: np.ndarray, fitness: float) -> None:
        place = admit(self._operators, self.memory.population, genome, fitness)
        if place >= 0:
            _put_at_its_best(self.memory, place)


@kernel
def _fly(search: Search, swarm: _Swarm, box: Box) -> None:
    bests = swarm.population
    while has_work(search):
        if not is_full(bests):
            add_random(search, bests)
            _put_at_its_best(swarm, bests.filled - 1)
            continue
        _move(search.rng, swarm, box)
        fitness = evaluate(search, bests.child)
        if fitness <= bests.fitness[swarm.particle]:
            copy(bests.child, bests.members[swarm.particle])
            bests.fitness[swarm.particle] = fitness
        swarm.particle = (swarm.particle + 1) % bests.filled
        if swarm.particle == 0 and swarm.restart and has_converged(bests):
            bests.filled = 0


@inline
def _move(rng: np.ndarray, swarm: _Swarm, box: Box) -> None:
    """Move the particle whose turn it is, and leave its rounded position in the child."""
    bests = swarm.population
    position, velocity = swarm.positions[swarm.particle], swarm.velocities[swarm.particle]
    own, leader = bests.members[swarm.particle], bests.members[_leader(bests, swarm.particle)]
    for axis in range(len(position)):
        pull = swarm.cognitive * uniform(rng) * (own[axis] - position[axis])
        pull += swarm.social * uniform(rng) * (leader[axis] - position[axis])
        wanted = position[axis] + swarm.constriction * (velocity[axis] + pull)
        reached = min(max(wanted, box.low[axis]), box.high[axis])
        velocity[axis], position[axis] = reached - position[axis], reached
        bests.child[axis] = confined(box, axis, reached)


@inline
def _leader(bests: Population, particle: int) -> int:
    leader = particle
    for neighbour in ((particle - 1) % bests.filled, (particle + 1) % bests.filled):
        if bests.fitness[neighbour] < bests.fitness[leader]:
            leader = neighbour
    return leader


@inline
def _put_at_its_best(swarm: _Swarm, particle: int) -> None:
    copy(swarm.population.members[particle], swarm.positions[particle])
    swarm.velocities[particle, :] = 0.0
