"""The project's numba decorators.

`kernel` and `allocating_kernel` are entry points: called from Python, and cached on disk.
`inline` and `routine` are their helpers. These get no Python wrapper, which would double the
time to compile; called from Python, they run as the plain functions that they are.

All but `allocating_kernel` switch off numba's reference counting (`_nrt`), which otherwise costs
more than the work of a small function that takes a tuple of arrays. Such code cannot allocate.
"""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.extending import intrinsic, register_jitable

from hpc.cache import cache_folder, source_key

F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F) -> F:
    """Compile an entry point that allocates nothing."""
    return _entry_point(function, _nrt=False)


def allocating_kernel(function: F) -> F:
    """Compile an entry point that may create arrays. For set-up, not for hot loops."""
    return _entry_point(function, _nrt=True)


def inline(function: F) -> F:
    """Compile a small helper into each of its callers."""
    return cast(F, register_jitable(_nrt=False, error_model="numpy", forceinline=True)(function))


def routine(function: F) -> F:
    """Compile a large helper once. Each call copies its tuples, so keep calls out of hot loops."""
    return cast(F, register_jitable(_nrt=False, error_model="numpy")(function))


@intrinsic
def _population_count(context: Any, word: Any) -> Any:
    return word(word), lambda context, builder, signature, arguments: builder.ctpop(arguments[0])


@inline
def count_bits(word: int) -> int:
    """For compiled code only: one instruction."""
    return _population_count(word)


def _entry_point(function: F, **options: bool) -> F:
    source = Path(function.__code__.co_filename).resolve()
    # numba reads its cache folder when it decorates; the user's own functions keep theirs.
    users_folder = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(cache_folder() / source_key(source))
    try:
        # Without the GIL, a long kernel leaves the main thread free to answer signals.
        decorate = numba.njit(
            cache=True, nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options
        )
        return cast(F, decorate(function))
    finally:
        numba.config.CACHE_DIR = users_folder
