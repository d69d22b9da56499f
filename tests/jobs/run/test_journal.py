import pytest

import skerry
from tests import processes

KILLED = """
import os, pathlib, signal, time, skerry, jobs.run.save
jobs.run.save._CALLS_EVERY = 1e6

def cost(x):
    with open("calls", "a") as log:
        print(x.tolist(), file=log)
    if (count := len(pathlib.Path("calls").read_text().splitlines())) == 9:
        journal = pathlib.Path(".r.h5.calls")
        while not journal.exists() or len(journal.read_text().splitlines()) < 7:
            time.sleep(0.01)
        with journal.open("a") as file:
            file.write('["cut sh')
        os.kill(os.getpid(), signal.SIGKILL)
    time.sleep(0.011)
    return {"cost": x[0] ** 2, "mass": 3}

problem = skerry.Problem(cost, skerry.Box([1, 1], 5))
"""


@pytest.mark.launches
def test_calls_that_a_killed_run_had_not_saved_are_kept_and_counted(tmp_path):
    (tmp_path / "my.py").write_text(KILLED)
    words = ("solve", "my.py:problem", "--evaluations", 12, "--out", "r.h5", "--continue")
    with processes.start_skerry(*words, cwd=tmp_path) as job:
        job.finish()
    assert len(skerry.load(tmp_path / "r.h5").evaluations) == 1
    processes.skerry_json(*words, cwd=tmp_path)
    table = skerry.load(tmp_path / "r.h5").evaluations
    made = (tmp_path / "calls").read_text().splitlines()
    del made[8]  # The one that was under way.
    assert [str(list(x)) for x in table[["x0", "x1"]].tolist()] == made
    assert table["mass"].tolist() == [3] * 12
    assert not (tmp_path / ".r.h5.calls").exists()
