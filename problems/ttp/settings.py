"""The settings that say how to take a league."""

from dataclasses import dataclass

from problems.settings import setting


@dataclass(frozen=True)
class TtpSettings:
    streak: int | None = setting(
        None,
        "the most home or away games in a row; auto is the file's limit, or else 3",
        low=1,
    )
