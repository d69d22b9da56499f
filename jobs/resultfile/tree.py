"""Nested dicts as HDF5: a dict is a group, an array a dataset, and anything else an attribute."""

import functools
import math
from collections.abc import Mapping
from typing import Any

import h5py
import numpy as np
from h5py import h5a, h5d, h5g, h5p, h5s, h5t

_CHUNK_BYTES = 2**20


def write_tree(group: h5py.Group, tree: Mapping[str, Any]) -> None:
    _write(group.id, tree)


def _write(group: h5g.GroupID, tree: Mapping[str, Any]) -> None:
    """Through h5py's low level, which is several times as quick on a checkpoint's many parts."""
    for name, value in tree.items():
        if isinstance(value, Mapping):
            _write(h5g.create(group, name.encode(), _utf8_link(), _ordered_group()), value)
        elif isinstance(value, np.ndarray):
            _write_array(group, name.encode(), _encoded(value))
        elif value is None:
            h5a.create(group, name.encode(), h5t.IEEE_F64LE, h5s.create(h5s.NULL))
        else:
            data = _scalar(value)
            stored, in_memory = _types(data.dtype, isinstance(value, str))
            h5a.create(group, name.encode(), stored, _space(data.shape)).write(data, in_memory)


def _scalar(value: Any) -> np.ndarray:
    # Strings of variable length live in a heap with no checksum, where damage hangs HDF5.
    return np.asarray(value.encode() if isinstance(value, str) else value)


def _write_array(group: h5g.GroupID, name: bytes, array: np.ndarray) -> None:
    array = np.asarray(array, order="C")
    stored, in_memory = _types(array.dtype, False)
    layout = _layout(array.shape, array.itemsize)
    dataset = h5d.create(group, name, stored, _space(array.shape), layout, _utf8_link())
    if array.size:
        dataset.write(h5s.ALL, h5s.ALL, array, in_memory)


@functools.lru_cache(1024)
def _types(dtype: np.dtype, is_text: bool) -> tuple[h5t.TypeID, h5t.TypeID]:
    dtype = h5py.string_dtype("utf-8", dtype.itemsize) if is_text else dtype
    return h5t.py_create(dtype, logical=True), h5t.py_create(dtype)


@functools.lru_cache(1024)
def _space(shape: tuple[int, ...]) -> h5s.SpaceID:
    return h5s.create_simple(shape)


@functools.lru_cache(1024)
def _layout(shape: tuple[int, ...], itemsize: int) -> h5p.PropDCID:
    """Kernels check no bounds, so damage has to show when an array is read: hence the checksum."""
    layout = h5p.create(h5p.DATASET_CREATE)
    layout.set_obj_track_times(False)
    if shape and all(shape):
        rows = _CHUNK_BYTES // (itemsize * math.prod(shape[1:]))
        layout.set_chunk((max(1, min(shape[0], rows)), *shape[1:]))
        layout.set_fletcher32()
    return layout


@functools.cache
def _ordered_group() -> h5p.PropGCID:
    properties, order = h5p.create(h5p.GROUP_CREATE), h5p.CRT_ORDER_TRACKED | h5p.CRT_ORDER_INDEXED
    properties.set_link_creation_order(order)
    properties.set_attr_creation_order(order)
    return properties


@functools.cache
def _utf8_link() -> h5p.PropLCID:
    properties = h5p.create(h5p.LINK_CREATE)
    properties.set_char_encoding(h5t.CSET_UTF8)
    return properties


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
    layout = [(name, each.dtype, each.shape[1:]) for name, each in zip(names, columns, strict=True)]
    return np.rec.fromarrays(columns, dtype=layout, shape=array.shape).view(np.ndarray)


def _plain(value: Any) -> Any:
    if isinstance(value, h5py.Empty):
        return None
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    return value.item() if isinstance(value, np.generic) else value
