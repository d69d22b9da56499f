"""A study's folder: `study.json`, and under `runs/` a result file and an outcome for each run."""

import dataclasses
import json
import os
import socket
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from jobs.config import Config
from jobs.resultfile.stale import afresh
from problems.errors import InputError

FORMAT, FORMAT_VERSION = "skerry study", 2


@dataclass(frozen=True)
class Run:
    name: str
    """Ends in a hash of all that bears on the result, so a changed run is another run."""
    instance: str
    label: str
    config: Config
    ranks: int
    cores: int
    """The ranks, or the cores that are simulated."""
    simulated: bool
    """In a folder of version 1, by workers that took turns: its `config` has no cluster."""
    best: float | None
    content: str
    """A hash of the instance."""
    multiple: float = 1.0
    """Of the study's time limit, which a reference is given."""
    left_open: Sequence[str] = ()
    """Fields of `config` that the run settles itself, when it knows the price of a call."""


@dataclass(frozen=True)
class Plan:
    title: str
    text: str
    """Of the study file."""
    base: str
    """Its folder."""
    scaling: str | None
    processors: list[int]
    runs: list[Run]
    references: list[Run] = field(default_factory=list)
    """Runs on one core, which show what more cores are worth."""

    @property
    def all_runs(self) -> list[Run]:
        """Each once: the references with the multiple 1 may be among the runs."""
        names = {run.name for run in self.runs}
        return self.runs + [run for run in self.references if run.name not in names]


class Folder:
    def __init__(self, path: Path) -> None:
        self.path = path.absolute()
        self._runs = self.path / "runs"

    def result_file(self, run: Run) -> Path:
        return self._runs / f"{run.name}.h5"

    def outcome_file(self, run: Run) -> Path:
        return self._runs / f"{run.name}.json"

    def tally_file(self, run: Run) -> Path:
        """Has a byte for each attempt at the run that has not come to an orderly end."""
        return self._runs / f".{run.name}.attempts"

    def files(self) -> set[str]:
        return set(os.listdir(self._runs)) if self._runs.is_dir() else set()  # noqa: PTH208

    def outcome(self, run: Run) -> dict[str, Any]:
        """Its `status` is finished, failed, interrupted or pending."""
        begun = afresh(self.result_file(run).exists)
        try:
            outcome = json.loads(afresh(self.outcome_file(run).read_bytes))
            if begun or outcome["status"] == "failed":
                return outcome
        except (OSError, ValueError, LookupError, TypeError):
            pass  # The result file is the record; the outcome is made again from it.
        return {"status": "interrupted" if begun else "pending"}

    def write_outcome(self, run: Run, outcome: dict[str, Any]) -> None:
        write_whole(self.outcome_file(run), json.dumps(outcome))

    def with_known_names(self, plan: Plan) -> Plan:
        """Release 0.1 named runs after `islands` where the default now decides by itself."""
        files = self.files()

        def named(run: Run) -> Run:
            earlier = "-islands-seed".join(run.name.rsplit("-default-seed", 1))
            return dataclasses.replace(run, name=earlier) if f"{earlier}.h5" in files else run

        return dataclasses.replace(plan, runs=list(map(named, plan.runs)))

    def begin(self, plan: Plan) -> None:
        """Take the plan as the current one, and give failed runs another try."""
        try:
            self._runs.mkdir(parents=True, exist_ok=True)
            content = {"format": FORMAT, "format_version": FORMAT_VERSION}
            write_whole(self.path / "study.json", json.dumps(content | dataclasses.asdict(plan)))
            earlier = self.files()  # Other jobs may be adding outcomes, and those must stay.
            for run in plan.all_runs:
                file = self.outcome_file(run)
                if file.name in earlier and self.outcome(run)["status"] != "finished":
                    file.unlink(missing_ok=True)
        except OSError as error:
            raise InputError(f"cannot write to {self.path}: {error.strerror}") from error

    def read_plan(self) -> Plan:
        file = self.path / "study.json"
        try:
            content = json.loads(afresh(file.read_bytes))
            kind, version = content.pop("format"), content.pop("format_version")
            if kind != FORMAT or version not in range(1, FORMAT_VERSION + 1):
                raise InputError(f"{file} is from a later Skerry; upgrade this one")
            for key in {"runs", "references"} & content.keys():
                content[key] = [Run(**r | {"config": Config(**r["config"])}) for r in content[key]]
            return Plan(**content)
        except InputError:
            raise
        except OSError:
            raise InputError(f"{self.path} holds no study: it has no study.json") from None
        except (ValueError, LookupError, TypeError, AttributeError):
            raise InputError(f"{file} is damaged; run `skerry study` again to mend it") from None


def write_whole(path: Path, text: str) -> None:
    """Several jobs may write the same file, and any of them may be killed."""
    temporary = path.with_name(f".{path.name}.{socket.gethostname()}.{os.getpid()}.tmp")
    temporary.write_text(text, encoding="utf-8")
    temporary.replace(path)
