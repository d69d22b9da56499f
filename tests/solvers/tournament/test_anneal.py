import numpy as np
import pytest

import skerry
from hpc.rng import stream
from hpc.worker import Turn
from problems.ttp.problem import Ttp
from problems.ttp.schedule import solution_of
from solvers.solver import Budget
from solvers.tournament.anneal.settings import AnnealSettings
from solvers.tournament.anneal.solver import Anneal
from solvers.tournament.anneal.workers import partner_of
from solvers.tournament.core.annealer import Cooling


def league(teams):
    return Ttp().load(f"euclidean:{teams}", Ttp.settings_type())


def solve(instance="euclidean:8", **settings):
    limits = {"workers": 4, "work": 1_000_000, "deterministic": True}
    return skerry.solve("ttp", instance, solver="anneal", settings=settings, **limits)


@pytest.mark.parametrize("workers", [2, 3, 64, 1000])
def test_each_worker_hears_from_one_other_and_a_schedule_can_reach_all_in_a_cycle(workers):
    settings = Anneal.resolve(league(8), AnnealSettings(), Budget(workers, 1, None))
    holders = {0}
    for stage in range(1, settings.comparisons + 1):
        partners = np.array([partner_of(worker, workers, stage) for worker in range(workers)])
        assert sorted(partners) == list(range(workers))
        assert (partners != np.arange(workers)).all()
        holders |= set(partners[list(holders)])
    assert len(holders) == workers


def test_a_worker_takes_only_a_better_schedule_of_its_own_cycle():
    settings = AnnealSettings(timetable="polygon", cycles=2, comparisons=4)
    solver = Anneal(league(8), settings, 2)
    good, poor = (solver.worker(index, stream(1, index), None) for index in range(2))
    good.step(Turn(0, 200_000))
    good.step(from_good := Turn(0, 0, progress=0.15))
    poor.step(from_poor := Turn(1, 0, progress=0.15))
    assert good.best_cost < poor.best_cost
    good.step(ignored := Turn(0, 0, progress=0.15, inbox=from_poor.outbox))
    poor.step(taken := Turn(1, 0, progress=0.15, inbox=from_good.outbox))
    assert poor.best_cost == good.best_cost
    poor.step(late := Turn(1, 0, progress=0.55, inbox=from_good.outbox))
    assert [len(turn.events) for turn in (ignored, taken, late)] == [0, 1, 0]


def test_restarts_happen_in_a_run_and_can_be_switched_off():
    together, apart = solve(cycles=1, comparisons=3), solve(cycles=1, comparisons=0)
    assert set(together.events["restarts"]["stage"]) == {1, 2, 3}
    assert not apart.events
    assert together.by_worker["cost"].tolist() != apart.by_worker["cost"].tolist()


def test_the_temperatures_follow_the_scale_of_the_distances(tmp_path):
    np.savetxt(path := tmp_path / "larger.txt", 1024 * league(8).distances, fmt="%d")
    assert solve(path).cost == 1024 * solve().cost


def test_a_cooling_falls_from_hot_to_below_cold():
    temperatures = [Cooling(0.4, 0.1).at(share) for share in np.linspace(0, 1, 101)]
    assert temperatures == sorted(temperatures, reverse=True)
    assert (temperatures[0], temperatures[50]) == pytest.approx((0.4, 0.2))
    assert 0 < temperatures[-1] < 0.05


def test_the_budget_decides_the_cycles_and_the_start():
    short, long = (
        Anneal.resolve(league(14), AnnealSettings(), Budget(2, seconds, None))
        for seconds in (0.1, 3600)
    )
    assert (short.timetable, long.timetable) == ("polygon", "groups")
    assert short.cycles < long.cycles


def test_annealing_crosses_infeasible_schedules_and_comes_back():
    settings = Anneal.resolve(league(8), AnnealSettings(), Budget(1, 10, None))
    worker = Anneal(league(8), settings, 1).worker(0, stream(1, 0), None)
    feasible = set()
    for _ in range(300):
        worker.step(Turn(0, 1024))
        season = solution_of(worker.state()["annealer"]["games"])
        feasible.add(Ttp().check(league(8), season).feasible)
    assert feasible == {True, False}
