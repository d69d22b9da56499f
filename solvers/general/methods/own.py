"""A user's own method: a Python class that proposes candidates and is told their costs."""

import ast
import contextlib
import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from hpc.rng import next_word, stream
from hpc.worker import State
from problems.encodings.landscape import Landscape
from problems.encodings.ledger import SEEDS
from problems.encodings.vectors import VectorLandscape
from problems.errors import InputError, UserCodeFailed
from problems.usercode.terms import INFEASIBLE
from solvers.general.methods.contest import Contest
from solvers.general.methods.method import Method, Search, evaluate_one, has_work, spent

_CONTAINERS: dict[str, Any] = {kind.__name__: kind for kind in (list, tuple, set, dict)}


class Space:
    """The problem's operators, on plain arrays. Each returns a new one."""

    def __init__(self, landscape: Landscape) -> None:
        self.size = landscape.size
        self.rng = np.random.default_rng(0)
        """Seeded for this worker, and saved in checkpoints."""
        self._search: Search | None = None
        self._landscape, self._operators = landscape, landscape.operators
        self._stream = stream(0, 0)
        self._dtype = np.float64 if landscape.family == "vector" else np.int64
        if isinstance(landscape, VectorLandscape):
            self.low, self.high = landscape.box.low.copy(), landscape.box.high.copy()

    @property
    def progress(self) -> float:
        """The share of the budget that is spent, from 0 to 1."""
        search = self._search
        return 0.0 if search is None else min(1.0, spent(search) / max(1.0, search.budget))

    def compare(self, candidates: Sequence[Any], calls: int) -> Contest:
        """For `propose` to return, on a noisy problem: find their best in about so many calls.

        `tell` then hears of each, with its mean cost, and of the winner first.
        """
        if not self._landscape.terms.noisy:
            raise ValueError("compare is for a Problem with noisy=True")
        genomes = np.array([self._genome(x) for x in candidates])
        seed = int(next_word(self._stream)) % SEEDS
        return Contest(genomes, max(1, int(calls)), seed, self._landscape.is_seeded)

    def random(self) -> np.ndarray:
        genome = self._operators.blank.copy()
        self._operators.randomise(self._stream, genome)
        return self._values(genome)

    def mutate(self, x: np.ndarray) -> np.ndarray:
        genome = self._genome(x)
        self._operators.mutate(self._stream, genome)
        return self._values(genome)

    def crossover(self, mother: np.ndarray, father: np.ndarray) -> np.ndarray:
        child = self._operators.blank.copy()
        self._operators.crossover(self._stream, self._genome(mother), self._genome(father), child)
        return self._values(child)

    def _values(self, genome: np.ndarray) -> np.ndarray:
        values = genome[: self.size].astype(self._dtype)
        return values if self._landscape.repeats == 1 else values // self._landscape.repeats

    def _genome(self, x: Any) -> np.ndarray:
        """Kernels check no bounds, so nothing else may pass. A point is moved into its box."""
        landscape, values = self._landscape, np.asarray(x, float)
        valid = values.shape == (self.size,) and not np.isnan(values).any()
        if valid and isinstance(landscape, VectorLandscape):
            values = np.clip(values, landscape.box.low, landscape.box.high)
            values = np.where(landscape.box.whole, np.rint(values), values)
        elif valid and landscape.family == "bits":
            valid = bool(np.isin(values, (0, 1)).all())
        elif valid:
            valid = np.array_equal(np.sort(values), np.arange(self.size) // landscape.repeats)
        if not valid:
            raise ValueError(f"expected a {landscape.family} of size {self.size}, not {x!r:.80}")
        if landscape.repeats > 1:
            return landscape.genome(values)
        genome = self._operators.blank.copy()
        genome[: self.size] = values
        return genome


class OwnMethod(Method):
    summary = "your own"
    make: Any
    serves_fronts = True

    def __init__(self, landscape: Landscape, settings: Mapping[str, Any]) -> None:
        self._space, self._seeded = Space(landscape), False
        self._landscape, self._contest, self._is_held = landscape, Contest.none(), False
        self._winner = np.zeros(0)
        with _blamed():
            self._own = type(self).make(**settings)

    def run(self, search: Search) -> None:
        space = self._space
        if not self._seeded:
            seed, self._seeded = int(next_word(search.rng)), True
            space.rng, space._stream[:] = np.random.default_rng(seed), stream(seed, 1)
        space._search = search
        while has_work(search):
            if self._is_held:
                self._hold_contest(search)
                continue
            with _blamed():
                proposal = self._own.propose(space)
                if isinstance(proposal, Contest):
                    proposal.inherit(self._contest)
                    self._contest, self._is_held = proposal, True
                    continue
                genome = space._genome(proposal)
            self._tell(genome, self._costs(evaluate_one(search, genome)))

    def take_in(self, genome: np.ndarray, fitness: float) -> None:
        if not self._landscape.terms.has_front:  # Or the other objectives would be unknown.
            self._tell(genome, fitness)

    def recommended(self) -> np.ndarray | None:
        return self._winner if len(self._winner) else None

    def _costs(self, fitness: float) -> Any:
        landscape, goals = self._landscape, len(self._landscape.terms.objectives)
        if goals == 1 or landscape.objective is None:
            return fitness
        if fitness >= INFEASIBLE:
            return np.full(goals, fitness)
        return landscape.objective.rules.sign * landscape.ledger.latest.values[:goals]

    def _tell(self, genome: np.ndarray, cost: Any) -> None:
        with _blamed():
            self._own.tell(self._space._values(genome), cost)

    def _hold_contest(self, search: Search) -> None:
        contest, latest = self._contest, self._landscape.ledger.latest
        if contest.is_ready:
            counted = latest.seed + 1
            ticket, genome, latest.seed = contest.ask()
            contest.tell(ticket, evaluate_one(search, genome))
            latest.seed = counted % SEEDS
        elif not contest.has_called:  # All was known, and no work would be done.
            evaluate_one(search, contest.genomes[0])
        if contest.is_over:
            ranking, self._is_held = contest.ranking(), False
            self._winner = contest.genomes[ranking[0]]
            for place in ranking:
                self._tell(contest.genomes[place], contest.means.item(place))

    def state(self) -> State:
        """Attributes that are made of numbers, text and plain containers. Others start anew."""
        arrays, plain = {}, {}
        for name, value in getattr(self._own, "__dict__", {}).items():
            if isinstance(value, np.ndarray) and value.dtype.kind in "biuf":
                arrays[name] = value.copy()
            else:
                with contextlib.suppress(TypeError, RecursionError):
                    plain[name] = _tagged(value)
        text = json.dumps([self._seeded, self._space.rng.bit_generator.state, plain])
        plain_bytes = np.frombuffer(text.encode(), np.uint8)
        state = {"arrays": arrays, "plain": plain_bytes, "stream": self._space._stream.copy()}
        contest = {"contest": self._contest.state(), "held": self._is_held, "winner": self._winner}
        return state | (contest if self._landscape.terms.noisy else {})

    def restore(self, state: State) -> None:
        text = state["plain"].tobytes()
        self._seeded, generator, plain = json.loads(text)
        plain = {name: _untagged(value) for name, value in plain.items()}
        self._space.rng.bit_generator.state = generator
        self._space._stream[:] = state["stream"]
        if "contest" in state:
            self._contest.restore(state["contest"])
            self._is_held, self._winner = state["held"], state["winner"]
        for name, value in (plain | state["arrays"]).items():
            setattr(self._own, name, value)


def own_method(reference: str, make: Any) -> type[Method]:
    if not isinstance(make, type) or not all(hasattr(make, name) for name in ("propose", "tell")):
        raise InputError(f"{reference} must be a class with propose(space) and tell(x, cost)")
    members = {"make": make, "explores": bool(getattr(make, "explores", False))}
    return type(make.__name__, (OwnMethod,), members)


def own_settings(values: Mapping[str, str]) -> dict[str, Any]:
    """Keyword arguments for the class: Python's literals, true and false, or else text."""

    def literal(text: str) -> Any:
        try:
            return ast.literal_eval(text)
        except (ValueError, SyntaxError):
            return {"true": True, "false": False}.get(text.strip().lower(), text)

    return {key: literal(value) for key, value in values.items()}


@contextlib.contextmanager
def _blamed() -> Iterator[None]:
    try:
        yield
    except (Exception, SystemExit) as error:
        raise UserCodeFailed.by(error) from None


def _tagged(value: Any) -> Any:
    """For JSON, which knows neither tuples, sets and arrays, nor keys other than text."""
    value = value.item() if isinstance(value, np.generic) else value
    if value is None or type(value) in (bool, int, float, str):
        return value
    if isinstance(value, np.ndarray) and value.dtype.kind in "biuf":
        return {value.dtype.str: value.tolist()}
    if type(value) not in _CONTAINERS.values():
        raise TypeError
    members = value.items() if isinstance(value, dict) else value
    return {type(value).__name__: [_tagged(member) for member in members]}


def _untagged(value: Any) -> Any:
    if not isinstance(value, dict):
        return value
    ((tag, members),) = value.items()
    return (
        _CONTAINERS[tag](map(_untagged, members)) if tag in _CONTAINERS else np.array(members, tag)
    )
