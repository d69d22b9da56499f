"""`preset=paper`: what it selects, what goes before it, and that the searches obey it."""

import math
import shutil
import tomllib

import numpy as np
import pytest

import skerry
from hpc.rng import stream
from hpc.worker import Turn
from problems.settings import paper_values, parse_settings, settings_of
from solvers.general.islands.settings import IslandSettings
from solvers.general.islands.solver import Islands
from solvers.general.methods.registry import METHODS, find_method
from solvers.registry import SOLVERS, find_solver
from solvers.sat.settings import RelinkSettings
from solvers.sat.solver import Relink
from solvers.solver import Budget
from tests.landscapes import landscape_of, load, random_genome, search, worker_on
from tests.processes import ROOT
from tests.processes import skerry as command
from tests.solvers.general.methods.test_genetic import breeding, shares
from tests.solvers.general.methods.test_methods import bowl, own

pytestmark = pytest.mark.filterwarnings("ignore:no beam has reached", "ignore:the best assignment")

# A problem, an instance, and some of what the paper says.
PAPERS = {
    "distclk": ("tsp", "uniform:60", {"kicks": 60, "merge": False, "restart_after": 256}),
    "grils": ("mttp", "circ:8", {"anneal": 0, "constructions": 1, "restart_after": 50}),
    "beam": ("ttp", "circ:6", {"width": 100_000, "retreats": 0, "polish": False}),
    "trading": ("lotsizing", "design:6", {"encoding": "quantities", "methods": "pso,de,tabu,ils"}),
    "islands": ("tsp", "uniform:30", {"encoding": "paper", "methods": "rs,bf,hc,sa,ts,ea,de"}),
    "portfolio": ("irp", "small:8", {"methods": "ga,aga,ma,sga,gacd"}),
    "relink": ("sat", "random:50", {"methods": "adaptnovelty+,g2wsat,paws,adaptg2wsat"}),
}
WITH_PRESET = [name for name in SOLVERS if "preset" in settings_of(find_solver(name).settings_type)]


def run(solver, settings, workers=2, **options):
    options = {"solver": solver, "work": 200, "deterministic": True} | options
    return skerry.solve(*PAPERS[solver][:2], settings=settings, workers=workers, **options)


def started(solver, workers, **settings):
    """The settings of each method that ran."""
    events = run(solver, {"preset": "paper"} | settings, workers).events["methods"]
    return {row["method"]: set(row["settings"].split()) for row in events}


@pytest.mark.parametrize("solver", WITH_PRESET)
def test_the_preset_selects_the_papers_values(solver):
    stored = run(solver, {"preset": "Paper"}).config["settings"]
    assert stored.items() >= (PAPERS[solver][2] | {"preset": "paper"}).items()


@pytest.mark.parametrize("method", METHODS)
def test_every_paper_value_of_a_method_can_be_set(method):
    kind = find_method(method).settings_type
    for solver in ("islands", "trading", "portfolio"):
        assert isinstance(parse_settings(kind, paper_values(kind, solver)), kind)


def test_given_settings_go_before_the_preset():
    stored = run("distclk", {"merge": True, "preset": "paper", "kicks": 7}).config["settings"]
    assert (stored["merge"], stored["kicks"]) == (True, 7)
    stored = run("islands", {"preset": "paper", "encoding": "tour"}).config["settings"]
    assert stored["encoding"] == "tour"
    assert {"population=9", "weight=1.0"} <= started(
        "islands", 1, methods="de:population=9"
    ).popitem()[1]


def test_a_method_takes_the_values_of_the_paper_whose_strategy_runs_it():
    islands, trading = started("islands", 7), started("trading", 4)
    assert {"temperature=10000.0", "cooling=0.002"} <= islands["annealing"]
    assert {"population=50", "weight=1.0", "restart=False"} <= islands["de"]
    assert {"population=60", "weight=0.7", "restart=False"} <= trading["de"]
    assert "length=50" in islands["tabu"]
    assert "length=24" in trading["tabu"]
    plain = {"selection=proportional", "mutate_copies=False", "duplicates=True", "restart_after=0"}
    assert [plain <= each for each in started("portfolio", 5).values()] == [True] * 5


@pytest.mark.parametrize("solver", sorted(PAPERS.keys() - {"islands"}))
def test_without_a_solver_the_preset_picks_that_of_the_problems_paper(solver):
    result = skerry.solve(*PAPERS[solver][:2], settings={"preset": "paper"}, work=50)
    assert result.config["solver"] == solver


def test_a_run_goes_on_with_its_preset_and_with_no_other(tmp_path):
    paper = {"preset": "paper", "methods": "ga"}
    run("portfolio", paper, out=tmp_path / "run.h5")
    again = ["solve", "irp", "small:8", "--solver=portfolio", "--set=methods=ga", "--continue"]
    again += ["--deterministic", "--workers=2", "--work=3000", "--out", tmp_path / "run.h5"]
    assert "its preset is paper, not default" in command(*again).stderr
    assert command(*again, "--set=preset=paper").returncode == 0
    resumed = skerry.load(tmp_path / "run.h5")
    straight, default = (run("portfolio", each, work=3000) for each in (paper, {"methods": "ga"}))
    assert resumed.cost == straight.cost != default.cost


def test_a_released_file_goes_on_without_the_preset(tmp_path):
    path = shutil.copy(ROOT / "tests/formats/1/distclk.h5", tmp_path)
    before = skerry.load(path).config["settings"]
    assert "preset" not in before
    assert skerry.resume(path).config["settings"] == before | {"preset": "default"}


@pytest.mark.parametrize(
    "path",
    sorted(ROOT.glob("examples/studies/**/*.toml")),
    ids=lambda path: f"{path.parent.name}-{path.stem}",
)
def test_the_studies_of_the_papers_use_the_preset(path):
    solvers = tomllib.loads(path.read_text()).get("solvers", [])
    presets = [each.get("settings", {}).get("preset") for each in solvers if isinstance(each, dict)]
    assert ("paper" in presets) == (path.stem != "scaling")


def test_the_papers_beam_neither_retreats_nor_tries_again():
    def dead(**settings):
        settings = {"preset": "paper", "width": 1, "bound": "short"} | settings
        with pytest.warns(RuntimeWarning, match="every beam died out"):
            return skerry.solve("ttp", "circ:16", settings=settings)

    assert [len(dead(runs=runs).events["dead_beams"]) for runs in (1, 3)] == [1, 3]
    assert dead().work == dead().events["dead_beams"]["games"][0] + 1 < dead(retreats=4).work


@pytest.mark.parametrize("shift", [5, -1000])
def test_proportional_shares_are_inverse_to_the_cost(shift):
    landscape = own(lambda x: math.inf if x[0] < -4 else bowl(x) + shift)
    memory = breeding(landscape, "ga:selection=proportional", 1)
    costs = memory.population.fitness
    costs = costs if shift > 0 else costs - costs.min() + 1
    assert shares(memory)[1] == pytest.approx(costs.min() / costs, abs=1e-8)


@pytest.mark.parametrize("method", ["ga", "ea"])
def test_copies_are_mutated_and_turned_away_only_if_asked(method):
    def different(switches):
        seen = set()
        landscape = own(lambda x: seen.add(x.tobytes()) or bowl(x))
        text = f"{method}:population=10:crossover=0:mutation=0:restart_after=0{switches}"
        members = search(worker_on(landscape, text), 500).method.memory.population.members
        return len(seen), len(np.unique(members, axis=0))

    assert different("")[0] > 400
    assert different(":mutate_copies=false") == (10, 10)
    assert different(":mutate_copies=false:duplicates=true") == (10, 1)


@pytest.mark.parametrize(("share", "sends_best"), [("member", True), ("child", False)])
def test_a_population_shares_its_best_member_or_its_best_child(share, sends_best):
    instance = load("tsp", "uniform:100")[1]
    given = IslandSettings(methods="de", planner="static", migrate_every=100, share=share)
    solver = Islands(instance, Islands.resolve(instance, given, Budget(2, None, 100)), 2)
    island = solver.worker(0, stream(1, 0), None)
    island.take_in(random_genome(solver.landscape, stream(2, 0))[0], 1.0)
    island.step(turn := Turn(0, 100))
    assert (turn.outbox[0].body["fitness"][0] == 1.0) == sends_best


@pytest.mark.parametrize("problem", ["tsp", "binpacking"])
@pytest.mark.parametrize("weight", [1.0, 2.0])
def test_the_papers_ternary_operator_sorts_the_places_by_the_items(problem, weight):
    landscape, rng = landscape_of(load(problem, "uniform:40")[1], "paper"), stream(1, 0)
    base, plus, minus, child = (random_genome(landscape, rng)[0] for _ in range(4))
    landscape.operators.ternary(rng, base, plus, minus, child, weight, 0.3)
    outcome = (base + weight * (plus - minus))[:40]
    assert child[:40].tolist() == np.argsort(outcome, kind="stable").tolist()


def test_the_papers_2_opt_does_not_prefer_near_cities():
    def share_of_gains(encoding):
        landscape, rng = landscape_of(load("tsp", "uniform:200")[1], encoding), stream(1, 0)
        (tour, length), move = random_genome(landscape, rng), np.zeros(3, np.int32)
        operators = landscape.operators
        prices = [
            operators.draw(rng, tour, move) or operators.price(tour, length, move)
            for _ in range(1000)
        ]
        return np.mean(np.array(prices) < length)

    assert 0.4 < share_of_gains("paper") < 0.6 < 0.8 < share_of_gains("tour")


def test_the_papers_sat_search_gets_the_formula_as_it_is(tmp_path):
    (tmp_path / "f.wcnf").write_text("h 1 0\n5 -1 0\n1 2 0\n")
    formula = load("maxsat", str(tmp_path / "f.wcnf"))[1]
    paper = parse_settings(RelinkSettings, {"preset": "paper"})
    assert [Relink(formula, each, 1).lower_bound() for each in (RelinkSettings(), paper)] == [5, 0]
    assert "walksat" in Relink.resolve(formula, paper, Budget(4, None, 10)).methods
