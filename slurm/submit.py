"""Handing a script to SLURM."""

import re
import subprocess
from typing import NamedTuple

from slurm.errors import SlurmError


class Submission(NamedTuple):
    job_id: str
    log: str | None
    """Where the job's output goes, with `*` for an array's task; None if SLURM does not say."""


def submit(script: str) -> Submission:
    try:
        done = subprocess.run(
            ["sbatch", "--parsable"], input=script, capture_output=True, text=True
        )
    except FileNotFoundError:
        raise SlurmError(
            "sbatch is not on the PATH. Submit from a login node, or write the script to a "
            "file with `skerry slurm script`"
        ) from None
    if done.returncode:
        raise SlurmError(f"SLURM refused the job: {' '.join(done.stderr.split())}")
    # Sites print banners first, and federations add the cluster's name.
    job_id = done.stdout.split()[-1].partition(";")[0]
    return Submission(job_id, _log_of(job_id))


def _log_of(job_id: str) -> str | None:
    try:
        shown = subprocess.run(["scontrol", "show", "job", job_id], capture_output=True, text=True)
    except OSError:
        return None
    log = re.search(r"^\s*StdOut=(.+)$", shown.stdout, flags=re.MULTILINE)
    name = re.search(r"JobName=(.+)$", shown.stdout, flags=re.MULTILINE)
    if log is None or name is None:
        return None
    # Which patterns scontrol expands depends on its version, and on whether the job has started.
    path = log[1].replace("%x", name[1]).replace("%A", job_id)
    task = re.search(r"^JobId=(\d+) ArrayJobId=", shown.stdout)
    if task is None:
        return path.replace("%j", job_id)
    folder, slash, file = re.sub(rf"(?<={job_id}_)\d+|%a|%j", "*", path).rpartition("/")
    if "*" not in folder + file:  # Named after the job id, and each task has one of its own.
        file = re.sub(rf"(?<!\d){task[1]}(?!\d)", "*", file)
    return folder + slash + file
