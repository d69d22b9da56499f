"""Descents by sequential quadratic programming, from many starts, on a box's real coordinates."""

import math

import numpy as np

from hpc.rng import next_word
from hpc.state import Saved, State
from problems.encodings.vectors import VectorLandscape
from problems.usercode.terms import INFEASIBLE
from solvers.general.methods.sqp_aims import Aim, Aims
from solvers.general.methods.sqp_descent import Descent
from solvers.general.methods.stepwise import Proposal, Standing, Stepwise, StepwiseMethod

_TICKETS = 2**20


class Descents(Stepwise):
    _best: Saved[np.ndarray]
    _record: Saved[float] = math.inf
    _is_foreign: Saved[bool] = False
    """Whether the best has yet to be descended from."""
    _begun: Saved[int] = 0
    _aims: Saved[Aims | None] = None
    _aim_of: Saved[dict[int, Aim]]
    """By descent, with several objectives."""

    def __init__(self, landscape: VectorLandscape) -> None:
        assert landscape.objective is not None
        self._operators, self._terms, box = landscape.operators, landscape.terms, landscape.box
        self._sign = landscape.objective.rules.sign
        is_real = ~box.whole & (box.low < box.high)
        is_real[list(landscape.whole_logs)] = False
        self._axes = np.flatnonzero(is_real)
        self._low, self._high = box.low[self._axes], box.high[self._axes]
        self._best = (box.low + box.high) / 2
        self._best[box.whole] = np.rint(self._best[box.whole])
        self._descents: list[Descent] = []
        self._goals, self._aim_of = len(self._terms.objectives), {}
        if self._terms.has_front:
            self._aims = Aims(landscape.size, self._goals)

    @property
    def size(self) -> int:
        return len(self._axes)

    def ask(self, rng: np.ndarray, standing: Standing) -> Proposal | None:
        """Descents begin for as long as some worker would otherwise wait."""
        descents = self._descents
        if not self.size:
            return Proposal(0, self._next_start(rng))
        if not any(each.is_ready or each.has_ended for each in descents):
            if len(descents) >= 1 + standing.at_once // 2:
                return None
            descents.append(Descent())
        place = min(
            range(len(descents)),
            key=lambda p: (not descents[p].is_ready, not descents[p].has_ended),
        )
        if (descent := descents[place]).has_ended:
            self._begin(rng, place)
        row, x = descent.ask()
        genome = descent.genome.copy()
        genome[self._axes] = np.minimum(self._low + x * (self._high - self._low), self._high)
        return Proposal(place * _TICKETS + row, genome)

    def tell(self, ticket: int, genome: np.ndarray, fitness: float, values: np.ndarray) -> None:
        if fitness < self._record:
            self._best, self._record = genome.copy(), fitness
        if self.size:
            place, row = divmod(ticket, _TICKETS)
            if self._aims is not None and fitness < INFEASIBLE and row == 0:
                self._aims.add(genome, self._sign * values[: self._goals])
            record = self._record if self._record < INFEASIBLE and not self._aims else math.inf
            with np.errstate(all="ignore"):  # A step that overflows ends its descent.
                values = self._posed(place, values)
                values[0] = values[0] if fitness < math.inf else math.nan
                self._descents[place].tell(row, values, record)

    def take_in(self, genome: np.ndarray, fitness: float) -> None:
        if fitness < self._record:
            self._best, self._record, self._is_foreign = genome.copy(), fitness, True

    def state(self) -> State:
        descents = {str(place): each.state() for place, each in enumerate(self._descents)}
        return super().state() | {"descents": descents}

    def restore(self, state: State) -> None:
        super().restore(state)
        self._descents = [Descent() for _ in state["descents"]]
        for place, descent in enumerate(self._descents):
            descent.restore(state["descents"][str(place)])

    def _begin(self, rng: np.ndarray, place: int) -> None:
        start = self._next_start(rng)
        if self._aims is not None:
            chance = np.random.default_rng(next_word(rng))
            self._aim_of[place], near = self._aims.next(chance, self._begun - 1)
            start = start if near is None else near
        x = (start[self._axes] - self._low) / (self._high - self._low)
        count = len(self._posed(place, np.zeros(len(self._terms.names))))
        self._descents[place].begin(start, x, count)

    def _posed(self, place: int, values: np.ndarray) -> np.ndarray:
        """A call's values as a descent takes them. An equality is two inequalities."""
        goals, tolerance = self._goals, self._terms.tolerance
        costs, split = self._sign * values[:goals], goals + len(self._terms.inequalities)
        costs = self._aim_of[place].applied(costs) if self._aims else costs
        sides = values[split:] - tolerance, -values[split:] - tolerance
        return np.concatenate([costs, values[goals:split], *sides])

    def _next_start(self, rng: np.ndarray) -> np.ndarray:
        """In turn: the best if it is another's, anywhere, and the best with parts drawn anew."""
        turn, self._begun = self._begun % 3, self._begun + 1
        if turn == 0 and self._is_foreign:
            self._is_foreign = False
            return self._best.copy()
        start = self._best.copy()
        self._operators.randomise(rng, start)
        if turn == 1 or self._record == math.inf:
            return start
        chance = np.random.default_rng(next_word(rng))
        kept = chance.permutation(len(start))[int(len(start) ** chance.random() / 2 + 1) :]
        start[kept] = self._best[kept]
        return start


class Sqp(StepwiseMethod):
    summary = "for constraints: sequential quadratic programming from many starts"
    kinds = ("vector",)
    needs = "constraints"
    serves_fronts = True
    search_type = Descents
