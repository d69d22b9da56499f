"""What a run chooses on nodes of each size, and what it refuses."""

import dataclasses

import pytest

import skerry
from hpc.memory import Node, unlimited
from jobs.config import Config
from jobs.run.observer import Observer
from jobs.run.specify import new_job
from solvers.tsp.eax.solver import Eax
from tests import processes

MB, GB = 2**20, 2**30
BEAM = Config("ttp", "circ:16", "beam", workers=2, work=10**9, deterministic=True)
TOUR = Config("tsp", "uniform:100000", workers=2, work=10**7, deterministic=True)


class Heard(Observer):
    def __init__(self):
        self.warnings = []

    def warn(self, text):
        self.warnings.append(text)


def cluster(*ranks, per_rank):
    return [Node(count * per_rank, count * per_rank, count) for count in ranks]


def plan(config, nodes):
    """The resolved configuration, and the warnings."""
    ranks, heard = sum(node.ranks for node in nodes), Heard()
    return new_job(config, None, ranks, nodes, heard).config, heard.warnings


@pytest.mark.parametrize(
    "config",
    [
        BEAM,
        dataclasses.replace(BEAM, settings={"width": 200, "runs": 1}),
        dataclasses.replace(BEAM, settings={"mode": "wide"}),
        TOUR,
        dataclasses.replace(TOUR, solver="eax"),
    ],
)
def test_a_deterministic_run_is_the_same_on_all_nodes_or_is_refused(config):
    expected, refused = plan(config, unlimited(1)), []
    for ranks in [(1,), (2,), (1, 1), (8, 1)]:
        for per_rank in (300 * MB, 400 * MB, GB, 2 * GB, 100 * GB):
            try:
                assert plan(config, cluster(*ranks, per_rank=per_rank)) == expected
            except skerry.InputError as error:
                refused.append((per_rank, "Ask for more memory" in str(error)))
    assert (300 * MB, True) in refused
    assert all(explained and per_rank <= 2 * GB for per_rank, explained in refused)


def test_no_solver_is_shown_the_nodes_while_it_chooses_for_a_deterministic_run(monkeypatch):
    shown = []
    monkeypatch.setattr(Eax, "suits", lambda instance, budget: shown.append(budget) or True)
    monkeypatch.setattr(Eax, "resolve", lambda instance, given, b: shown.append(b) or given)
    tour = dataclasses.replace(TOUR, instance="uniform:100")
    plan(tour, cluster(1, per_rank=8 * GB))
    on_one_node, shown[:] = shown[:], []
    plan(tour, cluster(3, 2, per_rank=GB))
    assert on_one_node
    assert shown == on_one_node


@pytest.mark.parametrize("config", [BEAM, dataclasses.replace(TOUR, solver="eax")])
def test_a_short_deterministic_run_needs_only_what_its_work_can_fill(config):
    many = dataclasses.replace(config, workers=32, work=10**5 if config is BEAM else 1000)
    assert plan(many, cluster(1, per_rank=8 * GB)) == plan(many, unlimited(1))


def test_a_deterministic_run_resumes_unchanged_on_a_small_node_or_not_at_all(tmp_path, monkeypatch):
    options = {"solver": "beam", "workers": 1, "work": 20_000, "deterministic": True}
    first = skerry.solve("ttp", "circ:8", **options, out=tmp_path / "run.h5")
    monkeypatch.setenv("SLURM_MEM_PER_NODE", "300")
    second = skerry.resume(first.path, work=40_000)
    assert second.config["settings"] == first.config["settings"]
    with pytest.raises(skerry.InputError, match="never shrinks to fit"):
        skerry.resume(first.path, work=10**7)
    assert skerry.load(first.path).config == second.config


@pytest.mark.parametrize("instance", [("ttp", "circ:10"), ("tsp", "uniform:20000")])
def test_a_node_with_few_ranks_needs_memory_for_those_alone(instance):
    config = Config(*instance, time=100)
    uneven, even = (plan(config, cluster(*r, per_rank=GB)) for r in ((8, 1), (1,) * 9))
    assert uneven == even
    assert not uneven[1]


def test_eax_says_when_memory_limits_its_population():
    config = Config("tsp", "uniform:20000", time=100)
    resolved, [warning] = plan(config, cluster(2, per_rank=400 * MB))
    assert resolved.settings["max_population"] == 231
    assert "to 231 tours instead of 600" in warning


def test_the_user_is_told_when_memory_rules_out_the_best_solver():
    resolved, warnings = plan(Config("tsp", "uniform:100000", time=100), cluster(2, per_rank=3e8))
    assert resolved.solver == "mosaic"
    assert warnings == ["with more memory, eax would run instead of mosaic"]


def test_the_node_with_fewest_ranks_decides_which_tables_are_quick_enough():
    config = Config("ttp", "circ:16", time=1)
    bounds = [plan(config, cluster(*r, per_rank=8 * GB))[0] for r in ((16, 16), (16, 1), (1,))]
    full, uneven, single = (each.settings["bound"] for each in bounds)
    assert full == "cvrph" != uneven == single


STUDY = """
problem = "ttp"
instances = "circ:4"
seeds = 2
solvers = [{ name = "beam", settings = { width = 3000000 } }]
"""


@pytest.mark.launches
@pytest.mark.parametrize(
    ("ranks", "cores", "status"), [(1, 1, "finished"), (1, 2, "failed"), (2, 2, "failed")]
)
def test_the_runs_of_a_study_share_their_nodes_memory(ranks, cores, status, tmp_path):
    (tmp_path / "s.toml").write_text(STUDY)
    command = ("study", "s.toml", "--out", "out", "--cores", cores)
    processes.skerry(*command, ranks=ranks, cwd=tmp_path, env={"SLURM_MEM_PER_NODE": "2000"})
    table = skerry.load_study(tmp_path / "out")
    assert table["status"].tolist() == [status] * 2
    assert ("746 MB to spare" in table["message"][0]) == (status == "failed")
