"""A job whose nodes have different numbers of ranks, on a real SLURM."""

import skerry
from tests.processes import BIN


def test_nine_tasks_on_nodes_of_eight_have_memory_to_spare(hosts):
    hosts.start_slurm()
    launch = ("srun", "--mpi=pmi2", "--nodes=2", "--ntasks=9", "--mem-per-cpu=1G")
    solve = ("solve", "ttp", "circ:10", "--work=20000", "--out=run.h5")
    done = hosts.run(*launch, BIN / "skerry", *solve)
    assert done.returncode == 0, done.stderr
    result = skerry.load(hosts.folder / "run.h5")
    nodes = result.by_rank["host"].tolist()
    assert sorted(map(nodes.count, set(nodes))) == [1, 8]
    assert result.config["settings"]["max_width"] > 500_000
