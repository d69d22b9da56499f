"""Ranks fill the cores already, so libraries should not start threads of their own."""

import contextlib
import os
import threading
from collections.abc import Iterator

THREAD_COUNTS = {
    "openmp": "OMP_NUM_THREADS",
    "openblas": "OPENBLAS_NUM_THREADS",
    "mkl": "MKL_NUM_THREADS",
    "numba": "NUMBA_NUM_THREADS",
}


def use_one_thread() -> None:
    """Takes effect for libraries that are imported afterwards, unless the user chose otherwise."""
    for variable in THREAD_COUNTS.values():
        os.environ.setdefault(variable, "1")


class _Runs:
    """The limits are the whole process's, so the last of several runs lifts them."""

    lock = threading.Lock()
    count = 0
    limits = contextlib.ExitStack()


@contextlib.contextmanager
def one_thread_meanwhile() -> Iterator[None]:
    """The same for the BLAS and OpenMP of a user's program, which will want its threads back."""
    with _Runs.lock:
        if not _Runs.count:
            _Runs.limits.enter_context(_limited())
        _Runs.count += 1
    try:
        yield
    finally:
        with _Runs.lock:
            _Runs.count -= 1
            if not _Runs.count:
                _Runs.limits.close()


@contextlib.contextmanager
def _limited() -> Iterator[None]:
    # numba refuses a count that changes after it has loaded.
    unset = {n: v for n, v in THREAD_COUNTS.items() if v not in os.environ and n != "numba"}
    if not unset:
        yield
        return
    from threadpoolctl import ThreadpoolController

    def libraries() -> list:
        return ThreadpoolController().select(internal_api=list(unset)).lib_controllers

    before = {library.filepath: library.num_threads for library in libraries()}
    for library in libraries():
        library.set_num_threads(1)
    # For those that are loaded meanwhile: SciPy, for one, has a BLAS of its own.
    os.environ.update(dict.fromkeys(unset.values(), "1"))
    try:
        yield
    finally:
        for variable in unset.values():
            os.environ.pop(variable, None)
        for library in libraries():
            library.set_num_threads(before.get(library.filepath, len(os.sched_getaffinity(0))))
