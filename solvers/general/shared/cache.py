"""The answer at each point that was paid for."""

import hashlib
from typing import NamedTuple

import numpy as np

from hpc.state import State


def key_of(solution: np.ndarray) -> int:
    digest = hashlib.blake2b((solution + 0.0).tobytes(), digest_size=8).digest()  # -0 is 0.
    return int.from_bytes(digest, signed=True)


class Answer(NamedTuple):
    fitness: float
    values: np.ndarray = np.zeros(0)
    """With constraints or several objectives."""


class Cache(dict[int, Answer]):
    def state(self) -> State:
        return {
            "keys": np.fromiter(self, np.int64, len(self)),
            "fitness": np.array([each.fitness for each in self.values()], float),
            "values": np.array([each.values for each in self.values()], float),
        }

    def restore(self, state: State) -> None:
        values = state.get("values", np.zeros((len(state["keys"]), 0)))
        answers = map(Answer, state["fitness"].tolist(), values)
        self.update(zip(state["keys"].tolist(), answers, strict=True))
