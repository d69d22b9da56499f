"""Where compiled kernels are kept, and under which key."""

import functools
import hashlib
import os
import re
import tempfile
from collections.abc import Iterator
from pathlib import Path

_ROOT = Path(__file__).resolve().parent.parent
_IMPORT = re.compile(
    rb"^from ((?:hpc|problems|solvers)[\w.]*) import (\([^)]*\)|.*)", flags=re.MULTILINE
)


@functools.cache
def cache_folder() -> Path:
    """The first of the usual places that this user can write to."""
    for folder in _usual_places():
        try:
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        # Cached kernels are code, so never load them from a folder that another user made.
        if folder.stat().st_uid == os.getuid():
            return folder
    return Path(tempfile.mkdtemp(prefix="skerry-"))


def _usual_places() -> Iterator[Path]:
    if chosen := os.environ.get("SKERRY_CACHE_DIR"):
        yield Path(chosen)
    for variable in ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME"):
        if parent := os.environ.get(variable):
            yield Path(parent, "skerry")
    if home := os.environ.get("HOME"):
        yield Path(home, ".cache", "skerry")
    yield Path(tempfile.gettempdir(), f"skerry-{os.getuid()}")


@functools.cache
def source_key(source: Path) -> str:
    """A hash of a file and of every project file that it imports, however indirectly.

    numba looks only at the kernel's own file, and would serve stale code when a callee changes.
    """
    seen, queue = {source}, [source]
    while queue:
        unseen = _imported_by(queue.pop()) - seen
        seen |= unseen
        queue += unseen
    digest = hashlib.sha256(os.environ.get("NUMBA_BOUNDSCHECK", "").encode())
    for path in sorted(seen):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


@functools.cache
def _imported_by(source: Path) -> frozenset[Path]:
    files = set()
    for module, names in _IMPORT.findall(source.read_bytes()):
        stem = _ROOT.joinpath(*module.decode().split("."))
        files.add(stem.with_suffix(".py"))
        files.update(stem / f"{name}.py" for name in re.findall(r"\w+", names.decode()))
    return frozenset(path for path in files if path.is_file())
