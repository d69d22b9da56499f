"""ACO/F-Race on the probabilistic TSP (Birattari, Balaprakash and Dorigo).

Each city needs a visit with some chance, and the tour skips the others. The function takes a seed,
so `space.compare` races the ants' tours on the same days.

    skerry solve probabilistic_tsp.py:rare --set methods=probabilistic_tsp.py:Ants --time 10
"""

import numba
import numpy as np

import skerry

CITIES = np.random.default_rng(1).random((100, 2))
DISTANCES = np.linalg.norm(CITIES[:, None] - CITIES, axis=2)


def problem_for(chance):
    @numba.njit
    def length(tour, seed):
        np.random.seed(seed)  # noqa: NPY002
        visited = tour[(np.random.random(len(tour)) < chance)[tour]]  # noqa: NPY002
        return sum([DISTANCES[visited[k - 1], visited[k]] for k in range(len(visited))])

    return skerry.Problem(length, skerry.Permutation(len(CITIES)), noisy=True)


rare, usual = problem_for(0.25), problem_for(0.9)


@numba.njit
def build_tour(appeal, draws):
    tour = np.arange(len(appeal))
    first = int(draws[0] * len(tour))
    tour[0], tour[first] = first, 0
    for step in range(1, len(tour)):
        sums = appeal[tour[step - 1]][tour[step:]].cumsum()
        chosen = step + np.searchsorted(sums, draws[step] * sums[-1])
        tour[step], tour[chosen] = tour[chosen], tour[step]
    return tour


class Ants:
    """`depth` is a race's most calls for each tour. With 1, this is the paper's ACO-1."""

    def __init__(self, ants=50, depth=20, evaporation=0.01, deposit=0.04):
        self.ants, self.depth, self.evaporation, self.deposit = ants, depth, evaporation, deposit
        self.trails = np.ones_like(DISTANCES)
        self.best, self.awaits_winner = None, False

    def propose(self, space):
        appeal = self.trails / (DISTANCES + 1e-9) ** 2
        tours = [build_tour(appeal, space.rng.random(space.size)) for _ in range(self.ants)]
        tours += [] if self.best is None else [self.best]
        self.awaits_winner = True
        return space.compare(tours, calls=self.depth * len(tours))

    def tell(self, tour, cost):
        if self.awaits_winner:
            self.best, self.awaits_winner = tour, False
            self.trails *= 1 - self.evaporation
            self.trails[tour, np.roll(tour, 1)] += self.deposit
            self.trails[np.roll(tour, 1), tour] += self.deposit
