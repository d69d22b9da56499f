"""Plans in files: JSON, CSV, and the table that the terminal shows."""

import json
import re
from pathlib import Path
from typing import Any

import numpy as np

from problems.files.foreign import Kind, read_expecting
from problems.files.json_solution import solution_in_json
from problems.files.table import format_csv, read_table
from problems.files.text import Text, plain_suffix
from problems.lotsizing.display import SPLIT_HEADING, format_table, plan_rows
from problems.lotsizing.instance import Instance
from problems.lotsizing.periods import read_periods

_KEYS = ("manufacture", "remanufacture")
_TITLES = [(key, f"{key}d", f"{key[:-1]}ing") for key in _KEYS]


def plan_to_json(plan: np.ndarray) -> dict[str, list[float]]:
    return {
        key: [int(quantity) if float(quantity).is_integer() else quantity for quantity in row]
        for key, row in zip(_KEYS, plan.tolist(), strict=True)
    }


def format_plan(instance: Instance, plan: np.ndarray, path: Path) -> str:
    suffix = plain_suffix(path)
    if suffix == ".json":
        return json.dumps(plan_to_json(plan)) + "\n"
    if suffix == ".csv":
        return format_csv(plan_rows(instance, plan))
    return format_table(instance, plan) + "\n"


def read_plan(instance: Instance, path: Path) -> np.ndarray:
    text = read_expecting(path, "a plan of lots", Kind.JSON)
    if re.match(r"\s*[\[{]", text.content):
        return _read_json(instance, text)
    if split := re.search(rf"^[ \t]*{SPLIT_HEADING}", text.content, re.MULTILINE | re.IGNORECASE):
        text = text.part(0, split.start())
    rows, plan = read_periods(read_table(text), _TITLES)
    if len(rows) != instance.periods:
        raise text.error(
            rows[min(instance.periods, len(rows) - 1)].line,
            f"the plan has {len(rows):,} periods, but the instance has {instance.periods:,}",
        )
    return plan


def _read_json(instance: Instance, text: Text) -> np.ndarray:
    plan = solution_in_json(text)
    rows = [plan.get(key) if isinstance(plan, dict) else None for key in _KEYS]
    if not all(_is_series(row, instance.periods) for row in rows):
        raise text.error(
            None,
            "a JSON plan is an object with `manufacture` and `remanufacture`, each a list of "
            f"{instance.periods:,} finite numbers, or an object with one as `solution`",
        )
    return np.array(rows, np.float64)


def _is_series(row: Any, periods: int) -> bool:
    if not isinstance(row, list) or len(row) != periods:
        return False
    return all(type(entry) in (int, float) and abs(entry) < 1e300 for entry in row)
