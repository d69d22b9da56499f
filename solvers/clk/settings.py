"""The settings of `clk` and `distclk`."""

from dataclasses import dataclass

from hpc.topology import TOPOLOGIES
from problems.settings import setting
from solvers.clk.shapes import MOST_EDGES


@dataclass(frozen=True)
class ClkSettings:
    candidates: int = setting(6, "Cities to which a move may join each city", low=2, high=64)
    per_quadrant: int = setting(1, "Candidates reserved for each quadrant", low=0, high=16)
    step_edges: int = setting(
        4, "The most edges that one Lin-Kernighan step exchanges", low=3, high=MOST_EDGES
    )
    depth: int = setting(10, "The most steps in one Lin-Kernighan move", low=1, high=100)
    walk: int = setting(50, "The most steps of a kick's random walks", low=1, high=10_000)


@dataclass(frozen=True)
class DistClkSettings(ClkSettings):
    kicks: int | None = setting(
        None, "Kicks per CLK call; auto scales with the budget", paper="the number of cities", low=1
    )
    exchange: bool = setting(True, "Send better tours to the neighbours", paper="true")
    topology: str = setting(
        "hypercube", "Which workers are neighbours", paper="hypercube", choices=tuple(TOPOLOGIES)
    )
    strengthen_after: int = setting(
        64,
        "Calls without improvement that add a double bridge to the perturbation; 0 for never",
        paper="64",
        low=0,
    )
    restart_after: int = setting(
        256, "Calls without improvement before a restart; 0 for never", paper="256", low=0
    )
    perturb: bool = setting(True, "Perturb the tour before each CLK call", paper="true")
