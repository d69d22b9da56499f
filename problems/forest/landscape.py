"""A forest's hyper-parameters as the general methods see them."""

from functools import partial

import numpy as np

from problems.encodings.objective import Objective
from problems.encodings.operators import parts
from problems.encodings.vectors import Box, VectorLandscape, one_point
from problems.extras import SCIKIT_LEARN
from problems.forest.generators import blobs
from problems.forest.instance import Instance
from problems.forest.parameters import ranges
from problems.forest.scoring import cross_validated_error
from problems.forest.settings import ForestSettings


class Tuning(VectorLandscape):
    """It keeps the training data and not the instance, so the test data are out of its reach."""

    summary = "the hyper-parameters as a vector, with one-point crossover"
    kind = "costly vector"
    portfolio_mix = "pso:population=8,de:population=8,tabu:neighbours=4,ils:patience=8"
    island_mix = (
        "cma:population=6,climb:neighbours=1,de:population=6:rate=0.7,evolution:population=6"
    )
    round_work = 1

    def __init__(self, instance: Instance) -> None:
        SCIKIT_LEARN.load(".ensemble")  # Now, so that it is no part of the first evaluation.
        limits = ranges(instance).values()
        box = Box(
            low=np.array([limit.low for limit in limits], np.float64),
            high=np.array([limit.high for limit in limits], np.float64),
            whole=np.array([limit.whole for limit in limits]),
            decades=1,
        )
        self.unordered = tuple(axis for axis, limit in enumerate(limits) if limit.choices)
        error = partial(cross_validated_error, instance.training, instance.folds)
        self.objective = Objective(error, len(limits), np.float64)
        self._assemble(box, self.objective.parts, parts(box, crossover=one_point))

    @classmethod
    def sample(cls, instance: Instance) -> Instance:
        return blobs(12, np.random.default_rng(0), ForestSettings(folds=2, max_trees=1))
