"""From a study file to its runs, each of them checked as `solve` would."""

import contextlib
import dataclasses
import glob
import itertools
import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from hpc.memory import unlimited
from jobs.config import Config
from jobs.job import content_hash
from jobs.run.observer import Observer
from jobs.run.own_code import load_all, references_in
from jobs.run.specify import new_job
from jobs.study.best_known import BestKnown, short_name
from jobs.study.folder import Plan, Run
from jobs.study.identity import run_hash
from jobs.study.keys import MOST_RUNS, Keys
from jobs.study.ladder import affordable, doubling
from jobs.study.spec import Axes, InstanceEntry, SolverEntry, Spec, read_spec
from problems.errors import InputError
from problems.registry import find_problem
from problems.settings import parse_settings, settings_of
from problems.usercode.loading import Code, naming

_SHORTEST_SECONDS = 0.001


class Point(NamedTuple):
    ranks: int
    workers: int | None
    cores: int
    simulated: bool = False
    multiple: float = 1.0
    """Of the time limit."""


class Case(NamedTuple):
    """One contestant on one instance."""

    entry: InstanceEntry
    source: str
    solver: SolverEntry
    axes: Axes
    settings: dict[str, Any]


def plan_study(path: Path) -> Plan:
    spec, base = read_spec(path), path.resolve().parent
    with contextlib.chdir(base):  # Paths are relative to the file, also those in settings.
        expansion = _Expansion(spec)
        runs = list(expansion.runs())
        _refuse_twins(spec, runs)
        references = list(expansion.references(runs))
    series = {(run.instance, run.label, run.config.solver) for run in runs if run.config.work}
    if spec.scaling and len(series) > len({each[:2] for each in series}):
        cause = "the default solver changes with the cores, and so would the unit of work; name one"
        raise spec.keys.error("solvers", cause)
    return Plan(
        spec.title,
        spec.text,
        str(base),
        spec.scaling.kind if spec.scaling else None,
        spec.processors,
        runs,
        references,
    )


class _Expansion:
    def __init__(self, spec: Spec) -> None:
        self._spec, self._count = spec, 0
        with _blaming(spec.keys, "best_known"):
            self._best = BestKnown(Path(spec.best_known) if spec.best_known else None)
        self._code: dict[tuple[Any, ...], dict[str, Code]] = {}
        self._loaded: tuple[Any, Any, str] = (None, None, "")

    def runs(self) -> Iterator[Run]:
        for case in self._cases():
            for point in self._points(case.solver):
                yield from self._seeded(case, point)

    def references(self, runs: list[Run]) -> Iterator[Run]:
        """Solvers pace themselves to their limit, so one long run cannot stand for shorter ones."""
        scaling = self._spec.scaling
        if scaling is None or scaling.references is False:
            return
        cases = [case for case in self._cases() if self._has_worth(case)]
        if scaling.references and not cases:
            cause = "they need a `time`, and neither `work` nor instances that grow"
            raise scaling.keys.error("references", cause)
        ladder = scaling.references
        if not isinstance(ladder, list):
            ladder = doubling(most) if (most := max(run.cores for run in runs)) > 1 else []
        if scaling.references is None:
            limits = [case.solver.limits["time"] for case in cases for _ in case.solver.seeds]
            seconds = 0 if "call_seconds" in scaling.cluster else sum(limits)
            ladder = affordable(ladder, seconds, len(limits), len(runs))
        for case, multiple in itertools.product(cases, ladder):
            if multiple * case.solver.limits["time"] >= _SHORTEST_SECONDS:
                yield from self._seeded(case, Point(1, 1, 1, bool(scaling.simulate), multiple))

    def _has_worth(self, case: Case) -> bool:
        scaling, limits = self._spec.scaling, case.solver.limits
        assert scaling is not None
        # Where runs end at a goal, the time to it says more than the cost.
        has_goal = case.entry.target is not None or self._spec.target_gap is not None
        wanted = scaling.references or not (has_goal or case.entry.problem == "sat")
        return (
            bool(wanted)
            and "time" in limits
            and not limits.keys() & {"work", "evaluations"}
            and not scaling.grow
        )

    def _cases(self) -> Iterator[Case]:
        for entry in self._spec.instances:
            with _blaming(
                entry.keys if "problem" in entry.keys.values else self._spec.keys, "problem"
            ):
                find_problem(entry.problem)
            for source, solver in itertools.product(_sources(entry), self._spec.solvers):
                axes = solver.settings | entry.settings
                for settings in _grid(solver, axes):
                    yield Case(entry, source, solver, axes, settings)

    def _points(self, solver: SolverEntry) -> list[Point]:
        scaling = self._spec.scaling
        if scaling is None:
            pairs = itertools.product(solver.ranks, solver.workers or [None])  # type: ignore[list-item]
            return [Point(ranks, workers, ranks) for ranks, workers in pairs]
        if solver.workers:
            raise self._spec.keys.error("workers", "a scaling study has one worker on each rank")
        # The real points of 1 and 2 ranks are simulated too, as a check on the simulation.
        simulated = {*scaling.simulate, 1, *({2} & {*solver.ranks})} if scaling.simulate else ()
        real = [Point(ranks, ranks, ranks) for ranks in solver.ranks]
        if "call_seconds" in scaling.cluster:
            if solver.ranks != [1]:
                cause = "real runs would not be charged it; leave out `ranks`"
                raise scaling.keys.error("call_seconds", cause)
            real = []
        return real + [Point(1, cores, cores, True) for cores in sorted(simulated)]

    def _seeded(self, case: Case, point: Point) -> Iterator[Run]:
        entry, source, solver, axes, settings = case
        self._count += len(solver.seeds)
        if self._count > MOST_RUNS:
            raise self._spec.keys.error("", f"a study has at most {MOST_RUNS:,} runs")
        # A problem's own settings make another instance, and not another contestant.
        of_problem = settings_of(find_problem(entry.problem).settings_type)
        varied = {key: value for key, value in settings.items() if len(axes[key]) > 1}
        variant = {key: value for key, value in varied.items() if key in of_problem}
        filed = short_name(source or entry.problem)  # Its files keep this, whatever it is called.
        name = _with(entry.name or filed, variant)
        config = Config(
            entry.problem, source, solver.name, settings, point.workers, **solver.limits
        )
        config = self._scaled(config, point, entry.keys)
        if entry.best is not None and (variant or config.instance != source):
            raise entry.keys.error("best", "one cost cannot serve instances that vary or grow")
        known = self._best.of(entry.problem, _with(config.instance, variant))
        best = known if entry.best is None else entry.best
        config, checked, content = self._check(config, point.ranks, entry.keys, solver.keys)
        target = self._target(entry, source, best, checked.sign)
        config = dataclasses.replace(config, target=target)
        shown = {k: v for k, v in varied.items() if k not in of_problem}
        if self._spec.scaling is None:
            shown |= {"workers": point.workers} if len(solver.workers) > 1 else {}
            shown |= {"ranks": point.ranks} if len(solver.ranks) > 1 else {}
        label = _with(solver.label or solver.name or "default", shown)
        hands_over = config.solver is None and checked.settings.get("hand_over")
        left_open = [n for n in ("solver", "workers") if hands_over and getattr(config, n) is None]
        solver_name = "default" if left_open else checked.solver
        for seed in solver.seeds:
            key = run_hash(dataclasses.replace(config, seed=seed), content, point.ranks)
            stem = re.sub(r"[^A-Za-z0-9_=-]+", "-", f"{filed[:50]}-{solver_name}-seed{seed}")
            yield Run(
                name=f"{stem.lstrip('-')}-{key}",
                instance=name,
                label=label,
                config=dataclasses.replace(
                    config,
                    seed=seed,
                    solver=checked.solver,
                    workers=checked.workers,
                    time=checked.time,
                    maximize=checked.maximize,
                ),
                ranks=point.ranks,
                cores=point.cores,
                simulated=point.simulated,
                best=best,
                content=content,
                multiple=point.multiple,
                left_open=left_open,
            )

    def _target(
        self, entry: InstanceEntry, source: str, best: float | None, sign: int
    ) -> float | None:
        gap = self._spec.target_gap
        if entry.target is not None or gap is None:
            return entry.target
        if best is None:
            raise self._spec.keys.error("target_gap", f"{source} has no best-known cost")
        return best + sign * abs(best) * gap / 100

    def _scaled(self, config: Config, point: Point, keys: Keys) -> Config:
        scaling, changes = self._spec.scaling, dict[str, Any]()
        if scaling and scaling.kind == "strong" and config.work:
            changes["work"] = max(1, round(config.work / point.cores))
        if scaling and point.simulated:
            changes |= scaling.cluster | {"simulate": point.cores}
        if config.time:
            changes["time"] = config.time * point.multiple
        if scaling and scaling.grow:
            found = re.fullmatch(r"(\w+):(\d+)(:\d+)?", config.instance)
            if not found:
                raise keys.error("", "only a generated instance, such as uniform:1000, can grow")
            changes["instance"] = f"{found[1]}:{int(found[2]) * point.cores}{found[3] or ''}"
        return dataclasses.replace(config, **changes)

    def _check(
        self, config: Config, ranks: int, source: Keys, solver: Keys
    ) -> tuple[Config, Config, str]:
        """The configuration with the hashes of any own code, the same resolved, and the content."""
        with _blaming(solver, ""):
            wanted = references_in(config)
            if (key := tuple(wanted.items())) not in self._code:
                self._code[key] = load_all(dict(wanted))
        with naming(self._code[key]):
            with _blaming(source, ""):
                instance, content = self._instance(config)
            with _blaming(solver, ""):
                # The memory of this machine may say nothing of where the runs go.
                nodes = unlimited(ranks)
                checked = new_job(config, None, ranks, nodes, Observer(), instance).config
        hashes = {name: code.hashes for name, code in self._code[key].items()}
        return dataclasses.replace(config, code=hashes), checked, content

    def _instance(self, config: Config) -> tuple[Any, str]:
        problem = find_problem(config.problem)
        key: tuple[str, str, Any] = (
            config.problem,
            config.instance,
            parse_settings(problem.settings_type, config.settings),
        )
        if key != self._loaded[0]:
            instance = (
                problem.load(*key[1:]) if config.instance or config.problem.count(":") else None
            )
            if instance is None:
                raise InputError("is missing; name files, or generated instances")
            self._loaded = (key, instance, content_hash(instance))
        return self._loaded[1:]


@contextlib.contextmanager
def _blaming(keys: Keys, key: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise keys.error(key, str(error)) from None


def _sources(entry: InstanceEntry) -> list[str]:
    if not glob.has_magic(entry.source) or Path(entry.source).exists():
        return [entry.source]
    found = sorted(glob.glob(entry.source))  # noqa: PTH207  # Path.glob takes no absolute pattern.
    if not found:
        raise entry.keys.error("", f"no file matches {entry.source}")
    return found


def _grid(solver: SolverEntry, axes: Axes) -> list[dict[str, Any]]:
    if math.prod(map(len, axes.values())) > MOST_RUNS:
        raise solver.keys.error("settings", f"a study has at most {MOST_RUNS:,} runs")
    return [dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values())]


def _with(name: str, settings: dict[str, Any]) -> str:
    return " ".join([name, *(f"{key}={value}" for key, value in settings.items())])


def _refuse_twins(spec: Spec, runs: list[Run]) -> None:
    """Runs that the report could not tell apart would be pooled as if they were repeats."""
    seen = set()
    for run in runs:
        key = (
            run.config.problem,
            run.instance,
            run.label,
            run.cores,
            run.simulated,
            run.config.seed,
        )
        if key in seen:
            raise spec.keys.error(
                "",
                f"{run.label} runs twice on {run.instance}; give each of the solvers its own "
                "label, and each of the instances its own name",
            )
        seen.add(key)
