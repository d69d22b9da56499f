"""A report as one HTML page, which needs neither a network nor scripts."""

import base64
import html
import itertools
import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from jobs.report.cells import Ranged, interval, shown
from jobs.report.formats import as_shown, figure_files, numeric_columns, table_files
from jobs.report.parts import Figure, Note, Part, Report, Table
from jobs.report.stylesheet import STYLESHEET

_ROWS_ON_PAGE = 300
_ROWS_IN_VIEW = 21
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_DOWNLOADS = {
    "pdf": ("PDF", "application/pdf"),
    "png": ("PNG", "image/png"),
    "csv": ("CSV", "text/csv"),
    "tex": ("LaTeX", "application/x-tex"),
}


class Page(NamedTuple):
    html: str
    files: dict[str, bytes]
    """All that the page offers for download, by name."""


def render(report: Report) -> Page:
    writer = _Writer()
    contents, body = [], []
    for number, section in enumerate(report.sections, 1):
        if parts := [part for part in section.parts if _has_content(part)]:
            title = _text(section.title)
            contents.append(f'<li><a href="#section.{number}">{title}</a></li>')
            body += [f'<section id="section.{number}"><h2>{title}</h2>']
            body += [*map(writer.write, parts), "</section>"]
    lines = [
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{_text(report.title)}</title><style>{STYLESHEET}</style></head><body>",
        f"<header><h1>{_text(report.title)}</h1><p>{_text(report.subtitle)}</p></header>",
        f'<nav aria-label="Contents"><ol>{"".join(contents)}</ol></nav><main>',
        *body,
        "</main></body></html>\n",
    ]
    return Page("\n".join(lines), writer.files)


class _Writer:
    """Numbers the figures and tables, and gives each its own files."""

    def __init__(self) -> None:
        self.files: dict[str, bytes] = {}
        self._stems: set[str] = set()
        self._numbers: Counter[str] = Counter()

    def write(self, part: Part) -> str:
        if isinstance(part, Note):
            return f'<p class="{"rest" if part.small_print else "note"}">{_text(part.text)}</p>'
        if isinstance(part, Figure):
            kind, files = "Figure", figure_files(part.figure)
            # As an image, an SVG keeps its ids and styles to itself.
            source = _data_url("image/svg+xml", files.pop("svg"))
            content = f'<img alt="{_text(part.title)}" src="{source}">'
        else:
            kind, files, content = "Table", table_files(part), _table(as_shown(part))
        self._numbers[kind] += 1
        stem = self._new_stem(part.name)
        links = "".join(self._link(stem, *file) for file in sorted(files.items()))
        return (
            f'<figure id="{stem}"><figcaption><span class="files">{links}</span>'
            f"<h3><span>{kind} {self._numbers[kind]}</span> {_text(part.title)}</h3>"
            f"<p>{_text(part.caption)}</p></figcaption>{content}</figure>"
        )

    def _new_stem(self, name: str) -> str:
        base = re.sub(r"[^a-z0-9_]+", "-", name.lower())[:80].strip("-") or "part"
        stems = itertools.chain([base], (f"{base}-{copy}" for copy in itertools.count(2)))
        self._stems.add(stem := next(stem for stem in stems if stem not in self._stems))
        return stem

    def _link(self, stem: str, suffix: str, content: bytes) -> str:
        self.files[f"{stem}.{suffix}"] = content
        label, kind = _DOWNLOADS[suffix]
        return f'<a download="{stem}.{suffix}" href="{_data_url(kind, content)}">{label}</a>'


def _has_content(part: Part) -> bool:
    if isinstance(part, Figure):
        return any(axes.has_data() for axes in part.figure.axes)
    return len(part.rows if isinstance(part, Table) else part.text) > 0


def _table(table: Table) -> str:
    classes = [' class="n"' * numeric for numeric in numeric_columns(table)]

    def line(tag: str, row: Sequence[object]) -> str:
        cells = (f"<{tag}{c}>{_cell(cell)}</{tag}>" for c, cell in zip(classes, row, strict=True))
        return f"<tr>{''.join(cells)}</tr>"

    rows = "\n".join(line("td", row) for row in table.rows[:_ROWS_ON_PAGE])
    height = len(table.rows) + 0.7 * sum("<small>" in line for line in rows.splitlines())
    rest = f"{len(table.rows):,} rows; scroll the table for more."
    if len(table.rows) > _ROWS_ON_PAGE:
        rest += f" The page has the first {_ROWS_ON_PAGE}, and the files have all."
    return (
        f'<div class="table" tabindex="0"><table><thead>{line("th", table.columns)}</thead>'
        f"<tbody>{rows}</tbody></table></div>"
    ) + f'<p class="rest">{rest}</p>' * (height > _ROWS_IN_VIEW)


def _cell(cell: object) -> str:
    if isinstance(cell, Ranged) and (ends := interval(cell)):
        return f"{_text(cell.value)}<small>{_text(ends)}</small>"
    return _text(cell)


def _text(value: object) -> str:
    return html.escape(shown(value))


def _data_url(kind: str, content: bytes) -> str:
    return f"data:{kind};base64,{base64.b64encode(content).decode()}"
