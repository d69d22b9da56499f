"""An inventory routing plan: its trips on the map, and each vehicle's cycle and costs."""

from collections.abc import Iterator

import numpy as np

from jobs.report.cells import Rounded
from jobs.report.parts import Figure, Part, Table
from jobs.report.style import BLACK, LINE_STYLES, colour, new_figure, plain
from problems.irp.checker import Costs, Trips, cycle_of, trips_by_vehicle
from problems.irp.instance import Instance

_MOST_NAMED = 60


def routes(instance: Instance, solution: np.ndarray) -> Iterator[Part]:
    vehicles = trips_by_vehicle(solution)
    yield _map(instance, vehicles)
    rows = []
    for vehicle, trips in vehicles.items():
        cycle = cycle_of(instance, trips)
        sizes = len(trips), sum(map(len, trips))
        figures = (cycle.miles, cycle.shortest, cycle.time, cycle.longest, *cycle.costs)
        rows.append((vehicle, *sizes, *(Rounded(each, ".2f") for each in figures)))
    columns = ["vehicle", "trips", "sales points", "miles", "shortest", "cycle", "longest"]
    caption = "The cycle and its bounds are in hours, and the four costs are for an hour."
    yield Table("vehicles", "The vehicles", caption, [*columns, *Costs._fields], rows)


def _map(instance: Instance, vehicles: dict[int, Trips]) -> Figure:
    figure, axes = new_figure(height=7)
    places = instance.places
    if instance.geographic:  # Round the depot, so that the date line cuts no trip.
        latitude, longitude = places.T
        longitude = longitude[0] + (longitude - longitude[0] + 180) % 360 - 180
        places = np.column_stack([longitude, latitude])
        axes.set(xlabel="longitude (degrees)", ylabel="latitude (degrees)")
        axes.set_aspect(1 / max(0.2, np.cos(np.radians(latitude.mean()))), "datalim")
    else:
        axes.set(xlabel="x (miles)", ylabel="y (miles)")
        axes.set_aspect("equal", "datalim")
    areas = min(60, 8000 / instance.points) * instance.demand / instance.demand.max()
    for index, trips in enumerate(vehicles.values()):
        for number, trip in enumerate(trips):
            style = {"color": colour(index), "linestyle": LINE_STYLES[number % len(LINE_STYLES)]}
            axes.plot(*places[[0, *trip, 0]].T, linewidth=0.6, alpha=0.35, **style)
            axes.plot(*places[trip].T, linewidth=1.3, **style)
        points = np.concatenate(trips)
        axes.scatter(*places[points].T, areas[points], color=colour(index), lw=0, zorder=3)
    axes.plot(*places[0], "s", color=BLACK, markersize=8, zorder=4)
    if instance.points <= _MOST_NAMED:
        for point, place in enumerate(places[1:], 1):
            name = plain(instance.names[point], 20) if len(instance.names) else point
            axes.annotate(name, place, (4, 4), textcoords="offset points", fontsize=8)
    axes.grid(False)
    caption = (
        "The square is the depot, and legs to it are faint. A dot's area is its demand rate. "
        "Vehicles take eight colours in turn, and a vehicle's further trips are broken lines."
    )
    return Figure("routes", "The routes", caption, figure)
