"""What clusters do to jobs, done to real processes."""

import contextlib
import json
import os
import random
import re
import resource
import shlex
import shutil
import signal
import sys
import time

import numpy as np
import pytest

import skerry
from tests import processes
from tests.processes import ROOT, descendants, is_alive, skerry_json, start_skerry, wait_until

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="finds the ranks through /proc")

LONG = (
    "solve",
    "tsp",
    "uniform:2000",
    "--solver=distclk",
    "--time",
    3600,
    "--checkpoint-every",
    0.1,
    "--json",
)


@pytest.fixture
def out(tmp_path):
    (tmp_path / "runs").mkdir()
    return tmp_path / "runs" / "run.h5"


def wait_for_checkpoint(out, after=0):
    def newer():
        return out.exists() and (result := skerry.load(out)).work > after and result

    return wait_until(newer, "a checkpoint")


def stop(job, number=signal.SIGUSR1, rank=0, status=75):
    os.kill(job.rank_pids()[rank], number)
    done = job.finish()
    assert done.returncode == status, done.stderr
    assert "Traceback" not in done.stderr
    return json.loads(done.stdout)


@pytest.mark.launches
@pytest.mark.parametrize(
    ("number", "rank"), [(signal.SIGTERM, 0), (signal.SIGINT, 1), (signal.SIGUSR1, 2)]
)
def test_a_signal_at_any_rank_gives_a_checkpoint_and_status_75(out, number, rank):
    with start_skerry(*LONG, "--out", out, ranks=3) as job:
        job.wait_for_output(" s  best ")
        printed = stop(job, number, rank)
    assert (printed["stop_reason"], printed["feasible"]) == ("signal", True)
    assert skerry.load(out).to_json() == printed


@pytest.mark.launches
def test_the_launcher_passes_usr1_on(out):
    with start_skerry(*LONG, "--out", out, ranks=2) as job:
        job.wait_for_output("searching")
        job.process.send_signal(signal.SIGUSR1)
        assert job.finish().returncode == 75


def test_ctrl_c_shows_the_best_so_far_and_how_to_go_on(out):
    with start_skerry(*LONG[:-1], "--out", out) as job:
        job.wait_for_output(" s  best ")
        job.process.send_signal(signal.SIGINT)
        done = job.finish()
    assert f"cost     {skerry.load(out).cost}\n" in done.stdout
    assert f"skerry resume {out}" in done.stdout


@pytest.mark.launches
@pytest.mark.parametrize("rank", [0, 1])
def test_a_signal_does_not_wait_for_the_compiler(out, rank, tmp_path):
    cold = {"SKERRY_CACHE_DIR": str(tmp_path / "cache")}
    limits = {"workers": 2, "work": 50}
    flags = [f"--{name}={value}" for name, value in limits.items()]
    solve = ("solve", "tsp", "uniform:300", "--deterministic", *flags, "--json", "--out", out)
    with start_skerry(*solve, ranks=2, env=cold) as job:
        job.wait_for_output("compiling")
        printed = stop(job, signal.SIGTERM, rank)
    assert (printed["cost"], printed["seconds"]["search"]) == (None, 0)
    unbroken = skerry.solve("tsp", "uniform:300", deterministic=True, **limits)
    assert np.array_equal(skerry.resume(out).solution, unbroken.solution)


def test_a_signal_does_not_wait_for_the_preprocessing(out):
    skerry.solve("tsp", "uniform:50", work=1)  # Warms the cache.
    with start_skerry("solve", "tsp", "uniform:2000000", "--json", "--out", out) as job:
        wait_until(out.exists, "the first file")
        time.sleep(2)
        printed = stop(job)
    assert (printed["stop_reason"], printed["seconds"]["search"]) == ("signal", 0)


def test_a_running_job_can_be_shown_but_not_written_by_another(out):
    with start_skerry(*LONG, "--out", out) as job:
        wait_for_checkpoint(out)
        assert "stopped  not yet" in processes.skerry("show", out).stdout
        for rival in (("resume", out), (*LONG, "--out", out, "--force")):
            refused = processes.skerry(*rival)
            assert refused.returncode == 2
            assert "another job is writing it" in refused.stderr
        stop(job)


def limit_file_size(job, size):
    """To the writer, this is a disk that is full."""
    resource.prlimit(job.rank_pids()[0], resource.RLIMIT_FSIZE, (size, resource.RLIM_INFINITY))


@pytest.mark.launches
def test_a_full_disk_leaves_the_previous_file_whole_and_is_tried_again(out):
    with start_skerry(*LONG, "--out", out, ranks=2) as job:
        wait_for_checkpoint(out)
        limit_file_size(job, 50_000)
        job.wait_for_output("will try again")
        previous = skerry.load(out)
        limit_file_size(job, resource.RLIM_INFINITY)
        wait_for_checkpoint(out, after=previous.work)
        stop(job)
    assert list(out.parent.iterdir()) == [out]


def test_a_folder_that_vanishes_and_returns_is_written_again(out):
    with start_skerry(*LONG, "--out", out) as job:
        wait_for_checkpoint(out)
        out.parent.rename(out.parent.with_name("gone"))
        job.wait_for_output("does not exist")
        out.parent.mkdir()
        wait_for_checkpoint(out)
        assert processes.skerry("resume", out).returncode == 2
        stop(job)


@pytest.mark.launches
def test_if_the_last_write_fails_the_whole_solution_is_printed(out):
    with start_skerry(*LONG[:-1], "--out", out, ranks=2) as job:
        wait_for_checkpoint(out)
        limit_file_size(job, 1000)
        os.kill(job.rank_pids()[1], signal.SIGTERM)
        done = job.finish()
    assert done.returncode == 1
    assert "This result is not saved" in done.stderr
    assert sorted(json.loads(done.stdout.splitlines()[-1])) == list(range(1, 2001))
    assert skerry.load(out).feasible


@pytest.mark.launches
@pytest.mark.parametrize("solver", ["distclk", pytest.param("eax", marks=pytest.mark.slow)])
def test_a_rank_that_is_ten_times_slower_holds_nobody_up(out, solver):
    flags = ("--solver", solver, "--time", 3600, "--json", "--out", out)
    with start_skerry("solve", "tsp", "uniform:2000", *flags, ranks=2) as job:
        job.wait_for_output("searching")
        slow = job.rank_pids()[1]
        for _ in range(20):
            os.kill(slow, signal.SIGSTOP)
            time.sleep(0.18)
            os.kill(slow, signal.SIGCONT)
            time.sleep(0.02)
        stop(job)
    result = skerry.load(out)
    fast, slow = result.by_worker["cpu"]
    assert fast > 2 * slow
    assert result.by_rank["searching"][0] > 0.8 * result.seconds["search"]


def kill_ranks(job, delay, choose):
    """The job's exit status, once none of its processes is left."""
    wait_until(lambda: job.rank_pids() or job.process.poll() is not None, "the ranks")
    time.sleep(delay)
    family, ranks = descendants(job.process.pid), job.rank_pids()
    for pid in ranks and choose(ranks):
        with contextlib.suppress(ProcessLookupError):
            os.kill(pid, signal.SIGKILL)
    status = job.finish().returncode
    wait_until(lambda: not any(map(is_alive, family)), "stray processes to end", 10)
    return status


@pytest.mark.slow
@pytest.mark.launches
def test_twenty_kills_cost_a_deterministic_run_nothing(out, tmp_path):
    chance = random.Random(1)
    solve = ("solve", "tsp", "uniform:3000", "--deterministic", "--workers", 5, "--work", 8000)
    unbroken = skerry_json(*solve, cwd=tmp_path, ranks=2)
    # Checkpoints follow each other so closely that many of the kills strike during one.
    again = (*solve, "--checkpoint-every", 0.001, "--out", out, "--continue")
    saved_work = []
    while (kill := len(saved_work)) < 20:
        with start_skerry(*again, ranks=chance.choice([2, 3])) as job:
            if kill % 5:
                job.wait_for_output("searching")
            else:
                wait_until(out.exists, "the first file")
            delay = chance.uniform(0, unbroken["seconds"]["search"] / 2)
            status = kill_ranks(job, delay, list if kill % 2 else lambda r: [chance.choice(r)])
        if (saved := skerry.load(out)).stop_reason == "running":
            assert status != 0
            saved_work.append(saved.work)
        else:  # The run has outlived its kills, and the rest of them need a new one.
            assert saved.solution.tolist() == unbroken["solution"]
            out.unlink()
    assert max(saved_work) > 0
    resumed = skerry_json("resume", out, "--checkpoint-every", 60, ranks=2)
    assert resumed["solution"] == unbroken["solution"]
    assert list(out.parent.iterdir()) == [out]


@pytest.mark.slow
def test_eight_ranks_share_one_cold_cache_with_a_read_only_installation_and_home(tmp_path):
    if not shutil.which("unshare") or processes.run("unshare", "-rm", "true").returncode:
        pytest.skip("needs a mount namespace, since root may write to any folder")
    home, scratch = tmp_path / "home", tmp_path / "tmp"
    home.mkdir()
    scratch.mkdir()
    mounts = [shlex.join(["mount", "--bind", "-o", "ro", str(f), str(f)]) for f in (ROOT, home)]
    env = dict.fromkeys(["SKERRY_CACHE_DIR", "NUMBA_CACHE_DIR", "XDG_CACHE_HOME"], "")
    env |= {"HOME": str(home), "TMPDIR": str(scratch), "NUMBA_DEBUG_CACHE": "1"}
    shell = " && ".join([*mounts, 'exec "$@"'])
    launch = (processes.BIN / "mpiexec", "-n", 8, processes.BIN / "skerry")
    solve = ("solve", "tsp", "uniform:500", "--work", 50)
    done = processes.run(
        "unshare", "-rm", "sh", "-c", shell, "sh", *launch, *solve, env=env, cwd=tmp_path
    )
    assert done.returncode == 0, done.stderr
    assert done.stderr.count("compiling") == 1
    compiled = re.findall(r"data saved to '([^']+)\.\w+\.nbc'", done.stdout)
    assert len(compiled) == len(set(compiled)) == len(list(scratch.rglob("*.nbc"))) > 0
