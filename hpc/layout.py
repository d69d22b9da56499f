"""A check that numba lays values out as `hpc/struct.py` writes them."""

import functools
from typing import NamedTuple

import numba
import numpy as np

from hpc.internals import relying_on_numba
from hpc.jit import kernel
from hpc.struct import Compiled, Struct

_ARRAY = ("meminfo", "parent", "nitems", "itemsize", "data", "shape", "strides")


class _Pair(NamedTuple):
    offset: int
    grid: np.ndarray


class _Data(Struct):
    pair: _Pair
    factor: float = 0.5
    seen: bool = False


class _Caller(Struct):
    function: Compiled
    data: _Data
    total: int = 7


@functools.cache
def check_layout() -> None:
    """Raises UnsupportedNumba."""
    with relying_on_numba():
        # First what needs no kernel, since one that took a size for an address would crash.
        model = numba.core.datamodel.default_manager[numba.float64[:, ::1]]
        if tuple(model._fields) != _ARRAY:
            raise ValueError(f"its arrays consist of {', '.join(model._fields)}")
        grid = np.arange(24, dtype=np.int32).reshape(4, 6)[1:, ::2]
        data = _Data(pair=_Pair(1000, grid))
        caller = _Caller(function=Compiled(_read, data, 0), data=data)
        _call(caller, 2)
        if (caller.total, data.seen) != (7 + 1000 + 20 + 9 + 4, True):
            raise ValueError("a test of its memory layout gave a wrong number")


@kernel
def _read(data: _Data, row: int) -> float:
    grid, data.seen = data.pair.grid, True
    return data.factor * (data.pair.offset + grid[row, 1] + grid.size + grid.itemsize)


@kernel
def _call(caller: _Caller, row: int) -> None:
    caller.total += int(caller.function(row) / caller.data.factor)
