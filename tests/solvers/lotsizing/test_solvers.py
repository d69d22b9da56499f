import json
import math
import signal
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import skerry
from hpc.context import WorkerContext
from hpc.scheduler import Scheduler
from hpc.worker import Turn
from problems.errors import InputError
from problems.lotsizing.checker import check_plan
from problems.lotsizing.instance import Instance
from problems.lotsizing.problem import LotSizing
from solvers.lotsizing import exact, highs
from solvers.lotsizing.answer import Answer, Question
from solvers.lotsizing.child import Child
from solvers.lotsizing.exact import Exact, ExactWorker
from solvers.lotsizing.heuristic import Heuristic
from solvers.lotsizing.silver_meal import SilverMealWorker
from solvers.lotsizing.windows import Window
from solvers.solver import Budget


def instance_of(demand, returns, *costs):
    return Instance(np.array(demand, float), np.array(returns, float), *map(float, costs))


def random_instance(seed, periods, most=4):
    """With empty periods, free set-ups, returns above demand, and either stock the dearer."""
    rng = np.random.default_rng(seed)
    series = rng.integers(most + 1, size=(2, periods)) * (rng.random((2, periods)) < 0.8)
    setups, holding = rng.choice([0, 0.5, 1, 3], 2) * most, rng.choice([0, 0.2, 1, 2.5], 2)
    return instance_of(*series, *setups, *holding)


def design(periods, setting):
    return LotSizing().load(f"design:{periods}", LotSizing.settings_type(setting=setting))


def enumerated_optimum(instance):
    """Over all whole quantities, among which whole data have an optimum."""

    @cache
    def rest(t, serviceables, returns):
        if t == instance.periods:
            return 0
        returns += int(instance.returns[t])
        return min(
            instance.setup_manufacture * (made > 0)
            + instance.setup_remanufacture * (remade > 0)
            + instance.holding_serviceables * left
            + instance.holding_returns * (returns - remade)
            + rest(t + 1, left, returns - remade)
            for remade in range(returns + 1)
            for made in range(max(0, int(instance.demand[t:].sum()) - serviceables) + 1)
            if (left := serviceables + made + remade - int(instance.demand[t])) >= 0
        )

    return rest(0, 0, 0)


def finished(kind, instance, quota=1000):
    worker = kind(instance, 0, None)
    while not worker.waiting:
        worker.step(Turn(0, quota))
    assert check_plan(instance, worker.best_solution()) == (worker.best_cost, ())
    return worker


@pytest.mark.parametrize("seed", range(60))
def test_exact_agrees_with_enumeration(seed):
    instance = random_instance(seed, 1 + seed % 5)
    optimum = pytest.approx(enumerated_optimum(instance), abs=1e-6)
    plan, bound, ended = highs.solve(Question(instance, 10.0, math.inf))
    assert (check_plan(instance, plan), bound, ended) == ((optimum, ()), optimum, True)
    assert np.array_equal(plan, np.rint(plan))


def test_exact_leaves_a_surplus_where_returns_are_dearer_to_hold():
    worker = finished(ExactWorker, instance_of([1, 0], [10, 0], 5, 5, 3, 1))
    assert worker.best_solution().tolist() == [[0, 0], [10, 0]]
    assert worker.best_cost == worker.lower_bound == 5 + 9 + 9


@pytest.mark.parametrize(("items", "money"), [(1 / 3, 1), (1e-7, 1e-9), (1e9, 1e8), (1e7, 1e-3)])
def test_exact_does_not_depend_on_the_units(items, money):
    base = design(8, 20)
    setups = base.setup_remanufacture * money, base.setup_manufacture * money
    holding = base.holding_returns * money / items, money / items
    worker = finished(
        ExactWorker, Instance(base.demand * items, base.returns * items, *setups, *holding)
    )
    assert worker.best_cost / money == pytest.approx(finished(ExactWorker, base).best_cost)
    assert worker.lower_bound == worker.best_cost


@pytest.mark.filterwarnings("ignore:the plan is not proven")
def test_a_time_out_keeps_plan_and_bound_and_a_resumed_run_tries_again(monkeypatch, tmp_path):
    asked, timed_out = [], Answer(None, 1000.0, ended=False)
    with monkeypatch.context() as patch:
        patch.setattr(highs, "solve", lambda question: asked.append(question) or timed_out)
        tally = Scheduler.tally
        patch.setattr(Scheduler, "tally", lambda self, seconds: tally(self, 60 * len(asked)))
        first = skerry.solve("lotsizing", "design:12", time=60, out=tmp_path / "run.h5")
    assert (first.stop_reason, first.lower_bound) == ("time", 1000)
    assert first.cost == finished(SilverMealWorker, design(12, None)).best_cost
    second = skerry.resume(first.path, time=600)
    assert second.stop_reason == "finished"
    assert second.lower_bound == second.cost < first.cost


def test_a_child_process_gives_the_same_plan(monkeypatch):
    instance = design(10, 7)
    here = finished(ExactWorker, instance)
    monkeypatch.setattr(exact, "QUICK_PERIODS", 0)
    assert np.array_equal(finished(ExactWorker, instance).best_solution(), here.best_solution())


def test_a_signal_during_a_long_call_leaves_a_plan(monkeypatch, tmp_path):
    take_turn = WorkerContext.take_turn

    def signal_once_highs_runs(context, *arguments):
        take_turn(context, *arguments)
        if context.worker._child:
            signal.raise_signal(signal.SIGTERM)

    monkeypatch.setattr(WorkerContext, "take_turn", signal_once_highs_runs)
    with pytest.raises(skerry.Stopped):
        skerry.solve("lotsizing", "design:150", solver="exact", out=tmp_path / "run.h5")
    heuristic = finished(SilverMealWorker, design(150, None))
    assert skerry.load(tmp_path / "run.h5").cost == heuristic.best_cost


def test_a_child_ends_with_its_owner_and_its_death_is_reported():
    question = Question(design(150, 1), 1e4, math.inf)
    process = Child(question)._process
    assert process.returncode == -signal.SIGKILL
    child = Child(question)
    child._process.kill()
    with pytest.raises(RuntimeError, match="status -9"):
        child.answer(60)


def test_exact_is_the_default_only_for_short_horizons_and_refuses_very_long_ones(tmp_path):
    assert Exact.suits(design(12, 1), Budget(1, 10, None))
    assert not Exact.suits(design(52, 1), Budget(1, 10, None))
    with pytest.raises(InputError, match="up to 400 periods"):
        skerry.solve("lotsizing", "design:401", solver="exact", out=tmp_path / "run.h5")


def test_a_window_has_four_options():
    window = Window(instance_of([10, 10, 10], [12, 4, 4], 4, 15, 0.1, 1), slice(3), 0.0, 0.0)
    assert [lots.tolist() for lots in window.options()] == [
        [[30, 0, 0], [0, 0, 0]],
        [[18, 0, 0], [12, 0, 0]],
        [[10, 0, 0], [0, 10, 10]],
        [[0, 18, 0], [12, 0, 0]],
    ]


def test_without_returns_the_first_pass_is_plain_silver_meal():
    # Per period, the first window costs 100, 75, 56.7, then 102.5; the second 100, then 60.
    heuristic = Heuristic(instance_of([20, 50, 10, 80, 20], [0] * 5, 1, 100, 1, 1))
    heuristic.advance()
    heuristic.advance()
    assert heuristic.plan.tolist() == [[80, 0, 0, 100, 0], [0] * 5]


def test_windows_are_merged_where_that_pays():
    # Silver-Meal stops after two periods (100, 55, 63.3), but the third is cheaper held.
    worker = finished(SilverMealWorker, instance_of([10, 10, 40], [0] * 3, 1, 100, 1, 1))
    assert worker.best_solution()[0].tolist() == [60, 0, 0]


def test_a_remanufacturing_lot_is_enlarged_with_returns_that_are_never_used():
    heuristic = Heuristic(instance_of([10, 30], [15, 0], 1, 1, 0.8, 1))
    heuristic.plan = np.array([[0.0, 30], [10, 0]])
    heuristic._enlarge_lot(0)
    assert heuristic.plan.tolist() == [[0, 25], [15, 0]]


@pytest.mark.parametrize("seed", range(30))
def test_the_heuristic_is_feasible_after_every_step(seed):
    instance = random_instance(seed, 1 + seed, most=100)
    instance = replace(instance, demand=instance.demand / 7, returns=instance.returns / 9)
    heuristic = Heuristic(instance)
    while not heuristic.finished:
        heuristic.advance()
        assert check_plan(instance, heuristic.plan.round(12).clip(0)).feasible


def test_the_heuristic_goes_on_from_its_state():
    instance = design(30, 100)
    worker = SilverMealWorker(instance, 0, None)
    while not worker.waiting:
        state, worker = worker.state(), SilverMealWorker(instance, 0, None)
        worker.restore(state)
        worker.step(Turn(0, 1))
    unbroken = finished(SilverMealWorker, instance, quota=1)
    assert np.array_equal(worker.best_solution(), unbroken.best_solution())


def test_the_heuristic_is_near_the_optimum_on_the_design():
    instances = [design(12, setting) for setting in range(5, 325, 67)]
    ratios = [
        finished(SilverMealWorker, each).best_cost / finished(ExactWorker, each).best_cost
        for each in instances
    ]
    assert min(ratios) >= 1
    assert np.mean(ratios) < 1.05


@pytest.mark.parametrize("solver", ["exact", "silver-meal"])
def test_a_run_ends_by_itself_and_only_worker_0_works(solver, tmp_path):
    result = skerry.solve("lotsizing", "design:6", solver=solver, workers=3, out=tmp_path / "r.h5")
    assert result.stop_reason == "finished"
    assert (result.by_worker["work"] > 0).tolist() == [True, False, False]
    assert "." not in json.dumps(result.to_json()["solution"])
