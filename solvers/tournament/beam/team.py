"""One team's part of a search state, packed into a word. Equal prospects give equal words."""

from typing import NamedTuple

from hpc.jit import count_bits, inline

MAX_TEAMS = 32

MAY_TRAVEL, MAY_HOST = 1 << 51, 1 << 52
"""Set if the team could still finish its season after such a game."""
_NOBODY = MAX_TEAMS


class Team(NamedTuple):
    visits: int
    """A bit for each opponent that is still to be visited."""
    hosts: int
    """How many home games are left."""
    last: int
    """The last opponent: where the team is, if away; and else one that it must not visit next."""
    away: int
    streak: int


@inline
def unpack(word: int) -> Team:
    return Team(
        word & 0xFFFFFFFF, word >> 32 & 63, word >> 38 & 63, word >> 44 & 1, word >> 45 & 63
    )


@inline
def pack(team: Team, limit: int) -> int:
    visits, hosts = count_bits(team.visits), team.hosts
    trip, stand = team.streak * team.away, team.streak * (1 - team.away)
    word = team.visits | hosts << 32 | team.last << 38 | team.away << 44 | team.streak << 45
    word |= MAY_TRAVEL * _can_go_on(visits, hosts, trip, limit)
    return word | MAY_HOST * _can_go_on(hosts, visits, stand, limit)


@inline
def _can_go_on(same: int, opposite: int, streak: int, limit: int) -> bool:
    """After one more game of the same kind, each kind must suffice to break up the other."""
    breakable = (same + streak <= limit * (opposite + 1)) & (opposite <= limit * same)
    return (same > 0) & (streak < limit) & breakable


@inline
def at_the_start(team: int, teams: int, limit: int) -> int:
    return pack(Team((1 << teams) - 1 - (1 << team), teams - 1, _NOBODY, 0, 0), limit)


@inline
def after_visiting(word: int, host: int, limit: int) -> int:
    team = unpack(word)
    streak = team.streak * team.away + 1
    return pack(Team(team.visits ^ 1 << host, team.hosts, host, 1, streak), limit)


@inline
def after_hosting(word: int, guest: int, limit: int) -> int:
    team = unpack(word)
    last = guest if team.visits >> guest & 1 else _NOBODY
    streak = team.streak * (1 - team.away) + 1
    return pack(Team(team.visits, team.hosts - 1, last, 0, streak), limit)


@inline
def venue(word: int, team: int) -> int:
    return unpack(word).last if unpack(word).away else team
