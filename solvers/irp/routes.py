"""A plan, perhaps a partial one, as one flat list of stops with each vehicle's totals."""

import numpy as np

from hpc.jit import inline, routine
from hpc.struct import Struct
from problems.encodings.operators import copy
from problems.irp.pricing import Network, ends_vehicle, price_vehicle

DEPOT = 0
MILES, HANDLING, HOLDING, BUSIEST, COST, OVERLOAD = range(6)


class Routes(Struct):
    stops: np.ndarray
    """Vehicle after vehicle. Each trip has at least one sales point, and ends with the DEPOT."""
    starts: np.ndarray
    """Where each vehicle's stops begin, and where the last one's end."""
    totals: np.ndarray
    """For each vehicle, a row from MILES to OVERLOAD."""
    fleet: int
    """The vehicles that count, idle ones included: a part of a plan has fewer than the network."""


def new_routes(network: Network) -> Routes:
    return Routes(
        stops=np.zeros(2 * network.points, np.int32),
        starts=np.zeros(network.vehicles + 1, np.int64),
        totals=np.zeros((network.vehicles, OVERLOAD + 1)),
        fleet=network.vehicles,
    )


@routine
def copy_routes(source: Routes, target: Routes) -> None:
    copy(source.stops[: source.starts[source.fleet]], target.stops)
    copy(source.starts[: source.fleet + 1], target.starts)
    target.fleet = source.fleet
    for vehicle in range(source.fleet):
        for column in range(OVERLOAD + 1):
            target.totals[vehicle, column] = source.totals[vehicle, column]


@inline
def span(routes: Routes, vehicle: int) -> slice:
    """Of its stops."""
    return slice(routes.starts[vehicle], routes.starts[vehicle + 1])


@inline
def is_idle(routes: Routes, vehicle: int) -> bool:
    return routes.starts[vehicle] == routes.starts[vehicle + 1]


@routine
def append_vehicle(source: Routes, vehicle: int, target: Routes) -> None:
    stops, start = source.stops[span(source, vehicle)], target.starts[target.fleet]
    for place in range(len(stops)):
        target.stops[start + place] = stops[place]
    for column in range(OVERLOAD + 1):
        target.totals[target.fleet, column] = source.totals[vehicle, column]
    target.fleet += 1
    target.starts[target.fleet] = start + len(stops)


@routine
def tally(network: Network, routes: Routes, vehicle: int) -> None:
    """From its stops, so that rounding errors cannot build up."""
    miles = handling = holding = load = busiest = cost = overload = 0.0
    last = DEPOT
    for stop in routes.stops[span(routes, vehicle)]:
        miles += network.miles[last, stop]
        handling += network.handling[stop]
        holding += network.holding[stop]
        load = 0.0 if stop == DEPOT else load + network.demand[stop]
        busiest, last = max(busiest, load), stop
    if busiest > 0:
        cost, overload = price_vehicle(network, miles, handling, holding, busiest)
    own = routes.totals[vehicle]
    own[MILES], own[HANDLING], own[HOLDING] = miles, handling, holding
    own[BUSIEST], own[COST], own[OVERLOAD] = busiest, cost, overload


@routine
def cost_and_overload(routes: Routes) -> tuple[float, float]:
    cost = overload = 0.0
    for vehicle in range(routes.fleet):
        cost += routes.totals[vehicle, COST]
        overload += routes.totals[vehicle, OVERLOAD]
    return cost, overload


@routine
def insert(network: Network, routes: Routes, point: int, vehicle: int, place: int) -> None:
    """Before the stop at `place`; at the end of the vehicle's stops, as a trip of its own."""
    stops, starts = routes.stops, routes.starts
    added = 2 if place == starts[vehicle + 1] else 1
    for at in range(starts[routes.fleet] - 1, place - 1, -1):
        stops[np.uint64(at + added)] = stops[np.uint64(at)]
    stops[place + added - 1] = DEPOT
    stops[place] = point
    for later in range(vehicle + 1, routes.fleet + 1):
        starts[later] += added
    tally(network, routes, vehicle)


@routine
def remove(network: Network, routes: Routes, is_out: np.ndarray) -> None:
    """The marked sales points, and the trips that they leave empty."""
    stops, starts = routes.stops, routes.starts
    begin = kept = 0
    for vehicle in range(routes.fleet):
        end, last = starts[vehicle + 1], DEPOT
        for stop in stops[begin:end]:
            if not is_out[stop] and stop != last:
                stops[kept] = last = stop
                kept += 1
        starts[vehicle + 1] = kept
        if kept - starts[vehicle] != end - begin:
            tally(network, routes, vehicle)
        begin = end


@routine
def read_string(network: Network, genome: np.ndarray, routes: Routes) -> None:
    count = vehicle = routes.starts[1] = 0
    routes.fleet = network.vehicles
    for place in range(len(genome)):
        if genome[place] < network.points:
            routes.stops[count] = genome[place] + 1
            count += 1
            if place + 1 == len(genome) or genome[place + 1] >= network.points:
                routes.stops[count] = DEPOT
                count += 1
        vehicle += ends_vehicle(network, genome[place])
        routes.starts[vehicle + 1] = count
    for vehicle in range(network.vehicles):
        tally(network, routes, vehicle)


@inline
def write_string(network: Network, routes: Routes, genome: np.ndarray) -> None:
    count, marker = 0, network.points + network.vehicles - 1
    for vehicle in range(network.vehicles):
        if vehicle:
            genome[count] = network.points + vehicle - 1
            count += 1
        if vehicle >= routes.fleet:
            continue
        for stop in routes.stops[span(routes, vehicle)][:-1]:
            genome[count] = marker if stop == DEPOT else stop - 1
            count, marker = count + 1, marker + (stop == DEPOT)
    for place in range(count, len(genome)):
        genome[place] = marker + place - count
