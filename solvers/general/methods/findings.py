"""What a worker finds besides one best solution: a front, or the point closest to feasible."""

import math

import numpy as np

from hpc.state import Saved, State, Stateful
from hpc.worker import Turn
from problems.encodings.fronts import front_of
from problems.encodings.landscape import Landscape
from problems.encodings.ledger import Notes
from problems.usercode.terms import INFEASIBLE

_ALL_POINTS, _LEAST_POINTS, _MOST_NUMBERS = 20_000, 400, 4_000_000
"""In the fronts of all workers, and in that of each; and in its genomes."""
_SNAPSHOT_POINTS, _SNAPSHOT_GROWTH = 50, 1.4


class Findings(Stateful):
    _genomes: Saved[np.ndarray]
    _costs: Saved[np.ndarray]
    """Of the front, to be minimised."""
    _recorded: Saved[int] = 0
    """The first points of the front, which an event has shown."""
    _next_snapshot: Saved[float] = 0.0
    _least: Saved[float] = math.inf
    _closest: Saved[np.ndarray | None] = None
    _closest_values: Saved[np.ndarray | None] = None

    def __init__(self, landscape: Landscape) -> None:
        assert landscape.objective is not None
        self._landscape, self._sign = landscape, landscape.objective.rules.sign
        blank = landscape.operators.blank
        self._genomes = np.zeros((0, len(blank)), blank.dtype)
        self._costs = np.zeros((0, len(landscape.terms.objectives)))

    def add(self, notes: Notes) -> None:
        if not len(notes.fitness):
            return
        if INFEASIBLE <= notes.fitness[row := notes.fitness.argmin()] < self._least:
            self._least, self._closest = notes.fitness.item(row), notes.genomes[row].copy()
            self._closest_values = notes.values[row].copy()
        if self._landscape.terms.has_front:
            new = np.flatnonzero(notes.fitness < INFEASIBLE)
            costs = self._sign * notes.values[new, : self._costs.shape[1]]
            rows, old = front_of(costs := np.vstack([self._costs, costs])), len(self._costs)
            added = notes.genomes[new[rows[rows >= old] - old]]
            self._genomes = np.vstack([self._genomes[rows[rows < old]], added])
            self._costs, self._recorded = costs[rows], int((rows < self._recorded).sum())

    def conclude(self, turn: Turn, done: int) -> None:
        """At the end of a turn. A deterministic one may have been broken off at any call."""
        most = max(_LEAST_POINTS, _ALL_POINTS // turn.limits.workers)
        most = min(most, max(50, _MOST_NUMBERS // self._genomes.shape[1]))
        if len(self._costs) > most:
            rows = front_of(self._costs, most)
            self._genomes, self._costs = self._genomes[rows], self._costs[rows]
            self._recorded = int((rows < self._recorded).sum())
        if turn.work + done >= self._next_snapshot and len(new := self._costs[self._recorded :]):
            for costs in (self._sign * new[front_of(new, _SNAPSHOT_POINTS)]).tolist():
                turn.record("front", **{f"cost{place}": cost for place, cost in enumerate(costs)})
            self._recorded = len(self._costs)
            self._next_snapshot = _SNAPSHOT_GROWTH * (turn.work + done)

    def presented(self) -> State:
        """With solutions for genomes, and with the user's sign."""
        found, solution = {}, self._landscape.solution
        if len(self._costs):
            solutions = np.array([solution(genome) for genome in self._genomes])
            found["front"] = {"solutions": solutions, "costs": self._sign * self._costs}
        if self._closest is not None:
            found["closest"] = {"solution": solution(self._closest), "values": self._closest_values}
        return found
