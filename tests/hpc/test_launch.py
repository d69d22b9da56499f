import sys

import pytest

from hpc.launch import launcher
from tests.processes import is_open_mpi, run, skerry

LONELY = {"SLURM_PROCID": "0", "SLURM_STEP_NUM_TASKS": "3"}


@pytest.mark.launches
def test_ranks_that_each_believe_they_are_alone_are_refused_with_the_remedy(tmp_path):
    foreign = {"PMI_RANK": "0", "PMI_SIZE": "3"}
    if not is_open_mpi():
        foreign = {"OMPI_COMM_WORLD_RANK": "0", "OMPI_COMM_WORLD_SIZE": "3"}
    done = skerry("solve", "tsp", "uniform:10", env=foreign, cwd=tmp_path)
    assert done.returncode == 2
    assert "believes that it is alone" in done.stderr
    assert "--mpi=pmi2" in done.stderr


def test_separate_runs_can_be_asked_for(tmp_path):
    env = LONELY | {"SKERRY_NO_MPI": "1"}
    assert skerry("solve", "tsp", "uniform:10", "--work", 1, env=env, cwd=tmp_path).returncode == 0


@pytest.mark.parametrize(
    "env",
    [{"SLURM_PROCID": "0", "SLURM_NTASKS": "8"}, LONELY | {"SLURM_PTY_PORT": "1"}],
    ids=["batch script", "interactive shell"],
)
def test_a_shell_inside_a_slurm_job_is_one_process(env, monkeypatch):
    for name, value in env.items():
        monkeypatch.setenv(name, value)
    assert launcher() is None


def test_a_launch_without_an_mpi_library_says_how_to_get_one():
    env = LONELY | {"MPI4PY_LIBMPI": "/no/such/libmpi.so"}
    done = run(sys.executable, "-m", "skerry", "doctor", env=env)
    assert done.returncode == 2
    assert "pip install mpich" in done.stderr


@pytest.mark.launches
def test_the_doctor_reports_the_world_once():
    report = skerry("doctor", ranks=3).stdout
    assert report.count("Open MPI v" if is_open_mpi() else "MPI library   MPICH") == 1
    for words in ("launcher", ": 3 ranks on ", "cache folder", "microseconds"):
        assert words in report
