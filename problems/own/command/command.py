"""`skerry.Command`: its arguments, and the course of one call."""

import contextlib
import errno
import json
import operator
import os
import re
import shlex
import shutil
import signal
import socket
import subprocess
import tempfile
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from hpc import children
from problems.errors import CallFailed, InputError, NoNumber, unknown
from problems.own.command.inputs import Inputs
from problems.own.command.output import Figures, Unreadable, compiled, figures_in, tail
from problems.own.command.placeholders import Names, Values, names_of
from problems.usercode.source import Described

PathLike = str | os.PathLike[str]
Paths = PathLike | Iterable[PathLike] | Mapping[str, PathLike]

_STDOUT, _STDERR, _RECORD = "skerry.out", "skerry.err", "skerry.json"
_KEEP = ("failed", "all", "none")
_SHELL_SYNTAX = re.compile(r"\|\|?|&&?|;|<|[12&]?>>?(&[12])?")
_MPI_LAUNCHER = re.compile(r"(mpiexec|mpirun)(\..*)?")


class Command(Described):
    """An objective that runs a program, without a shell, in a new folder for each call.

    `arguments` is a list, or a string that is split as a shell would. In it and in each `template`,
    `{name}` stands for a parameter, `{x0}` for a coordinate, and `{x}` for all coordinates. With no
    such placeholder, the values are the last arguments. The folder gets the filled-in templates,
    and links to `files`. Both take a path, a list, or a dict from the name there to the path.

    The cost is read from standard output, or from the file `output`: by the regular expression
    `pattern`, or else from a JSON object, a line `cost = 1.2`, or a number on the last line.

    The folders are made in `folder`, by default the temporary one. `keep` says which of them stay:
    "failed", "all" or "none". A call may use `cores` cores, and `env` adds to its environment.
    """

    def __init__(
        self,
        arguments: str | Iterable[PathLike | float],
        *,
        template: Paths | None = None,
        files: Paths = (),
        output: PathLike | None = None,
        pattern: str | re.Pattern[str] | None = None,
        folder: PathLike | None = None,
        keep: str = "failed",
        cores: int = 1,
        env: Mapping[str, object] | None = None,
    ) -> None:
        self._home = Path.cwd()
        self._words = _words(arguments)
        self._templates = _by_name(template or (), "template")
        self._files = _by_name(files or (), "files")
        self._output = None if output is None else _inside(output, "output")
        for name in self._files:
            for other in filter(
                None, (*self._templates, self._output, *self._files.keys() - {name})
            ):
                if Path(other).is_relative_to(name):
                    raise InputError(f"all calls would write {other}, since {name} is among files")
        self._pattern = None if pattern is None else compiled(pattern)
        self._folder = None if folder is None else self._home / _path(folder, "folder")
        if keep not in _KEEP:
            raise unknown("value of keep", str(keep), _KEEP)
        if keep == "all" and folder is None:
            raise InputError('with keep="all", say where to keep the calls: folder="calls"')
        self._keep = keep
        self._cores = operator.index(cores) if hasattr(cores, "__index__") else 0
        if self._cores < 1:
            raise InputError(f"cores must be a whole number of at least 1, not {cores!r}")
        if not isinstance(env or {}, Mapping):
            raise InputError(f"env must be a dict of names and values, not {env!r:.60}")
        self._env = {str(name): str(value) for name, value in (env or {}).items()}
        self._inputs: Inputs | None = None

    def __repr__(self) -> str:
        return f"Command({shlex.join(self._words)!r})"

    def __call__(self, x: Any) -> float | Figures:
        """Run the program once. With further figures, the result is a dict that has `cost` too."""
        inputs, names = self._inputs, names_of(x)
        if inputs is None or inputs.names != names:
            inputs = self._found(names)
        folder, failed = self._new_folder(), True
        try:
            self._run(inputs, Values(x, self._cores), folder)
            figures, failed = self._read(folder), False
        except CallFailed as failure:
            kept = f"\nIts folder is {folder}, on {socket.gethostname()}" * (self._keep != "none")
            raise type(failure)(f"{failure}{kept}") from None
        finally:
            if self._keep == "none" or (self._keep == "failed" and not failed):
                shutil.rmtree(folder, ignore_errors=True)
        if isinstance(x, Mapping):  # Many programs repeat their input.
            figures = {name: v for name, v in figures.items() if name == "cost" or name not in x}
        return figures if len(figures) > 1 else figures["cost"]

    def _check(self, names: Names) -> None:
        """Refuse what cannot work on this host. From now on, the templates stay as they are."""
        self._inputs = self._found(names if isinstance(names, int) else list(names))
        self._new_folder().rmdir()
        if children.lacks_cores(self._cores):
            raise InputError(
                f"a call takes {self._cores} cores, and SLURM gives this rank on "
                f"{socket.gethostname()} fewer; ask for --cpus-per-task={self._cores}"
            )

    def _text(self) -> str:
        contents = dict.fromkeys(self._templates, b"")
        for name, source in self._templates.items():
            with contextlib.suppress(OSError):  # `_check` says so.
                contents[name] = (self._home / source).read_bytes()
        pattern = self._pattern and self._pattern.pattern
        return repr((self._words, contents, sorted(self._files), self._output, pattern))

    def _data(self) -> Any:
        return self._home, self._files, self._cores, self._env

    def _found(self, names: Names) -> Inputs:
        inputs = Inputs(self._words, self._templates, self._files, self._output, self._home, names)
        inputs.program(self._environment().get("PATH"))
        return inputs

    def _environment(self) -> dict[str, str]:
        # The processes of an MPI job fill the cores already.
        is_job = any(_MPI_LAUNCHER.fullmatch(Path(word).name) for word in self._words)
        return children.environment(self._cores, 1 if is_job else self._cores) | self._env

    def _new_folder(self) -> Path:
        parent, host = self._folder or Path(tempfile.gettempdir()), socket.gethostname()
        try:
            parent.mkdir(parents=True, exist_ok=True)
            return Path(tempfile.mkdtemp(prefix="skerry-call-", dir=parent))
        except OSError as error:
            raise InputError(
                f"cannot make a call's folder in {parent} on {host}: {error.strerror}"
            ) from None

    def _run(self, inputs: Inputs, values: Values, folder: Path) -> None:
        environment = self._environment() | {"PWD": str(folder)}
        words = [inputs.program(environment.get("PATH"), values), *inputs.arguments(values)]
        name, before = Path(words[0]).name, inputs.stamps()
        try:
            inputs.write(folder, values)
            record = {"x": values.point, "arguments": words}
            (folder / _RECORD).write_text(json.dumps(record, default=str) + "\n")
            # Files and not pipes, which a process that the program leaves behind would keep open.
            with (
                (folder / _STDOUT).open("wb") as stdout,
                (folder / _STDERR).open("wb") as stderr,
                children.unbound(self._cores),
            ):
                streams: dict[str, Any] = {"stdout": stdout, "stderr": stderr}
                status = subprocess.call(
                    words, stdin=subprocess.DEVNULL, cwd=folder, env=environment, **streams
                )
        except (OSError, ValueError) as error:
            raise CallFailed(f"cannot run {name}: {_why(error, words[0])}") from None
        if status:
            said = _ending(folder / _STDERR, "standard error")
            said = said or _ending(folder / _STDOUT, "standard output")
            raise CallFailed(f"{name} {_fate(status)}{said}")
        for path, stamp in inputs.stamps().items():
            if stamp != before[path]:
                raise CallFailed(
                    f"{path} changed during a call, and all calls share it. If {name} writes it, "
                    "move it away, so that each call makes its own; or make it a template"
                )

    def _read(self, folder: Path) -> Figures:
        path = folder / (self._output or _STDOUT)
        place = self._output or "standard output"
        try:
            return figures_in(path, self._pattern)
        except OSError as error:
            problem = f"cannot read its output file {place}: {error.strerror}"
            problem += _ending(folder / _STDOUT, "standard output")
            remedy = "It must write that file into its working folder"
        except Unreadable as error:
            problem = f"no cost in its {'file ' * bool(self._output)}{place}: {error}"
            problem += _ending(path, place)
            remedy = (
                'Print a line such as "cost = 1.2", or say where it is with pattern= or output='
            )
            if self._pattern:
                remedy = "The pattern must match the words before the cost, or have it as a group"
        problem += _ending(folder / _STDERR, "standard error")
        name = Path(self._words[0]).name
        raise NoNumber(f"{name} ended with status 0, but {problem}\n{remedy}")


def _words(arguments: Any) -> list[str]:
    if isinstance(arguments, str):
        try:
            words = shlex.split(arguments)
        except ValueError as error:
            raise InputError(f"cannot split the command {arguments!r}: {error}") from None
        for word in filter(_SHELL_SYNTAX.fullmatch, words):
            raise InputError(
                f"a Command has no shell, so {word} would be a plain argument. Give a list if you "
                'mean that; or start a shell: ["sh", "-c", "./program < input.txt"]'
            )
    else:
        items = arguments if isinstance(arguments, Iterable) else [arguments]
        words = [str(w) if isinstance(w, int | float) else _path(w, "an argument") for w in items]
    if not words or not words[0]:
        raise InputError('a Command needs a program: Command("./simulate --rate {rate}")')
    return words


def _path(value: Any, what: str) -> str:
    if not isinstance(value, str | os.PathLike) or "\0" in (text := os.fsdecode(value)):
        raise InputError(f"{what} of a Command must be a text or a path, not {value!r:.60}")
    return text


def _inside(value: Any, what: str) -> str:
    name = os.path.normpath(_path(value, what))
    if name.partition("/")[0] in ("", ".", "..", _STDOUT, _STDERR, _RECORD):
        raise InputError(f"{what} needs a free name inside the call's own folder, not {name!r}")
    return name


def _by_name(paths: Any, what: str) -> dict[str, str]:
    """From the name in a call's folder to the user's path."""
    if isinstance(paths, Mapping):
        pairs = list(paths.items())
    else:
        several = isinstance(paths, Iterable) and not isinstance(paths, str)
        pairs = [(Path(_path(each, what)).name, each) for each in (paths if several else [paths])]
    named = {_inside(name, what): _path(source, what) for name, source in pairs}
    if len(named) < len(pairs):
        raise InputError(f"two paths in {what} have one name; give a dict from name to path")
    return named


def _fate(status: int) -> str:
    if status > 0:
        return f"ended with status {status}"
    return f"was ended by signal {-status} ({signal.strsignal(-status)})"


def _why(error: Exception, program: str) -> str:
    if not isinstance(error, OSError):
        return str(error)
    hints = {
        errno.ENOEXEC: "; a script needs a first line such as #!/bin/sh",
        errno.ENOENT: "; check the interpreter that its first line names",
        errno.E2BIG: "; pass the values in a template",
    }
    is_program = error.filename == program
    return f"{error.strerror}{hints.get(error.errno or 0, '')}" if is_program else str(error)


def _ending(path: Path, what: str) -> str:
    return (text := tail(path)) and f"\nThe end of its {what}:\n{text}"
