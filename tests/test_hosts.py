"""Jobs that span several hosts, and go well."""

import json

import skerry
from tests.hosts import NODES
from tests.processes import skerry_json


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
