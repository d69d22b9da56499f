"""What the strategies that run general methods share."""

import dataclasses
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, Generic, TypeVar

import numpy as np

from hpc.rng import stream
from hpc.worker import Turn
from problems.encodings.landscape import Landscape, find_landscape
from problems.errors import InputError
from problems.settings import preset_setting, setting
from solvers.general.methods.defaults import special_mix, sub_problems
from solvers.general.methods.mix import Choice, parse_mix, refuse_unfit
from solvers.general.methods.own import OwnMethod
from solvers.general.methods.worker import MethodWorker
from solvers.solver import Budget, Solver


def methods_setting(paper: str = "") -> Any:
    return setting(
        None,
        "dealt to the workers in turn, each with any settings of its own, as in "
        "de:weight=0.5:population=20,de,tabu; FILE.py:NAME is your own; "
        "auto depends on the encoding",
        paper=paper,
    )


@dataclass(frozen=True)
class MixSettings:
    preset: str = preset_setting()
    methods: str | None = methods_setting()
    encoding: str | None = setting(
        None,
        "how the problem's solutions are represented; `skerry list PROBLEM` names them; auto is "
        "the first, or with preset=paper the paper's",
    )


SettingsT = TypeVar("SettingsT", bound=MixSettings)


class MixSolver(Solver, Generic[SettingsT]):
    unit = "evaluations"
    paper: ClassVar[str]
    """Its name in the `paper` of a method's settings."""
    paper_encoding: ClassVar[str] = ""
    """What `preset=paper` takes, where the problem has it."""

    def __init__(self, instance: Any, settings: SettingsT, workers: int) -> None:
        self.landscape = self.encoding_of(instance, settings)[1](instance)
        self.mix = self.mix_of(instance, settings)
        self.settings = settings
        self.workers = workers
        self.round_work = self.landscape.round_work

    @classmethod
    def default_mix(cls, landscape: type[Landscape]) -> str:
        return landscape.portfolio_mix

    @classmethod
    def encoding_of(cls, instance: Any, settings: MixSettings) -> tuple[str, type[Landscape]]:
        name = settings.encoding
        if settings.preset == "paper" and cls.paper_encoding in instance.landscapes:
            name = name or cls.paper_encoding
        return find_landscape(instance, name)

    @classmethod
    def mix_of(cls, instance: Any, settings: MixSettings) -> list[Choice]:
        landscape = cls.encoding_of(instance, settings)[1]
        usual = special_mix(landscape, instance) or cls.default_mix(landscape)
        text = usual if settings.methods is None else settings.methods
        mix = parse_mix(text, landscape, cls.paper if settings.preset == "paper" else "")
        refuse_unfit(mix, landscape.terms_of(instance))
        return mix

    @classmethod
    def usual_workers(cls, instance: Any, settings: SettingsT, ranks: int) -> int:
        """Every method runs, and all ranks have as many workers."""
        return -(-len(cls.mix_of(instance, settings)) // ranks) * ranks

    @classmethod
    def resolve(cls, instance: Any, settings: SettingsT, budget: Budget) -> SettingsT:
        methods = ",".join(choice.label for choice in cls.mix_of(instance, settings))
        encoding, landscape = cls.encoding_of(instance, settings)
        if settings.methods is None:
            goals, calls = len(landscape.terms_of(instance).objectives), budget.work or math.inf
            count = sub_problems(goals, calls * budget.workers, budget.workers)
            methods = methods.replace("moead", f"moead:population={count}")
        return dataclasses.replace(settings, methods=settings.methods or methods, encoding=encoding)

    @classmethod
    def warm_up(cls, instance: Any, settings: SettingsT) -> None:
        landscape_type = cls.encoding_of(instance, settings)[1]
        landscape = landscape_type(landscape_type.sample(instance))
        mix = [c for c in cls.mix_of(instance, settings) if not issubclass(c.method, OwnMethod)]
        for choice in range(len(mix)):
            worker = MethodWorker(landscape, mix, choice, stream(0, 0), None)
            worker.step(Turn(0, 2))
            worker.take_in(worker.fittest, worker.fitness)
            worker.step(Turn(0, 1))
            if (
                not landscape.terms.is_scalar or landscape.terms.noisy
            ):  # To reach their later steps.
                worker.step(Turn(0, 200, work=3))

    def lower_bound(self) -> float | None:
        return self.landscape.lower_bound

    def close(self) -> None:
        if self.landscape.objective is not None:
            self.landscape.objective.close()

    def notes(self) -> list[str]:
        running = {choice.label for choice in self.mix[: self.workers]}
        idle = dict.fromkeys(choice.label for choice in self.mix if choice.label not in running)
        return [f"there are too few workers to run {', '.join(idle)}"] * bool(idle)

    @classmethod
    def remarks(cls, events: Mapping[str, np.ndarray]) -> list[str]:
        if "nan" not in events:
            return []
        rows = np.sort(events["nan"], order="so_far")
        count = sum(dict(rows[["worker", "so_far"]].tolist()).values())
        return [f"the objective was NaN or -inf in {count:,} evaluations; these count as worst"]


def counts_work(budget: Budget) -> bool:
    """Whether schedules go by evaluations instead of seconds, unless the user says otherwise."""
    return budget.seconds is None and budget.work is not None


def choose_clock(given: str | None, in_work: bool, budget: Budget) -> tuple[str, float | None]:
    """What schedules count, and each worker's limit in that unit."""
    clock = given or ("work" if in_work else "seconds")
    if budget.deterministic and clock == "seconds":
        raise InputError("a deterministic run cannot go by seconds; set clock=work")
    return clock, budget.seconds if clock == "seconds" else budget.work
