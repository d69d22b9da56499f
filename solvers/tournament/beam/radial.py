"""A bound that needs no table: each venue left is charged its share of a trip.

The shares of any trip's venues add up to no more than its length, so they solve the dual of the
routing problem's linear programme, and their sum is a lower bound.
"""

import numpy as np

from problems.ttp.instance import League

_ASCENT_STEPS = 60


def radial_bound(league: League) -> tuple[np.ndarray, np.ndarray]:
    """The shares by [team, venue], and by [team, venue, more] the least net cost of going on."""
    shares = np.stack([_shares(league, team) for team in range(league.teams)])
    onward = np.stack([_onward(league, team, shares[team]) for team in range(league.teams)])
    return shares, onward


def _shares(league: League, team: int) -> np.ndarray:
    """Raise all shares together, each until a trip through its venue has no slack left."""
    shares = np.zeros(league.teams, np.int64)
    reverse = League(league.distances.T, streak=league.streak)
    for _ in range(_ASCENT_STEPS):
        before, after = _onward(reverse, team, shares), _onward(league, team, shares)
        slack = (before + after[:, ::-1]).min(axis=1) - shares
        slack[team] = 0
        shares += slack // league.streak
    return shares


def _onward(league: League, team: int, shares: np.ndarray) -> np.ndarray:
    """From each venue, the least of distance minus shares over ways home with `more` games.

    A way may come back to a venue, which can only lower the result.
    """
    legs = league.distances - shares
    legs[:, team] = legs[np.diag_indices(league.teams)] = 2**60
    levels = [league.distances[:, team]]
    for _ in range(league.streak - 1):
        levels.append(np.minimum(levels[0], (legs + levels[-1]).min(axis=1)))
    return np.column_stack(levels)
