"""TSPLIB's FIXED_EDGES_SECTION: edges that every tour must use."""

from collections import Counter

import numpy as np

from problems.files.text import Text


def read_fixed_edges(section: Text, size: int, first_id: int, symmetric: bool) -> np.ndarray:
    """Pairs of cities, counted from 0, that form disjoint paths."""
    ids = section.numbers(int).tolist()
    if ids[-1:] == [-1]:
        ids.pop()
    for index, city in enumerate(ids):
        if not first_id <= city < first_id + size:
            raise section.error(
                section.line_of_word(index),
                f"a fixed edge names city {city}, but the ids are {first_id} to "
                f"{first_id + size - 1}",
            )
    if len(ids) % 2:
        raise section.error(section.line_of_word(len(ids) - 1), "a fixed edge needs two cities")
    if fault := _first_fault(list(zip(ids[::2], ids[1::2], strict=True)), symmetric):
        index, cause = fault
        raise section.error(
            section.line_of_word(2 * index),
            f"the fixed edge {ids[2 * index]} {ids[2 * index + 1]} {cause}; "
            "fixed edges must form separate paths",
        )
    return np.array(ids, np.int64).reshape(-1, 2) - first_id


def _first_fault(edges: list[tuple[int, int]], symmetric: bool) -> tuple[int, str] | None:
    uses: Counter[tuple[str, int]] = Counter()
    sides, allowed, excess = (("at", "at"), 2, "third")
    if not symmetric:
        sides, allowed, excess = (("out of", "into"), 1, "second")
    other_end: dict[int, int] = {}
    for index, (a, b) in enumerate(edges):
        for side, city in zip(sides, (a, b), strict=True):
            uses[side, city] += 1
            if uses[side, city] > allowed:
                return index, f"is the {excess} {side} city {city}"
        end_a, end_b = other_end.pop(a, a), other_end.pop(b, b)
        if a == b or end_a == b:
            return index, "is repeated or closes a cycle"
        other_end[end_a], other_end[end_b] = end_b, end_a
    return None
