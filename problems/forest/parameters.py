"""The hyper-parameters and their ranges, as a point and as scikit-learn's arguments."""

from typing import Any, NamedTuple

import numpy as np

from problems.errors import unknown
from problems.files.json_solution import solution_in_json
from problems.files.text import Text
from problems.forest.instance import Instance


class Parameter(NamedTuple):
    low: float
    high: float
    whole: bool = True
    choices: tuple[str | None, ...] = ()
    """If there are any, the number is a place among them."""


PARAMETERS = {
    "n_estimators": Parameter(1, np.inf),
    "max_samples": Parameter(0.1, 1.0, whole=False),
    "max_features": Parameter(1, np.inf),
    "max_depth": Parameter(1, 40),
    "min_samples_split": Parameter(2, 20),
    "min_samples_leaf": Parameter(1, 10),
    "criterion": Parameter(0, 1, choices=("gini", "entropy")),
    "class_weight": Parameter(0, 1, choices=(None, "balanced")),
}


def ranges(instance: Instance) -> dict[str, Parameter]:
    highs = {"n_estimators": instance.max_trees, "max_features": len(instance.columns)}
    return {name: p._replace(high=highs.get(name, p.high)) for name, p in PARAMETERS.items()}


def violations(instance: Instance, point: np.ndarray) -> tuple[str, ...]:
    if point.shape != (len(PARAMETERS),):
        return (f"{point.size} hyper-parameters instead of {len(PARAMETERS)}",)
    return tuple(
        f"{name} is {value:g}, not a {'whole ' * p.whole}number from {p.low:g} to {p.high:g}"
        for (name, p), value in zip(ranges(instance).items(), point.tolist(), strict=True)
        if not p.low <= value <= p.high or (p.whole and value % 1)
    )


def arguments(point: np.ndarray) -> dict[str, Any]:
    """For `RandomForestClassifier`, to which 1 and 1.0 mean different things."""
    return {
        name: p.choices[int(value)] if p.choices else int(value) if p.whole else float(value)
        for (name, p), value in zip(PARAMETERS.items(), point, strict=True)
    }


def read_point(text: Text) -> np.ndarray:
    """From an object of arguments, bare or as the `solution` that `--json` prints."""
    given = solution_in_json(text)
    if not isinstance(given, dict):
        raise text.error(None, f"the solution must be an object of {', '.join(PARAMETERS)}")
    for name in given:
        if name not in PARAMETERS:
            raise text.error(None, str(unknown("hyper-parameter", name, PARAMETERS)))
    return np.array([_number(text, name, given) for name in PARAMETERS], np.float64)


def _number(text: Text, name: str, given: dict[str, Any]) -> float:
    if name not in given:
        raise text.error(None, f"{name} is missing; give all of {', '.join(PARAMETERS)}")
    value, choices = given[name], PARAMETERS[name].choices
    if not choices:
        return text.number(str(value), text.line_at(max(0, text.content.find(f'"{name}"'))))
    if value not in choices:
        raise text.error(None, f"{name} must be {' or '.join(c or 'null' for c in choices)}")
    return choices.index(value)
