"""LKH as a peer, through LKHpy. It is licensed for research only, and is never a dependency."""

import importlib.util
import re
import subprocess
import sys
from pathlib import Path

LARGEST = 4461  # LKHpy fails on larger instances.


def tour_length(instance: Path, seconds: float, seed: int) -> int | None:
    """None if LKHpy is missing or fails; it runs in a subprocess since it may crash."""
    if importlib.util.find_spec("LKHpy") is None:
        return None
    parameters, tour = (instance.with_suffix(f".{seed}.{kind}") for kind in ("par", "tour"))
    parameters.write_text(
        f"PROBLEM_FILE = {instance}\nTOUR_FILE = {tour}\nSEED = {seed}\nRUNS = 1\n"
        f"MAX_TRIALS = 100000000\nTOTAL_TIME_LIMIT = {seconds}\n"
        "CANDIDATE_SET_TYPE = POPMUSIC\nINITIAL_PERIOD = 100\nTRACE_LEVEL = 0\n"
    )
    program = "import sys, LKHpy; LKHpy.par_file(sys.argv[1])"
    subprocess.run([sys.executable, "-c", program, parameters], capture_output=True)
    found = tour.exists() and re.search(r"Length = (\d+)", tour.read_text())
    return int(found[1]) if found else None
