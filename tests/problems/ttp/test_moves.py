from itertools import pairwise

import numpy as np
import pytest

from hpc.jit import kernel
from hpc.rng import stream
from problems.ttp import moves
from problems.ttp.checker import check_schedule
from problems.ttp.construction import construct
from problems.ttp.instance import League
from problems.ttp.schedule import games_of, new_schedule, rules_of, solution_of, whole_season
from problems.ttp.timetables import alternating_polygon, polygon, two_groups


def lopsided(teams, mirrored=True, streak=3):
    distances = np.random.default_rng(teams).integers(0, 2**30, (teams, teams))
    np.fill_diagonal(distances, 0)
    return League(distances, mirrored, streak)


def plain_totals(league, games):
    """Travel and violations, game by game."""
    travel = violations = 0
    for team, season in enumerate(solution_of(games).T.tolist()):
        venues = [team, *(-game - 1 if game < 0 else team for game in season), team]
        travel += sum(league.distances[a, b] for a, b in pairwise(venues))
        violations += sum(a == -b for a, b in pairwise(season))
        for first in range(len(season) - league.streak):
            violations += len({game < 0 for game in season[first : first + league.streak + 1]}) == 1
    return travel, violations


def assert_round_robin(games):
    season = whole_season(games)
    teams, rounds = season.shape
    for team in range(teams):
        assert sorted(season[team]) == [g for g in range(2 * teams) if g // 2 != team]
        answers = season[season[team] // 2, np.arange(rounds)]
        assert np.array_equal(answers, 2 * team + 1 - season[team] % 2)


@kernel
def make(schedule, rules, cells, kind, teams, rounds, kept):
    if kind == 0:
        move = moves.swap_homes(schedule, rules, cells, teams[0], teams[1])
    elif kind == 1:
        move = moves.swap_rounds(schedule, rules, cells, rounds[0], rounds[1])
    elif kind == 2:
        move = moves.swap_teams(schedule, cells, teams[0], teams[1])
    elif kind == 3:
        move = moves.swap_partial_rounds(schedule, rules, cells, teams[0], rounds, 1000)
    else:
        move = moves.swap_partial_teams(schedule, rules, cells, teams, rounds[0], 1000)
    price = moves.try_out(schedule, rules, move)
    if kept:
        moves.keep(schedule, rules, move, price)
    else:
        moves.take_back(schedule, move)
    return move.size


@pytest.mark.parametrize("mirrored", [False, True])
@pytest.mark.parametrize(("teams", "streak"), [(4, 2), (6, 5), (10, 3), (40, 3), (64, 4)])
def test_the_totals_follow_random_moves(teams, streak, mirrored):
    league, chance = lopsided(teams, mirrored, streak), np.random.default_rng(1)
    rules, games = rules_of(league), construct(two_groups(teams), league.distances, stream(1, 0))
    schedule = new_schedule(rules, games if mirrored else whole_season(games))
    cells = moves.new_cells(schedule)
    for step in range(4000 // teams**2 + 15):
        pairs = [tuple(chance.choice(n, 2, replace=False).tolist()) for n in schedule.games.shape]
        before, kept = schedule.games.copy(), step % 3 > 0
        size = make(schedule, rules, cells, step % 5, *pairs, kept)
        assert np.array_equal(before, schedule.games) == (size == 0 or not kept)
        assert schedule.totals[0].item() == plain_totals(league, schedule.games)
    assert_round_robin(schedule.games)
    for kept_up, fresh in zip(schedule, new_schedule(rules, schedule.games), strict=True):
        assert np.array_equal(kept_up, fresh)


@pytest.mark.parametrize("teams", [4, 6, 8, 14, 20, 26])
def test_every_construction_is_a_round_robin(teams):
    distances, rng = lopsided(teams).distances, stream(1, 0)
    for timetable, trip in (polygon, None), (polygon, 2), (polygon, 3), (two_groups, None):
        assert_round_robin(construct(timetable(teams), distances, rng, trip))


def test_neighbours_are_placed_to_be_visited_in_a_row():
    ring = np.minimum(gaps := abs(np.arange(16)[:, None] - np.arange(16)), 16 - gaps)
    opponents = construct(polygon(16), ring, stream(1, 0)) // 2
    assert ring[opponents[:, :-1], opponents[:, 1:]].mean() < 0.75 * ring.mean()


def test_the_alternating_polygon_is_feasible_at_the_shortest_streak_limit():
    for teams in range(4, 66, 2):
        league = lopsided(teams, streak=3 if teams == 4 else 2)
        solution = solution_of(games := alternating_polygon(teams))
        assert check_schedule(league, solution).feasible
        assert np.array_equal(games_of(solution, mirrored=True), games)
