"""The settings that several TSP solvers have."""

from dataclasses import dataclass

from problems.settings import setting
from solvers.tsp.core.shapes import MOST_EDGES


@dataclass(frozen=True)
class SearchSettings:
    candidates: int = setting(12, "cities to which a move may join each city", low=2, high=64)
    per_quadrant: int = setting(3, "candidates reserved for each quadrant", low=0, high=16)
    step_edges: int = setting(
        3, "the most edges that one Lin-Kernighan step exchanges", low=3, high=MOST_EDGES
    )
    depth: int = setting(50, "the most steps in one Lin-Kernighan move", low=1, high=100)
    breadth: int = setting(4, "alternatives tried at each edge of a step", low=1, high=16)
    walk: int = setting(60, "the most steps of a kick's random walks", low=1, high=10_000)


@dataclass(frozen=True)
class TourSettings(SearchSettings):
    pooled: int = setting(
        0,
        "quick tours whose edges replace the worse half of the candidates; 0 keeps them all",
        low=0,
        high=100,
    )
    bound: bool = setting(False, "also work out the Held-Karp lower bound")


@dataclass(frozen=True)
class AnnealedSettings(TourSettings):
    temperature: float = setting(
        0.5,
        "readiness to keep a worse tour, in mean edge lengths; falls to 0 over the budget",
        paper="0",
        low=0,
    )
