import shutil
import sys

import numpy as np
import pytest
from numba.core.errors import NumbaError

from hpc.jit import allocating_kernel, kernel
from jobs.run.own_code import load_all
from tests.processes import ROOT, run


def test_only_an_allocating_kernel_can_allocate():
    def total(n):
        return np.ones(n).sum()

    def first(n):
        return np.empty(n)[:0].size

    assert allocating_kernel(total)(3) == 3
    # Shows that numba still honours its private switch for reference counting.
    with pytest.raises(NumbaError, match="returning of array"):
        kernel(first)(3)


def test_a_changed_callee_in_another_file_is_compiled_anew(tmp_path):
    shutil.copytree(ROOT / "hpc", tmp_path / "hpc")
    callee = "from hpc.jit import inline\n@inline\ndef answer():\n    return {}\n"
    (tmp_path / "hpc/caller.py").write_text(
        "from hpc.callee import answer\nfrom hpc.jit import kernel\n"
        "@kernel\ndef ask():\n    return answer()\n"
    )
    program = (
        "from hpc.caller import ask\nfrom hpc.compiling import load_or_compile\n"
        "load_or_compile(ask, lambda: print('compiling'))\nprint(ask())"
    )

    def output():
        env = {"SKERRY_CACHE_DIR": str(tmp_path / "cache")}
        return run(sys.executable, "-Bc", program, cwd=tmp_path, env=env).stdout.split()

    (tmp_path / "hpc/callee.py").write_text(callee.format(1))
    assert output() == ["compiling", "1"]
    assert output() == ["1"]
    (tmp_path / "hpc/callee.py").write_text(callee.format(2))
    assert output() == ["compiling", "2"]


def test_processes_that_save_at_once_do_not_swap_their_code(tmp_path, monkeypatch):
    def same(x):
        return x

    monkeypatch.setattr("hpc.jit.cache_folder", lambda: tmp_path)
    kernel(same)(1.0)
    [index] = tmp_path.rglob("*.nbi")
    written_last = index.read_bytes()
    index.unlink()  # The other process has looked before there was one.
    kernel(same)(1)
    index.write_bytes(written_last)
    reloaded = kernel(same)
    assert reloaded(0.5) == 0.5
    assert reloaded.stats.cache_hits


def flip_a_bit(content):
    middle = len(content) // 2
    return content[:middle] + bytes([content[middle] ^ 1]) + content[middle + 1 :]


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize(
    "damage",
    [lambda old: b"", lambda old: old[:-20], lambda old: bytes(len(old)), flip_a_bit],
    ids=["emptied", "cut short", "zeroed", "one bit"],
)
def test_a_damaged_cache_file_is_compiled_anew_and_replaced(suffix, damage, tmp_path, monkeypatch):
    def double(x):
        return 2 * x

    monkeypatch.setattr("hpc.jit.cache_folder", lambda: tmp_path)
    kernel(double)(1)
    [file] = tmp_path.rglob(f"*.{suffix}")
    file.write_bytes(damage(file.read_bytes()))
    for is_cached in (False, True):
        again = kernel(double)
        assert (again(21), bool(again.stats.cache_hits)) == (42, is_cached)


def test_a_damaged_cache_of_the_users_own_function_is_compiled_anew(tmp_path, monkeypatch):
    monkeypatch.setattr("jobs.run.own_code.cache_folder", lambda: tmp_path)
    (tmp_path / "my.py").write_text("import numba\n@numba.njit(cache=True)\ndef f(x): return 2 * x")
    for _ in range(2):
        assert load_all({"f": f"{tmp_path}/my.py:f"})["f"].value(21) == 42
        [index] = tmp_path.rglob("*.nbi")
        index.write_bytes(b"")


@pytest.mark.parametrize("room", ["size=4k", "nr_inodes=8"])
def test_on_a_full_cache_disk_each_process_compiles_for_itself(room, tmp_path):
    mount = f'mount -t tmpfs -o {room} full "$SKERRY_CACHE_DIR" && exec "$@"'
    inside = ("unshare", "--map-root-user", "--mount", "sh", "-c", mount, "sh")
    env = {"SKERRY_CACHE_DIR": str(tmp_path)}
    if not shutil.which("unshare") or run(*inside, "true", env=env).returncode:
        pytest.skip("cannot mount a small disk here")
    program = (
        "from hpc.cache import cache_folder\nfrom hpc.compiling import load_or_compile\n"
        "from hpc.rng import below, stream\n"
        "import contextlib\nwith contextlib.suppress(OSError):\n"
        "    for name in '12345678': (cache_folder() / name).write_text('x')\n"
        "load_or_compile(lambda: print(below(stream(0, 0), 1), cache_folder()), lambda: None)"
    )
    done = run(*inside, sys.executable, "-c", program, env=env, cwd=ROOT)
    assert done.stdout.split() == ["0", str(tmp_path)], done.stderr


CHANGES_TO_NUMBA = {
    "array fields": """
from numba.core.datamodel import models
original = models.StructModel.__init__
def changed(self, manager, kind, members):
    original(self, manager, kind, members + [("flags", numba.intp)] * (members[0][0] == "meminfo"))
models.StructModel.__init__ = changed
""",
    "tuple order": """
from numba.core.datamodel import models
class Reversed(models.TupleModel):
    def get_data_type(self):
        return type(kind := super().get_data_type())(kind.elements[::-1])
numba.core.datamodel.default_manager.register(numba.types.NamedTuple, Reversed)
""",
    "a private option": "del numba.core.cpu._options_mixin.no_cfunc_wrapper",
    "a name": "del numba.core.imputils.lower_setattr_generic",
}


@pytest.mark.parametrize("change", CHANGES_TO_NUMBA.values(), ids=CHANGES_TO_NUMBA)
def test_a_numba_with_other_internals_gets_one_message(change, tmp_path):
    program = f"import numba\n{change}\nfrom skerry.__main__ import main\nmain()"
    command = ("solve", "lotsizing", "design:12", "--solver=portfolio", "--work=10")
    env = {"SKERRY_CACHE_DIR": str(tmp_path)}
    done = run(sys.executable, "-c", program, *command, env=env, cwd=tmp_path)
    assert (done.returncode, done.stdout) == (2, "")
    assert "Traceback" not in done.stderr
    assert "differs from the versions that Skerry knows" in done.stderr
