"""The settings of `eax`."""

from dataclasses import dataclass

from problems.settings import setting
from solvers.tsp.core.settings import TourSettings


@dataclass(frozen=True)
class EaxSettings(TourSettings):
    population: int | None = setting(
        None,
        "tours of a worker and its peers; auto fits each epoch's to what is left of the budget",
        paper="300",
        low=2,
        high=10_000,
    )
    max_population: int | None = setting(
        None, "limit on an automatic population; auto is 600, or what memory allows", low=2
    )
    peers: int = setting(
        16, "other workers with whose tours each one mates; 0 makes them independent", low=0
    )
    children: int = setting(25, "children of which the best replaces its parent", paper="30", low=1)
    litters: int | None = setting(
        None,
        "sets of children that a pair has; auto is 1 and one more for each 3,000 cities",
        paper="1",
        low=1,
    )
    reach: int = setting(
        100, "cities at each end of a stretch among which subtours are joined", paper="all", low=1
    )
