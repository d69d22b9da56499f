"""Whatever is written reads back the same."""

from pathlib import Path

import numpy as np
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from problems.binpacking.instance import Instance as Items
from problems.files.table import format_csv
from problems.irp.instance import Instance as Region
from problems.lotsizing.instance import Instance as Horizon
from problems.registry import find_problem
from problems.sat.instance import Formula, signed
from problems.ttp.instance import League
from problems.vertexcover.instance import instance_of
from tests.problems.samples import SOLUTIONS, fields, read

few = settings(max_examples=15, phases=[Phase.generate])
names = st.builds(
    "{}{}{}".format,
    st.sampled_from(["A", "é", "Q", "=b", "+c", "-d", "@e"]),
    st.sampled_from(["", ",", ";", '"', "'", " 7 ", "<&", " "]),
    st.sampled_from("klmn"),
)


def array(draw, elements, size, dtype=None):
    return np.array(draw(st.lists(elements, min_size=size, max_size=size)), dtype)


def distinct_names(draw, size):
    return np.array(draw(st.lists(names, min_size=size, max_size=size, unique_by=str.lower)))


def assert_instance_survives(write, name, instance, *files, left_out=()):
    for file in files:
        path = write(find_problem(name).format_instance(instance, Path(file)), file)
        assert fields(read(name, path), *left_out) == fields(instance, *left_out)


def assert_solution_survives(write, name, instance, solution):
    problem = find_problem(name)
    for file in (f"solution{suffix}" for suffix in SOLUTIONS[name][1].split()):
        path = write(problem.format_solution(instance, solution, Path(file)), file)
        assert problem.read_solution(instance, path).tolist() == solution.tolist()


@few
@given(st.data(), st.sampled_from([4, 6]), st.integers(0, 3))
def test_leagues_and_schedules(write, data, teams, decimals):
    distances = array(data.draw, st.integers(0, 2**30), teams**2).reshape(teams, teams)
    np.fill_diagonal(distances, 0)
    distances[0, 1] = 7  # So that every decimal is needed.
    league = League(distances, decimals=decimals, names=distinct_names(data.draw, teams))
    assert_instance_survives(write, "ttp", league, "a.csv", "a.xml")
    assert_instance_survives(write, "ttp", league, "a.txt", left_out=["names"])
    if teams == 4:
        schedule = np.array(data.draw(st.permutations(SOLUTIONS["ttp"][0])))
        assert_solution_survives(write, "ttp", league, schedule)


@few
@given(st.data(), st.integers(1, 6))
def test_horizons_and_their_plans(write, data, periods):
    amounts = st.floats(0, 1e12).map(abs)
    series = [array(data.draw, amounts, periods) for _ in range(2)]
    horizon = Horizon(*series, *array(data.draw, amounts, 4).tolist())
    assert_instance_survives(write, "lotsizing", horizon, "a.txt", "a.csv")
    plan = array(data.draw, st.integers(0, 10**6), 2 * periods).reshape(2, -1) / 4
    assert_solution_survives(write, "lotsizing", horizon, plan)


@few
@given(st.data(), st.integers(1, 6), st.integers(1, 10**15), st.integers(0, 9))
def test_items_and_packings(write, data, count, capacity, decimals):
    sizes = array(data.draw, st.integers(1, capacity), count)
    sizes[0] = 1  # So that every decimal is needed.
    items = Items(sizes, capacity, decimals)
    assert_instance_survives(write, "binpacking", items, "a.txt", "a.csv")
    _, bins = np.unique(array(data.draw, st.integers(1, 3), count), return_inverse=True)
    assert_solution_survives(write, "binpacking", items, bins + 1)


@few
@given(st.data(), st.integers(1, 12), st.integers(0, 9))
def test_graphs_and_covers(write, data, size, edges):
    graph = instance_of(size, array(data.draw, st.integers(0, size - 1), 2 * edges))
    assert_instance_survives(write, "vertexcover", graph, "a.col", "a.gr")
    cover = np.array(sorted(data.draw(st.sets(st.integers(1, size)))), int)
    assert_solution_survives(write, "vertexcover", graph, cover)


@few
@given(st.data(), st.integers(1, 4), st.booleans())
def test_regions_and_their_plans(write, data, points, geographic):
    places = array(data.draw, st.floats(-80, 80).map(lambda x: x + 0.0), 2 * points + 2)
    rates = [np.append(0.0, array(data.draw, st.floats(1e-9, 9), points)) for _ in range(3)]
    titles = distinct_names(data.draw, points + 1)
    region = Region(places.reshape(-1, 2), *rates, points, 1e6, geographic=geographic, names=titles)
    assert_instance_survives(write, "irp", region, "a.csv", left_out=["demand_deviation"])
    plan, vehicle, trip = [], 1, 1
    for point in data.draw(st.permutations(range(1, points + 1))):
        plan.append((vehicle, trip, point))
        choices = [(vehicle, trip), (vehicle, trip + 1), (vehicle + 1, 1)]
        vehicle, trip = data.draw(st.sampled_from(choices))
    assert_solution_survives(write, "irp", region, np.array(plan))


@few
@given(st.data(), st.sampled_from(["sat", "maxsat"]), st.integers(1, 12), st.integers(0, 4))
def test_formulas_and_assignments(write, data, name, variables, count):
    solution = signed(array(data.draw, st.booleans(), variables))
    literals = st.lists(st.sampled_from([*solution, *-solution]), max_size=3)
    hard = array(data.draw, st.booleans(), count, bool) | (name == "sat")
    # Only a feasible assignment is written, so it makes each hard clause true.
    clauses = [data.draw(literals) + [solution[0]] * int(each) for each in hard]
    weights = array(data.draw, st.integers(0, 2**62 - 1), count, np.uint64) * ~hard
    flat = np.array([literal for clause in clauses for literal in clause], np.int32)
    formula = Formula(variables, flat, np.cumsum([0, *map(len, clauses)]), hard, weights)
    assert_instance_survives(write, name, formula, "a.cnf")
    assert_solution_survives(write, name, formula, solution)


@few
@given(st.data(), st.integers(1, 3))
def test_data_sets_and_hyper_parameters(write, data, width):
    cells = st.floats(allow_nan=False, allow_infinity=False, width=32) | st.just("")
    classes = distinct_names(data.draw, 2).tolist()
    rows = [[*(data.draw(cells) for _ in range(width - 1)), n, classes[n % 2]] for n in range(4)]
    header = [*(f"{name} x" for name in distinct_names(data.draw, width)), "class"]
    data_set = read("forest", write(format_csv([header, *rows])))
    assert data_set.classes[data_set.labels].tolist() == classes * 2
    assert_instance_survives(write, "forest", data_set, "a.csv", left_out=["remarks"])
    point = array(data.draw, st.integers(0, 1), 8) + np.array([9, 0, 1, 5, 2, 1, 0, 0.0])
    point[1] = data.draw(st.floats(0.1, 1))
    assert_solution_survives(write, "forest", data_set, point)
