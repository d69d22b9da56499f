"""Lot sizing with returns, as the rest of Skerry sees it."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from problems.errors import InputError
from problems.files.foreign import read_expecting
from problems.files.text import plain_suffix
from problems.lotsizing.checker import check_plan
from problems.lotsizing.display import format_table
from problems.lotsizing.formats import format_by_period, format_plain, read_instance
from problems.lotsizing.generators import GENERATORS
from problems.lotsizing.instance import Instance
from problems.lotsizing.plans import format_plan, plan_to_json, read_plan
from problems.lotsizing.settings import COSTS, LotSizingSettings
from problems.problem import Generator, Problem, Verdict
from problems.wording import counted

_PERIODS_ON_SCREEN = 60


class LotSizing(Problem[Instance]):
    summary = "lot sizing with returns: when to manufacture and remanufacture, and how much"
    instance_type = Instance
    settings_type = LotSizingSettings
    generators: ClassVar[Mapping[str, Generator]] = GENERATORS

    def read(self, path: Path, settings: LotSizingSettings) -> Instance:
        given = settings.given()
        if factors := [name for name in given if name not in COSTS]:
            raise InputError(
                f"--set {factors[0]} is for generated instances such as design:12, not for {path}"
            )
        return read_instance(read_expecting(path, "a file of demands and returns"), given)

    def format_instance(self, instance: Instance, path: Path) -> str:
        by_period = plain_suffix(path) == ".csv"
        return format_by_period(instance) if by_period else format_plain(instance)

    def describe(self, instance: Instance) -> str:
        costs = ", ".join(f"{symbol} {getattr(instance, name):g}" for name, symbol in COSTS.items())
        return f"{counted(instance.periods, 'period')}, {costs}"

    def warnings(self, instance: Instance) -> list[str]:
        if instance.holding_returns > instance.holding_serviceables and instance.returns.any():
            return [
                "holding_returns is above holding_serviceables, so a plan may remanufacture "
                "more than is ever demanded"
            ]
        return []

    def check(self, instance: Instance, solution: np.ndarray) -> Verdict:
        return check_plan(instance, solution)

    def read_solution(self, instance: Instance, path: Path) -> np.ndarray:
        return read_plan(instance, path)

    def format_solution(self, instance: Instance, solution: np.ndarray, path: Path) -> str:
        return format_plan(instance, solution, path)

    def display(self, instance: Instance, solution: np.ndarray) -> str:
        return format_table(instance, solution, _PERIODS_ON_SCREEN)

    def to_json(self, solution: np.ndarray) -> Any:
        return plan_to_json(solution)
