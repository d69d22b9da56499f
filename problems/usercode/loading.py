"""The objectives, methods and planners that the user has named in this launch.

A result file holds only their names and hashes. Opening it never runs them: whoever resumes the
run names them again.
"""

import contextlib
import hashlib
import inspect
import os
import re
from collections.abc import Iterator, Mapping
from contextvars import ContextVar
from pathlib import Path
from types import MappingProxyType, ModuleType
from typing import Any, NamedTuple

from problems.errors import InputError, UserCodeFailed, unknown
from problems.usercode.importing import import_file
from problems.usercode.source import source_of

PROBLEM = "problem"
"""The key of the user's problem. Methods and planners go by their own names."""
IN_MEMORY = "python"
"""Stands for the file of an object that was passed to the API."""

_REFERENCE = re.compile(rf"(?:.+?\.py|{IN_MEMORY}):\w+")
_named: ContextVar[Mapping[str, Any]] = ContextVar("named", default=MappingProxyType({}))
"""Each thread may be solving a problem of its own."""


class Code(NamedTuple):
    value: Any
    hashes: dict[str, str]
    """Of its `source`, and of its `file` if the user named one."""
    folder: Path | None = None
    """Where its file went with `os.chdir`, and where it therefore expects to be called."""


def is_code(text: str) -> bool:
    return bool(_REFERENCE.fullmatch(text))


def split_reference(word: str) -> tuple[str, str]:
    """`FILE.py:NAME` at the start of a word, or else nothing; and the rest."""
    found = _REFERENCE.match(word)
    return (found[0], word[found.end() :]) if found else ("", word)


def key_of(reference: str) -> str:
    return reference.rpartition(":")[2]


def reference_to(value: Any) -> str:
    function = getattr(value, "objective", value)
    name = getattr(function, "__name__", type(function).__name__)
    return f"{IN_MEMORY}:{re.sub(r'[^0-9A-Za-z_]', '', name)}"


def code_of(value: Any) -> Code:
    return Code(value, {"source": _hash("".join(map(source_of, functions_of(value))).encode())})


def functions_of(value: Any) -> list[Any]:
    """A problem's objective and any functions for its constraints; or a method or planner."""
    groups = (getattr(value, name, None) for name in ("constraints", "equalities"))
    others = (each for group in groups if isinstance(group, tuple) for each in group)
    return [value.objective, *filter(callable, others)] if hasattr(value, "objective") else [value]


def load(reference: str, modules: dict[Path, Any], stubs: Path) -> Code:
    """Run the file, unless it is among `modules`, and take the name from it. See `import_file`."""
    file, _, name = reference.rpartition(":")
    if not is_code(reference) or file == IN_MEMORY:
        raise InputError(f"write FILE.py:NAME, not {reference!r}")
    path = Path(file).resolve()
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {file}: {error.strerror}") from None
    if path not in modules:
        modules[path] = _run(path, content, stubs)
    module, folder = modules[path]
    names = vars(module)
    if name not in names:
        public = [
            key for key, value in names.items() if key[0] != "_" and not inspect.ismodule(value)
        ]
        raise InputError(f"{file}: {unknown('name', name, public)}")
    return Code(names[name], code_of(names[name]).hashes | {"file": _hash(content)}, folder)


def has_changed(stored: Mapping[str, str], now: Mapping[str, str]) -> bool:
    return any(stored[part] != now[part] for part in stored.keys() & now.keys())


@contextlib.contextmanager
def naming(code: Mapping[str, Code]) -> Iterator[None]:
    token = _named.set({**_named.get(), **{key: each.value for key, each in code.items()}})
    try:
        yield
    finally:
        _named.reset(token)


def named(reference: str) -> Any:
    if key_of(reference) not in _named.get():
        raise InputError(f"{reference} is your own code, and has to be named again here")
    return _named.get()[key_of(reference)]


def _run(path: Path, content: bytes, stubs: Path) -> tuple[ModuleType, Path | None]:
    """The module, and the working folder if it has chosen one."""
    home = Path.cwd()
    try:
        return import_file(path, content, stubs), None if Path.cwd() == home else Path.cwd()
    except InputError as error:
        raise InputError(f"{path.name}: {error}") from None
    except (Exception, SystemExit) as error:
        raise UserCodeFailed.by(error) from None
    finally:
        os.chdir(home)


def _hash(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
