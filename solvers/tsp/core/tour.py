"""A tour as a two-level list whose reversals can be undone.

Cities sit still in an array of slots. The tour is a ring of segments, each a range of slots read
upwards or downwards. A reversal splits two segments and turns those in between; undoing it joins
them again. Only when kept reversals have made some sqrt(n) more segments is the array rewritten,
so that a reversal costs O(sqrt(n)), amortised. No answer depends on where the segments end.
"""

import math
from typing import NamedTuple

import numpy as np

from hpc.jit import inline, kernel, routine
from problems.tsp.distance import Space, distance, distances

BACKWARD, FORWARD = 0, 1
FIXED = -(1 << 62)
"""The stored length of a fixed edge: no move gains by removing it."""
LOG_SIZE = 4096

# A city's two links and their lengths are indexed by side: towards lower slots, or higher.
# `mark` fills what would be padding, and is the search's to use.
CITY = np.dtype(
    [("length", "i8", 2), ("link", "u4", 2), ("slot", "u4"), ("mark", "u4")], align=True
)
# The city in a slot has the place `offset + sign * slot`. `parent` is what it was split from.
SEGMENT = np.dtype(
    [(name, "i4") for name in ("offset", "sign", "low", "high")]
    + [(name, "u4") for name in ("previous", "next", "parent")]
)
REVERSAL = np.dtype(
    [(name, "u4") for name in ("before", "first", "last", "after")]
    + [(name, "i8") for name in ("length_before", "length_after", "segments")]
)
# The fingerprint is a hash of the edges that changed, which tells when a tour has come back.
STATUS = np.dtype([(name, "i8") for name in ("length", "fingerprint", "segments", "logged")])


class Tour(NamedTuple):
    cities: np.ndarray
    city_in: np.ndarray
    segment_of: np.ndarray
    """Like `city_in`, by slot."""
    segments: np.ndarray
    log: np.ndarray
    status: np.ndarray


def empty_tour(size: int) -> Tour:
    return Tour(
        cities=np.zeros(size, CITY),
        city_in=np.zeros(size, np.uint32),
        segment_of=np.zeros(size, np.uint16),
        segments=np.zeros(_most_segments(size) + 2 * LOG_SIZE, SEGMENT),
        log=np.zeros(LOG_SIZE, REVERSAL),
        status=np.zeros(1, STATUS),
    )


def load(tour: Tour, space: Space, order: np.ndarray, fixed_places: np.ndarray) -> None:
    lengths = distances(space, order, np.roll(order, -1))
    tour.status["length"] = lengths.sum()
    lengths[fixed_places] = FIXED
    tour.city_in[:] = order
    _link(tour, lengths)


def order_of(tour: Tour) -> np.ndarray:
    """The cities by place."""
    order = np.empty_like(tour.city_in)
    _write_order(tour, order)
    return order


@inline
def place(tour: Tour, city: int) -> int:
    """How far along the tour a city is, from 0 to n - 1."""
    segment = _segment(tour, city)
    return segment["offset"] + segment["sign"] * tour.cities[city]["slot"]


@inline
def side(tour: Tour, city: int, direction: int) -> int:
    """Which of a city's two links leads in a direction."""
    return (direction ^ (_segment(tour, city)["sign"] < 0)) & 1


@inline
def adjacent(tour: Tour, city: int, direction: int) -> int:
    return tour.cities[city]["link"][side(tour, city, direction)]


@inline
def edge_length(tour: Tour, city: int, direction: int) -> int:
    return tour.cities[city]["length"][side(tour, city, direction)]


@inline
def is_new(tour: Tour, a: int, b: int) -> bool:
    """Whether the tour lacked its edge (a, b) at the last commit."""
    for index in range(tour.status[0]["logged"]):
        entry = tour.log[index]
        before, first, last, after = entry["before"], entry["first"], entry["last"], entry["after"]
        if same_edge(a, b, before, first) | same_edge(a, b, last, after):
            return False
        if same_edge(a, b, before, last) | same_edge(a, b, first, after):
            return True
    return False


@inline
def same_edge(a: int, b: int, c: int, d: int) -> bool:
    return ((a == c) & (b == d)) | ((a == d) & (b == c))


@routine
def flip(tour: Tour, space: Space, outside: int, first: int, last: int) -> None:
    """Reverse the path from `first` to `last` that leads away from first's neighbour `outside`."""
    if adjacent(tour, outside, FORWARD) != first:
        first, last = last, first
    if place(tour, first) > place(tour, last):
        first, last = adjacent(tour, last, FORWARD), adjacent(tour, first, BACKWARD)
    if first == last:
        return
    status = tour.status[0]
    entry = tour.log[status["logged"]]
    status["logged"] += 1
    entry["first"], entry["last"], entry["segments"] = first, last, status["segments"]
    entry["length_before"] = edge_length(tour, first, BACKWARD)
    entry["length_after"] = edge_length(tour, last, FORWARD)
    before, after = adjacent(tour, first, BACKWARD), adjacent(tour, last, FORWARD)
    entry["before"], entry["after"] = before, after
    for city in (before, last):
        _split_after(tour, city)
    _reverse(tour, first, last, distance(space, before, last), distance(space, first, after))


@routine
def undo(tour: Tour, keep: int) -> None:
    """Take back all but the first `keep` reversals in the log."""
    status = tour.status[0]
    while status["logged"] > keep:
        status["logged"] -= 1
        entry = tour.log[status["logged"]]
        _reverse(tour, entry["last"], entry["first"], entry["length_before"], entry["length_after"])
        while status["segments"] > entry["segments"]:
            _join_newest(tour)


@routine
def commit(tour: Tour) -> None:
    """Make the logged reversals final."""
    tour.status[0]["logged"] = 0
    if tour.status[0]["segments"] <= _most_segments(len(tour.cities)):
        return
    for index in range(tour.status[0]["segments"]):
        segment = tour.segments[index]
        offset, sign = segment["offset"], segment["sign"]
        for slot in range(segment["low"], segment["high"] + 1):
            city = tour.cities[tour.city_in[slot]]
            city["slot"] = offset + sign * slot
            if sign < 0:
                link, length = city["link"], city["length"]
                link[0], link[1], length[0], length[1] = link[1], link[0], length[1], length[0]
    for index in range(len(tour.cities)):
        tour.city_in[tour.cities[index]["slot"]] = index
    _cut_evenly(tour)


@inline
def _most_segments(size: int) -> int:
    return 8 + int(2 * math.sqrt(size))


@inline
def _segment(tour: Tour, city: int) -> np.void:
    return tour.segments[tour.segment_of[tour.cities[city]["slot"]]]


@inline
def _reverse(tour: Tour, first: int, last: int, length_before: int, length_after: int) -> None:
    """Reverse a run of whole segments, given the lengths of the two new edges."""
    before, after = adjacent(tour, first, BACKWARD), adjacent(tour, last, FORWARD)
    status = tour.status[0]
    status["length"] += length_before - edge_length(tour, first, BACKWARD)
    status["length"] += length_after - edge_length(tour, last, FORWARD)
    status["fingerprint"] ^= _hash(before, first) ^ _hash(last, after)
    status["fingerprint"] ^= _hash(before, last) ^ _hash(first, after)
    mirror = place(tour, first) + place(tour, last)
    index, end = tour.segment_of[tour.cities[first]["slot"]], _segment(tour, last)["next"]
    while index != end:
        segment = tour.segments[index]
        index = segment["next"]
        segment["next"], segment["previous"] = segment["previous"], index
        segment["offset"], segment["sign"] = mirror - segment["offset"], -segment["sign"]
    _connect(tour, before, last, length_before)
    _connect(tour, first, after, length_after)


@inline
def _hash(a: int, b: int) -> int:
    mixed = (np.int64(a) + 0x2545F4914F6CDD1D) * (np.int64(b) + 0x2545F4914F6CDD1D)
    return (mixed ^ (mixed >> 29)) * 0x5851F42D4C957F2D  # type: ignore[return-value]


@inline
def _connect(tour: Tour, tail: int, head: int, length: int) -> None:
    """Lead from the end of one segment to the start of another."""
    leaving, entering = tour.cities[tail], tour.cities[head]
    out, back = side(tour, tail, FORWARD), side(tour, head, BACKWARD)
    leaving["link"][out], leaving["length"][out] = head, length
    entering["link"][back], entering["length"][back] = tail, length
    _chain(tour.segments, tour.segment_of[leaving["slot"]], tour.segment_of[entering["slot"]])


@inline
def _chain(segments: np.ndarray, earlier: int, later: int) -> None:
    segments[earlier]["next"], segments[later]["previous"] = later, earlier


@inline
def _split_after(tour: Tour, city: int) -> None:
    """Make a city the last of its segment. The shorter part becomes a new segment."""
    parent = tour.segment_of[tour.cities[city]["slot"]]
    old = tour.segments[parent]
    cut = tour.cities[city]["slot"] + (old["sign"] > 0)
    if cut == old["low"] or cut > old["high"]:
        return
    index = tour.status[0]["segments"]
    tour.status[0]["segments"] += 1
    new = tour.segments[index]
    new["offset"], new["sign"], new["parent"] = old["offset"], old["sign"], parent
    takes_low = cut - old["low"] <= old["high"] - cut
    if takes_low:
        new["low"], new["high"], old["low"] = old["low"], cut - 1, cut
    else:
        new["low"], new["high"], old["high"] = cut, old["high"], cut - 1
    earlier, later = (old["previous"], parent)
    if takes_low != (old["sign"] > 0):
        earlier, later = parent, old["next"]
    _chain(tour.segments, earlier, index)
    _chain(tour.segments, index, later)
    _label(tour.segment_of, new, index)


@inline
def _join_newest(tour: Tour) -> None:
    tour.status[0]["segments"] -= 1
    new = tour.segments[tour.status[0]["segments"]]
    old = tour.segments[new["parent"]]
    old["low"], old["high"] = min(old["low"], new["low"]), max(old["high"], new["high"])
    _chain(tour.segments, new["previous"], new["next"])
    _label(tour.segment_of, new, new["parent"])


@inline
def _label(segment_of: np.ndarray, segment: np.void, index: int) -> None:
    # Unsigned, or numba's test for negative indices keeps the loop from being vectorised.
    for slot in range(np.uint64(segment["low"]), np.uint64(segment["high"] + 1)):
        segment_of[slot] = index


@routine
def _cut_evenly(tour: Tour) -> None:
    """Start again with a few long segments, when each city's slot is its place."""
    size = len(tour.cities)
    count = 1 + int(math.sqrt(size)) // 8
    tour.status[0]["segments"] = count
    for index in range(count):
        segment = tour.segments[index]
        segment["offset"], segment["sign"] = 0, 1
        segment["low"], segment["high"] = index * size // count, (index + 1) * size // count - 1
        segment["previous"], segment["next"] = (index - 1) % count, (index + 1) % count
        _label(tour.segment_of, segment, index)


@kernel
def _link(tour: Tour, lengths: np.ndarray) -> None:
    for slot in range(len(lengths)):
        city, previous = tour.cities[tour.city_in[slot]], tour.cities[tour.city_in[slot - 1]]
        city["slot"] = slot
        city["link"][0], previous["link"][1] = tour.city_in[slot - 1], tour.city_in[slot]
        city["length"][0] = previous["length"][1] = lengths[slot - 1]
    _cut_evenly(tour)


@kernel
def _write_order(tour: Tour, order: np.ndarray) -> None:
    for index in range(tour.status[0]["segments"]):
        segment = tour.segments[index]
        for slot in range(segment["low"], segment["high"] + 1):
            order[segment["offset"] + segment["sign"] * slot] = tour.city_in[slot]
