"""Messages that wait: to be sent, or to be read."""

import itertools
from collections.abc import Hashable, Iterable, Iterator

from hpc.worker import Message


class Mailbox:
    """Keeps messages in order, and of each series of replaceable ones only the newest."""

    def __init__(self, messages: Iterable[Message] = ()) -> None:
        self._messages: dict[Hashable, Message] = {}
        self._serial = itertools.count()
        for message in messages:
            self.put(message)

    def __len__(self) -> int:
        return len(self._messages)

    def __iter__(self) -> Iterator[Message]:
        return iter(self._messages.values())

    def put(self, message: Message) -> None:
        series = (message.sender, message.receiver, message.kind)
        key = series if message.replaceable else next(self._serial)
        self._messages.pop(key, None)
        self._messages[key] = message

    def take_all(self) -> list[Message]:
        messages = list(self)
        self._messages.clear()
        return messages
