"""Leagues from RobinX XML."""

import numpy as np

from problems.files.text import Text
from problems.ttp import robinx_rules
from problems.ttp.instance import League
from problems.ttp.limits import refuse_unfit_size
from problems.ttp.markup import Element, read_xml
from problems.ttp.names import team_names
from problems.ttp.units import scale


def read_robinx(text: Text, mirrored: bool) -> League:
    """`mirrored` asks for a mirrored league, whatever the file says."""
    root = read_xml(text, "Instance")
    robinx_rules.refuse_other_tournaments(root)
    teams = _read_teams(root)
    _check_slots(root, len(teams))
    mirrored = mirrored or robinx_rules.is_mirrored(root)
    robinx_rules.require_no_repeaters(root, teams, mirrored)
    distances, decimals = _read_distances(root, len(teams))
    return League(
        distances,
        mirrored=mirrored,
        streak=robinx_rules.read_streak(root, teams),
        decimals=decimals,
        names=team_names(team.get("name") for team in teams),
    )


def _read_teams(root: Element) -> list[Element]:
    """In the order of their ids."""
    teams = root.find("Resources/Teams/team")
    if not teams:
        raise root.error("found no teams; list them under Resources and Teams")
    refuse_unfit_size(f"{root.source.path}, line {teams[0].line}", len(teams))
    by_id: dict[int, Element] = {}
    for team in teams:
        first = by_id.setdefault(team.index("id", len(teams)), team)
        if first is not team:
            raise team.error(f"the team on line {first.line} has this id too; give each its own")
    return [by_id[index] for index in range(len(teams))]


def _check_slots(root: Element, teams: int) -> None:
    slots, rounds = root.find("Resources/Slots/slot"), 2 * (teams - 1)
    if slots and len(slots) != rounds:
        raise slots[-1].error(
            f"there are {len(slots)} slots, but {teams} teams play {rounds} rounds; "
            "list one slot for each"
        )


def _read_distances(root: Element, teams: int) -> tuple[np.ndarray, int]:
    values = np.zeros((teams, teams))
    lines = np.zeros((teams, teams), int)
    for entry in root.find("Data/Distances/distance"):
        pair = entry.index("team1", teams), entry.index("team2", teams)
        distance = entry.number("dist", float)
        if pair[0] == pair[1]:
            continue
        if distance < 0:
            raise entry.error(f"the distance {distance:g} is negative; use 0 or more")
        if lines[pair] and values[pair] != distance:
            raise entry.error(f"line {lines[pair]} gives these teams another distance; keep one")
        values[pair], lines[pair] = distance, entry.line
    np.fill_diagonal(lines, root.line)
    if not lines.all():
        one, other = np.argwhere(lines == 0)[0]
        raise (root.find("Data/Distances") or [root])[0].error(
            f'the distance with team1="{one}" and team2="{other}" is missing; '
            "give every pair in both directions"
        )
    return scale(values, root.source, lambda row, column: int(lines[row, column]))
