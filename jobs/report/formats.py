"""A figure as SVG, PDF and PNG, and a table as CSV and LaTeX."""

import contextlib
import io
import re
import warnings
from collections.abc import Iterator, Sequence

import matplotlib.figure
import matplotlib.style
import numpy as np

from jobs.report.cells import Ranged, is_blank, shown
from jobs.report.latex import latex_table
from jobs.report.parts import Table
from problems.files.table import format_csv

_DOTS_PER_INCH = 150
_MOST_VECTOR_POINTS = 12_000


@contextlib.contextmanager
def drawing() -> Iterator[None]:
    """Our own settings, whatever the user's matplotlibrc says."""
    ours = {"svg.fonttype": "none", "pdf.fonttype": 42, "agg.path.chunksize": 10_000}
    with matplotlib.style.context(["default", ours]), warnings.catch_warnings():
        # On the page, the browser finds a font for such letters.
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not")
        yield


def figure_files(figure: matplotlib.figure.Figure) -> dict[str, bytes]:
    """By suffix."""
    _rasterise_crowds(figure)
    files = {}
    with drawing():
        for suffix in ("png", "svg", "pdf"):
            figure.savefig(file := io.BytesIO(), format=suffix, dpi=_DOTS_PER_INCH)
            files[suffix] = file.getvalue()
            figure.set_layout_engine(None)  # The layout is the slow part, and once is enough.
    return files


def table_files(table: Table) -> dict[str, bytes]:
    """By suffix."""
    shortened = as_shown(table)
    for_the_eye = [list(map(shown, row)) for row in (shortened.columns, *shortened.rows)]
    texts = {
        "csv": format_csv(zip(*_plain_columns(table), strict=True)),
        "tex": latex_table(shown(table.title), for_the_eye, numeric_columns(shortened)),
    }
    return {suffix: text.encode(errors="replace") for suffix, text in texts.items()}


def as_shown(table: Table) -> Table:
    kept = [place for place, name in enumerate(table.columns) if name not in table.only_in_csv]
    columns, *rows = ([row[place] for place in kept] for row in (table.columns, *table.rows))
    return Table(table.name, table.title, table.caption, list(map(str, columns)), rows)


def numeric_columns(table: Table) -> Sequence[bool]:
    return [
        all(_is_number(row[column]) or row[column] is None for row in table.rows)
        for column in range(len(table.columns))
    ]


def _plain_columns(table: Table) -> Iterator[list[object]]:
    """Each with its heading."""
    for heading, *cells in zip(table.columns, *table.rows, strict=True):
        columns = [[heading, *cells]]
        if any(isinstance(cell, Ranged) for cell in cells):
            stem = re.sub(r" \(.*\)$", "", heading)
            triples = (cell if isinstance(cell, Ranged) else (cell, None, None) for cell in cells)
            columns = list(
                map(list, zip((heading, f"{stem} from", f"{stem} to"), *triples, strict=True))
            )
        yield from ([None if is_blank(cell) else cell for cell in column] for column in columns)


def _is_number(cell: object) -> bool:
    return isinstance(cell, int | float | np.number | Ranged) and not isinstance(cell, bool)


def _rasterise_crowds(figure: matplotlib.figure.Figure) -> None:
    """Crowded data become pixels, which bounds a file's size. Axes and text stay sharp."""
    for axes in figure.axes:
        points = sum(np.size(line.get_xdata()) for line in axes.lines)
        for collection in axes.collections:
            points += np.size(collection.get_offsets())
            points += sum(len(path) for path in collection.get_paths())
        if points > _MOST_VECTOR_POINTS:
            for artist in (*axes.lines, *axes.collections):
                artist.set_rasterized(True)
