import tempfile

import pytest


@pytest.fixture
def home(tmp_path, monkeypatch):
    """The working folder. Calls go into its `scratch`."""
    (tmp_path / "scratch").mkdir()
    monkeypatch.setenv("TMPDIR", str(tmp_path / "scratch"))
    monkeypatch.setattr(tempfile, "tempdir", None)
    monkeypatch.chdir(tmp_path)
    return tmp_path
