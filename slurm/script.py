"""Rendering a batch script. Every value is quoted here, but for the user's own `setup` lines."""

import hashlib
import math
import re
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from importlib import resources
from pathlib import Path

from slurm.errors import SlurmError
from slurm.profile import Profile, one_line, seconds_in

_USUAL_WARNING = 120
_USUAL_LIMIT = 3600
_START_UP_ALLOWANCE = 360  # For compiling, and for the warning, which may come a minute early.
_FILE_NAME = re.compile(r"(.*?)((?:\.\w+)?(?:\.gz|\.bz2|\.xz)?)")


@dataclass(frozen=True)
class Run:
    """The command that a job runs."""

    program: Sequence[str]
    arguments: Sequence[str]
    """Without the result file and the solution file, whose names vary in an array or a sweep."""
    out: str | None = None
    solution: str | None = None
    seconds: float | None = None
    resumes: bool = False
    """A `resume` command names its file among the arguments."""
    is_study: bool = False
    """Likewise its folder. The jobs of an array then share the study, and are no seeds."""


def template_text(name: str) -> str:
    return (resources.files("slurm") / "templates" / f"{name}.sh").read_text()


def render(
    run: Run,
    profile: Profile,
    *,
    array: str | None = None,
    sweep: Sequence[int] = (),
    template: Path | None = None,
) -> str:
    """One run; or one for each seed in `array`; or one on each number of ranks in `sweep`."""
    if array is not None and sweep:
        raise SlurmError("give --array or --sweep, not both")
    if run.resumes and (array is not None or sweep):
        raise SlurmError("to go on with an array or a sweep, submit its `solve` command again")
    if array is not None and not re.fullmatch(r"\d+(-\d+(:\d+)?)?(,\d+(-\d+)?)*(%\d+)?", array):
        raise SlurmError(f"--array must be seeds such as 1-30, 1,4,9 or 1-100%10, not {array!r}")
    if run.is_study and sweep:
        raise SlurmError("a study lists its ranks in its own file; leave out --sweep")
    kind = "study" if run.is_study else "sweep" if sweep else "run" if array is None else "array"
    time, warning = _limit_and_warning(run, profile, sweep)
    supervised = {"max_requeues": profile.max_requeues, "warning": warning}
    values = {
        "directives": "\n".join(_directives(profile, time, warning, array, sweep)),
        "environment": "\n".join(_environment(run, profile)),
        "supervision": _fill(template_text("supervision"), supervised),
        "launcher": shlex.join(_words(profile.launcher, "the launcher")),
        "command": _command(run, profile, kind),
        "log": "%x-%j.out" if array is None else "%x-%A_%a.out",
        "sweep": " ".join(map(str, sweep)),
    }
    return _fill(template_text(kind) if template is None else _read(template), values) + "\n"


def _limit_and_warning(run: Run, profile: Profile, sweep: Sequence[int]) -> tuple[str, int]:
    time = profile.time or _time_for(run, max(1, len(sweep)))
    limit = seconds_in(time) or math.inf  # To SLURM, 0 is no limit.
    warning = profile.warning or int(min(_USUAL_WARNING, limit / 4))
    if warning >= limit:
        raise SlurmError(f"a warning {warning} s ahead leaves nothing of the time limit, {time}")
    return time, warning


def _directives(
    profile: Profile, time: str, warning: int, array: str | None, sweep: Sequence[int]
) -> list[str]:
    tasks = profile.tasks_for(sweep)
    if tasks < (profile.nodes or 1):
        raise SlurmError(f"{tasks} tasks cannot fill {profile.nodes} nodes")
    if max(sweep, default=0) > tasks:
        raise SlurmError(f"the sweep goes up to {max(sweep)} ranks, but the job has {tasks} tasks")
    options = {
        "job-name": profile.name,
        "array": array,
        "nodes": profile.nodes,
        "ntasks": tasks,
        "ntasks-per-node": profile.tasks_per_node,
        "time": time,
        "mem": profile.mem,
        "mem-per-cpu": profile.mem_per_cpu,
        "partition": profile.partition,
        "account": profile.account,
        "signal": f"B:USR1@{warning}",
        "open-mode": "append",
    }
    lines = [f"--{key}={_quote_directive(str(v))}" for key, v in options.items() if v is not None]
    lines += ["--requeue", *map(_further_directive, profile.sbatch)]
    return [f"#SBATCH {line}" for line in lines]


def _further_directive(line: str) -> str:
    found = re.fullmatch(r"\s*(?:#SBATCH\s+)?(--?\w[\w-]*)(?:[=\s]\s*(.+?))?\s*", line)
    if found is None:
        raise SlurmError(f"an sbatch line must be one option, such as --qos=long, not {line!r}")
    option, value = found.groups()
    if value is None:
        return option
    if len(value) > 1 and value[0] == value[-1] and value[0] in "'\"":
        value = value[1:-1]
    return option + ("=" if option.startswith("--") else " ") + _quote_directive(value)


def _time_for(run: Run, count: int) -> str:
    seconds = 1.05 * run.seconds * count + _START_UP_ALLOWANCE if run.seconds else _USUAL_LIMIT
    hours, minutes = divmod(math.ceil(seconds / 60), 60)
    return f"{hours}:{minutes:02}:00"


def _environment(run: Run, profile: Profile) -> list[str]:
    lines = [f"module load {shlex.join(_words(m, 'a module'))}" for m in profile.modules]
    lines += profile.setup
    if run.out is None and not run.resumes and not run.is_study:
        lines.append("mkdir -p results")
    return ["set -e", *lines, "set +e"] if lines else []


def _command(run: Run, profile: Profile, kind: str) -> str:
    program = _words(profile.executable, "the executable") if profile.executable else run.program
    parts = [shlex.join(one_line(word, "an argument") for word in (*program, *run.arguments))]
    tag = {"array": '-seed"$seed"', "sweep": '-ranks"$ranks"'}.get(kind, "")
    if kind == "array":
        parts.append('--seed "$seed"')
    if run.solution is not None:
        parts.append(f"--solution {_tagged(run.solution, tag)}")
    if not run.resumes and not run.is_study:
        # Named after the command and not the job, so that submitting it again goes on with it.
        digest = hashlib.sha256(shlex.join(run.arguments).encode()).hexdigest()[:8]
        usual = f"results/{profile.name}-{digest}{tag}.h5"
        parts.append(f"--out {usual if run.out is None else _tagged(run.out, tag)} --continue")
    return " \\\n        ".join(["", *parts]).lstrip(" ")


def _tagged(path: str, tag: str) -> str:
    """A quoted path with the shell's `tag` ahead of its suffix."""
    parts = _FILE_NAME.fullmatch(one_line(path, "a file name"))
    if not tag or parts is None:
        return shlex.quote(path)
    return shlex.quote(parts[1]) + tag + (parts[2] and shlex.quote(parts[2]))


def _words(text: str, label: str) -> list[str]:
    try:
        return shlex.split(text)
    except ValueError as error:
        raise SlurmError(f"{label}, {text!r}, cannot be read: {error}") from error


def _quote_directive(value: str) -> str:
    # Unlike the shell, sbatch takes a backslash for an escape inside single quotes too.
    return shlex.quote(value.replace("\\", "\\\\"))


def _read(template: Path) -> str:
    try:
        return template.read_text(encoding="utf-8-sig")
    except (OSError, UnicodeError) as error:
        reason = error.strerror if isinstance(error, OSError) else "it is not UTF-8 text"
        raise SlurmError(f"cannot read {template}: {reason}") from error


def _fill(template: str, values: Mapping[str, object]) -> str:
    def value(found: re.Match[str]) -> str:
        if found[1] not in values:
            raise SlurmError(f"the template has {found[0]}; choose from: {', '.join(values)}")
        return str(values[found[1]])

    # One pass, so that braces inside a value stay text.
    return re.sub(r"\n{3,}", "\n\n", re.sub(r"\{\{(\w+)\}\}", value, template)).rstrip()
