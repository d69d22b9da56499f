import math

import numpy as np
import pytest
from scipy.optimize import approx_fprime

import skerry
from hpc.rng import stream
from skerry import Choice, Integer, Real
from solvers.general.shared.candidates import Candidates
from solvers.general.shared.models.evolutionary import moves
from solvers.general.shared.models.mixed.process import misfit

SPACE = {
    "rate": Real(1e-6, 1, log=True),
    "x": Real(-5, 5),
    "width": Integer(1, 512, log=True),
    "layers": Integer(1, 9),
    "kind": Choice(["a", "b", "c"]),
    "fixed": Integer(3, 3),
}


def bowl(p):
    numbers = math.log10(p["rate"]) + 4, p["x"] - 1, math.log2(p["width"] / 8), p["layers"] - 7
    return sum(each**2 for each in numbers) + (p["kind"] != "b")


def displacement(x):
    return float(abs(x - np.arange(len(x))).sum())


def solve(function, space, calls, workers=1):
    problem = skerry.Problem(function, space)
    return skerry.solve(problem, evaluations=calls, seed=1, deterministic=True, workers=workers)


def test_the_gradient_of_the_misfit_matches_differences():
    rng = np.random.default_rng(0)
    settings, data = rng.normal(size=4), (rng.random((20, 4)), rng.normal(size=20), [0, 1, 2, 2])
    differences = approx_fprime(settings, lambda each: misfit(each, *data)[0])
    assert misfit(settings, *data)[1] == pytest.approx(differences, abs=1e-4)


@pytest.mark.parametrize(("calls", "workers", "cost"), [(90, 1, 0.2), (1200, 32, 1e-9)])
def test_a_named_space_is_solved_roughly_in_few_calls_and_precisely_in_many(calls, workers, cost):
    assert solve(bowl, SPACE, calls, workers=workers).cost < cost


def test_failing_regions_are_left_alone():
    result = solve(lambda p: math.inf if p["x"] > 1.5 or p["layers"] < 4 else bowl(p), SPACE, 100)
    assert result.cost < 1.1
    assert np.isfinite(result.evaluations["cost"][40:]).mean() > 0.7  # By chance, 0.43.


def test_a_space_of_choices_alone_is_searched():
    space = {f"c{index}": Choice(range(4)) for index in range(12)}
    assert solve(lambda p: sum(value != 2 for value in p.values()), space, 200).cost == 0


@pytest.mark.parametrize("workers", [1, 16])
def test_a_permutation_is_sorted(workers):
    assert solve(displacement, skerry.Permutation(16), 1500, workers=workers).cost == 0


@pytest.mark.parametrize("kind", moves.KINDS["permutation"])
def test_a_learnt_move_is_guessed_better_and_keeps_a_permutation(kind):
    parent, weights = np.arange(12, dtype=np.int32), np.zeros(1 << 15)
    child, seen = parent.copy(), np.zeros(64, np.int64)
    seen[moves.key_of(parent) % 64] = moves.key_of(parent)
    move = moves.promising(stream(1, 0), weights, 0, seen, kind, parent, child.copy(), 3)
    moves.make(child, kind, *move)
    assert sorted(child) == parent.tolist() != child.tolist()
    assert moves.learn(weights, 0, kind, parent, child, -2.0) == 0
    assert moves.guess(weights, 0, kind, parent, child, 0.0) == pytest.approx(-1.6)


@pytest.mark.parametrize(
    ("function", "space"), [(bowl, SPACE), (displacement, skerry.Permutation(20))]
)
def test_a_model_restored_again_and_again_proposes_the_same(function, space, monkeypatch):
    def table():
        calls = solve(function, space, 300, workers=3).evaluations
        return calls["cost"].tolist()

    def take(self, worker, outlook):
        if outlook.calls_made % 7 == 0:
            model = type(self.model)(self._landscape, outlook.workers, stream(9, 9))
            model.restore(self.model.state())
            self.model = model
        return usual(self, worker, outlook)

    unbroken, usual = table(), Candidates.take
    monkeypatch.setattr(Candidates, "take", take)
    assert table() == unbroken
