"""Algebraic differential evolution for job shops (Baioletti, Milani and Santucci).

A schedule is a permutation with repetition: the k-th time that a job occurs stands for its k-th
operation. The paper's local search on the critical path is left out.

    skerry solve job_shop.py:problem --set methods=job_shop.py:Algebraic --time 10
"""

import numba
import numpy as np

import skerry


def shop(machines, times):
    """Both have a row for each job, and a column for each of its operations."""
    jobs, operations = machines.shape

    @numba.njit
    def makespan(x):
        done, job_ends = np.zeros(jobs, np.int64), np.zeros(jobs, np.int64)
        machine_ends = np.zeros(operations, np.int64)
        for job in x:
            machine, time = machines[job, done[job]], times[job, done[job]]
            job_ends[job] = machine_ends[machine] = max(job_ends[job], machine_ends[machine]) + time
            done[job] += 1
        return job_ends.max()

    return skerry.Problem(makespan, skerry.Permutation(jobs, repeats=operations))


RNG = np.random.default_rng(1)
problem = shop(RNG.random((10, 10)).argsort(axis=1), RNG.integers(1, 100, (10, 10)))


@numba.njit
def differential(base, target, source, weight, seed):
    """Make on `base` the first swaps of a random shortest way from `source` to `target`."""
    np.random.seed(seed)  # noqa: NPY002
    goals, mutant = np.empty_like(source), base.copy()
    goals[source.argsort(kind="mergesort")] = target.argsort(kind="mergesort")
    swaps = np.ceil(weight * sum([(goals[:k] > goals[k]).sum() for k in range(len(goals))]))
    while swaps > 0:
        k = np.random.randint(len(goals) - 1)  # noqa: NPY002
        if goals[k] > goals[k + 1]:
            goals[k], goals[k + 1] = goals[k + 1], goals[k]
            mutant[k], mutant[k + 1], swaps = mutant[k + 1], mutant[k], swaps - 1
    return mutant


class Algebraic:
    """It restarts after `patience` of the budget with no gain. Weights adapt as in jDE."""

    def __init__(self, population=25, patience=0.1):
        self.count, self.patience = population, patience
        self.members, self.costs, self.weights = [], [], []
        self.turn, self.weight, self.now, self.gained_at, self.awaits = 0, 0.5, 0.0, 0.0, False

    def propose(self, space):
        self.now, self.awaits, rng = space.progress, True, space.rng
        if self.now - self.gained_at > self.patience:
            best, self.gained_at = int(np.argmin(self.costs)), self.now
            for column in (self.members, self.costs, self.weights):
                column[:] = [column[best]]
        if len(self.members) < self.count:
            return space.random()
        self.turn = (self.turn + 1) % self.count
        self.weight = rng.uniform(0.1, 1) if rng.random() < 0.1 else self.weights[self.turn]
        parents = [self.members[k] for k in rng.choice(self.count, 3, replace=False)]
        mutant = differential(*parents, self.weight, rng.integers(2**31))
        return space.crossover(self.members[self.turn], mutant)

    def tell(self, x, cost):
        if cost < min(self.costs, default=np.inf):
            self.gained_at = self.now
        if len(self.members) < self.count:
            self.members, self.costs = [*self.members, x], [*self.costs, cost]
            self.weights.append(0.5)
        elif self.awaits and cost < self.costs[self.turn]:
            self.members[self.turn], self.costs[self.turn] = x, cost
            self.weights[self.turn] = self.weight
        self.awaits = False
