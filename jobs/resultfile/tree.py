"""Nested dicts as HDF5: a dict is a group, an array a dataset, and anything else an attribute."""

from collections.abc import Mapping
from typing import Any

import h5py
import numpy as np


def write_tree(group: h5py.Group, tree: Mapping[str, Any]) -> None:
    for name, value in tree.items():
        if isinstance(value, Mapping):
            write_tree(group.create_group(name, track_order=True), value)
        elif isinstance(value, np.ndarray):
            # Kernels check no bounds, so damage has to show when the array is read.
            checksum = value.size > 0 and value.ndim > 0
            group.create_dataset(name, data=_encoded(value), fletcher32=checksum)
        elif isinstance(value, str):
            # Strings of variable length live in a heap with no checksum, where damage hangs HDF5.
            text = value.encode()
            group.attrs.create(name, text, dtype=h5py.string_dtype("utf-8", max(1, len(text))))
        else:
            group.attrs[name] = h5py.Empty("f8") if value is None else value


def read_attributes(group: h5py.Group) -> dict[str, Any]:
    return {name: _plain(value) for name, value in group.attrs.items()}


def read_tree(group: h5py.Group) -> dict[str, Any]:
    tree = read_attributes(group)
    for name in group:
        member = group[name]
        tree[name] = read_tree(member) if isinstance(member, h5py.Group) else read_array(member)
    return tree


def read_array(dataset: h5py.Dataset) -> np.ndarray:
    return _with_text_as(dataset[...], "S", lambda text: np.strings.decode(text, "utf-8"))


def _encoded(array: np.ndarray) -> np.ndarray:
    return _with_text_as(array, "U", lambda text: np.strings.encode(text, "utf-8"))


def _with_text_as(array: np.ndarray, kind: str, convert: Any) -> np.ndarray:
    """HDF5 has no type for numpy's strings, so they are stored as UTF-8 bytes."""
    names = array.dtype.names
    if names is None:
        if array.dtype.kind != kind:
            return array
        return convert(array) if array.size else array.astype("U1" if kind == "S" else "S1")
    if all(array.dtype[name].kind != kind for name in names):
        return array
    columns = [_with_text_as(array[name], kind, convert) for name in names]
    return np.rec.fromarrays(columns, names=names).view(np.ndarray)  # type: ignore[call-overload]


def _plain(value: Any) -> Any:
    if isinstance(value, h5py.Empty):
        return None
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    return value.item() if isinstance(value, np.generic) else value
