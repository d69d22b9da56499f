"""Ranks fill the cores already, so libraries should not start threads of their own."""

import os

_THREAD_COUNTS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS")


def use_one_thread() -> None:
    """Takes effect for libraries that are imported afterwards, unless the user chose otherwise."""
    for variable in _THREAD_COUNTS:
        os.environ.setdefault(variable, "1")
