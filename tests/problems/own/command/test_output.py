import math
import random
import tracemalloc

import pytest

import skerry
from problems.errors import NoNumber


@pytest.fixture
def read(home):
    def read(text, **options):
        (home / "said").write_bytes(text if isinstance(text, bytes) else text.encode())
        return skerry.Command(["sh", "-c", "cat said"], files="said", **options)({"rate": 1})

    return read


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1.5", 1.5),
        ("step 1 of 2\n  -2e-3  \n\n", -0.002),
        ("reading 3 files\nf(x1) = 2.5\n", 2.5),
        ("loss 3\nloss 2\n", 2),
        ("10%\r50%\r0.25\r\n", 0.25),
        (" 0.15D+03\n", 150),
        ("0.15-120\n", 0.15e-120),
        ("-Infinity", -math.inf),
        ("cost = 9\nCOST: 1.d-2 euros\ndone in 4 s\n7\n", 0.01),
        ("\x1b[32mcost\x1b[0m = 4\n", 4),
        ("\ufeffcost=4", 4),
        ("rate = 1\nmass = 3 kg\nmesh: fine\ncost = 2\nmass = 4\n", {"cost": 2, "mass": 4}),
        ('starting\n{"cost": 1, "n": 2, "ok": true, "s": "a"}\nbye 3\n', {"cost": 1, "n": 2}),
        ('{\n  "parts": [\n    {"cost": 5}\n  ],\n  "cost": 1\n}\n', 1),
        ('{"cost": 3}\n{"cost": 2}\n{"other": 1}\n{broken\n', 2),
        ('{"cost": 3}\ncost = 2\n', 2),
        ('cost = 2\n{"cost": 3}\n', 3),
        (b"\xff\xfe\0\x01\ncost = 6\n\0\x80", 6),
    ],
)
def test_the_cost_is_found(read, text, expected):
    assert read(text) == expected


def test_nan_is_passed_on(read):
    assert math.isnan(read("cost = NaN"))
    assert math.isnan(read('{"cost": NaN}'))


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("", "it is empty"),
        ("all done", "does not end in its only number"),
        ("1.5 2.5", "does not end in its only number"),
        ("1,5", "does not end in its only number"),
        ("3.14\ndone in 2 s", "does not end in its only number"),
        ("written to run-3", "does not end in its only number"),
        ("finished at 12:30", "does not end in its only number"),
        ('{"loss": 3}', "does not end in its only number"),
        (b"\x00\x9f\x01 7", "does not end in its only number"),
        pytest.param("7" * 3_000_000, "does not end in its only number", id="a long line"),
        ("3.14\nseconds: 2", "several end in a number"),
        ("cost = 5\ncost = ******\n", r"given as '\*+'"),
        ("cost = 1,5", "given as '1,5'"),
        ("cost = 1.2 +- 0.1", "not one number"),
        ('{"cost": null}', "given as null"),
        ('{"cost": true}', "given as true"),
    ],
)
def test_nothing_is_guessed(read, text, reason):
    with pytest.raises(NoNumber, match=rf"(?s){reason}.*cost = 1\.2.*pattern=") as caught:
        read(text)
    assert len(str(caught.value)) < 2000
    assert str(caught.value).replace("\n", "").isprintable()


@pytest.mark.parametrize(
    ("pattern", "expected"),
    [
        ("Energy", -2.5e-3),
        (r"Energy = (\S+)", -2.5e-3),
        (r"Energy = ([-\d.]+)", -2.5e-3),
        (r"Energy = (-?\d+)", -2.5e-3),
        (r"^Drag\n-+\n(.*)$", 7),
        (r"= (?P<cost>\S+) after (?P<steps>\d+)", {"cost": -2.5e-3, "steps": 20}),
    ],
)
def test_a_pattern_takes_its_last_match_and_the_whole_number(read, pattern, expected):
    text = "Energy = 4 after 10\r\nEnergy = -2.5D-03 after 20\r\nDrag\r\n---\r\n 7\r\ncost = 1\r\n"
    assert read(text, pattern=pattern) == expected


@pytest.mark.parametrize(
    ("pattern", "reason"),
    [("Lift", "nothing matches"), ("Drag", "no number follows"), (r"Drag (\S+)", "finds 'high'")],
)
def test_a_pattern_without_a_number_shows_the_output(read, pattern, reason):
    with pytest.raises(NoNumber, match=rf"(?s){reason}.*\n    Drag high\n"):
        read("Drag 3\nDrag high\n5\n", pattern=pattern)


def test_the_cost_is_found_before_a_huge_output_in_little_memory(home):
    noise = random.Random(0).randbytes(1 << 20)
    (home / "said").write_bytes(b"cost = 8\n" + noise * 24)
    tracemalloc.start()
    try:
        assert skerry.Command(["sh", "-c", "cat said"], files="said")([0]) == 8
        assert tracemalloc.get_traced_memory()[1] < 20 << 20
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("shift", range(0, 16, 3))
def test_a_line_on_the_edge_of_a_piece_is_read_whole(read, shift):
    after = "-\n" * ((1 << 19) - 8) + "-" * shift
    assert read(f"{'.' * 99}\ncost = 1234.5\nno_cost = 7\n{after}")["cost"] == 1234.5


def test_the_cost_comes_from_an_output_file(home):
    writer = ["sh", "-c", "mkdir out; echo $0 > out/cost.txt; echo cost = 9"]
    assert skerry.Command(writer, output="out/cost.txt")([0.5]) == 0.5
    with pytest.raises(NoNumber, match=r"cannot read its output file other\.txt: No such file"):
        skerry.Command(writer, output="other.txt")([0.5])
