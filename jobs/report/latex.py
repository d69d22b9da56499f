"""A table's text as LaTeX that any engine compiles, at a size that fits the page."""

import re
import textwrap
import unicodedata
from collections.abc import Sequence

_LONG_TABLE = 40
_WIDEST_CELL, _NARROWEST_HEADING = 36, 8
"""In letters. Longer text is wrapped."""
_SIZES = {"normalsize": 90, "small": 98, "footnotesize": 106, "scriptsize": 118}
"""How many letters fit on a line of 16 cm, at 10 points."""
_GREEK = dict(
    zip(
        "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ",
        "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma "  # noqa: SIM905
        "tau upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega".split(),
        strict=True,
    )
)
_ESCAPES = (
    {letter: "\\" + letter for letter in "&%$#_{}"}
    | {letter: f"{{{letter}}}" for letter in "[]*"}  # They would join the \\ before them.
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "`": r"\`{}"}
    | {"\N{MINUS SIGN}": "$-$", "≤": r"$\le$", "≥": r"$\ge$", "∞": r"$\infty$"}
    | {letter: f"$\\{name}$" for letter, name in _GREEK.items()}
)
_ONLY_IN_T1 = "«»ÐÞðþĄąĐđĘęĮįŊŋŲų„"
_IN_PDFLATEX = re.compile(r"(?![ĦħĸĿŀŉŦŧ])[ -žȘ-ț\u2013\u2014\u2018\u2019“”…€]")


def latex_table(title: str, rows: Sequence[Sequence[str]], numeric: Sequence[bool]) -> str:
    """The first row holds the headings."""
    headings, *body = rows
    widths = [min(max(map(len, column)), _WIDEST_CELL) for column in zip(*body, strict=True)]
    stacks = list(map(_wrapped, headings, widths))
    sides = ["r" if is_number else "l" for is_number in numeric]
    height = sum(max(len(textwrap.wrap(text, _WIDEST_CELL)) for text in row) for row in body)
    is_long = height > _LONG_TABLE
    environment = "longtable" if is_long else "tabular"
    lines = [
        f"% {title}",
        rf"% Needs \usepackage{{booktabs{',longtable' * is_long}}}",
        rf"\begingroup\{_size(widths, stacks)}\setlength{{\tabcolsep}}{{0.4em}}",
        rf"\begin{{{environment}}}{{{''.join(sides)}}}",
        r"\toprule",
        " & ".join(_stacked(*each, "b") for each in zip(stacks, sides, strict=True)) + r" \\",
        r"\midrule" + r"\endhead" * is_long,
        *(" & ".join(map(_cell, row, numeric)) + r" \\" for row in body),
        r"\bottomrule",
        rf"\end{{{environment}}}",
        r"\endgroup",
    ]
    return "\n".join(lines) + "\n"


def _wrapped(heading: str, width: int) -> list[str]:
    """At spaces, and after the key of a setting."""
    text, width = heading.replace("=", "= "), max(width, _NARROWEST_HEADING)
    lines = textwrap.wrap(text, width, break_long_words=False, break_on_hyphens=False)
    return [line.replace("= ", "=") for line in lines] or [""]


def _size(widths: list[int], stacks: list[list[str]]) -> str:
    letters = sum(2 + max(w, *map(len, stack)) for w, stack in zip(widths, stacks, strict=True))
    return next((size for size, room in _SIZES.items() if letters <= room), "tiny")


def _stacked(lines: list[str], side: str, anchor: str) -> str:
    text = r"\\".join(map(_escaped, lines))
    if len(lines) < 2:
        return text
    return rf"\begin{{tabular}}[{anchor}]{{@{{}}{side}@{{}}}}{text}\end{{tabular}}"


def _cell(text: str, is_number: bool) -> str:
    if not is_number:
        return _stacked(textwrap.wrap(text, _WIDEST_CELL), "l", "t")
    signed = re.sub(r"(?<!e)-", "\N{MINUS SIGN}", text)
    return re.sub(r"(?<=\d)e([-+]\d+)", lambda e: rf"$\cdot 10^{{{int(e[1])}}}$", _escaped(signed))


def _escaped(text: str) -> str:
    letters = "".join(map(_letter, unicodedata.normalize("NFC", text)))
    return re.sub("-(?=-)", "-{}", letters)  # Or the -- of a flag would become a dash.


def _letter(letter: str) -> str:
    if letter in _ESCAPES:
        return _ESCAPES[letter]
    if letter in _ONLY_IN_T1:
        stand_in = rf"\fontencoding{{T1}}\selectfont {letter}"
    elif _IN_PDFLATEX.match(letter):
        return letter
    else:
        stand_in = f"[U+{ord(letter):04X}]"
    # Only the engines that take any letter have \Umathcode. pdfLaTeX would stop with an error.
    return rf"{{\ifdefined\Umathcode {letter}\else{stand_in}\fi}}"
