"""Edge-weighting local search for vertex covers, after NuMVC (Cai, Su, Luo and Sattar, 2013).

The search holds one vertex fewer than its best cover, and exchanges vertices until no edge is bare.
"""

import math
from dataclasses import dataclass

import numpy as np

from hpc.jit import inline, kernel, routine
from hpc.rng import Stream
from hpc.struct import Struct
from problems.settings import setting
from problems.vertexcover.covers import Covers
from problems.vertexcover.genomes import put
from problems.vertexcover.graph import Graph, arcs
from solvers.general.methods.method import Method, Search, evaluate_one, has_work, remember
from solvers.vertexcover.choice import Sample, better_end, cheapest_member, new_sample
from solvers.vertexcover.merging import merge, new_matching
from solvers.vertexcover.state import (
    MOST_WEIGHT,
    OUTSIDE,
    Weighted,
    add,
    forget,
    load,
    new_weighted,
    remove,
    weigh_bare_edges,
)

_ALL_UP_TO, _SAMPLE = 8192, 1024


@dataclass(frozen=True)
class WeightingSettings:
    forget_at: float = setting(
        0.5, "mean edge weight, over the number of vertices, at which weights shrink", low=0
    )
    keep: float = setting(0.3, "share of its weight that an edge then keeps", low=0, high=0.9)
    interval: int | None = setting(
        None,
        "steps between rises of the weights; auto is 1 up to 4,000 vertices, then grows",
        low=1,
    )
    sample: int | None = setting(
        None,
        f"vertices looked at for the one to remove; auto is all up to {_ALL_UP_TO}, else {_SAMPLE}",
        low=1,
    )


class _Weighting(Struct):
    state: Weighted
    sample: Sample
    record: np.ndarray
    """The best cover, as an evaluated genome. The state's `mark` is when it was last that."""
    weight_limit: int
    keep: float
    interval: int
    wait: int = 0
    """Steps until the weights next rise."""
    fitness: float = math.inf
    started: bool = False
    loaded: bool = False
    """Whether the state stems from the record."""
    newest: int = -1
    """The vertex that entered in the last step, which may not leave in this one."""


class EdgeWeighting(Method):
    summary = "local search for covers, in which edges grow heavier while they are bare"
    settings_type = WeightingSettings
    kinds = ("cover",)

    def __init__(self, landscape: Covers, settings: WeightingSettings) -> None:
        self._landscape, self._matching = landscape, new_matching(landscape.graph)
        size, state = landscape.size, new_weighted(landscape.graph)
        sample = settings.sample or (size if size <= _ALL_UP_TO else _SAMPLE)
        mean_weight = max(2, settings.forget_at * size)
        self.memory = _Weighting(
            state=state,
            sample=new_sample(min(sample, size)),
            record=landscape.operators.blank.copy(),
            weight_limit=int(min(MOST_WEIGHT, mean_weight * max(1, state.total_weight))),
            keep=settings.keep,
            interval=settings.interval or _interval(size),
        )

    def run(self, search: Search) -> None:
        # Even after a foreign cover, which on a large graph may be far worse than the greedy one.
        if not self.memory.started and has_work(search):
            genome = np.resize(self._landscape.greedy, len(self.memory.record))
            self.take_in(genome, evaluate_one(search, genome))
            self.memory.started = True
        _search(search, self.memory, self._landscape.graph)

    def take_in(self, genome: np.ndarray, fitness: float) -> None:
        """Merging keeps the own cover where it is no worse, so islands stay different."""
        memory = self.memory
        if memory.fitness == math.inf:
            memory.record[:], memory.fitness, memory.loaded = genome, fitness, False
        elif saved := merge(self._landscape.graph, self._matching, memory.record, genome):
            memory.fitness, memory.loaded = memory.fitness - saved, False


def _interval(size: int) -> int:
    """A curve fitted to random graphs.

    On a large one, weights that rise at every step soon leave thousands of edges bare, while plain
    exchanges would still find smaller covers.
    """
    return max(1, min(int((size / 3200) ** 3), size // 8))


@kernel
def _search(search: Search, memory: _Weighting, graph: Graph) -> None:
    state = memory.state
    if not memory.loaded and has_work(search):
        load(graph, state, memory.record)
        memory.loaded, memory.newest = True, -1
    while has_work(search):
        search.left -= 1
        if state.bare_count:
            _exchange(graph, memory, search.rng)
            if not state.bare_count:
                _keep_record(graph, memory)
        elif state.members > 1:  # A minimal cover of at most one vertex is optimal.
            remove(graph, state, cheapest_member(state, memory.sample, search.rng))
            memory.newest = -1
    remember(search, memory.record, memory.fitness)


@inline
def _exchange(graph: Graph, memory: _Weighting, rng: Stream) -> None:
    """In two stages: the vertex to add is chosen only when the other has left."""
    state = memory.state
    barred = memory.newest if state.members > 1 else -1
    if barred >= 0:
        state.scores[barred] += OUTSIDE
    leaving = cheapest_member(state, memory.sample, rng)
    if barred >= 0:
        state.scores[barred] -= OUTSIDE
    remove(graph, state, leaving)
    memory.newest = better_end(graph, state, rng)
    add(graph, state, memory.newest)
    memory.wait = (memory.wait or memory.interval) - 1
    weigh_bare_edges(graph, state, memory.newest, int(memory.wait == 0))
    if state.total_weight >= memory.weight_limit:
        forget(graph, state, memory.keep)


@routine
def _keep_record(graph: Graph, memory: _Weighting) -> None:
    """Make the new cover minimal, and copy it.

    Records come thick and fast on a large graph, so both look only at what changed since the last.
    """
    state = memory.state
    for vertex in state.changed[: state.changed_count]:
        for arc in arcs(graph, vertex):
            if state.scores[graph.heads[arc]] == 0:
                remove(graph, state, graph.heads[arc])
        if state.scores[vertex] == 0:
            remove(graph, state, vertex)
    for vertex in state.changed[: state.changed_count]:
        bit = int(state.scores[vertex] < OUTSIDE)
        if memory.record[vertex] != bit:
            put(graph, memory.record, vertex, bit)
    state.changed_count, state.mark = 0, state.clock
    memory.fitness = state.members + graph.forced
