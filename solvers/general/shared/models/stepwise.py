"""The models for a noisy function, for constraints and for several objectives.

Each is made of searches that the general methods use too.
"""

import math

import numpy as np

from hpc.state import Saved, SavedInPlace, State
from problems.encodings.landscape import Landscape
from problems.encodings.vectors import VectorLandscape
from solvers.general.methods.averaging import Averaged
from solvers.general.methods.defaults import MOST_REALS_FOR_SQP
from solvers.general.methods.racing import Races
from solvers.general.methods.referee import Referee
from solvers.general.methods.sqp import Descents
from solvers.general.methods.stepwise import Standing, Stepwise
from solvers.general.shared.models.model import FOREIGN, Model, Outlook
from solvers.general.shared.models.screening import Screened

_DESCENTS_SHARE, _MIXED_SHARE = 0.6, 0.3
"""Of the calls, where all coordinates are real, and where some are whole."""


def _standing(outlook: Outlook) -> Standing:
    return Standing(outlook.calls_made, outlook.calls_left, outlook.workers)


class Noisy(Model):
    _rng: SavedInPlace[np.ndarray]
    _search: Saved[Stepwise]
    referee: Saved[Referee]

    def __init__(self, landscape: Landscape, workers: int, rng: np.ndarray) -> None:
        self._rng, self.referee = rng, Referee(landscape, rng, workers)
        has_mean = isinstance(landscape, VectorLandscape) and not landscape.unordered
        self._search = Averaged(landscape) if has_mean else Races(landscape)  # type: ignore[arg-type]

    def ask(self, outlook: Outlook) -> tuple[int, np.ndarray]:
        referee, made, left = self.referee, outlook.calls_made, outlook.calls_left
        if referee.is_due(made, left) and (genome := self._search.recommended()) is not None:
            referee.recommend(genome)
        request = referee.ask(made, left)
        proposal = request or self._search.ask(self._rng, _standing(outlook))
        assert proposal is not None
        self.seed = proposal.seed
        return 2 * proposal.ticket + (request is not None), proposal.genome

    def tell(self, ticket: int, genome: np.ndarray, fitness: float) -> None:
        if ticket == FOREIGN:
            self.referee.nominate(genome, fitness)
            if fitness < math.inf:
                self._search.take_in(genome, fitness)
        elif ticket % 2:
            self.referee.tell(ticket // 2, fitness)
        else:
            self._search.tell(ticket // 2, genome, fitness, self.values)
            if self._search.recommended() is None:
                self.referee.nominate(genome, fitness)

    def findings(self) -> State:
        return self.referee.findings()

    def best(self) -> tuple[np.ndarray, float]:
        return self.referee.published.genome, self.referee.bound


class Decomposed(Model):
    """MOEA/D; and descents by SQP beside it, for one objective or for equalities."""

    _rng: SavedInPlace[np.ndarray]
    _population: Saved[Screened]
    _descents: Saved[Descents | None] = None
    _credit: Saved[float] = 1.0
    """The calls by which the descents are short of their share."""

    def __init__(self, landscape: Landscape, workers: int, rng: np.ndarray) -> None:
        self._rng, self._population = rng, Screened(landscape)
        wants_descents = landscape.terms.equalities or not landscape.terms.has_front
        if isinstance(landscape, VectorLandscape) and wants_descents:
            descents = Descents(landscape)
            self._descents = descents if 0 < descents.size <= MOST_REALS_FOR_SQP else None
            self._share = _DESCENTS_SHARE if descents.size == landscape.size else _MIXED_SHARE

    def ask(self, outlook: Outlook) -> tuple[int, np.ndarray]:
        standing = _standing(outlook)
        if self._descents is not None:
            self._credit = min(self._credit + self._share, 10.0 * outlook.workers)
            if self._credit > 0 and (proposal := self._descents.ask(self._rng, standing)):
                self._credit -= 1
                return 2 * proposal.ticket + 1, proposal.genome
        self._population.seconds = outlook.seconds
        proposal = self._population.ask(self._rng, standing)
        return 2 * proposal.ticket, proposal.genome

    def tell(self, ticket: int, genome: np.ndarray, fitness: float) -> None:
        descents, values = self._descents, self.values
        if ticket != FOREIGN and ticket % 2:
            assert descents is not None
            descents.tell(ticket // 2, genome, fitness, values)
            self._population.note(genome, fitness, values)
            return
        if descents is not None:
            descents.take_in(genome, fitness)
        self._population.tell(ticket // 2, genome, fitness, values)
