"""Checkpoints that take long, as those of a thousand workers do."""

import time
from types import SimpleNamespace

import pytest

import skerry
from jobs.resultfile import layout


@pytest.fixture
def written(monkeypatch):
    """By the saver's clock, each checkpoint takes 100 s. Holds one entry for each."""
    checkpoints, write = [], layout.write_checkpoint
    clock = SimpleNamespace(monotonic=lambda: time.monotonic() + 100 * len(checkpoints))
    monkeypatch.setattr("jobs.run.save.time", clock)
    monkeypatch.setattr(layout, "write_checkpoint", lambda *w: checkpoints.append(write(*w)))
    return checkpoints


def solve(out):
    limits = {"workers": 1, "work": 500, "deterministic": True, "checkpoint_every": 1e-6}
    return skerry.solve("tsp", "uniform:60", solver="clk", out=out, **limits)


def test_they_space_themselves(written, tmp_path):
    solve(tmp_path / "run.h5")
    assert len(written) == 3  # Before the search, one during it, and the result.


def test_a_job_is_told_if_they_come_near_slurms_warning(written, monkeypatch, tmp_path):
    monkeypatch.setenv("SKERRY_WARNING_SECONDS", "120")
    with pytest.warns(RuntimeWarning, match="takes 100 s, and SLURM warns only 120 s ahead"):
        solve(tmp_path / "run.h5")
