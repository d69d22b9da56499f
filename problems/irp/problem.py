"""Inventory routing, as the rest of Skerry sees it."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from problems.errors import InputError
from problems.files.foreign import read_expecting
from problems.files.table import read_table
from problems.irp.checker import check_plan, trips_by_vehicle
from problems.irp.fleet import why_unservable
from problems.irp.generators import GENERATORS
from problems.irp.instance import Instance
from problems.irp.plans import display_plan, format_plan, read_plan
from problems.irp.scenarios import assess_plan
from problems.irp.settings import IrpSettings
from problems.irp.tables import format_instance, read_instance
from problems.problem import Generator, Problem, Verdict
from problems.wording import counted


class InventoryRouting(Problem[Instance]):
    summary = "inventory routing: cyclic trips that keep sales points in stock at the least cost"
    instance_type = Instance
    settings_type = IrpSettings
    generators: ClassVar[Mapping[str, Generator]] = GENERATORS

    def generate(self, source: str, settings: IrpSettings) -> Instance:
        return _settled(source, super().generate(source, settings), settings)

    def read(self, path: Path, settings: IrpSettings) -> Instance:
        table = read_table(read_expecting(path, "a CSV file of places and demands"))
        return _settled(str(path), read_instance(table, settings.locations), settings)

    def format_instance(self, instance: Instance, path: Path) -> str:
        return format_instance(instance)

    def describe(self, instance: Instance) -> str:
        points = counted(instance.points, "sales point") + " on the Earth" * instance.geographic
        return f"{points}, up to {counted(instance.vehicles, 'vehicle')} of {instance.capacity:g} t"

    def check(self, instance: Instance, solution: np.ndarray) -> Verdict:
        return check_plan(instance, solution)

    def assess(self, instance: Instance, solution: np.ndarray) -> dict[str, float]:
        return assess_plan(instance, solution)

    def read_solution(self, instance: Instance, path: Path) -> np.ndarray:
        return read_plan(instance, path)

    def format_solution(self, instance: Instance, solution: np.ndarray, path: Path) -> str:
        return format_plan(instance, solution, path)

    def display(self, instance: Instance, solution: np.ndarray) -> str:
        return display_plan(instance, solution)

    def to_json(self, solution: np.ndarray) -> Any:
        return list(trips_by_vehicle(solution).values())


def _settled(source: str, instance: Instance, settings: IrpSettings) -> Instance:
    instance = settings.applied_to(instance)
    if reason := why_unservable(instance):
        raise InputError(f"{source}: {reason}")
    return instance
