"""What fits: the bound, and the width. Whatever does not is refused before it is allocated."""

import dataclasses
import math

from problems.errors import InputError
from problems.files.text import format_bytes
from problems.ttp.instance import League
from solvers.solver import Budget
from solvers.tournament.beam.beam import bytes_per_width
from solvers.tournament.beam.bounds import LEAST_LEGS, TABULATED
from solvers.tournament.beam.settings import BeamSettings
from solvers.tournament.beam.states import state_bytes
from solvers.tournament.beam.tables import table_shape, table_type
from solvers.tournament.beam.team import MAX_TEAMS
from solvers.tournament.beam.wide import HEADROOM

_SECONDS_PER_ROW = 4e-8
_SECONDS_PER_SLOT = 1.2e-8
_SECONDS_PER_STATE = 4e-7
_TABLE_SHARE = 0.4
"""Of the time and of the memory, the most that automatically chosen tables may take."""
_SECONDS_WITHOUT_LIMIT = 240
_NO_TIME = 0.2
_WIDEST_AUTOMATIC = 4_000_000
"""For each worker. Selecting from more would take a slice of over a second."""
_WIDEST = 2**29


def table_bytes(league: League, bound: str) -> int:
    if bound not in TABULATED:
        return 0
    return math.prod(table_shape(league, bound)) * table_type(league, bound).itemsize


def resolved(league: League, settings: BeamSettings, budget: Budget) -> BeamSettings:
    _refuse_unfit_league(league, settings)
    bound = settings.bound or _best_affordable_bound(league, budget)
    tables = table_bytes(league, bound)
    _refuse_unfit_tables(league, bound, budget)
    per_width = _node_bytes_per_width(league, settings, budget)
    widest = int(min((budget.memory - tables) / per_width, _WIDEST))
    sharers = budget.workers if settings.mode == "wide" else 1
    max_width = max(1, min(settings.max_width or sharers * _WIDEST_AUTOMATIC, int(0.8 * widest)))
    if (width := settings.width or max_width) > widest:
        raise InputError(
            f"a width of {width:,} needs {format_bytes(int(tables + width * per_width))} on a node "
            f"with {budget.workers_per_node} of the workers, and the job has "
            f"{format_bytes(int(budget.memory))} to spare: at most {max(widest, 0):,} fits"
        )
    unlimited = budget.seconds is None and budget.work is None
    runs = int(unlimited) if settings.runs is None else settings.runs
    return dataclasses.replace(settings, bound=bound, max_width=max_width, runs=runs)


def _refuse_unfit_league(league: League, settings: BeamSettings) -> None:
    if league.mirrored:
        raise InputError("this league is mirrored, which beam cannot be; solve it as mttp")
    if settings.runs and settings.width is None:
        raise InputError("`runs` needs a `width`; without one, the budget decides both")
    if league.teams > MAX_TEAMS:
        raise InputError(f"beam takes up to {MAX_TEAMS} teams, not {league.teams}; use anneal")
    if settings.bound == "mnt" and (league.streak != 3 or league.teams not in LEAST_LEGS):
        raise InputError(
            f"bound=mnt rests on trip counts for streaks up to 3 and at most {max(LEAST_LEGS)} "
            f"teams, and this league has {league.streak} and {league.teams}; use bound=cvrph"
        )


def _best_affordable_bound(league: League, budget: Budget) -> str:
    room = _TABLE_SHARE * budget.memory
    if budget.seconds is not None:  # Else the run may be deterministic, and ranks must not matter.
        room = min(room, budget.shared_memory)
    seconds = min(budget.seconds or math.inf, (budget.work or math.inf) * _SECONDS_PER_STATE)
    seconds = _SECONDS_WITHOUT_LIMIT if seconds == math.inf else _TABLE_SHARE * seconds
    for bound in ("cvrph", "cvrp"):
        quick = _filling_seconds(league, bound, budget) <= max(_NO_TIME, seconds)
        if quick and table_bytes(league, bound) <= room:
            return bound
    return "radial"


def _filling_seconds(league: League, bound: str, budget: Budget) -> float:
    """Roughly, and for each worker of a node."""
    teams, rows, slots = table_shape(league, bound)
    one_team = rows * (_SECONDS_PER_ROW + slots * _SECONDS_PER_SLOT) * (bound in TABULATED)
    return math.ceil(teams / budget.workers_per_node) * one_team


def _refuse_unfit_tables(league: League, bound: str, budget: Budget) -> None:
    size, room = table_bytes(league, bound), min(budget.memory, budget.shared_memory)
    need = f"the {bound} tables for {league.teams} teams need"
    remedy = "Leave out `bound` for one that fits"
    if size > room:
        where = "memory" if size > budget.memory else "shared memory (/dev/shm)"
        raise InputError(
            f"{need} {format_bytes(size)} on each node, and the job has "
            f"{format_bytes(int(room))} of {where} to spare. {remedy}"
        )
    seconds = _filling_seconds(league, bound, budget)
    if seconds > max(1.0, 2 * (budget.seconds or math.inf)):
        raise InputError(f"{need} about {seconds:,.0f} s, far more than --time. {remedy}")


def _node_bytes_per_width(league: League, settings: BeamSettings, budget: Budget) -> float:
    own = 1.125 * bytes_per_width(league.teams)  # Buffers keep an eighth in reserve.
    if settings.mode == "wide":
        # States on their way are held by the sender and the receiver, and as bytes by both.
        own = (HEADROOM * own + 4 * state_bytes(league.teams)) / budget.workers
    return own * budget.workers_per_node
