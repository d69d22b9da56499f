"""The settings of `islands`."""

from dataclasses import dataclass

from hpc.topology import TOPOLOGIES
from problems.settings import setting
from solvers.general.islands.planners import ALIASES, PLANNERS
from solvers.general.methods.solver import MixSettings, methods_setting


@dataclass(frozen=True)
class IslandSettings(MixSettings):
    methods: str | None = methods_setting(paper="rs,bf,hc,sa,ts,ea,de")
    planner: str = setting(
        "best-helper",
        "how methods are replaced; FILE.py:NAME is your own, and the paper's names work too "
        f"({', '.join(ALIASES)})",
        paper="most-improvements",
        choices=tuple(PLANNERS),
        aliases=ALIASES,
        own_code=True,
    )
    topology: str | None = setting(
        None,
        "who sends to whom; auto is complete up to 32 islands, and hypercube beyond",
        paper="complete",
        choices=tuple(TOPOLOGIES),
    )
    migrants: int = setting(
        1, "solutions in a migration; more only from a population", paper="1", low=0, high=1000
    )
    share: str = setting(
        "child",
        "what a population sends: its best child since the last migration, or its best member",
        paper="member",
        choices=("child", "member"),
    )
    migrate_every: float | None = setting(
        None,
        "time or work between migrations; auto is a 600th of the budget, or more, which in the "
        "paper's 50 minutes is its 5 s",
        low=1e-6,
    )
    replan_every: float | None = setting(
        None,
        "time or work between re-plans; auto is a 50th of the budget, or more, which in the "
        "paper's 50 minutes is its 60 s",
        low=1e-6,
    )
    replaced: int | None = setting(
        None,
        "the most islands that get a new method in a re-plan; auto is one in 16, or only one with "
        "your own planner",
        paper="1",
        low=1,
    )
    clock: str | None = setting(
        None,
        "an island's own seconds of search, or its evaluations; auto is work if the run is "
        "deterministic or --work is its only limit",
        choices=("seconds", "work"),
    )
    iterations: int | None = setting(
        None,
        "of the planner, by which explore-exploit ends its exploration; auto is all in the budget",
        low=1,
    )
    idle: int = setting(5, "first iterations that some planners sit out", paper="5", low=0)
    protection: int = setting(3, "iterations in which a new method is safe", paper="3", low=0)
    patience: int = setting(
        3, "iterations without an improvement that lazy-improvements bears", paper="3", low=1
    )
    diversity: int = setting(3, "different methods that random-guaranteed keeps", paper="3", low=1)
    top: int = setting(10, "size of the top set of best-material", low=1, high=10_000)
