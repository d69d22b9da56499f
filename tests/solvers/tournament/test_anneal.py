import numpy as np
import pytest

import skerry
from hpc.rng import stream
from hpc.worker import Message, Turn
from problems.ttp.problem import Ttp
from problems.ttp.schedule import solution_of
from solvers.solver import Budget
from solvers.tournament.anneal.settings import AnnealSettings
from solvers.tournament.anneal.solver import Anneal
from solvers.tournament.anneal.workers import Referee
from solvers.tournament.core.annealer import Cooling


def league(teams):
    return Ttp().load(f"euclidean:{teams}", Ttp.settings_type())


def solve(instance="euclidean:8", **settings):
    limits = {"workers": 4, "work": 1_000_000, "deterministic": True}
    return skerry.solve("ttp", instance, solver="anneal", settings=settings, **limits)


def test_the_worst_quarter_restart_from_the_best_once_all_have_reported():
    referee, travels = Referee(league(4), workers=8), [50, 90, 10, 70, 80, 30, 20, 60]
    reports = [
        Message(worker, 8, "report", {"stage": 3, "travel": travel, "games": worker})
        for worker, travel in enumerate(travels)
    ]
    referee.step(early := Turn(8, 1, inbox=reports[:7]))
    referee.step(turn := Turn(8, 1, inbox=reports[7:]))
    assert not early.outbox
    assert {(sent.receiver, sent.body["games"]) for sent in turn.outbox} == {(1, 2), (4, 2)}


def test_restarts_happen_in_a_run_and_can_be_switched_off():
    together, apart = solve(cycles=1, comparisons=3), solve(cycles=1, comparisons=0)
    assert together.events["restarts"]["stage"].tolist() == [1, 2, 3]
    assert not apart.events
    assert together.by_worker["cost"][:4].tolist() != apart.by_worker["cost"].tolist()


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
