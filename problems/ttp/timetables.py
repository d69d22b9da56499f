"""Single round robins of abstract teams: each team's opponent in each round."""

import numpy as np


def polygon(teams: int) -> np.ndarray:
    """All teams but the last stand on a polygon, and meet the team across a turning axis."""
    corners = teams - 1
    team, round = np.ogrid[:corners, :corners]
    opposite = (2 * round - team) % corners
    return np.vstack([np.where(opposite == team, corners, opposite), round]).astype(np.uint8)


def two_groups(teams: int) -> np.ndarray:
    """Two groups play within themselves, then against each other.

    Where `teams` - 1 is prime, no partial swap leads out of the polygon; from here, many do.
    """
    size = teams // 2
    odd = size % 2
    within = polygon(size + odd)[:size].astype(np.int64)
    member, shift = np.arange(size)[:, None], np.arange(odd, size)
    # In groups of odd size, the two teams that would rest meet each other.
    rests = within == size
    first = [np.where(rests, member + size, within), (member + shift) % size + size]
    second = [np.where(rests, member, within + size), (member - shift) % size]
    return np.block([first, second]).astype(np.uint8)


def alternating_polygon(teams: int) -> np.ndarray:
    """Games of the polygon with de Werra's venues: mirrored, it has no streak above two.

    With four teams no such schedule exists, and this one has a streak of three.
    """
    opponents, corners = polygon(teams), teams - 1
    team, round = np.ogrid[:corners, :corners]
    last_is_away = (round % 2 == 1) ^ (round >= corners - 3)
    away = np.where(team == round, ~last_is_away, (team - round) % corners % 2 == 1)
    return (2 * opponents + np.vstack([away, last_is_away])).astype(np.uint8)
