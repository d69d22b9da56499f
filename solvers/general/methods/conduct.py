"""How a worker runs its method: plainly, or with calls of its own in between."""

import math

import numpy as np

from hpc.state import Saved, State, Stateful
from hpc.worker import Turn
from problems.encodings.landscape import Landscape
from problems.errors import CallFailed
from solvers.general.methods.method import Method, Search, evaluate_one, has_work, spent
from solvers.general.methods.referee import Referee

REPEAT_AFTER = 500
"""Calls, after which a run repeats its best once, to see whether the function is noisy."""
_DRIFT = 1e-6


class Conduct(Stateful):
    _has_repeated: Saved[bool] = False

    def __init__(self, landscape: Landscape) -> None:
        self._landscape = landscape

    def run(
        self, turn: Turn, search: Search, method: Method, best: tuple[np.ndarray, float]
    ) -> None:
        """`best` is the worker's fittest genome before this turn, with its fitness."""
        is_due = turn.worker == 0 and self._landscape.may_be_noisy and not self._has_repeated
        if is_due and search.end > (own_calls := -(-REPEAT_AFTER // search.workers)):
            _run_until(search, method, own_calls)
            if has_work(search):
                genome, fitness = min(best, (search.best, search.best_fitness), key=lambda b: b[1])
                self._has_repeated = True
                if fitness < math.inf:
                    turn.report["repeated"] = fitness, evaluate_one(search, genome.copy())
        method.run(search)

    def nominate(self, genome: np.ndarray, fitness: float) -> None:
        """Hears of each foreign genome."""

    def is_confirmed(self, search: Search) -> bool:
        """Whether the search's best may count."""
        return True

    def findings(self) -> State:
        return {}


class Verifying(Conduct):
    """A record that the user's deltas have summed up counts only once the objective confirms it."""

    _confirmed: Saved[float] = math.inf

    def run(
        self, turn: Turn, search: Search, method: Method, best: tuple[np.ndarray, float]
    ) -> None:
        self._confirmed = min(self._confirmed, best[1])
        _run_until(search, method, search.end - 1)
        self._confirm(search)
        method.run(search)

    def is_confirmed(self, search: Search) -> bool:
        return search.best_fitness >= self._confirmed

    def _confirm(self, search: Search) -> None:
        if not self.is_confirmed(search) and has_work(search):
            claimed = search.best_fitness
            search.best_fitness = self._confirmed = true = evaluate_one(search, search.best)
            if not abs(claimed - true) <= _DRIFT * max(1.0, abs(true)):
                search.left = 0
                raise CallFailed(
                    f"the deltas add up to a cost that is off by {abs(claimed - true):.6g}; one of "
                    "them is wrong for some rare move"
                )


class Refereed(Conduct):
    """With noise, a method's best is only a nominee. Others hear of the referee's choice."""

    referee: Saved[Referee]
    _lucky: Saved[np.ndarray]
    _luck: Saved[float] = math.inf
    """The method's lowest value since the last contest."""

    def __init__(self, landscape: Landscape, referee: Referee) -> None:
        super().__init__(landscape)
        self.referee, self._lucky = referee, landscape.operators.blank.copy()

    def run(
        self, turn: Turn, search: Search, method: Method, best: tuple[np.ndarray, float]
    ) -> None:
        referee, ledger = self.referee, self._landscape.ledger
        while has_work(search):
            made = spent(search)
            if referee.is_due(made, search.budget - made):
                self._nominate_own(method)
            if request := referee.ask(made, search.budget - made):
                ledger.latest.seed = request.seed
                referee.tell(request.ticket, evaluate_one(search, request.genome))
                continue
            ledger.latest.seed, search.best_fitness = referee.seed_for(made), math.inf
            _run_until(search, method, max(made + 1, referee.next_contest(search.budget)))
            if search.best_fitness < self._luck:
                self._lucky, self._luck = search.best.copy(), search.best_fitness
        search.best[:], search.best_fitness = referee.choice

    def nominate(self, genome: np.ndarray, fitness: float) -> None:
        self.referee.nominate(genome, fitness)

    def findings(self) -> State:
        return self.referee.findings()

    def _nominate_own(self, method: Method) -> None:
        if (recommended := method.recommended()) is not None:
            self.referee.recommend(recommended)
        else:
            for genome, fitness in [(self._lucky, self._luck), *method.elite(4)]:
                self.referee.nominate(genome, fitness)
        self._luck = math.inf


def conduct_for(landscape: Landscape, rng: np.ndarray) -> Conduct:
    if landscape.terms.noisy:
        return Refereed(landscape, Referee(landscape, rng))
    return Verifying(landscape) if landscape.has_deltas else Conduct(landscape)


def _run_until(search: Search, method: Method, work: float) -> None:
    """Until the worker has done so much in all, or the slice ends."""
    held = int(max(0, min(search.left, search.end - work)))
    search.left, search.end = search.left - held, search.end - held
    try:
        method.run(search)
    finally:
        search.left, search.end = search.left + held, search.end + held
