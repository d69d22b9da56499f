import contextlib
import errno
import fcntl
import itertools
import os
import pathlib
import threading
import time

import pytest

import skerry
from jobs.resultfile import layout, lock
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


@contextlib.contextmanager
def writer_elsewhere(result, skew):
    """A live writer whose flock is not seen here, and whose clock is `skew` seconds ahead."""
    theirs, done = result.with_name(f".{result.name}.lock"), threading.Event()

    def touch():
        os.utime(theirs, (time.time() + skew,) * 2)

    def keep_touching():
        while not done.wait(0.05):
            touch()

    theirs.write_text("process 1 on another-node")
    touch()
    (toucher := threading.Thread(target=keep_touching)).start()
    try:
        yield theirs
    finally:
        done.set()
        toucher.join()


@pytest.mark.parametrize("skew", [-600, -15, 15, 600])
def test_a_clock_that_differs_steals_no_live_lock_and_keeps_no_dead_one(result, skew, monkeypatch):
    with writer_elsewhere(result, skew):
        assert is_being_written(result)
        with pytest.raises(Busy, match="another-node"):
            WriterLock(result)
    monkeypatch.setattr(lock, "_STALE_SECONDS", 0.1)
    assert not is_being_written(result)
    WriterLock(result).release()


def test_one_wait_does_for_all_the_locks_of_a_killed_study(result, monkeypatch):
    monkeypatch.setattr(lock, "_STALE_SECONDS", 0.5)
    for name in ("run.h5", "next.h5"):
        result.with_name(f".{name}.lock").write_text("process 1 on another-node")
    WriterLock(result).release()
    time.sleep(0.5)
    monkeypatch.setattr(time, "sleep", lambda seconds: pytest.fail("it waits again"))
    WriterLock(result.with_name("next.h5")).release()


def test_the_flock_of_a_dead_nfs_client_is_waited_out(tmp_path, monkeypatch):
    result = tmp_path / "run.h5"
    monkeypatch.setattr(lock, "_STALE_SECONDS", 0.1)
    (theirs := tmp_path / ".run.h5.lock").write_text("process 1 on another-node")
    with theirs.open() as lease:
        fcntl.flock(lease, fcntl.LOCK_EX)
        with pytest.raises(Busy):
            WriterLock(result, patient=False)
        with monkeypatch.context() as suspended:  # Such a writer renews its lease.
            suspended.setattr(lock, "_LEASE_SECONDS", 0.3)
            with pytest.raises(Busy):
                WriterLock(result)
        threading.Timer(0.5, fcntl.flock, (lease, fcntl.LOCK_UN)).start()
        WriterLock(result).release()


def stale_once(monkeypatch, owner, name, skipped=0):
    original, calls = getattr(owner, name), itertools.count()

    def flaky(*arguments, **keywords):
        if next(calls) == skipped:
            raise OSError(errno.ESTALE, os.strerror(errno.ESTALE))
        return original(*arguments, **keywords)

    monkeypatch.setattr(owner, name, flaky)


@pytest.mark.parametrize("skipped", range(3))
@pytest.mark.parametrize(
    "call",
    [(os, "open"), (os, "fstat"), (pathlib.Path, "stat"), (pathlib.Path, "unlink")],
    ids=lambda call: call[1],
)
def test_a_stale_handle_neither_stops_a_writer_nor_costs_it_the_lock(
    tmp_path, call, skipped, monkeypatch
):
    monkeypatch.setattr(lock, "_STALE_SECONDS", 0)
    (tmp_path / ".run.h5.lock").write_text("process 1 on another-node")
    with monkeypatch.context() as nfs:
        stale_once(nfs, *call, skipped)
        held = WriterLock(tmp_path / "run.h5")
        assert held.is_held()
        held.release()
    assert list(tmp_path.iterdir()) == []


def test_a_reader_whose_file_is_replaced_over_nfs_reads_the_new_one(tmp_path, monkeypatch):
    cost = skerry.solve("tsp", "uniform:20", work=1, out=tmp_path / "run.h5").cost
    stale_once(monkeypatch, layout, "read_result")
    assert skerry.load(tmp_path / "run.h5").cost == cost
