"""The slow calls since the result file was last written, so that a kill loses none of them.

Rewriting that file for each call would be too slow. The journal beside it gets a line of JSON.
"""

import contextlib
import json
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, TextIO

import numpy as np

from jobs.evaluations import Row
from jobs.result import Result
from problems.usercode.calling import Call, Outcome


class Journal:
    def __init__(self, result_file: Path) -> None:
        self._path = result_file.with_name(f".{result_file.name}.calls")
        self._file: TextIO | None = None

    def append(self, launch: Mapping[str, Any], rows: Mapping[int, Row]) -> None:
        """`rows` are by their number among all calls of the run."""
        with contextlib.suppress(OSError):  # Writing the result file will report a bad disk.
            self._file = self._file or self._path.open("w")
            for number, ((solution, outcome, seconds), *rest) in rows.items():
                told = outcome.cost, outcome.status, outcome.error, outcome.figures
                entry = [launch["started"], number, solution.tolist(), told, seconds, *rest]
                self._file.write(json.dumps(entry, default=lambda value: value.item()) + "\n")
            self._file.flush()

    def rows_beyond(self, saved: Result) -> Iterator[Row]:
        """Those of its last launch that the result lacks."""
        count = len(saved.evaluations) + saved.dropped_evaluations
        # There is usually no journal, and a kill may have cut its last line short.
        with contextlib.suppress(OSError, ValueError, TypeError), self._path.open() as file:
            for line in file:
                started, number, solution, told, seconds, *rest = json.loads(line)
                if started == saved.launches[-1]["started"] and number > count:
                    yield Row(Call(np.array(solution), Outcome(*told), seconds), *rest)

    def clear(self) -> None:
        """Once the result file holds all calls."""
        file, self._file = self._file, None
        with contextlib.suppress(OSError):
            if file is not None:
                file.close()
            self._path.unlink()
