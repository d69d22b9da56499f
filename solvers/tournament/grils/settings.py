"""The settings of `grils`."""

from dataclasses import dataclass

from problems.settings import preset_setting, setting


@dataclass(frozen=True)
class GrilsSettings:
    preset: str = preset_setting()
    cooperation: str | None = setting(
        None,
        "the chapter's PAR-I, PAR-O, PAR-1P or PAR-MP, or a pool with no master; "
        "auto is pool, and gossip from 4 workers on",
        paper="pool",
        choices=("independent", "one-off", "elite", "pool", "gossip"),
    )
    elite_share: float | None = setting(
        None,
        "chance that an iteration starts from an elite schedule (Q); auto is 0.1, for gossip 0.8",
        paper="0.1",
        low=0,
        high=1,
    )
    pool_size: int | None = setting(
        None,
        "elite schedules in the pool (M); auto is one per worker, as in the chapter, "
        "and for gossip at most 32",
        low=1,
        high=100_000,
    )
    restart_after: int = setting(
        5, "deteriorations accepted without a new best, before a restart", paper="50", low=1
    )
    patience: int = setting(
        3,
        "iterations per team without a change, before the acceptance tolerance doubles",
        paper="12",
        low=1,
        high=10**9,
    )
    constructions: int = setting(
        30, "constructions, of which an iteration starts from the best", paper="1", low=1, high=200
    )
    long_trips: float = setting(
        0.9,
        "share of the polygon starts whose venues form the longest trips",
        paper="0",
        low=0,
        high=1,
    )
    other_timetables: float | None = setting(
        None, "share of the starts that are not polygons", paper="0", low=0, high=1
    )
    round_swaps: float = setting(
        0.01, "share of the perturbations that swap two rounds", paper="0", low=0, high=1
    )
    anneal: int | None = setting(
        None,
        "annealing moves ahead of each ILS phase, also of one from an elite schedule",
        paper="0",
        low=0,
    )
