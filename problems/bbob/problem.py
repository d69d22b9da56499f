"""The BBOB functions, as the rest of Skerry sees them."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from problems.bbob.instance import BOUND, NAME, Instance, above_optimum, function_of, parse_name
from problems.errors import InputError
from problems.extras import IOH
from problems.files.json_solution import solution_in_json
from problems.files.table import read_table
from problems.files.text import Text, plain_suffix, read_text
from problems.problem import Problem, Verdict

_ON_SCREEN = 40
_SLOW_DIMENSION = 500


class Bbob(Problem[Instance]):
    summary = "the BBOB functions f1 to f24, named as in f8:10, or f8:10:3 for instance 3"
    instance_type = Instance
    is_black_box = True

    def load(self, source: str, settings: Any) -> Instance:
        IOH.require()
        is_name = NAME.fullmatch(source) or not set(source) & set("./")
        if is_name and not Path(source).is_file():
            return parse_name(source)
        return self.read(Path(source), settings)

    def read(self, path: Path, settings: Any) -> Instance:
        """A file holds a name and nothing else: the function itself is ioh's."""
        text = read_text(path)
        lines = text.lines()
        line, name = next(lines)
        try:
            instance = parse_name(name)
        except InputError as error:
            raise text.error(line, str(error)) from None
        for line, _ in lines:
            raise text.error(line, "a file names only one function; remove this line")
        return instance

    def format_instance(self, instance: Instance, path: Path) -> str:
        return f"f{instance.function}:{instance.dimension}:{instance.variant}\n"

    def describe(self, instance: Instance) -> str:
        return (
            f"f{instance.function}, {instance.dimension:,} dimensions, instance {instance.variant}"
        )

    def warnings(self, instance: Instance) -> list[str]:
        if instance.dimension > _SLOW_DIMENSION:
            return [f"ioh takes seconds to minutes to set up {instance.dimension:,} dimensions"]
        return []

    def check(self, instance: Instance, solution: np.ndarray) -> Verdict:
        if solution.shape != (instance.dimension,):
            return Verdict(None, (f"{solution.size} coordinates instead of {instance.dimension}",))
        outside = tuple(
            f"coordinate {axis} is {value}, outside {-BOUND:g} to {BOUND:g}"
            for axis, value in enumerate(solution.tolist(), 1)
            if not abs(value) <= BOUND
        )
        if outside:
            return Verdict(None, outside[:_ON_SCREEN])
        return Verdict(above_optimum(instance, function_of(instance)(solution.tolist())))

    def read_solution(self, instance: Instance, path: Path) -> np.ndarray:
        text = read_text(path)
        if text.content.lstrip()[0] in "[{":
            return _point_in_json(text)
        table = read_table(text)
        return table.parse((line, list(filter(None, cells))) for line, cells in table.rows())

    def format_solution(self, instance: Instance, solution: np.ndarray, path: Path) -> str:
        if plain_suffix(path) == ".json":
            return json.dumps(solution.tolist()) + "\n"
        return "".join(f"{value!r}\n" for value in solution.tolist())

    def display(self, instance: Instance, solution: np.ndarray) -> str:
        shown = " ".join(f"{value:.8g}" for value in solution[:_ON_SCREEN])
        return shown + " ..." * (len(solution) > _ON_SCREEN)


def _point_in_json(text: Text) -> np.ndarray:
    point = solution_in_json(text)
    if not isinstance(point, list) or not all(type(value) in (int, float) for value in point):
        raise text.error(None, "the solution must be a list of numbers")
    return text.parse(list(map(repr, point)), lambda _: text.first_line)
