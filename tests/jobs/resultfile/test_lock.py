import errno
import fcntl
import os
import threading
import time

import pytest

from jobs.resultfile import lock
from jobs.resultfile.lock import Busy, WriterLock, is_being_written
from tests.processes import PATIENCE


@pytest.fixture(params=["flock", "no flock"])
def result(request, tmp_path, monkeypatch, steady):
    def unsupported(*arguments):
        raise OSError(errno.ENOSYS, "as on Lustre without the flock option")

    monkeypatch.setattr(lock, "_TOUCH_SECONDS", 0.05)
    if request.param == "no flock":
        monkeypatch.setattr(fcntl, "flock", unsupported)
    return tmp_path / "run.h5"


def test_a_second_writer_is_turned_away_until_the_first_leaves(result):
    first = WriterLock(result)
    assert is_being_written(result)
    with pytest.raises(Busy, match=f"process {os.getpid()}"):
        WriterLock(result)
    first.release()
    assert not is_being_written(result)
    WriterLock(result).release()
    assert list(result.parent.iterdir()) == []


def test_a_slow_disk_does_not_make_a_new_lock_look_stale(result, monkeypatch):
    monkeypatch.setattr(lock, "_STALE_SECONDS", 1.0)
    monkeypatch.setattr(os, "fsync", lambda descriptor: time.sleep(1.1))
    held = WriterLock(result)
    assert is_being_written(result)
    held.release()


def test_a_late_touch_does_not_strike_the_next_file_that_is_opened(result, monkeypatch):
    utime, begun, done = os.utime, threading.Event(), threading.Event()

    def late(descriptor):
        begun.set()
        time.sleep(0.1)
        utime(descriptor)
        done.set()

    (other := result.with_name("other")).touch()
    os.utime(other, (0, 0))
    monkeypatch.setattr(os, "utime", late)
    held = WriterLock(result)
    assert begun.wait(PATIENCE)
    held.release()
    with other.open():
        assert done.wait(PATIENCE)
    assert other.stat().st_mtime == 0


def test_a_lock_holds_before_it_is_signed(result, monkeypatch):
    monkeypatch.setattr(WriterLock, "_sign", lambda self: None)
    first = WriterLock(result)
    with pytest.raises(Busy, match="just starting"):
        WriterLock(result)
    first.release()


@pytest.mark.parametrize("owner", ["process 1 on another-node", ""])
def test_an_unseen_writer_counts_only_while_it_shows_life(result, owner, monkeypatch):
    (theirs := result.with_name(".run.h5.lock")).write_text(owner)
    with monkeypatch.context() as alive:
        alive.setattr(time, "sleep", lambda seconds: theirs.touch())
        with pytest.raises(Busy, match=owner or "just starting"):
            WriterLock(result)
    monkeypatch.setattr(lock, "_STALE_SECONDS", 0.5)
    taken = WriterLock(result)
    assert str(os.getpid()) in theirs.read_text()
    taken.release()


def test_a_frozen_writer_whose_lock_was_taken_finds_out(result, monkeypatch):
    monkeypatch.setattr(lock, "_try_flock", lambda descriptor: True)  # As between two nodes.
    monkeypatch.setattr(lock, "_STALE_SECONDS", 0)
    first, second = WriterLock(result), WriterLock(result)
    assert not first.is_held()
    first.release()
    assert second.is_held()
    second.release()
