"""What the commands share."""

import enum
from typing import NamedTuple

from hpc.transport import Transport
from hpc.watch.protocol import RESUMABLE


class Status(enum.IntEnum):
    DONE = 0
    FAILURE = 1
    BAD_INPUT = 2
    RESUMABLE = RESUMABLE


class Launch(NamedTuple):
    """The `obj` of Typer's context."""

    transport: Transport
    started: float
