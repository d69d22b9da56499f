"""What every problem supplies."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, ClassVar, Generic, NamedTuple, TypeVar

import numpy as np

from problems.errors import InputError, unknown
from problems.settings import NoSettings, parse_number
from problems.usercode.calling import Outcome
from problems.usercode.terms import Terms

InstanceT = TypeVar("InstanceT")


class Verdict(NamedTuple):
    """A checker's answer. `cost` is None where the solution is too broken to have one."""

    cost: float | None
    violations: tuple[str, ...] = ()

    @property
    def feasible(self) -> bool:
        return not self.violations


class Generator(NamedTuple):
    """A family of instances, which users name as `family:SIZE` or `family:SIZE:SEED`."""

    make: Callable[[int, np.random.Generator, Any], Any]
    """From the size, a random generator and the problem's settings."""
    help: str


class Problem(ABC, Generic[InstanceT]):
    """Reads, generates and checks. A solution is one array, with ids that count from 1."""

    summary: ClassVar[str]
    instance_type: ClassVar[type]
    """A frozen dataclass of arrays, numbers and strings, which the result file stores as it is.

    It holds no name and no best-known cost, because solvers see all of it.
    """
    settings_type: ClassVar[type] = NoSettings
    generators: ClassVar[Mapping[str, Generator]] = {}
    is_black_box: ClassVar[bool] = False
    """Whether `check` is a call of the objective, which a budget of evaluations must count."""

    def load(self, source: str, settings: Any) -> InstanceT:
        """The instance in a file, or a generated one such as `uniform:1000`."""
        family, colon, _ = source.partition(":")
        if colon and family.isidentifier() and not Path(source).exists():
            return self.generate(source, settings)
        return self.read(Path(source), settings)

    def generate(self, source: str, settings: Any) -> InstanceT:
        family, *numbers = source.split(":")
        if family not in self.generators:
            raise unknown("instance family", family, self.generators)
        if len(numbers) not in (1, 2):
            raise InputError(f"{source}: write {family}:SIZE or {family}:SIZE:SEED")
        size = parse_number(f"the size in {source}", numbers[0], int, low=1)
        seed = parse_number(f"the seed in {source}", numbers[1], int, low=0) if numbers[1:] else 0
        return self.generators[family].make(size, np.random.default_rng(seed), settings)

    @abstractmethod
    def read(self, path: Path, settings: Any) -> InstanceT:
        """Read and validate a file: kernels check no bounds, so nothing malformed may pass."""

    @abstractmethod
    def format_instance(self, instance: InstanceT, path: Path) -> str:
        """The text of an instance file, in the format that the path's suffix asks for."""

    @abstractmethod
    def describe(self, instance: InstanceT) -> str:
        """A few words, such as `3,795 cities, EUC_2D`."""

    def warnings(self, instance: InstanceT) -> list[str]:
        """What is legal in the instance, but hardly what its user meant."""
        return []

    @abstractmethod
    def check(self, instance: InstanceT, solution: np.ndarray) -> Verdict:
        """Recompute cost and feasibility plainly, with no code of the search."""

    def confirm(self, instance: InstanceT, solution: np.ndarray, cost: float) -> Verdict:
        """Check a solver's best. Of a black box, a second call would prove nothing."""
        return self.check(instance, solution)

    def terms(self, instance: InstanceT) -> Terms:
        """What a black box's call gives."""
        return Terms()

    def call(self, instance: InstanceT, solution: np.ndarray, seed: int = 0) -> Outcome:
        """A black box's answer for a valid solution."""
        cost = self.check(instance, solution).cost
        return Outcome(math.nan if cost is None else cost)

    def parameters(self, instance: InstanceT) -> Any:
        """The `Parameters` that name a solution's entries, if they have names."""
        return None

    def maximizes(self) -> bool:
        return False

    def skips_failures(self) -> bool:
        return False

    def presented(self, instance: InstanceT, solution: np.ndarray) -> Any:
        """As `Result.solution`."""
        return solution

    def as_array(self, instance: InstanceT, given: Any) -> np.ndarray:
        """The inverse of `presented`, for whatever a user passes as a solution."""
        if isinstance(given, Mapping) and (named := self.parameters(instance)):
            return named.solution(given)
        try:
            array = np.asarray(given)
            if array.dtype.kind in "biuf":
                return array
        except ValueError:
            pass
        raise InputError(f"a solution is an array of numbers, not {given!r:.60}")

    def assess(self, instance: InstanceT, solution: np.ndarray) -> dict[str, float]:
        """Further figures, which the search never sees. Asked once, when a run has ended."""
        return {}

    @abstractmethod
    def read_solution(self, instance: InstanceT, path: Path) -> np.ndarray:
        """Read a solution file. Whether the solution is feasible is for `check` to say."""

    @abstractmethod
    def format_solution(self, instance: InstanceT, solution: np.ndarray, path: Path) -> str:
        """The text of a solution file, in the format that the path's suffix asks for."""

    def format_no_solution(self, path: Path) -> str | None:
        """The text of a solution file for a run that found none, if the format has one."""
        return None

    @abstractmethod
    def display(self, instance: InstanceT, solution: np.ndarray) -> str:
        """The solution for a terminal, cut short where it is long."""

    def to_json(self, solution: np.ndarray) -> Any:
        return solution.tolist()
