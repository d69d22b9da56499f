"""Whether the pool fits into two bins."""

import numpy as np

from hpc.jit import inline, routine
from problems.binpacking.first_fit import Packer
from solvers.binpacking.bins import Bins

EXACT_ITEMS = 10


@routine
def split_pool(bins: Bins, packer: Packer, loads: np.ndarray) -> tuple[bool, int]:
    """If it finds a way, the pool lists one bin's items first. Returns that, and the effort.

    It tries all subsets of the first `EXACT_ITEMS`, with `loads` as scratch. Any further items go
    to the lighter bin.
    """
    pool, capacity, total = bins.pool, packer.capacity, 0
    for place in range(bins.pooled):
        total += packer.sizes[pool[place]]
        if total > 2 * capacity:
            return False, place
    exact = min(bins.pooled, EXACT_ITEMS)
    loads[0], end = _balance(bins, packer, exact)
    subset, place = 0, -1
    while not total - capacity <= loads[subset] <= capacity:
        subset += 1
        place += subset == 1 << (place + 1)
        if place == exact:
            return False, bins.pooled + subset // 4
        loads[subset] = loads[subset - (1 << place)] + packer.sizes[pool[place]]
    front = 0
    for place in range(end):
        if place >= exact or subset >> place & 1:
            pool[front], pool[place] = pool[place], pool[front]
            front += 1
    return True, bins.pooled + subset // 4


@inline
def _balance(bins: Bins, packer: Packer, start: int) -> tuple[int, int]:
    """Halve the pool from `start` on. Returns the load of the front half, and where that ends."""
    pool, front, back, end = bins.pool, 0, 0, start
    for place in range(start, bins.pooled):
        if front <= back:
            front += packer.sizes[pool[place]]
            pool[end], pool[place] = pool[place], pool[end]
            end += 1
        else:
            back += packer.sizes[pool[place]]
    return front, end
