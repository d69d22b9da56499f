"""Cut a district of neighbouring vehicles out of a plan, and merge the best parts of two plans."""

import math

import numpy as np

from hpc.jit import inline, routine
from hpc.rng import Stream, below
from hpc.struct import Struct
from problems.irp.pricing import Network
from solvers.irp.routes import (
    COST,
    DEPOT,
    OVERLOAD,
    Routes,
    append_vehicle,
    is_idle,
    new_routes,
    span,
)

_SPARE_VEHICLES = 2
"""The idle ones that a district may put to use, unless it is the whole plan."""
_NEGLIGIBLE = 1e-12


class Parts(Struct):
    """Scratch. A part is a least set of sales points that both plans serve by whole vehicles."""

    own: Routes
    other: Routes
    merged: Routes
    owner: np.ndarray
    """By sales point: its vehicle in `own`."""
    parent: np.ndarray
    """By vehicle of `own`: a union-find forest, whose roots stand for the parts."""
    change: np.ndarray
    """By root: the totals of `other`'s vehicles less those of `own`'s."""
    more_vehicles: np.ndarray
    taken: np.ndarray
    away: np.ndarray
    """By vehicle: the miles from a district's centre to its nearest stop."""


def new_parts(network: Network) -> Parts:
    vehicles = network.vehicles
    return Parts(
        own=new_routes(network),
        other=new_routes(network),
        merged=new_routes(network),
        owner=np.zeros(network.points + 1, np.int64),
        parent=np.zeros(vehicles, np.int64),
        change=np.zeros((vehicles, OVERLOAD + 1)),
        more_vehicles=np.zeros(vehicles, np.int64),
        taken=np.zeros(vehicles, np.bool_),
        away=np.zeros(vehicles),
    )


@routine
def cut(
    rng: Stream, network: Network, parts: Parts, wanted: float, district: Routes, rest: Routes
) -> int:
    """Split `parts.own` round a random point. Returns the district's number of sales points."""
    plan, away, miles = parts.own, parts.away, network.miles[1 + below(rng, network.points)]
    for vehicle in range(plan.fleet):
        away[vehicle] = math.inf
        for stop in plan.stops[span(plan, vehicle)]:
            away[vehicle] = away[vehicle] if stop == DEPOT else min(away[vehicle], miles[stop])
    district.fleet = rest.fleet = points = 0
    while points < network.points and (points < wanted or district.fleet < 2):
        nearest = 0
        for vehicle in range(plan.fleet):
            nearest = vehicle if away[vehicle] < away[nearest] else nearest
        append_vehicle(plan, nearest, district)
        away[nearest] = math.inf
        for stop in plan.stops[span(plan, nearest)]:
            points += stop != DEPOT
    spare = plan.fleet if points == network.points else _SPARE_VEHICLES
    for vehicle in range(plan.fleet):
        if away[vehicle] < math.inf:
            append_vehicle(plan, vehicle, rest)
        elif spare and is_idle(plan, vehicle):
            append_vehicle(plan, vehicle, district)
            spare -= 1
    return points


@routine
def merge(network: Network, parts: Parts) -> None:
    """For each part, `merged` gets the better plan's vehicles, as far as the fleet allows."""
    own, other, merged = parts.own, parts.other, parts.merged
    _find_parts(parts)
    spare = network.vehicles - _compare(parts)
    for needs_more in (False, True):
        for root in range(own.fleet):
            more = parts.more_vehicles[root]
            if (more > 0) == needs_more and more <= spare and _gains(parts, root):
                parts.taken[root], spare = True, spare - more
    merged.fleet = 0
    for vehicle in range(own.fleet):
        if not is_idle(own, vehicle) and not parts.taken[_root(parts, vehicle)]:
            append_vehicle(own, vehicle, merged)
    for vehicle in range(other.fleet):
        if not is_idle(other, vehicle) and parts.taken[_part_of(parts, other, vehicle)]:
            append_vehicle(other, vehicle, merged)


@inline
def _find_parts(parts: Parts) -> None:
    for vehicle in range(parts.own.fleet):
        parts.parent[vehicle], parts.taken[vehicle] = vehicle, False
        parts.change[vehicle, COST] = parts.change[vehicle, OVERLOAD] = 0.0
        parts.more_vehicles[vehicle] = 0
        for stop in parts.own.stops[span(parts.own, vehicle)]:
            parts.owner[stop] = vehicle
    for vehicle in range(parts.other.fleet):
        if not is_idle(parts.other, vehicle):
            root = _part_of(parts, parts.other, vehicle)
            for stop in parts.other.stops[span(parts.other, vehicle)]:
                if stop != DEPOT:
                    parts.parent[_root(parts, parts.owner[stop])] = root


@inline
def _compare(parts: Parts) -> int:
    """Returns the number of vehicles that `own` uses."""
    used = 0
    for sign in (-1, 1):
        plan = parts.own if sign < 0 else parts.other
        for vehicle in range(plan.fleet):
            if not is_idle(plan, vehicle):
                root = _part_of(parts, plan, vehicle)
                parts.change[root, COST] += sign * plan.totals[vehicle, COST]
                parts.change[root, OVERLOAD] += sign * plan.totals[vehicle, OVERLOAD]
                parts.more_vehicles[root] += sign
                used += sign < 0
    return used


@inline
def _gains(parts: Parts, root: int) -> bool:
    """Overload counts before cost."""
    if parts.change[root, OVERLOAD] != 0:
        return parts.change[root, OVERLOAD] < 0
    return parts.change[root, COST] < -_NEGLIGIBLE * parts.own.totals[root, COST]


@inline
def _part_of(parts: Parts, plan: Routes, vehicle: int) -> int:
    return _root(parts, parts.owner[plan.stops[plan.starts[vehicle]]])


@inline
def _root(parts: Parts, vehicle: int) -> int:
    parent = parts.parent
    while parent[vehicle] != vehicle:
        parent[vehicle] = parent[parent[vehicle]]
        vehicle = parent[vehicle]
    return vehicle
