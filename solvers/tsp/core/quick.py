"""Quick tours that differ from each other, and the candidates that they suggest."""

import functools
from collections.abc import Iterator

import numpy as np

from hpc.rng import Stream, next_word, stream
from problems.tsp.distance import distances
from solvers.tsp.core.chain import Chain
from solvers.tsp.core.draft import tour_of
from solvers.tsp.core.graph import Graph
from solvers.tsp.core.greedy import greedy_tour
from solvers.tsp.core.settings import TourSettings

_NEAREST, _NOISE = 6, 3.0


class NoisyGreedy:
    """The greedy tour, with each short edge stretched by a random factor."""

    def __init__(self, graph: Graph) -> None:
        self._graph = graph

    @functools.cached_property
    def _edges(self) -> tuple[np.ndarray, np.ndarray]:
        edges, lengths = self._graph.short_edges(_NEAREST)
        return edges, lengths.astype(np.float32)

    def tour(self, rng: Stream) -> np.ndarray:
        edges, lengths = self._edges
        noise = np.random.default_rng(next_word(rng)).random(len(edges), np.float32)
        ranking = _ranking(lengths * (1 + _NOISE * noise))
        first = np.vstack([self._graph.fixed_edges, edges.take(ranking, axis=0)])
        return greedy_tour(self._graph.space, self._graph.size, first)


def _ranking(values: np.ndarray) -> np.ndarray:
    """A stable argsort of 32-bit floats, several times as fast: it sorts value and place as one."""
    bits = values.view(np.int32)
    keys = (bits ^ ((bits >> 31) & 0x7FFFFFFF)).astype(np.int64) << 32 | np.arange(len(values))
    return np.sort(keys) & 0xFFFFFFFF


def pool_candidates(graph: Graph, settings: TourSettings) -> None:
    """Keep half as many candidates: a city's neighbours in quick tours, then the nearest."""
    near, pooled = graph.candidates["city"], np.hstack(list(_quick_links(graph, settings)))
    cities = np.sort(np.hstack([near, pooled]), axis=1)
    lengths = distances(graph.space, np.arange(graph.size)[:, None], cities)
    merit = np.any([cities == column[:, None] for column in pooled.T], axis=0).astype(np.int8)
    merit[:, 1:][cities[:, 1:] == cities[:, :-1]] = -1
    rows, count = np.arange(graph.size)[:, None], max(2, near.shape[1] // 2)
    kept = np.lexsort((lengths, -merit))[:, :count]
    kept = kept[rows, np.argsort(lengths[rows, kept], kind="stable")]
    graph.breadth, graph.shared = kept.shape[1], []
    graph.candidates = np.zeros(kept.shape, graph.candidates.dtype)
    graph.candidates["city"], graph.candidates["distance"] = cities[rows, kept], lengths[rows, kept]


def _quick_links(graph: Graph, settings: TourSettings) -> Iterator[np.ndarray]:
    rng, greedy = stream(0, 0), NoisyGreedy(graph)
    chain = Chain(graph, settings, rng, graph.first_order)
    for _ in range(settings.pooled):
        chain.start_from(greedy.tour(rng))
        while chain.descending:
            chain.run(0)
        links = tour_of(chain.order()).links
        for partner in graph.fixed_links.T if len(graph.fixed_edges) else ():
            links = np.where(links == partner[:, None], graph.candidates["city"][:, :1], links)
        yield links
