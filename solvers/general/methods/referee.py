"""Chooses the point that a noisy search reports, and estimates its cost.

Calls that helped to choose a point flatter it. So the estimate comes from fresh calls, on which no
decision ever rests. The latest choice has some at all times, and the end of the budget adds more.
"""

import math
from typing import NamedTuple

import numpy as np

from hpc.rng import next_word
from hpc.state import Saved, SavedInPlace, State, Stateful
from problems.encodings.landscape import Landscape
from problems.encodings.ledger import SEEDS
from solvers.general.methods.contest import Contest

_FIRST_CONTEST, _GROWTH = 20, 1.3
"""In calls of the whole search."""
_CONTEST_SHARE, _FRESH_SHARE = 0.015, 0.003
"""Of the calls so far, each time."""
_MOST_CALLS, _LEAST_FRESH, _MOST_NOMINEES = 2000, 3, 7
_CLOSING_SHARE, _LEAST_CLOSING, _MOST_CLOSING = 0.04, 12, 20_000
"""Of the budget: a third for the last contest, and the rest for fresh calls."""
_TICKETS = 2**20
"""Of one contest, and of one choice's fresh calls."""


class Request(NamedTuple):
    ticket: int
    genome: np.ndarray
    seed: int


class Estimate(NamedTuple):
    genome: np.ndarray
    merit: float = math.inf
    """Its mean in the contest that chose it."""
    calls: int = 0
    mean: float = 0.0
    squares: float = 0.0

    @property
    def error(self) -> float:
        """The standard error of the mean."""
        return (
            math.sqrt(self.squares / (self.calls - 1) / self.calls) if self.calls > 1 else math.nan
        )

    def with_call(self, fitness: float) -> "Estimate":
        mean = self.mean + (fitness - self.mean) / (self.calls + 1)
        squares = self.squares + (fitness - self.mean) * (fitness - mean)
        return self._replace(calls=self.calls + 1, mean=mean, squares=squares)


class Referee(Stateful):
    _rng: SavedInPlace[np.ndarray]
    _chosen: Saved[Estimate]
    published: Saved[Estimate]
    """The latest choice that has fresh calls."""
    _nominees: Saved[list[Estimate]]
    _recommended: Saved[np.ndarray | None] = None
    _contest: Saved[Contest]
    _is_held: Saved[bool] = False
    _favours_last: Saved[bool] = False
    _number: Saved[int] = 0
    """Of the contest."""
    _chosen_in: Saved[int] = 0
    _fresh_wanted: Saved[int] = 0
    _due: Saved[float] = _FIRST_CONTEST
    _has_closed: Saved[bool] = False
    _seeds: Saved[int] = -1

    def __init__(self, landscape: Landscape, rng: np.ndarray, workers: int = 1) -> None:
        self._landscape, self._rng, self._workers = landscape, rng, workers
        self._chosen = self.published = Estimate(landscape.operators.blank)
        self._nominees, self._contest = [], Contest.none()

    @property
    def choice(self) -> tuple[np.ndarray, float]:
        return self._chosen.genome, self._chosen.merit

    @property
    def bound(self) -> float:
        """A cost that the published point very likely keeps, for the trace and the target."""
        estimate = self.published
        margin = 2 + 20 / (estimate.calls - 1) ** 2 if estimate.calls > 1 else 0.0
        return estimate.mean + margin * estimate.error if margin else math.inf

    def nominate(self, genome: np.ndarray, fitness: float) -> None:
        if fitness < math.inf and not any((genome == e.genome).all() for e in self._nominees):
            nominees = [*self._nominees, Estimate(genome.copy(), fitness)]
            self._nominees = sorted(nominees, key=lambda each: each.merit)[:_MOST_NOMINEES]

    def recommend(self, genome: np.ndarray) -> None:
        """It rests on far more calls than a contest has, and so wins unless it is clearly worse."""
        self._recommended = genome.copy()

    def seed_for(self, call: int) -> int:
        """For a method that chooses none."""
        if self._seeds < 0:
            self._seeds = self._new_seed()
        return (self._seeds + call) % SEEDS

    def next_contest(self, budget: float) -> float:
        return min(math.ceil(self._due), budget - self._closing_calls(budget))

    def is_due(self, made: int, left: float) -> bool:
        """Whether the next `ask` begins a contest, so that nominations are wanted now."""
        closes = left <= self._closing_calls(made + left)
        self._has_closed &= left <= 2 * self._closing_calls(made + left)  # It has been extended.
        is_busy = self._is_held or (self._fresh_wanted > 0 and not closes)
        return not (is_busy or self._has_closed) and (closes or made >= self._due)

    def ask(self, made: int, left: float) -> Request | None:
        """None while the search should go on. `made` and `left` count its calls too."""
        if self.is_due(made, left):
            self._open(made, left)
        if self._is_held and self._contest.is_ready:
            ticket, genome, seed = self._contest.ask()
            return Request(2 * (self._number * _TICKETS + ticket), genome, seed)
        if self._is_held and self._contest.is_over:
            self._decide()
        if self._chosen.merit < math.inf and (self._has_closed or self._fresh_wanted > 0):
            self._fresh_wanted -= not self._is_held
            return Request(2 * self._chosen_in + 1, self._chosen.genome, self._new_seed())
        return None

    def tell(self, ticket: int, fitness: float) -> None:
        number, is_fresh = divmod(ticket, 2)
        if not is_fresh:
            self._contest.tell(number % _TICKETS, fitness)
        elif number == self._chosen_in and fitness < math.inf:
            self._chosen = self._chosen.with_call(fitness)
            if self._chosen.calls >= min(_LEAST_FRESH, self.published.calls + 1):
                self.published = self._chosen

    def findings(self) -> State:
        if not (estimate := self.published).calls:
            return {}
        figures = {"merit": estimate.merit, "mean": estimate.mean, "error": estimate.error}
        return {"estimate": {"solution": self._landscape.solution(estimate.genome), **figures}}

    def _closing_calls(self, budget: float) -> int:
        wanted = min(max(_CLOSING_SHARE * budget, _LEAST_CLOSING), _MOST_CLOSING)
        return int(min(max(wanted, 3 * self._workers), budget / 2))

    def _open(self, made: int, left: float) -> None:
        entrants = [
            each.genome for each in (self._chosen, *self._nominees) if each.merit < math.inf
        ]
        self._favours_last = self._recommended is not None
        entrants += [self._recommended] if self._recommended is not None else []
        entrants = list({each.tobytes(): each for each in entrants[::-1]}.values())[::-1]
        self._nominees, self._recommended = [], None
        self._due = max(_GROWTH * made, made + _FIRST_CONTEST + 2 * self._workers)
        if not entrants:
            return
        self._has_closed = left <= self._closing_calls(made + left)
        calls = int(left // 3) if self._has_closed else int(_CONTEST_SHARE * made)
        if self._has_closed:  # Rounds wait for each other, and the last must end in time.
            calls = calls * 2 // (1 + self._workers)
            entrants = entrants[-max(1, int(left // 3)) :]
        calls = min(max(calls, len(entrants)), _MOST_CALLS)
        self._contest = Contest(
            np.array(entrants), calls, self._new_seed(), self._landscape.is_seeded
        )
        self._is_held, self._number = True, self._number + 1
        self._fresh_wanted = -min(_LEAST_FRESH + int(_FRESH_SHARE * made), _MOST_CALLS)

    def _decide(self) -> None:
        contest, last = self._contest, len(self._contest.genomes) - 1
        favours = self._favours_last and not contest.is_clearly_worse(last)
        winner = last if favours else int(contest.ranking()[0])
        genome, merit = contest.genomes[winner], contest.means.item(winner)
        self._is_held, self._fresh_wanted = False, -self._fresh_wanted
        if merit == math.inf:
            self._has_closed &= self._chosen.merit < math.inf
            self._fresh_wanted = 0
        elif self._chosen.merit < math.inf and (genome == self._chosen.genome).all():
            self._chosen = self._chosen._replace(merit=merit)
        else:
            self._chosen, self._chosen_in = Estimate(genome, merit), self._number

    def _new_seed(self) -> int:
        return int(next_word(self._rng)) % SEEDS
