"""Quick tours that differ from each other, and the candidates that they suggest."""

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
        self._graph, near = graph, graph.candidates[:, :_NEAREST]
        tails, heads = np.arange(graph.size).repeat(near.shape[1]), near["city"].ravel()
        once = (tails < heads) | ~(near["city"][heads] == tails[:, None]).any(axis=1)
        self._edges = np.column_stack([tails, heads])[once & (tails != heads)].astype(np.int32)
        self._lengths = distances(graph.space, *self._edges.T).astype(np.float32)

    def tour(self, rng: Stream) -> np.ndarray:
        noise = np.random.default_rng(next_word(rng)).random(len(self._edges), np.float32)
        ranking = np.argsort(self._lengths * (1 + _NOISE * noise), kind="stable")
        first = np.vstack([self._graph.fixed_edges, self._edges[ranking]])
        return greedy_tour(self._graph.space, self._graph.size, first)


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
