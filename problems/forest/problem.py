"""Tuning a random forest, as the rest of Skerry sees it."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from problems.encodings.named import Choice, Integer, Parameters, Real
from problems.extras import SCIKIT_LEARN
from problems.files.foreign import Kind, read_expecting
from problems.files.text import quote
from problems.forest.datasets import format_training, read_instance
from problems.forest.generators import GENERATORS
from problems.forest.instance import Instance
from problems.forest.parameters import arguments, ranges, read_point, violations
from problems.forest.scoring import cross_validated_error, mistakes
from problems.forest.settings import ForestSettings
from problems.problem import Generator, Problem, Verdict
from problems.wording import counted


class Forest(Problem[Instance]):
    summary = "tune a random forest on a CSV file, for the least cross-validated error rate"
    instance_type = Instance
    is_black_box = True
    settings_type = ForestSettings
    generators: ClassVar[Mapping[str, Generator]] = GENERATORS

    def load(self, source: str, settings: ForestSettings) -> Instance:
        SCIKIT_LEARN.require()
        return super().load(source, settings)

    def read(self, path: Path, settings: ForestSettings) -> Instance:
        return read_instance(path, settings)

    def format_instance(self, instance: Instance, path: Path) -> str:
        return format_training(instance)

    def describe(self, instance: Instance) -> str:
        rows, features = instance.features.shape
        return (
            f"{rows:,} rows, {counted(features, 'feature')}, "
            f"{len(instance.classes):,} classes in {quote(instance.target)}"
        )

    def warnings(self, instance: Instance) -> list[str]:
        found = instance.remarks.tolist()
        if missing := np.isnan(instance.features).sum():
            found.append(f"missing values: {missing:,}; each split learns where to send them")
        for label in instance.classes[np.bincount(instance.labels) == 1][:1].tolist():
            found.append(f"class {quote(label)} has only one row, so it always counts as an error")
        if strangers := (instance.test_labels < 0).sum():
            found.append(f"test rows of a class that the training data lack: {strangers:,}")
        return found

    def check(self, instance: Instance, solution: np.ndarray) -> Verdict:
        if broken := violations(instance, solution):
            return Verdict(None, broken)
        return Verdict(cross_validated_error(instance.training, instance.folds, solution))

    def confirm(self, instance: Instance, solution: np.ndarray, cost: float) -> Verdict:
        broken = violations(instance, solution)
        return Verdict(None if broken else cost, broken)

    def parameters(self, instance: Instance) -> Parameters:
        return Parameters(
            {
                name: Choice(p.choices)
                if p.choices
                else Integer(int(p.low), int(p.high))
                if p.whole
                else Real(p.low, p.high)
                for name, p in ranges(instance).items()
            }
        )

    def assess(self, instance: Instance, solution: np.ndarray) -> dict[str, float]:
        if rows := len(instance.test_labels):
            return {"test_error": mistakes(instance.training, instance.test, solution) / rows}
        return {}

    def read_solution(self, instance: Instance, path: Path) -> np.ndarray:
        return read_point(read_expecting(path, "a JSON object of hyper-parameters", Kind.JSON))

    def format_solution(self, instance: Instance, solution: np.ndarray, path: Path) -> str:
        return json.dumps(arguments(solution), indent=2) + "\n"

    def display(self, instance: Instance, solution: np.ndarray) -> str:
        return "\n".join(f"{name}={value!r}" for name, value in arguments(solution).items())

    def to_json(self, solution: np.ndarray) -> Any:
        return arguments(solution)
