"""Parallel metaheuristics for clusters. The names in `__all__` are the whole public API."""

from typing import TYPE_CHECKING, Any

from skerry._names import refuse_shadowed_packages

if TYPE_CHECKING:
    from skerry._api import (
        Bits,
        Box,
        Choice,
        Command,
        InputError,
        Integer,
        Permutation,
        Problem,
        Real,
        Result,
        Stopped,
        load,
        load_study,
        resume,
        solve,
    )

__all__ = [
    "Bits",
    "Box",
    "Choice",
    "Command",
    "InputError",
    "Integer",
    "Permutation",
    "Problem",
    "Real",
    "Result",
    "Stopped",
    "load",
    "load_study",
    "resume",
    "solve",
]
__version__ = "0.1.0"

refuse_shadowed_packages()


def __getattr__(name: str) -> Any:
    # Loaded on first use: the command must catch signals and set thread counts before numpy loads.
    if name not in __all__:
        raise AttributeError(f"module 'skerry' has no attribute {name!r}")
    from skerry import _api

    return getattr(_api, name)


def __dir__() -> list[str]:
    return __all__
