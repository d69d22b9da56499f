import json

import pytest

import skerry
from hpc.memory import Node
from jobs.report.run import run_report
from jobs.result import timed_seconds
from tests import processes

SPHERE = skerry.Problem(lambda x: x @ x, skerry.Box([-1] * 3, 1))
DEAR = {"solver": "portfolio", "settings": {"methods": "de"}, "simulate": 8, "call_seconds": 60}


def test_an_hour_of_dear_calls_is_previewed_stopped_and_resumed(tmp_path):
    first = skerry.solve(SPHERE, time=3590, out=tmp_path / "r.h5", **DEAR)
    assert (first.simulated, first.stop_reason, first.work) == (True, "time", 8 * 60)
    assert first.trace["seconds"].min() == pytest.approx(60, abs=10)
    assert len(first.by_rank) == 8
    second = skerry.resume(first.path, problem=SPHERE, time=7190)
    assert (second.simulated, second.work) == (True, 8 * 120)
    assert timed_seconds(second.seconds) == pytest.approx(7200, abs=50)


def test_it_is_labelled_everywhere(tmp_path):
    out, words = tmp_path / "r.h5", ("solve", "tsp", "uniform:50", "--solver", "clk", "--work", 9)
    done = processes.skerry(*words, "--simulate", 3, "--out", out)
    assert "3 workers on 3 simulated cores" in done.stdout
    shown = json.loads(processes.skerry("show", out, "--json").stdout)
    assert (shown["simulated"], shown["ranks"], skerry.load(out).config["simulate"]) == (True, 3, 3)
    assert "3 simulated cores" in run_report(out).subtitle
    refused = processes.skerry(*words, "--out", out, "--continue")
    assert (refused.returncode, "holds a simulated run" in refused.stderr) == (2, True)


def test_the_simulated_nodes_choose_the_solver_and_its_sizes():
    def solve(**cluster):
        return skerry.solve("tsp", "uniform:3000", work=10**6, target=1e12, simulate=2, **cluster)

    assert solve().config["solver"] == "eax"
    with pytest.warns(RuntimeWarning, match="with more memory, eax"):
        assert solve(node_memory=0.52, node_cores=2).config["solver"] != "eax"


def test_what_this_machine_cannot_hold_is_said_and_nothing_is_lost(tmp_path, monkeypatch):
    monkeypatch.setattr("jobs.run.runner.nodes_of", lambda *_: [Node(8e9, 8e9, 1)])
    with pytest.raises(skerry.InputError, match="this machine cannot hold all simulated"):
        skerry.solve("ttp", "circ:10", settings={"width": 10**6}, simulate=256)
    calls = []
    monkeypatch.setattr("jobs.run.real_memory.resident_bytes", lambda: 1e10 * (len(calls) > 20))
    problem = skerry.Problem(lambda x: calls.append(x) or x[0], SPHERE.space)
    with pytest.raises(skerry.InputError, match="cannot hold the simulated run"):
        skerry.solve(problem, time=1e12, out=tmp_path / "r.h5", **DEAR)
    assert skerry.load(tmp_path / "r.h5").work == len(calls)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"simulate": 0}, "at least 1"),
        ({"latency": 1}, "add --simulate"),
        ({"simulate": 2, "latency": -1}, "--latency must be at least 0"),
        ({"simulate": 2, "call_spread": 3}, "add --call-seconds"),
        ({"simulate": 2, "call_seconds": 3, "solver": "clk"}, "counts kicks"),
    ],
)
def test_a_cluster_that_makes_no_sense_is_refused(options, message):
    with pytest.raises(skerry.InputError, match=message):
        skerry.solve("tsp", "uniform:50", **options)


@pytest.mark.launches
def test_a_simulation_under_a_launcher_is_refused(tmp_path):
    done = processes.skerry("solve", "tsp", "uniform:50", "--simulate", 4, ranks=2, cwd=tmp_path)
    assert (done.returncode, done.stderr.count("leave out the launcher")) == (2, 1)
