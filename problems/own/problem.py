"""The user's own problem, as the rest of Skerry sees it."""

import json
import math
from pathlib import Path
from typing import Any

import numpy as np

from problems.encodings.named import Parameters
from problems.errors import InputError
from problems.files.json_solution import solution_in_json
from problems.files.text import plain_suffix, read_text
from problems.own.instance import Instance, definition, instance_of
from problems.problem import Problem, Verdict
from problems.usercode.calling import Outcome, at
from problems.wording import and_more, counted

_SHOWN = 40


class Own(Problem[Instance]):
    """A solution is the objective's argument, so a permutation counts from 0."""

    summary = "your own: a skerry.Problem in a Python file"
    instance_type = Instance
    is_black_box = True

    def load(self, source: str, settings: Any) -> Instance:
        if source:
            raise InputError(f"your own problem takes no instance, so leave out {source!r}")
        return instance_of(definition())

    def read(self, path: Path, settings: Any) -> Instance:
        return self.load(str(path), settings)

    def format_instance(self, instance: Instance, path: Path) -> str:
        raise InputError("your own problem has no instance files")

    def describe(self, instance: Instance) -> str:
        if named := instance.parameters:
            return counted(len(named.space), "named parameter")
        size, whole = len(instance.low), int(instance.whole.sum())
        if instance.family != "vector":
            return f"{size:,} bits" if instance.family == "bits" else f"orders of {size:,}"
        counts = {"real": size - whole, "whole": whole}
        return " and ".join(f"{n:,} {kind}" for kind, n in counts.items() if n) + " coordinates"

    def check(self, instance: Instance, solution: np.ndarray) -> Verdict:
        if violations := _violations(instance, solution):
            return Verdict(None, violations)
        outcome = self.call(instance, solution)
        if outcome.failure is not None and not self.skips_failures():
            raise outcome.failure
        if not math.isfinite(outcome.cost):
            return Verdict(None, (outcome.error or f"its cost is {outcome.cost}",))
        return Verdict(outcome.cost)

    def call(self, instance: Instance, solution: np.ndarray) -> Outcome:
        from problems.own.landscapes import rules_of

        problem, x = definition(), self.presented(instance, solution.astype(instance.dtype))
        outcome = rules_of(problem).caller(problem.objective)(x)
        if outcome.failure is not None:
            outcome.failure.located(at(self.presented(instance, solution)))
        return outcome

    def parameters(self, instance: Instance) -> Parameters | None:
        return instance.parameters

    def maximizes(self) -> bool:
        return bool(definition().maximize)

    def skips_failures(self) -> bool:
        return definition().on_failure == "skip"

    def presented(self, instance: Instance, solution: np.ndarray) -> Any:
        return instance.parameters.values(solution) if instance.parameters else solution

    def to_json(self, solution: Any) -> Any:
        return solution if isinstance(solution, dict) else solution.tolist()

    def confirm(self, instance: Instance, solution: np.ndarray, cost: float) -> Verdict:
        return Verdict(float(cost), _violations(instance, solution))

    def read_solution(self, instance: Instance, path: Path) -> np.ndarray:
        text = read_text(path)
        if named := instance.parameters:
            if not isinstance(given := solution_in_json(text), dict):
                raise text.error(None, f"a solution is a JSON object of {', '.join(named.space)}")
            try:
                return named.solution(given)
            except InputError as error:
                raise text.error(None, str(error)) from None
        if not text.content.lstrip().startswith(("[", "{")):
            values = text.numbers()
        elif _is_list_of_numbers(listed := solution_in_json(text)):
            values = np.array(listed, float)
        else:
            raise text.error(None, "a solution is a list of numbers")
        return values if _violations(instance, values) else values.astype(instance.dtype)

    def format_solution(self, instance: Instance, solution: np.ndarray, path: Path) -> str:
        if instance.parameters:
            return json.dumps(self.presented(instance, solution), indent=2) + "\n"
        if plain_suffix(path) == ".json":
            return json.dumps(solution.tolist()) + "\n"
        return "".join(f"{value!r}\n" for value in solution.tolist())

    def display(self, instance: Instance, solution: np.ndarray) -> str:
        if named := instance.parameters:
            values = named.values(solution).items()
            return "\n".join(
                f"{name} = {x:.10g}" if isinstance(x, float) else f"{name} = {x!r}"
                for name, x in values
            )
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

    def name(axis: Any) -> str:
        return [*instance.parameters.space][axis] if instance.parameters else f"x[{axis}]"

    for axis in np.flatnonzero(~((instance.low <= x) & (x <= instance.high))):
        low, high = instance.low[axis], instance.high[axis]
        return (f"{name(axis)} = {x[axis]} is not from {low:g} to {high:g}",)
    for axis in np.flatnonzero(instance.whole & (x != np.rint(x))):
        return (f"{name(axis)} = {x[axis]} is not a whole number",)
    if instance.family == "permutation" and len(np.unique(x)) < len(x):
        return ("a number occurs twice",)
    return ()
