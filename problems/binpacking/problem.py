"""Bin packing, as the rest of Skerry sees it."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from problems.binpacking.checker import check_packing, contents
from problems.binpacking.generators import GENERATORS
from problems.binpacking.instance import Instance
from problems.binpacking.libraries import (
    format_bpplib,
    is_bpplib,
    is_or_library,
    read_bpplib,
    read_or_library,
)
from problems.binpacking.packings import display_packing, format_packing, read_packing
from problems.binpacking.settings import BinPackingSettings
from problems.binpacking.sizes import instance_of
from problems.binpacking.tables import format_sizes, read_sizes
from problems.files.foreign import read_expecting
from problems.files.table import read_table
from problems.files.text import plain_suffix
from problems.problem import Generator, Problem, Verdict
from problems.wording import counted


class BinPacking(Problem[Instance]):
    summary = "bin packing: put items of given sizes into as few equal bins as possible"
    instance_type = Instance
    settings_type = BinPackingSettings
    generators: ClassVar[Mapping[str, Generator]] = GENERATORS

    def load(self, source: str, settings: BinPackingSettings) -> Instance:
        """Also `FILE:NAME`, for one instance of an OR-Library file."""
        file, _, name = source.rpartition(":")
        if file not in GENERATORS and Path(file).is_file() and not Path(source).exists():
            return self.read(Path(file), settings, name)
        return super().load(source, settings)

    def read(self, path: Path, settings: BinPackingSettings, name: str | None = None) -> Instance:
        text = read_expecting(path, "a file of sizes")
        if is_or_library(text):
            listing = read_or_library(text, name)
        elif name is not None:
            raise text.error(None, f"this is no OR-Library file of named instances; drop :{name}")
        elif is_bpplib(text) and plain_suffix(path) not in (".csv", ".tsv"):
            listing = read_bpplib(text)
        else:
            listing = read_sizes(read_table(text), settings.capacity is not None)
        return instance_of(text, listing, settings.capacity)

    def format_instance(self, instance: Instance, path: Path) -> str:
        return format_sizes(instance) if plain_suffix(path) == ".csv" else format_bpplib(instance)

    def describe(self, instance: Instance) -> str:
        items = counted(instance.items, "item")
        return f"{items}, capacity {instance.written(instance.capacity)}"

    def warnings(self, instance: Instance) -> list[str]:
        if not instance.rounded:
            return []
        return [f"sizes are rounded up to {instance.decimals} decimals, the most that 64 bits hold"]

    def check(self, instance: Instance, solution: np.ndarray) -> Verdict:
        return check_packing(instance, solution)

    def read_solution(self, instance: Instance, path: Path) -> np.ndarray:
        return read_packing(instance, path)

    def format_solution(self, instance: Instance, solution: np.ndarray, path: Path) -> str:
        return format_packing(instance, solution, path)

    def display(self, instance: Instance, solution: np.ndarray) -> str:
        return display_packing(instance, solution)

    def to_json(self, solution: np.ndarray) -> Any:
        return list(contents(solution).values())
