"""Where the time goes as the cores grow, and what saturates first."""

from collections.abc import Iterator

import numpy as np

from hpc.engine import ACTIVITIES
from jobs.report.cells import percent
from jobs.report.parts import Figure, Note, Part, Table
from jobs.report.study.grid import split
from jobs.report.study.scaling_figures import share_bars
from jobs.report.study.scaling_series import clock_of, contestants, cores_of, said_once

_SATURATED, _LIGHT = 0.5, 0.1
_LOADS = ("helper_load", "message_load", "link_load")
_CAPTION = (
    "A helper, such as a broker, has a share of one core, with its messages. Other messages have "
    "a share of the busiest core, and of the busiest simulated node's link if all were to leave "
    "the node. All are means over the runs, and the volumes are for each core."
)


def load_parts(runs: np.ndarray) -> list[Part]:
    groups = contestants(runs[runs["status"] == "finished"])
    series = {
        (name, simulated): [at for _, at in sorted(split(own, "cores").items())]
        for name, both in groups.items()
        for simulated, own in split(both, "simulated").items()
    }
    notes = {}
    for (name, _), points in sorted(series.items(), key=lambda each: each[1][-1]["cores"][0]):
        if points[-1]["cores"][0] > 1 and np.isfinite(points[-1]["message_load"]).any():
            notes[name] = Note(f"{name}: " * (len(groups) > 1) + _first_to_saturate(points))
    named = [(name, at) for (name, _), own in series.items() for at in own]
    return [*(notes[name] for name in groups if name in notes), *_loads(named), *_shares(named)]


def _first_to_saturate(points: list[np.ndarray]) -> str:
    for at in points:
        load, what, of = _heaviest(at)
        if load >= _SATURATED:
            return f"{what.capitalize()} saturates first: on {cores_of(at)}, it takes {of}."
    on = f"on {cores_of(points[-1])}"
    if load < _LIGHT:
        return f"Nothing is near saturation: {on}, every load is below {_LIGHT:.0%}."
    return f"{what.capitalize()} is the nearest to saturation: {on}, it takes {of}."


def _heaviest(runs: np.ndarray) -> tuple[float, str, str]:
    names = (f"the {_helpers(runs)}", "message handling", "message volume")
    wholes = ("its core", "the busiest core", "a node's link")
    loads = np.nan_to_num([_mean(runs[column]) for column in _LOADS])
    first = int(loads.argmax())
    return loads[first], names[first], f"{loads[first]:.0%} of {wholes[first]}"


def _helpers(runs: np.ndarray) -> str:
    return " or ".join(sorted(set(runs["helper"].tolist()) - {""}))


def _mean(values: np.ndarray) -> float:
    known = values[np.isfinite(values)]
    return float(known.mean()) if len(known) else np.nan


def _loads(points: list[tuple[str, np.ndarray]]) -> Iterator[Table]:
    rows = []
    for name, at in points:
        if len(at := at[np.isfinite(at["message_load"])]):
            seconds = at["search"] * at["cores"]
            volumes = _mean(at["messages"] / seconds), _mean(at["bytes"] / seconds) / 1e3
            loads = [percent(_mean(at[column])) for column in _LOADS]
            rows.append(
                [name, at["cores"][0], clock_of(at), _helpers(at) or None, *loads, *volumes]
            )
    columns = ["Contestant", "Cores", "Clock", "Helper", "Helper (%)", "Messages (%)", "Link (%)"]
    columns += ["Messages a second", "kB a second"]
    if rows:
        yield said_once(Table("loads", "Loads", _CAPTION, columns, rows))


def _shares(points: list[tuple[str, np.ndarray]]) -> Iterator[Part]:
    bars, rows = {}, []
    for name, at in points:
        if np.isfinite(at["searching"]).any():
            shares = [percent(_mean(at[activity])) for activity in ACTIVITIES]
            bars[name, cores_of(at)] = shares
            rows.append([name, at["cores"][0], clock_of(at), *shares])
    if rows:
        caption = "Shares of all cores' time after the set-up, as a mean over the runs."
        columns = ["Contestant", "Cores", "Clock", *(f"{s.capitalize()} (%)" for s in ACTIVITIES)]
        yield Figure("time-shares-plot", "Where the time goes", caption, share_bars(bars))
        yield said_once(Table("time-shares", "Shares of time", "", columns, rows))
