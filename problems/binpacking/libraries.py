"""The formats of BPPLIB, with one instance, and of the OR-Library, with many named ones."""

import re
from itertools import islice

from problems.binpacking.instance import MAX_ITEMS, Instance, too_many
from problems.binpacking.sizes import Listing, Word
from problems.errors import unknown
from problems.files.cells import is_number
from problems.files.text import Text, quote

_LAYOUT = (
    "a BPPLIB file holds the number of items, the capacity, then the sizes "
    "(a bare list of sizes needs the header `size`, or a name that ends in .csv)"
)
# A name on a line of its own, above the capacity, the number of items and the best-known value.
_HEADING = re.compile(
    r"^[ \t]*([^\W\d]\S*)[ \t]*\n\s*([\d.,]+)[ \t]+(\d+)([ \t]+\d+)?[ \t]*$", re.MULTILINE
)


def is_bpplib(text: Text) -> bool:
    first = text.content.split(None, 1)[0]
    return first.isdecimal()


def is_or_library(text: Text) -> bool:
    first = _HEADING.search(text.content, 0, 10_000)
    if first is None or is_number(first[1]):
        return False
    before = text.content[: first.start()].strip()
    return before.isdecimal() or (not before and first[4] is not None)


def read_bpplib(text: Text) -> Listing:
    """Also in the cutting-stock form, where each line has a size and a count."""
    count = _count(text, _words(text, 1)[0])
    words = _words(text, 2 * count + 3)
    body = words[2:]
    lines = [word.line for word in body]
    if len(body) == 2 * count and lines[::2] == lines[1::2] and len(set(lines)) == count:
        return Listing(words[1], body[::2], body[1::2])
    _refuse_other_count(text, count, body, words[-1].line, _LAYOUT)
    return Listing(words[1], body)


def read_or_library(text: Text, name: str | None) -> Listing:
    headings = list(_HEADING.finditer(text.content))
    declared = text.content[: headings[0].start()].strip()
    if declared and text.number(declared, text.line_of_word(0), int) != len(headings):
        raise text.error(
            text.line_of_word(0),
            f"{declared} instances are declared, but there are {len(headings)}; "
            "copy the file again, or correct this number",
        )
    chosen = _choose(text, [heading[1] for heading in headings], name)
    heading, after = headings[chosen], headings[chosen + 1 :]
    line = text.line_at(heading.start(2))
    count = _count(text, Word(line, heading[3]))
    sizes = _words(text.part(heading.end(), after[0].start() if after else None), count + 1)
    last = sizes[-1].line if sizes else line
    _refuse_other_count(text, count, sizes, last, f"correct the count on line {line}, or the list")
    return Listing(Word(line, heading[2]), sizes)


def format_bpplib(instance: Instance) -> str:
    amounts = map(instance.written, [instance.capacity, *instance.sizes.tolist()])
    return "\n".join([str(instance.items), *amounts, ""])


def _choose(text: Text, names: list[str], name: str | None) -> int:
    if name is None:
        if len(names) == 1:
            return 0
        raise text.error(
            None,
            f"there are {len(names)} instances, from {quote(names[0])} to {quote(names[-1])}; "
            f"pick one by writing FILE:NAME",
        )
    found = [place for place, each in enumerate(names) if each.lower() == name.lower()]
    if not found:
        raise text.error(None, str(unknown("instance", name, names)))
    if len(found) > 1:
        raise text.error(None, f"{len(found)} instances are named {quote(name)}; rename them")
    return found[0]


def _words(text: Text, most: int) -> list[Word]:
    words = (Word(number, word) for number, line in text.lines() for word in line.split(None, most))
    return list(islice(words, most))


def _count(text: Text, word: Word) -> int:
    count: int = text.number(word.text, word.line, int)
    if count < 1:
        raise text.error(word.line, "0 items are declared, so there is nothing to pack")
    if count > MAX_ITEMS:
        raise text.error(word.line, too_many(count))
    return count


def _refuse_other_count(text: Text, count: int, sizes: list[Word], last: int, hint: str) -> None:
    if len(sizes) != count:
        line, found = (sizes[count].line, "more") if sizes[count:] else (last, f"{len(sizes):,}")
        raise text.error(line, f"{count:,} sizes are declared, but there are {found}; {hint}")
