"""What a report is made of. All text here is plain text; the writers escape it."""

from collections.abc import Sequence
from dataclasses import dataclass

import matplotlib.figure


@dataclass(frozen=True)
class Figure:
    name: str
    """The stem of its files."""
    title: str
    caption: str
    figure: matplotlib.figure.Figure


@dataclass(frozen=True)
class Table:
    name: str
    """The stem of its files."""
    title: str
    caption: str
    columns: Sequence[str]
    rows: Sequence[Sequence[object]]
    """Numbers as numbers, which the page rounds and the CSV does not; None or NaN for a blank."""
    only_in_csv: Sequence[str] = ()
    """Columns that would tell the eye nothing."""


@dataclass(frozen=True)
class Note:
    text: str
    small_print: bool = False
    """For the method, which should not stand out as findings and warnings do."""


Part = Figure | Table | Note


@dataclass(frozen=True)
class Section:
    title: str
    parts: Sequence[Part]


@dataclass(frozen=True)
class Report:
    title: str
    subtitle: str
    sections: Sequence[Section]
