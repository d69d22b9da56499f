"""The leagues that cannot be scheduled."""

from problems.errors import InputError
from problems.ttp.instance import MAX_TEAMS, League


def refuse_unfit_size(place: str, teams: int) -> None:
    if teams > MAX_TEAMS:
        cause = f"{teams:,} teams are too many; the limit is {MAX_TEAMS}"
    elif teams == 2:
        cause = "2 teams would meet in consecutive rounds; a league needs at least 4"
    elif teams < 2:
        cause = f"a league needs at least 4 teams, not {teams}"
    elif teams % 2:
        cause = (
            f"{teams} teams cannot all play in every round; "
            "add or remove a team to make the number even"
        )
    else:
        return
    raise InputError(f"{place}: {cause}")


def refuse_infeasible(place: str, league: League) -> None:
    """Two teams with the same sequence of venues never meet, and here there are only two such."""
    least = 3 if league.mirrored and league.teams == 4 else 2
    if league.streak < least:
        kind = "mirrored schedule" if league.mirrored else "schedule"
        raise InputError(
            f"{place}: no {kind} of {league.teams} teams has a streak limit of {league.streak}: "
            "all would alternate home and away, and those that start at home could never meet; "
            f"use --set streak={least} or more"
        )
