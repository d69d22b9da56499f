"""Files that released versions wrote, which every later one must open and resume."""

import shutil
from pathlib import Path

import pytest

import skerry
from jobs.report.page import render
from jobs.report.study.build import study_report
from jobs.study.folder import Folder
from jobs.study.plan import plan_study
from slurm.profile import read_profile
from solvers.registry import SOLVERS

HERE = Path(__file__).parent
RUNS = sorted(HERE.glob("[0-9]*/*.h5"))


def test_every_solver_has_a_fixture():
    assert {path.stem for path in RUNS} >= SOLVERS.keys()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("path", RUNS, ids=lambda path: f"{path.parent.name}-{path.stem}")
def test_a_stopped_run_opens_and_goes_on(path, tmp_path):
    before = skerry.load(path)
    assert (before.stop_reason, before.config["solver"]) == ("signal", path.name.split(".")[0])
    after = skerry.resume(shutil.copy(path, tmp_path))  # It would warn of a state that it dropped.
    assert after.stop_reason in ("work", "finished")
    assert len(after.launches) == 2
    assert after.work >= before.work
    assert after.cost <= (before.cost or after.cost)


def test_a_study_is_read_and_its_runs_still_count_as_finished():
    table = skerry.load_study(HERE / "1" / "study")
    assert table["cost"].tolist() == [skerry.load(HERE / "1/study" / f).cost for f in table["file"]]
    folder, plan = Folder(HERE / "1" / "study"), plan_study(HERE / "1" / "study.toml")
    assert [folder.outcome(run)["status"] for run in plan.runs] == ["finished"] * 2


@pytest.mark.parametrize(("version", "note"), [("1", "An earlier Skerry"), ("2", "virtual clock")])
def test_a_scaling_study_is_read_and_only_outdated_simulations_run_anew(version, note):
    path = HERE / "scaling" / version
    assert skerry.load_study(path)[["cores", "simulated", "status"]].tolist() == [
        (1, False, "finished"),
        (1, True, "finished"),
        (2, True, "finished"),
    ]
    assert {skerry.load(run).feasible for run in path.glob("runs/*.h5")} == {True}
    assert note in render(study_report(path)).html
    runs = plan_study(HERE / "scaling" / "study.toml").all_runs
    finished = [Folder(path).outcome(run)["status"] == "finished" for run in runs]
    assert finished == [version == "2" or not run.simulated for run in runs]


def test_a_site_profile_is_read():
    profile = read_profile(HERE / "1" / "site.toml")
    assert (profile.partition, profile.modules) == ("batch", ["mpi"])
