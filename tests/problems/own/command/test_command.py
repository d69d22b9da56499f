import json
import re
import socket
import sys
from pathlib import Path

import numpy as np
import pytest

from problems.errors import CallFailed
from problems.usercode.fingerprint import fingerprint
from problems.usercode.source import source_of, text_of
from skerry import Command, InputError

pytestmark = pytest.mark.usefixtures("home")
HOST = re.escape(socket.gethostname())


def script(path, text):
    path.parent.mkdir(exist_ok=True)
    path.write_text(f"#!/bin/sh\n{text}\n")
    path.chmod(0o755)


@pytest.fixture
def received(home):
    """The arguments that a program really gets."""
    script(home / "show", f'printf "%s\\0" "$@" > {home}/got; echo 0')

    def received(words, x, **options):
        line = f"./show {words}" if isinstance(words, str) else ["./show", *words]
        Command(line, **options)(x)
        return (home / "got").read_text().split("\0")[:-1]

    return received


def test_values_keep_all_digits_and_stay_text(received, home):
    nasty = "a b; touch hacked $(id) 'q' {rate}"
    x = {"rate": 0.1 + 0.2, "n": 3, "kind": nasty}
    got = received("--rate={rate} -n {n} {kind} 'two words'", x)
    assert got == ["--rate=0.30000000000000004", "-n", "3", nasty, "two words"]


def test_without_placeholders_the_values_come_last(received):
    assert received(["-j", "{cores}"], {"b": 1e-9, "a": "up"}) == ["-j", "1", "1e-09", "up"]
    assert received([7], np.array([2, 0, 1])) == ["7", "2", "0", "1"]


def test_an_array_goes_in_whole_or_by_coordinate(received):
    got = received(["{x}", "at {x:.1f}", "{x1:03d}", "{x0:8.2E}"], np.array([0.25, 2.0]))
    assert got == ["0.25", "2.0", "at 0.2 2.0", "002", "2.50E-01"]


def test_other_braces_survive(received):
    words = ['{"a":{n}}', "{n:n for n in m} {} {other} ${n}", "f'{{n}}' {{other}}"]
    assert received(words, {"n": 4}) == ['{"a":4}', words[1], "f'{n}' {{other}}"]


def test_templates_are_filled_in_and_otherwise_kept_byte_for_byte(home):
    (home / "cases").mkdir()
    (home / "cases/in.txt").write_bytes(b"\xe9 &run {\r\ncost = {a}\r\n")
    (home / "b.tpl").write_text("b = {b}")
    templates = {"in.txt": "cases/in.txt", "system/b": home / "b.tpl"}
    command = Command("cat cases/in.txt system/b", template=templates, folder="calls", keep="all")
    assert command({"a": 1.5, "b": 2}) == 1.5
    [folder] = (home / "calls").iterdir()
    assert (folder / "skerry.out").read_bytes() == b"\xe9 &run {\r\ncost = 1.5\r\nb = 2"
    assert json.loads((folder / "skerry.json").read_text())["x"] == {"a": 1.5, "b": 2}


def test_a_template_may_be_the_program_and_stays_as_it_was_checked(home):
    script(home / "run.sh", "echo {x0}")
    command = Command("./run.sh", template="run.sh")
    command._check(1)
    script(home / "run.sh", "echo 7")
    assert command([2.0]) == 2


def test_relative_paths_count_from_where_the_command_was_made(home, monkeypatch):
    (home / "helper.py").write_text("FIVE = 5")
    (home / "sim.py").write_text(
        "import sys, helper\n"
        "paths = sys.argv[1].partition('=')[2], sys.argv[2], 'data/a'\n"
        "print(helper.FIVE + sum(float(open(path).read()) for path in paths))"
    )
    (home / "data").mkdir()
    (home / "data/a").write_text("10")
    (home / "b").write_text("100")
    words = [sys.executable, "sim.py", f"--b=../{home.name}/b", "data/{name}"]
    command = Command(words, files="data")
    monkeypatch.chdir("/")
    assert command({"name": "a"}) == 125
    assert (home / "data/a").exists()


def test_an_old_output_file_is_neither_read_nor_written(home):
    (home / "out.txt").write_text("99")
    assert Command(["sh", "-c", "echo {x} > $0", "./out.txt"], output="out.txt")([1]) == 1
    assert (home / "out.txt").read_text() == "99"


def test_writing_to_a_file_that_all_calls_share_is_a_failure(home):
    (home / "mesh.tmp").write_text("of an earlier try")
    with pytest.raises(CallFailed, match=r"mesh\.tmp changed during a call"):
        Command(["sh", "-c", "echo {x} > $0; cat $0", "mesh.tmp"])([1])


@pytest.mark.parametrize(("keep", "left"), [("failed", 1), ("all", 3), ("none", 0)])
def test_each_call_has_a_new_folder(home, keep, left):
    command = Command(["sh", "-c", "mkdir mine && echo 1 && exit $0"], folder="a/b", keep=keep)
    command._check(1)
    assert command([0]) == command([0]) == 1
    with pytest.raises(CallFailed) as caught:
        command([1])
    assert len(list(home.glob("a/b/*"))) == left
    assert ("Its folder is" in str(caught.value)) == bool(left)


@pytest.mark.parametrize(
    ("ending", "said"),
    [("exit 3", "ended with status 3"), ("kill -SEGV $$", r"signal 11 \(Segmentation fault\)")],
)
def test_a_failure_shows_its_cause_the_last_errors_and_the_folder(home, ending, said):
    script(home / "sim", f"seq 1000 >&2; echo diverged >&2; echo 1; {ending}")
    with pytest.raises(CallFailed, match=rf"(?s)^sim .*{said}.*1000\n    diverged\n") as caught:
        Command("./sim")([1])
    assert "\n    900\n" not in str(caught.value)
    folder = re.search(rf"Its folder is (.+), on {HOST}$", str(caught.value))[1]
    assert Path(folder, "skerry.err").read_text().startswith("1\n2\n")


@pytest.mark.parametrize(
    ("text", "hint"), [("echo 1", "needs a first line"), ("#!/no/such", "check the interpreter")]
)
def test_a_script_that_cannot_start_gets_a_hint(home, text, hint):
    (home / "sim").write_text(text)
    (home / "sim").chmod(0o755)
    with pytest.raises(CallFailed, match=f"cannot run sim: .*{hint}"):
        Command("./sim")([1])


def test_a_program_that_reads_its_input_does_not_wait():
    assert Command(["sh", "-c", "cat; echo $0"])([2]) == 2


def test_cores_set_the_threads_and_env_overrules_them(monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "7")
    monkeypatch.delenv("MKL_NUM_THREADS", raising=False)
    words = ["sh", "-c", "echo $OMP_NUM_THREADS${MKL_NUM_THREADS}{cores}"]
    assert Command(words)([0]) == 711
    assert Command(words, cores=3)([0]) == 333
    assert Command(words, cores=3, env={"MKL_NUM_THREADS": 2})([0]) == 323


@pytest.mark.parametrize(
    ("line", "options", "names", "message"),
    [
        ("no-such-program", {}, 1, f"'no-such-program' is not on the PATH of {HOST}$"),
        ("plain.txt", {}, 1, r"write \./plain\.txt"),
        (["echo 1"], {}, 1, "an item of its own"),
        ("./missing", {}, 1, f"missing is not on {HOST}"),
        ("./plain.txt", {}, 1, f"not executable on {HOST}"),
        ("echo", {"template": "gone.txt"}, 1, rf"template .*gone\.txt on {HOST}: No such file"),
        ("echo", {"files": ["gone"]}, 1, f"gone, among the files, is not on {HOST}"),
        ("echo", {"folder": "plain.txt/calls"}, 1, f"cannot make a call's folder .* on {HOST}"),
        ("echo {x1} {x2}", {}, 2, r"has \{x2\}, but the last coordinate is x1"),
        ("echo {x0}", {}, 3, "never get x1, x2"),
        ("echo {x[0]}", {}, 1, "did you mean 'x0'"),
        ("echo --rate={rat}", {}, ["rate"], "did you mean 'rate'"),
        ("echo {x}", {}, ["rate"], "unknown parameter 'x'"),
        ("echo {n}", {}, ["rate", "n"], "never get rate"),
        ("echo", {"template": "plain.txt"}, ["rate"], "never get rate.*is called rat$"),
    ],
)
def test_what_cannot_work_is_refused_before_any_call(home, line, options, names, message):
    (home / "plain.txt").write_text("a = {rat}, b = {{rate}}")
    command = Command(line, **options)
    with pytest.raises(InputError, match=message):
        command._check(names)


@pytest.mark.parametrize(
    ("line", "options", "message"),
    [
        ("", {}, "needs a program"),
        ("sim 'open", {}, "No closing quotation"),
        ("sim < in.txt", {}, "has no shell"),
        (["sim", None], {}, "must be a text or a path, not None"),
        (print, {}, "must be a text or a path"),
        ("sim", {"output": "/tmp/out"}, "inside the call's own folder"),
        ("sim", {"output": "a/../../out"}, "inside the call's own folder"),
        ("sim", {"output": "case/out", "files": "case"}, "all calls would write case/out"),
        ("sim", {"template": {"case/in": "t"}, "files": "case"}, "all calls would write case/in"),
        ("sim", {"template": ["a/in", "b/in"]}, "have one name"),
        ("sim", {"pattern": "("}, "no regular expression"),
        ("sim", {"pattern": "(a)(b)"}, "has 2 groups"),
        ("sim", {"keep": "fail"}, "did you mean 'failed'"),
        ("sim", {"keep": "all"}, "say where"),
        ("sim", {"cores": 0}, "at least 1"),
        ("sim", {"cores": 1.5}, "whole number"),
        ("sim", {"env": ["A=1"]}, "must be a dict"),
    ],
)
def test_bad_arguments_get_a_message(line, options, message):
    with pytest.raises(InputError, match=message):
        Command(line, **options)


@pytest.mark.parametrize("mark", [source_of, text_of, fingerprint])
def test_the_command_line_and_the_template_count_as_code(home, mark, monkeypatch):
    (home / "in.txt").write_text("{x}")
    first = mark(Command("cat in.txt", template="in.txt"))
    assert mark(Command("tac in.txt", template="in.txt")) != first
    assert mark(Command("cat in.txt", template="in.txt", pattern="=")) != first

    class NextRelease(Command):
        def __call__(self, x):
            return super().__call__(x)

    same = NextRelease(["cat", "in.txt"], template=["in.txt"], folder="elsewhere", keep="all")
    same._check(1)
    assert mark(same) == first
    (home / "in.txt").write_text("{x}0")
    assert mark(same) != first
