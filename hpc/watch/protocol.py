"""What a sentry is told at its start, and what passes between it and its ranks."""

import math
from typing import NamedTuple

RESUMABLE = 75  # EX_TEMPFAIL

END = b"end"
"""From the sentry: abort the job."""
ALL_HEARD = b"heard"
"""From a rank: a reduction over all ranks has just ended, so MPI reaches every host."""
# A rank also sends its state as JSON, [inside, deadline], and each signal's number as one byte.
FAILED = -math.inf
"""The deadline of a rank on which MPI has reported an error."""


class Host(NamedTuple):
    name: str
    ranks: list[int]


class Orders(NamedTuple):
    hosts: list[Host]
    """The first is the hub, to which the others report."""
    own: int
    pids: list[int]
    """Of this host's ranks."""
    port: int | None
    """The hub's, if it has one."""
    token: str
    """Tells this job's heartbeats from any other traffic."""
    silence: float
    """Seconds until a silent host is named."""
    stall: float
    """Seconds until it ends the job."""
    rank_listener: int
    host_listener: int | None
    """Descriptors that the sentry inherits."""
