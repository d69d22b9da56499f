"""From the workers' records to the tables of a result, and back."""

import dataclasses
import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from hpc.context import Account, Record
from hpc.engine import ACTIVITIES
from hpc.logs import TRACE_COLUMNS, EventTable, Row
from jobs.job import Job
from jobs.result import UNFINISHED, Result
from jobs.run.gather import Gathered

_ACCOUNT = tuple(field.name for field in dataclasses.fields(Account))
_WORKER_COLUMNS = ("worker", "helper", "cost", *_ACCOUNT, "idle")
RANK_COLUMNS = ("launch", "rank", "host", *ACTIVITIES)


class WrongResult(RuntimeError):
    """A solver and the independent checker disagree."""


class Tables:
    """Sums up records as they stream past, and keeps none of their states."""

    def __init__(self, job: Job) -> None:
        self._job = job
        self._best = Record(index=-1)
        self._bound = -math.inf
        self._accounts: dict[int, tuple[float, Account]] = {}
        self._trace: list[Row] = []
        self._events: dict[str, EventTable] = {}
        self._gathered = Gathered(job)

    def watch(self, records: Iterable[Record]) -> Iterator[Record]:
        for record in records:
            if (record.cost, record.index) < (self._best.cost, self._best.index):
                self._best = Record(record.index, cost=record.cost, solution=record.solution)
            self._bound = max(self._bound, record.lower_bound)
            self._accounts[record.index] = (record.cost, record.account)
            self._gathered.add(record.findings)
            self._trace += record.logs.trace
            for name, own in record.logs.events.items():
                merged = self._events.setdefault(name, EventTable(own.columns))
                merged.rows += own.rows
                merged.dropped += own.dropped
            yield record

    def result(
        self,
        stop_reason: str,
        seconds: dict[str, float],
        launches: list[dict[str, Any]],
        rank_rows: Sequence[Row],
        lower_bound: float | None,
    ) -> Result:
        job, sign = self._job, self._job.config.sign
        cost, solution = self._checked_cost(), self._best.solution
        workers = [
            (
                index,
                index >= self._job.workers,
                sign * float(best),
                *dataclasses.astuple(account),
                max(0.0, seconds["search"] - account.searching - account.communicating),
            )
            for index, (best, account) in sorted(self._accounts.items())
        ]
        bound = max(self._bound, -math.inf if lower_bound is None else lower_bound)
        result = Result(
            cost=None if cost is None else sign * cost,
            solution=None if solution is None else job.problem.presented(job.instance, solution),
            lower_bound=bound if bound > -math.inf else None,
            scores=self._scores(stop_reason),
            stop_reason=stop_reason,
            work=sum(account.work for _, account in self._accounts.values()),
            unit=self._job.solver_type.unit,
            seconds=seconds,
            config=dataclasses.asdict(self._job.config),
            launches=launches,
            trace=_table(TRACE_COLUMNS, _by_time(_signed(self._trace, sign))),
            events={n: _table(t.columns, _by_time(t.rows)) for n, t in self._events.items()},
            dropped_events={name: table.dropped for name, table in self._events.items()},
            by_worker=_table(_WORKER_COLUMNS, workers),
            by_rank=_table(RANK_COLUMNS, rank_rows),
        )
        return self._gathered.into(result)

    def _scores(self, stop_reason: str) -> dict[str, float]:
        if self._best.solution is None or stop_reason in UNFINISHED:
            return {}
        return self._job.problem.assess(self._job.instance, self._best.solution)

    def _checked_cost(self) -> float | None:
        best = self._best
        if best.solution is None:
            return None
        cost, violations = self._job.problem.confirm(self._job.instance, best.solution, best.cost)
        if cost is None or violations:
            raise WrongResult(f"worker {best.index} has an infeasible best: {violations[0]}")
        close = isinstance(cost, float) and math.isclose(cost, best.cost, rel_tol=1e-7)
        if cost != best.cost and not close:
            raise WrongResult(f"worker {best.index} reports {best.cost}, but the checker {cost}")
        return cost


def restore_logs(records: Sequence[Record], earlier: Result) -> None:
    """Hand each record its own rows of the tables."""
    by_index = {record.index: record for record in records}
    for row in earlier.by_worker:
        if record := by_index.get(row["worker"]):
            record.account = Account(*(row[name].item() for name in _ACCOUNT))
    for record in records:
        record.logs.trace = _signed(
            earlier.trace[earlier.trace["worker"] == record.index].tolist(),
            -1 if earlier.config["maximize"] else 1,
        )
        for name, table in earlier.events.items():
            rows = table[table["worker"] == record.index].tolist()
            dropped = earlier.dropped_events[name] if record.index == 0 else 0
            record.logs.events[name] = EventTable(table.dtype.names or (), rows, dropped)


def _signed(trace: list[Row], sign: int) -> list[Row]:
    return trace if sign > 0 else [(*row[:-1], -row[-1]) for row in trace]


def _by_time(rows: list[Row]) -> list[Row]:
    return sorted(rows, key=lambda row: row[0])


def _table(names: Sequence[str], rows: Sequence[Row]) -> np.ndarray:
    columns = [np.array([row[place] for row in rows]) for place in range(len(names))]
    table = np.empty(len(rows), [(n, c.dtype) for n, c in zip(names, columns, strict=True)])
    for name, column in zip(names, columns, strict=True):
        table[name] = column
    return table
