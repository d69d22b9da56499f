"""Objectives that end the process, change its folder, or start processes of their own."""

import json
import os
import signal
import sys
import time

import numpy as np
import pytest

import skerry
from hpc import signals
from tests import processes
from tests.processes import run, skerry_json

LINE = skerry.Box([-1], [1])
QUICK = {"solver": "portfolio", "settings": {"methods": "de"}}
WORDS = ("solve", "my.py:problem", "--solver", "portfolio", "--set", "methods=de", "--out", "r.h5")


def write(folder, body, top=""):
    (folder / "my.py").write_text(
        f"import ctypes, multiprocessing, os, subprocess, sys, time, skerry\n{top}\ncalls = []\n"
        f"def cost(x):\n    calls.append(x)\n    {body}\n    return x[0] ** 2\n"
        "problem = skerry.Problem(cost, skerry.Box([-1], [1]))\n"
    )


@pytest.mark.launches
@pytest.mark.parametrize(
    ("ending", "cause", "ranks"),
    [
        ("ctypes.CDLL(None).exit(0)", "exit()", 1),
        pytest.param("ctypes.CDLL(None).exit(0)", "exit()", 2, marks=pytest.mark.slow),
        ("ctypes.string_at(8)", "SIGSEGV", 1),
        pytest.param("os._exit(0)", "os._exit()", 1, marks=pytest.mark.slow),
        pytest.param("os.abort()", "SIGABRT", 2, marks=pytest.mark.slow),
    ],
)
def test_ending_the_process_is_a_failure_that_saves_the_best(ending, cause, ranks, tmp_path):
    is_last = f"{ranks} == 1 or '1' in map(os.getenv, ['PMI_RANK', 'OMPI_COMM_WORLD_RANK'])"
    write(tmp_path, f"if len(calls) == 30 and ({is_last}): print(x[0], flush=True); {ending}")
    done = processes.skerry(*WORDS, "--work", 100, ranks=ranks, cwd=tmp_path)
    assert done.returncode == 1
    assert f"by {cause} at x = [{done.stdout.split()[0]}]" in done.stderr
    saved = skerry.load(tmp_path / "r.h5")
    assert (saved.stop_reason, saved.cost) == ("error", saved.solution[0] ** 2)
    write(tmp_path, "pass")
    resumed = skerry.resume(saved.path, problem=f"{tmp_path}/my.py:problem", force=True)
    assert (resumed.stop_reason, resumed.cost <= saved.cost) == ("work", True)


def test_sys_exit_does_not_pass_for_a_success():
    with pytest.raises(SystemExit, match="your code called sys"):
        skerry.solve(skerry.Problem(lambda x: sys.exit(0), LINE), work=5, **QUICK)


@pytest.mark.parametrize("when", ["import", "call"])
def test_paths_hold_though_the_objective_changes_the_folder(when, tmp_path, monkeypatch):
    (elsewhere := tmp_path / "elsewhere").mkdir()
    move = f"os.chdir({str(elsewhere)!r})"
    stays = "assert os.getcwd().endswith('elsewhere')"
    write(tmp_path, *((stays, move) if when == "import" else (move,)))
    result = skerry_json(*WORDS, "--work", 9, "--solution", "best.json", cwd=tmp_path)
    assert json.loads((tmp_path / "best.json").read_text()) == result["solution"]
    monkeypatch.chdir(tmp_path)
    assert skerry.resume("r.h5", problem="my.py:problem", work=20).path.exists()
    assert not [*elsewhere.iterdir()]


@pytest.mark.launches
def test_children_can_be_terminated_and_can_import_the_users_files(tmp_path):
    (tmp_path / "problems.py").write_text("from solvers.deep import HALF\nONE = 2 * HALF\n")
    (tmp_path / "solvers").mkdir()
    (tmp_path / "solvers" / "deep.py").write_text("HALF = 0.5\n")
    top = "import joblib, problems\ndef part(n): return n * problems.ONE"
    steps = [
        "child = multiprocessing.get_context('fork').Process(target=time.sleep, args=[999])",
        "child.start(); child.terminate(); child.join()",
        "for how in ('fork', 'spawn'):",
        "    with multiprocessing.get_context(how).Pool(1) as pool:",
        "        assert pool.map(part, [3]) == [3]",
        "assert joblib.Parallel(2)(joblib.delayed(part)(n) for n in [1, 2]) == [1, 2]",
    ]
    write(tmp_path, "\n    ".join(steps), top)
    assert skerry_json(*WORDS, "--work", 1, cwd=tmp_path)["feasible"]


@pytest.mark.launches
def test_a_child_that_uses_mpi_is_a_job_of_its_own(tmp_path):
    child = "from mpi4py import MPI; assert MPI.COMM_WORLD.size == 1"
    write(tmp_path, f"subprocess.run([sys.executable, '-c', {child!r}], check=True, timeout=200)")
    assert skerry_json(*WORDS, "--work", 1, ranks=2, cwd=tmp_path)["feasible"]


BLAS = """
import numpy, skerry, threadpoolctl
def counts(): return {each["num_threads"] for each in threadpoolctl.threadpool_info()}
def objective(x):
    import scipy.linalg
    return max(counts())
before = counts()
result = skerry.solve(skerry.Problem(objective, skerry.Box([0], 1)), work=2, solver="portfolio")
assert (result.cost, counts()) == (1, before)
"""


@pytest.mark.launches
def test_blas_has_one_thread_for_as_long_as_a_run_lasts(monkeypatch):
    for name in ("OMP", "OPENBLAS"):
        monkeypatch.delenv(f"{name}_NUM_THREADS", raising=False)
    # Open MPI would bind each rank to one core, and so to one thread anyway.
    unbound = {"PRTE_MCA_hwloc_default_binding_policy": "none"}
    done = run(sys.executable, "-c", BLAS, ranks=2, env=unbound)
    assert done.returncode == 0, done.stderr


def test_a_second_interrupt_raises_keyboard_interrupt(monkeypatch):
    monkeypatch.setattr(signals, "_IMPATIENCE_SECONDS", 0.01)

    def objective(x):
        for _ in range(2):
            os.kill(os.getpid(), signal.SIGINT)
            time.sleep(0.02)
        return 0.0

    with pytest.raises(KeyboardInterrupt):
        skerry.solve(skerry.Problem(objective, LINE), work=9, **QUICK)


def test_a_complex_cost_is_refused_unless_it_is_real():
    with pytest.raises(TypeError, match="real number"):
        skerry.solve(skerry.Problem(lambda x: np.complex128(1, 2), LINE), work=9, **QUICK)
    assert skerry.solve(skerry.Problem(lambda x: np.complex64(3), LINE), work=9, **QUICK).cost == 3


def test_a_box_takes_pairs_of_bounds():
    box = skerry.Box([(0, 1), (0, 2), (-3, 3)], integer=True)
    assert (box.low.tolist(), box.high.tolist()) == ([0, 0, -3], [1, 2, 3])
    with pytest.raises(skerry.InputError, match="Box"):
        skerry.Box([0, 1, 2])
