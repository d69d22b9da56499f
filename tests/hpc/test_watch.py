"""A stopped rank or a cut link ends the job, and nothing that is healthy does."""

import os
import signal
import sys
import time
from pathlib import Path

import pytest

import skerry
from tests import processes
from tests.processes import PATIENCE, Job, descendants, is_alive, start_skerry, wait_until

QUICK = {"SKERRY_SILENCE_SECONDS": "1", "SKERRY_STALL_SECONDS": "2"}
PATIENT = QUICK | {"SKERRY_STALL_SECONDS": "3000"}
SOLVE = ("solve", "tsp", "uniform:300", "--solver=distclk", "--out=run.h5")
ENDLESS = (*SOLVE, "--time=3000", "--checkpoint-every=0.2")
STUDY = 'problem = "tsp"\ninstances = "uniform:300"\nsolvers = ["distclk"]\n'


def checkpointed(folder):
    path = folder / "run.h5"
    return wait_until(lambda: path.exists() and skerry.load(path).work, "a checkpoint")


def ended(job, *words):
    """The job must end by itself as resumable, say `words`, and leave no process behind."""
    family = descendants(job.process.pid)
    done = job.finish()
    assert done.returncode == 75, done.stderr
    assert "Traceback" not in done.stderr
    for part in words:
        assert part in done.stderr
    wait_until(lambda: not any(map(is_alive, family)), "stray processes to end", 30)


def script(folder, text):
    (folder / "script.py").write_text(f"import os, signal, sys, time, skerry\n{text}")
    return sys.executable, "script.py"


def sentries(pids):
    def is_sentry(pid):
        try:
            return b"hpc.watch.sentry" in Path(f"/proc/{pid}/cmdline").read_bytes()
        except OSError:
            return False

    return sorted(set(filter(is_sentry, pids)))


@pytest.mark.launches
@pytest.mark.parametrize("rank", [0, pytest.param(1, marks=pytest.mark.slow)])
def test_a_stopped_rank_is_named_and_the_job_can_be_resumed(rank, tmp_path):
    with start_skerry(*ENDLESS, ranks=2, env=QUICK, cwd=tmp_path) as job:
        work = checkpointed(tmp_path)
        os.kill(job.rank_pids()[rank], signal.SIGSTOP)
        ended(job, f"rank {rank} on {os.uname().nodename} is stopped", "SKERRY_STALL_SECONDS")
    assert skerry.resume(tmp_path / "run.h5", work=work + 1).work > work


@pytest.mark.slow
@pytest.mark.launches
@pytest.mark.parametrize("receiver", [0, 1], ids=["to a running rank", "to the stopped one"])
def test_term_does_not_wait_for_a_stopped_rank(receiver, tmp_path):
    with start_skerry(*ENDLESS, ranks=2, env=PATIENT, cwd=tmp_path) as job:
        job.wait_for_output("searching")
        os.kill(job.rank_pids()[1], signal.SIGSTOP)
        job.wait_for_output("is stopped")
        os.kill(job.rank_pids()[receiver], signal.SIGTERM)
        ended(job, "a signal has come")


_STOP_IN = """
import {module} as module
owner = module{owner}
def stopping(*arguments, original=owner.{name}, **keywords):
    if os.environ.get("PMI_RANK", os.environ.get("OMPI_COMM_WORLD_RANK")) == "{rank}":
        os.kill(os.getpid(), signal.SIGSTOP)
    return original(*arguments, **keywords)
owner.{name} = stopping
from skerry.__main__ import main
main()
"""


@pytest.mark.slow
@pytest.mark.launches
@pytest.mark.parametrize(
    ("module", "owner", "name", "rank"),
    [
        ("jobs.run.runner", ".Runner", "__init__", 1),
        ("jobs.run.runner", "", "new_job", 0),
        ("jobs.resultfile.layout", "", "write_checkpoint", 0),
        ("jobs.run.save", ".Saver", "finish", 1),
        ("skerry.cli.launch", "", "set_up_still_runs", 1),
    ],
    ids=["start", "reading", "writing", "last checkpoint", "finalising"],
)
def test_a_stall_in_any_step_ends_after_the_time_limit(module, owner, name, rank, tmp_path):
    command = script(tmp_path, _STOP_IN.format(module=module, owner=owner, name=name, rank=rank))
    with Job(*command, *SOLVE, "--time=0.2", ranks=2, env=PATIENT, cwd=tmp_path) as job:
        job.wait_for_output("the time limit has passed")
        assert job.finish().returncode != 0


@pytest.mark.slow
@pytest.mark.launches
def test_a_program_is_watched_in_its_calls_and_left_alone_between_them(tmp_path):
    text = """
from mpi4py import MPI
skerry.solve("tsp", "uniform:50", work=1)
print("between", MPI.COMM_WORLD.rank, file=sys.stderr, flush=True)
while not os.path.exists("go"):
    time.sleep(0.05)
print("calling", file=sys.stderr, flush=True)
skerry.solve("tsp", "uniform:50", work=1)
"""
    with Job(*script(tmp_path, text), ranks=2, env=QUICK, cwd=tmp_path) as job:
        job.wait_for_output("between")
        os.kill(job.rank_pids()[1], signal.SIGSTOP)
        time.sleep(4)
        (tmp_path / "go").touch()
        job.wait_for_output("calling")
        ended(job, "rank 1 on")


@pytest.mark.slow
@pytest.mark.launches
def test_a_communicator_of_some_ranks_is_watched_and_its_sentry_leaves(tmp_path):
    text = """
from mpi4py import MPI
pair = MPI.COMM_WORLD.Split(MPI.COMM_WORLD.rank // 2)
if pair.size == 2:
    for _ in range(3):
        skerry.solve("tsp", "uniform:50", work=1, comm=pair)
    skerry.solve("tsp", "uniform:50", time=3000, out="run.h5", checkpoint_every=0.1, comm=pair)
else:
    time.sleep(3000)
"""
    with Job(*script(tmp_path, text), ranks=3, env=QUICK, cwd=tmp_path) as job:
        checkpointed(tmp_path)
        wait_until(lambda: len(sentries(descendants(job.process.pid))) == 1, "sentries to leave")
        os.kill(job.rank_pids()[0], signal.SIGSTOP)
        ended(job, "rank 0 on")


@pytest.mark.slow
@pytest.mark.launches
def test_a_job_goes_on_where_the_watch_cannot_start(tmp_path):
    text = 'sys.executable = "/no/python"\nskerry.solve("tsp", "uniform:50", work=1)'
    env = {"SKERRY_STALL_SECONDS": "soon"}
    done = processes.run(*script(tmp_path, text), ranks=2, env=env, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert done.stderr.count("would go unnoticed") == 1
    assert done.stderr.count("SKERRY_STALL_SECONDS must be a number") == 1


# What follows runs on three hosts.

_HOLDS_THE_LOCK = """
import ctypes, os, skerry

def objective(x):
    if os.path.exists("hold") and not os.path.exists(mark := f"held-{os.getpid()}"):
        open(mark, "w").close()
        ctypes.PyDLL(None).sleep(SECONDS)  # In C, and with Python's lock.
    return x @ x

problem = skerry.Problem(objective, skerry.Box([-1] * 5, 1))
"""
OWN = ("solve", "my.py:problem", "--solver=portfolio", "--set=methods=de", "--time=3000")


def hold_all_ranks(hosts, job):
    job.wait_for_output("searching")
    (hosts.folder / "hold").touch()
    wait_until(lambda: list(hosts.folder.glob("held-*")), "the long call")


def stops_in_order(job, pid):
    os.kill(pid, signal.SIGUSR1)
    done = job.finish()
    assert done.returncode == 75, done.stderr
    assert "skerry resume" in done.stdout
    assert "Ending the job" not in done.stderr
    return done.stderr


@pytest.mark.parametrize("node", ["node1", "node2"])
def test_a_cut_link_is_named_and_another_host_resumes(hosts, node):
    with hosts.start_skerry(*ENDLESS, ranks=3, env=QUICK) as job:
        work = checkpointed(hosts.folder)
        ranks = hosts.rank_pids().values()
        hosts.set_link(node, "down")
        job.wait_for_output(f"warning: {node} does not answer")
        wait_until(lambda: not any(map(is_alive, ranks)), "the ranks to end")
        ended(job, "Ending the job")
    done = hosts.skerry("resume", "run.h5", f"--work={work + 1}", on="node3")
    assert done.returncode == 0, done.stderr


def test_a_cut_that_mpi_reports_as_an_error_is_resumable_too(hosts):
    # MPICH over TCP goes on waiting, so the error that other networks give is raised here.
    text = """
from mpi4py import MPI
import jobs.run.runner
def failing(*arguments):
    if MPI.COMM_WORLD.rank == 0:
        print("ready", file=sys.stderr, flush=True)
        while not os.path.exists("cut"):
            time.sleep(0.05)
        raise MPI.Exception(MPI.ERR_OTHER)
    time.sleep(3000)
jobs.run.runner.prepare = failing
skerry.solve("tsp", "uniform:50", work=1)
"""
    with hosts.start(*script(hosts.folder, text), ranks=2, env=PATIENT) as job:
        job.wait_for_output("ready")
        time.sleep(2)  # For the sentries to meet.
        hosts.set_link("node2", "down")
        (hosts.folder / "cut").touch()
        job.wait_for_output("node2 does not answer node1, and MPI has reported an error")
        assert job.process.wait(PATIENCE) == 75


def test_by_default_a_cut_is_named_within_30_s_and_term_is_obeyed(hosts):
    with hosts.start_skerry(*ENDLESS, ranks=3) as job:
        job.wait_for_output("searching")
        hosts.set_link("node3", "down")
        cut = time.monotonic()
        job.wait_for_output("node3 does not answer")
        assert time.monotonic() - cut < 30
        os.kill(hosts.rank_pids()[1], signal.SIGTERM)
        job.wait_for_output("a signal has come")
        assert job.process.wait(PATIENCE) == 75


def test_a_cut_ends_a_job_whose_ranks_are_all_in_long_calls(hosts):
    (hosts.folder / "my.py").write_text(_HOLDS_THE_LOCK.replace("SECONDS", "3000"))
    with hosts.start_skerry(*OWN, ranks=2, env=QUICK) as job:
        hold_all_ranks(hosts, job)
        hosts.set_link("node2", "down")
        job.wait_for_output("Ending the job")
        assert job.finish().returncode != 0


def test_a_stopped_rank_on_another_host_ends_a_study(hosts):
    (hosts.folder / "s.toml").write_text(STUDY + "seeds = 3\ntime = 3000")
    with hosts.start_skerry("study", "s.toml", "--out=out", ranks=3, env=QUICK) as job:
        wait_until(lambda: len(list(hosts.folder.glob("out/runs/.*.h5.lock"))) == 3, "the runs")
        os.kill(hosts.rank_pids()[2], signal.SIGSTOP)
        ended(job, "rank 2 on node3 is stopped")


def test_long_calls_suspensions_and_short_cuts_do_not_end_a_job(hosts):
    (hosts.folder / "my.py").write_text(_HOLDS_THE_LOCK.replace("SECONDS", "6"))
    env = QUICK | {"SKERRY_STALL_SECONDS": "5"}
    with hosts.start_skerry(*OWN, ranks=4, env=env) as job:
        hold_all_ranks(hosts, job)
        time.sleep(6)
        ranks = list(hosts.rank_pids().values())
        watchers = sentries(hosts.processes())
        assert len(watchers) == 3
        for suspended in (ranks, ranks + watchers):  # As by Ctrl-Z, and as by SLURM.
            for number, seconds in ((signal.SIGSTOP, 6), (signal.SIGCONT, 0.5)):
                for pid in suspended:
                    os.kill(pid, number)
                time.sleep(seconds)
        hosts.set_link("node2", "down")
        job.wait_for_output("node2 does not answer")
        hosts.set_link("node2", "up")
        job.wait_for_output("all ranks answer again")
        assert "is stopped" not in stops_in_order(job, ranks[0])


def test_a_job_outlives_sentries_that_die_or_fall_silent(hosts):
    with hosts.start_skerry(*ENDLESS, ranks=3, env=QUICK | {"SKERRY_STALL_SECONDS": "3"}) as job:
        job.wait_for_output("searching")
        ranks = hosts.rank_pids()
        [dying], [silent] = (sentries(descendants(ranks[rank])) for rank in (1, 2))
        os.kill(dying, signal.SIGKILL)
        os.kill(silent, signal.SIGSTOP)  # As if only the heartbeats' network had failed.
        time.sleep(5)
        os.kill(silent, signal.SIGCONT)
        assert "a stall on node2 would go unnoticed" in stops_in_order(job, ranks[0])


def test_a_host_that_the_others_cannot_call_is_reported_and_the_job_goes_on(hosts):
    assert hosts.run("hostname", "localhost", on="node1").returncode == 0
    with hosts.start_skerry(*ENDLESS, ranks=2, env=QUICK) as job:
        job.wait_for_output("node2 cannot reach localhost")
        checkpointed(hosts.folder)
        time.sleep(3)
        stops_in_order(job, hosts.rank_pids()[0])
