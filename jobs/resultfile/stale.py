"""NFS answers ESTALE for a file that another node has just replaced or removed."""

import errno
import time
from collections.abc import Callable
from typing import TypeVar

T = TypeVar("T")

_PAUSES = (0.0, 0.05, 0.2, 1.0)


def is_stale(error: BaseException | None) -> bool:
    """Also where it is the cause of another error."""
    if error is None:
        return False
    # HDF5 gives the number only in its text.
    own = getattr(error, "errno", None) == errno.ESTALE or f"errno = {errno.ESTALE}," in str(error)
    return own or is_stale(error.__cause__)


def afresh(action: Callable[[], T]) -> T:
    """Repeat an action that finds its files by name, for as long as a stale handle may last."""
    for pause in _PAUSES:
        try:
            return action()
        except Exception as error:
            if not is_stale(error):
                raise
        time.sleep(pause)
    return action()
