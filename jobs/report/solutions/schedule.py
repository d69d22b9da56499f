"""A tournament's schedule."""

from collections.abc import Iterator

import numpy as np
from matplotlib.colors import ListedColormap

from jobs.report.cells import exact
from jobs.report.charts import whole_ticks
from jobs.report.parts import Figure, Part, Table
from jobs.report.style import BLUE, RED, new_figure, plain
from problems.ttp.checker import travel
from problems.ttp.instance import League
from problems.ttp.names import labels

_MOST_WRITTEN = 24


def schedule(league: League, solution: np.ndarray) -> Iterator[Part]:
    names = labels(league)
    yield _grid(league, solution.T, names)
    seasons = zip(names, travel(league, solution), solution.T.tolist(), strict=True)
    rows = [[name, exact(league.cost(way)), *season] for name, way, season in seasons]
    columns = ["team", "travel", *map(str, range(1, league.rounds + 1))]
    caption = "Each round's opponent by number; a negative one is an away game."
    yield Table("fixtures", "Travel and opponents", caption, columns, rows)


def _grid(league: League, seasons: np.ndarray, names: list[str]) -> Figure:
    teams, rounds = seasons.shape
    figure, axes = new_figure(height=min(8, 1.2 + 0.24 * teams))
    edges = np.arange(rounds + 1) + 0.5, np.arange(teams + 1) - 0.5
    colours = ListedColormap(["#e9eef2", BLUE])
    axes.pcolormesh(*edges, seasons < 0, cmap=colours, edgecolor="white", linewidth=0.4)
    caption = "Home games are light, and away games dark."
    if teams <= _MOST_WRITTEN:
        caption += " The number is the opponent's."
        look = {"ha": "center", "va": "center", "fontsize": min(9, 260 / rounds)}
        for (team, round_), entry in np.ndenumerate(seasons):
            ink = "white" if entry < 0 else "black"
            axes.text(round_ + 1, team, abs(entry), color=ink, in_layout=False, **look)
    if league.mirrored:
        axes.axvline(rounds / 2 + 0.5, color=RED)
        caption += " After the line, the first half repeats with the venues reversed."
    if len(league.names):
        names = [f"{plain(name, 22)}  {team}" for team, name in enumerate(names, 1)]
    axes.set_yticks(range(teams), names, fontsize=min(9, 400 / teams))
    axes.set(xlabel="round", ylabel="team", ylim=(teams - 0.5, -0.5))
    axes.grid(False)
    whole_ticks(axes.xaxis)
    return Figure("schedule", "The schedule", caption, figure)
