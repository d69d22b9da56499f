"""Many runs in one launch, which spares each of them Python's start."""

import pickle
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import skerry
from benchmarks.bench import BIN, side_by_side
from hpc.launch import launcher

Call = dict[str, Any]
"""The arguments of `skerry.solve`."""


def on_ranks(calls: Sequence[Call], ranks: int = 2) -> list[skerry.Result]:
    return _launch([str(BIN / "mpiexec"), "-n", str(ranks)] if ranks > 1 else [], calls)


def on_one_core(calls: Sequence[Call]) -> list[skerry.Result]:
    """Two at a time."""
    halves = side_by_side(lambda first: _launch([], calls[first::2]), (0, 1))
    return [halves[number % 2][number // 2] for number in range(len(calls))]


def _launch(prefix: list[str], calls: Sequence[Call]) -> list[skerry.Result]:
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / "calls").write_bytes(pickle.dumps(calls))
        subprocess.run([*prefix, sys.executable, "-m", "benchmarks.series", folder], check=True)
        return pickle.loads((Path(folder) / "results").read_bytes())


if __name__ == "__main__":
    given = pickle.loads(Path(sys.argv[1], "calls").read_bytes())
    results = [skerry.solve(**call) for call in given]
    if (started := launcher()) is None or started.rank == 0:
        Path(sys.argv[1], "results").write_bytes(pickle.dumps(results))
