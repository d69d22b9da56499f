"""What to run: checked once, completed with its defaults, and stored in the result file."""

import dataclasses
import math
import os
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from problems.errors import InputError
from problems.settings import parse_number

if TYPE_CHECKING:
    from hpc.simulation.cluster import Cluster

DEFAULT_SEED = 1
DEFAULT_SECONDS = 10.0
DEFAULT_CHECKPOINT_SECONDS = 60.0
MAX_WORKERS = 65_536
DEFAULT_CLUSTER: dict[str, Any] = {
    "latency": 5e-6,
    "bandwidth": 1e10,
    "node_cores": 64,
    "node_memory": 256.0,
    "core_spread": 1.0,
    "call_seconds": None,
    "call_spread": 1.0,
}
"""What `--simulate` assumes: a usual cluster with InfiniBand. See `hpc.simulation.cluster`."""

# Each number's flag, type and range.
_NUMBERS: dict[str, tuple[str, type, float, float]] = {
    "workers": ("--workers", int, 1, MAX_WORKERS),
    "seed": ("--seed", int, 0, math.inf),
    "time": ("--time", float, 0.001, math.inf),
    "work": ("--work", int, 1, math.inf),
    "evaluations": ("--evaluations", int, 1, math.inf),
    "target": ("--target", float, -math.inf, math.inf),
    "checkpoint_every": ("--checkpoint-every", float, 0, math.inf),
    "simulate": ("--simulate", int, 1, MAX_WORKERS),
    "latency": ("--latency", float, 0, 1e9),
    "bandwidth": ("--bandwidth", float, 1, math.inf),
    "node_cores": ("--node-cores", int, 1, MAX_WORKERS),
    "node_memory": ("--node-memory", float, 0.001, 1e9),
    "core_spread": ("--core-spread", float, 1, 1e6),
    "call_seconds": ("--call-seconds", float, 1e-9, 1e9),
    "call_spread": ("--call-spread", float, 1, 1e6),
}


@dataclass(frozen=True)
class Config:
    """A solver or a number of workers that is None is chosen when the run is launched."""

    problem: str
    instance: str
    solver: str | None = None
    settings: dict[str, Any] = field(default_factory=dict)
    """The problem's and the solver's together."""
    workers: int | None = None
    seed: int = DEFAULT_SEED
    time: float | None = None
    work: int | None = None
    target: float | None = None
    deterministic: bool = False
    checkpoint_every: float = DEFAULT_CHECKPOINT_SECONDS
    code: dict[str, dict[str, str]] = field(default_factory=dict)
    """The hashes of the user's own problem, methods and planner."""
    evaluations: int | None = None
    maximize: bool = False
    """The problem's, so that a result can be read without it."""
    simulate: int | None = None
    """The cores of a virtual cluster, which the fields below describe."""
    latency: float | None = None
    bandwidth: float | None = None
    node_cores: int | None = None
    node_memory: float | None = None
    core_spread: float | None = None
    call_seconds: float | None = None
    call_spread: float | None = None

    def checked(self) -> "Config":
        numbers = {
            name: parse_number(flag, getattr(self, name), kind, low, high)
            for name, (flag, kind, low, high) in _NUMBERS.items()
            if getattr(self, name) is not None or getattr(Config, name) is not None
        }
        if self.deterministic and (self.workers is None or (self.work or self.evaluations) is None):
            raise InputError(
                "--deterministic needs --workers and --work, so that the result depends "
                "neither on the number of ranks nor on their speed"
            )
        for name in () if self.simulate else sorted(numbers.keys() & DEFAULT_CLUSTER.keys()):
            raise InputError(f"{_NUMBERS[name][0]} describes a virtual cluster; add --simulate N")
        if numbers.get("call_spread", 1) > 1 and self.call_seconds is None:
            raise InputError("--call-spread is about a stated time for a call; add --call-seconds")
        return dataclasses.replace(self, **((DEFAULT_CLUSTER if self.simulate else {}) | numbers))

    @property
    def sign(self) -> int:
        """Workers minimise the user's cost times this."""
        return -1 if self.maximize else 1

    def work_each(self, workers: int) -> int | None:
        """A worker's limit, or its share of the evaluations if that is less."""
        share = self.evaluations and -(-self.evaluations // workers)
        return min(filter(None, (self.work, share)), default=None)

    @property
    def cluster(self) -> "Cluster | None":
        """Of a checked configuration."""
        from hpc.simulation.cluster import Cluster

        described = {name: getattr(self, name) for name in DEFAULT_CLUSTER}
        return Cluster(self.simulate, **described) if self.simulate else None


def storable(text: str) -> str:
    """A file's name need not be valid UTF-8, but a string in HDF5 must be."""
    return os.fsencode(text).decode(errors="replace")
