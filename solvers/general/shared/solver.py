"""The solver `shared`."""

import dataclasses
import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from hpc.rng import Stream, next_word, stream
from hpc.worker import Worker
from problems.encodings.fronts import front_of
from problems.encodings.landscape import find_landscape
from problems.errors import InputError
from problems.usercode.terms import Terms
from solvers.general.shared.cache import Answer, key_of
from solvers.general.shared.candidates import Candidates
from solvers.general.shared.evaluator import Evaluator
from solvers.general.shared.manager import Manager
from solvers.general.shared.models.choice import find_model
from solvers.general.shared.models.model import Outlook
from solvers.general.shared.price import FEW_CALLS, is_worth_sharing
from solvers.general.shared.settings import SharedSettings
from solvers.solver import Budget, Past, Solver

_LARGEST_DEFAULT = 5000
"""Decisions. Beyond that, a model learns too slowly to be worth a try."""


class Shared(Solver):
    summary = "one model proposes points, and every worker evaluates; for few or slow calls"
    unit = "evaluations"
    settings_type = SharedSettings
    pools_work = True
    helpers = 1
    round_work = 1

    def __init__(self, instance: Any, settings: SharedSettings, workers: int) -> None:
        self._landscape = find_landscape(instance, None)[1](instance)
        self._settings, self._workers = settings, workers
        self._is_worth = _worth(instance)
        self._manager: Manager | None = None
        self.learn(Past([], [], [0] * workers))

    @classmethod
    def suits(cls, instance: Any, budget: Budget) -> bool:
        evaluations, kind = budget.evaluations or math.inf, find_landscape(instance, None)[1]
        if kind.prices_moves(instance):
            return False
        if (price := cls._price(instance, budget)) is not None:
            cores = max(1, round(budget.workers * budget.core_share))
            seconds = (budget.seconds or math.inf) / budget.core_share
            return _worth(instance)(price, evaluations, seconds, cores)
        if evaluations <= FEW_CALLS:
            return True
        # Else the first calls decide, which a deterministic run cannot allow.
        return not budget.deterministic and len(getattr(instance, "low", ())) <= _LARGEST_DEFAULT

    @classmethod
    def resolve(cls, instance: Any, settings: SharedSettings, budget: Budget) -> SharedSettings:
        kind = find_landscape(instance, None)[1]
        if settings.model not in (None, "evolutionary") and kind.family != "vector":
            raise InputError(f"model={settings.model} needs numbers; choose model=evolutionary")
        terms = kind.terms_of(instance)
        if settings.model and (terms.noisy or not terms.is_scalar):
            raise InputError(
                f"model={settings.model} is for a plain cost; leave it out with noise, constraints "
                "or several objectives"
            )
        if settings.hand_over and budget.deterministic:
            raise InputError("hand_over goes by the time of a call, and so is not deterministic")
        is_open = cls._price(instance, budget) is None and not budget.deterministic
        is_few = budget.seconds is None and (budget.evaluations or math.inf) <= FEW_CALLS
        is_open &= not is_few or terms.has_front
        hand_over = (
            budget.by_default and is_open if settings.hand_over is None else settings.hand_over
        )
        return dataclasses.replace(settings, hand_over=hand_over)

    @classmethod
    def warm_up(cls, instance: Any, settings: SharedSettings) -> None:
        kind = find_landscape(instance, None)[1]
        landscape = kind(kind.sample(instance))
        assert landscape.objective is not None
        rng = stream(0, 0)
        next_word(rng)
        # The sample of a built-in problem may be of another size, but needs the same model.
        model = find_model(settings.model, landscape)(landscape, 1, rng)
        genome = landscape.operators.blank.copy()
        landscape.operators.randomise(rng, genome)
        model.values = landscape.terms.values_of(landscape.objective.call(genome))
        if landscape.terms.has_front:
            front_of(np.zeros((1, 2)))
        for made in range(3 if landscape.terms == Terms() else 80):
            model.tell(*model.ask(Outlook(1, made, 100, 0.0)), float(made))

    def learn(self, past: Past) -> None:
        self._past, fitness = past, self._landscape.fitness
        self._calls = [
            (solution, Answer(fitness(cost), values)) for solution, cost, values in past.calls
        ]

    def successor(self) -> str | None:
        return "islands" if self._manager is not None and self._manager.hands_over else None

    def close(self) -> None:
        assert self._landscape.objective is not None
        self._landscape.objective.close()

    def worker(self, index: int, rng: Stream, start: np.ndarray | None) -> Worker:
        landscape, past = self._landscape, self._past
        if index < self._workers:
            return Evaluator(landscape, self._workers, self._known)
        model_type = find_model(self._settings.model, landscape)
        model = model_type(landscape, self._workers, stream(int(next_word(rng)), 0))
        candidates = Candidates(landscape, model, rng, past.starts)
        self._manager = Manager(
            landscape,
            candidates,
            self._calls,
            past.work,
            bool(self._settings.hand_over),
            self._is_worth,
        )
        return self._manager

    @functools.cached_property
    def _known(self) -> dict[int, Answer]:
        calls = [] if self._landscape.terms.noisy else self._calls
        return {key_of(solution): answer for solution, answer in calls}

    @staticmethod
    def _price(instance: Any, budget: Budget) -> float | None:
        """The seconds of a call, where they are known without one."""
        stated = None if budget.deterministic else budget.call_seconds
        return stated or find_landscape(instance, None)[1].call_seconds


def _worth(instance: Any) -> Callable[[float, float, float, int], bool]:
    kind = find_landscape(instance, None)[1]
    terms = kind.terms_of(instance)
    has_model = kind.is_continuous(instance) and terms.is_scalar
    return functools.partial(is_worth_sharing, continuous=has_model, has_front=terms.has_front)
