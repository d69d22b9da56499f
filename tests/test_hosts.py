"""Jobs that span several hosts, and go well."""

import json

import skerry
from tests.hosts import NODES
from tests.processes import BIN, skerry_json


def printed(done):
    assert done.returncode == 0, done.stderr
    assert "warning" not in done.stderr
    return json.loads(done.stdout)


def test_a_run_on_three_hosts_resumes_on_two_and_ends_as_on_one(hosts, tmp_path):
    solve = ("solve", "tsp", "uniform:300", "--solver=distclk", "--deterministic", "--workers=4")
    first = (*solve, "--work=200", "--time=0.001", "--out=run.h5", "--json")
    assert json.loads(hosts.skerry(*first, ranks=4).stdout)["stop_reason"] == "time"
    resumed = printed(hosts.skerry("resume", "run.h5", "--time=3000", "--json", ranks=2))
    assert resumed["solution"] == skerry_json(*solve, "--work=200", cwd=tmp_path)["solution"]
    used = skerry.load(hosts.folder / "run.h5").by_rank["host"].tolist()
    assert used == [*NODES, NODES[0], *NODES[:2]]


def test_each_host_builds_a_shared_table_of_its_own(hosts, tmp_path):
    solve = ("solve", "ttp", "circ:8", "--solver=beam", "--set=width=50", "--set=runs=1")
    solve += ("--deterministic", "--workers=4", "--work=1e9")
    spread = printed(hosts.skerry(*solve, "--json", ranks=4))
    assert spread["solution"] == skerry_json(*solve, cwd=tmp_path)["solution"]


def test_compiling_is_announced_when_only_another_host_does_it(hosts):
    solve = (BIN / "skerry", "solve", "tsp", "uniform:300", "--solver=distclk", "--work=1")
    assert hosts.run(*solve).returncode == 0
    cold_on_node2 = '[ "$(hostname)" = node2 ] && export SKERRY_CACHE_DIR=/tmp/cache; exec "$@"'
    with hosts.start("sh", "-c", cold_on_node2, "sh", *solve, ranks=2) as job:
        job.wait_for_output("compiling distclk")


STUDY = 'problem = "tsp"\ninstances = "uniform:300"\nsolvers = ["distclk"]\nseeds = 3\nwork = 5\n'


def test_a_study_needs_a_folder_that_its_groups_share(hosts):
    (hosts.folder / "s.toml").write_text(STUDY)
    hosts.write("node2", "/tmp/out/study.json", "left by an earlier study")
    done = hosts.skerry("study", "s.toml", "--out=/tmp/out", ranks=3)
    assert done.returncode == 2
    assert "Traceback" not in done.stderr
    assert done.stderr.count("/tmp/out on node1 is not shared with node2, node3") == 1

    (hosts.folder / "s.toml").write_text(STUDY + "ranks = [2]")  # One group, and so one writer.
    done = hosts.skerry("study", "s.toml", "--out=/tmp/out", ranks=3)
    assert (done.returncode, "3 finished" in done.stdout) == (0, True), done.stderr


def test_a_study_file_in_a_folder_of_one_host_is_refused(hosts):
    hosts.write("node1", "/tmp/mine/s.toml", STUDY)
    done = hosts.skerry("study", "/tmp/mine/s.toml", "--out=out", ranks=2)
    assert done.returncode == 2
    assert "/tmp/mine on node1 is not shared with node2. Put the study file" in done.stderr


def test_a_file_or_its_data_that_differs_on_one_host_is_refused_by_name(hosts):
    text = (
        "import skerry\ndef cost(x):\n    return x[0] - float(open('/tmp/own/data').read())\n"
        "problem = skerry.Problem(cost, skerry.Box([0], 1))\n"
    )
    for node in NODES:
        hosts.write(node, "/tmp/own/my.py", text)
        hosts.write(node, "/tmp/own/data", "2" if node == NODES[2] else "1")
    words = ("solve", "/tmp/own/my.py:problem", "--evaluations=200", "--out=run.h5")
    done = hosts.skerry(*words, ranks=3)
    assert (done.returncode, f"rank 2 on {NODES[2]} gets" in done.stderr) == (2, True)
    hosts.write(NODES[1], "/tmp/own/my.py", text.replace("x[0]", "2 * x[0]"))
    done = hosts.skerry(*words, ranks=3)
    assert (done.returncode, f"problem on {NODES[1]} (rank 1)" in done.stderr) == (2, True)
    assert not (hosts.folder / "run.h5").exists()
