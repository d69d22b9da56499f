"""Lists of methods as users write them: `de:weight=0.5:population=20,de,tabu`."""

from collections.abc import Iterable
from typing import NamedTuple

from problems.errors import InputError
from problems.usercode.loading import split_reference


class Listed(NamedTuple):
    name: str
    """Or FILE.py:NAME."""
    assignments: list[str]

    @property
    def values(self) -> dict[str, str]:
        pairs = (assignment.partition("=") for assignment in self.assignments)
        return {key.strip().replace("-", "_"): value for key, _, value in pairs}

    def label(self, name: str) -> str:
        """With the settings that were given, which tell two copies apart."""
        return ":".join([name, *self.assignments])


def split_methods(text: str, choices: Iterable[str]) -> list[Listed]:
    words = [word.strip() for word in text.split(",") if word.strip()]
    if not words:
        raise InputError(f"methods is empty. Choose from: {', '.join(choices)}")
    return [_listed(word) for word in words]


def _listed(word: str) -> Listed:
    reference, rest = split_reference(word)
    name, *assignments = (part.strip() for part in rest.split(":"))
    if "=" in name or not all("=" in each for each in assignments):
        raise InputError(
            f"cannot read the method {word!r}: commas separate methods, and colons their "
            "settings, as in methods=de:weight=0.5:population=20,tabu"
        )
    return Listed(reference or name, assignments)
