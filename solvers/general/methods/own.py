"""A user's own method: a Python class that proposes candidates and is told their costs."""

import ast
import contextlib
import json
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from hpc.rng import next_word, stream
from hpc.worker import State
from problems.encodings.landscape import Landscape
from problems.encodings.vectors import VectorLandscape
from problems.errors import InputError, UserCodeFailed
from solvers.general.methods.method import Method, Search, evaluate, has_work

_CONTAINERS: dict[str, Any] = {kind.__name__: kind for kind in (list, tuple, set, dict)}


class Space:
    """The problem's operators, on plain arrays. Each returns a new one."""

    def __init__(self, landscape: Landscape) -> None:
        self.size = landscape.size
        self.rng = np.random.default_rng(0)
        """Seeded for this worker, and saved in checkpoints."""
        self._landscape, self._operators = landscape, landscape.operators
        self._stream = stream(0, 0)
        self._dtype = np.float64 if landscape.family == "vector" else np.int64
        if isinstance(landscape, VectorLandscape):
            self.low, self.high = landscape.box.low.copy(), landscape.box.high.copy()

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
        return genome[: self.size].astype(self._dtype)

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
            valid = np.array_equal(np.sort(values), np.arange(self.size))
        if not valid:
            raise ValueError(f"expected a {landscape.family} of size {self.size}, not {x!r:.80}")
        genome = self._operators.blank.copy()
        genome[: self.size] = values
        return genome


class OwnMethod(Method):
    summary = "your own"
    make: Any

    def __init__(self, landscape: Landscape, settings: Mapping[str, Any]) -> None:
        self._space, self._seeded = Space(landscape), False
        with _blamed():
            self._own = type(self).make(**settings)

    def run(self, search: Search) -> None:
        space = self._space
        if not self._seeded:
            seed, self._seeded = int(next_word(search.rng)), True
            space.rng, space._stream[:] = np.random.default_rng(seed), stream(seed, 1)
        while has_work(search):
            with _blamed():
                genome = space._genome(self._own.propose(space))
            self.take_in(genome, evaluate(search, genome))

    def take_in(self, genome: np.ndarray, fitness: float) -> None:
        with _blamed():
            self._own.tell(self._space._values(genome), fitness)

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
        return {"arrays": arrays, "plain": plain_bytes, "stream": self._space._stream.copy()}

    def restore(self, state: State) -> None:
        text = state["plain"].tobytes()
        self._seeded, generator, plain = json.loads(text)
        plain = {name: _untagged(value) for name, value in plain.items()}
        self._space.rng.bit_generator.state = generator
        self._space._stream[:] = state["stream"]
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
