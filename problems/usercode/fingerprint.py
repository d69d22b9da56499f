"""A hash of all that a function can be seen to depend on, for comparing it between ranks.

Equal hashes spare a dear call. Unequal ones prove nothing: a rank may only name its scratch folder.
"""

import contextlib
import functools
import hashlib
import inspect
import numbers
import os
import re
from collections.abc import Iterator, Mapping
from types import CodeType
from typing import Any

import numpy as np

from problems.usercode.source import Described

_DEPTH = 6
_MOST_VALUES = 100_000
_ASKS_FOR_RANK = re.compile(r"(Get_)?rank|\w+_(RANK|PROCID)")


def fingerprint(function: Any) -> str:
    digest = hashlib.sha256()
    seen: dict[int, Any] = {}
    level = [function]
    for _ in range(_DEPTH):
        following: list[Any] = []
        for value in level[:_MOST_VALUES]:
            if (plain := _as_bytes(value)) is not None:
                digest.update(plain)
            elif id(value) not in seen:
                seen[id(value)] = value  # Keeps it alive, and so its id its own.
                following += _parts(value)
        level = following
    return digest.hexdigest()


def _as_bytes(value: Any) -> bytes | None:
    if isinstance(value, np.ndarray) and value.dtype != object:
        return value.tobytes()
    if isinstance(value, numbers.Number | str | bytes | os.PathLike | range | None):
        return repr(value).encode()
    return None


def _parts(value: Any) -> Iterator[Any]:
    value = getattr(value, "py_func", value) if callable(value) else value
    if inspect.isfunction(value):
        yield from _of_function(value)
    elif inspect.ismethod(value):
        yield from (value.__func__, value.__self__)
    elif isinstance(value, functools.partial):
        yield from (value.func, value.args, value.keywords)
    elif isinstance(value, Described):
        yield from (value._text(), value._data())
    elif isinstance(value, Mapping):
        yield from (each for pair in value.items() for each in pair)
    elif isinstance(value, list | tuple):
        yield from value
    elif isinstance(value, set | frozenset):
        yield from sorted(filter(None, map(_as_bytes, value)))
    elif inspect.isclass(value):
        yield from (each for name, each in vars(value).items() if name != "__dict__")
    elif not inspect.ismodule(value):
        yield from (type(value), getattr(value, "__dict__", None))


def _of_function(function: Any) -> Iterator[Any]:
    if "-packages/" in function.__code__.co_filename:
        yield function.__qualname__  # A library's, whose globals are caches and counters.
    else:
        names = list(_names(function.__code__))
        yield from (function.__globals__.get(name) for name in names)
        if any(map(_ASKS_FOR_RANK.fullmatch, names)):
            yield os.getpid()
    yield from (function.__code__.co_code, function.__defaults__, function.__kwdefaults__)
    for cell in function.__closure__ or ():
        with contextlib.suppress(ValueError):  # Not set yet.
            yield cell.cell_contents


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)
        elif isinstance(constant, str):
            yield constant
