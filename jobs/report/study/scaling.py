"""The sections of a scaling report, and its speed-ups."""

import dataclasses
from collections.abc import Iterator

import numpy as np

from jobs.report.cells import Ranged, Rounded, resolving, shown
from jobs.report.parts import Figure, Note, Part, Table
from jobs.report.study.curves import MOST_PANELS, Curve, target_plot
from jobs.report.study.grid import instance_names, split
from jobs.report.study.scaling_answer import cost_figures, cost_tables, verdicts
from jobs.report.study.scaling_costs import CostSeries, cost_series
from jobs.report.study.scaling_figures import scaling_plot
from jobs.report.study.scaling_loads import load_parts
from jobs.report.study.scaling_series import (
    Point,
    Quantity,
    Series,
    clock_of,
    cores_of,
    run_time,
    said_once,
    series_of,
    throughput,
    time_to_target,
)
from jobs.report.study.scaling_verdict import PAYS
from jobs.report.study.targets import HOW_PLOTTED
from jobs.statistics.speedup import LEAST_RUNS
from jobs.study.folder import Plan

_METHOD = (
    f"More cores pay while each doubling adds {PAYS - 1:.0%} to their worth or speed-up. Bars and "
    f"brackets are 95% bootstrap intervals over the seeds; they need {LEAST_RUNS} runs, and are "
    "too narrow below about 10."
)
_SPEED_UPS = (
    "Times here leave out the set-up. A speed-up is relative to the fewest cores of its series, "
    "and several instances give a geometric mean."
)
_BUDGETS = {"strong": "at equal work in all", "weak": "at equal work for each core"}

Measured = dict[Quantity, list[Series]]


def scaling_sections(runs: np.ndarray, references: np.ndarray, plan: Plan) -> dict[str, list[Part]]:
    if not (runs["status"] == "finished").any():
        return {}
    kind = plan.scaling or "strong"
    measured = {q: found for q, own in _quantities(runs, kind) if (found := series_of(own, q))}
    costs = list(cost_series(runs[_have_costs(runs)], references))
    by_work = any(run.config.work for run in plan.runs) and any(runs["stop_reason"] != "time")
    # A solver that ends by itself under a time limit has paced itself to that limit.
    paced = not by_work and np.isfinite(runs["time_limit"]).all()
    answers = (time_to_target,) if paced else (time_to_target, run_time)
    timed = [quantity for quantity in reversed(measured) if quantity.sample in answers]
    # Where runs end at a goal or after some work, the time that this took answers the question.
    leading = timed[:1] if by_work or not costs else []
    answer: list[Part] = [*cost_figures(costs, _BUDGETS[kind] if by_work else "at equal wall time")]
    speeds = {
        quantity: list(_quantity_parts(quantity, measured[quantity])) for quantity in measured
    }
    lead = [part for quantity in leading for part in speeds.pop(quantity)]
    answer += [part for part in lead if isinstance(part, Figure)]
    answer += verdicts(costs, [(q.name.lower(), line) for q in timed for line in measured[q]])
    answer += [*cost_tables(costs), *(part for part in lead if isinstance(part, Table))]
    answer.append(
        Note(" ".join([_METHOD, *[_SPEED_UPS] * bool(lead), *_simulation(plan)]), small_print=True)
    )
    rest = [*(part for parts in speeds.values() for part in parts), *_distributions(runs)]
    return {
        "What more cores buy": answer,
        "What saturates first": load_parts(runs),
        "Speed": [Note(_SPEED_UPS, small_print=True)] * (bool(rest) and not lead) + rest,
        "Simulated against real": list(_simulation_check(costs, measured)),
    }


def _have_costs(runs: np.ndarray) -> np.ndarray:
    """Not if the instances grow, or all runs of a problem end at the same goal."""
    if len(split(runs, "problem", "instance", "source")) > len(split(runs, "problem", "instance")):
        return np.zeros(len(runs), bool)
    return np.isin(runs["problem"], runs["problem"][~runs["reached"]]) & (runs["problem"] != "sat")


def _simulation(plan: Plan) -> Iterator[str]:
    config = next((run.config for run in plan.runs if run.simulated), None)
    if config and (cluster := config.checked().cluster):
        yield (
            f"Simulated runs are real searches on a virtual clock: nodes of {cluster.node_cores:,} "
            f"cores and {cluster.node_memory:g} GB, with links of {1e6 * cluster.latency:,.6g} µs "
            f"and {cluster.bandwidth / 1e9:g} GB/s. They leave out contention for caches, memory "
            "and switches."
        )
        if cluster.core_spread > 1:
            yield f"The last core is {cluster.core_spread:g} times slower than the first."
        if cluster.call_seconds:
            yield f"Each evaluation is charged {shown(cluster.call_seconds)} s on average."
    elif config:
        yield (
            "An earlier Skerry made these simulated runs, with free and prompt messages, no "
            "waiting and no set-up. Run `skerry study` again for runs on a virtual cluster."
        )


def _quantities(runs: np.ndarray, kind: str) -> Iterator[tuple[Quantity, np.ndarray]]:
    yield Quantity("Throughput", throughput, is_rate=True), runs
    # A run that its clock or its target cut short has not done the same work as the others.
    cut = runs["label"][np.isin(runs["stop_reason"], ("time", "target"))]
    yield Quantity("Run time", run_time, kind == "weak"), runs[~np.isin(runs["label"], cut)]
    if runs["reached"].any():
        grown = len(split(runs, "instance", "source")) > len(split(runs, "instance"))
        yield Quantity("Time to target", time_to_target, grown), runs[np.isfinite(runs["target"])]


def _quantity_parts(quantity: Quantity, series: list[Series]) -> Iterator[Part]:
    units = {each.unit for each in series}
    unit = f"{units.pop() if len(units) == 1 else 'work'}/s" if quantity.is_rate else "s"
    axis, stem = f"{quantity.name} ({unit})", "scaling-" + quantity.name.lower().replace(" ", "-")
    targeted = quantity.sample is time_to_target
    caption = "The time of all runs over the successes, so that misses count. " * targeted
    caption += "The task grows with the cores, and the speed-up is scaled by it." * quantity.scaled
    if any(0 < point.value < np.inf for each in series for point in each.points):
        yield Figure(f"{stem}-plot", quantity.name, caption.strip(), scaling_plot(series, axis))
    columns = ["Contestant", "Cores", "Clock", "Runs", "Reached" if targeted else "Finished", axis]
    columns += ["Speed-up", "Efficiency (%)"]
    rows = [[s.contestant, *_row(point, targeted)] for s in series for point in s.points]
    table = said_once(Table(stem, f"{quantity.name}: speed-up and efficiency", "", columns, rows))
    if all(row[3] == row[4] for row in rows):
        table = dataclasses.replace(table, only_in_csv=[*table.only_in_csv, columns[4]])
    yield table


def _row(point: Point, targeted: bool) -> list[object]:
    runs = point.runs
    good = runs["reached"] if targeted else runs["status"] == "finished"
    counts = [point.cores, clock_of(runs), len(runs), int(good.sum())]
    efficiency = Ranged(
        *(Rounded(each, ".0f" if each >= 1 else ".1g") for each in point.efficiency)
    )
    return [*counts, point.value, Ranged(*point.speed_up), efficiency]


def _distributions(runs: np.ndarray) -> Iterator[Figure]:
    names, explained = instance_names(runs), False
    for simulated, same_clock in split(runs, "simulated").items():
        points = {n: cores_of(own) for n, own in sorted(split(same_clock, "cores").items())}
        panels: dict[str, dict[str, Curve]] = {
            f"{label} on {names[problem, instance]}": {
                points[cores]: time_to_target(at, own) for cores, at in split(own, "cores").items()
            }
            for (problem, instance, label), own in split(
                same_clock, "problem", "instance", "label"
            ).items()
            if own["reached"].any()
        }
        if panels:
            drawn = dict(list(panels.items())[:MOST_PANELS])
            clock = "Simulated time" if simulated else "Time"
            caption = "" if explained else HOW_PLOTTED
            explained = True
            caption += f" These are the first {len(drawn)} of {len(panels)}." * (
                len(drawn) < len(panels)
            )
            yield Figure(
                "scaling-distributions" + "-simulated" * simulated,
                f"{clock} to target by cores",
                caption,
                target_plot(drawn, list(points.values()), clock),
            )


def _simulation_check(costs: list[CostSeries], measured: Measured) -> Iterator[Table]:
    figures: dict[tuple[str, str, int], dict[bool, tuple[np.ndarray, float]]] = {}
    for line in costs:
        for at in line.points:
            for name, cost in at.costs.items():
                key = (f"Median cost on {name}", line.contestant, at.cores)
                figures.setdefault(key, {})[line.simulated] = (at.runs[name], cost.value)
    for quantity, series in measured.items():
        for each in series:
            what = f"{quantity.name} ({f'{each.unit}/s' if quantity.is_rate else 's'})"
            for point in each.points:
                key = (what, each.contestant, point.cores)
                figures.setdefault(key, {})[each.simulated] = (point.runs, point.value)
    rows = []
    for key, pair in figures.items():
        if len(pair) == 2 and len({frozenset(runs["instance"]) for runs, _ in pair.values()}) == 1:
            (runs, real), (_, simulated) = pair[False], pair[True]
            both = (real, simulated)
            if key[0].startswith("Median cost"):
                both = tuple(map(resolving(np.array(both)), both))  # type: ignore[assignment]
            change = 100 * (simulated - real) / abs(real) if real else np.nan
            error = Rounded(change, ".2g" if abs(change) < 10 else ".0f")
            rows.append([*key, clock_of(runs), *both, error])
    if rows:
        caption = "Agreement on a few cores does not show that the simulation holds on many."
        columns = [
            "Quantity",
            "Contestant",
            "Cores",
            "Against",
            "Real",
            "Simulated",
            "Difference (%)",
        ]
        yield said_once(
            Table("simulated-against-real", "On the same cores", caption, columns, rows)
        )
