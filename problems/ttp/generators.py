"""Generated leagues: two classic families, and random venues on a grid."""

from collections.abc import Callable

import numpy as np

from problems.problem import Generator
from problems.ttp.instance import League
from problems.ttp.limits import refuse_unfit_size
from problems.ttp.settings import TtpSettings

_GRID = 1000


def _circle(teams: int, rng: np.random.Generator) -> np.ndarray:
    steps = np.abs(np.subtract.outer(np.arange(teams), np.arange(teams)))
    return np.minimum(steps, teams - steps)


def _constant(teams: int, rng: np.random.Generator) -> np.ndarray:
    return 1 - np.eye(teams)


def _manhattan(teams: int, rng: np.random.Generator) -> np.ndarray:
    return np.abs(_offsets(teams, rng)).sum(axis=2)


def _euclidean(teams: int, rng: np.random.Generator) -> np.ndarray:
    """Rounded to even numbers, as in the beam search paper of Frohner et al., section 7."""
    return 2 * np.rint(np.linalg.norm(_offsets(teams, rng), axis=2) / 2)


def _offsets(teams: int, rng: np.random.Generator) -> np.ndarray:
    venues = rng.integers(_GRID, size=(teams, 2))
    return venues[:, None] - venues[None, :]


def _family(
    name: str, distances: Callable[[int, np.random.Generator], np.ndarray], help: str
) -> dict[str, Generator]:
    def make(teams: int, rng: np.random.Generator, settings: TtpSettings) -> League:
        refuse_unfit_size(f"{name}:{teams}", teams)
        return League(distances(teams, rng).astype(np.int64))

    return {name: Generator(make, help)}


GENERATORS = (
    _family("circ", _circle, "venues round a circle, 1 apart")
    | _family("con", _constant, "all distances are 1, so the cost counts journeys")
    | _family("manhattan", _manhattan, "random venues on a 1000 x 1000 grid, Manhattan distances")
    | _family("euclidean", _euclidean, "the same venues, Euclidean distances rounded to even")
)
