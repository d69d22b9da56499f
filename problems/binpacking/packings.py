"""Packings in files and on the terminal: JSON, CSV by item, and text with a line for each bin."""

import json
import re
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path

import numpy as np

from problems.binpacking.checker import contents
from problems.binpacking.instance import Instance
from problems.files.foreign import Kind, read_expecting
from problems.files.json_solution import solution_in_json
from problems.files.table import read_table
from problems.files.text import Text, plain_suffix
from problems.wording import and_more

_BINS_ON_SCREEN, _ITEMS_ON_SCREEN = 40, 15
_Placement = tuple[int | None, int, int]
"""A line, an item and its bin."""


def format_packing(instance: Instance, packing: np.ndarray, path: Path) -> str:
    suffix, bins = plain_suffix(path), contents(packing).values()
    if suffix == ".json":
        return json.dumps(list(bins)) + "\n"
    if suffix == ".csv":
        rows = enumerate(zip(instance.sizes.tolist(), packing.tolist(), strict=True), 1)
        lines = (f"{item},{instance.written(size)},{at}\n" for item, (size, at) in rows)
        return "item,size,bin\n" + "".join(lines)
    return "".join(" ".join(map(str, items)) + "\n" for items in bins)


def display_packing(instance: Instance, packing: np.ndarray) -> str:
    bins, rows = contents(packing), [("Bin", "Load", "Items")]
    for number, items in islice(bins.items(), _BINS_ON_SCREEN):
        load = sum(int(instance.sizes[item - 1]) for item in items)
        shown = " ".join(map(str, items[:_ITEMS_ON_SCREEN]))
        if hidden := items[_ITEMS_ON_SCREEN:]:
            shown += f" and {len(hidden):,} more"
        rows.append((str(number), instance.written(load), shown))
    first, second = (max(len(row[column]) for row in rows) for column in (0, 1))
    lines = [f"{number:>{first}}  {load:>{second}}  {items}" for number, load, items in rows]
    if len(bins) > _BINS_ON_SCREEN:
        lines.append(and_more(len(bins) - _BINS_ON_SCREEN))
    return "\n".join(lines)


def read_packing(instance: Instance, path: Path) -> np.ndarray:
    text = read_expecting(path, "a packing", Kind.JSON)
    if re.match(r"\s*[\[{]", text.content):
        return _packing_of(instance, text, _in_json(text))
    has_header = re.search(r"\bbin\b", text.content[:1000], re.IGNORECASE)
    return _packing_of(instance, text, _by_item(text) if has_header else _by_bin(text))


def _packing_of(instance: Instance, text: Text, placements: Iterable[_Placement]) -> np.ndarray:
    packing = np.zeros(instance.items, np.int64)
    for line, item, number in placements:
        if not 1 <= item <= instance.items:
            raise text.error(line, f"there is no item {item}; use 1 to {instance.items:,}")
        if number < 1:
            raise text.error(line, f"there is no bin {number}; bins count from 1")
        if packing[item - 1]:
            raise text.error(
                line, f"item {item} is already in bin {packing[item - 1]}; list it once"
            )
        packing[item - 1] = number
    return packing


def _in_json(text: Text) -> Iterator[_Placement]:
    bins = solution_in_json(text)
    for number, items in enumerate(bins if isinstance(bins, list) else [None], 1):
        if not isinstance(items, list) or any(type(item) is not int for item in items):
            raise text.error(
                None,
                "a JSON packing is a list of bins, each a list of items counted from 1, "
                "or an object with one as `solution`",
            )
        yield from ((None, item, number) for item in items)


def _by_item(text: Text) -> Iterator[_Placement]:
    table = read_table(text)
    items, bins = table.find_column("item"), table.find_column("bin")
    if items is None or bins is None:
        raise text.error((table.header or table.sample[0]).line, "name the columns item and bin")
    for line, cells in table.rows():
        yield line, text.number(cells[items], line, int), text.number(cells[bins], line, int)


def _by_bin(text: Text) -> Iterator[_Placement]:
    for number, (line, words) in enumerate(text.lines(), 1):
        for word in re.findall(r"[^\s,;]+", words):
            yield line, text.number(word, line, int), number
