"""One step of the beam: rate the successors of a layer, and build only those that survive."""

from typing import Any, NamedTuple

import numpy as np

from hpc.jit import inline, kernel, lowest_bit, prefetch
from solvers.tournament.beam.bounds import Bound, cost_of_extra_trips, rise
from solvers.tournament.beam.states import (
    Layer,
    Season,
    guest_and_host,
    hash_of,
    next_team,
    play,
)
from solvers.tournament.beam.team import MAY_HOST, MAY_TRAVEL, after_hosting, after_visiting, unpack

SUCCESSOR = np.dtype(
    [("key", "f8"), ("hash", "u8"), ("value", "i8"), ("parent", "u4"), ("game", "i4")],
    align=True,
)
FILLING = np.dtype([("count", "i8"), ("cutoff", "f8")], align=True)
NOISE_BITS = 12

_LOOK_AHEAD = 12


class Pool(NamedTuple):
    """The successors whose keys, f plus noise, lie below the cutoff."""

    successors: np.ndarray
    filling: np.ndarray
    """One FILLING."""
    noise: np.ndarray
    """Rising quantiles. A state's hash picks one, so equal states get the same on any worker."""
    options: np.ndarray
    """Scratch: a bit for each host that a team can visit in this round."""
    words: np.ndarray
    knapsack: np.ndarray


@kernel
def expand(layer: Layer, first: int, end: int, season: Season, bound: Bound, pool: Pool) -> int:
    """Lines 4 to 13 of the paper's Algorithm 1. Returns `end`, or where the pool ran full."""
    for parent in range(first, end):
        if pool.filling[0].count + 2 * len(pool.options) > len(pool.successors):
            return parent
        head, words = layer.heads[parent], layer.teams[parent]
        pending = head.pending
        _list_options(words, pending, season, pool.options)
        team = next_team(season, pending)
        as_host = value = head.travel + head.remaining
        if words[team] & MAY_HOST:
            as_host += rise(bound, team, words[team], team)
        hosts, others = pool.options[team], pending ^ 1 << team
        while others:
            other = lowest_bit(others)
            others &= others - 1
            for away in range(1 - (pool.options[other] >> team & 1), 1 + (hosts >> other & 1)):
                own = value + rise(bound, team, words[team], other) if away else as_host
                after = own + rise(bound, other, words[other], other if away else team)
                if after + pool.noise[0] < pool.filling[0].cutoff:
                    _consider(layer, parent, (team, 2 * other + away), after, season, bound, pool)
    return end


@inline
def _list_options(words: np.ndarray, pending: int, season: Season, options: np.ndarray) -> None:
    hosts = 0
    for team in range(len(words)):
        hosts |= (words[team] & MAY_HOST != 0) << team
    for team in range(len(words)):
        own = unpack(words[team])
        options[team] = own.visits & hosts & pending & ~(1 << own.last)
        options[team] *= words[team] & MAY_TRAVEL != 0
    # Reversing a schedule exchanges which of two teams visits the other first.
    one, other = season.order[0], season.order[1]
    if season.one_direction and unpack(words[one]).visits >> other & 1:
        options[other] &= ~(1 << one)


@inline
def _all_can_play(options: np.ndarray, pending: int, one: int, other: int) -> bool:
    """Whether, once these two have played, no team is left without a game in this round."""
    rest = unchecked = pending ^ (1 << one | 1 << other)
    playing = 0
    while unchecked and playing != rest:
        team = lowest_bit(unchecked)
        unchecked &= unchecked - 1
        hosts = options[team] & rest
        playing |= hosts | (hosts != 0) << team
    return playing == rest


@inline
def _consider(
    layer: Layer,
    parent: int,
    move: tuple[int, int],
    value: int,
    season: Season,
    bound: Bound,
    pool: Pool,
) -> None:
    head, words, filling = layer.heads[parent], layer.teams[parent], pool.filling[0]
    guest, host = guest_and_host(move[0], move[1])
    guests = after_visiting(words[guest], host, bound.limit)
    hosts = after_hosting(words[host], guest, bound.limit)
    hash = head.hash + hash_of(season, guest, guests) - hash_of(season, guest, words[guest])
    hash += hash_of(season, host, hosts) - hash_of(season, host, words[host])
    key = value + _noise(pool.noise, hash)
    if key >= filling.cutoff or not _all_can_play(pool.options, head.pending, guest, host):
        return
    if bound.least_legs:
        for team in range(len(words)):
            pool.words[team] = guests if team == guest else hosts if team == host else words[team]
        legs = head.legs + 1 + unpack(words[host]).away
        key += cost_of_extra_trips(bound, pool.words, legs, pool.knapsack)
    if key < filling.cutoff:
        new = pool.successors[filling.count]
        new.key, new.hash, new.value = key, hash, value
        new.parent, new.game = parent, move[1]
        filling.count += 1


@inline
def _noise(quantiles: np.ndarray, hash: np.uint64) -> float:
    """With a fraction that only breaks ties."""
    fraction = np.int64(hash >> np.uint64(20) & np.uint64(2**32 - 1)) * 2.0**-32
    return quantiles[hash >> np.uint64(64 - NOISE_BITS)] + fraction


@kernel
def merge_equal_states(successors: np.ndarray, slots: np.ndarray, keys: np.ndarray) -> None:
    """Fill `keys`, with infinity for each successor that has an equal on a shorter path.

    `slots` is scratch for a hash table, with a length that is a power of two.
    """
    mask = len(slots) - 1
    slots[:] = -1
    for index in range(len(successors)):
        coming = successors[min(index + _LOOK_AHEAD, len(successors) - 1)]
        prefetch(slots, np.int64(coming.hash) & mask)
        own = successors[index]
        slot, keys[index] = np.int64(own.hash) & mask, own.key
        tag: Any = np.int64(own.hash >> np.uint64(33))
        while slots[slot] >= 0 and not _holds(slots[slot], tag, own.hash, successors):
            slot = (slot + 1) & mask
        rival = slots[slot] & 0xFFFFFFFF
        if slots[slot] >= 0 and successors[rival].value <= own.value:
            keys[index] = np.inf
            continue
        if slots[slot] >= 0:
            keys[rival] = np.inf
        slots[slot] = tag << 32 | index


@inline
def _holds(entry: int, tag: int, hash: np.uint64, successors: np.ndarray) -> bool:
    """An entry has part of the hash beside the index, which spares most looks at the successor."""
    return entry >> 32 == tag and successors[entry & 0xFFFFFFFF].hash == hash


@kernel
def keep_below(successors: np.ndarray, keys: np.ndarray, cutoff: float, most: int) -> int:
    """Move the successors below the cutoff to the front, in their order, and count them."""
    kept = 0
    for index in range(len(successors)):
        successors[kept] = successors[index]
        kept += (keys[index] < cutoff) & (kept < most)
    return kept


@kernel
def build(
    parents: Layer, successors: np.ndarray, depth: int, season: Season, bound: Bound, layer: Layer
) -> None:
    """`depth` games have been played in the parents."""
    word, shift = depth >> 3, 8 * (depth & 7)
    for row in range(len(successors)):
        successor = successors[row]
        parent, game = successor.parent, successor.game
        layer.heads[row] = parents.heads[parent]
        for team in range(layer.teams.shape[1]):
            layer.teams[row, team] = parents.teams[parent, team]
        for earlier in range(word + 1):
            layer.games[row, earlier] = parents.games[parent, earlier]
        layer.games[row, word] = layer.games[row, word] & ((1 << shift) - 1) | game << shift
        play(layer, row, season, bound, game)
        head = layer.heads[row]
        head.hash, head.remaining = successor.hash, successor.value - head.travel
