"""Leagues and schedules as RobinX XML."""

from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np

from problems.ttp.checker import check_schedule
from problems.ttp.games import list_games
from problems.ttp.instance import League
from problems.ttp.names import labels
from problems.ttp.units import unscale


def format_league(league: League, path: Path) -> str:
    root = Element("Instance")
    _add(root, "MetaData/InstanceName").text = _name(path)
    _add_structure(root, league)
    _add(root, "ObjectiveFunction/Objective").text = "TR"
    for (one, other), distance in np.ndenumerate(league.distances):
        dist = f"{unscale(distance, league.decimals):f}"
        _add(root, "Data/Distances/distance", dist=dist, team1=one, team2=other)
    _add(root, "Data/COEWeights")
    _add(root, "Data/Costs")
    _add_resources(root, league)
    _add_constraints(root, league)
    return _document(root)


def format_games(league: League, schedule: np.ndarray, path: Path) -> str:
    root = Element("Solution")
    _add(root, "MetaData/SolutionName").text = _name(path)
    verdict = check_schedule(league, schedule)
    if verdict.feasible:
        _add(root, "MetaData/ObjectiveValue", infeasibility=0, objective=verdict.cost)
    for game in list_games(schedule):
        _add(root, "Games/ScheduledMatch", home=game.home, away=game.away, slot=game.round)
    return _document(root)


def _add_structure(root: Element, league: League) -> None:
    form = _add(root, "Structure/Format", leagueIds=0)
    _add(form, "numberRoundRobin").text = "2"
    _add(form, "compactness").text = "C"
    if league.mirrored:
        _add(form, "gameMode").text = "M"
    _add(root, "Structure/AdditionalGames")


def _add_resources(root: Element, league: League) -> None:
    resources = _add(root, "Resources")
    _add(resources, "TeamGroups/teamGroup", id=0, name="Everyone")
    _add(resources, "LeagueGroups")
    _add(resources, "Leagues/league", id=0, name="League")
    for team, name in enumerate(labels(league)):
        _add(resources, "Teams/team", id=team, league=0, name=name, teamGroups=0)
    _add(resources, "SlotGroups")
    for slot in range(league.rounds):
        _add(resources, "Slots/slot", id=slot, name=f"Round {slot + 1}")


def _add_constraints(root: Element, league: League) -> None:
    constraints = _add(root, "Constraints")
    for group in ("Basic", "Capacity", "Game", "Break", "Fairness", "Separation"):
        _add(constraints, f"{group}Constraints")
    hard = {"penalty": 1, "type": "HARD"}
    window = {"intp": league.streak + 1, "max": league.streak, "min": 0, "mode2": "GAMES"}
    everyone = {"teamGroups1": 0, "teamGroups2": 0}
    for venue in "HA":
        _add(constraints, "CapacityConstraints/CA3", mode1=venue, **window, **everyone, **hard)
    _add(constraints, "SeparationConstraints/SE1", max=league.rounds, min=1, teamGroups=0, **hard)


def _add(parent: Element, path: str, /, **attributes: object) -> Element:
    """A new element at the end of a path, whose other steps are made where they are missing."""
    *steps, tag = path.split("/")
    for step in steps:
        found = parent.find(step)
        parent = SubElement(parent, step) if found is None else found
    return SubElement(parent, tag, {name: str(value) for name, value in attributes.items()})


def _name(path: Path) -> str:
    return "".join(filter(str.isprintable, path.name.partition(".")[0]))


def _document(root: Element) -> str:
    indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, encoding="unicode")}\n'
