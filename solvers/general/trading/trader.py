"""The paper's slave: a method with a budget, which buys a solution when it stagnates."""

import math
from dataclasses import dataclass

from hpc.state import Saved
from hpc.worker import State, Turn
from solvers.general.methods.worker import MethodWorker
from solvers.general.trading.market import Terms


@dataclass
class Books:
    paid: float = 0.0
    earned: float = 0.0
    spent: float = 0.0
    reserved: float = 0.0
    """Set aside for an open request, so that the worker cannot run the time that it will owe."""
    known: float = math.inf
    """The best fitness when it last gained, by search or by purchase."""
    gained_at: float = 0.0
    unoffered: bool = False
    offered_at: float = -math.inf
    closed_at: float = -1.0
    """The budget that it had when it last stopped."""


class Trader(MethodWorker):
    books: Saved[Books]

    def trade_on(self, terms: Terms, in_seconds: bool, broker: int) -> None:
        self._terms, self._in_seconds, self._broker = terms, in_seconds, broker
        self.books = Books()

    @property
    def budget(self) -> float:
        return self._terms.budget - self.books.paid + self.books.earned

    def read(self, turn: Turn) -> None:
        books = self.books
        # A black box may sleep while another program works for it.
        seconds = turn.searching if self.landscape.is_black_box else turn.cpu
        books.spent = seconds if self._in_seconds else turn.work
        for message in turn.inbox:
            if message.kind == "payment":
                books.earned += message.body["paid"]
                continue
            books.reserved, books.gained_at = 0.0, books.spent
            if message.kind == "proposal":
                self._decide(turn, message.body)

    def _decide(self, turn: Turn, proposal: State) -> None:
        deal = {name: proposal[name] for name in ("seller", "price", "paid")}
        had, offered = self.fitness, proposal["fitness"]
        if offered >= had:
            turn.send([self._broker], "no purchase", deal)
            return
        self.books.paid += deal["paid"]
        self.books.known, self.books.unoffered = offered, False
        turn.send([self._broker], "purchase", deal | {"had": had, "bought": offered})
        self.take_in(proposal["genome"], offered)

    def quota(self, turn: Turn) -> int:
        """No more than is left, nor so much that stagnation would go unnoticed."""
        amount = min(self._left(), self._terms.stagnation / 2)
        if self._left() <= 0:
            return 0
        if self._in_seconds:
            amount *= turn.work / self.books.spent if self.books.spent else 0
        return min(turn.quota, max(1, int(amount)))

    def conclude(self, turn: Turn, done: int) -> None:
        books = self.books
        if not self._in_seconds:  # The seconds of this turn are known only in the next.
            books.spent = turn.work + done
        if self.fitness < books.known:
            books.known, books.gained_at = self.fitness, books.spent
            books.unoffered = True
        self.waiting = self._left() <= 0 and not (self._in_seconds and done)
        # Offering every gain at once would swamp the broker of many workers.
        due = self.waiting or books.spent - books.offered_at >= self._terms.stagnation / 2
        if books.unoffered and due:
            self._offer(turn)
        if books.spent - books.gained_at >= self._terms.stagnation and not books.reserved:
            self._request(turn)
        if self.waiting and not books.reserved and books.closed_at != self.budget:
            books.closed_at = self.budget
            sums = {"paid": books.paid, "earned": books.earned, "spent": float(books.spent)}
            turn.record("budgets", budget=self.budget, **sums)

    def _left(self) -> float:
        left = self.budget - self.books.reserved - self.books.spent
        return left if self._in_seconds else math.floor(left)

    def _offer(self, turn: Turn) -> None:
        goods = {"genome": self.fittest, "fitness": self.fitness}
        turn.send([self._broker], "offer", goods, replaceable=True)
        self.books.unoffered, self.books.offered_at = False, self.books.spent

    def _request(self, turn: Turn) -> None:
        terms, books = self._terms, self.books
        # What it buys is of use only with time left to work on it.
        funds = min(terms.top_price, terms.investment - books.paid, self._left() - terms.stagnation)
        if funds > 0:
            books.reserved = funds
            turn.send([self._broker], "request", {"fitness": books.known, "funds": funds})

    def restore(self, state: State) -> None:
        super().restore(state)
        self.waiting &= self._left() <= 0
