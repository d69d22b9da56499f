"""What a run gives back."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from jobs.evaluations import no_calls
from jobs.findings import Closest, Front
from problems.registry import find_problem

UNFINISHED = ("running", "signal", "error")
"""Stop reasons of runs that have not reached their end."""


def timed_seconds(phases: Mapping[str, float]) -> float:
    """What `--time` counts: set-up and search, but not loading and compiling code."""
    return phases["setup"] + phases["search"]


@dataclass(frozen=True, eq=False)
class Result:
    """A run's outcome. The tables are structured arrays, ready for `pandas.DataFrame`."""

    cost: float | None
    """As recomputed by the problem's checker; None if nothing feasible was found."""
    solution: Any = field(repr=False)
    """An array, or for named parameters a dict; None if nothing feasible was found."""
    lower_bound: float | None
    """A cost that no solution is below, where the solver knows one."""
    scores: dict[str, float]
    """What the problem says of the solution besides its cost, such as an error on test data."""
    stop_reason: str
    """time, work, evaluations, target, finished, signal or error; running, in a checkpoint."""
    work: int
    """Summed over the workers."""
    unit: str
    seconds: dict[str, float]
    """compile, setup and search, summed over the launches."""
    config: dict[str, Any] = field(repr=False)
    launches: list[dict[str, Any]] = field(repr=False)
    """The provenance of the first launch and of each resumption."""
    trace: np.ndarray = field(repr=False)
    events: dict[str, np.ndarray] = field(repr=False)
    dropped_events: dict[str, int] = field(repr=False)
    by_worker: np.ndarray = field(repr=False)
    by_rank: np.ndarray = field(repr=False)
    path: Path | None = None
    """The result file, if it holds this result."""
    evaluations: np.ndarray = field(default_factory=no_calls, repr=False)
    """A row for each call of the objective, for your own problem, `bbob` and `forest`."""
    dropped_evaluations: int = field(default=0, repr=False)
    """Calls that the table lacks: of a quick function, it keeps only the first."""
    cost_error: float | None = None
    """Of a noisy problem: the standard error of `cost`, which is a mean of fresh calls."""
    front: Front | None = field(default=None, repr=False)
    """With several objectives. `cost` and `solution` are then of its first point."""
    closest: Closest | None = None
    """With constraints, if nothing feasible was found."""

    @property
    def feasible(self) -> bool:
        return self.cost is not None

    @property
    def simulated(self) -> bool:
        """Whether it ran on a virtual cluster, whose clock then gives all its seconds."""
        return bool(self.config["simulate"])

    @property
    def bound_gap(self) -> float | None:
        """By how many percent the cost is above the lower bound."""
        if self.cost is None or not self.lower_bound:
            return None
        return 100 * (self.cost - self.lower_bound) / abs(self.lower_bound)

    def to_json(self) -> dict[str, Any]:
        """The object that `--json` prints."""
        problem = find_problem(self.config["problem"])
        front, closest = self.front, self.closest
        further = {
            "cost_error": self.cost_error,
            "front": front and {name: rows.tolist() for name, rows in front._asdict().items()},
            "closest": closest
            and closest._asdict() | {"solution": problem.to_json(closest.solution)},
        }
        return {
            **{key: self.config[key] for key in ("problem", "instance", "solver")},
            "cost": self.cost,
            "feasible": self.feasible,
            "lower_bound": self.lower_bound,
            "bound_gap": self.bound_gap,
            "scores": self.scores,
            "stop_reason": self.stop_reason,
            "simulated": self.simulated,
            "ranks": self.config["simulate"] or self.launches[-1]["ranks"],
            **{key: self.config[key] for key in ("workers", "seed", "deterministic", "settings")},
            "work": self.work,
            "unit": self.unit,
            "evaluations": len(self.evaluations) + self.dropped_evaluations or None,
            "seconds": self.seconds,
            "out": self.path and str(self.path),
            "solution": None if self.solution is None else problem.to_json(self.solution),
            **{key: value for key, value in further.items() if value is not None},
        }
