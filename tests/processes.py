"""Running the real command, alone or under the mpiexec of this environment."""

import contextlib
import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

BIN = Path(sys.executable).parent
ROOT = Path(__file__).resolve().parents[1]
PATIENCE = 300  # Only a hang takes this long, even with a cold cache on a loaded machine.

_OPEN_MPI_ON_A_TEST_MACHINE = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
    "OMPI_MCA_btl_tcp_if_include": "lo",
}
# Megabyte messages behave differently once they leave shared memory.
OVER_THE_NETWORK = {
    "MPIR_CVAR_NOLOCAL": "1",
    "FI_PROVIDER": "tcp",
    "FI_TCP_IFACE": "lo",
    "MPIR_CVAR_CH4_NETMOD": "ofi",
    "OMPI_MCA_pml": "ob1",
    "OMPI_MCA_btl": "tcp,self",
}


def is_open_mpi():
    return (BIN / "ompi_info").exists()


class Job:
    """A command in the background. Leaving the context ends it, if it still runs."""

    def __init__(self, *command, ranks=1, env=None, cwd=None, **options):
        launcher = [BIN / "mpiexec", "-n", ranks] if ranks > 1 else []
        self._ranks = ranks
        self.process = subprocess.Popen(
            [str(word) for word in (*launcher, *command)],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            cwd=cwd,
            env=os.environ | _OPEN_MPI_ON_A_TEST_MACHINE | (env or {}),
            **options,
        )
        self._stderr = ""

    def __enter__(self):
        return self

    def __exit__(self, *error):
        if self.process.poll() is None:
            for pid in [*descendants(self.process.pid), self.process.pid]:
                with contextlib.suppress(ProcessLookupError):
                    os.kill(pid, signal.SIGKILL)
            self.process.communicate()

    def wait_for_output(self, words):
        """Block until standard error has said `words`."""
        while words not in self._stderr:
            chunk = os.read(self.process.stderr.fileno(), 4096).decode()
            assert chunk, f"the job ended without saying {words!r}:\n{self._stderr}"
            self._stderr += chunk

    def rank_pids(self):
        """In the order of the ranks."""
        if self._ranks == 1:
            return [self.process.pid]
        ranks = {rank_of(pid): pid for pid in descendants(self.process.pid)}
        return [ranks[rank] for rank in range(self._ranks) if rank in ranks]

    def finish(self):
        stdout, stderr = self.process.communicate(timeout=PATIENCE)
        return subprocess.CompletedProcess(
            self.process.args, self.process.returncode, stdout, self._stderr + stderr
        )


def start_skerry(*arguments, **options):
    return Job(BIN / "skerry", *arguments, **options)


def run(*command, **options):
    with Job(*command, **options) as job:
        return job.finish()


def skerry(*arguments, **options):
    return run(BIN / "skerry", *arguments, **options)


def skerry_json(*arguments, status=0, **options):
    done = skerry(*arguments, "--json", **options)
    assert done.returncode == status, done.stderr
    return json.loads(done.stdout)


def wait_until(condition, what, seconds=PATIENCE):
    deadline = time.monotonic() + seconds
    while not (answer := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.02)
    return answer


def descendants(pid):
    children = []
    with contextlib.suppress(OSError):  # The process may end at any moment, and so may a thread.
        for thread in Path(f"/proc/{pid}/task").iterdir():
            with contextlib.suppress(OSError):
                children += map(int, (thread / "children").read_text().split())
    return [process for child in children for process in (child, *descendants(child))]


def is_alive(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


def rank_of(pid):
    with contextlib.suppress(OSError):
        for entry in Path(f"/proc/{pid}/environ").read_bytes().split(b"\0"):
            name, _, value = entry.partition(b"=")
            if name in (b"PMI_RANK", b"OMPI_COMM_WORLD_RANK"):
                return int(value)
    return None
