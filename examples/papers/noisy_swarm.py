"""A particle swarm with OCBA on the noisy sphere (Bartz-Beielstein, Blum and Branke).

The function takes no seed, so `space.compare` shares out its calls by OCBA, and remembers what it
has learnt of the particles' best places.

    skerry solve noisy_swarm.py:problem --set methods=noisy_swarm.py:Swarm --evaluations 10000
"""

import numpy as np

import skerry

NOISE = np.random.default_rng()


def sphere(x):
    return x @ x + 10 * NOISE.normal()


problem = skerry.Problem(sphere, skerry.Box([-100] * 10, 100), noisy=True)


class Swarm:
    """`depth` is the calls for each particle in an iteration."""

    def __init__(self, particles=40, depth=5, pull=2.0, first_inertia=0.9, last_inertia=0.36):
        self.count, self.depth, self.pull = particles, depth, pull
        self.inertias = first_inertia, last_inertia
        self.places, self.ranked = None, []

    def propose(self, space):
        if self.places is None:  # All start at 10, as in the paper.
            self.speeds = space.rng.uniform(-1, 1, (self.count, space.size))
            self.bests = self.places = 10 + self.speeds
        else:
            self.move(space)
        self.ranked = []
        entrants = np.unique(np.vstack([self.places, self.bests]), axis=0)
        return space.compare(entrants, calls=self.depth * self.count)

    def move(self, space):
        ranks = {x.tobytes(): rank for rank, x in enumerate(self.ranked)}
        gained = [
            ranks[x.tobytes()] < ranks[b.tobytes()]
            for x, b in zip(self.places, self.bests, strict=True)
        ]
        self.bests = np.where(np.array(gained)[:, None], self.places, self.bests)
        own, social = self.pull * space.rng.random((2, *self.places.shape))
        self.speeds *= np.interp(space.progress, (0, 1), self.inertias)
        self.speeds += own * (self.bests - self.places) + social * (self.ranked[0] - self.places)
        self.places = np.clip(self.places + self.speeds.clip(-100, 100), space.low, space.high)

    def tell(self, x, cost):
        self.ranked.append(x)
