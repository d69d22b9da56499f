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
from problems.own.measure import Measure, takes_seed, terms_of
from problems.problem import Problem, Verdict
from problems.usercode.calling import Outcome, Seeded, at
from problems.usercode.terms import Terms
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
        terms, words = instance.terms, [self._describe_space(instance)]
        words += [f"{len(terms.objectives)} objectives"] * terms.has_front
        words += [counted(len(terms.constraints), "constraint")] * bool(terms.constraints)
        return ", ".join(words + ["noisy"] * terms.noisy)

    def _describe_space(self, instance: Instance) -> str:
        if instance.repeats > 1:
            return f"orders of {int(instance.high[0]) + 1:,}, each {instance.repeats} times"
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
        return Verdict(outcome.cost, _broken_constraints(outcome))

    def terms(self, instance: Instance) -> Terms:
        return instance.terms

    def call(self, instance: Instance, solution: np.ndarray, seed: int = 0) -> Outcome:
        from problems.own.landscapes import rules_of

        problem, x = definition(), self.presented(instance, solution.astype(instance.dtype))
        function: Any = Measure(problem, None) if instance.stated else problem.objective
        outcome = rules_of(problem).caller(function)(Seeded(x, seed) if takes_seed(problem) else x)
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


def _broken_constraints(outcome: Outcome) -> tuple[str, ...]:
    terms = terms_of(definition(), outcome.figures)
    violations = terms.violations(terms.values_of(outcome))
    return tuple(f"{name} is violated by {excess:.6g}" for name, excess in violations.items())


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
    if instance.family == "permutation" and np.bincount(x.astype(int)).max() > instance.repeats:
        often = "twice" if instance.repeats == 1 else f"more than {instance.repeats} times"
        return (f"a number occurs {often}",)
    return ()
