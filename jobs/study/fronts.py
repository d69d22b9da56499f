"""The fronts of a study's runs, and their hypervolumes."""

from collections.abc import Sequence

import numpy as np

from jobs.resultfile import layout
from jobs.study.folder import Folder, Run
from problems.encodings.fronts import beyond, front_of, hypervolume


def front_in(folder: Folder, run: Run) -> np.ndarray:
    """Of a run with several objectives that has finished: its costs, to be minimised."""
    path = folder.path / "runs" / f"{run.name}.h5"
    return run.config.sign * layout.read(path, lambda file: file["front/costs"][...])


def reference_for(fronts: Sequence[np.ndarray]) -> np.ndarray:
    """A tenth beyond the front of all runs together, or beyond a usual run's if that is wider."""
    pooled = np.vstack(fronts)
    pooled = pooled[front_of(pooled)]
    usual = np.median([front.max(axis=0) for front in fronts if len(front)], axis=0)
    return beyond(np.maximum(pooled.max(axis=0), usual), pooled.min(axis=0))


def hypervolumes(fronts: Sequence[np.ndarray]) -> list[float]:
    """Of the runs on one problem, all from one reference point."""
    if not any(map(len, fronts)):
        return [0.0] * len(fronts)
    reference = reference_for(fronts)
    return [hypervolume(front, reference) for front in fronts]
