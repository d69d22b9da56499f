"""Phrases that messages share."""

from collections.abc import Collection
from itertools import islice

_MOST_VIOLATIONS = 10


def counted(amount: int, noun: str, plural: str = "") -> str:
    return f"{amount:,} {noun if amount == 1 else plural or noun + 's'}"


def capped(culprits: Collection[object], message: str = "{}") -> tuple[str, ...]:
    """The message for each of the first few."""
    shown = [message.format(each) for each in islice(culprits, _MOST_VIOLATIONS)]
    hidden = len(culprits) - len(shown)
    return (*shown, *[f"and {hidden:,} more"] * (hidden > 0))


def and_more(hidden: int) -> str:
    """Ends a solution that is cut short for the terminal."""
    return f"... and {hidden:,} more; --solution FILE writes all"


def duration(seconds: float) -> str:
    for unit, size in (("h", 3600), ("min", 60), ("s", 1), ("ms", 1e-3)):
        if seconds >= size:
            return f"{float(f'{seconds / size:.2g}'):g} {unit}"
    return f"{float(f'{seconds * 1e6:.2g}'):g} microseconds"
