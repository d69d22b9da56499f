"""What fits: the bound, and the width. Whatever does not is refused before it is allocated."""

import dataclasses
import math

from problems.errors import InputError
from problems.files.text import format_bytes
from problems.ttp.instance import League
from solvers.solver import Budget, Room
from solvers.tournament.beam.beam import bytes_per_width
from solvers.tournament.beam.bounds import LEAST_LEGS, TABULATED
from solvers.tournament.beam.pacing import FIRST_WIDTH, sharers
from solvers.tournament.beam.settings import BeamSettings
from solvers.tournament.beam.tables import table_shape, table_type
from solvers.tournament.beam.team import MAX_TEAMS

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
_DETERMINISTIC_BYTES = 1e9
"""What a deterministic run chooses at most, on any machine: for the tables, and for each worker."""
_WIDE_FROM = 128
"""Workers. With fewer, the best of their own runs is as good as that of a few wide beams."""
_PROVABLE_TEAMS = 6
"""Up to here, one worker's beam finds the optimum, and only such a beam can prove it."""
_EXCHANGE_ROOM = 1.5
"""For states on their way, and for a worker that is dealt more than it gave."""
_UNEVEN_LAYERS = 4
"""No layer of an automatic run holds more than about this many even shares of the work."""


def table_bytes(league: League, bound: str) -> int:
    if bound not in TABULATED:
        return 0
    return math.prod(table_shape(league, bound)) * table_type(league, bound).itemsize


def resolved(league: League, settings: BeamSettings, budget: Budget) -> BeamSettings:
    _refuse_unfit_league(league, settings)
    bound = settings.bound or _best_affordable_bound(league, budget)
    unlimited = budget.seconds is None and budget.work is None
    runs = int(unlimited) if settings.runs is None else settings.runs
    settings = dataclasses.replace(
        _grouped(league, settings, budget.workers), bound=bound, runs=runs
    )
    max_width = settings.max_width or sharers(settings, budget.workers) * _WIDEST_AUTOMATIC
    if budget.deterministic and not settings.max_width:
        max_width = min(
            max_width, int(_DETERMINISTIC_BYTES / _bytes_per_width(league, settings, budget))
        )
    widest = min(_widest(league, settings, budget, room) for room in budget.rooms)
    return dataclasses.replace(settings, max_width=max(1, min(max_width, int(0.8 * widest))))


def refuse_unfit(league: League, settings: BeamSettings, budget: Budget) -> None:
    """For resolved settings."""
    _refuse_unfit_tables(league, settings.bound or "", budget)
    width = settings.width or settings.max_width or 1
    if budget.deterministic and budget.work and not settings.width:
        layers = league.teams * (league.teams - 1)
        reached = _UNEVEN_LAYERS * sharers(settings, budget.workers) * budget.work // layers
        width = min(width, max(reached, FIRST_WIDTH))
    room = min(budget.rooms, key=lambda room: _widest(league, settings, budget, room))
    if width > (widest := _widest(league, settings, budget, room)):
        beams = width * room.workers * _bytes_per_width(league, settings, budget)
        needed = table_bytes(league, settings.bound or "") + int(beams)
        remedy = budget.memory_remedy(f"a smaller `{'width' if settings.width else 'max_width'}`")
        raise InputError(
            f"a width of {width:,} needs {format_bytes(needed)} on a node with {room.workers} of "
            f"the workers, and the run has {format_bytes(int(room.memory))} to spare there: "
            f"at most {widest:,} fits. {remedy if widest else 'Ask for more memory'}"
        )


def _grouped(league: League, settings: BeamSettings, workers: int) -> BeamSettings:
    """Runs vary so much that many workers do best with several wide beams."""
    mode, groups = settings.mode, settings.groups
    if groups and groups > workers:
        raise InputError(f"{groups} groups need as many workers, and there are {workers}")
    if groups and mode == "independent":
        raise InputError("`groups` needs mode=wide; independent workers share no beam")
    is_open = not (mode or groups or settings.width)
    if is_open and workers >= _WIDE_FROM and league.teams > _PROVABLE_TEAMS:
        groups = round(1.5 * workers ** (1 / 3))
    if groups or mode == "wide":
        return dataclasses.replace(settings, mode="wide", groups=groups or 1)
    return dataclasses.replace(settings, mode="independent")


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
    most = min(min(_TABLE_SHARE * room.memory, room.shared_memory) for room in budget.rooms)
    most = _DETERMINISTIC_BYTES if budget.deterministic else most
    seconds = min(budget.seconds or math.inf, (budget.work or math.inf) * _SECONDS_PER_STATE)
    seconds = _SECONDS_WITHOUT_LIMIT if seconds == math.inf else _TABLE_SHARE * seconds
    for bound in ("cvrph", "cvrp"):
        own_share = _filling_seconds(league, bound, budget) * budget.core_share
        if own_share <= max(_NO_TIME, seconds) and table_bytes(league, bound) <= most:
            return bound
    return "radial"


def _filling_seconds(league: League, bound: str, budget: Budget) -> float:
    """Roughly. Each node fills all tables, so the others wait for that with the fewest ranks."""
    teams, rows, slots = table_shape(league, bound)
    one_team = rows * (_SECONDS_PER_ROW + slots * _SECONDS_PER_SLOT) * (bound in TABULATED)
    return math.ceil(teams / min(room.ranks for room in budget.rooms)) * one_team


def _refuse_unfit_tables(league: League, bound: str, budget: Budget) -> None:
    size = table_bytes(league, bound)
    need = f"the {bound} tables for {league.teams} teams need"
    remedy = "Leave out `bound` for one that fits"
    room = min(budget.rooms, key=lambda room: min(room.memory, room.shared_memory))
    if size > (spare := min(room.memory, room.shared_memory)):
        where = "memory" if size > room.memory else "shared memory (/dev/shm)"
        raise InputError(
            f"{need} {format_bytes(size)} on each node, and the run has "
            f"{format_bytes(int(spare))} of {where} to spare. "
            + (budget.memory_remedy("a cheaper `bound`") if budget.deterministic else remedy)
        )
    seconds = _filling_seconds(league, bound, budget)
    if seconds > max(1.0, 2 * (budget.seconds or math.inf) / budget.core_share):
        raise InputError(f"{need} about {seconds:,.0f} s, far more than --time. {remedy}")


def _widest(league: League, settings: BeamSettings, budget: Budget, room: Room) -> int:
    spare = max(0.0, room.memory - table_bytes(league, settings.bound or ""))
    return int(min(spare / room.workers / _bytes_per_width(league, settings, budget), _WIDEST))


def _bytes_per_width(league: League, settings: BeamSettings, budget: Budget) -> float:
    """At each worker."""
    own = 1.125 * bytes_per_width(league.teams)  # Buffers keep an eighth in reserve.
    if settings.mode == "wide":
        own *= _EXCHANGE_ROOM / sharers(settings, budget.workers)
    return own
