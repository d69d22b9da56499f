import json
import os
import pty
import subprocess
import sys

import pytest

from tests.processes import BIN, run, skerry, skerry_json

SMALL = ("tsp", "uniform:200", "--work", 50)


@pytest.mark.launches
def test_a_file_is_generated_solved_shown_and_checked(tmp_path):
    instance, out, tour = tmp_path / "é x.tsp", tmp_path / "run.h5", tmp_path / "best.tour"
    assert skerry("generate", "tsp", "clustered:300:4", "--out", instance).returncode == 0
    solve = ("solve", "tsp", instance, "--workers", 5, "--work", 100, "--seed", 7)
    result = skerry_json(*solve, "--out", out, "--solution", tour, ranks=3)

    assert sorted(result["solution"]) == list(range(1, 301))
    expected = {"problem": "tsp", "feasible": True, "stop_reason": "work", "ranks": 3}
    assert result.items() >= (expected | {"workers": 5, "seed": 7, "work": 500}).items()
    assert result["seconds"].keys() == {"compile", "setup", "search"}
    assert skerry_json("show", out) == result
    assert f"cost     {result['cost']}\n" in skerry("show", out).stdout
    assert skerry("check", "tsp", instance, tour).stdout == f"feasible, cost {result['cost']}\n"
    assert {path.name for path in tmp_path.iterdir()} == {instance.name, out.name, tour.name}


def test_check_names_what_is_wrong_and_exits_with_1(tmp_path):
    (tour := tmp_path / "bad.tour").write_text("1\n2\n2\n4\n5\n")
    done = skerry("check", "tsp", "uniform:5", tour)
    assert done.returncode == 1
    assert done.stdout.startswith("infeasible")
    assert len(done.stdout.splitlines()) > 1


def test_a_start_is_never_made_worse(tmp_path):
    tour = tmp_path / "good.tour"
    solve = ("solve", "tsp", "uniform:1000")
    good = skerry_json(*solve, "--work", 1000, "--solution", tour, cwd=tmp_path)
    again = skerry_json(*solve, "--work", 1, "--start", tour, cwd=tmp_path)
    assert again["cost"] <= good["cost"]
    assert good["out"] != again["out"]
    assert len(list((tmp_path / "results").glob("tsp-uniform-1000-*.h5"))) == 2


def test_an_existing_result_is_replaced_only_by_force(tmp_path):
    (out := tmp_path / "run.h5").write_text("precious")
    refused = skerry("solve", *SMALL, "--out", out)
    assert (refused.returncode, out.read_text()) == (2, "precious")
    assert skerry("solve", "tsp", "no-such.tsp", "--out", out, "--force").returncode == 2
    assert out.read_text() == "precious"
    assert skerry_json("solve", *SMALL, "--out", out, "--force")["feasible"]


def test_a_full_standard_output_costs_neither_the_result_nor_the_solution_file(tmp_path):
    solve = [BIN / "skerry", "solve", *map(str, SMALL), "--out=run.h5", "--solution=best.tour"]
    done = run("sh", "-c", '"$@" > /dev/full', "sh", *solve, cwd=tmp_path)
    assert done.returncode == 1
    assert done.stderr.endswith("cannot write to standard output: No space left on device\n")
    assert {path.name for path in tmp_path.iterdir()} == {"run.h5", "best.tour"}


BAD_INPUT = {
    "solve tspp uniform:9": "did you mean 'tsp'",
    "solve tsp missing.tsp": "missing.tsp",
    "solve tsp unifrom:9": "did you mean 'uniform'",
    "solve tsp uniform:9 --solver distlk": "did you mean 'distclk'",
    "solve tsp uniform:9 --solver distclk --set topolgy=ring": "did you mean 'topology'",
    "solve tsp uniform:9 --set topology": "KEY=VALUE",
    "solve tsp uniform:9 --time nan": "--time must be a finite number",
    "solve tsp uniform:9 --workers 0": "--workers must be at least 1",
    "solve tsp uniform:9 --seed -1": "--seed must be at least 0",
    "solve tsp uniform:9 --deterministic": "needs --workers and --work",
    "solve tsp uniform:9 --out no/run.h5": "the folder no does not exist",
    "solve tsp uniform:9 --out . --force": "not a regular file",
    "solve tsp uniform:9 --solution no/best.tour": "cannot write no/best.tour",
    "solve tsp mine.tsp --solution mine.tsp": "would overwrite the instance",
    "resume missing.h5": "cannot read missing.h5",
    "list tspp": "did you mean 'tsp'",
}


@pytest.mark.parametrize(("command", "message"), BAD_INPUT.items())
def test_bad_input_gets_one_line_and_leaves_nothing(command, message, tmp_path):
    done = skerry(*command.split(), cwd=tmp_path)
    assert (done.returncode, done.stdout, list(tmp_path.iterdir())) == (2, "", [])
    [line] = done.stderr.splitlines()
    assert message in line


@pytest.mark.launches
@pytest.mark.parametrize(
    ("command", "message"),
    [("solve tsp short.tsp", "short.tsp"), ("solve tsp x --tme 1", "--tme"), ("list x", "'x'")],
)
def test_bad_input_is_reported_once_on_many_ranks(command, message, tmp_path):
    (tmp_path / "short.tsp").write_text("TYPE: TSP\nDIMENSION: 3\nNODE_COORD_SECTION\n1 0 0\n")
    done = skerry(*command.split(), ranks=3, cwd=tmp_path)
    assert done.returncode == 2
    assert done.stderr.count(message) == 1
    assert "Traceback" not in done.stderr


BREAK = """
import os, hpc.engine, hpc.mpi, hpc.context, skerry.__main__
def broken(*arguments):
    raise OverflowError("the planted fault")
if os.environ.get("PMI_RANK", os.environ.get("OMPI_COMM_WORLD_RANK")) in {ranks}:
    {where} = broken
if "0" in {ranks}:
    hpc.mpi._STAGGER_SECONDS *= 100  # Rank 0 speaks first even if it is kept waiting for a core.
skerry.__main__.main()
"""


@pytest.mark.launches
@pytest.mark.parametrize("ranks", [["2"], ["0", "1", "2"]], ids=["one rank", "all ranks"])
@pytest.mark.parametrize(
    "where", ["hpc.context.WorkerContext.take_turn", "hpc.engine.Engine._post"]
)
def test_an_exception_ends_the_whole_job_with_one_traceback(ranks, where, tmp_path):
    program = BREAK.format(ranks=ranks, where=where)
    solve = ("solve", "tsp", "uniform:200", "--time", 3600)
    done = run(sys.executable, "-c", program, *solve, ranks=3, cwd=tmp_path)
    assert done.returncode not in (0, 2, 75)
    assert done.stderr.count("Traceback") == 1
    assert done.stderr.count("OverflowError: the planted fault") == 1
    assert "in broken" in done.stderr


def test_progress_is_plain_lines_in_a_log_and_a_bar_on_a_terminal(tmp_path):
    solve = [BIN / "skerry", "solve", "tsp", "uniform:500", "--time", "1", "--json"]
    logged = run(*solve, cwd=tmp_path).stderr
    assert " s  best " in logged
    assert "\x1b" not in logged

    screen, terminal = pty.openpty()
    env = os.environ | {"TERM": "xterm"}
    done = subprocess.run(solve, stdout=subprocess.PIPE, stderr=terminal, cwd=tmp_path, env=env)
    shown = os.read(screen, 2**16).decode(errors="replace")
    os.close(screen)
    os.close(terminal)
    assert "━" in shown
    assert json.loads(done.stdout)["feasible"]


def test_list_shows_settings_with_the_papers_values():
    assert "distclk" in skerry("list").stdout
    assert "uniform:SIZE" in skerry("list", "tsp").stdout
    assert "restart_after=256  (paper: 256)" in skerry("list", "distclk").stdout
