import pytest

from problems.errors import InputError
from problems.files.matrix import read_matrix
from problems.files.table import format_csv, read_table
from problems.files.text import read_text


@pytest.fixture
def table(write):
    return lambda content: read_table(read_text(write(content)))


@pytest.mark.parametrize(
    "content",
    [
        "name,a,b\nLe Mans,1.5,2\nPau,3,4\n",
        "name;a;b\nLe Mans;1,5;2\nPau;3;4\n",
        "name\ta\tb\nLe Mans\t1,5\t2\nPau\t3\t4\n",
        'name  a b\n"Le Mans"\t1.5   2\n Pau 3 4\n',
        '"name","a","b"\n"Le Mans" , "1,5","2"\n"Pau","3","4"',
        '"","name","a","b"\n"1","Le Mans",1.5,2\n"",""\n"2","Pau","3",4\n',
        "Depots, 2024\n,,\nname,a,b,\nLe Mans,1.5,2,\n,,,\n\nPau,3,4,\n",
        "Depots;;\nName;A (km);B (km)\nLe Mans;1,500;2\nPau;3;4\n",
        "Depots of 2024\nname\ta\tb\nLe Mans\t1.5\t2\nPau\t3\t4\n",
        "name,a,b\n-,(km),[km]\nLe Mans,1.5,2\nPau,3,4\n",
        "sep=;\nb;name;a\n2;Le Mans;1.5\n4;Pau;3\n",
    ],
)
def test_every_form_gives_the_same_columns(table, content):
    found = table(content)
    assert found.labels(found.find_column("name")) == ["Le Mans", "Pau"]
    columns = [found.find_column("a"), found.find_column("b")]
    assert found.numbers(columns).tolist() == [[1.5, 2], [3, 4]]


@pytest.mark.parametrize(("cell", "name"), [('"a ""b"""', 'a "b"'), ('5" by 7"', '5" by 7"')])
def test_quotes_within_a_name_are_kept(table, cell, name):
    assert table(f"{cell},1,2\n").labels(0) == [name]


def test_numbers_within_names_do_not_make_the_space_a_delimiter(table):
    assert table("Bay 1 2 3 east,5,6\nBay 4 5 6 west,7,8\n").width == 3


@pytest.mark.parametrize("title", ["", "Bays of 2024\n"])
def test_numbers_within_names_and_titles_do_not_hide_tabs(table, title):
    assert table(title + "Bay 1\t5\t6\nBay 2\t7\t8\n").labels(0) == ["Bay 1", "Bay 2"]


def test_semicolons_within_names_do_not_hide_commas(table):
    assert table("id,name\n1,A;B\n2,C;D\n").labels(1) == ["A;B", "C;D"]


def test_a_row_typed_with_spaces_among_tabs_is_no_title(table):
    assert table("Pau 5 6\nDax\t7\t8\n").labels(0) == ["Pau", "Dax"]


@pytest.mark.parametrize("top", ["", "cap;gills\n", "Survey 2024\n", "Survey\n\ncap;gills\n"])
@pytest.mark.parametrize("delimiter", ";,\t")
def test_a_table_of_text_keeps_all_its_rows(write, top, delimiter):
    content = (top + "flat;dark red\nbell;white\nflat;white\n").replace(";", delimiter)
    found = read_table(read_text(write(content)), numeric=False)
    assert found.labels(1) == ["dark red", "white", "white"]
    assert found.find_column("gills") == (1 if "gills" in top else None)


def test_empty_rows_do_not_count_towards_a_limit(table):
    assert table("a;b\n" + "1;2\n;\n\n" * 50).count_rows() == 50


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("a,b\n", "line 1: found no rows"),
        ("a,b\n1,2\n3\n", "line 3: a number is missing"),
        ("a,b\nc\n1,2\n3,4\n", "line 2: a number is missing"),
        ("a,b\n1,2\n3,4,5\n", "line 3: 3 cells"),
        ("1,oops\n3,4\n", "line 1: 'oops' is not a number"),
        ("nan,nan\n3,4\n", "line 1: 'nan' is not a finite"),
        ('1,2,a\n3,4,"b\n5,6,c\n', "line 2: a quote is never closed"),
        ('1,2\n"1,234",5\n', "line 2: .* decimals or thousands"),
        ("1.234;2\n1,5;3\n", "line 2: .* on line 1 a point"),
    ],
)
def test_a_faulty_or_ambiguous_table_is_refused_at_its_line(table, content, message):
    with pytest.raises(InputError, match=message):
        table(content).numbers([0, 1])


def test_text_is_kept_from_running_as_a_formula_and_reads_back(table):
    names = ["=1+1", "+a", "-b", "@c", "'s-Hertogenbosch"]
    written = format_csv([name, -1] for name in names)
    assert written.splitlines()[:4] == ["'=1+1,-1", "'+a,-1", "'-b,-1", "'@c,-1"]
    assert table(written).labels(0) == names


@pytest.mark.parametrize(
    ("content", "names"),
    [
        ("0 5 6\n7 0 8\n9 4 0\n", ""),
        (",5,6\n7,,8\n9,4,\n", ""),
        ("0,1,2\n0,5,6\n7,0,8\n9,4,0\n", "012"),
        ("a,b,c\n-,5,6\n7,-,8\n9,4,-\n", "abc"),
        ("a,0,5,6\nb,7,0,8\nc,9,4,0\n", "abc"),
        ("a b c\na 0 5 6\nb 7 0 8\nc 9 4 0\n", "abc"),
        ("Miles\n,a,b,c\na,0,5,6\nb,7,0,8\nc,9,4,0\n", "abc"),
        ("to;C;A;B\na;6;0;5\nb;8;7;0\nc;0;9;4\n", "abc"),
        (",1,2,3\n1,0,5,6\n2,7,0,8\n3,9,4,0\n", "123"),
        ("to;C;A;B\na;6;-;5\nb;8;7;-\nc;-;9;4\n", "abc"),
        ("0,5,6,a\n7,0,8,b\n9,4,0,c\n", "abc"),
        ("a,b,c,\n0,5,6,a\n7,0,8,b\n9,4,0,c\n", "abc"),
        ("c,team,a,b\n6,a,0,5\n8,b,7,0\n0,c,9,4\n", "abc"),
        ("id,name,a,b,c\n11,a,0,5,6\n12,b,7,0,8\n15,c,9,4,0\n", "abc"),
        ("1 a 0 5 6\n2 b 7 0 8\n3 c 9 4 0\n", "abc"),
        ("region,code,a,b,c\nN,a,0,5,6\nN,b,7,0,8\nS,c,9,4,0\n", "abc"),
    ],
)
def test_every_form_of_a_matrix_gives_the_same_distances(table, content, names):
    matrix = read_matrix(table(content))
    assert matrix.values.tolist() == [[0, 5, 6], [7, 0, 8], [9, 4, 0]]
    assert matrix.names == list(names)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("0,1,2\n1,0,3\n", "line 2: .* only 2 rows"),
        ("to,1,2,3\n1,0,5,6\n2,7,0,8\n", "line 3: .* only 2 rows"),
        ("0,5\n5,0\n1,1\n2,2\n", "line 3: .* more rows"),
        ("0,5,6,a\n7,0,8,b\n", "line 2: .* only 2 rows"),
        ("0,5\n-5,0\n", "line 2: .* negative"),
        (",a,b\na,0,1\nc,1,0\n", "line 1: the row 'c' has no column"),
        (",1,2\n1,,5\n2,5,\n", "line 1: .* names or distances"),
        pytest.param("0," * 20_001, "line 1: .* 3.2 GB", id="wide"),
    ],
)
def test_a_faulty_matrix_is_refused_at_its_line(table, content, message):
    with pytest.raises(InputError, match=message):
        read_matrix(table(content))
