"""A partial packing: bins that are never overfull, and a pool of the items that are in none."""

import numpy as np

from hpc.jit import inline, routine
from hpc.struct import Struct
from problems.binpacking.first_fit import Packer
from problems.encodings.operators import copy

NONE = -1


class Bins(Struct):
    first: np.ndarray
    """By bin: the head of its list of items."""
    following: np.ndarray
    """By item."""
    room: np.ndarray
    pool: np.ndarray
    count: int = 0
    pooled: int = 0


def new_bins(packer: Packer) -> Bins:
    items = len(packer.sizes)
    return Bins(
        first=np.zeros(packer.leaves, np.int32),
        following=np.zeros(items, np.int32),
        room=np.zeros(packer.leaves, np.int64),
        pool=np.zeros(items, np.int32),
    )


@routine
def fill(bins: Bins, packer: Packer, count: int) -> None:
    """Take over the packer's last packing."""
    bins.count, bins.pooled = count, 0
    for at in range(count):
        bins.first[at], bins.room[at] = NONE, packer.capacity
    for item in range(len(packer.sizes)):
        put(bins, packer.bin_of[item], item, packer.sizes[item])


@inline
def put(bins: Bins, at: int, item: int, size: int) -> None:
    bins.following[item], bins.first[at] = bins.first[at], item
    bins.room[at] -= size


@inline
def unpack(bins: Bins, at: int, item: int, size: int) -> None:
    """From its bin to the pool."""
    before = bins.first[at]
    if before == item:
        bins.first[at] = bins.following[item]
    else:
        while bins.following[before] != item:
            before = bins.following[before]
        bins.following[before] = bins.following[item]
    bins.room[at] += size
    bins.pool[bins.pooled] = item
    bins.pooled += 1


@routine
def dissolve(bins: Bins, packer: Packer, at: int) -> None:
    """Its items go to the pool, and the last bin takes its number."""
    while bins.first[at] != NONE:
        unpack(bins, at, bins.first[at], packer.sizes[bins.first[at]])
    bins.count -= 1
    bins.first[at], bins.room[at] = bins.first[bins.count], bins.room[bins.count]


@routine
def keep_lists(bins: Bins, kept: Bins) -> None:
    """Enough for `write_order`, and far cheaper than following the lists."""
    kept.count, kept.pooled = bins.count, bins.pooled
    copy(bins.first[: bins.count], kept.first)
    copy(bins.following, kept.following)
    copy(bins.pool[: bins.pooled], kept.pool)


@routine
def write_order(bins: Bins, order: np.ndarray) -> None:
    """Bin after bin, and then the pool."""
    place = 0
    for at in range(bins.count):
        item = bins.first[at]
        while item != NONE:
            order[place], item, place = item, bins.following[item], place + 1
    for index in range(bins.pooled):
        order[place + index] = bins.pool[index]
