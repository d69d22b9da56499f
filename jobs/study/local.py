"""A study on this machine: one process, or one mpiexec, for each group that fits its cores."""

import contextlib
import json
import os
import selectors
import shutil
import signal
import subprocess
import sys
from collections import deque
from pathlib import Path

from hpc.signals import stop_requested
from jobs.study.folder import Folder, Plan, Run
from jobs.study.group import Tell, sizes
from problems.errors import InputError

MARK = b"\x1eskerry:"
"""Begins a group's own lines, among whatever a user's code prints."""

# Open MPI would bind every group to the same first cores, and refuse more ranks than cores.
_OPEN_MPI = {
    "PRTE_MCA_hwloc_default_binding_policy": "none",
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
}


def launcher_for(ranks: int) -> list[str]:
    if ranks == 1:
        return []
    beside = Path(sys.executable).with_name("mpiexec")
    found = str(beside) if beside.exists() else shutil.which("mpiexec")
    if found is None:
        raise InputError(
            f"runs on {ranks} ranks need mpiexec. Load your site's MPI module, or run: "
            "pip install mpich"
        )
    return [found, "-n", str(ranks)]


def run_locally(folder: Folder, plan: Plan, todo: list[Run], cores: int, tell: Tell) -> None:
    by_name = {run.name: run for run in plan.all_runs}
    for ranks in sizes(todo):
        groups = min(max(1, cores // ranks), sum(run.ranks == ranks for run in todo))
        crowded = groups * ranks > len(os.sched_getaffinity(0))
        program = [*launcher_for(ranks), sys.executable, "-P", "-m", "jobs.study.member"]
        commands = [
            [*program, *map(str, (folder.path, ranks, group, groups, int(crowded)))]
            for group in range(groups)
        ]
        if not stop_requested():
            _supervise([_Group(each, folder, by_name, tell) for each in commands])


class _Group:
    def __init__(
        self, command: list[str], folder: Folder, runs: dict[str, Run], tell: Tell
    ) -> None:
        self._command, self._folder, self._runs, self._tell = command, folder, runs, tell

    def start(self) -> None:
        self._current: Run | None = None
        self._rest, self._printed = b"", deque[str](maxlen=20)
        # In a session of its own, so that Ctrl-C reaches it once, and as a signal that it survives.
        self.process = subprocess.Popen(
            self._command,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            env=_OPEN_MPI | os.environ,
            start_new_session=True,
        )

    def fileno(self) -> int:
        assert self.process.stdout is not None
        return self.process.stdout.fileno()

    def listen(self) -> bool:
        """Returns False once it has ended."""
        chunk = os.read(self.fileno(), 65536)
        *lines, self._rest = (self._rest + chunk).split(b"\n")
        for line in lines:
            printed, marked, event = line.partition(MARK)
            if printed:
                self._printed.append(printed.decode(errors="replace"))
                print(self._printed[-1], file=sys.stderr)
            if marked:
                name, outcome = json.loads(event)
                self._current = self._runs[name] if outcome is None else None
                self._tell(self._runs[name], outcome)
        return bool(chunk)

    def crashed(self) -> bool:
        """Whether it died in a run, which is then recorded as failed."""
        with self.process as process:
            status = process.wait()
        if not status or stop_requested():
            return False
        message = "\n".join([*self._printed, f"the process died with status {status}"])
        if self._current is None:
            raise InputError(f"{self._command[0]} failed outside any run:\n{message}")
        self._folder.tally_file(self._current).unlink(missing_ok=True)
        self._folder.write_outcome(
            self._current, outcome := {"status": "failed", "message": message}
        )
        self._tell(self._current, outcome)
        return True

    def stop(self) -> None:
        with contextlib.suppress(ProcessLookupError):
            self.process.send_signal(signal.SIGUSR1)


def _supervise(groups: list[_Group]) -> None:
    with selectors.DefaultSelector() as selector, contextlib.ExitStack() as stack:
        for group in groups:
            group.start()
            stack.callback(group.stop)
            selector.register(group, selectors.EVENT_READ, group)
        while selector.get_map():
            if stop_requested():
                stack.close()
            for key, _ in selector.select(0.1):
                if not key.data.listen():
                    selector.unregister(key.data)
                    if key.data.crashed():
                        key.data.start()
                        selector.register(key.data, selectors.EVENT_READ, key.data)
