"""Gathers, broadcasts and exchanges among workers that never block.

They are made of ordinary messages, so they work on any number of ranks, in both modes, and across
a checkpoint. A worker that finds nothing yet sets `waiting`, and asks again in its next turn.
"""

from hpc.worker import State, Turn


class Collectives:
    """Parts of one kind are taken in the order in which each worker sent them."""

    def __init__(self, workers: range) -> None:
        self._workers = workers
        self._arrived: dict[str, dict[int, list[State]]] = {}

    def receive(self, turn: Turn) -> None:
        for message in turn.inbox:
            self._put(message.kind, message.sender, message.body)

    def send(self, turn: Turn, receiver: int, kind: str, part: State) -> None:
        if receiver == turn.worker:
            self._put(kind, receiver, part)
        else:
            turn.send([receiver], kind, part)

    def broadcast(self, turn: Turn, kind: str, part: State) -> None:
        for receiver in self._workers:
            self.send(turn, receiver, kind, part)

    def from_one(self, kind: str) -> State | None:
        """The next part from the one worker that sends this kind."""
        parts = self.from_several(kind, senders=1)
        return parts[0] if parts else None

    def from_all(self, kind: str) -> list[State]:
        """The next part from every worker, in their order; empty until all have come."""
        return self.from_several(kind, len(self._workers))

    def from_several(self, kind: str, senders: int) -> list[State]:
        """The same, of a kind that only so many workers send to this one."""
        queues = self._arrived.get(kind, {})
        if len(queues) < senders:
            return []
        parts = [queues[sender].pop(0) for sender in sorted(queues)]
        self._arrived[kind] = {sender: queue for sender, queue in queues.items() if queue}
        return parts

    def _put(self, kind: str, sender: int, part: State) -> None:
        self._arrived.setdefault(kind, {}).setdefault(sender, []).append(part)

    def state(self) -> State:
        waiting = (
            {"kind": kind, "sender": sender, "part": part}
            for kind, queues in self._arrived.items()
            for sender, queue in queues.items()
            for part in queue
        )
        return {str(number): entry for number, entry in enumerate(waiting)}

    def restore(self, state: State) -> None:
        for number in sorted(state, key=int):
            self._put(**state[number])
