"""Commands in real runs, with programs that start MPI jobs of their own."""

import json
import os
import re
import time

import pytest

from tests import processes
from tests.processes import BIN, wait_until

PROGRAM = """
import json, os, socket, sys
from mpi4py import MPI

world = MPI.COMM_WORLD
own = socket.gethostname(), sorted(os.sched_getaffinity(0)), os.environ["OMP_NUM_THREADS"]
places = world.gather(own)
cost = world.reduce(float(sys.argv[1]) ** 2)
if world.rank == 0:
    json.dump({"places": places, "caller": os.environ["CALLER"]}, open("seen.json", "w"))
    print("cost =", cost)
"""
PROBLEM = f"""
import socket, sys, skerry

command = skerry.Command(
    ["{BIN}/mpiexec", "-n", "{{cores}}", sys.executable, "program.py", "{{x}}"],
    cores=2, folder="calls", keep="all", env={{"CALLER": socket.gethostname()}},
)
problem = skerry.Problem(command, skerry.Box([1], [2]))
"""
SOLVE = ("solve", "my.py:problem", "--work=4", "--out=run.h5")


def write_problem(folder):
    (folder / "program.py").write_text(PROGRAM)
    (folder / "my.py").write_text(PROBLEM)


def calls_in(folder):
    return [json.loads(path.read_text()) for path in folder.glob("calls/*/seen.json")]


@pytest.mark.launches
def test_bound_ranks_each_start_an_mpi_job_on_several_cores(home):
    write_problem(home)
    cores = sorted(os.sched_getaffinity(0))
    bound = ["--bind-to", "hwthread"] * (len(cores) > 1)
    done = processes.run(BIN / "mpiexec", "-n", 2, *bound, BIN / "skerry", *SOLVE, "--json")
    assert done.returncode == 0, done.stderr
    result = json.loads(done.stdout)
    assert result["cost"] == 2 * result["solution"][0] ** 2
    calls = calls_in(home)
    assert len(calls) >= 4
    assert all(call["places"] == [[call["caller"], cores, "1"]] * 2 for call in calls)


def test_an_mpi_job_stays_on_its_host_despite_a_host_file(hosts):
    write_problem(hosts.folder)
    done = hosts.skerry(*SOLVE, ranks=2)
    assert done.returncode == 0, done.stderr
    assert_each_stayed(calls_in(hosts.folder))


@pytest.mark.parametrize("launcher", ["srun --mpi=pmi2", BIN / "mpiexec"], ids=["srun", "mpiexec"])
def test_under_slurm_an_mpi_job_stays_on_its_node(hosts, launcher):
    write_problem(hosts.folder)
    hosts.start_slurm()
    options = ["--nodes=2", "--tasks=2", "--sbatch=--cpus-per-task=2", "--launcher", launcher]
    assert in_slurm_job(hosts, *options, "--", *SOLVE)[0] == "COMPLETED"
    assert_each_stayed(calls_in(hosts.folder))


def test_under_slurm_too_few_cores_are_refused(hosts):
    write_problem(hosts.folder)
    (hosts.folder / "my.py").write_text(PROBLEM.replace("cores=2", "cores=4096"))
    hosts.start_slurm()
    state, log = in_slurm_job(hosts, "--tasks=2", "--", *SOLVE)
    assert (state, log.count("ask for --cpus-per-task=4096")) == ("FAILED", 1)


def assert_each_stayed(calls):
    assert {call["caller"] for call in calls} == {"node1", "node2"}
    assert all([host for host, *_ in call["places"]] == [call["caller"]] * 2 for call in calls)


def in_slurm_job(hosts, *arguments):
    """Its last state, and its log."""
    done = hosts.skerry("slurm", "submit", *arguments)
    assert done.returncode == 0, done.stderr

    def ended():
        time.sleep(0.3)
        return re.search("JobState=(COMPLETED|FAILED)", hosts.run("scontrol", "show", "job").stdout)

    state = wait_until(ended, "the job's end")[1]
    return state, "".join(path.read_text() for path in hosts.folder.glob("skerry-*.out"))
