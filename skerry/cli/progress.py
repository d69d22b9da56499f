"""Progress on standard error: a live bar on a terminal, timed lines in a job log."""

import math
import sys
import time

from jobs.config import Config
from jobs.run.observer import Observer
from problems.wording import counted, duration
from skerry.cli.text import number, say


def terminal_observer() -> Observer:
    return LiveBar() if sys.stderr.isatty() else TimedLines()


class TimedLines(Observer):
    def __init__(self) -> None:
        self._next_seconds = 0.0
        self._unit = ""

    def note(self, text: str) -> None:
        say(text)

    def warn(self, text: str) -> None:
        say(f"warning: {text}")

    def search_begins(self, config: Config, unit: str) -> None:
        self._unit = unit
        cores = counted(config.simulate or 0, "simulated core")
        where = f" on {cores}, by a virtual clock" if config.simulate else ""
        if config.simulate and config.time and not config.call_seconds:
            where += f"; this takes up to {duration(config.simulate * config.time)}"
        say(f"searching: {config.solver} with {counted(config.workers or 0, 'worker')}{where}")

    def progress(self, seconds: float, work: int, best_cost: float) -> None:
        if seconds >= self._next_seconds and (work or best_cost < math.inf):
            say(f"{seconds:7.1f} s  {self._status(work, best_cost)}")
            # Ever rarer, so that a week's log stays short.
            self._next_seconds = seconds + min(max(1.0, seconds / 5), 3600.0)

    def _status(self, work: int, best_cost: float) -> str:
        best = f"best {number(best_cost)}" if best_cost < math.inf else "nothing feasible yet"
        return f"{best}  {work:,} {self._unit}"


class LiveBar(TimedLines):
    def __init__(self) -> None:
        from rich.console import Console
        from rich.progress import BarColumn, Progress, TextColumn

        super().__init__()
        text = TextColumn("{task.description}", markup=False)
        # A refreshing thread would take turns from the search.
        self._bar = Progress(
            BarColumn(24), text, console=Console(stderr=True), auto_refresh=False, transient=True
        )

    def search_begins(self, config: Config, unit: str) -> None:
        super().search_begins(config, unit)
        self._all_seconds = config.time or math.inf
        self._all_work = (config.work_each(workers := config.workers or 1) or math.inf) * workers
        self._task = self._bar.add_task("", total=1.0)
        self._bar.start()

    def progress(self, seconds: float, work: int, best_cost: float) -> None:
        if time.monotonic() >= self._next_seconds:  # A simulation's own may race or crawl.
            self._next_seconds = time.monotonic() + 0.2
            share = max(seconds / self._all_seconds, work / self._all_work)
            text = f"{seconds:.1f} s  {self._status(work, best_cost)}"
            self._bar.update(self._task, completed=share, description=text, refresh=True)

    def search_ends(self) -> None:
        self._bar.stop()
