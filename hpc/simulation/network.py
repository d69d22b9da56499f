"""Messages under way between simulated cores."""

import heapq
import itertools
import math

from hpc.simulation.cluster import Cluster
from hpc.worker import Message

_SECONDS_PER_MESSAGE, _SECONDS_PER_BYTE = 1.5e-5, 2e-10


def handling_seconds(message: Message) -> float:
    """What the MPI transport takes from a core to send it, or to receive it."""
    return _SECONDS_PER_MESSAGE + _SECONDS_PER_BYTE * message.size


class Network:
    """A node's link sends one message at a time. Within a node, each core has a link of its own."""

    def __init__(self, cluster: Cluster) -> None:
        self._cluster = cluster
        self._free_at: dict[tuple[str, int], float] = {}
        self._under_way: list[list[tuple[float, int, Message]]] = [[] for _ in range(cluster.cores)]
        self._serial = itertools.count()

    def send(self, source: int, target: int, message: Message, now: float) -> None:
        cluster = self._cluster
        node = cluster.node_of(source)
        link = ("core", source) if node == cluster.node_of(target) else ("node", node)
        sent = max(now, self._free_at.get(link, 0.0)) + message.size / cluster.bandwidth
        self._free_at[link] = sent
        entry = (sent + cluster.latency, next(self._serial), message)
        heapq.heappush(self._under_way[target], entry)

    def next_arrival(self, core: int) -> float:
        return queue[0][0] if (queue := self._under_way[core]) else math.inf

    def last_arrival(self) -> float:
        return max((entry[0] for queue in self._under_way for entry in queue), default=0.0)

    def take_arrived(self, core: int, now: float) -> list[Message]:
        queue, messages = self._under_way[core], []
        while queue and queue[0][0] <= now:
            messages.append(heapq.heappop(queue)[2])
        return messages

    def under_way(self, core: int) -> list[Message]:
        return [entry[2] for entry in sorted(self._under_way[core])]
