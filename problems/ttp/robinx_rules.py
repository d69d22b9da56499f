"""The rules in a RobinX instance. What is not the travelling tournament's is refused."""

from problems.files.text import quote
from problems.ttp.markup import Element

_ALLOWED = {
    "Structure/Format/numberRoundRobin": (("2",), "2, a double round robin"),
    "Structure/Format/compactness": (("C",), "C, in which every team plays in every round"),
    "Structure/Format/gameMode": (("M", "NP", "NULL", ""), "M for a mirrored league, or none"),
    "ObjectiveFunction/Objective": (("TR",), "TR, the least travel"),
}
_FOREIGN_PARTS = ("Structure/AdditionalGames/*", "Data/Costs/*", "Data/COEWeights/*")


def refuse_other_tournaments(root: Element) -> None:
    for path, (values, wanted) in _ALLOWED.items():
        for element in root.find(path):
            if element.content.upper() not in values:
                raise element.error(
                    f"{element.tag} is {quote(element.content)}, "
                    f"but the travelling tournament needs {wanted}"
                )
    others = [c for c in _constraints(root) if not (c.is_a("CA3") or c.is_a("SE1"))]
    others += [element for path in _FOREIGN_PARTS for element in root.find(path)]
    others += root.find("Resources/Leagues/league")[1:]
    if others:
        raise others[0].error(
            f"this {quote(others[0].tag)} is no part of the travelling tournament, which has one "
            "league, a streak limit (CA3) and no repeaters (SE1); remove it"
        )


def is_mirrored(root: Element) -> bool:
    return any(mode.content.upper() == "M" for mode in root.find("Structure/Format/gameMode"))


def read_streak(root: Element, teams: list[Element]) -> int:
    """The limit of the CA3 constraints; without any, one that never binds."""
    rules = [rule for rule in _constraints(root) if rule.is_a("CA3")]
    limits = dict.fromkeys("HA", len(teams) - 1)
    for rule in rules:
        _require_hard_for_all(rule, teams, "1", "2")
        venue, most = rule.get("mode1").upper(), rule.number("max")
        counts_games = venue in limits and rule.get("mode2").upper() in ("GAMES", "SLOTS")
        is_streak = most > 0 and rule.number("intp") == most + 1
        if not (counts_games and is_streak) or rule.number("min", default=0):
            raise rule.error(
                'this CA3 is not a streak limit, which has mode1 "H" or "A", mode2 "GAMES", '
                'min "0", max from 1 and intp = max + 1; correct or remove it'
            )
        limits[venue] = min(limits[venue], most)
    if limits["H"] != limits["A"]:
        raise rules[-1].error(
            f"streaks may last {limits['H']} games at home but {limits['A']} away; "
            "give both the same limit, with one CA3 each"
        )
    return limits["H"]


def require_no_repeaters(root: Element, teams: list[Element], mirrored: bool) -> None:
    rules = [rule for rule in _constraints(root) if rule.is_a("SE1")]
    widest_gap = 2 * (len(teams) - 1) - 2
    for rule in rules:
        _require_hard_for_all(rule, teams, "")
        if rule.number("min") != 1 or rule.number("max", default=widest_gap) < widest_gap:
            raise rule.error(
                "this SE1 is not the travelling tournament's, which only forbids repeaters; "
                'write min="1" and no max'
            )
    # A mirrored schedule has no repeaters in any case.
    if not rules and not mirrored:
        raise (root.find("Constraints") or [root])[0].error(
            "this league allows repeaters, but the travelling tournament does not; "
            'add an SE1 constraint with min="1" for all teams'
        )


def _constraints(root: Element) -> list[Element]:
    """Those in groups such as `CapacityConstraints`, and any that stand outside one."""
    return [
        rule
        for part in root.find("Constraints/*")
        for rule in (part.children if part.tag.lower().endswith("constraints") else [part])
    ]


def _require_hard_for_all(rule: Element, teams: list[Element], *sides: str) -> None:
    if rule.get("type", "HARD").upper() != "HARD":
        raise rule.error(f'this {rule.tag} may be broken at a price; write type="HARD"')
    for side in sides:
        named, groups = _ids(rule, f"teams{side}"), _ids(rule, f"teamGroups{side}")
        for team in teams:
            if team.get("id") not in named and not groups & _ids(team, "teamGroups"):
                raise rule.error(
                    f"this {rule.tag} leaves out the team with id {team.number('id')}; "
                    "make it hold for all teams"
                )


def _ids(element: Element, name: str) -> set[str]:
    return set(element.get(name).replace(";", " ").split())
