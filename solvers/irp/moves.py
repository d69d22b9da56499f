"""Take out stretches of stops that lie near each other, and put each point where it costs least.

The stretches, the orders of insertion and the overlooked places follow the ideas of Christiaens and
Vanden Berghe's slack induction by string removals.
"""

import math

import numpy as np

from hpc.jit import inline, kernel, routine
from hpc.rng import Stream, below, uniform
from hpc.struct import Struct
from problems.irp.pricing import Network, price_vehicle
from solvers.irp.routes import (
    BUSIEST,
    COST,
    DEPOT,
    HANDLING,
    HOLDING,
    MILES,
    OVERLOAD,
    Routes,
    insert,
    is_idle,
    remove,
    span,
)

_NEIGHBOURS = 64
_LONGEST_STRETCH = 10
_OVERLOOKED = 0.02
"""The chance that a trip is not offered a point."""
_WHOLE_VEHICLE, _NEW_TRIP = 0.02, 0.1
"""Chances in a step. No single point would pay for closing or opening one."""


class Rubble(Struct):
    """Scratch, and the neighbours."""

    nearest: np.ndarray
    """By sales point, beginning with itself."""
    points: np.ndarray
    """The first `count` are out."""
    keys: np.ndarray
    is_out: np.ndarray
    place_of: np.ndarray
    """Out of date for a point that is not in the routes."""
    count: int = 0


def new_rubble(network: Network) -> Rubble:
    places, width = network.points + 1, min(_NEIGHBOURS, network.points)
    nearest = np.zeros((places, width), np.int32)
    _list_nearest(network.miles, nearest, np.zeros(width))
    return Rubble(
        nearest=nearest,
        points=np.zeros(places, np.int32),
        keys=np.zeros(places),
        is_out=np.zeros(places, np.int32),
        place_of=np.zeros(places, np.int32),
    )


@kernel
def _list_nearest(miles: np.ndarray, nearest: np.ndarray, distances: np.ndarray) -> None:
    for point in range(1, len(miles)):
        distances[:] = math.inf
        for other in range(1, len(miles)):
            away, at = -1.0 if other == point else miles[point, other], len(distances) - 1
            if away < distances[at]:
                while at > 0 and distances[at - 1] > away:
                    nearest[point, at], distances[at] = nearest[point, at - 1], distances[at - 1]
                    at -= 1
                nearest[point, at], distances[at] = other, away


@inline
def take_out(rubble: Rubble, stop: int) -> None:
    if stop != DEPOT and not rubble.is_out[stop]:
        rubble.is_out[stop], rubble.points[rubble.count] = True, stop
        rubble.count += 1


@routine
def ruin(rng: Stream, network: Network, routes: Routes, rubble: Rubble, most: int) -> None:
    stops, end = routes.stops, routes.starts[routes.fleet]
    for place in range(end):
        rubble.place_of[stops[place]] = place
    centre = stops[below(rng, end)]
    while centre == DEPOT:
        centre = stops[below(rng, end)]
    if uniform(rng) < _WHOLE_VEHICLE:
        vehicle = 0
        while routes.starts[vehicle + 1] <= rubble.place_of[centre]:
            vehicle += 1
        for stop in routes.stops[span(routes, vehicle)][: 4 * most]:
            take_out(rubble, stop)
    wanted = rubble.count + 1 + below(rng, min(most, network.points))
    longest = 1 + below(rng, _LONGEST_STRETCH)
    for point in rubble.nearest[centre]:
        if rubble.count >= wanted:
            break
        first = last = rubble.place_of[point]
        if first < end and stops[first] == point and not rubble.is_out[point]:
            for _ in range(below(rng, longest)):
                if below(rng, 2) and first > 0 and stops[first - 1] != DEPOT:
                    first -= 1
                elif stops[last + 1] != DEPOT:
                    last += 1
            for stop in stops[first : last + 1]:
                take_out(rubble, stop)
    remove(network, routes, rubble.is_out)


@routine
def recreate(rng: Stream, network: Network, routes: Routes, rubble: Rubble, penalty: float) -> None:
    _line_up(rng, network, rubble)
    for number, point in enumerate(rubble.points[: rubble.count]):
        if number == 0 and uniform(rng) < _NEW_TRIP:
            vehicle = _any_vehicle(rng, routes)
            place = routes.starts[vehicle + 1]
        else:
            vehicle, place = _cheapest_place(rng, network, routes, point, penalty)
        insert(network, routes, point, vehicle, place)
        rubble.is_out[point] = False
    rubble.count = 0


@inline
def _line_up(rng: Stream, network: Network, rubble: Rubble) -> None:
    """At random, or else the largest demand, the farthest or the nearest first."""
    points, keys, rule = rubble.points, rubble.keys, below(rng, 8)
    for number in range(rubble.count):
        point, at = points[number], number
        if rule < 4:
            key = uniform(rng)
        elif rule < 6:
            key = -network.demand[point]
        else:
            key = network.miles[DEPOT, point] * (-1 if rule == 6 else 1)
        while at > 0 and keys[at - 1] > key:
            points[at], keys[at] = points[at - 1], keys[at - 1]
            at -= 1
        points[at], keys[at] = point, key


@inline
def _any_vehicle(rng: Stream, routes: Routes) -> int:
    """Half of the time an idle one, if there is one."""
    if below(rng, 2):
        for vehicle in range(routes.fleet):
            if is_idle(routes, vehicle):
                return vehicle
    return below(rng, routes.fleet)


@inline
def _cheapest_place(
    rng: Stream, network: Network, routes: Routes, point: int, penalty: float
) -> tuple[int, int]:
    """A vehicle's price rises with its miles, so only each trip's least detour is priced."""
    stops, starts, away = routes.stops, routes.starts, network.miles[point]
    least, chosen, idle_seen = math.inf, (0, starts[1]), False
    for vehicle in range(routes.fleet):
        place, end = starts[vehicle], starts[vehicle + 1]
        if place == end and idle_seen:
            continue
        idle_seen |= place == end
        while place <= end:
            # At the end, this is a new trip.
            detour, best, load, last = 2 * away[DEPOT], place, network.demand[point], np.uint32(0)
            while place < end:
                stop = np.uint32(stops[np.uint64(place)])
                extra = away[last] + away[stop] - network.miles[last, stop]
                if extra < detour:
                    detour, best = extra, place
                if stop == DEPOT:
                    break
                load, last, place = load + network.demand[stop], stop, place + 1
            place += 1
            rise = _rise(network, routes.totals[vehicle], point, detour, load, penalty)
            if rise < least and uniform(rng) >= _OVERLOOKED:
                least, chosen = rise, (vehicle, best)
    return chosen


@inline
def _rise(
    network: Network, totals: np.ndarray, point: int, detour: float, load: float, penalty: float
) -> float:
    cost, overload = price_vehicle(
        network,
        totals[MILES] + detour,
        totals[HANDLING] + network.handling[point],
        totals[HOLDING] + network.holding[point],
        max(totals[BUSIEST], load),
    )
    return cost - totals[COST] + penalty * (overload - totals[OVERLOAD])
