"""Landscapes and workers, without a run around them."""

import numpy as np

from hpc.rng import stream
from hpc.worker import Turn
from problems.encodings.landscape import find_landscape
from problems.registry import find_problem
from problems.settings import parse_settings
from solvers.general.methods.mix import parse_mix
from solvers.general.methods.worker import MethodWorker


def load(name, source, **settings):
    problem = find_problem(name)
    return problem, problem.load(source, parse_settings(problem.settings_type, settings))


def landscape_of(instance, encoding=None):
    return find_landscape(instance, encoding)[1](instance)


def worker_on(landscape, method, seed=1):
    return MethodWorker(landscape, parse_mix(method, type(landscape)), 0, stream(seed, 0), None)


def search(worker, work):
    while work:
        work -= worker.step(Turn(0, work))
    return worker


def random_genome(landscape, rng):
    genome = landscape.operators.blank.copy()
    landscape.operators.randomise(rng, genome)
    return genome, landscape.operators.evaluate(genome)


def flat(state):
    """A state that `==` can compare."""
    if isinstance(state, dict):
        return {name: flat(value) for name, value in state.items()}
    return state.tobytes() if isinstance(state, np.ndarray) else state
