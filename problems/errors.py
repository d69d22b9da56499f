"""The errors that stand for a user's mistake."""

import difflib
import textwrap
import traceback
from collections.abc import Iterable
from pathlib import Path
from typing import Any, Self

_OURS = tuple(
    f"{Path(__file__).parents[1] / name}/" for name in ("hpc", "problems", "solvers", "jobs")
)


class InputError(ValueError):
    """Bad input. The message says what is wrong, where, and what to do."""


class UserCodeFailed(Exception):
    """An exception in a user's objective, method or planner. The message is its traceback."""

    original: BaseException | None = None
    """On the rank where it was raised."""
    result: Any = None
    """The best so far, if the search had begun."""

    @classmethod
    def by(cls, error: BaseException) -> "UserCodeFailed":
        report = traceback.TracebackException.from_exception(error)
        report.stack[:] = [frame for frame in report.stack if not frame.filename.startswith(_OURS)]
        failure = cls("".join(report.format()).rstrip())
        failure.original = error
        return failure

    def located(self, where: str) -> Self:
        """With the point at which it happened."""
        self.args = (f"{self}\n{textwrap.shorten(where, 400)}",)
        return self

    @property
    def rescue(self) -> str:
        """What has become of the run."""
        if self.result is None:
            return ""
        if self.result.cost is None:
            return "nothing had been found yet"
        kept = f"saved in {self.result.path}" if self.result.path else "the exception's `result`"
        return f"the best so far, of cost {self.result.cost:.10g}, is {kept}"

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return type(self), self.args


class CallFailed(UserCodeFailed):
    """A call that has no traceback to show: a timeout, a crash, or a program that failed."""


class NoNumber(CallFailed, InputError):
    """A program's output holds no cost."""


class WrongShape(CallFailed, InputError):
    """A function returns other values than the problem states."""


def unknown(what: str, name: str, valid: Iterable[str]) -> InputError:
    """The error for a name that does not exist, with the nearest one that does."""
    names = list(dict.fromkeys(valid))
    if not names:
        return InputError(f"unknown {what} {name!r}; there are none")
    nearest = difflib.get_close_matches(name.lower(), names, n=1, cutoff=0.4)
    hint = f"did you mean {nearest[0]!r}? " if nearest else ""
    return InputError(f"unknown {what} {name!r}; {hint}Choose from: {', '.join(names)}")
