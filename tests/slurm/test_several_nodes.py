"""Jobs on a real SLURM with three nodes."""

import os
import re
import shlex
import signal
import time
from pathlib import Path

import pytest

import skerry
from tests.hosts import NODES
from tests.processes import BIN, wait_until

SOLVE = ("solve", "tsp", "uniform:300", "--solver=distclk", "--out=run.h5")
QUICK = {"SKERRY_SILENCE_SECONDS": "1", "SKERRY_STALL_SECONDS": "2"}


@pytest.fixture
def cluster(hosts):
    hosts.start_slurm()
    return hosts


def submit(cluster, *arguments, env=None):
    """The job's id, and a function that reads all the logs that `submit` has named."""
    done = cluster.skerry("slurm", "submit", *arguments, env=env)
    assert done.returncode == 0, done.stderr
    job, logs = re.fullmatch(r"submitted job (\d+)\n.* to (.+)\n", done.stdout).groups()
    return job, lambda: "".join(path.read_text() for path in cluster.folder.glob(Path(logs).name))


def wait_for(cluster, job, words, count=1):
    def shown():
        time.sleep(0.3)
        return cluster.run("scontrol", "show", "job", job).stdout.count(words) >= count

    wait_until(shown, words)


@pytest.mark.parametrize("fault", ["cut link", "stopped rank"])
def test_a_stalled_job_is_requeued_and_goes_on(cluster, fault):
    endless = (*SOLVE, "--time=3000", "--checkpoint-every=0.2")
    job, log = submit(cluster, "--nodes=2", "--tasks=2", "--", *endless, env=QUICK)
    out = cluster.folder / "run.h5"
    wait_until(lambda: out.exists() and skerry.load(out).work, "a checkpoint")
    if fault == "cut link":
        cluster.set_link("node2", "down")
    else:
        os.kill(cluster.rank_pids()[0], signal.SIGSTOP)
    wait_until(lambda: "Requeueing" in log(), "the requeue")
    assert ("node2 does not answer" if fault == "cut link" else "rank 0 on node1") in log()
    wait_for(cluster, job, "Restarts=1")
    if fault == "cut link":
        time.sleep(2)  # A restart in the second of the requeue has its credential revoked.
        # SLURM does this itself after its SlurmdTimeout.
        cluster.run("scontrol", "update", "NodeName=node2", "State=DOWN", "Reason=cut")

    def has_gone_on():
        """SLURM may hold the job for two minutes, or start it at once."""
        time.sleep(2)
        cluster.run("scontrol", "update", f"JobId={job}", "StartTime=now")
        return len(skerry.load(out).launches) == 2

    wait_until(has_gone_on, "a checkpoint of the second launch")
    second = set(skerry.load(out).by_rank["host"][2:])
    assert len(second) == 2
    assert fault != "cut link" or second == set(NODES) - {"node2"}


@pytest.mark.parametrize("options", [[], ["--sbatch=--output=mine-%j.log"]], ids=["ours", "own"])
def test_a_study_array_names_the_logs_of_all_its_tasks(cluster, options):
    (cluster.folder / "s.toml").write_text(
        'problem = "tsp"\ninstances = "uniform:300"\nsolvers = ["distclk"]\nseeds = 2\nwork = 5'
    )
    job, log = submit(cluster, "--array=1-2", *options, "--", "study", "s.toml", "--out=out")
    wait_for(cluster, job, "JobState=COMPLETED", count=2)
    assert log().count("still to do") == 2


def test_the_launcher_is_checked_inside_an_interactive_shell(cluster):
    doctor = f"{BIN / 'skerry'} doctor"
    typed = f"{doctor} >alone; srun --overlap --mpi=none -n 2 {doctor} 2>refused"
    shell = shlex.join(["srun", "-n", "2", "--pty", "bash", "-c", typed])
    cluster.run("script", "-qec", shell, "/dev/null")
    assert re.search(r"world +1 rank\n", (cluster.folder / "alone").read_text())
    assert "believes that it is alone" in (cluster.folder / "refused").read_text()
