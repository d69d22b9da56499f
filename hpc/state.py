"""State that a class declares once, as annotations, and that checkpoints then save and restore.

    class Walker(Stateful):
        _steps: Saved[int]
        _rng: SavedInPlace[np.ndarray]
        _best_tour: Annotated[np.ndarray, Save("best")]

A field is stored under its name without the underscore, unless `Save` gives another. Stored names
are part of the result file's format. Override `restore` to recompute what follows from the fields.
"""

import dataclasses
import functools
import typing
from typing import Annotated, Any, NamedTuple, TypeVar

import numpy as np

# Named arrays, numbers, strings and nested states: what HDF5 holds without a pickle.
State = dict[str, Any]

T = TypeVar("T")


class Save(NamedTuple):
    name: str = ""
    in_place: bool = False
    """For an array that others refer to, such as a random stream."""
    leave_out: tuple[str, ...] = ()
    """Those fields of a Struct that never change, or that are recomputed."""


Saved = Annotated[T, Save()]
SavedInPlace = Annotated[T, Save(in_place=True)]


class Stateful:
    """A field may be a number, text, an array, a Struct, a NamedTuple or dataclass of these, a list
    or a dict by number of these, or an object with `state` and `restore`. None is not stored.
    """

    def state(self) -> State:
        """All that cannot be recomputed, the random stream included. Changes nothing."""
        values = ((getattr(self, name), kind, how) for name, kind, how in self._saved_fields())
        return {how.name: _stored(v, kind, how) for v, kind, how in values if v is not None}

    def restore(self, state: State) -> None:
        """Make a new object continue exactly as the one that gave `state` would have."""
        for name, kind, how in self._saved_fields():
            if how.name not in state:
                continue
            own: Any = getattr(self, name, None)
            stored = state[how.name]
            if how.in_place:
                own[...] = stored
            elif _is_struct(own):
                from hpc.struct import restore_state

                restore_state(own, stored)
            elif hasattr(own, "restore"):
                own.restore(stored)
            else:
                setattr(self, name, _rebuilt(stored, kind))

    @classmethod
    @functools.cache
    def _saved_fields(cls) -> list[tuple[str, Any, Save]]:
        return [
            (name, hint.__origin__, how._replace(name=how.name or name.lstrip("_")))
            for name, hint in typing.get_type_hints(cls, include_extras=True).items()
            for how in getattr(hint, "__metadata__", ())
        ]


def _is_struct(value: Any) -> bool:
    return hasattr(value, "_numba_type_")  # Importing Struct would load numba for every command.


@functools.cache
def _members(kind: Any) -> dict[str, Any]:
    """Of a NamedTuple or a dataclass; else nothing."""
    is_record = dataclasses.is_dataclass(kind) or hasattr(kind, "_fields")
    return typing.get_type_hints(kind) if is_record else {}


def _stored(value: Any, kind: Any, how: Save = Save()) -> Any:  # noqa: B008
    if _is_struct(value):
        from hpc.struct import state_of

        return state_of(value, how.leave_out)
    if hasattr(value, "state"):
        return value.state()
    if members := _members(kind):
        return {name: _stored(getattr(value, name), each) for name, each in members.items()}
    origin, (*keys, inner) = typing.get_origin(kind), typing.get_args(kind) or [None]
    if origin is list:
        if not _members(inner):
            return np.array(value, np.int64 if inner is int else None)
        return {str(place): _stored(each, inner) for place, each in enumerate(value)}
    if origin is dict and keys == [int]:
        return {str(key): _stored(each, inner) for key, each in value.items()}
    return value.copy() if isinstance(value, np.ndarray) else value


def _rebuilt(stored: Any, kind: Any) -> Any:
    if members := _members(kind):
        return kind(**{name: _rebuilt(value, members[name]) for name, value in stored.items()})
    origin, (*keys, inner) = typing.get_origin(kind), typing.get_args(kind) or [None]
    if origin is list:
        if not _members(inner):
            return list(stored) if inner is np.ndarray else stored.tolist()
        return [_rebuilt(stored[str(place)], inner) for place in range(len(stored))]
    if origin is dict and keys == [int]:
        return {int(key): _rebuilt(each, inner) for key, each in stored.items()}
    return stored.copy() if isinstance(stored, np.ndarray) else stored
