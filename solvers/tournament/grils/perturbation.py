"""Game rotation, and the tabu search that makes its result feasible again."""

import numpy as np

from hpc.jit import inline, routine
from hpc.rng import Stream, below, uniform
from problems.ttp.moves import Move, keep, swap_homes, swap_partial_teams, swap_rounds, try_out
from problems.ttp.schedule import Rules, Schedule, opponent_of
from solvers.tournament.grils.descent import homes_change


@routine
def perturb(
    schedule: Schedule, rules: Rules, cells: np.ndarray, rng: Stream, round_swaps: float
) -> None:
    """Force a game into another round; the ejection chain moves the games that it displaces."""
    teams, rounds = schedule.games.shape
    team, round = below(rng, teams), below(rng, rounds)
    other_round = (round + 1 + below(rng, rounds - 1)) % rounds
    if uniform(rng) < round_swaps:
        move = swap_rounds(schedule, rules, cells, round, other_round)
    else:
        # The team meets the opponent of the other round now, in place of the displaced one.
        pair = opponent_of(schedule, team, other_round), opponent_of(schedule, team, round)
        move = swap_partial_teams(schedule, rules, cells, pair, round, rounds)
    _make(schedule, rules, move)


@routine
def _make(schedule: Schedule, rules: Rules, move: Move) -> None:
    keep(schedule, rules, move, try_out(schedule, rules, move))


@routine
def repair(
    schedule: Schedule, rules: Rules, cells: np.ndarray, rng: Stream, tabu: np.ndarray
) -> bool:
    """Flip venues until no streak is too long. `tabu` holds when each game is free again."""
    teams = len(schedule.games)
    tabu[:] = 0
    for step in range(4 * teams):
        if schedule.totals[0].violations == 0:
            break
        team, other = _best_flip(schedule, rules, cells, rng, tabu, step)
        if team != other:
            _make(schedule, rules, swap_homes(schedule, rules, cells, team, other))
            tabu[team, other] = tabu[other, team] = step + 3 + below(rng, teams // 2)
    return schedule.totals[0].violations == 0


@inline
def _best_flip(
    schedule: Schedule, rules: Rules, cells: np.ndarray, rng: Stream, tabu: np.ndarray, step: int
) -> tuple[int, int]:
    """Of the games of a team with too long a streak: least excess, then least travel."""
    teams = len(schedule.games)
    team = below(rng, teams)
    while schedule.excess[team] == 0:
        team = (team + 1) % teams
    chosen, least = team, (teams, 0)
    for other in range(teams):
        if other != team and tabu[team, other] <= step:
            move = swap_homes(schedule, rules, cells, team, other)
            if move.excess <= least[0]:
                score = move.excess, homes_change(schedule, rules, team, cells[0].round)
                if score < least:
                    chosen, least = other, score
    return team, chosen
