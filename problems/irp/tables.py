"""Instances as CSV: a row for the depot, and one for each sales point."""

from itertools import chain, islice
from typing import Any

import numpy as np

from problems.files.cells import is_summary
from problems.files.table import Row, Table, format_csv, restore
from problems.files.text import plain_numbers, quote
from problems.irp.instance import LARGEST, MAX_POINTS, SMALLEST, TOO_MANY_POINTS, Instance
from problems.irp.settings import FLEET, POINT_COSTS

_NAME_LENGTH = 80
_TITLES = {
    "x": ("x", "xcoord", "east", "easting"),
    "y": ("y", "ycoord", "north", "northing"),
    "latitude": ("latitude", "lat"),
    "longitude": ("longitude", "lon", "long", "lng"),
    "demand": ("demand", "demands", "consumption"),
    **{key: (key.removesuffix("_cost"),) for key in (*POINT_COSTS, *FLEET)},
}
_RANGES = {
    **dict.fromkeys(("x", "y"), (-LARGEST, LARGEST)),
    "latitude": (-90, 90),
    "longitude": (-180, 360),
    **dict.fromkeys(("demand", "capacity", "speed"), (SMALLEST, LARGEST)),
    "vehicles": (1, LARGEST),
}
_USUAL_COSTS = {"handling_cost": 40.0, "holding_cost": 10.0}


def read_instance(table: Table, locations: str | None) -> Instance:
    rows = list(islice(table.rows(), MAX_POINTS + 2))
    if len(rows) > MAX_POINTS + 1:
        raise table.text.error(rows[-1].line, TOO_MANY_POINTS)
    if any(map(is_summary, rows[-1].cells)):
        raise table.text.error(
            rows[-1].line, "this looks like a total, not a place; remove the row"
        )
    columns = _named_columns(table, locations) if table.header else _by_position(table, locations)
    sheet = _Sheet(table, rows, columns)
    depot = sheet.depot()
    points = [row for row in rows if row is not depot]
    if not points:
        raise table.text.error(
            depot.line, "there is only the depot; add a row for each sales point"
        )
    axes = _axes("latitude" in columns)
    rates = {key: np.full(len(points), usual) for key, usual in _USUAL_COSTS.items()}
    rates |= {key: sheet.column(key, points) for key in ("demand", *POINT_COSTS) if key in columns}
    fields: dict[str, Any] = {key: np.append(0.0, values) for key, values in rates.items()}
    fields |= {"vehicles": len(points)} | sheet.fleet()
    return Instance(
        places=np.column_stack([sheet.column(axis, [depot, *points]) for axis in axes]),
        geographic="latitude" in columns,
        names=_names(table, [depot, *points], set(columns.values())),
        **fields,
    )


def format_instance(instance: Instance) -> str:
    """The fleet stands in the depot's row."""
    columns = dict(zip(_axes(instance.geographic), instance.places.T, strict=True))
    columns |= {key: getattr(instance, key) for key in ("demand", *POINT_COSTS)}
    names = instance.names.tolist() or ["depot", *range(1, instance.points + 1)]
    depot, *points = zip(names, *map(plain_numbers, columns.values()), strict=True)
    fleet = tuple(getattr(instance, key) for key in FLEET)
    padded = (row + ("",) * len(FLEET) for row in points)
    return format_csv(chain([("name", *columns, *FLEET), depot + fleet], padded))


class _Sheet:
    """The numbers of the known columns, parsed together so that they share one decimal mark."""

    def __init__(self, table: Table, rows: list[Row], columns: dict[str, int]) -> None:
        self._error, self._rows = table.text.error, rows
        cells = [
            (line, key, row[at]) for line, row in rows for key, at in columns.items() if row[at]
        ]
        values = table.parse((line, [cell]) for line, _, cell in cells).tolist()
        self._values = {cell[:2]: value for cell, value in zip(cells, values, strict=True)}

    def depot(self) -> Row:
        idle = [row for row in self._rows if not self._values.get((row.line, "demand"))]
        if not idle:
            raise self._error(self._rows[0].line, "there is no depot; add its row, with demand 0")
        if len(idle) > 1:
            raise self._error(
                idle[1].line,
                f"this row has no demand, and nor has line {idle[0].line}; only the depot may "
                "have none, so remove sales points that sell nothing",
            )
        return idle[0]

    def column(self, key: str, rows: list[Row]) -> np.ndarray:
        return np.array([self._number(row.line, key) for row in rows])

    def fleet(self) -> dict[str, float]:
        fleet: dict[str, float] = {}
        for line, key in self._values:
            if key not in FLEET:
                continue
            value = self._number(line, key)
            if key == "vehicles" and value != int(value):
                raise self._error(line, f"vehicles must be a whole number, not {value:g}")
            if fleet.setdefault(key, int(value) if key == "vehicles" else value) != value:
                raise self._error(
                    line, f"{key} changes to {value:g}; it is the whole fleet's, so give it once"
                )
        return fleet

    def _number(self, line: int, key: str) -> float:
        if (value := self._values.get((line, key))) is None:
            raise self._error(line, f"{key} is missing from this row; fill it in")
        low, high = _RANGES.get(key, (0, LARGEST))
        if not low <= value <= high:
            raise self._error(line, f"{key} must be from {low:g} to {high:g}, not {value:g}")
        return value


def _axes(geographic: bool) -> tuple[str, str]:
    return ("latitude", "longitude") if geographic else ("x", "y")


def _named_columns(table: Table, locations: str | None) -> dict[str, int]:
    assert table.header is not None
    line = table.header.line
    found = {key: at for key in _TITLES if (at := table.find_column(*_TITLES[key])) is not None}
    on_earth = locations == "geographic" if locations else {*_axes(True)} <= found.keys()
    if missing := [key for key in (*_axes(on_earth), "demand") if key not in found]:
        raise table.text.error(
            line,
            f"no column is named {missing[0]}; inventory routing needs x and y, or latitude and "
            "longitude, and demand",
        )
    columns = {key: at for key, at in found.items() if key not in _axes(not on_earth)}
    for at, title in enumerate(table.header.cells):
        if len(keys := [key for key in columns if columns[key] == at]) > 1:
            raise table.text.error(line, f"{quote(title)} could be {' or '.join(keys)}; rename it")
    return columns


def _by_position(table: Table, locations: str | None) -> dict[str, int]:
    numeric = [column for column in range(table.width) if table.holds_numbers(column)]
    if len(numeric) != 3:
        raise table.text.error(
            table.sample[0].line,
            f"without a header, the numbers must be x, y and demand, but a row has {len(numeric)}; "
            "add a header that names the columns",
        )
    return dict(zip((*_axes(locations == "geographic"), "demand"), numeric, strict=True))


def _names(table: Table, rows: list[Row], taken: set[int]) -> np.ndarray:
    titles = [title.lower() for title in table.header.cells] if table.header else []
    free = [at for at in range(table.width) if at not in taken and not table.holds_numbers(at)]
    for at in [titles.index("name")] if "name" in titles else free:
        if any(names := [restore(row.cells[at])[:_NAME_LENGTH] for row in rows]):
            return np.array(names)
    return np.array([], str)
