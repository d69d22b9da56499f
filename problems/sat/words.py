"""The words of a formula's clauses as one array, read with no Python string for each."""

import re
from typing import NamedTuple

import numpy as np

from problems.files.text import Text, quote

# Two values that no word of up to 18 digits has.
HARD = -(10**18)
"""Stands for `h`."""
LONG = 10**18
"""Stands for a number of 19 or 20 digits."""

# A word that begins with c or #, unless it is the header's `cnf`.
_COMMENT = re.compile(r"[cC#](?<!\S.)(?![nN][fF][ \t]+[-+0-9]).*")
_TRAILER = re.compile(r"%(?<!\S%)\s*+0?\s*+\Z")
_LONG = re.compile(rb"[0-9]{19,}")
_ALL_ZEROS = bytes.maketrans(b"123456789", b"0" * 9)


class Words(NamedTuple):
    values: np.ndarray
    long: list[int]
    """What the values LONG stand for, in order."""


def without_comments(text: Text) -> Text:
    """Also without SATLIB's closing `%` and `0`. The lines keep their numbers."""
    content = _COMMENT.sub("", text.content.replace("\N{NO-BREAK SPACE}", " "))
    return Text(text.path, _TRAILER.sub("", content), text.first_line)


def read_words(body: Text, weighted: bool) -> Words:
    word = r"[-+]?+[0-9]{1,18}+" + r"|[hH]|[1-9][0-9]{18,19}+" * weighted
    sound = re.match(rf"\s*+(?:(?:{word})(?:\s++|\Z))*+", body.content, re.ASCII)
    if sound and sound.end() < len(body.content):
        _refuse(body.part(sound.end()), weighted)
    digits, long = body.content.encode().strip(), []
    if weighted:
        # A plain search first: the pattern tries again from each digit of each number.
        if b"0" * 19 in digits.translate(_ALL_ZEROS):
            long = [int(number) for number in _LONG.findall(digits)]
            digits = _LONG.sub(b"%d" % LONG, digits)
        digits = digits.lower().replace(b"h", b"%d" % HARD)
    return Words(np.fromstring(digits, np.int64, sep=" "), long)


def _refuse(rest: Text, weighted: bool) -> None:
    word = re.split(r"[ \t\n]", rest.content[:100], maxsplit=1)[0]
    if word.lower() == "p":
        cause = "a header in the midst of the clauses; a file has one, ahead of them"
    elif word.lower() == "h":
        cause = "`h` marks a hard clause of a WCNF file; use the problem maxsat"
    elif weighted and word.isdecimal() and len(word) > 20:
        cause = f"{quote(word)} does not fit in 64 bits; scale the weights down"
    else:
        wanted = "a weight or a literal" if weighted else "a literal"
        cause = f"{quote(word)} is not {wanted}; write whole numbers in plain digits, as in 1 -2 0"
    raise rest.error(rest.first_line, cause)
