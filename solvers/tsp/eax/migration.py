"""Checkpoints of state version 1, in which groups of 16 workers kept to themselves."""

import numpy as np

from hpc.worker import State
from solvers.tsp.eax.worker import GATHERING, SEEDING


def from_version_1(state: State, worker: int) -> State:
    """The groups were in different epochs, so all begin one together, with the tours they own."""
    seeds = state["epoch"]["population"] if "epoch" in state else None
    for message in state["held"].values():
        if (message["kind"], message["sender"]) == ("seeds", worker):
            seeds = message["body"]
    pacing = state["pacing"] | {"epochs": 1}
    if seeds is None and state["phase"] != SEEDING:
        pacing["began"] = pacing["latest"]
    new = {name: value for name, value in state.items() if name != "epoch"}
    if seeds is not None:
        new["seeds"] = {name: np.array(seeds[name]) for name in ("orders", "lengths")}
    phase = SEEDING if seeds is None else GATHERING
    return new | {"phase": phase, "number": 1, "held": {}, "pacing": pacing}
