"""For noise on any space: a point and its mutants hold a contest, and the winner goes on."""

import math

import numpy as np

from hpc.rng import below, next_word
from hpc.state import Saved, State
from problems.encodings.landscape import Landscape
from problems.encodings.ledger import SEEDS
from solvers.general.methods.contest import Contest
from solvers.general.methods.stepwise import Proposal, Standing, Stepwise, StepwiseMethod

_MUTANTS = 7
_LEAST_DEPTH, _MOST_DEPTH = 1, 200
"""A contest's calls for each entrant."""
_TICKETS = 2**20


class Races(Stepwise):
    _best: Saved[np.ndarray | None] = None
    _guest: Saved[np.ndarray | None] = None
    """It enters the next contest."""
    _guest_fitness: Saved[float] = math.inf
    _number: Saved[int] = 0

    def __init__(self, landscape: Landscape) -> None:
        self._operators, self._is_seeded = landscape.operators, landscape.is_seeded
        self._size = landscape.size
        self._contests: dict[int, Contest] = {}
        """Several, while each awaits answers."""

    def ask(self, rng: np.ndarray, standing: Standing) -> Proposal:
        ready = (number for number, contest in self._contests.items() if contest.is_ready)
        if (number := next(ready, None)) is None:
            number = self._number = self._number + 1
            self._contests[number] = self._new_contest(rng, standing)
            assert self._contests[number].is_ready
        ticket, genome, seed = self._contests[number].ask()
        return Proposal(number * _TICKETS + ticket, genome, seed)

    def tell(self, ticket: int, genome: np.ndarray, fitness: float, values: np.ndarray) -> None:
        contest = self._contests[number := ticket // _TICKETS]
        contest.tell(ticket % _TICKETS, fitness)
        if not contest.is_over:
            return
        del self._contests[number]
        winner = contest.genomes[place := int(contest.ranking()[0])]
        if contest.means[place] == math.inf:
            return
        if self._best is None or (contest.genomes[-1] == self._best).all():
            self._best = winner
        elif place < len(contest.genomes) - 1:  # Another contest has changed the best meanwhile.
            self.take_in(winner, contest.means.item(place))

    def take_in(self, genome: np.ndarray, fitness: float) -> None:
        if self._best is None:
            self._best = genome.copy()
        elif fitness < self._guest_fitness:
            self._guest, self._guest_fitness = genome.copy(), fitness

    def recommended(self) -> np.ndarray | None:
        return self._best

    def state(self) -> State:
        contests = {str(number): each.state() for number, each in self._contests.items()}
        return super().state() | {"contests": contests}

    def restore(self, state: State) -> None:
        super().restore(state)
        for number in sorted(state["contests"], key=int):
            self._contests[int(number)] = contest = Contest.none()
            contest.restore(state["contests"][number])

    def _new_contest(self, rng: np.ndarray, standing: Standing) -> Contest:
        """The best comes last, so that it loses ties, and the search can cross a plateau."""
        operators, best = self._operators, self._best
        entrants = np.tile(operators.blank if best is None else best, (_MUTANTS + 1, 1))
        move = np.zeros(operators.move_length, entrants.dtype)
        for genome in entrants if best is None else entrants[:-1]:
            if best is None:
                operators.randomise(rng, genome)
            elif operators.incremental and below(rng, 4):
                operators.draw(rng, genome, move)
                operators.apply(genome, move)
            else:
                operators.mutate(rng, genome)
        if self._guest is not None:
            entrants[0], self._guest, self._guest_fitness = self._guest, None, math.inf
        calls = int(len(entrants) * self._depth(standing))
        return Contest(entrants, calls, int(next_word(rng)) % SEEDS, self._is_seeded)

    def _depth(self, standing: Standing) -> float:
        """Shallow contests err, which works like a temperature; so they deepen towards the end."""
        budget = (
            standing.made + standing.left if standing.left < math.inf else 2 * standing.made + 1
        )
        deepest = min(max(budget / (8 * self._size * _MUTANTS), 3), _MOST_DEPTH)
        return _LEAST_DEPTH * deepest ** min(1.0, standing.made / max(1, budget) + 0.2)


class Racing(StepwiseMethod):
    summary = "for noise: a point and its mutants are raced, or compared by OCBA"
    needs = "noise"
    search_type = Races
