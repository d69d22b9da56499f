"""The settings of `distclk`."""

from dataclasses import dataclass

from hpc.topology import TOPOLOGIES
from problems.settings import preset_setting, setting
from solvers.tsp.core.settings import TourSettings


@dataclass(frozen=True)
class DistClkSettings(TourSettings):
    preset: str = preset_setting()
    kicks: int | None = setting(
        None,
        "kicks per CLK call; auto scales with the budget, or with preset=paper is the number of "
        "cities",
        low=1,
    )
    exchange: bool = setting(True, "send better tours to the neighbours", paper="true")
    merge: bool = setting(
        True, "take the better parts of a received tour, and not all or nothing", paper="false"
    )
    topology: str = setting(
        "hypercube", "which workers are neighbours", paper="hypercube", choices=tuple(TOPOLOGIES)
    )
    strengthen_after: int = setting(
        64,
        "calls without improvement that add a double bridge to the perturbation; 0 for never",
        paper="64",
        low=0,
    )
    restart_after: int = setting(
        256, "calls without improvement before a restart; 0 for never", paper="256", low=0
    )
    perturb: bool = setting(True, "perturb the tour before each CLK call", paper="true")
