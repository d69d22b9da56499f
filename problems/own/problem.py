"""The user's own problem, as the rest of Skerry sees it."""

import json
import math
from pathlib import Path
from typing import Any

import numpy as np

from problems.errors import InputError, UserCodeFailed
from problems.files.json_solution import solution_in_json
from problems.files.text import plain_suffix, read_text
from problems.own.instance import Instance, definition, instance_of
from problems.problem import Problem, Verdict
from problems.wording import and_more

_SHOWN = 40


class Own(Problem[Instance]):
    """A solution is the objective's argument, so a permutation counts from 0."""

    summary = "your own: a skerry.Problem in a Python file"
    instance_type = Instance

    def load(self, source: str, settings: Any) -> Instance:
        if source:
            raise InputError(f"your own problem takes no instance, so leave out {source!r}")
        return instance_of(definition())

    def read(self, path: Path, settings: Any) -> Instance:
        return self.load(str(path), settings)

    def format_instance(self, instance: Instance, path: Path) -> str:
        raise InputError("your own problem has no instance files")

    def describe(self, instance: Instance) -> str:
        size, whole = len(instance.low), int(instance.whole.sum())
        if instance.family != "vector":
            return f"{size:,} bits" if instance.family == "bits" else f"orders of {size:,}"
        counts = {"real": size - whole, "whole": whole}
        return " and ".join(f"{n:,} {kind}" for kind, n in counts.items() if n) + " coordinates"

    def check(self, instance: Instance, solution: np.ndarray) -> Verdict:
        from problems.encodings.objective import as_number

        if violations := _violations(instance, solution):
            return Verdict(None, violations)
        objective = definition().objective
        try:
            cost = as_number(objective(solution.astype(instance.dtype)))
        except (Exception, SystemExit) as error:
            raise UserCodeFailed.by(error) from None
        return Verdict(cost) if math.isfinite(cost) else Verdict(None, (f"its cost is {cost}",))

    def confirm(self, instance: Instance, solution: np.ndarray, cost: float) -> Verdict:
        return Verdict(float(cost), _violations(instance, solution))

    def read_solution(self, instance: Instance, path: Path) -> np.ndarray:
        text = read_text(path)
        if not text.content.lstrip().startswith(("[", "{")):
            values = text.numbers()
        elif _is_list_of_numbers(listed := solution_in_json(text)):
            values = np.array(listed, float)
        else:
            raise text.error(None, "a solution is a list of numbers")
        return values if _violations(instance, values) else values.astype(instance.dtype)

    def format_solution(self, instance: Instance, solution: np.ndarray, path: Path) -> str:
        if plain_suffix(path) == ".json":
            return json.dumps(solution.tolist()) + "\n"
        return "".join(f"{value!r}\n" for value in solution.tolist())

    def display(self, instance: Instance, solution: np.ndarray) -> str:
        shown = [f"{value:.10g}" for value in solution[:_SHOWN].tolist()]
        rest = [and_more(len(solution) - _SHOWN)] * (len(solution) > _SHOWN)
        return "x = " + " ".join(shown + rest)


def _is_list_of_numbers(value: Any) -> bool:
    return isinstance(value, list) and all(
        type(x) in (int, float) and abs(x) < 1e300 for x in value
    )


def _violations(instance: Instance, x: np.ndarray) -> tuple[str, ...]:
    if x.shape != instance.low.shape:
        return (f"it has {x.size:,} numbers, and the problem {len(instance.low):,}",)
    for axis in np.flatnonzero(~((instance.low <= x) & (x <= instance.high))):
        return (
            f"x[{axis}] = {x[axis]} is not from {instance.low[axis]:g} to {instance.high[axis]:g}",
        )
    for axis in np.flatnonzero(instance.whole & (x != np.rint(x))):
        return (f"x[{axis}] = {x[axis]} is not a whole number",)
    if instance.family == "permutation" and len(np.unique(x)) < len(x):
        return ("a number occurs twice",)
    return ()
