"""Studies as users run them."""

import csv
import os
import signal

import numpy as np
import pytest

import skerry
from hpc.launch import connect
from jobs.study.folder import Folder
from jobs.study.group import work_through
from jobs.study.plan import plan_study
from tests import held, processes
from tests.processes import start_skerry, wait_until

pytestmark = pytest.mark.launches

STUDY = """
problem = "lotsizing"
instances = [{ source = "design:20", target = 6100, name = "=twenty" }]
seeds = 3
work = 300
workers = 2
deterministic = true
ranks = [1, 2]
solvers = [{ name = "portfolio", settings = { methods = ["ils", "random"] } }]
"""
COMMAND = ("study", "s.toml", "--out", "out")


def study(folder, text=None, *flags, status=0, **options):
    if text is not None:
        (folder / "s.toml").write_text(text)
    done = processes.skerry(*COMMAND, *flags, cwd=folder, **options)
    assert done.returncode == status, done.stderr
    return done


def times_written(folder):
    return {path.name: path.stat().st_mtime_ns for path in folder.glob("out/runs/*.h5")}


@pytest.fixture(scope="module")
def local(tmp_path_factory):
    folder = tmp_path_factory.mktemp("local")
    study(folder, STUDY)
    return folder


def test_the_table_agrees_with_the_result_files_and_the_csv(local):
    table = skerry.load_study(local / "out")
    with (local / "out/results.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert len(table) == len(rows) == 12
    for row, text in zip(table, rows, strict=True):
        result = skerry.load(local / "out" / row["file"])
        assert result.cost == row["cost"] == float(text["cost"])
        assert result.launches[0]["ranks"] == row["ranks"]
        assert row["reached"] == (result.cost <= 6100)
        assert row["reached"] or row["work_to_target"] == 300
        assert not text["instance"].startswith("=")
    assert table["gap"].min() == 0


def test_a_second_time_only_what_has_changed_runs(local):
    before = times_written(local)
    assert "6" in study(local, STUDY.replace('"random"', '"climb"'), "--dry-run").stdout.split()
    study(local, STUDY.replace('"random"', '"climb"').replace("[1, 2]", "[1]"))
    after = times_written(local)
    assert len(after) == len(before) + 3
    assert before.items() <= after.items()
    assert "0 are still to do" in study(local, STUDY.replace("=twenty", "renamed")).stderr
    assert "0 are still to do" in study(local, STUDY).stderr


def test_one_allocation_gives_the_same_results(local, tmp_path):
    study(tmp_path, STUDY, ranks=3)
    ours, theirs = (skerry.load_study(folder / "out") for folder in (tmp_path, local))
    columns = ["label", "seed", "cost", "work", "work_to_target"]
    assert np.array_equal(ours[columns], theirs[columns])


FAULTY = """
import os, signal, skerry
def cost(x):
    return x[0]
def raising(x):
    raise KeyError("mine")
def dying(x):
    os.kill(os.getpid(), signal.SIGKILL)
good, bad, fatal = (skerry.Problem(f, skerry.Box([0], [1])) for f in (cost, raising, dying))
"""


def test_failed_runs_are_recorded_and_do_not_stop_the_rest(tmp_path):
    (tmp_path / "my.py").write_text(FAULTY)
    problems = ", ".join(f'{{ problem = "my.py:{name}" }}' for name in ("fatal", "bad", "good"))
    text = f'instances = [{problems}]\nwork = 50\nsolvers = "portfolio"\nsettings.methods = "de"'
    study(tmp_path, text, "--cores", 1, status=1)
    table = skerry.load_study(tmp_path / "out")
    assert table["status"].tolist() == ["failed", "failed", "finished"]
    assert "died" in table["message"][0]
    assert "KeyError: 'mine'" in table["message"][1]


@pytest.mark.slow
@pytest.mark.parametrize("ranks", [1, 2], ids=["local", "allocation"])
def test_an_interrupted_study_resumes_its_runs(tmp_path, ranks):
    (tmp_path / "s.toml").write_text(
        f'instances = [{{ problem = "{held.PROBLEM}" }}]\nwork = {held.WORK}\nseeds = 2\n'
        'solvers = "portfolio"\nsettings.methods = "de"\ncheckpoint_every = 0.3'
    )
    with (
        held.holding(tmp_path),
        start_skerry(*COMMAND, "--cores", 2, cwd=tmp_path, ranks=ranks) as job,
    ):
        wait_until(lambda: len(times_written(tmp_path)) == 2, "both runs")
        job.process.send_signal(signal.SIGUSR1)
        assert job.finish().returncode == 75
    assert set(skerry.load_study(tmp_path / "out")["status"]) == {"interrupted"}
    study(tmp_path)
    for row in skerry.load_study(tmp_path / "out"):
        assert len(skerry.load(tmp_path / "out" / row["file"]).launches) == 2
        assert (row["status"], row["stop_reason"]) == ("finished", "work")


@pytest.mark.slow
def test_simulated_and_oversubscribed_points_are_marked(tmp_path):
    text = (
        'problem = "tsp"\ninstances = "uniform:300"\nsolvers = "clk"\nwork = 8000\nranks = [1, 2]\n'
    )
    one_core = {"preexec_fn": lambda: os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})}
    study(tmp_path, text + "scaling.simulate = [16]", **one_core)
    table = skerry.load_study(tmp_path / "out")
    assert table["simulated"].tolist() == [False, False, True, True, True]
    assert table["oversubscribed"].tolist() == [False, True, False, False, False]
    result = skerry.load(tmp_path / "out" / table["file"][-1])
    assert (result.simulated, len(result.by_rank)) == (True, 16)
    assert table["search"][-1] == result.seconds["search"]


@pytest.mark.parametrize("ranks", [0, pytest.param(2, marks=pytest.mark.slow)])
def test_references_are_run_and_kept_out_of_the_results(tmp_path, ranks):
    text = """
        problem = "lotsizing"
        instances = "design:20"
        solvers = "trading"
        time = 1000
        scaling = { simulate = [4], node_cores = 2, call_seconds = 10 }
    """
    done = study(tmp_path, text, **{"ranks": ranks} if ranks else {})
    assert "2 runs and 3 references" in done.stderr
    table = skerry.load_study(tmp_path / "out")
    assert table[["cores", "status"]].tolist() == [(1, "finished"), (4, "finished")]
    assert table["work"][1] == pytest.approx(4 * table["work"][0], rel=0.3)
    assert table["helper"].tolist() == ["broker"] * 2
    assert np.isfinite(table["link_load"]).tolist() == [False, True]
    with (tmp_path / "out/references.csv").open() as file:
        work = {float(row["multiple"]): float(row["work"]) for row in csv.DictReader(file)}
    assert work == pytest.approx({k: k * table["work"][0] for k in (0.5, 1, 2, 4)}, rel=0.3)


def test_a_dry_run_counts_simulated_cores_and_references(tmp_path):
    text = 'problem = "tsp"\ninstances = "uniform:20"\ntime = 360\nscaling.simulate = [8]'
    rows = [line.split() for line in study(tmp_path, text, "--dry-run").stdout.splitlines()]
    assert rows[1:3] == [["default", "3", "3", "1.000"], ["references", "4", "4", "1.450"]]


def test_a_run_that_has_killed_its_job_twice_is_failed_and_then_tried_again(tmp_path):
    (tmp_path / "s.toml").write_text(STUDY.replace("seeds = 3", "").replace("[1, 2]", "1"))
    folder, plan = Folder(tmp_path / "out"), plan_study(tmp_path / "s.toml")
    folder.begin(plan)
    folder.tally_file(plan.runs[0]).write_bytes(b"..")
    for expected in ("failed", "finished"):
        folder.begin(plan)
        work_through(folder, plan.runs, connect, False, lambda run, outcome: None)
        assert skerry.load_study(folder.path)["status"].tolist() == [expected, "finished"]


def test_a_job_that_joins_leaves_an_outcome_that_another_has_just_written(tmp_path, monkeypatch):
    (tmp_path / "s.toml").write_text(STUDY)
    folder, plan = Folder(tmp_path / "out"), plan_study(tmp_path / "s.toml")

    def overtaken(look):
        def looking(*arguments):
            seen = look(*arguments)
            folder.result_file(plan.runs[0]).touch()
            folder.write_outcome(plan.runs[0], {"status": "finished"})
            monkeypatch.undo()
            return seen

        return looking

    for look in ("files", "outcome"):
        monkeypatch.setattr(Folder, look, overtaken(getattr(Folder, look)))
    folder.begin(plan)
    assert folder.outcome(plan.runs[0]) == {"status": "finished"}


def test_an_instance_that_is_edited_during_the_study_gives_no_result(tmp_path):
    (tmp_path / "a.txt").write_text("2 5 5 1 1  3 4  1 1")
    text = f'problem = "lotsizing"\ninstances = "{tmp_path}/a.txt"\nsolvers = "silver-meal"'
    (tmp_path / "s.toml").write_text(text)
    folder, plan = Folder(tmp_path / "out"), plan_study(tmp_path / "s.toml")
    folder.begin(plan)
    (tmp_path / "a.txt").write_text("2 5 5 1 1  3 9  1 1")
    work_through(folder, plan.runs, connect, False, lambda run, outcome: None)
    assert "was changed" in folder.outcome(plan.runs[0])["message"]
