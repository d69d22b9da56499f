"""A simulation holds the workers of all its nodes in this one process."""

from collections.abc import Sequence

from hpc.memory import Node, resident_bytes
from problems.errors import InputError
from problems.files.text import format_bytes

_SHARE = 0.75
"""Of the memory. The rest is for the last turns, and for saving the run."""


def lack_of_memory(nodes: Sequence[Node], to_come: float = 0.0) -> InputError | None:
    """The error, if this process and the bytes that are yet `to_come` exceed the real node."""
    if (needed := resident_bytes() + to_come) <= _SHARE * nodes[0].memory:
        return None
    return InputError(
        f"this machine cannot hold the simulated run, which needs {format_bytes(int(needed))} or "
        f"more of its {format_bytes(int(nodes[0].memory))}. Simulate fewer cores, or a smaller "
        "--node-memory; or resume it on a larger machine"
    )
