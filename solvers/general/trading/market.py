"""The market's rules (section 3 of the paper), apart from all messages."""

import math
from typing import NamedTuple

import numpy as np


class Terms(NamedTuple):
    """In the run's currency."""

    budget: float
    """T_tot"""
    investment: float
    """T_inv: the most that a worker pays in all."""
    top_price: float
    """SBC"""
    stagnation: float
    most_earned: float


def prices(fitness: np.ndarray, top_price: float) -> np.ndarray:
    """By position in descending order of cost: the best of N solutions has position N."""
    positions = np.empty(len(fitness))
    positions[np.argsort(-fitness, kind="stable")] = np.arange(1, len(fitness) + 1)
    return positions / len(fitness) * top_price


def best_investment(fitness: np.ndarray, asked: np.ndarray, own: float, funds: float) -> int | None:
    """Of the better solutions that the buyer can afford, that with the highest return."""
    candidates = np.flatnonzero((fitness < own) & (asked <= funds))
    if not len(candidates):
        return None
    if own == math.inf:  # Every return is infinite.
        return int(candidates[np.argmin(fitness[candidates])])
    with np.errstate(over="ignore"):  # An infinite return ranks as it should.
        return int(candidates[np.argmax((own - fitness[candidates]) / asked[candidates])])
