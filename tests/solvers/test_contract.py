"""What every solver in the registry promises, on every problem that it serves."""

import signal

import numpy as np
import pytest

import skerry
from hpc.context import WorkerContext
from hpc.memory import Node
from jobs.config import Config
from jobs.result import timed_seconds
from jobs.run.observer import Observer
from jobs.run.own_code import load_all
from jobs.run.specify import new_job
from problems.registry import OWN
from problems.usercode.loading import naming
from solvers.registry import SOLVERS, problems_of
from tests.processes import ROOT, skerry_json

OWN_PROBLEM = f"{ROOT}/examples/spring.py:problem"
KINDS = f"{ROOT}/tests/problems/own/kinds.py"
# Large enough that no solver has finished with it after a few rounds.
INSTANCES = {
    "tsp": "clustered:700",
    "ttp": "euclidean:10",
    "mttp": "manhattan:10",
    "lotsizing": "design:30",
    "binpacking": "falkenauer:8000",
    "vertexcover": "random:300",
    "irp": "medium:80",
    "sat": "random:300",
    "maxsat": "random:300",
    "bbob": "f15:5",
    "forest": "blobs:30",
    OWN: "",
}
PROBLEM_SETTINGS = {
    "sat": {"ratio": 6},
    "maxsat": {"ratio": 6},
    "forest": {"folds": 2, "max_trees": 2},
}
# Further settings to hold to the contract: other protocols, and rules that short runs never meet.
VARIANTS = {
    ("distclk", "tsp"): [
        {"kicks": 2, "strengthen_after": 2, "restart_after": 5, "topology": "ring"}
    ],
    ("eax", "tsp"): [{"population": 8, "bound": True}],
    ("beam", "ttp"): [
        {"mode": "wide", "width": 500},
        {"groups": 2},
        {"width": 100, "bound": "mnt"},
    ],
    ("grils", "mttp"): [
        {"cooperation": name, "anneal": 20_000, "elite_share": 0.5}
        for name in ("one-off", "elite", "pool")
    ],
    ("relink", "sat"): [{"restart_after": 20_000, "methods": "walksat,an+,g2wsat,paws"}],
    ("relink", "maxsat"): [
        {"restart_after": 90_000, "policy": "pnorm"},
        {"restart_after": 20_000, "policy": "evolve", "group": 2},
    ],
    **{
        (solver, OWN): [{"problem": name} for name in names]
        for solver, names in {
            "islands": ("constrained", "front", "noisy", "noisy_order", "with_deltas"),
            "shared": ("constrained", "front", "noisy", "noisy_order"),
        }.items()
    },
    ("trading", "lotsizing"): [{"encoding": "quantities"}],
    ("islands", "tsp"): [
        {"planner": "random", "methods": "rs,bf,hc,sa,ts,ea,de", "topology": "ring", "migrants": 2}
    ],
}
# Of the general strategies, `make test` takes a set that covers each of them and each problem.
COVERING = {
    "islands": ("tsp", "vertexcover", OWN),
    "shared": (OWN,),
    "trading": ("lotsizing", "binpacking"),
    "portfolio": ("bbob", "forest", "irp"),
}
ONE_SHOT = ("exact", "silver-meal")
"""One worker solves the problem in one go, and draws no random numbers."""
WORKERS, SLICES = 4, 6.5
STOPS = (1, 2, 4, 7, 16, 41, 77, 120, 161, 190)  # After these turns: inside rounds, and between.

CASES = [
    pytest.param(
        (problem, solver, settings),
        id="-".join(map(str, (problem, solver, *settings.values()))),
        marks=[pytest.mark.slow] * bool(settings or problem not in COVERING.get(solver, [problem])),
    )
    for solver in SOLVERS
    for problem in problems_of(solver)
    for settings in [{}, *VARIANTS.get((solver, problem), [])]
]


class Case:
    def __init__(self, problem, solver, settings):
        settings = dict(settings)
        kind = settings.pop("problem", None)
        self.own = {"problem": f"{KINDS}:{kind}" if kind else OWN_PROBLEM} if problem == OWN else {}
        self.problem, self.instance = self.own.get("problem", problem), INSTANCES[problem]
        self.one_shot = solver in ONE_SHOT
        self.instance = "design:12" if self.one_shot else self.instance
        self.choice = {"solver": solver, "settings": PROBLEM_SETTINGS.get(problem, {}) | settings}
        config = Config(self.problem, self.instance, workers=WORKERS, work=10**6, **self.choice)
        self.code = load_all(self.own)
        with naming(self.code):
            self.job = new_job(config, None, 1, [Node(2**33, 2**33, 1)], Observer())
            self.work = int(SLICES * self.job.new_solver().round_work)
        self.work *= 4 if solver == "shared" and problem != "forest" else 1  # A round is one call.
        self.work *= 4 if solver == "shared" and kind else 1
        self.unbroken = self.solve()

    def solve(self, **options):
        limits = {"workers": WORKERS, "work": self.work, "deterministic": True}
        return skerry.solve(self.problem, self.instance, **self.choice, **(limits | options))

    def command(self):
        words = ["solve", self.problem, self.instance, "--solver", self.choice["solver"]]
        words += [f"--set={key}={value}" for key, value in self.choice["settings"].items()]
        return [*words, "--workers", WORKERS, "--work", self.work, "--deterministic"]

    def assert_valid(self, result):
        if self.problem == "sat":  # A solution would end the run, so this formula has none.
            assert (result.cost, result.solution) == (None, None)
            return
        with naming(self.code):
            verdict = self.job.problem.check(self.job.instance, result.solution)
        assert verdict.feasible
        assert verdict.cost == result.cost or result.cost_error is not None

    def assert_as_unbroken(self, result):
        """Every worker has gone the same way, not only the best."""
        assert np.array_equal(result.solution, self.unbroken.solution)
        assert history(result) == history(self.unbroken)
        assert (result.cost, result.cost_error) == (self.unbroken.cost, self.unbroken.cost_error)
        np.testing.assert_equal(result.front, self.unbroken.front)


def history(result):
    tables = {"trace": result.trace, **result.events}
    untimed = {name: sorted(row[1:] for row in table.tolist()) for name, table in tables.items()}
    return untimed, result.by_worker[["cost", "work", "messages"]].tolist()


def seconds(result):
    return timed_seconds(result.seconds)


@pytest.fixture(scope="module", params=CASES)
def case(request):
    return Case(*request.param)


def test_the_solution_is_valid(case):
    case.assert_valid(case.unbroken)
    assert 0 < case.unbroken.work <= WORKERS * case.work


def test_another_seed_takes_another_path(case):
    assert (history(case.solve(seed=2)) == history(case.unbroken)) == case.one_shot


@pytest.mark.launches
@pytest.mark.parametrize("ranks", [2, pytest.param(3, marks=pytest.mark.slow)])
def test_the_ranks_make_no_difference(case, ranks, tmp_path, request):
    if ranks == 2 and request.node.get_closest_marker("slow"):
        pytest.skip("for the further pairs and settings, 3 ranks suffice")
    skerry_json(*case.command(), "--out", tmp_path / "run.h5", ranks=ranks)
    case.assert_as_unbroken(skerry.load(tmp_path / "run.h5"))


def test_a_simulated_cluster_makes_no_difference(case):
    case.assert_as_unbroken(case.solve(simulate=3, node_cores=2, core_spread=2))


def test_stopping_and_resuming_make_no_difference(case, monkeypatch, tmp_path):
    take_turn, turns = WorkerContext.take_turn, []

    def signal_now_and_then(context, *arguments):
        take_turn(context, *arguments)
        turns.append(context.index)
        if len(turns) in STOPS:
            signal.raise_signal(signal.SIGTERM)

    monkeypatch.setattr(WorkerContext, "take_turn", signal_now_and_then)
    with pytest.raises(skerry.Stopped):
        case.solve(out=tmp_path / "run.h5")
    result = None
    while result is None:
        try:
            result = skerry.resume(tmp_path / "run.h5", **case.own)
        except skerry.Stopped as stopped:
            assert stopped.code == 75  # noqa: PT017
    assert len(result.launches) > (1 if case.one_shot else 5)
    case.assert_as_unbroken(result)


def test_an_asynchronous_run_keeps_its_time_limit_and_can_be_extended(case, tmp_path, steady):
    def overrun(out):
        first = case.solve(deterministic=False, work=None, time=1.0, out=out)
        if first.cost is None and case.problem != "sat":
            return float("inf")  # A beam has no schedule until it ends.
        second = skerry.resume(first.path, time=1.5, **case.own)
        case.assert_valid(first)
        case.assert_valid(second)
        assert second.cost == first.cost or second.cost < first.cost or second.cost_error
        return max(seconds(first) - 1.05 * 1.0, seconds(second) - 1.05 * 1.5)

    # A solver that overruns does so again; a machine that has stalled once does not.
    assert overrun(tmp_path / "first.h5") <= 0.5 or overrun(tmp_path / "again.h5") <= 0.5
