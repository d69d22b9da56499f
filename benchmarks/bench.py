"""Running the command as a user does, and printing Markdown tables."""

import csv
import functools
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import skerry

BIN = Path(sys.executable).parent

T = TypeVar("T")
U = TypeVar("U")


class Run(NamedTuple):
    result: skerry.Result
    megabytes: float
    """The peak resident memory of the largest rank."""
    seconds_to_search: float
    """From the launch until the search begins."""
    seconds_to_save: float
    """From its end until the file is written."""


@dataclass(frozen=True)
class Bench:
    data: Path
    scratch: Path
    seed_count: int | None
    cases: Sequence[str] = ()
    """Of a benchmark that has several named ones; all if empty."""

    def seeds(self, usual: int) -> range:
        return range(1, (self.seed_count or usual) + 1)

    @functools.cached_property
    def best_known(self) -> dict[tuple[str, str], float]:
        """By problem and the file's stem."""
        with (self.data / "best-known.csv").open() as file:
            rows = csv.DictReader(file)
            return {(row["problem"], Path(row["file"]).stem): float(row["best"]) for row in rows}

    def solve(self, *arguments: object, **options: Any) -> Run:
        return self._run("solve", *arguments, **options)

    def resume(self, *arguments: object, **options: Any) -> Run:
        return self._run("resume", *arguments, **options)

    def _run(
        self, *arguments: object, ranks: int = 1, cache: Path | None = None, keep: bool = False
    ) -> Run:
        launcher = [BIN / "mpiexec", "-n", ranks] if ranks > 1 else []
        command = [str(word) for word in (*launcher, BIN / "skerry", *arguments, "--json")]
        env = os.environ | ({"SKERRY_CACHE_DIR": str(cache)} if cache else {})
        with tempfile.TemporaryFile() as printed:
            launched, searching, log = time.perf_counter(), float("nan"), []
            launched_at = time.time()
            process = subprocess.Popen(
                command, stdout=printed, stderr=subprocess.PIPE, cwd=self.scratch, env=env
            )
            for line in process.stderr or ():
                log.append(line.decode())
                if line.startswith(b"skerry: searching"):
                    searching = time.perf_counter() - launched
            _, status, usage = os.wait4(process.pid, 0)
            if status:
                raise RuntimeError(f"{' '.join(command)} failed:\n{''.join(log)}")
            printed.seek(0)
            out = self.scratch / json.load(printed)["out"]
        result = skerry.load(out)
        saving = out.stat().st_mtime - (launched_at + searching + result.seconds["search"])
        if not keep:
            out.unlink()
        return Run(result, usage.ru_maxrss / 1024, searching, saving)


def side_by_side(action: Callable[[T], U], items: Iterable[T]) -> list[U]:
    """One-core runs, two at a time."""
    with ThreadPoolExecutor(2) as pool:
        return list(pool.map(action, items))


def gap(cost: float | None, best: float) -> float:
    """Percent above the best known."""
    return float("inf") if cost is None else 100 * (cost / best - 1)


def header(*names: str) -> None:
    row(*names)
    print("|" + "---|" * len(names))


def row(*cells: object) -> None:
    texts = (f"{c:.3f}" if isinstance(c, float) else "" if c is None else str(c) for c in cells)
    print(f"| {' | '.join(texts)} |", flush=True)


def verdict(target: str, measured: str, met: bool) -> None:
    print(f"\n{'met' if met else 'MISSED'}: {target}; measured {measured}", flush=True)
