"""One writer per result file."""

import contextlib
import fcntl
import os
import socket
import threading
import time
from collections.abc import Callable
from pathlib import Path

from jobs.resultfile.stale import afresh

_TOUCH_SECONDS = 2.0
_STALE_SECONDS = 10.0
_LEASE_SECONDS = 120.0
"""An NFS server keeps the flock of a client that has died for its lease, usually 90 s."""
_DYING_SECONDS = 1.0
"""A launcher may return before the ranks that it has killed are gone."""
_WORST_SKEW_SECONDS = 3600.0

_first_seen: dict[Path, tuple[tuple[int, int], float]] = {}
"""Each lock's stamp, and when this process first saw it so."""


class Busy(OSError):
    """Another job writes the file."""


class WriterLock:
    """A file beside the result that names its writer, and that a kill releases.

    Whoever creates the file holds the lock, and a newcomer removes one whose writer has died.
    `flock` shows that the writer lives. Some parallel file systems have none, or one that sees a
    single node, so the writer also touches the file, and a newcomer watches for that. There,
    a lock can be taken from a suspended writer or a rival newcomer: ask `is_held` before writing.

    Nodes' clocks differ, so only a change of the file's time counts, and never its age.
    """

    def __init__(self, result: Path, patient: bool = True) -> None:
        """If `patient`, wait out the flock of a writer that shows no life."""
        self._path = _lock_path(result)
        self._descriptor = afresh(lambda: self._acquire(patient))
        self._released = threading.Event()
        self._toucher = threading.Thread(target=self._keep_touching, daemon=True)
        self._toucher.start()
        self._sign()  # Only now: a slow disk must not make the new lock look stale.

    def is_held(self) -> bool:
        """False once the lock's file, or its folder, has been removed."""
        return _still_named(self._descriptor, self._path)

    def release(self) -> None:
        self._released.set()
        self._toucher.join()  # Or it might touch the next file that gets the descriptor's number.
        if self.is_held():
            with contextlib.suppress(OSError):
                afresh(self._path.unlink)
        with contextlib.suppress(OSError):  # NFS reports here that the file is gone.
            os.close(self._descriptor)

    def _acquire(self, patient: bool) -> int:
        while True:
            try:
                descriptor = os.open(self._path, os.O_RDWR | os.O_CREAT | os.O_EXCL, 0o666)
            except FileExistsError:
                with contextlib.suppress(FileNotFoundError):  # Its holder has just left.
                    _remove_stale(self._path, patient)
            else:
                _try_flock(descriptor)
                return descriptor

    def _sign(self) -> None:
        owner = f"process {os.getpid()} on {socket.gethostname()}\n"
        with contextlib.suppress(OSError):  # A full disk is for the result's writer to report.
            os.write(self._descriptor, owner.encode())
            os.fsync(self._descriptor)

    def _keep_touching(self) -> None:
        while not self._released.wait(_TOUCH_SECONDS):
            with contextlib.suppress(OSError):
                os.utime(self._descriptor)


def is_being_written(result: Path) -> bool:
    """A look that takes no lock, and so cannot turn away a job that is starting."""
    path = _lock_path(result)
    try:
        owner = afresh(lambda: path.read_text(errors="replace")).strip()
        age = abs(time.time() - _stamp(path)[1] / 1e9)
        if not _may_be_alive(owner) or age > _WORST_SKEW_SECONDS:
            return False
        # An old time may come from a clock that differs from ours.
        return age < _STALE_SECONDS or _shows_life(path, _STALE_SECONDS / 2)
    except OSError:
        return False


def _lock_path(result: Path) -> Path:
    return result.with_name(f".{result.name}.lock")


def _remove_stale(path: Path, patient: bool) -> None:
    """Raises Busy if its writer lives."""
    with os.fdopen(os.open(path, os.O_RDWR | os.O_NOFOLLOW), "rb") as file:
        owner = file.read(1024).decode(errors="replace").strip()

        def is_free() -> bool:
            return _try_flock(file.fileno())

        def comes_free() -> bool:
            remote = owner.rpartition(" on ")[2] != socket.gethostname()
            seconds = _LEASE_SECONDS if remote else _DYING_SECONDS
            return patient and not _shows_life(path, seconds, unless=is_free) and is_free()

        # An unsigned lock may be so new that its maker has yet to take the flock.
        if (
            (not owner and _shows_life(path, _STALE_SECONDS))
            or not (is_free() or comes_free())
            or (_may_be_alive(owner) and _shows_life(path, _STALE_SECONDS))
        ):
            raise Busy(f"another job is writing it ({owner or 'just starting'})")
        if _still_named(file.fileno(), path):
            path.unlink()


def _shows_life(path: Path, seconds: float, unless: Callable[[], bool] = lambda: False) -> bool:
    """Whether the lock changes within `seconds` of first being seen as it is now."""
    stamp, since = _sighting(path)
    others_noted = False
    while time.monotonic() < since + seconds and not unless():
        time.sleep(0.2)
        if _stamp(path) != stamp:
            return True
        if not others_noted and time.monotonic() > since + 1.5 * _TOUCH_SECONDS:
            # A killed study leaves many locks, and one wait should do for them all.
            others_noted = True
            for other in path.parent.glob(".*.lock"):
                with contextlib.suppress(OSError):
                    _sighting(other)
    return False


def _sighting(path: Path) -> tuple[tuple[int, int], float]:
    stamp = _stamp(path)
    if path not in _first_seen or _first_seen[path][0] != stamp:
        _first_seen[path] = stamp, time.monotonic()
    return _first_seen[path]


def _try_flock(descriptor: int) -> bool:
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    except OSError:
        pass  # This file system has no locks.
    return True


def _still_named(descriptor: int, path: Path) -> bool:
    try:
        return afresh(lambda: os.path.samestat(os.fstat(descriptor), path.stat()))
    except OSError:
        return False


def _stamp(path: Path) -> tuple[int, int]:
    """The lock's inode, and when it was touched."""
    # NFS refreshes a file's times only when it is opened.
    with afresh(lambda: path.open("rb")) as file:
        status = os.fstat(file.fileno())
    return status.st_ino, status.st_mtime_ns


def _may_be_alive(owner: str) -> bool:
    match owner.split():
        case ["process", pid, "on", host] if pid.isdecimal():
            return host != socket.gethostname() or _runs_here(int(pid))
    return False


def _runs_here(pid: int) -> bool:
    try:
        os.kill(pid, 0)
    except ProcessLookupError:
        return False
    except PermissionError:
        pass  # Another user's.
    return True
