"""Importing a user's file, so that it clashes with nothing and child processes find it too.

The file's folder becomes a package with a private name. So `problems.py` there hides nothing of
ours, and the user's own files still get it when they write `import problems`.
"""

import builtins
import contextlib
import hashlib
import importlib
import importlib.util
import os
import sys
from pathlib import Path
from types import ModuleType
from typing import Any

_HOME = Path(__file__).resolve().parents[2]
_OURS = ("jobs", "slurm", "solvers", "problems", "hpc")
_OUR_FOLDERS = tuple(f"{_HOME / name}/" for name in (*_OURS, "skerry"))
_STUB = f"from {__name__} import adopt\n\n__path__ = adopt({{!r}})\n"


def import_file(path: Path, content: bytes, stubs: Path) -> ModuleType:
    """Run `content` anew as the module in `path`. `stubs` is a folder that may be written to."""
    package = _package_of(folder := str(path.parent))
    if package not in sys.modules:
        sys.modules[package] = ModuleType(package)
        sys.modules[package].__path__ = adopt(folder)
    _leave_stub(stubs / f"{package}.py", _STUB.format(folder))
    name = f"{package}.{path.stem}"
    spec = importlib.util.spec_from_file_location(name, path)
    assert spec is not None
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    exec(compile(content, path, "exec"), vars(module))
    return module


def adopt(folder: str) -> list[str]:
    """Let the folder's files import each other. Returns the package's `__path__`."""
    if folder not in sys.path:
        sys.path.append(folder)  # Last, so that it hides nothing.
    present = {name for name in _OURS for end in ("", ".py") if Path(folder, name + end).exists()}
    if present and Path(folder) != _HOME:
        _redirect(folder, present)
    return [folder]


def _package_of(folder: str) -> str:
    return f"_skerry_user_{hashlib.sha256(os.fsencode(folder)).hexdigest()[:12]}"


def _leave_stub(stub: Path, text: str) -> None:
    """A spawned process, such as joblib's, inherits `sys.path`, and imports a function by name."""
    with contextlib.suppress(OSError):  # Only such processes would miss it.
        if not stub.exists():
            stub.parent.mkdir(parents=True, exist_ok=True)
            (draft := stub.with_suffix(f".{os.urandom(8).hex()}")).write_text(text)
            draft.replace(stub)
    if str(stub.parent) not in sys.path:
        sys.path.append(str(stub.parent))


def _redirect(folder: str, names: set[str]) -> None:
    usual, package = builtins.__import__, _package_of(folder)

    def redirected(
        name: str, globals: Any = None, locals: Any = None, fromlist: Any = (), level: int = 0
    ) -> ModuleType:
        top = name.partition(".")[0]
        if top in names and not level:
            importer = str((globals or {}).get("__file__"))
            if importer.startswith(f"{folder}/") and not importer.startswith(_OUR_FOLDERS):
                module = usual(f"{package}.{name}", globals, locals, fromlist)
                return module if fromlist else sys.modules[f"{package}.{top}"]
        return usual(name, globals, locals, fromlist, level)

    builtins.__import__ = redirected
