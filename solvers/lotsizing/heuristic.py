"""A reconstruction of Schulz's SM4+: Silver-Meal with four options, then two improvements."""

import math

import numpy as np

from hpc.state import Saved, Stateful
from problems.lotsizing.instance import MANUFACTURE, REMANUFACTURE, Instance
from solvers.lotsizing.rounding import dust_of
from solvers.lotsizing.windows import Window


class Heuristic(Stateful):
    """Three passes over the horizon, in small steps. The plan is feasible after each."""

    _pass: Saved[int]
    _period: Saved[int]
    plan: Saved[np.ndarray]
    _window_end: Saved[np.ndarray]

    def __init__(self, instance: Instance) -> None:
        self._instance, self._dust = instance, dust_of(instance)
        self._passes = (self._open_window, self._merge_windows, self._enlarge_lot)
        self._pass = self._period = 0
        self._window_end = np.zeros(instance.periods, np.int64)  # By a window's first period.
        self.plan = np.stack([instance.demand, np.zeros(instance.periods)])

    @property
    def finished(self) -> bool:
        return self._pass == len(self._passes)

    @property
    def between_passes(self) -> bool:
        return self._period == 0

    def advance(self) -> None:
        self._period = self._passes[self._pass](self._period)
        if self._period == self._instance.periods:
            self._pass, self._period = self._pass + 1, 0

    def _open_window(self, start: int) -> int:
        """SM4: lengthen the window until its cost per period rises."""
        in_stock, least, end = self._returns_before(start), math.inf, start
        while end < self._instance.periods:
            window = Window(self._instance, slice(start, end + 1), in_stock, self._dust)
            lots = min(window.options(), key=window.cost)
            if (average := window.cost(lots) / window.periods) > least:
                break
            least, end = average, end + 1
            self.plan[:, start:end] = lots
        self._window_end[start] = end
        return end

    def _merge_windows(self, start: int) -> int:
        """Improvement 1: cover this window and the next as one, if the whole plan gains."""
        middle = int(self._window_end[start])
        if middle == self._instance.periods:
            return middle
        span = slice(start, self._window_end[middle])
        window = Window(self._instance, span, self._returns_before(start), self._dust)
        trials = []
        for lots in window.options():
            trials.append(self.plan.copy())
            trials[-1][:, span] = lots
        if not self._accept(min(trials, key=self._cost)):
            return middle
        self._window_end[start] = span.stop
        return start

    def _enlarge_lot(self, period: int) -> int:
        """Improvement 2: remanufacture returns that are never used, and manufacture less."""
        made, remade = self.plan
        if remade[period] > self._dust:
            serviceables, returns = self._stocks(self.plan)
            spare, lots = returns[period:].min(), np.flatnonzero(made > self._dust)
            trials = [self.plan]
            for other in (*lots[lots >= period][:1], *lots[lots < period][-1:]):
                # An earlier lot can give up only what is still in stock.
                amount = max(0.0, serviceables[other:period].min(initial=min(spare, made[other])))
                trials.append(self.plan.copy())
                trials[-1][REMANUFACTURE, period] += amount
                trials[-1][MANUFACTURE, other] -= amount
            self._accept(min(trials, key=self._cost))
        return period + 1

    def _accept(self, trial: np.ndarray) -> bool:
        if better := self._cost(trial) < self._cost(self.plan):
            self.plan = trial
        return better

    def _returns_before(self, period: int) -> float:
        return float((self._instance.returns - self.plan[REMANUFACTURE])[:period].sum())

    def _stocks(self, plan: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        served = plan.sum(axis=0) - self._instance.demand
        return served.cumsum(), (self._instance.returns - plan[REMANUFACTURE]).cumsum()

    def _cost(self, plan: np.ndarray) -> float:
        """Infinite if a change has taken returns that a later lot needs."""
        if self._stocks(plan)[1].min() < -self._dust:
            return math.inf
        return Window(self._instance, slice(None), 0.0, self._dust).cost(plan)
