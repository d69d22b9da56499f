"""The paper's master: it keeps the archive, and brings buyers and sellers together."""

import math

import numpy as np

from hpc.state import SavedInPlace
from hpc.worker import Turn, Worker
from solvers.general.trading.market import Terms, best_investment, prices


class Broker(Worker):
    waiting = True

    _genomes: SavedInPlace[np.ndarray]
    _fitness: SavedInPlace[np.ndarray]
    _earned: SavedInPlace[np.ndarray]

    def __init__(self, terms: Terms, workers: int, blank: np.ndarray) -> None:
        self._terms = terms
        self._genomes = np.zeros((workers, len(blank)), blank.dtype)
        """The best that each worker has found itself."""
        self._fitness = np.full(workers, math.inf)
        self._earned = np.zeros(workers)

    def step(self, turn: Turn) -> int:
        for message in turn.inbox:
            if message.kind == "offer":
                self._genomes[message.sender] = message.body["genome"]
                self._fitness[message.sender] = message.body["fitness"]
            elif message.kind == "request":
                self._propose(turn, message.sender, **message.body)
            elif message.kind == "purchase":
                turn.send([message.body["seller"]], "payment", {"paid": message.body["paid"]})
                turn.record("trades", buyer=message.sender, **message.body)
            else:  # The buyer has done better by itself in the meantime.
                self._earned[message.body["seller"]] -= message.body["paid"]
        return 0

    def _propose(self, turn: Turn, buyer: int, fitness: float, funds: float) -> None:
        asked = prices(self._fitness, self._terms.top_price)
        seller = best_investment(self._fitness, asked, min(fitness, self._fitness[buyer]), funds)
        if seller is None:
            turn.send([buyer], "refusal", {})
            return
        # What a seller at the cap cannot take stays with the buyer, so no time is lost.
        paid = float(np.clip(self._terms.most_earned - self._earned[seller], 0, asked[seller]))
        self._earned[seller] += paid
        goods = {"genome": self._genomes[seller].copy(), "fitness": float(self._fitness[seller])}
        turn.send(
            [buyer],
            "proposal",
            goods | {"seller": seller, "price": float(asked[seller]), "paid": paid},
        )
