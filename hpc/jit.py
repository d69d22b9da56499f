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
from llvmlite import ir
from numba.extending import intrinsic, register_jitable

from hpc.cache import cache_folder, source_key
from hpc.cache_files import caching_in
from hpc.internals import relying_on_numba

with relying_on_numba():
    from numba.core import cgutils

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


def _entry_point(function: F, **options: bool) -> F:
    source = Path(function.__code__.co_filename).resolve()
    with caching_in(cache_folder() / source_key(source)), relying_on_numba():
        # Without the GIL, a long kernel leaves the main thread free to answer signals.
        decorate = numba.njit(
            cache=True, nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options
        )
        return cast(F, decorate(function))


# Single instructions that numba has no name for. They work in compiled code only.


@intrinsic
def count_bits(typing: Any, word: Any) -> Any:
    return word(word), lambda context, builder, signature, arguments: builder.ctpop(arguments[0])


@intrinsic
def lowest_bit(typing: Any, word: Any) -> Any:
    """The place of the lowest set bit, of a word that has one."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], ir.Constant(ir.IntType(1), 1))

    return word(word), generate


@intrinsic
def prefetch(typing: Any, array: Any, index: Any) -> Any:
    """Start to load an element of a flat array that will be needed soon."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        data = context.make_array(array)(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(data, [arguments[1]]), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, *[cgutils.int32_t] * 3])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        for_writing, keep_in_all_caches, is_data = map(cgutils.int32_t, (1, 3, 1))
        builder.call(function, [address, for_writing, keep_in_all_caches, is_data])

    return numba.void(array, index), generate
