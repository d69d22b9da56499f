"""The settings of `beam`."""

from dataclasses import dataclass

from problems.settings import preset_setting, setting


@dataclass(frozen=True)
class BeamSettings:
    preset: str = preset_setting()
    width: int | None = setting(
        None, "states kept in each layer; auto fits it to the budget", paper="100000", low=1
    )
    bound: str | None = setting(
        None,
        "what orders the states; auto takes cvrph, or else the best whose tables fit",
        paper="cvrph",
        choices=("short", "tsp", "cvrp", "cvrph", "mnt", "radial"),
    )
    noise: float = setting(
        0.001,
        "standard deviation added to each state's value, as a share of the root bound",
        paper="0.001",
        low=0,
        high=1000,
    )
    order: str = setting(
        "random",
        "in which order the teams get their games in a round",
        paper="lexicographic",
        choices=("lexicographic", "random"),
    )
    mode: str | None = setting(
        None,
        "each worker makes runs of its own, or workers share a wide beam; "
        "auto is wide from 128 workers on, unless you give a width",
        paper="independent",
        choices=("independent", "wide"),
    )
    groups: int | None = setting(
        None,
        "wide beams, among which the workers are divided; "
        "auto is 1 if you set mode=wide, and else grows slowly with the workers",
        low=1,
    )
    runs: int | None = setting(
        None, "runs of each worker, 0 for until the budget ends; auto is 1 with no limit", low=0
    )
    max_width: int | None = setting(
        None, "the most that an automatic width may be; auto fits it to the memory", low=1
    )
    retreats: int = setting(
        4, "times that a run whose states are all dead ends goes back some rounds", paper="0", low=0
    )
    retries: int = setting(
        5,
        "times in a row that a run which dies out is made again; with 0 it counts as one of runs",
        paper="0",
        low=0,
    )
    break_symmetry: bool = setting(
        True, "leave out each schedule's reverse, where distances are symmetric", paper="false"
    )
    polish: bool = setting(True, "anneal the best schedule of each run", paper="false")
