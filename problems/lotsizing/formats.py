"""Instances in files: the plain list of numbers, and CSV by period."""

import re
from dataclasses import replace
from itertools import islice

import numpy as np

from problems.files.cells import first_lines, is_number, parse_cells
from problems.files.table import Row, Table, format_csv, read_table
from problems.files.text import Text, format_bytes, plain_numbers, quote
from problems.lotsizing.instance import Instance
from problems.lotsizing.limits import MAX_PERIODS, TOO_MANY_PERIODS, refuse_out_of_range
from problems.lotsizing.periods import read_periods
from problems.lotsizing.settings import COSTS

_LAYOUT = "T K_R K_M h_R h_M, then T demands and T returns"
_HEAD = 1 + len(COSTS)
_SERIES = (("demand", "demands", "d"), ("returns", "return", "returned", "r"))
# Matched against a title's letters alone, in lower case.
_COST_TITLES = {
    "setup_remanufacture": r"kr$|(?=.*setup).*remanufactur",
    "setup_manufacture": r"km$|(?=.*setup).*(?<!re)manufactur",
    "holding_returns": r"hr$|(?=.*holding).*(return|recoverable)",
    "holding_serviceables": r"hm$|(?=.*holding).*serviceable",
}


def read_instance(text: Text, given: dict[str, float]) -> Instance:
    """The `given` costs replace the file's."""
    if _is_plain(text):
        return _read_plain(text, given)
    return _read_by_period(read_table(text), given)


def format_plain(instance: Instance) -> str:
    lines: list[list[float]] = [[instance.periods], *([cost] for cost in _costs(instance))]
    lines += [plain_numbers(instance.demand), plain_numbers(instance.returns)]
    return "".join(" ".join(map(str, line)) + "\n" for line in lines)


def format_by_period(instance: Instance) -> str:
    costs = _costs(instance)
    series = zip(plain_numbers(instance.demand), plain_numbers(instance.returns), strict=True)
    rows = ([period, *pair, *costs] for period, pair in enumerate(series, 1))
    return format_csv([["period", "demand", "returns", *COSTS], *rows])


def _costs(instance: Instance) -> list[float]:
    return [plain_numbers(np.array([getattr(instance, name)]))[0] for name in COSTS]


def _is_plain(text: Text) -> bool:
    """Whether it starts with numbers that are not the first row of a table with no header."""
    words = next(text.lines())[1].split(None, _HEAD)[:_HEAD]
    if "," in words[0] or not all(map(is_number, words)):
        return False
    return len(words) not in (2, 3) or words[0] == f"{(len(_words(text)) - _HEAD) / 2:g}"


def _words(text: Text) -> list[str]:
    """Enough of them to tell a file that is too long."""
    found = islice(re.finditer(r"\S+", text.content), _HEAD + 2 * MAX_PERIODS + 1)
    return [word[0] for word in found]


def _read_plain(text: Text, given: dict[str, float]) -> Instance:
    words, first_line = _words(text), text.line_of_word(0)
    periods = text.number(words[0], first_line, int)
    if periods < 1:
        raise text.error(first_line, f"found {periods} periods; a lot-sizing file holds {_LAYOUT}")
    if periods > MAX_PERIODS:
        cause = f"{periods:,} periods are too many, and would need {format_bytes(16 * periods)}"
        raise text.error(first_line, f"{cause}; {TOO_MANY_PERIODS}")
    if len(words) != (wanted := _HEAD + 2 * periods):
        found = "more" if len(words) > wanted else f"only {len(words):,}"
        raise text.error(
            text.line_of_word(min(wanted, len(words) - 1)),
            f"{periods:,} periods need {wanted:,} numbers, but there are {found}; "
            f"a lot-sizing file holds {_LAYOUT}",
        )
    values = parse_cells(text, ((number, line.split()) for number, line in text.lines()), " ")

    def part(what: str, start: int, count: int) -> np.ndarray:
        numbers = values[start : start + count].copy()
        refuse_out_of_range(text, what, numbers, lambda index: text.line_of_word(start + index))
        return numbers

    costs = {name: float(part(name, place, 1)[0]) for place, name in enumerate(COSTS, 1)}
    demand, returns = part("demand", _HEAD, periods), part("returns", _HEAD + periods, periods)
    return Instance(demand, returns, **(costs | given))


def _read_by_period(table: Table, given: dict[str, float]) -> Instance:
    columns = _cost_columns(table)
    if table.header:  # So that `holding_returns` is not taken for the returns.
        line, titles = table.header
        titles = ["" if i in columns.values() else title for i, title in enumerate(titles)]
        table = replace(table, header=Row(line, titles))
    rows, (demand, returns) = read_periods(table, _SERIES)
    for what, values in (("demand", demand), ("returns", returns)):
        refuse_out_of_range(table.text, what, values, lambda index: rows[index].line)
    costs = dict(given)
    for name, column in columns.items():
        spellings = first_lines((line, cells[column]) for line, cells in rows)
        filled = [Row(line, [cell]) for cell, line in spellings.items() if cell]
        if filled and name not in given:
            costs[name] = _one_cost(table, name, filled)
    if missing := [name for name in COSTS if name not in costs]:
        raise table.text.error(
            (table.header or rows[0]).line,
            f"no cost is given for {', '.join(f'{name} ({COSTS[name]})' for name in missing)}; "
            f"add a column of that name, or use --set {missing[0]}=COST",
        )
    return Instance(demand, returns, **costs)


def _cost_columns(table: Table) -> dict[str, int]:
    if table.header is None:
        return {}
    line, titles = table.header
    letters = [re.sub(r"\(.*\)|[^a-z]", "", title.lower()) for title in titles]
    columns = {}
    for name, pattern in _COST_TITLES.items():
        found = [i for i, title in enumerate(letters) if re.match(pattern, title)]
        if len(found) > 1:
            one, other = (quote(titles[i]) for i in found[:2])
            raise table.text.error(line, f"both {one} and {other} could be {name}; rename one")
        if found:
            columns[name] = found[0]
    return columns


def _one_cost(table: Table, name: str, filled: list[Row]) -> float:
    values = table.parse(filled)
    refuse_out_of_range(table.text, name, values[:1], lambda _: filled[0].line)
    for index in np.flatnonzero(values != values[0])[:1]:
        raise table.text.error(
            filled[index].line,
            f"{name} changes from {values[0]:g} to {values[index]:g}; "
            "the model has one cost for all periods",
        )
    return float(values[0])
