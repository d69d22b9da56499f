"""Wide beams of state version 1, whose workers agreed on the cutoff of each layer."""

import numpy as np

from hpc.worker import State


def from_version_1(state: State, teams: int) -> State:
    """Each worker takes its own part of the beam to the end of the season, with no exchange."""
    beam = state["beam"]
    if state["stage"] not in ("expand", "select", "cut"):
        beam = beam | {"depth": 0, "size": 0, "cursor": 0, "changes": np.zeros((0, 0), np.uint8)}
    kept = {name: value for name, value in state.items() if name != "arrived"}
    return kept | {"stage": "expand", "beam": beam, "meeting": teams * (teams - 1)}
