"""The travelling tournament problem, as the rest of Skerry sees it."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import ClassVar

import numpy as np

from problems.files.foreign import Kind, read_expecting
from problems.files.text import plain_suffix
from problems.problem import Generator, Problem, Verdict
from problems.ttp.checker import check_schedule
from problems.ttp.display import display_schedule
from problems.ttp.generators import GENERATORS
from problems.ttp.instance import League
from problems.ttp.limits import refuse_infeasible
from problems.ttp.markup import is_xml
from problems.ttp.robinx import read_robinx
from problems.ttp.robinx_writer import format_league
from problems.ttp.settings import TtpSettings
from problems.ttp.solutions import format_schedule, read_schedule
from problems.ttp.tables import format_named, format_plain, read_distances


class Ttp(Problem[League]):
    summary = "travelling tournament: the double round robin with the least travel"
    instance_type = League
    settings_type = TtpSettings
    generators: ClassVar[Mapping[str, Generator]] = GENERATORS
    always_mirrored: ClassVar[bool] = False

    def generate(self, source: str, settings: TtpSettings) -> League:
        return self._with_rules(source, super().generate(source, settings), settings)

    def read(self, path: Path, settings: TtpSettings) -> League:
        text = read_expecting(path, "a matrix of distances or RobinX XML", Kind.XML)
        league = read_robinx(text, self.always_mirrored) if is_xml(text) else read_distances(text)
        return self._with_rules(str(path), league, settings)

    def format_instance(self, instance: League, path: Path) -> str:
        suffix = plain_suffix(path)
        if suffix == ".xml":
            return format_league(instance, path)
        return format_named(instance) if suffix == ".csv" else format_plain(instance)

    def describe(self, instance: League) -> str:
        words = [f"{instance.teams} teams", f"streaks up to {instance.streak}"]
        if instance.mirrored:
            words.append("mirrored")
        if not np.array_equal(instance.distances, instance.distances.T):
            words.append("asymmetric")
        return ", ".join(words)

    def check(self, instance: League, solution: np.ndarray) -> Verdict:
        return check_schedule(instance, solution)

    def read_solution(self, instance: League, path: Path) -> np.ndarray:
        return read_schedule(instance, path)

    def format_solution(self, instance: League, solution: np.ndarray, path: Path) -> str:
        return format_schedule(instance, solution, path)

    def display(self, instance: League, solution: np.ndarray) -> str:
        return display_schedule(instance, solution)

    def _with_rules(self, place: str, league: League, settings: TtpSettings) -> League:
        # A team has teams - 1 home games, so no higher limit binds.
        streak = min(settings.streak or league.streak, league.teams - 1)
        league = replace(league, streak=streak, mirrored=league.mirrored or self.always_mirrored)
        refuse_infeasible(place, league)
        return league


class MirroredTtp(Ttp):
    summary = "mirrored travelling tournament: the second half repeats the first, venues reversed"
    always_mirrored = True
