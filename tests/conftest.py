import gc
import os
from pathlib import Path

import pytest
from hypothesis import settings

from tests.hosts import hosts as hosts

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def data():
    """The folder of public instances beside the checkout."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the public instances (../shared/data) are not here")
    return folder


@pytest.fixture
def steady(monkeypatch):
    """Without the two long pauses that would count against a short time limit."""
    monkeypatch.setattr(os, "fsync", lambda descriptor: None)
    gc.disable()  # A pass over all that the earlier tests have compiled is slow.
    yield
    gc.enable()


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if "hosts" in item.fixturenames:
            item.add_marker(pytest.mark.slow)


def pytest_make_parametrize_id(val, argname):
    """Packed bytes hold the time, and every process must arrive at the same names."""
    return argname if isinstance(val, bytes) else None
