"""Plans in files and on the terminal: JSON, CSV by delivery, and text with a line a vehicle."""

import json
import re
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path

import numpy as np

from problems.files.foreign import Kind, read_expecting
from problems.files.json_solution import solution_in_json
from problems.files.table import format_csv, read_table
from problems.files.text import Text, plain_suffix
from problems.irp.checker import Costs, Trips, cycle_of, trips_by_vehicle
from problems.irp.instance import Instance
from problems.wording import and_more

_VEHICLES_ON_SCREEN, _TRIPS_WIDTH = 40, 70
_COLUMNS = ("vehicle", "trip", "point")
_Delivery = tuple[int | None, int, int, int]
"""A line, a vehicle, a trip and a sales point."""


def format_plan(instance: Instance, plan: np.ndarray, path: Path) -> str:
    suffix, vehicles = plain_suffix(path), trips_by_vehicle(plan)
    if suffix == ".json":
        return json.dumps(list(vehicles.values())) + "\n"
    if suffix != ".csv":
        return "".join(_written(trips) + "\n" for trips in vehicles.values())
    hours = {vehicle: cycle_of(instance, trips).time for vehicle, trips in vehicles.items()}
    rows: list[tuple[object, ...]] = [(*_COLUMNS, "name", "tons", "every_hours")]
    for vehicle, trip, point in plan.tolist():
        name = str(instance.names[point]) if len(instance.names) else ""
        tons = float(instance.demand[point]) * hours[vehicle]
        rows.append((vehicle, trip, point, name, round(tons, 6), round(hours[vehicle], 6)))
    return format_csv(rows)


def display_plan(instance: Instance, plan: np.ndarray) -> str:
    vehicles = trips_by_vehicle(plan)
    cycles = {vehicle: cycle_of(instance, trips) for vehicle, trips in vehicles.items()}
    lines = ["Vehicle  Cycle (h)  Shortest   Longest       Cost  Trips"]
    for vehicle, cycle in islice(cycles.items(), _VEHICLES_ON_SCREEN):
        trips = _written(vehicles[vehicle])
        if len(trips) > _TRIPS_WIDTH:
            trips = trips[:_TRIPS_WIDTH].rpartition(" ")[0] + " ..."
        times = f"{cycle.time:9.2f} {cycle.shortest:9.2f} {cycle.longest:9.2f}"
        lines.append(f"{vehicle:7}  {times} {sum(cycle.costs):10,.2f}  {trips}")
    if (hidden := len(cycles) - _VEHICLES_ON_SCREEN) > 0:
        lines.append(and_more(hidden))
    totals = zip(Costs._fields, np.sum([c.costs for c in cycles.values()], axis=0), strict=True)
    lines.append("Costs an hour: " + ", ".join(f"{name} {cost:,.2f}" for name, cost in totals))
    return "\n".join(lines)


def read_plan(instance: Instance, path: Path) -> np.ndarray:
    text = read_expecting(path, "a plan of trips", Kind.JSON)
    deliveries: Iterable[_Delivery]
    if re.match(r"\s*[\[{]", text.content):
        deliveries = _in_json(text)
    elif re.search(r"\bvehicle\b", text.content[:1000], re.IGNORECASE):
        deliveries = _by_delivery(text)
    else:
        deliveries = _by_vehicle(text)
    rows = []
    for line, vehicle, trip, point in deliveries:
        if not 1 <= point <= instance.points:
            raise text.error(
                line,
                f"there is no sales point {point}; use 1 to {instance.points:,}, "
                "and leave out the depot",
            )
        if min(vehicle, trip) < 1:
            raise text.error(line, "vehicles and trips count from 1")
        rows.append((vehicle, trip, point))
    return np.array(sorted(rows, key=lambda row: row[:2]), np.int64).reshape(-1, 3)


def _written(trips: Trips) -> str:
    return " | ".join(" ".join(map(str, trip)) for trip in trips)


def _in_json(text: Text) -> Iterator[_Delivery]:
    def members(value: object, kind: type) -> list:
        if not isinstance(value, list) or any(type(each) is not kind for each in value):
            raise text.error(
                None,
                "a JSON plan is a list of vehicles, each a list of trips, each a list of sales "
                "points counted from 1; or an object with one as `solution`",
            )
        return value

    for vehicle, trips in enumerate(members(solution_in_json(text), list), 1):
        for trip, points in enumerate(members(trips, list), 1):
            yield from ((None, vehicle, trip, point) for point in members(points, int))


def _by_delivery(text: Text) -> Iterator[_Delivery]:
    table = read_table(text)
    columns = [at for name in _COLUMNS if (at := table.find_column(name)) is not None]
    if len(columns) < len(_COLUMNS):
        line = (table.header or table.sample[0]).line
        raise text.error(line, "name the columns vehicle, trip and point")
    for line, cells in table.rows():
        vehicle, trip, point = (text.number(cells[at], line, int) for at in columns)
        yield line, vehicle, trip, point


def _by_vehicle(text: Text) -> Iterator[_Delivery]:
    for vehicle, (line, words) in enumerate(text.lines(), 1):
        for trip, points in enumerate(words.split("|"), 1):
            for word in re.findall(r"[^\s,;]+", points):
                yield line, vehicle, trip, text.number(word, line, int)
