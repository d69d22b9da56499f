"""The machine that is simulated."""

import math
from dataclasses import dataclass

from hpc.memory import Node


@dataclass(frozen=True)
class Cluster:
    cores: int
    latency: float
    """Seconds."""
    bandwidth: float
    """Bytes a second, of each node's one link."""
    node_cores: int
    node_memory: float
    """Gigabytes."""
    core_spread: float = 1.0
    """How many times slower than the first core the last one is."""
    call_seconds: float | None = None
    """The mean that each evaluation is charged; None for what it really takes."""
    call_spread: float = 1.0
    """How many times longer than the quickest call the slowest takes."""

    @property
    def nodes(self) -> list[Node]:
        """A job has the memory of the cores that it asks for."""
        full, rest = divmod(self.cores, self.node_cores)
        counts = [self.node_cores] * full + [rest] * bool(rest)
        per_core = 1e9 * self.node_memory / self.node_cores
        return [Node(count * per_core, count * per_core, count) for count in counts]

    @property
    def reduction_seconds(self) -> float:
        """For all cores to agree on something."""
        return self.latency * math.ceil(math.log2(self.cores))

    def node_of(self, core: int) -> int:
        return core // self.node_cores

    def slowness(self, core: int) -> float:
        return self.core_spread ** (core / max(1, self.cores - 1))
