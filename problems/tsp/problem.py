"""The travelling salesman problem, as the rest of Skerry sees it."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import ClassVar

import numpy as np

from problems.errors import InputError
from problems.files.foreign import Kind, read_expecting
from problems.files.text import is_whole, plain_suffix
from problems.problem import Generator, Problem, Verdict
from problems.tsp.checker import check_tour
from problems.tsp.generators import clustered, uniform
from problems.tsp.instance import EXACT, EXPLICIT, SPHERE, UNROUNDED, Instance
from problems.tsp.keywords import is_tsplib
from problems.tsp.limits import refuse_long_tours
from problems.tsp.settings import TspSettings, refuse_unfit_metric
from problems.tsp.tables import format_table, read_csv
from problems.tsp.tours import format_tour, read_tour
from problems.tsp.tsplib import format_tsplib, read_tsplib
from problems.wording import and_more, counted

_SHOWN_CITIES = 20


class Tsp(Problem[Instance]):
    summary = "travelling salesman: the shortest round trip through all cities"
    instance_type = Instance
    settings_type = TspSettings
    generators: ClassVar[Mapping[str, Generator]] = {
        "uniform": Generator(uniform, "cities spread evenly over a square of side 1,000,000"),
        "clustered": Generator(clustered, "cities in normal clusters of about 100"),
    }

    def generate(self, source: str, settings: TspSettings) -> Instance:
        return _with_metric(source, super().generate(source, settings), settings.metric)

    def read(self, path: Path, settings: TspSettings) -> Instance:
        text = read_expecting(path, "a TSPLIB instance or CSV", Kind.TSPLIB)
        if is_tsplib(text):
            instance = read_tsplib(text, settings.metric)
        else:
            instance = read_csv(text, settings.table)
        refuse_long_tours(str(path), instance)
        return _with_metric(str(path), instance, settings.metric)

    def format_instance(self, instance: Instance, path: Path) -> str:
        if plain_suffix(path) != ".csv":
            return format_tsplib(instance, path)
        if len(instance.fixed_edges):
            raise InputError(f"{path}: CSV cannot hold fixed edges; write a .tsp file")
        return format_table(instance)

    def describe(self, instance: Instance) -> str:
        words = [counted(instance.size, "city", "cities")]
        if instance.metric == EXPLICIT:
            words.append("symmetric matrix" if instance.symmetric else "asymmetric matrix")
        elif instance.metric == EXACT:
            words.append(f"{EXACT} in {instance.points.shape[1]}D")
        else:
            words.append(instance.metric)
        if fixed := len(instance.fixed_edges):
            words.append(counted(fixed, "fixed edge"))
        return ", ".join(words)

    def warnings(self, instance: Instance) -> list[str]:
        if instance.metric in (*UNROUNDED, EXPLICIT, "GEO"):
            return []
        span = float(np.ptp(instance.points, axis=0).max())
        spacing = span / instance.size ** (1 / instance.points.shape[1])
        if span == 0 or spacing >= 1 or is_whole(instance.points):
            return []
        return [
            f"the cities span only {span:.3g}, and {instance.metric} rounds distances to whole "
            f"numbers, so most near neighbours tie; --set metric={EXACT} does not round"
        ]

    def check(self, instance: Instance, solution: np.ndarray) -> Verdict:
        return check_tour(instance, solution)

    def read_solution(self, instance: Instance, path: Path) -> np.ndarray:
        return read_tour(instance, path)

    def format_solution(self, instance: Instance, solution: np.ndarray, path: Path) -> str:
        return format_tour(instance, solution, path)

    def display(self, instance: Instance, solution: np.ndarray) -> str:
        shown = [_label(instance, city) for city in solution[:_SHOWN_CITIES].tolist()]
        if len(solution) > len(shown):
            shown.append(and_more(len(solution) - len(shown)))
        return (" > " if len(instance.names) else " ").join(shown)


def _with_metric(place: str, instance: Instance, metric: str | None) -> Instance:
    if metric is not None:
        refuse_unfit_metric(place, instance, metric)
        instance = replace(instance, metric=metric)
    if instance.metric == SPHERE and (off := np.abs(instance.points) > (90, 360)).any():
        city = int(np.argmax(off.any(axis=1)))
        raise InputError(
            f"{place}: city {city + 1} at {instance.points[city].tolist()} is no latitude and "
            f"longitude in degrees; for points in a plane, use --set metric={EXACT}"
        )
    return instance


def _label(instance: Instance, city: int) -> str:
    name = str(instance.names[city - 1]) if 1 <= city <= len(instance.names) else ""
    # Control characters in a name would act on the terminal.
    return "".join(c if c.isprintable() else " " for c in name) or str(city)
