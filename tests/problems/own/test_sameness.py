"""Every rank, thread and launch must solve the problem that its user meant."""

import functools
import sys
import threading
import time

import numpy as np
import pytest

import skerry
from problems.usercode.fingerprint import fingerprint
from tests.processes import run

LINE = skerry.Box([-10], [10])
QUICK = {"solver": "portfolio", "settings": {"methods": "de"}, "work": 1500}
PROGRAM = """
import numpy as np, skerry
from mpi4py import MPI
rank, LINE = MPI.COMM_WORLD.rank, skerry.Box([-10], [10])
rng = np.random.default_rng(rank)

def attempt(name, objective, space=LINE):
    try:
        problem = objective if space is None else (skerry.Problem(objective, space),)
        said = skerry.solve(*problem, work=50, settings={"methods": "de"}).stop_reason
    except skerry.InputError as error:
        said = error
    if rank == 1:
        print(name, said, sep="|")

def inner(comm):
    problem = skerry.Problem(lambda y: y[0] ** 2, LINE)
    return skerry.solve(problem, work=2, comm=comm, settings={"methods": "de"}).cost

def one(x): return x[0] ** 2
def other(x): return x[0] ** 2 + 0

attempt("closure", lambda x: (x[0] - rank) ** 2)
attempt("noisy closure", lambda x: (x[0] - 20 * rank) ** 2 + rng.normal())
attempt("code", [one, other][rank])
attempt("space", one, skerry.Box([0], [1 + rank]))
attempt("instance", ("tsp", f"uniform:{20 + rank}"), None)
attempt("nested", lambda x: inner(None))
attempt("nested alone", lambda x: inner(MPI.COMM_SELF))
attempt("harmless closure", lambda x: x[0] ** 2 + 0 * rank)
for seed in range(10):
    attempt(f"noise {seed}", lambda x: x[0] ** 2 + rng.normal())
    attempt(f"coins {seed}", lambda x: rng.integers(2))
"""


@pytest.mark.launches
def test_ranks_with_different_problems_are_refused_but_noise_is_not():
    done = run(sys.executable, "-c", PROGRAM, ranks=2)
    assert done.returncode == 0, done.stderr
    said = dict(line.split("|") for line in done.stdout.splitlines())
    for name in ("closure", "noisy closure", "code", "space", "instance", "nested"):
        assert "comm=MPI.COMM_SELF" in said.pop(name), name
    assert list(said.values()) == ["work"] * 22


def test_two_threads_each_solve_their_own_problem():
    found, both = {}, threading.Barrier(2)

    def solve(centre):
        def objective(x):
            time.sleep(0)  # Lets the other thread in.
            return (x[0] - centre) ** 2

        both.wait()
        found[centre] = skerry.solve(skerry.Problem(objective, LINE), **QUICK).solution[0]

    threads = [threading.Thread(target=solve, args=[centre]) for centre in (1, 7)]
    for action in (threading.Thread.start, threading.Thread.join):
        for thread in threads:
            action(thread)
    assert found == pytest.approx({1: 1, 7: 7}, abs=0.01)


DATA = {"centre": 3}


def shifted(x, a=0, b=0):
    return (x[0] - a - DATA["centre"]) ** 2 + b


def test_resume_notices_changed_data_and_a_renamed_argument(tmp_path, monkeypatch):
    problem = skerry.Problem(functools.partial(shifted, a=3), LINE)
    path = skerry.solve(problem, out=tmp_path / "r.h5", **QUICK).path
    renamed = skerry.Problem(functools.partial(shifted, b=3), LINE)
    with pytest.raises(skerry.InputError, match=r"now costs 1[12]"):
        skerry.resume(path, problem=renamed, work=2000)
    monkeypatch.setitem(DATA, "centre", 4)
    with pytest.raises(skerry.InputError, match="objective or its data have changed"):
        skerry.resume(path, problem=problem)
    assert len(skerry.load(path).launches) == 1
    with pytest.warns(RuntimeWarning, match="stored costs are kept"):
        skerry.resume(path, problem=problem, work=2000, force=True)


def test_resume_takes_one_call_if_nothing_has_changed(tmp_path):
    calls = []
    problem = skerry.Problem(lambda x: calls.append(x) or x[0] ** 2, LINE)
    path = skerry.solve(problem, out=tmp_path / "r.h5", **QUICK).path
    assert skerry.resume(path, problem=problem, work=1600).work + 1 == len(calls)


@pytest.mark.parametrize("draw", ["normal", "exponential", "poisson"])
def test_resume_tells_noise_from_a_change(draw, tmp_path, monkeypatch):
    noise = getattr(np.random.default_rng(0), draw)
    problem = skerry.Problem(lambda x: shifted(x) + noise(), LINE)
    path = skerry.solve(problem, out=tmp_path / "r.h5", **QUICK).path
    assert skerry.resume(path, problem=problem, work=1600).work == 1600
    monkeypatch.setitem(DATA, "centre", 100)
    with pytest.raises(skerry.InputError, match="have changed"):
        skerry.resume(path, problem=problem, work=1700)


def test_a_fingerprint_follows_arrays_globals_and_keywords(monkeypatch):
    def around(centre):
        return lambda x: shifted(x - centre)

    first = fingerprint(around(np.zeros(3)))
    assert first == fingerprint(around(np.zeros(3))) != fingerprint(around(np.ones(3)))
    monkeypatch.setitem(DATA, "centre", 4)
    assert fingerprint(around(np.zeros(3))) != first
    assert len({fingerprint(functools.partial(shifted, **{key: 3})) for key in "ab"}) == 2
