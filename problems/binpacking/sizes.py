"""From sizes as they are written to an instance in whole units."""

import math
from decimal import MAX_PREC, Context, Decimal
from typing import NamedTuple

import numpy as np

from problems.binpacking.instance import MAX_ITEMS, Instance, too_many
from problems.binpacking.settings import MAX_CAPACITY
from problems.files.cells import first_lines, parse_cells
from problems.files.text import Text, quote

_DIGITS = 18
"""Of the capacity in units. The sum of two sizes then fits in 64 bits."""
_EXACT = Context(prec=MAX_PREC)


class Word(NamedTuple):
    line: int
    text: str


class Listing(NamedTuple):
    """What any of the formats says."""

    capacity: Word | None
    sizes: list[Word]
    counts: list[Word] | None = None
    """How many items have each size."""
    delimiter: str = " "


def instance_of(text: Text, listing: Listing, given: float | None) -> Instance:
    """A `given` capacity replaces the file's."""
    own = [listing.capacity] if listing.capacity and given is None else []
    numbers = _positive_numbers(text, [*listing.sizes, *own], listing.delimiter)
    capacity = numbers[own[0].text] if own else Decimal(repr(given))
    if own and capacity > MAX_CAPACITY:
        raise text.error(own[0].line, f"the capacity is above {MAX_CAPACITY:.0e}; use larger units")
    for line, word in listing.sizes:
        if numbers[word] > capacity:
            raise text.error(
                line,
                f"an item of size {quote(word)} is larger than the bin, which holds "
                f"{capacity.normalize():f}; remove it, or use --set capacity=SIZE",
            )
    needed = max(map(_decimals, [capacity, *numbers.values()]))
    decimals = min(needed, _DIGITS - 1 - capacity.adjusted())
    # Where digits must go, sizes go up and the capacity down, so that every packing stays valid.
    room = math.floor(capacity.scaleb(decimals, _EXACT))
    units = {w: min(math.ceil(n.scaleb(decimals, _EXACT)), room) for w, n in numbers.items()}
    sizes = np.array([units[word.text] for word in listing.sizes], np.int64)
    if listing.counts is not None:
        sizes = np.repeat(sizes, _counts(text, listing.counts))
    return Instance(sizes, room, decimals, decimals < needed)


def _positive_numbers(text: Text, words: list[Word], delimiter: str) -> dict[str, Decimal]:
    lines = first_lines(words)
    values = parse_cells(text, ((line, [word]) for word, line in lines.items()), delimiter)
    for (word, line), value in zip(lines.items(), values.tolist(), strict=True):
        if value <= 0:
            raise text.error(line, f"sizes and the capacity must be above 0, not {quote(word)}")
    return {w: Decimal(w.replace(",", ".").replace("\N{MINUS SIGN}", "-")) for w in lines}


def _decimals(number: Decimal) -> int:
    return max(0, -int(number.normalize(_EXACT).as_tuple().exponent))


def _counts(text: Text, words: list[Word]) -> list[int]:
    counts, total = [], 0
    for line, word in words:
        counts.append(text.number(word, line, int))
        total += counts[-1]
        if counts[-1] < 0:
            raise text.error(line, f"the count {word} is negative; use 0 or more")
        if total > MAX_ITEMS:
            raise text.error(line, f"with this count, {too_many(total)}")
    if not total:
        raise text.error(words[0].line, "all counts are 0, so there is nothing to pack")
    return counts
