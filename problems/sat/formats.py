"""Formulas in files: DIMACS CNF, WCNF with a `p` line, and the WCNF of 2022 without one."""

import dataclasses
import re
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from problems.files.text import Text, quote
from problems.sat.instance import Formula, all_hard
from problems.sat.limits import MAX_COST, MAX_VARIABLES, refuse_large
from problems.sat.words import HARD, LONG, Words, read_words, without_comments

_CNF, _WCNF = "`p cnf VARIABLES CLAUSES`", "`p wcnf VARIABLES CLAUSES [TOP]`"


class Header(NamedTuple):
    line: int
    weighted: bool
    variables: int | None = None
    clauses: int | None = None
    top: int | None = None
    """Clauses of at least this weight are hard."""


def read_formula(text: Text, maxsat: bool) -> Formula:
    """For MaxSAT, each clause of a plain CNF file is soft and weighs 1."""
    header, body = _split_header(without_comments(text), maxsat)
    words = read_words(body, header.weighted)
    ends = _clause_ends(words.values, header.weighted)
    _check_counts(header, body, len(words.values), ends)
    firsts = np.concatenate([[0], ends + 1])[:-1]
    is_literal = words.values != 0
    if header.weighted:
        is_literal[firsts] = False
    variables = _count_variables(header, body, words.values * is_literal)
    starts = np.concatenate([[0], np.cumsum(ends - firsts - header.weighted)])
    refuse_large(str(text.path), variables, len(ends), starts[-1])
    formula = all_hard(variables, words.values[is_literal], starts)
    if not maxsat:
        return formula
    hard, weights = ~formula.hard, np.ones(len(ends), np.uint64)
    if header.weighted:
        hard, weights = _weights(header, body, words, firsts)
    return dataclasses.replace(formula, hard=hard, weights=weights)


def _split_header(text: Text, maxsat: bool) -> tuple[Header, Text]:
    if (first := re.search(r"\S.*", text.content)) is None:
        raise text.error(None, "the file holds nothing but comments")
    line, words = text.line_at(first.start()), first[0].lower().split()
    if not maxsat and (words[:2] == ["p", "wcnf"] or words[0] == "h"):
        raise text.error(line, "this is a weighted formula; use the problem maxsat")
    if maxsat and words[0] != "p":
        # With no header, only this tells a formula from any other table of numbers.
        if inner := re.search(r"\S[ \t]++0[ \t]++\S", text.content):
            cause = f"a 0 within a line; without {_WCNF}, each clause needs a line of its own"
            raise text.error(text.line_at(inner.start()), cause)
        return Header(line, weighted=True), text
    if (*words[:2], len(words)) not in (("p", "cnf", 4), ("p", "wcnf", 4), ("p", "wcnf", 5)):
        wanted = _WCNF if maxsat else _CNF
        raise text.error(line, f"a formula begins with {wanted}, not with {quote(first[0])}")
    if not all(re.fullmatch("[0-9]{1,20}", word) for word in words[2:]):
        raise text.error(line, f"{quote(first[0])} needs whole numbers from 0, of up to 20 digits")
    variables, clauses, *top = map(int, words[2:])
    refuse_large(f"{text.path}, line {line}", variables, clauses)
    return Header(line, words[1] == "wcnf", variables, clauses, *top), text.part(first.end())


def _clause_ends(values: np.ndarray, weighted: bool) -> np.ndarray:
    zeros = np.flatnonzero(values == 0)
    if not weighted:
        return zeros
    # A weight may be 0 too, so in a run of zeros, ends and weights alternate.
    begins_run = np.diff(zeros, prepend=-1) > 1
    run_start = np.maximum.accumulate(np.where(begins_run, zeros, -1))
    return zeros[(zeros - run_start) % 2 == 0]


def _check_counts(header: Header, body: Text, words: int, ends: np.ndarray) -> None:
    if words > (ends[-1] + 1 if len(ends) else 0):
        cause = "the last clause does not end with 0; is the file truncated?"
        raise body.error(body.line_of_word(words - 1), cause)
    if header.clauses not in (None, len(ends)):
        remedy = "is it truncated?" if len(ends) < (header.clauses or 0) else "correct the count"
        cause = f"the header declares {header.clauses:,} clauses, but the file has {len(ends):,}"
        raise body.error(header.line, f"{cause}; {remedy}")


def _count_variables(header: Header, body: Text, literals: np.ndarray) -> int:
    """`literals` has an entry for each word, and 0 for those that are something else."""
    most = MAX_VARIABLES if header.variables is None else header.variables
    for index in np.flatnonzero(np.abs(literals) > most)[:1]:
        bound = "the limit is" if header.variables is None else "the header declares"
        name = "a variable of 19 digits or more" if literals[index] == LONG else None
        cause = f"{name or f'variable {abs(literals[index])}'} is used, but {bound} {most:,}"
        if literals[index] == HARD:
            cause = "`h` within a clause; end the clause before it with 0"
        raise body.error(body.line_of_word(int(index)), cause)
    return int(np.abs(literals).max(initial=0)) if header.variables is None else most


def _weights(
    header: Header, body: Text, words: Words, firsts: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Which clauses are hard, and the weights of the others."""
    written = words.values[firsts]
    hard = written == HARD
    for index in firsts[(written < 0) & ~hard][:1]:
        cause = f"a clause begins with its weight or `h`, and {words.values[index]} is negative"
        raise body.error(body.line_of_word(int(index)), cause)
    weights = written.astype(object if words.long else np.int64)
    weights[written == LONG] = words.long
    if header.top is not None:
        hard |= weights >= header.top
    weights[hard] = 0
    if sum(weights.tolist()) > MAX_COST:
        index = firsts[np.argmax(np.cumsum(weights.astype(object)) > MAX_COST)]
        cause = "here the soft weights add up to 2^64 or more; scale them down, or mark some hard"
        raise body.error(body.line_of_word(int(index)), cause)
    return hard, weights.astype(np.uint64)


def format_formula(formula: Formula, maxsat: bool) -> str:
    """WCNF gets a `p` line, since the form without one cannot declare unused variables."""
    literals, starts = list(map(str, formula.literals.tolist())), formula.starts.tolist()
    rows = (" ".join([*literals[a:b], "0\n"]) for a, b in pairwise(starts))
    if not maxsat:
        return "".join([f"p cnf {formula.variables} {formula.clauses}\n", *rows])
    weights = formula.weights.tolist()
    top = sum(weights) + 1
    clauses = zip(formula.hard.tolist(), weights, rows, strict=True)
    lines = (f"{top if hard else weight} {row}" for hard, weight, row in clauses)
    return "".join([f"p wcnf {formula.variables} {formula.clauses} {top}\n", *lines])
