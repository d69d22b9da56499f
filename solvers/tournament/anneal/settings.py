"""The settings of `anneal`."""

from dataclasses import dataclass

from problems.settings import setting


@dataclass(frozen=True)
class AnnealSettings:
    timetable: str | None = setting(
        None,
        "what each cycle starts from; auto takes the polygon where the league is too large "
        "for the budget to find a structure of its own",
        choices=("polygon", "groups"),
    )
    hot: float | None = setting(
        None, "first temperature of a cycle, as a share of the mean distance", low=1e-6
    )
    cold: float | None = setting(None, "last temperature of a cycle, on the same scale", low=1e-6)
    cycles: int | None = setting(None, "coolings, among which the budget is shared", low=1)
    comparisons: int | None = setting(
        None,
        "how often in a cycle each worker sees another's schedule, and takes it if it is better; "
        "0 for never; auto grows with the workers, from 8",
        low=0,
    )
