"""What goes where in a result file: each writer beside its reader."""

import contextlib
import dataclasses
import math
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any, TypeVar

import h5py
import numpy as np

from hpc.context import Record
from hpc.worker import Message
from jobs.config import Config
from jobs.findings import Closest, Front
from jobs.job import Job
from jobs.result import Result
from jobs.resultfile.signature import HDF5_SIGNATURE
from jobs.resultfile.stale import afresh
from jobs.resultfile.tree import read_array, read_attributes, read_tree, write_tree
from problems.errors import InputError
from problems.registry import find_problem
from problems.usercode.loading import is_code

T = TypeVar("T")

FORMAT = "skerry result"
FORMAT_VERSION = 2

# h5py raises all of these, depending on where the damage lies.
_DAMAGE = (OSError, LookupError, ValueError, TypeError, RuntimeError, AttributeError)


@contextlib.contextmanager
def opened(path: Path) -> Iterator[h5py.File]:
    """Open a result file. All that goes wrong while it is read becomes one InputError."""
    try:
        with path.open("rb") as raw:
            signature = raw.read(len(HDF5_SIGNATURE))
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error
    if signature != HDF5_SIGNATURE:
        raise InputError(f"{path} is not a Skerry result file: it is not HDF5")
    try:
        # Nobody writes a result file in place, so it needs no lock.
        with h5py.File(path, "r", locking=False) as file:
            _check_format(path, file)
            yield file
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(f"{path} is damaged and cannot be read: {error}") from error


def read(path: Path, reader: Callable[[h5py.File], T]) -> T:
    """For a file whose run may be going. Over NFS, each checkpoint breaks off a read under way."""

    def attempt() -> T:
        with opened(path) as file:
            return reader(file)

    return afresh(attempt)


def read_run(path: Path) -> tuple[Job, Result]:
    return read(path, lambda file: (read_job(file), read_result(file, path)))


def _check_format(path: Path, file: h5py.File) -> None:
    if read_attributes(file).get("format") != FORMAT:
        raise InputError(f"{path} is an HDF5 file, but not a Skerry result")
    version = int(file.attrs["format_version"])
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {version}, and this Skerry reads up to "
            f"{FORMAT_VERSION}. Upgrade Skerry"
        )


def write_job(file: h5py.File, job: Job) -> None:
    instance = {f.name: getattr(job.instance, f.name) for f in dataclasses.fields(job.instance)}
    tree = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "config": dataclasses.asdict(job.config),
        "instance": instance,
    }
    start: dict[str, Any] = (
        {} if job.start is None else {"solution": job.start, "cost": job.start_cost}
    )
    if job.starts:
        start["solutions"] = {str(place): each for place, each in enumerate(job.starts)}
    if job.known is not None:
        start["evaluations"] = job.known
    write_tree(file, tree | ({"start": start} if start else {}))


def read_config(file: h5py.File) -> Config:
    return Config(**read_tree(file["config"]))


def read_job(file: h5py.File) -> Job:
    config = read_config(file)
    instance = find_problem(config.problem).instance_type(**read_tree(file["instance"]))
    start = read_tree(file["start"]) if "start" in file else {}
    first, others = (start.get("solution"), start.get("cost", math.inf)), start.get("solutions", {})
    return Job(config, instance, *first, _numbered(others), start.get("evaluations"))


def write_result(file: h5py.File, job: Job, result: Result) -> None:
    summary = ("stop_reason", "lower_bound", "scores", "work", "unit", "seconds")
    best: dict[str, Any] = {"cost": result.cost, "feasible": result.feasible}
    if result.solution is not None:
        best["solution"] = job.problem.as_array(job.instance, result.solution)
    if result.cost_error is not None:
        best["cost_error"] = result.cost_error
    tree = {
        "summary": {name: getattr(result, name) for name in summary},
        "best": best,
        "provenance": {str(n): launch for n, launch in enumerate(result.launches, start=1)},
        "trace": result.trace,
        "events": result.events,
        "workers": result.by_worker,
        "ranks": result.by_rank,
        "evaluations": result.evaluations,
    }
    if (front := result.front) is not None:
        tree["front"] = {"solutions": job.as_rows(front.solutions), "costs": front.costs}
    if (closest := result.closest) is not None:
        tree["closest"] = {
            "solution": job.problem.as_array(job.instance, closest.solution),
            "constraints": np.array(list(closest.violations)),
            "violations": np.array(list(closest.violations.values())),
        }
    write_tree(file, tree)
    file["evaluations"].attrs["dropped"] = result.dropped_evaluations
    for name, count in result.dropped_events.items():
        file["events"][name].attrs["dropped"] = count


def read_result(file: h5py.File, path: Path) -> Result:
    best, config = read_tree(file["best"]), read_config(file)
    solution = best["solution"] if best["feasible"] else None
    if solution is not None and is_code(config.problem):
        job = read_job(file)
        solution = job.problem.presented(job.instance, solution)
    further = _read_findings(file)
    if "evaluations" in file:
        table = file["evaluations"]
        further |= {
            "evaluations": read_array(table),
            "dropped_evaluations": int(table.attrs["dropped"]),
        }
    return Result(
        cost=best["cost"],
        solution=solution,
        config=dataclasses.asdict(config),
        launches=_numbered(read_tree(file["provenance"])),
        trace=read_array(file["trace"]),
        events=read_tree(file["events"]),
        dropped_events={n: int(file["events"][n].attrs["dropped"]) for n in file["events"]},
        by_worker=read_array(file["workers"]),
        by_rank=read_array(file["ranks"]),
        path=path,
        cost_error=best.get("cost_error"),
        **further,
        **read_tree(file["summary"]),
    )


def _read_findings(file: h5py.File) -> dict[str, Any]:
    found: dict[str, Any] = {}
    if "front" in file:
        front = read_tree(file["front"])
        found["front"] = Front(read_job(file).presented_rows(front["solutions"]), front["costs"])
    if "closest" in file:
        job, closest = read_job(file), read_tree(file["closest"])
        names, amounts = (closest[key].tolist() for key in ("constraints", "violations"))
        solution = job.problem.presented(job.instance, closest["solution"])
        found["closest"] = Closest(solution, dict(zip(names, amounts, strict=True)))
    return found


def write_checkpoint(file: h5py.File, state_version: int, records: Iterable[Record]) -> None:
    group = file.create_group("checkpoint")
    group.attrs["state_version"] = state_version
    for record in records:
        tree: dict[str, Any] = {"waiting": record.waiting, "had_turn": record.had_turn}
        if record.state is not None:
            tree["state"] = record.state
        if record.solution is not None:
            tree |= {"cost": record.cost, "solution": record.solution}
        if record.lower_bound > -math.inf:
            tree["lower_bound"] = record.lower_bound
        for name, box in (("inbox", record.inbox), ("outbox", record.outbox)):
            if box:
                tree[name] = {str(n): message._asdict() for n, message in enumerate(box)}
        write_tree(group, {str(record.index): tree})


def copy_checkpoint(source: Path, file: h5py.File) -> None:
    with h5py.File(source, "r", locking=False) as earlier:
        earlier.copy("checkpoint", file)


def read_checkpoint_index(file: h5py.File) -> tuple[int, list[int]]:
    """The version of the solver's states, and the workers that have one."""
    group = file["checkpoint"]
    return int(group.attrs["state_version"]), sorted(map(int, group))


def read_record(file: h5py.File, index: int) -> Record:
    tree = read_tree(file["checkpoint"][str(index)])
    return Record(
        index,
        cost=tree.get("cost", math.inf),
        solution=tree.get("solution"),
        lower_bound=tree.get("lower_bound", -math.inf),
        state=tree.get("state"),
        waiting=tree["waiting"],
        had_turn=tree["had_turn"],
        inbox=[Message(**fields) for fields in _numbered(tree.get("inbox", {}))],
        outbox=[Message(**fields) for fields in _numbered(tree.get("outbox", {}))],
    )


def _numbered(members: dict[str, Any]) -> list[Any]:
    return [members[name] for name in sorted(members, key=int)]
