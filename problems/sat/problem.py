"""SAT and MaxSAT, as the rest of Skerry sees them."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import ClassVar

import numpy as np

from problems.errors import InputError
from problems.files.foreign import Kind, read_expecting
from problems.files.text import plain_suffix
from problems.problem import Generator, Problem, Verdict
from problems.sat.checker import check_assignment
from problems.sat.formats import format_formula, read_formula
from problems.sat.generators import GENERATORS
from problems.sat.instance import Formula
from problems.sat.settings import MaxSatSettings, SatSettings
from problems.sat.solutions import bit_line, display_assignment, literal_lines, read_assignment
from problems.wording import counted


class Sat(Problem[Formula]):
    summary = "satisfiability: an assignment that makes every clause of a formula true"
    instance_type = Formula
    settings_type: ClassVar[type] = SatSettings
    generators: ClassVar[Mapping[str, Generator]] = GENERATORS
    weighted = False

    def read(self, path: Path, settings: SatSettings) -> Formula:
        for key, value in vars(settings).items():
            if value is not None:
                raise InputError(f"--set {key} is for formulas such as random:500, not for {path}")
        return read_formula(
            read_expecting(path, "a CNF or WCNF formula", Kind.FORMULA), self.weighted
        )

    def format_instance(self, instance: Formula, path: Path) -> str:
        return format_formula(instance, self.weighted)

    def describe(self, instance: Formula) -> str:
        sizes = f"{counted(instance.variables, 'variable')}, {counted(instance.clauses, 'clause')}"
        return sizes + f", {instance.hard.sum():,} hard" * self.weighted

    def warnings(self, instance: Formula) -> list[str]:
        return [
            f"clause {clause + 1} is empty, and so is false in every assignment; is a 0 doubled?"
            for clause in instance.empty_hard_clauses[:1]
        ]

    def check(self, instance: Formula, solution: np.ndarray) -> Verdict:
        return check_assignment(instance, solution, self.weighted)

    def read_solution(self, instance: Formula, path: Path) -> np.ndarray:
        return read_assignment(instance, path)

    def format_solution(self, instance: Formula, solution: np.ndarray, path: Path) -> str:
        if plain_suffix(path) == ".json":
            return json.dumps(solution.tolist()) + "\n"
        verdict = self.check(instance, solution)
        if not verdict.feasible:
            return "s UNKNOWN\n"
        if not self.weighted:
            return "s SATISFIABLE\n" + literal_lines(solution)
        status = "SATISFIABLE" if verdict.cost else "OPTIMUM FOUND"
        return f"o {verdict.cost}\ns {status}\n{bit_line(solution)}"

    def format_no_solution(self, path: Path) -> str | None:
        """The solution file of a run that found nothing feasible, which proves nothing."""
        return None if plain_suffix(path) == ".json" else "s UNKNOWN\n"

    def display(self, instance: Formula, solution: np.ndarray) -> str:
        return display_assignment(solution)


class MaxSat(Sat):
    summary = (
        "weighted partial MaxSAT: all hard clauses true, and the least weight of soft ones false"
    )
    settings_type = MaxSatSettings
    weighted = True
