"""Several hosts on this machine, made by `../shared/tools/local-hosts`, with MPI or SLURM.

A test takes the fixture `hosts`, which conftest.py offers, and so runs in `make test-full` only:

    def test_a_run_spans_the_nodes(hosts):
        done = hosts.skerry("solve", "tsp", "uniform:100", ranks=3)

Commands start on the host `login`, in `hosts.folder`, which all hosts see. Each node has a /tmp of
its own. Rank r runs on NODES[r % 3].
"""

import contextlib
import filecmp
import os
import shlex
import shutil
import subprocess
import sys
import tempfile
import zlib
from pathlib import Path

import pytest

from hpc.cache import cache_folder
from tests.processes import BIN, PATIENCE, ROOT, Job, descendants, is_open_mpi, rank_of

TOOL = ROOT.parent / "shared" / "tools" / "local-hosts"
NODES = ("node1", "node2", "node3")


class Hosts:
    def __init__(self, home):
        self._home = home
        self.folder = home / "shared"
        self.env = _visible_code()
        self._call("up", len(NODES))

    def start(self, *command, on="login", ranks=1, env=None):
        """A `Job`; with several ranks, under mpiexec."""
        launcher = [BIN / "mpiexec", "-n", ranks] if ranks > 1 else []
        words = (self._home / "on", on, *launcher, *command)
        return Job(*words, env=self.env | (env or {}), cwd=self.folder)

    def run(self, *command, **options):
        with self.start(*command, **options) as job:
            return job.finish()

    def start_skerry(self, *arguments, **options):
        return self.start(BIN / "skerry", *arguments, **options)

    def skerry(self, *arguments, **options):
        return self.run(BIN / "skerry", *arguments, **options)

    def write(self, node, path, text):
        """A file as one node sees it. Under /tmp, no other does."""
        script = 'mkdir -p "$(dirname "$0")" && printf %s "$1" >"$0"'
        self._must("sh", "-c", script, path, text, on=node)

    def set_link(self, node, state):
        """Pull a node's cable with "down", and put it back with "up"."""
        self._must("ip", "link", "set", "eth0", state, on=node)

    def processes(self):
        """All that run on the hosts, by this machine's ids."""
        first = int((self._home / "login.pid").read_text().split()[0])
        return descendants(first) + descendants(os.getpid())

    def rank_pids(self):
        """By rank, while one job runs."""
        found = {rank_of(pid): pid for pid in reversed(self.processes())}
        return {rank: pid for rank, pid in found.items() if rank is not None}

    def start_slurm(self):
        self._call("slurm")

    def down(self):
        self._call("down")

    def _must(self, *command, on):
        done = self.run(*command, on=on)
        assert done.returncode == 0, done.stderr

    def _call(self, action, *arguments):
        """Run the tool, and take on the variables that it exports."""
        command = ["bash", TOOL, action, self._home, *map(str, arguments)]
        # Not a pipe, which the daemons would keep open.
        with tempfile.TemporaryFile("w+") as output:
            status = subprocess.call(command, stdout=output, stderr=output, timeout=PATIENCE)
            output.seek(0)
            lines = output.read().splitlines()
        if status:
            raise OSError(f"local-hosts {action} failed: {' '.join(lines[-3:])}")
        for line in lines:
            if line.startswith("export "):
                self.env.update(word.split("=", 1) for word in shlex.split(line)[1:])
            elif line.startswith("unset "):
                self.env = {name: v for name, v in self.env.items() if name not in line.split()}


def _hidden(path):
    return Path(path).resolve().is_relative_to("/tmp")


def _update(source, copy):
    """Another test may be running the copy, so each file is replaced at once, or left alone."""
    if not (Path(copy).exists() and filecmp.cmp(source, copy)):
        Path(shutil.copy2(source, f"{copy}.{os.getpid()}")).replace(copy)


def _visible_code():
    """Variables that lead the nodes to the code and the cache, or to copies outside /tmp."""
    # The name is always the same, so that the kernels stay compiled.
    spare = Path("/var/tmp", f"skerry-tests-{zlib.crc32(bytes(ROOT)):x}")
    cache = spare / "cache" if _hidden(cache_folder()) else cache_folder()
    if not _hidden(ROOT):
        return {"SKERRY_CACHE_DIR": str(cache)}
    for package in ("skerry", "jobs", "slurm", "solvers", "problems", "hpc"):
        copy = spare / "code" / package
        shutil.copytree(ROOT / package, copy, copy_function=_update, dirs_exist_ok=True)
    return {"SKERRY_CACHE_DIR": str(cache), "PYTHONPATH": str(spare / "code")}


@contextlib.contextmanager
def running():
    """New hosts, or a skip that says why there are none."""
    if not TOOL.is_file():
        pytest.skip("../shared/tools/local-hosts is not here")
    if sys.platform != "linux" or os.geteuid() != 0:
        pytest.skip("local-hosts needs root, on Linux")
    if _hidden(BIN):
        pytest.skip("the nodes cannot see a virtual environment under /tmp")
    if is_open_mpi():
        pytest.skip("local-hosts sets up MPICH's launcher only")
    with tempfile.TemporaryDirectory(prefix="hosts-", ignore_cleanup_errors=True) as home:
        try:
            made = Hosts(Path(home))
        except OSError as error:
            pytest.skip(str(error))
        try:
            yield made
        finally:
            made.down()


@pytest.fixture
def hosts():
    """Each test has its own, so that a cut link or a stray process ends with it."""
    with running() as made:
        yield made
