import base64
import csv
import io
from html.parser import HTMLParser
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest

from jobs.report.cells import Ranged, exact, percent, resolving, shown
from jobs.report.formats import drawing, figure_files, table_files
from jobs.report.page import render
from jobs.report.parts import Figure, Note, Report, Section, Table
from jobs.report.style import new_figure, plain, series, told_apart

AWKWARD = '_<b>R&D</b> $\\no{1}$ 50% "東京"'


class Parsed(HTMLParser):
    def __init__(self, *parts, title="Title"):
        super().__init__()
        self.tags, self.texts = [], []
        self.page = render(Report(title, title, [Section(title, parts)]))
        self.feed(self.page.html)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.texts.append(data.strip())

    def all(self, wanted):
        return [attributes for tag, attributes in self.tags if tag == wanted]


def decoded(url):
    assert url.startswith("data:")
    return base64.b64decode(url.partition(",")[2])


def curve(label="a", points=3):
    figure, axes = new_figure()
    axes.plot(np.random.default_rng(0).random(points).cumsum(), ".", label=plain(label))
    axes.legend(loc="upper left")
    return Figure("curve", label, label, figure)


def table(rows, name="table", columns=("one", "two")):
    return Table(name, "Title", "", columns, rows)


def test_the_page_holds_every_file_and_refers_to_nothing_outside():
    parsed = Parsed(curve(), table([(1, 2)]))
    links = {a["download"]: decoded(a["href"]) for a in parsed.all("a") if "download" in a}
    assert links == parsed.page.files
    assert links.keys() == {"curve.pdf", "curve.png", "table.csv", "table.tex"}
    assert links["curve.pdf"].startswith(b"%PDF")
    assert links["curve.png"].startswith(b"\x89PNG")
    contents = [a["href"] for a in parsed.all("a") if "download" not in a]
    assert contents == [f"#{section['id']}" for section in parsed.all("section")]
    assert not parsed.all("script") + parsed.all("link")


def test_text_stays_text_in_html_and_svg():
    parts = curve(AWKWARD), table([(AWKWARD, 1)], columns=(AWKWARD, "n")), Note(AWKWARD)
    parsed = Parsed(*parts, title=AWKWARD)
    assert not parsed.all("b")
    assert parsed.texts.count(AWKWARD) == 10
    (image,) = parsed.all("img")
    assert image["alt"] == AWKWARD
    assert AWKWARD in map(str.strip, ElementTree.fromstring(decoded(image["src"])).itertext())


def test_csv_keeps_numbers_whole_and_formulas_inert():
    files = table_files(table([("=1+1", np.float64(-1 / 3)), (None, np.nan)]))
    rows = list(csv.reader(io.StringIO(files["csv"].decode())))
    assert rows[1:] == [["'=1+1", repr(-1 / 3)], ["", ""]]


@pytest.mark.parametrize(
    ("cell", "text"),
    [
        (1.23456, "1.23"),
        (1.6, "1.60"),
        (99.97, "100"),
        (123456.7, "123,000"),
        (123456.0, "123,456"),
        (-0.00123456, "-0.00123"),
        (exact(0.123456789), "0.123456789"),
        (resolving(np.array([1000.1, 1000.9]))(1000.123456), "1,000.12"),
        (resolving(np.array([3e7, 4e7]))(31234567.5), "31,234,568"),
        (Ranged(2.0, 1.234, np.inf), "2 (1.23 to ∞)"),
        (Ranged(2.0, np.nan, np.nan), "2"),
    ],
)
def test_a_figure_has_the_digits_that_it_deserves(cell, text):
    assert shown(cell) == text


def test_csv_has_the_ends_of_intervals_and_the_columns_that_the_page_omits():
    rows = [("a", Ranged(percent(1 / 3), 1e-7, 50.0)), ("a", None)]
    files = table_files(Table("t", "", "", ["Name", "Share (%)"], rows, only_in_csv=["Name"]))
    assert files["csv"].decode().splitlines() == [
        "Name,Share (%),Share from,Share to",
        f"a,{100 * (1 / 3)},1e-07,50.0",
        "a,,,",
    ]
    assert rb"33.3 (1$\cdot 10^{-7}$ to 50) \\" in files["tex"]
    assert b"Name" not in files["tex"]


def test_latex_is_escaped_and_long_tables_break_across_pages():
    latex = table_files(table([("[a]_b & 5%\n\\x", 1234567.0)]))["tex"].decode()
    assert r"\begin{tabular}{lr}" in latex
    assert r"{[}a{]}\_b \& 5\% \textbackslash{}x & 1,234,567 \\" in latex
    assert rb"\begin{longtable}" in table_files(table([(1, 2)] * 50))["tex"]


@pytest.mark.parametrize(
    ("cell", "latex"),
    [
        (np.inf, r"$\infty$"),
        (-2.5e-7, r"$-$2.5$\cdot 10^{-7}$"),
        ("--seed β", r"-{}-seed $\beta$"),
        ("Mu\N{COMBINING DIAERESIS}ller", "Müller"),
        ("東", r"{\ifdefined\Umathcode 東\else[U+6771]\fi}"),
        ("ę", r"{\ifdefined\Umathcode ę\else\fontencoding{T1}\selectfont ę\fi}"),
    ],
)
def test_latex_holds_only_what_pdflatex_can_set(cell, latex):
    lines = table_files(table([(cell,)], columns=["one"]))["tex"].decode().splitlines()
    assert rf"{latex} \\" in lines


def test_a_wide_latex_table_wraps_its_headings_and_is_set_smaller():
    latex = table_files(table([[1] * 12], columns=["islands planner=static"] * 12))["tex"]
    assert rb"islands\\planner=\\static" in latex
    assert rb"\tiny" in latex
    assert rb"\normalsize" in table_files(table([(1, 2)]))["tex"]


def test_long_labels_keep_what_tells_them_apart():
    names = [f"design:12 setup_cost={cost} returns_mean=30" for cost in (200, 500)]
    assert told_apart(names, 60) == names
    assert told_apart(names, 20) == ["setup_cost=200", "setup_cost=500"]
    assert told_apart(names, 10) == ["sc=200", "sc=500"]


def test_empty_parts_are_left_out_with_their_section():
    parsed = Parsed(Figure("empty", "", "", new_figure()[0]), table([]), Note(""))
    assert not parsed.all("section") + parsed.all("a")


def test_file_names_are_plain_and_distinct():
    names = Parsed(*(table([(1, 2)], name) for name in ("a/B", "a b", "東"))).page.files
    assert {name for name in names if name.endswith("csv")} == {"a-b.csv", "a-b-2.csv", "part.csv"}


def test_a_long_table_is_cut_on_the_page_but_not_in_its_file():
    parsed = Parsed(table([(n, n) for n in range(1000)]))
    assert len(parsed.all("tr")) == 301
    assert parsed.page.files["table.csv"].count(b"\n") == 1001


def test_a_crowded_figure_stays_small():
    assert max(map(len, figure_files(curve(points=30_000).figure).values())) < 200_000


def test_the_users_matplotlib_settings_are_neither_used_nor_changed():
    with matplotlib.rc_context({"text.usetex": True}):
        with drawing():
            assert not matplotlib.rcParams["text.usetex"]
        assert matplotlib.rcParams["text.usetex"]


def test_many_series_differ_without_colour():
    assert len({(series(n)["linestyle"], series(n)["marker"]) for n in range(40)}) == 40
