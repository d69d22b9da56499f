"""Vertex cover, as the rest of Skerry sees it."""

from collections.abc import Mapping
from pathlib import Path
from typing import ClassVar

import numpy as np

from problems.errors import InputError
from problems.files.foreign import Kind, read_expecting
from problems.files.text import plain_suffix
from problems.problem import Generator, Problem, Verdict
from problems.vertexcover.checker import check_cover
from problems.vertexcover.formats import format_graph, read_graph
from problems.vertexcover.generators import GENERATORS
from problems.vertexcover.instance import Instance
from problems.vertexcover.settings import CoverSettings
from problems.vertexcover.solutions import display_cover, format_cover, read_cover
from problems.wording import counted


class VertexCover(Problem[Instance]):
    summary = "minimum vertex cover: the fewest vertices that touch every edge of a graph"
    instance_type = Instance
    settings_type = CoverSettings
    generators: ClassVar[Mapping[str, Generator]] = GENERATORS

    def read(self, path: Path, settings: CoverSettings) -> Instance:
        if settings.degree is not None:
            raise InputError(f"--set degree is for graphs such as random:1000, not for {path}")
        return read_graph(read_expecting(path, "a DIMACS or PACE graph", Kind.GRAPH))

    def format_instance(self, instance: Instance, path: Path) -> str:
        return format_graph(instance, "td" if plain_suffix(path) == ".gr" else "edge")

    def describe(self, instance: Instance) -> str:
        size, edges = instance.size, len(instance.edges)
        return f"{counted(size, 'vertex', 'vertices')}, {counted(edges, 'edge')}"

    def warnings(self, instance: Instance) -> list[str]:
        if not len(instance.edges):
            return ["the graph has no edges, so the best cover is empty"]
        if len(looped := instance.looped):
            more = f" and {len(looped) - 1:,} more" * (len(looped) > 1)
            return [f"a vertex with a loop is in every cover: vertex {looped[0] + 1}{more}"]
        return []

    def check(self, instance: Instance, solution: np.ndarray) -> Verdict:
        return check_cover(instance, solution)

    def read_solution(self, instance: Instance, path: Path) -> np.ndarray:
        return read_cover(instance, path)

    def format_solution(self, instance: Instance, solution: np.ndarray, path: Path) -> str:
        return format_cover(instance, solution, path)

    def display(self, instance: Instance, solution: np.ndarray) -> str:
        return display_cover(instance, solution)
