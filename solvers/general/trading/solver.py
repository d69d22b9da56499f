"""The solver `trading`."""

import dataclasses
import math
from typing import Any

import numpy as np

from hpc.rng import Stream
from hpc.worker import Worker
from problems.errors import InputError
from solvers.general.methods.solver import MixSolver, choose_clock, counts_work
from solvers.general.trading.broker import Broker
from solvers.general.trading.market import Terms
from solvers.general.trading.settings import TradingSettings
from solvers.general.trading.trader import Trader
from solvers.solver import Budget

_USUAL_CAP = 0.3
"""What one of the paper's four earns if the other three spend all their investment on it."""


class Trading(MixSolver[TradingSettings]):
    summary = "general methods that buy each other's solutions, and pay in running time"
    settings_type = TradingSettings
    paper, paper_encoding = "trading", "quantities"
    helpers = 1

    @classmethod
    def ends_by_itself(cls, settings: TradingSettings) -> bool:
        return settings.budget is not None and not settings.follows_limit

    @classmethod
    def resolve(cls, instance: Any, settings: TradingSettings, budget: Budget) -> TradingSettings:
        if cls.encoding_of(instance, settings)[1].terms_of(instance).has_front:
            raise InputError("trading prices a solution by one objective; for several, use islands")
        settings = super().resolve(instance, settings, budget)
        given = settings.budget is not None
        in_work = budget.deterministic if given else counts_work(budget)
        clock, limit = choose_clock(settings.clock, in_work, budget)
        if not given and settings.follows_limit is False:
            raise InputError("follows_limit=false needs --set budget=")
        follows = not given or bool(settings.follows_limit)
        cap = _USUAL_CAP if settings.cap is None and not given else settings.cap
        total = settings.budget or 0.0
        if follows and limit is not None:
            total = max(total, limit / (1 + (cap or 0.0)))
        if not total:
            flag = "--time" if clock == "seconds" else "--work"
            raise InputError(f"clock={clock} needs {flag}, or --set budget=")
        if clock == "work":
            total = max(total, 1.0)
        return dataclasses.replace(
            settings, budget=total, clock=clock, cap=cap, follows_limit=follows
        )

    def worker(self, index: int, rng: Stream, start: np.ndarray | None) -> Worker:
        terms = terms_of(self.settings)
        if index == self.workers:
            return Broker(terms, self.workers, self.landscape.operators.blank)
        trader = Trader(self.landscape, self.mix, index % len(self.mix), rng, start)
        trader.trade_on(terms, self.settings.clock == "seconds", broker=self.workers)
        return trader


def terms_of(settings: TradingSettings) -> Terms:
    budget = settings.budget or 0.0
    return Terms(
        budget,
        investment=settings.investment * budget,
        top_price=settings.price * settings.investment * budget,
        stagnation=settings.stagnation * budget,
        most_earned=math.inf if settings.cap is None else settings.cap * budget,
    )
