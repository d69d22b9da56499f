"""The state graph (the paper's section 4): states, and the games that lead from one to the next."""

from typing import NamedTuple

import numpy as np

from hpc.jit import inline, kernel
from solvers.tournament.beam.bounds import GOLDEN, Bound, cost_of_extra_trips, team_bound
from solvers.tournament.beam.team import after_hosting, after_visiting, at_the_start, unpack, venue

HEAD = np.dtype(
    [
        ("travel", "i8"),  # g(s)
        ("remaining", "i8"),  # b(s), without what MNT adds
        ("hash", "u8"),
        ("pending", "i8"),  # A bit for each team that has not played in this round.
        ("legs", "i8"),
    ],
    align=True,
)


class Layer(NamedTuple):
    """States after the same number of games, one in each row."""

    heads: np.ndarray
    teams: np.ndarray
    """A word for each team."""
    games: np.ndarray
    """The path so far, eight games to a word. Which team's game each is follows from the order."""


class Season(NamedTuple):
    """What is fixed during one run."""

    order: np.ndarray
    """Of the teams that have not played in a round, the first in this order goes next."""
    salt: int
    """Varies the hash, and with it the noise."""
    one_direction: bool
    """Leave out the reverse of each schedule, which has the same travel."""


def new_layer(capacity: int, teams: int) -> Layer:
    return Layer(
        np.empty(capacity, HEAD),
        np.empty((capacity, teams), np.int64),
        np.empty((capacity, path_words(teams * (teams - 1))), np.int64),
    )


def path_words(depth: int) -> int:
    return -(-depth // 8)


def as_rows(layer: Layer) -> np.ndarray:
    """One array with a row for each state, as messages hold them."""
    return np.concatenate([_head_words(layer), layer.teams, layer.games], axis=1)


def fill_from_rows(layer: Layer, rows: np.ndarray) -> None:
    first = 0
    for part in (_head_words(layer), layer.teams, layer.games):
        part[:], first = rows[:, first : first + part.shape[1]], first + part.shape[1]


def _head_words(layer: Layer) -> np.ndarray:
    return layer.heads.view(np.int64).reshape(-1, HEAD.itemsize // 8)


def state_bytes(teams: int) -> int:
    return sum(part.nbytes for part in new_layer(1, teams))


@inline
def hash_of(season: Season, team: int, word: int) -> np.uint64:
    """A state's hash is the sum of these, so a game changes two terms."""
    mixed = np.uint64((word | team << 56) ^ season.salt) * GOLDEN
    mixed = (mixed ^ mixed >> np.uint64(32)) * np.uint64(0xD6E8FEB86659FD93)
    return mixed ^ mixed >> np.uint64(32)


@inline
def next_team(season: Season, pending: int) -> int:
    place = 0
    while not pending >> season.order[place] & 1:
        place += 1
    return season.order[place]


@inline
def guest_and_host(team: int, game: int) -> tuple[int, int]:
    """A game is twice the opponent, plus one if `team` is away."""
    return (team, game >> 1) if game & 1 else (game >> 1, team)


@inline
def play(layer: Layer, row: int, season: Season, bound: Bound, game: int) -> None:
    """Make a transition in place; the hash, the bound and the path are the caller's."""
    head, words = layer.heads[row], layer.teams[row]
    guest, host = guest_and_host(next_team(season, head.pending), game)
    head.travel += bound.distances[venue(words[guest], guest), host]
    head.travel += bound.distances[venue(words[host], host), host]
    head.legs += 1 + unpack(words[host]).away
    head.pending ^= 1 << guest | 1 << host
    if head.pending == 0:
        head.pending = (1 << len(words)) - 1
    words[guest] = after_visiting(words[guest], host, bound.limit)
    words[host] = after_hosting(words[host], guest, bound.limit)


@kernel
def replay(layer: Layer, size: int, depth: int, season: Season, bound: Bound) -> None:
    """Work out the first `size` states from their paths. At depth 0, each is the root."""
    teams = layer.teams.shape[1]
    for row in range(size):
        head, words = layer.heads[row], layer.teams[row]
        head.travel, head.remaining, head.hash, head.legs = 0, 0, 0, 0
        head.pending = (1 << teams) - 1
        for team in range(teams):
            words[team] = at_the_start(team, teams, bound.limit)
        for step in range(depth):
            play(layer, row, season, bound, layer.games[row, step >> 3] >> 8 * (step & 7) & 255)
        for team in range(teams):
            head.remaining += team_bound(bound, team, words[team])
            head.hash += hash_of(season, team, words[team])


@kernel
def remaining_travel(layer: Layer, row: int, bound: Bound, scratch: np.ndarray) -> int:
    head, extra = layer.heads[row], 0
    if bound.least_legs:
        extra = cost_of_extra_trips(bound, layer.teams[row], head.legs, scratch)
    return head.remaining + extra


@kernel
def shortest_season(layer: Layer, size: int, bound: Bound) -> tuple[int, int]:
    """The travel and the row of the best last state, once all teams have gone home."""
    best = (2**62, 0)
    for row in range(size):
        travel = layer.heads[row].travel
        for team in range(layer.teams.shape[1]):
            travel += bound.distances[venue(layer.teams[row, team], team), team]
        best = (travel, row) if travel < best[0] else best
    return best


def games_of_path(path: np.ndarray, order: np.ndarray) -> np.ndarray:
    """By team and round."""
    teams = len(order)
    games = np.full((teams, 2 * (teams - 1)), -1)
    steps = iter(path.astype("<i8").view(np.uint8).tolist())
    for round in games.T:
        for team in order.tolist():
            if round[team] < 0:
                round[team] = game = next(steps)
                round[game >> 1] = 2 * team + 1 - (game & 1)
    return games.astype(np.uint8)
