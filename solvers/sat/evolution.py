"""The policy `evolve`: searches that lag become copies of leading ones, with varied values.

A worker reports to its group's pool now and then, and never waits for the answer.
"""

from abc import abstractmethod

import numpy as np

from hpc.rng import Stream, below, next_word
from hpc.state import Saved, SavedInPlace, State
from hpc.worker import Turn, Worker
from solvers.sat.elite import NO_ELITE, Elite, better
from solvers.sat.merging import Merger
from solvers.sat.pool import relink
from solvers.sat.recipes import Recipe, is_anchor
from solvers.sat.searcher import Searcher
from solvers.sat.settings import RelinkSettings

_LEAST_STRETCHES = 4
"""Between two reports."""
_MOST_LITERALS = 4_000_000
"""That a pool's merges pass over in a turn."""


class Member(Searcher):
    """What all three roles do: report, and let others copy them."""

    _heeds: str
    """The kind of message that changes its course."""
    _interval_share = 0.1
    """Of its flips so far. A long run thus judges its searches by long trials."""

    _reported_at: Saved[int] = 0

    def step(self, turn: Turn) -> int:
        if copiers := [each.body["to"] for each in turn.inbox if each.kind == "share"]:
            turn.send(copiers, "copy", self._copy())
        for message in turn.inbox:
            if "merged" in message.body:
                self._best = better(self._best, Elite(**message.body["merged"]))
            if message.kind == self._heeds:
                self._heed(turn, message.sender, message.body)
        done, flips = self._flip(turn, turn.quota), self._search.flips
        interval = max(_LEAST_STRETCHES * self._shortest, self._interval_share * flips)
        if flips >= self._reported_at + interval and not self.waiting:
            report = {"elite": self._own_best()._asdict(), "recipe": self._recipe._asdict()}
            turn.send([self.pool], self._request(), report, replaceable=True)
            self._reported_at = flips
        return done

    @abstractmethod
    def _request(self) -> str:
        """The kind of its report, which tells the pool what to answer."""

    @abstractmethod
    def _heed(self, turn: Turn, sender: int, body: State) -> None:
        """Act on a message of the kind `_heeds`."""

    def _own_best(self) -> Elite:
        return better(self._try_best, self._stretch_best())

    def _copy(self) -> State:
        """With the clause weights: from the assignment alone, a search would lose its way."""
        search = self._search
        heavy = search.heavy[: search.heavy_count].copy()
        return {
            "recipe": self._recipe._asdict(),
            "best": self._own_best()._asdict(),
            "bits": np.packbits(search.values),
            "heavy": heavy,
            "multiples": (search.weights[heavy] / search.base_weights[heavy]).astype(np.float32),
            "bound": search.bound,
        }


class Anchor(Member):
    """Copies nobody, and restarts when it stalls. So new regions keep being tried."""

    _heeds = "start"

    def _request(self) -> str:
        return "stalled" if self._has_stalled() else "report"

    def _heed(self, turn: Turn, sender: int, body: State) -> None:
        if self._has_stalled():
            self._restart(turn, body["bits"])

    def _has_stalled(self) -> bool:
        return self._search.flips - self._gained_at >= (self._settings.restart_after or np.inf)


class Follower(Member):
    """When it lags, it goes on from where a leader is, with a variation of the leader's values."""

    _heeds = "copy"

    def _request(self) -> str:
        return "compare"

    def _heed(self, turn: Turn, sender: int, body: State) -> None:
        search, recipe = self._search, Recipe(**body["recipe"])
        self._follow(self._recipes.varied(recipe, self._rng))
        theirs, own = self._recipes.tuned(recipe), self._recipes.tuned(self._recipe)
        multiples, hard = np.ones(len(search.weights)), search.clauses.hard
        multiples[body["heavy"]] = body["multiples"]
        # A hard clause keeps its weight, but counts it in the new steps.
        multiples[:hard] *= theirs.settings.hard_weight / own.settings.hard_weight
        if own.name == "weighting":
            multiples[hard:] = multiples[hard:].clip(max=own.settings.soft_cap)
        self._stretch = float(self._shortest)
        self._move_to(np.unpackbits(body["bits"]), multiples)
        self._try_best, search.bound = Elite(**body["best"]), body["bound"]
        turn.record("copies", leader=sender, method=own.label)


class Polisher(Member):
    """Makes short trips from the pool's merged best. The gains of many polishers add up there."""

    _heeds = "merged"
    _interval_share = 0.03

    _is_away: Saved[bool] = False

    def _request(self) -> str:
        return "polished"

    def _heed(self, turn: Turn, sender: int, body: State) -> None:
        self._absorb(Elite(**body["merged"]))
        if self._search.flips - self._gained_at > _LEAST_STRETCHES * self._stretch:
            self._follow(self._recipes.varied(Recipe(**body["recipe"]), self._rng))
            self._return()

    def _end_stretch(self) -> None:
        """A trip has two stretches, since the best of the first is mostly its start."""
        super()._end_stretch()
        if self._is_away:
            self._return()
        else:
            self._is_away = True

    def _return(self) -> None:
        self._move_to(self._try_best.values)
        self._is_away = False


def role_of(worker: int) -> type[Member]:
    return Anchor if is_anchor(worker) else Polisher if worker % 4 == 2 else Follower


class GroupPool(Worker):
    """Merges all that its group reports, and tells those that lag whom to copy.

    It sends its merged best and its leader to the pools 1, 2, 4, ... places on.
    """

    waiting = True

    _rng: SavedInPlace[Stream]
    _merged: Saved[Elite]
    _elites: Saved[dict[int, Elite]]
    """The latest of each anchor and follower of the group."""
    _recipes: Saved[dict[int, Recipe]]
    """Of all in the group."""
    _guests: Saved[dict[int, Elite]]
    """The leader of each pool that writes to this one, by worker."""
    _guest_of: Saved[dict[int, int]]
    """By pool."""
    _unmerged: Saved[dict[int, Elite]]
    """By sender."""
    _reports: Saved[int]
    """Since it last wrote to other pools."""

    def __init__(
        self, index: int, pools: range, settings: RelinkSettings, merger: Merger | None, rng: Stream
    ) -> None:
        self._settings, self._merger, self._rng = settings, merger, rng
        hops = (2**power for power in range((len(pools) - 1).bit_length()))
        self._neighbours = [pools[(pools.index(index) + hop) % len(pools)] for hop in hops]
        self._merged, self._reports = NO_ELITE, 0
        self._elites, self._recipes, self._unmerged = {}, {}, {}
        self._guests, self._guest_of = {}, {}

    def step(self, turn: Turn) -> int:
        for sender, _, kind, body, _ in turn.inbox:
            self._note(sender, kind, body)
        self._merge_some()
        for message in turn.inbox:
            if message.kind != "news":
                self._answer(turn, message.sender, message.kind)
        if self._elites and self._reports >= max(4, len(self._recipes) // 2):
            leader = self._ranked(self._elites)[0]
            news = {"elite": self._merged._asdict(), "leader": leader}
            news["best"] = self._elites[leader]._asdict()
            turn.send(self._neighbours, "news", news, replaceable=True)
            self._reports = 0
        self.waiting = not self._unmerged
        return 0

    def _note(self, sender: int, kind: str, body: State) -> None:
        elite = Elite(**body["elite"])
        if elite.standing != self._elites.get(sender, NO_ELITE).standing:
            self._unmerged[sender] = elite
        if kind == "news":
            self._guests.pop(self._guest_of.get(sender, -1), None)
            self._guest_of[sender] = body["leader"]
            self._guests[body["leader"]] = Elite(**body["best"])
            return
        self._recipes[sender] = Recipe(**body["recipe"])
        self._reports += 1
        if kind != "polished":
            self._elites[sender] = elite

    def _merge_some(self) -> None:
        merger = self._merger
        most = 1 + _MOST_LITERALS // (1 + merger.literals) if merger else None
        for sender in self._ranked(self._unmerged)[:most]:
            own, elite = self._merged, self._unmerged.pop(sender)
            self._merged = merger(own, elite, self._rng) if merger else better(own, elite)

    def _answer(self, turn: Turn, worker: int, request: str) -> None:
        body: State = {"merged": self._merged._asdict()}
        if request == "compare":
            ranked = self._ranked(self._elites | self._guests)
            if ranked.index(worker) >= max(1, len(ranked) // 2):
                turn.send([self._one_of_the_first(ranked)], "share", {"to": worker})
        elif request == "polished":
            model = self._one_of_the_first(self._ranked(self._elites) or [worker])
            turn.send([worker], "merged", body | {"recipe": self._recipes[model]._asdict()})
        elif request == "stalled":
            turn.send([worker], "start", body | {"bits": self._start_for(worker)})
        else:  # A small run has no polisher to make the merged best known.
            turn.send([worker], "best", body, replaceable=True)

    def _start_for(self, worker: int) -> np.ndarray:
        """As `cbest2rand` makes it."""
        rng = np.random.default_rng(next_word(self._rng))
        guide = self._elites[rng.choice(sorted(self._elites))]
        start = relink(self._elites[worker].values, guide.values, self._settings.pd, rng)
        return np.packbits(start)

    def _ranked(self, elites: dict[int, Elite]) -> list[int]:
        """Ties fall at random, so that values keep being varied when all have one cost."""
        return sorted(sorted(elites), key=lambda each: (elites[each][:2], next_word(self._rng)))

    def _one_of_the_first(self, ranked: list[int]) -> int:
        return ranked[below(self._rng, max(1, len(ranked) // 4))]
