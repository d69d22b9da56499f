"""A study's results as one tidy table."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.lib.recfunctions import append_fields

from hpc.engine import ACTIVITIES
from jobs.study.folder import Folder, Plan, Run, write_whole
from problems.files.table import format_csv

_MEASURED = ("setup", "search", "seconds", "work", "throughput", *ACTIVITIES)
COLUMNS: dict[str, type] = {
    **dict.fromkeys(("problem", "instance", "label", "solver"), str),
    **dict.fromkeys(("workers", "ranks", "cores", "seed"), int),
    **dict.fromkeys(("simulated", "oversubscribed"), bool),
    **dict.fromkeys(("status", "stop_reason"), str),
    **dict.fromkeys(("cost", "lower_bound", "best"), float),
    "best_is_known": bool,
    **dict.fromkeys(("gap", "target"), float),
    "reached": bool,
    **dict.fromkeys(("seconds_to_target", "work_to_target", *_MEASURED), float),
    **dict.fromkeys(("unit", "message", "file", "helper"), str),
    **dict.fromkeys(("helper_load", "message_load", "link_load", "messages", "bytes"), float),
}
_OPTIONAL = ("cost_error", "front_size", "hypervolume")
"""Columns that only a study of such problems has."""
_MISSING = {str: "", bool: False, float: math.nan}


def table_of(folder: Folder, runs: Sequence[Run]) -> np.ndarray:
    """A row for each run. Settings and scores follow the fixed columns."""
    rows = [_row(run, folder.outcome(run)) for run in runs]
    found: dict[tuple[str, str], float] = {}
    for row in rows:
        if row.get("cost") is not None:
            better = max if row["sign"] < 0 else min
            found[row["group"]] = better(row["cost"], found.get(row["group"], row["cost"]))
    for row in rows:
        row["best"] = found.get(row["group"]) if row["best"] is None else row["best"]
        if row["best"] and row.get("cost") is not None:
            row["gap"] = 100 * row["sign"] * (row["cost"] - row["best"]) / abs(row["best"])
    _add_hypervolumes(folder, runs, rows)
    kinds = COLUMNS | {name: float for name in _OPTIONAL if any(name in row for row in rows)}
    for name in dict.fromkeys(n for row in rows for n in row if n.startswith(("set_", "score_"))):
        numbers = all(type(row.get(name, 0)) in (int, float) for row in rows)
        kinds[name] = float if numbers else str
    columns = [np.array([_cell(row.get(n), kind) for row in rows]) for n, kind in kinds.items()]
    return np.rec.fromarrays(columns, names=list(kinds)).view(np.ndarray)  # type: ignore[call-overload]


def _add_hypervolumes(folder: Folder, runs: Sequence[Run], rows: list[dict[str, Any]]) -> None:
    groups: dict[object, list[tuple[Run, dict[str, Any]]]] = {}
    for run, row in zip(runs, rows, strict=True):
        if "front_size" in row:
            groups.setdefault(row["group"], []).append((run, row))
    for group in groups.values():
        from jobs.study.fronts import front_in, hypervolumes

        volumes = hypervolumes([front_in(folder, run) for run, _ in group])
        for (_, row), volume in zip(group, volumes, strict=True):
            row["hypervolume"] = volume


def write_tables(folder: Folder, plan: Plan) -> None:
    """References have a table of their own, or they would pass for repeats of one core's runs."""
    _write_csv(folder.path / "results.csv", table_of(folder, plan.runs))
    if plan.references:
        multiples = np.array([run.multiple for run in plan.references])
        table = append_fields(
            table_of(folder, plan.references), "multiple", multiples, usemask=False
        )
        _write_csv(folder.path / "references.csv", table)
    else:
        (folder.path / "references.csv").unlink(missing_ok=True)


def _write_csv(path: Path, table: np.ndarray) -> None:
    rows = ([_text(cell) for cell in row] for row in table.tolist())
    write_whole(path, format_csv([table.dtype.names or (), *rows]))


def _row(run: Run, outcome: dict[str, Any]) -> dict[str, Any]:
    config = run.config
    row = {
        name: getattr(config, name) for name in ("problem", "solver", "workers", "seed", "target")
    }
    row |= {
        n: getattr(run, n) for n in ("instance", "label", "ranks", "cores", "simulated", "best")
    }
    row |= outcome | {"best_is_known": run.best is not None, "file": f"runs/{run.name}.h5"}
    # Instances that grow with the cores share a name, but not a best.
    row["group"] = (config.problem, run.instance, config.instance)
    row["sign"] = config.sign
    if outcome.get("search"):
        row["throughput"] = outcome["work"] / outcome["search"]
    row |= {f"set_{key}": value for key, value in config.settings.items()}
    return row | {f"score_{key}": value for key, value in outcome.get("scores", {}).items()}


def _cell(value: Any, kind: type) -> Any:
    return _MISSING[kind] if value is None else kind(value)


def _text(cell: Any) -> Any:
    if not isinstance(cell, float):
        return cell
    return (
        "" if math.isnan(cell) else int(cell) if cell.is_integer() and abs(cell) < 2**53 else cell
    )
