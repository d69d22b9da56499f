"""MOEA/D for dear calls: of several children, only that which a local model favours is called."""

import math

import numpy as np

from hpc.state import Saved, State, Stateful
from hpc.struct import restore_state, state_of
from problems.encodings.fronts import front_of
from problems.encodings.landscape import Landscape
from problems.encodings.vectors import VectorLandscape
from problems.usercode.terms import INFEASIBLE
from solvers.general.methods.defaults import sub_problems
from solvers.general.methods.moead import DERIVED, MoeadSettings, decomposition
from solvers.general.methods.moead_loop import DRAW, learn, propose, select
from solvers.general.methods.stepwise import Proposal, Standing

_CHILDREN, _REMEMBERED, _MOST_NEAR = 24, 1500, 120
_LEAST_SECONDS, _MOST_COORDINATES = 1e-3, 50
"""For a candidate, and of a box: the model is used only within these."""
_UNKNOWN_CALLS, _MOST_COMPARED = 2000, 300


class Screened(Stateful):
    _count: Saved[int] = 0
    """Of sub-problems; 0 until the budget is known."""
    _genomes: Saved[np.ndarray]
    _values: Saved[np.ndarray]
    _fitness: Saved[np.ndarray]
    """Of the latest calls."""
    seconds = 0.0
    """That a candidate may take."""

    def __init__(self, landscape: Landscape) -> None:
        self._landscape, self._terms, blank = landscape, landscape.terms, landscape.operators.blank
        self._genomes, self._fitness = np.zeros((0, len(blank)), blank.dtype), np.zeros(0)
        self._values = np.zeros((0, len(self._terms.names)))
        self._spans = None
        if isinstance(landscape, VectorLandscape) and landscape.size <= _MOST_COORDINATES:
            self._spans = np.maximum(landscape.box.high - landscape.box.low, 1e-300)

    def ask(self, rng: np.ndarray, standing: Standing) -> Proposal:
        if not self._count:
            self._begin(standing)
        state, operators = self._state, self._landscape.operators
        state.progress = standing.made / max(1.0, standing.made + standing.left)
        problem = select(rng, state, 0, self._count)
        screens = self._spans is not None and self.seconds >= _LEAST_SECONDS
        children, tickets = [], []
        for _ in range(_CHILDREN if screens and state.filled == self._count else 1):
            tickets.append(propose(operators, rng, state, problem))
            children.append(state.child.copy())
        chosen = self._most_promising(problem, np.array(children)) if len(children) > 1 else 0
        return Proposal(tickets[chosen], children[chosen])

    def tell(self, ticket: int, genome: np.ndarray, fitness: float, values: np.ndarray) -> None:
        """A negative ticket is another's."""
        if self._count:
            learn(self._state, DRAW if ticket < 0 else ticket, genome, fitness, values)
        self.note(genome, fitness, values)

    def note(self, genome: np.ndarray, fitness: float, values: np.ndarray) -> None:
        """For the model alone; or, before the population is made, for that."""
        is_wanted = not self._count or (self._spans is not None and self.seconds >= _LEAST_SECONDS)
        if is_wanted and fitness < math.inf:
            kept = slice(-_REMEMBERED if self._count else None, None)
            self._genomes = np.vstack([self._genomes[kept], genome])
            self._values = np.vstack([self._values[kept], values])
            self._fitness = np.append(self._fitness[kept], fitness)

    def state(self) -> State:
        population = state_of(self._state, DERIVED) if self._count else {}
        return super().state() | {"population": population, "seconds": self.seconds}

    def restore(self, state: State) -> None:
        super().restore(state)
        self.seconds = state["seconds"]
        if self._count:
            self._state = decomposition(self._landscape, MoeadSettings(population=self._count))
            restore_state(self._state, state["population"])

    def _begin(self, standing: Standing) -> None:
        unknown = max(_UNKNOWN_CALLS, 100 * standing.at_once)
        calls = standing.made + (standing.left if standing.left < math.inf else unknown)
        self._count = sub_problems(len(self._terms.objectives), calls, standing.at_once)
        self._state = decomposition(self._landscape, MoeadSettings(population=self._count))
        for known in zip(self._genomes, self._fitness, self._values, strict=True):
            learn(self._state, DRAW, *known)

    def _most_promising(self, problem: int, children: np.ndarray) -> int:
        state, terms, goals = self._state, self._terms, len(self._terms.objectives)
        if (guesses := self._guesses(state.members[problem], children)) is None:
            return 0
        violations = np.array([sum(terms.excesses(each)) for each in guesses.tolist()])
        feasible = state.sign * self._values[self._fitness < INFEASIBLE, :goals]
        known = feasible[front_of(feasible, _MOST_COMPARED)]
        # By how much a child would lead the known point that comes closest to beating it.
        leads = (known - state.sign * guesses[:, None, :goals]) / state.spans
        return int(np.lexsort((-leads.max(axis=2).min(axis=1, initial=math.inf), violations))[0])

    def _guesses(self, parent: np.ndarray, children: np.ndarray) -> np.ndarray | None:
        """By cubic radial basis functions with a linear part, through the calls near the parent."""
        size, sound = len(parent), np.flatnonzero(np.isfinite(self._values).all(axis=1))
        if len(sound) < size + 2:
            return None
        points = (self._genomes[sound] - parent) / self._spans
        near = np.argsort((points**2).sum(axis=1), kind="stable")[: min(6 * size + 10, _MOST_NEAR)]
        reach = np.linalg.norm(points[near[-1]]) or 1.0
        points, count = points[near] / reach, len(near)

        def basis(places: np.ndarray) -> np.ndarray:
            squares = (
                (places**2).sum(axis=1)[:, None] + (points**2).sum(axis=1) - 2 * places @ points.T
            )
            return np.column_stack([squares.clip(0) ** 1.5, np.ones(len(places)), places])

        matrix = np.zeros((count + size + 1,) * 2)
        matrix[:count] = basis(points)
        matrix[count:, :count] = matrix[:count, count:].T
        matrix += np.diag(np.repeat([1e-7, -1e-7], [count, size + 1]))
        values = np.vstack([self._values[sound[near]], np.zeros((size + 1, self._values.shape[1]))])
        try:
            return basis((children - parent) / self._spans / reach) @ np.linalg.solve(
                matrix, values
            )
        except np.linalg.LinAlgError:
            return None
