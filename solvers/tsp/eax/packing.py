"""Tours in a checkpoint, at little over a byte for each city."""

import zlib

import numpy as np

from hpc.worker import State


def packed(state: State, cities: int) -> State:
    """The same state, with each order or table of orders in it compressed."""
    return {name: _packed(value, cities) for name, value in state.items()}


def unpacked(state: State) -> State:
    return {name: _unpacked(value) for name, value in state.items()}


def _packed(value: object, cities: int) -> object:
    if isinstance(value, dict):
        return packed(value, cities)
    if not isinstance(value, np.ndarray) or (value.dtype, value.shape[-1:]) != (
        np.uint32,
        (cities,),
    ):
        return value
    # Close cities have close numbers, so the high bytes of the steps are nearly all alike.
    steps = np.diff(value.ravel(), prepend=np.uint32(0)) + np.uint32(128)
    planes = steps.astype("<u4").view(np.uint8).reshape(-1, 4).T.tobytes()
    steps = np.frombuffer(zlib.compress(planes, 1), np.uint8)
    return {"steps": steps, "shape": np.array(value.shape)}


def _unpacked(value: object) -> object:
    if not isinstance(value, dict):
        return value
    if "steps" not in value:
        return unpacked(value)
    planes = np.frombuffer(zlib.decompress(value["steps"]), np.uint8).reshape(4, -1)
    steps = planes.T.copy().view("<u4").ravel() - np.uint32(128)
    return steps.cumsum(dtype=np.uint32).reshape(value["shape"])
