"""The fitness of each point that was paid for."""

import hashlib

import numpy as np

from hpc.state import State


def key_of(solution: np.ndarray) -> int:
    digest = hashlib.blake2b((solution + 0.0).tobytes(), digest_size=8).digest()  # -0 is 0.
    return int.from_bytes(digest, signed=True)


class Cache(dict[int, float]):
    def state(self) -> State:
        return {
            "keys": np.fromiter(self, np.int64, len(self)),
            "fitness": np.fromiter(self.values(), float, len(self)),
        }

    def restore(self, state: State) -> None:
        self.update(zip(state["keys"].tolist(), state["fitness"].tolist(), strict=True))
