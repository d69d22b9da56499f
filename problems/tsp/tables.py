"""Instances in CSV: coordinates, or a matrix of distances."""

from itertools import chain

import numpy as np

from problems.errors import InputError
from problems.files.cells import is_summary
from problems.files.matrix import Matrix, format_matrix, narrow, read_matrix
from problems.files.table import Table, format_csv, read_table
from problems.files.text import Text, is_whole, plain_numbers
from problems.tsp.instance import EXACT, EXPLICIT, SPHERE, Instance
from problems.tsp.limits import refuse_many_cities

# An id and three coordinates.
_MOST_NUMBER_COLUMNS = 4
# An array of names gives each the room of the longest.
_NAME_LENGTH = 80
_PLANE_AXES = (("x", "xcoord", "east", "easting"), ("y", "ycoord", "north", "northing"))
_SPHERE_AXES = (("latitude", "lat"), ("longitude", "lon", "long", "lng"))


def read_csv(text: Text, holds: str | None) -> Instance:
    """`holds` is `coordinates` or `matrix`, or None to find out."""
    table = read_table(text)
    if (holds or _find_kind(table)) == "matrix":
        matrix = read_matrix(table)
        np.fill_diagonal(matrix.values, 0)
        return Instance(EXPLICIT, matrix=narrow(matrix.values), names=_name_array(matrix.names))
    return _read_coordinates(table, any_header=holds is not None)


def format_table(instance: Instance) -> str:
    names = instance.names.tolist()
    if instance.metric == EXPLICIT:
        return format_matrix(instance.matrix, names, corner="from/to")
    header = ["lat", "lon"] if instance.metric == SPHERE else [*"xyz"[: instance.points.shape[1]]]
    columns = [plain_numbers(axis) for axis in instance.points.T]
    if names:
        header, columns = ["name", *header], [names, *columns]
    return format_csv(chain([header], zip(*columns, strict=True)))


def _find_kind(table: Table) -> str:
    if table.header:
        if _header_names_rows(table, set(table.header.cells)):
            return "matrix"
        # Among the many names of a matrix, an X and a Y are a coincidence.
        if (table.width <= 3 or _square_matrix(table) is None) and _named_axes(table):
            return "coordinates"
        # A matrix with a misspelt name must be refused for that.
        if len({row.cells[0] for row in table.sample}.intersection(table.header.cells)) > 1:
            return "matrix"
    count = sum(map(table.holds_numbers, range(table.width)))
    if count > _MOST_NUMBER_COLUMNS:
        return "matrix"
    matrix = _square_matrix(table)
    if matrix is None:
        # A small matrix with a fault must be refused, not be taken for coordinates.
        return (
            "matrix"
            if count == _MOST_NUMBER_COLUMNS and _starts_as_matrix(table)
            else "coordinates"
        )
    try:
        _read_coordinates(table, any_header=False)
    except InputError:
        return "matrix"
    return _settle_doubt(table, matrix.values)


def _header_names_rows(table: Table, titles: set[str]) -> bool:
    columns = zip(*(row.cells for row in table.sample), strict=False)
    return any(len(titles.intersection(cells)) == len(cells) > 1 for cells in columns)


def _starts_as_matrix(table: Table) -> bool:
    return all(row.cells[i : i + 1] == ["0"] for i, row in enumerate(table.sample[:3]))


def _square_matrix(table: Table) -> Matrix | None:
    if len(table.sample) > table.width + 1:
        return None
    try:
        return read_matrix(table)
    except InputError:
        return None


def _settle_doubt(table: Table, values: np.ndarray) -> str:
    """Decide for a tiny table that reads both ways."""
    diagonal = values.diagonal()
    if len(values) == 1 or (diagonal != diagonal[0]).any():
        return "coordinates"
    if len(values) > 2 and diagonal[0] == 0 and np.array_equal(values, values.T):
        return "matrix"
    raise table.text.error(
        table.sample[0].line,
        "these rows may be coordinates or a distance matrix; "
        "say which with --set table=coordinates or --set table=matrix",
    )


def _read_coordinates(table: Table, any_header: bool) -> Instance:
    refuse_many_cities(f"{table.text.path}, line {table.sample[0].line}", table.count_rows())
    if table.header and len(table.header.cells) < table.width:
        raise table.text.error(
            table.sample[0].line,
            f"{table.width} cells, but the header has {len(table.header.cells)}; "
            "name every column, and put quotes round decimal commas",
        )
    if axes := _named_axes(table):
        points = table.numbers(axes)
    elif table.header and not any_header:
        raise table.text.error(
            table.header.line,
            "found neither columns named x and y nor a square matrix; rename the columns, or "
            "take them in order with --set table=coordinates",
        )
    else:
        axes, points = _unnamed_axes(table)
    refuse_many_cities(str(table.text.path), len(points))
    names = _read_names(table, axes)
    if len(names) and is_summary(names[-1]):
        last = max(row.line for row in table.rows())
        raise table.text.error(last, "a row of totals is no city; delete it, or rename the city")
    on_earth = axes == [table.find_column(*titles) for titles in _SPHERE_AXES]
    return Instance(SPHERE if on_earth else EXACT, np.ascontiguousarray(points), names=names)


def _named_axes(table: Table) -> list[int]:
    for first, second in _PLANE_AXES, _SPHERE_AXES:
        x, y = table.find_column(*first), table.find_column(*second)
        if x is not None and y is not None and x != y:
            z = table.find_column("z", "zcoord")
            return [x, y] if z is None or z in (x, y) else [x, y, z]
    return []


def _unnamed_axes(table: Table) -> tuple[list[int], np.ndarray]:
    """The columns of numbers, less a first one that counts the rows."""
    columns = [c for c in range(table.width) if table.width == 2 or table.holds_numbers(c)]
    if 2 <= len(columns) <= _MOST_NUMBER_COLUMNS:
        values = table.numbers(columns)
        if len(columns) > 2 and _are_ids(values[:, 0]):
            return columns[1:], values[:, 1:]
        if len(columns) <= 3:
            return columns, values
    raise table.text.error(
        table.sample[0].line,
        f"found {len(columns)} column(s) of numbers, which are neither 2 or 3 coordinates nor a "
        "square matrix; name the columns of coordinates x and y in a header",
    )


def _are_ids(values: np.ndarray) -> bool:
    if not is_whole(values) or (len(values) < 3 and values.min() not in (0, 1)):
        return False
    return bool((np.diff(np.sort(values)) == 1).all())


def _read_names(table: Table, axes: list[int]) -> np.ndarray:
    others = [column for column in range(table.width) if column not in axes]
    titles = [cell.lower() for cell in table.header.cells] if table.header else [""] * table.width
    columns = [column for column in others if titles[column] == "name"]
    columns += [column for column in others if not table.holds_numbers(column)]
    return _name_array(table.labels(columns[0]) if columns else [])


def _name_array(names: list[str]) -> np.ndarray:
    if not any(names) or all(name == str(number) for number, name in enumerate(names, 1)):
        names = []
    return np.array([name[:_NAME_LENGTH] for name in names], str)
