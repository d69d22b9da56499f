"""A figure as SVG, PDF and PNG, and a table as CSV and LaTeX."""

import contextlib
import io
import math
import warnings
from collections.abc import Iterator, Sequence

import matplotlib.figure
import matplotlib.style
import numpy as np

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
    rows = [[None if _is_blank(cell) else cell for cell in row] for row in table.rows]
    for_the_eye = [list(map(shown, row)) for row in (table.columns, *rows)]
    texts = {
        "csv": format_csv([table.columns, *rows]),
        "tex": latex_table(shown(table.title), for_the_eye, numeric_columns(table)),
    }
    return {suffix: text.encode(errors="replace") for suffix, text in texts.items()}


def shown(cell: object) -> str:
    """A cell for the eye: whole numbers in full, and others to six digits."""
    if _is_blank(cell):
        return ""
    if isinstance(cell, bool | np.bool_):
        return "yes" if cell else "no"
    if isinstance(cell, int | np.integer):
        return f"{cell:,}"
    if isinstance(cell, float | np.floating):
        text = f"{cell:,.0f}" if 1e5 <= abs(float(cell)) < 1e15 else f"{cell:z,.6g}"
        return text.replace("inf", "∞")
    return "".join(letter if letter.isprintable() else " " for letter in str(cell))


def numeric_columns(table: Table) -> Sequence[bool]:
    return [
        all(_is_number(row[column]) or row[column] is None for row in table.rows)
        for column in range(len(table.columns))
    ]


def _is_number(cell: object) -> bool:
    return isinstance(cell, int | float | np.number) and not isinstance(cell, bool)


def _is_blank(cell: object) -> bool:
    return cell is None or (isinstance(cell, float | np.floating) and math.isnan(cell))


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
