"""LKH as a peer, through LKHpy. It is licensed for research only, and is never a dependency."""

import importlib.util
import subprocess
import sys
from pathlib import Path

import numpy as np

from problems.tsp.problem import Tsp

LARGEST = 4461  # LKHpy fails on larger instances.
_PROGRAM = "import sys, LKHpy, numpy; numpy.save(sys.argv[2], LKHpy.par_file(sys.argv[1]))"


def tour_length(path: Path, seconds: float, seed: int) -> float | None:
    """None if LKHpy is missing or fails; it runs in a subprocess since it may crash."""
    if importlib.util.find_spec("LKHpy") is None:
        return None
    parameters, saved = (path.with_suffix(f".{seed}.{kind}") for kind in ("par", "npy"))
    parameters.write_text(
        f"PROBLEM_FILE = {path}\nSEED = {seed}\nRUNS = 1\nTRACE_LEVEL = 0\n"
        f"MAX_TRIALS = 100000000\nTOTAL_TIME_LIMIT = {seconds}\n"
        "CANDIDATE_SET_TYPE = POPMUSIC\nINITIAL_PERIOD = 100\n"
    )
    done = subprocess.run([sys.executable, "-c", _PROGRAM, parameters, saved], capture_output=True)
    if done.returncode or not (tour := np.load(saved)).size:
        print(f"LKH gave no tour for {path.stem}", file=sys.stderr)
        return None
    instance = Tsp().read(path, Tsp.settings_type())
    return Tsp().check(instance, tour[: instance.size] - tour.min() + 1).cost
