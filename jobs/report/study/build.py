"""From a study's folder to its report."""

from pathlib import Path

import numpy as np
from numpy.lib.recfunctions import append_fields

from jobs.report.parts import Note, Part, Report, Section
from jobs.report.study.gaps import gap_parts
from jobs.report.study.grid import Grid, comparable, ended, without_noise
from jobs.report.study.overview import incompleteness, overview_parts
from jobs.report.study.portfolio import portfolio_parts
from jobs.report.study.rank_tests import cost_test_parts, time_test_parts
from jobs.report.study.scaling import scaling_sections
from jobs.report.study.scaling_series import cores_of
from jobs.report.study.targets import target_parts
from jobs.study.folder import Folder, Plan, Run
from jobs.study.results import table_of
from problems.wording import counted


def study_report(path: Path) -> Report:
    folder = Folder(path)
    plan = folder.read_plan()
    table, references = np.split(_table(folder, [*plan.runs, *plan.references]), [len(plan.runs)])
    if plan.references:  # Their costs must not become the best that was found.
        alone = _table(folder, plan.runs)
        table["best"], table["gap"] = alone["best"], alone["gap"]
    extra = references[~np.isin(references["file"], table["file"])]
    real = table[~table["simulated"]]
    runs = comparable(_at_most_cores(real if len(real) else table) if plan.scaling else real)
    timed = Grid(runs[np.isfinite(runs["target"])])
    costed = runs[runs["problem"] != "sat"]  # Its only cost is 0.
    has_fronts = "hypervolume" in (table.dtype.names or ())
    sections = {
        "Fronts": _front_parts(folder, plan.runs, runs) if has_fronts else [],
        "Time to target": target_parts(timed),
        "Rank tests of time to target": time_test_parts(timed),
        "Gaps": gap_parts(costed),
        "Rank tests of cost": cost_test_parts(costed),
    }
    if plan.scaling:
        sections = {
            f"{title} on {cores_of(runs)}": parts for title, parts in sections.items() if parts
        }
    if plan.processors:
        single = comparable(real[(real["workers"] == 1) & np.isfinite(real["target"])])
        design = portfolio_parts(single, plan.processors) or [
            Note("A design needs runs with one worker that reached a target, and there are none.")
        ]
        sections = {"Portfolio design": design} | sections
    sections = {"Overview": overview_parts(table, extra)} | sections
    if plan.scaling:
        sections = scaling_sections(table[ended(table)], references, plan) | sections
    first = next(parts for parts in sections.values() if parts)
    first[:0] = incompleteness(np.concatenate([table, extra]), not plan.scaling)
    if any(run.config.maximize for run in plan.runs):
        first.insert(0, Note("Objectives that are maximised are shown negated, so less is better."))
    if has_fronts:
        text = "With several objectives, the cost in comparisons is the hypervolume, negated."
        first.insert(0, Note(text))
    filled = [Section(title, parts) for title, parts in sections.items() if parts]
    return Report(plan.title, _subtitle(table, plan), filled)


def _table(folder: Folder, runs: list[Run]) -> np.ndarray:
    table = table_of(folder, runs)
    for column in ("cost", "best"):
        table[column] = without_noise(table[column])
    for column in ("cost", "best", "target"):  # From here on, less is better.
        table[column] *= [run.config.sign for run in runs]
    if "hypervolume" in (table.dtype.names or ()):
        _judge_by_hypervolume(table)
    planned = {
        "time_limit": [run.config.time or np.nan for run in runs],
        "source": [run.config.instance for run in runs],
        "multiple": [run.multiple for run in runs],
    }
    return append_fields(table, list(planned), list(map(np.array, planned.values())), usemask=False)


def _judge_by_hypervolume(table: np.ndarray) -> None:
    has_front = np.isfinite(table["hypervolume"])
    for problem, instance in set(table[has_front][["problem", "instance"]].tolist()):
        own = has_front & (table["problem"] == problem) & (table["instance"] == instance)
        volumes = table["hypervolume"][own]
        table["cost"][own], table["best"][own] = -volumes, -volumes.max()
        table["gap"][own] = 100 * (1 - volumes / (volumes.max() or 1))
        table["best_is_known"][own] = False


def _front_parts(folder: Folder, runs: list[Run], table: np.ndarray) -> list[Part]:
    from jobs.report.study.attainment import front_parts

    return list(front_parts(folder, runs, table))


def _at_most_cores(runs: np.ndarray) -> np.ndarray:
    """In a scaling study, contestants meet at the most cores on which all have run."""
    done = runs[ended(runs)]
    counts = [set(done["cores"][done["label"] == label]) for label in set(done["label"])]
    return runs[runs["cores"] == max(set.intersection(*counts) if counts else (), default=0)]


def _subtitle(table: np.ndarray, plan: Plan) -> str:
    kind = f"A {plan.scaling} scaling study" if plan.scaling else "A study"
    contestants = counted(len(set(table["label"])), "contestant")
    instances = counted(len(set(table[["problem", "instance"]].tolist())), "instance")
    simulated = int(table["simulated"].sum())
    runs = counted(len(table), "run") + (f", {simulated:,} of them simulated" if simulated else "")
    return f"{kind} of {contestants} on {instances}: {runs}"
