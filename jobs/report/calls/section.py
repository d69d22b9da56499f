"""The report's section on the calls of the objective."""

from collections.abc import Iterator

import numpy as np

from jobs.evaluations import coordinate_names, figure_names
from jobs.job import Job
from jobs.report.calls.busy import busy_workers
from jobs.report.calls.costs import cost_by_call, cost_by_parameter
from jobs.report.calls.failures import failures
from jobs.report.calls.table import MOST_DOTS, Calls
from jobs.report.cells import exact, resolving
from jobs.report.parts import Note, Part, Table
from jobs.result import Result

_BEST, _MOST_COLUMNS = 10, 12


def call_parts(job: Job, result: Result) -> Iterator[Part]:
    if not (listed := len(result.evaluations)):
        return
    calls = Calls(job, result.evaluations)
    if dropped := result.dropped_evaluations:
        yield Note(
            f"The table of calls is bounded, and holds only {listed:,} early ones of "
            f"{listed + dropped:,}. This section shows those, so its best need not be the run's. "
            "For how busy the workers were, see the section Time."
        )
    if not calls.sample.all():
        text = f"The dots are an even sample of up to {MOST_DOTS:,} calls of each status"
        yield Note(f"{text}, and the best calls. Lines and counts are of all.", small_print=True)
    yield cost_by_call(calls)
    yield from cost_by_parameter(calls)
    yield _best(calls)
    yield from failures(calls)
    yield from busy_workers(calls, result)


def _best(calls: Calls) -> Table:
    chosen = calls.ranked[:_BEST]
    rows = calls.rows[chosen]
    columns: list[tuple[str, list[object]]] = [("call", (chosen + 1).tolist())]
    columns.append(("cost", _told_apart(rows["cost"])))
    if calls.size <= _MOST_COLUMNS:
        stored = coordinate_names(calls.size, calls.parameters)
        for name, column in zip(calls.names, stored, strict=True):
            columns.append((name, list(map(exact, rows[column].tolist()))))
    further = figure_names(rows, calls.size, calls.parameters)[:_MOST_COLUMNS]
    columns += [(name, _told_apart(rows[name])) for name in further]
    columns.append(("seconds", rows["seconds"].tolist()))
    names, cells = zip(*columns, strict=True)
    return Table("best-calls", "The best calls", "", names, list(zip(*cells, strict=True)))


def _told_apart(values: np.ndarray) -> list[object]:
    return list(map(resolving(values), values.tolist()))
