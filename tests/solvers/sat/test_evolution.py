import itertools
import signal

import numpy as np
import pytest

import skerry
from hpc.context import WorkerContext
from hpc.rng import stream
from hpc.worker import Message, Turn
from problems.sat.problem import MaxSat
from problems.settings import parse_settings
from solvers.sat.elite import Elite
from solvers.sat.methods import parse_methods
from solvers.sat.mixes import is_cover
from solvers.sat.recipes import Recipe, Recipes
from solvers.sat.settings import RelinkSettings
from solvers.sat.solver import Relink
from solvers.sat.state import METHODS
from solvers.solver import Budget
from tests.solvers.sat.test_relink import solve, written
from tests.solvers.test_contract import history

FORMULA = MaxSat().load("random:100", MaxSat.settings_type(ratio=7.0))


def resolved(workers=64, **given):
    return Relink.resolve(FORMULA, parse_settings(RelinkSettings, given), Budget(workers, 1, None))


@pytest.mark.parametrize(
    ("given", "chosen"),
    [
        ({}, ("evolve", 16, True, 0.7)),
        ({"policy": "none"}, ("none", 64, True, 0.7)),
        ({"policy": "b2sb", "soft_cap": 3}, ("best2sbest", 64, True, 0)),
        ({"methods": "paws"}, ("cbest2rand", 16, True, 0)),
        ({"restart_after": 5000}, ("cbest2rand", 16, True, 0.7)),
        ({"preset": "paper"}, ("cbest2rand", 64, False, 0)),
    ],
)
def test_what_the_user_sets_is_neither_varied_nor_evolved_away(given, chosen):
    settings = resolved(**given)
    assert (settings.policy, settings.group, settings.merge, settings.vary) == chosen


def test_varied_values_stay_valid_and_their_label_gives_them_back():
    settings, rng = RelinkSettings(vary=4.0), stream(0, 0)
    clauses = Relink(FORMULA, resolved(), 1)._formula.clauses
    recipes = Recipes(parse_methods(",".join(METHODS), settings), settings, clauses)
    tuned = [recipes.tuned(recipes.first(worker, rng)) for worker in range(32)]
    assert [each.label for each in tuned[:4]] == list(METHODS[:4])
    assert len({each.label for each in tuned}) > 24
    for each in tuned[4:]:
        assert parse_methods(each.label, recipes.methods[METHODS.index(each.name)].settings) == [
            each
        ]


def test_a_copy_goes_on_from_its_leaders_assignment_and_weights():
    solver = Relink(FORMULA, resolved(vary=0), 64)
    leader, follower = (solver.worker(index, stream(1, index), None) for index in (3, 4))
    leader.step(Turn(3, 5000))
    leader.step(turn := Turn(3, 0, inbox=[Message(64, 3, "share", {"to": 4})]))
    follower.step(Turn(4, 0, inbox=turn.outbox))
    theirs, own = (each.state()["search"] for each in (leader, follower))
    assert theirs["heavy_count"] > 0
    for name in ("method", "values", "weights", "scores"):
        assert np.array_equal(theirs[name], own[name])


def test_a_pool_has_the_worse_half_copy_the_best_even_from_another_group():
    pool = Relink(FORMULA, resolved(1024, merge=False), 1024).worker(1024, stream(0, 0), None)
    elites = [Elite(0, cost, np.zeros(13, np.uint8))._asdict() for cost in range(11)]
    recipe = Recipe(0, np.zeros(8))._asdict()
    inbox = [
        Message(k, 1024, "compare", {"elite": elites[k], "recipe": recipe}) for k in range(4, 11)
    ]
    inbox += [Message(1087, 1024, "news", {"elite": elites[0], "leader": 999, "best": elites[1]})]
    pool.step(turn := Turn(1024, 1, inbox=inbox))
    shares = {each.body["to"]: each.receiver for each in turn.outbox if each.kind == "share"}
    assert (set(shares), set(shares.values())) == ({7, 8, 9, 10}, {4, 999})
    news = [each for each in turn.outbox if each.kind == "news"]
    assert [each.receiver - 1024 for each in news] == [1, 2, 4, 8, 16, 32]
    assert (news[0].body["leader"], news[0].body["elite"]["cost"]) == (4, 0)


def test_all_roles_go_the_same_way_on_other_cores_and_after_stops(monkeypatch, tmp_path):
    settings = {"ratio": 12, "group": 4, "policy": "evolve", "restart_after": 20_000}
    run = {"settings": settings, "workers": 8, "work": 150_000, "deterministic": True}
    unbroken = skerry.solve("maxsat", "random:100", simulate=3, **run)
    assert set(unbroken.events["copies"]["worker"]) <= {4, 5, 7}
    assert set(unbroken.events["restarts"]["worker"]) <= {0, 1, 2, 3}
    take_turn, turns = WorkerContext.take_turn, itertools.count()

    def signal_now_and_then(context, turn):
        take_turn(context, turn)
        if next(turns) in (31, 42):
            signal.raise_signal(signal.SIGTERM)

    monkeypatch.setattr(WorkerContext, "take_turn", signal_now_and_then)
    with pytest.raises(skerry.Stopped):
        skerry.solve("maxsat", "random:100", out=tmp_path / "run.h5", **run)
    with pytest.raises(skerry.Stopped):
        skerry.resume(tmp_path / "run.h5")
    assert history(skerry.resume(tmp_path / "run.h5")) == history(unbroken)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("h 1 2 0\n1 -1 0\n4 -2 0\n", True),
        ("h -1 -2 0\n1 1 0\n1 2 0\n", True),
        ("h 1 -2 0\n1 -1 0\n1 -2 0\n", False),
        ("h 1 2 0\n1 -1 -2 0\n", False),
        ("h 1 2 0\n1 0\n", False),
    ],
)
def test_covers_and_packings_are_recognised(tmp_path, text, expected):
    assert is_cover(MaxSat().read(written(tmp_path, text), MaxSat.settings_type())) == expected


def test_covering_finds_the_fewest_edges_that_meet_all_squares_of_the_6_cube(tmp_path):
    edges = [(corner, bit) for corner in range(64) for bit in (1, 2, 4, 8, 16, 32) if ~corner & bit]
    number = {edge: place + 1 for place, edge in enumerate(edges)}
    squares = [
        f"h {number[c, a]} {number[c, b]} {number[c | b, a]} {number[c | a, b]} 0\n"
        for (c, a), (d, b) in itertools.combinations(edges, 2)
        if c == d
    ]
    path = written(tmp_path, "".join(squares + [f"1 -{each} 0\n" for each in number.values()]))
    assert solve("maxsat", path, workers=1, methods="covering", merge=False).cost == 60
