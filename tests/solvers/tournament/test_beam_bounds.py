"""The bounds against brute force."""

import functools
import itertools

import numpy as np
import pytest

from hpc.jit import kernel
from hpc.shared import compute_shared
from hpc.transport import LocalTransport
from problems.ttp.instance import League
from solvers.tournament.beam import team as packed
from solvers.tournament.beam.bounds import team_bound
from solvers.tournament.beam.settings import BeamSettings
from solvers.tournament.beam.solver import BeamSearch
from solvers.tournament.beam.states import Season, new_layer, remaining_travel, replay
from solvers.tournament.beam.tables import table_type

BOUNDS = ("short", "radial", "tsp", "cvrp", "cvrph", "mnt")


def league_of(teams, streak=3, metric=True, scale=1):
    chance = np.random.default_rng(teams + streak)
    points = chance.integers(0, 100, (teams, 2))
    distances = abs(points[:, None] - points).sum(axis=2)
    if not metric:
        distances = chance.integers(0, 100, (teams, teams)) ** 2 * (1 - np.eye(teams, dtype=int))
    return League(scale * distances, streak=streak)


def bound_of(league, name):
    solver = BeamSearch(league, BeamSettings(bound=name), 1)
    for shared in solver.shared:
        compute_shared(LocalTransport(), shared)
    return solver._bound


@kernel
def bound_after(bound, team, games):
    word = packed.at_the_start(team, len(bound.distances), bound.limit)
    for game in games:
        if game >= 0:
            word = packed.after_visiting(word, game, bound.limit)
        else:
            word = packed.after_hosting(word, team, bound.limit)
    return team_bound(bound, team, word), word & packed.MAY_TRAVEL != 0, word & packed.MAY_HOST != 0


def best_completions(league, team):
    """For each beginning of one team's season (-1 is at home), its least remaining travel."""
    others = [other for other in range(league.teams) if other != team]
    best = {}
    for rounds in itertools.combinations(range(league.rounds), len(others)):
        for visits in itertools.permutations(others):
            season = [
                dict(zip(rounds, visits, strict=True)).get(r, -1) for r in range(league.rounds)
            ]
            runs = itertools.groupby(season, lambda game: game < 0)
            if max(len(list(run)) for _, run in runs) > league.streak:
                break
            venues = [team, *(team if game < 0 else game for game in season), team]
            legs = league.distances[venues[:-1], venues[1:]][::-1].cumsum()[::-1].tolist()
            for played, remaining in enumerate(legs):
                best[key] = min(best.get(key := tuple(season[:played]), np.inf), remaining)
    return best


@pytest.mark.parametrize(
    ("streak", "metric", "scale"),
    [
        (3, True, 1),
        (2, True, 1),
        # Wider tables, which compile anew.
        pytest.param(3, False, 100_000, marks=pytest.mark.slow),
        pytest.param(5, False, 1, marks=pytest.mark.slow),
    ],
)
def test_a_teams_bounds_are_admissible_and_cvrph_is_exact(streak, metric, scale):
    league, team = league_of(6, streak, metric, scale), 2
    bounds = [bound_of(league, name) for name in ("radial", "tsp", "cvrp", "cvrph")]
    best = best_completions(league, team)
    for games, truth in list(best.items())[::7]:
        radial, tsp, cvrp, cvrph = (bound_after(b, team, np.array(games, int)) for b in bounds)
        assert max(radial[0], tsp[0]) <= cvrp[0] <= cvrph[0] <= truth
        assert cvrph[0] == truth or not metric
        may_travel = any((*games, other) in best for other in range(6))
        assert cvrph[1:] == (may_travel, (*games, -1) in best)


def test_the_tables_take_the_narrowest_type_that_holds_them():
    sizes = [table_type(league_of(6, scale=s), "cvrph").itemsize for s in (1, 1000, 5_000_000)]
    assert sizes == [2, 4, 8]


@functools.cache
def all_seasons_of_four():
    """Every feasible schedule, as the games of each round: (guest, host), by lowest team."""
    pairings = [((0, 1), (2, 3)), ((0, 2), (1, 3)), ((0, 3), (1, 2))]
    rounds = [(a[::i], b[::j]) for a, b in pairings for i in (1, -1) for j in (1, -1)]
    seasons = [[]]
    for _ in range(6):
        seasons = [
            [*season, games]
            for season in seasons
            for games in rounds
            if not set(games) & {game for earlier in season for game in earlier}
            and not (season and games[0][::-1] in season[-1])
        ]
    return seasons


@pytest.mark.parametrize("metric", [True, False])
@pytest.mark.parametrize("name", BOUNDS)
def test_no_bound_is_above_the_best_completion_of_any_state(name, metric):
    league, best = league_of(4, metric=metric), {}
    for season in all_seasons_of_four():
        games = [game for round in season for game in round]
        path = [2 * host + 1 if guest < host else 2 * guest for guest, host in games]
        venues = [[t, *(host for g, host in games if t in (g, host)), t] for t in range(4)]
        travel = sum(league.distances[own[:-1], own[1:]].sum() for own in venues)
        for depth in range(13):
            best[key] = min(best.get(key := tuple(path[:depth]), np.inf), travel)
    bound, layer, scratch = bound_of(league, name), new_layer(1, 4), np.zeros(18, np.int64)
    for path, travel in best.items():
        layer.games.view(np.uint8)[0, : len(path)] = path
        replay(layer, 1, len(path), Season(np.arange(4), 0, False), bound)
        assert layer.heads[0]["travel"] + remaining_travel(layer, 0, bound, scratch) <= travel


def test_mnt_charges_for_the_trips_that_independent_teams_would_save():
    def root(league, name):
        replay(
            layer := new_layer(1, 6),
            1,
            0,
            Season(np.arange(6), 0, False),
            b := bound_of(league, name),
        )
        return remaining_travel(layer, 0, b, np.zeros(44, np.int64))

    constant = League(1 - np.eye(6, dtype=np.int64))
    assert (root(constant, "cvrph"), root(constant, "mnt")) == (42, 43)
