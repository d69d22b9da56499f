import shutil

import pytest

from jobs.study.plan import plan_study
from problems.errors import InputError
from tests.processes import ROOT

EXAMPLES = ROOT / "examples" / "studies"
START = 'problem = "tsp"\ninstances = ["uniform:20"]\n'


@pytest.fixture
def plan(tmp_path):
    def plan(text):
        (tmp_path / "s.toml").write_text(text)
        return plan_study(tmp_path / "s.toml").runs

    return plan


def test_every_axis_is_crossed_with_every_other(plan):
    runs = plan("""
        problem = "lotsizing"
        instances = ["design:6", "design:8"]
        seeds = 3
        settings.setting = { from = 1, to = 2 }
        [[solvers]]
        name = "portfolio"
        workers = [2, 4]
        settings.methods = ["ils", "de,tabu"]
        [[solvers]]
        name = "exact"
        seeds = [7]
    """)
    assert len({run.name for run in runs}) == len(runs) == 4 * (4 * 3 + 1)
    assert len({run.label for run in runs}) == 5
    assert (runs[0].instance, runs[0].label) == (
        "design:6 setting=1",
        "portfolio methods=ils workers=2",
    )


@pytest.mark.parametrize(
    "change",
    [
        "time = 2",
        "work = 9",
        "seeds = [2]",
        "ranks = 2",
        "workers = 3",
        "target = 5",
        'solvers = "clk"',
        "settings.depth = 9",
        'settings.metric = "MAN_2D"',
    ],
)
def test_a_changed_run_gets_another_name(plan, change):
    assert plan(START + change)[0].name != plan(START)[0].name


def test_a_label_or_a_best_known_cost_changes_no_name(plan):
    changed = START.replace('"uniform:20"', '{source = "uniform:20", best = 5}')
    changed += 'solvers = [{label = "x"}]'
    assert plan(changed)[0].name == plan(START)[0].name


def test_paths_are_relative_to_the_file_and_its_content_counts(plan, tmp_path):
    (tmp_path / "best.csv").write_text("instance;best\na;200\n")
    text = 'problem = "tsp"\ninstances = "a*.csv"\nbest_known = "best.csv"\ntarget_gap = 5'
    (tmp_path / "a.csv").write_text("x,y\n0,0\n1,1\n2,0\n")
    (first,) = plan(text)
    (tmp_path / "a.csv").write_text("x,y\n0,0\n1,2\n2,0\n")
    assert (first.instance, first.best, first.config.target) == ("a", 200, 210)
    assert plan(text)[0].name != first.name


def test_strong_scaling_divides_the_work_among_real_and_simulated_cores(plan):
    runs = plan(
        START + "solvers = 'clk'\nwork = 800\ntime = 1\nranks = [1, 2]\nscaling.simulate = [8]"
    )
    points = [
        (r.cores, r.simulated, r.ranks, r.config.workers, r.config.work, r.config.time)
        for r in runs
    ]
    assert points == [
        (1, False, 1, 1, 800, 1),
        (2, False, 2, 2, 400, 1),
        (1, True, 1, 1, 800, 1),
        (2, True, 1, 2, 400, 1),
        (8, True, 1, 8, 100, 1),
    ]
    assert [run.config.simulate for run in runs] == [None, None, 1, 2, 8]


def test_the_cluster_bears_on_simulated_runs_alone(plan):
    text = START + "time = 1\n[scaling]\nsimulate = [8]\n"
    usual, slow = plan(text), plan(text + "latency = 0.01")
    assert [run.config.latency for run in slow] == [None, 0.01, 0.01]
    assert [a.name == b.name for a, b in zip(usual, slow, strict=True)] == [True, False, False]


def test_the_default_solver_may_change_with_the_cores_at_equal_time(plan):
    runs = plan(START.replace("20", "2000") + "time = 0.1\nscaling.simulate = [64]")
    assert len({run.config.solver for run in runs}) > 1


@pytest.mark.parametrize(
    ("text", "multiples"),
    [
        ("time = 1\nranks = [1, 6]\n[scaling]", [0.5, 1, 2, 4, 8]),
        ("time = 600\nseeds = 3\nranks = [1, 256]\n[scaling]", [0.5, 1, 2, 4]),
        ("time = 86400\nranks = [1, 256]\n[scaling]", []),
        ("time = 86400\nranks = [1, 4]\nscaling.references = true", [0.5, 1, 2, 4]),
        ("time = 1\nranks = [1, 2]\nscaling.references = 8", [0.5, 1, 2, 4, 8]),
        ("time = 1\nranks = [1, 2]\nscaling.references = [9, 3]", [3, 9]),
        ("time = 0.001\nranks = [1, 2]\n[scaling]", [1, 2]),
        ("time = 1\nranks = [1, 2]\nscaling.references = false", []),
        ("time = 1\nwork = 9\nranks = [1, 2]\n[scaling]", []),
        ("time = 1\ntarget = 9\nranks = [1, 2]\n[scaling]", []),
        ("time = 1\nranks = [1, 2]", []),
    ],
)
def test_references_give_one_core_multiples_of_the_time(tmp_path, text, multiples):
    (tmp_path / "s.toml").write_text(START + "solvers = 'clk'\n" + text)
    plan = plan_study(tmp_path / "s.toml")
    found = [(r.cores, r.config.time) for r in plan.references if r.config.seed == 1]
    assert found == [(1, k * plan.runs[0].config.time) for k in multiples]
    assert len({run.name for run in plan.all_runs}) == len(plan.all_runs)


def test_a_stated_time_for_calls_leaves_no_real_run_to_take_a_day(tmp_path):
    text = 'problem = "bbob"\ninstances = "f1:2"\ntime = 86400\n'
    (tmp_path / "s.toml").write_text(text + "scaling = { simulate = [8], call_seconds = 600 }")
    plan = plan_study(tmp_path / "s.toml")
    assert {run.config.call_seconds for run in plan.all_runs} == {600}
    assert max(run.multiple for run in plan.references) == 8


def test_weak_scaling_keeps_the_work_and_may_grow_the_instance(plan):
    runs = plan(START + 'work = 800\nranks = [1, 3]\nscaling = { kind = "weak", grow = true }')
    assert [(r.config.instance, r.config.work) for r in runs] == [
        ("uniform:20", 800),
        ("uniform:60", 800),
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (START + "seed = 3", "unknown key 'seed'; did you mean 'seeds'"),
        (START + "time = -1", "time must be at least"),
        (START + "time = [1, 2]", "time must be a finite number"),
        (START + "seeds = 1e9", "seeds: a study has at most"),
        (START + "ranks = []", "ranks: the list is empty"),
        (START + "deterministic = true", "needs --workers and --work"),
        (START + "target_gap = 1", "target_gap: uniform:20 has no best-known"),
        (START + 'solvers = ["clk", "klc"]', r"solvers\[2\]: unknown solver"),
        (START + 'solvers = ["clk", "clk"]', "its own label"),
        (START + '[[solvers]]\nname = "clk"\nsettings.dept = 3', r"solvers\[1\]: .*'depth'"),
        (START + "[scaling]\nkind = 'wek'", "scaling.kind: .*'weak'"),
        (START + "work = 400\nranks = [1, 2]\nscaling.kind = 'weak'", "solvers: .*name one"),
        (START + "scaling.latency = 1", "scaling.latency: describes a virtual cluster"),
        (START + "scaling = { simulate = 4, node_cores = 0 }", "scaling.node_cores: must be at"),
        (START + "scaling = { simulate = 4, call_spread = 2 }", "call_spread: .*add call_seconds"),
        (START + "ranks = 2\nscaling = { simulate = 4, call_seconds = 2 }", "leave out `ranks`"),
        (START + "work = 9\nscaling.references = 4", "scaling.references: they need a `time`"),
        (START + "time = 1\nscaling.references = 'all'", "references must be a whole number"),
        (START + "[scaling", "not valid TOML.*end of document"),
        pytest.param(START + "ranks = 0x" + "9" * 5000, "not valid TOML", id="endless number"),
        (START + "format_version = 2", "upgrade"),
        ('problem = "tsp"', "instances: is missing"),
        ('instances = "uniform:9"', "problem: is missing"),
        ('problem = "tspp"\ninstances = "uniform:9"', "problem: .*'tsp'"),
        ('problem = "tsp"\ninstances = ["uniform:9", "no.tsp"]', r"instances\[2\]: .*no.tsp"),
        ('problem = "tsp"\ninstances = "*.tsp"', "no file matches"),
    ],
)
def test_a_mistake_is_reported_with_its_key(plan, text, message):
    with pytest.raises(InputError, match=r"s\.toml.*" + message):
        plan(text)


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("small/*.toml")), ids=lambda path: path.stem)
def test_the_small_examples_are_valid_and_take_minutes(path):
    runs = plan_study(path).all_runs
    assert len(runs) > 10
    assert sum(run.cores * (run.config.time or 0) for run in runs) / 2 < 300


@pytest.mark.slow
@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.toml")), ids=lambda path: path.stem)
def test_the_full_examples_are_valid(path, data, tmp_path):
    (tmp_path / "data").symlink_to(data)
    assert len(plan_study(shutil.copy(path, tmp_path / "study.toml")).runs) > 10
