import csv

import pytest

from problems.errors import InputError
from problems.tsp.problem import Tsp

HEAD = "NAME: kite\nTYPE: TSP\nDIMENSION: 4\nEDGE_WEIGHT_TYPE: EUC_2D\n"
DATA = "NODE_COORD_SECTION\n1 0 0\n2 30 40\n3 60 0\n4 30 -10\n"
CLEAN = HEAD + DATA + "EOF\n"
LAYOUTS = {
    "FULL_MATRIX": "9 1 2 3 1 9\n4 5 2 4 9 6 3\n5 6 -1",
    "UPPER_ROW": "1 2 3 4 5 6",
    "LOWER_ROW": "1 2 4 3 5 6",
    "UPPER_DIAG_ROW": "0 1 2 3 0 4 5 0 6 0",
    "LOWER_DIAG_ROW": "0 1 0 2 4 0 3 5 6 0",
    "UPPER_COL": "1 2 4 3 5 6",
    "LOWER_COL": "1 2 3 4 5 6",
    "UPPER_DIAG_COL": "0 1 0 2 4 0 3 5 6 0",
    "LOWER_DIAG_COL": "0 1 2 3 0 4 5 0 6 0",
}
ONE_WAY = "0 1 1 1 2 0 1 1 2 2 0 1 2 2 2 0"


def explicit(layout, weights, kind="TSP", size=4):
    return (
        f"TYPE: {kind}\nDIMENSION: {size}\nEDGE_WEIGHT_TYPE: EXPLICIT\n"
        f"EDGE_WEIGHT_FORMAT: {layout}\nEDGE_WEIGHT_SECTION\n{weights}\n"
    )


def fixed(edges, start=HEAD + DATA):
    return f"{start}FIXED_EDGES_SECTION\n{edges}\n-1\n"


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.lower(),
        CLEAN.replace(":", " :").replace(" ", "\t"),
        CLEAN.replace("\n", " \n\n "),
        "COMMENT: one\nCOMMENT: TYPE: two\n" + CLEAN,
        CLEAN.replace("TSP", "TSP (by a friend)"),
        CLEAN.replace("SECTION", "SECTION :"),
        DATA + HEAD,
        CLEAN.replace("30 40", "3.0e+01 4E1"),
        HEAD + "NODE_COORD_SECTION\n0 0 0\n1 30 40\n2 60 0\n3 30 -10",
        HEAD + "NODE_COORD_SECTION\n3 60 0\n1 0 0\n4 30 -10\n2 30 40\n",
        HEAD + DATA + "DISPLAY_DATA_SECTION\n1 1 1\n2 2 2\n3 3 3\n4 4 4\n",
    ],
)
def test_every_form_gives_the_same_cities(read_tsp, content):
    instance = read_tsp(content)
    assert instance.metric == "EUC_2D"
    assert instance.points.tolist() == [[0, 0], [30, 40], [60, 0], [30, -10]]


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_matrix(read_tsp, layout):
    matrix = read_tsp(explicit(layout, LAYOUTS[layout])).matrix
    assert matrix.dtype == "int64"
    assert matrix.tolist() == [[0, 1, 2, 3], [1, 0, 4, 5], [2, 4, 0, 6], [3, 5, 6, 0]]


def test_fixed_edges_use_the_ids_of_the_file(read_tsp):
    from_zero = HEAD + "NODE_COORD_SECTION\n0 0 0\n1 3 4\n2 6 0\n3 3 1\n"
    assert read_tsp(fixed("0 2\n3 2", from_zero)).fixed_edges.tolist() == [[0, 2], [3, 2]]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace("TSP", "CVRP"), "line 2: this is a CVRP file"),
        (CLEAN.replace("DIMENSION: 4\n", ""), "DIMENSION is missing"),
        (CLEAN.replace(": 4", ": 0"), "line 3: .* at least 1"),
        (CLEAN.replace(": 4", ": 5"), "line 9: .* 5 cities, but there are 4"),
        (CLEAN.replace(": 4", ": 2"), "line 8: .* 2 cities, but there are 4"),
        (CLEAN.replace(": 4", f": {10**12}"), "line 3: .* 16 TB"),
        (CLEAN + "DIMENSION: 5", "line 11: .* already on line 3"),
        (CLEAN.replace("EUC_2D", "XRAY1"), "line 4: .* not one of"),
        (CLEAN.replace("EUC_2D", "EUC_3D"), "line 6: .* id x y z"),
        (CLEAN.replace("30 40", "30"), "line 7: .* too few"),
        (CLEAN.replace("30 40", "30 NaN"), "line 7: 'NaN'"),
        (CLEAN.replace("3 60", "2 60"), "line 8: the id 2 is repeated"),
        (CLEAN.replace("3 60", "7 60"), "line 8: the id 7"),
        (CLEAN.replace("60", "4e15"), r"2\^53"),
        (HEAD, "NODE_COORD_SECTION is missing"),
        (HEAD + DATA + "FIXED_EDGE_SECTION\n1 2\n-1", "line 10: unknown section"),
        (explicit("UPPER_ROW", "1 2 3\n4 5"), "line 7: .* 6 distances"),
        (explicit("LOWER_ROW", "1\n2 4\n3 -5 6"), "line 8: .* negative"),
        (explicit("UPPER_ROW", "1", size=10**6), "line 2: .* 8 TB"),
        (explicit("FULL_MATRIX", ONE_WAY), "TYPE: ATSP"),
        (fixed("1 5"), "line 11: .* city 5"),
        (fixed("1 2\n3"), "line 12: .* two cities"),
        (fixed("2 2"), "line 11: .* cycle"),
        (fixed("1 2\n2 1"), "line 12: .* repeated"),
        (fixed("1 2\n3 2\n1 3"), "line 13: .* cycle"),
        (fixed("1 2\n1 3\n1 4"), "line 13: .* third at city 1"),
        (fixed("1 2\n3 2", explicit("FULL_MATRIX", ONE_WAY, "ATSP")), "second into city 2"),
    ],
)
def test_a_faulty_file_is_refused_with_its_line_and_cause(read_tsp, content, message):
    with pytest.raises(InputError, match=message):
        read_tsp(content)


def test_the_unit_square_gets_a_warning_whose_way_out_works(read_tsp):
    content = HEAD + "NODE_COORD_SECTION\n1 .1 .1\n2 .2 .9\n3 .5 .5\n4 .9 .3\n"
    (warning,) = Tsp().warnings(read_tsp(content))
    assert "metric=EXACT" in warning
    assert not Tsp().warnings(read_tsp(content, metric="EXACT"))
    assert not Tsp().warnings(read_tsp(CLEAN))


def test_a_metric_that_does_not_fit_is_refused(read_tsp):
    with pytest.raises(InputError, match="2 coordinates"):
        read_tsp(CLEAN, metric="MAN_3D")
    with pytest.raises(InputError, match="needs coordinates"):
        read_tsp(explicit("UPPER_ROW", "1 2 3 4 5 6"), metric="EXACT")


def test_public_instances_read_and_their_optimal_tours_have_the_listed_lengths(data):
    with (data / "best-known.csv").open() as listing:
        best = {row["file"]: row["best"] for row in csv.DictReader(listing)}
    tsp, checked = Tsp(), 0
    for path in sorted((data / "tsp").glob("*tsp")):
        instance = tsp.read(path, Tsp.settings_type())
        assert not tsp.warnings(instance), path
        if (tour := path.with_suffix(".opt.tour")).exists():
            verdict = tsp.check(instance, tsp.read_solution(instance, tour))
            assert verdict == (int(best[f"tsp/{path.name}"]), ()), path
            checked += 1
    assert checked == len(list((data / "tsp").glob("*.opt.tour"))) > 0
