from itertools import combinations, permutations, product
from pathlib import Path

import numpy as np
import pytest

from problems.errors import InputError
from problems.ttp.instance import MAX_DISTANCE, League
from problems.ttp.problem import MirroredTtp, Ttp
from problems.ttp.settings import TtpSettings

PLAIN = "0 5 0 9\n6 0 2 7\n0 2 0 4\n9 7 4 0\n"
DISTANCES = [[0, 5, 0, 9], [6, 0, 2, 7], [0, 2, 0, 4], [9, 7, 4, 0]]
NAMED = "Cup\n;A;B;C;D\nA;-;5;0;9\nB;6;-;2;7\nC;0;2;-;4\nD;9;7;4;-\n"
XML = Ttp().format_instance(League(np.array(DISTANCES), streak=2), Path("cup.xml"))
MIRRORED = XML.replace("</Format>", "<gameMode>M</gameMode></Format>")


def load(source, problem=Ttp, **settings):
    return problem().load(str(source), TtpSettings(**settings))


@pytest.mark.parametrize("content", [PLAIN, "4\n" + PLAIN, NAMED, XML, "\n" + XML.lower()])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_every_form_gives_the_same_distances(read_league, content, encoding):
    assert read_league(content.encode(encoding)).distances.tolist() == DISTANCES


def test_decimal_distances_are_scaled_exactly(read_league):
    league = read_league(PLAIN.replace("5", "0.29").replace("6", "1.1"))
    assert (league.decimals, league.distances[0, 1], league.distances[1, 0]) == (2, 29, 110)


def test_too_many_digits_are_rounded_to_those_that_fit(read_league):
    league = read_league(PLAIN.replace("5", "1234.56789012"))
    assert (league.decimals, league.distances[0, 1]) == (5, 123456789)
    assert league.distances.max() <= MAX_DISTANCE


def test_the_streak_is_the_setting_or_the_files_or_three(read_league):
    assert read_league(PLAIN).streak == 3
    assert read_league(XML).streak == 2
    assert read_league(XML, streak=3).streak == 3
    assert load("con:8", streak=99).streak == 7


def test_robinx_without_a_streak_limit_has_none(read_league):
    lines = Ttp().format_instance(load("con:8"), Path("a.xml")).splitlines()
    assert read_league("\n".join(x for x in lines if "CA3" not in x)).streak == 7


def test_the_file_or_the_problems_name_mirrors_a_league(read_league):
    assert read_league(MIRRORED, streak=3).mirrored
    assert read_league(PLAIN, MirroredTtp).mirrored
    assert not read_league(XML).mirrored


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("0 1\n1 0\n", "at least 4"),
        ("0 1 1\n1 0 1\n1 1 0\n", "even"),
        (PLAIN[:-8], "square"),
        ("6\n" + PLAIN, "calls for 6"),
        (("0 " * 66 + "\n") * 66, "limit is 64"),
        (PLAIN.replace("5", "-5"), "negative"),
        (PLAIN.replace("5", "nan"), "finite"),
        (PLAIN.replace("5", "2e9"), "larger unit"),
        (PLAIN.replace("6 0", "0 6"), "from itself"),
        ("TYPE: TSP\nNODE_COORD_SECTION\n1 0 0\n", "TSPLIB"),
        (XML[:900], "truncated"),
        (XML.replace("<Instance>", '<!DOCTYPE a [<!ENTITY b "c">]><Instance>'), "DOCTYPE"),
        (XML.replace("cup", "&cup;"), "entity"),
        (XML.replace("<GameConstraints />", "<GameConstraints><GA1/></GameConstraints>"), "GA1"),
        (XML.replace("HARD", "SOFT"), "HARD"),
        (XML.replace('intp="3"', 'intp="5"'), "not a streak limit"),
        (XML.replace('intp="3" max="2"', 'intp="4" max="3"', 1), "same limit"),
        (XML.replace('name="2" teamGroups="0"', 'name="2"'), "leaves out"),
        (XML.replace('min="1"', 'min="2"'), "SE1"),
        (XML.replace("<SE1", "<!--").replace("</Sep", "--></Sep"), "allows repeaters"),
        (MIRRORED.replace(">M<", ">P<"), "gameMode"),
        (XML.replace(">TR<", ">BM<"), "Objective"),
        (XML.replace('team1="0" team2="1"', 'team1="0" team2="0"'), "missing"),
        (XML.replace('team1="0" team2="1"', 'team1="0" team2="2"'), "another distance"),
        (XML.replace('team id="3"', 'team id="4"'), "out of range"),
        (XML.replace('team id="3"', 'team id="2"'), "this id too"),
        ("<Solution/>", "Instance is needed"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_league_is_refused_with_its_line_and_cause(read_league, content, cause):
    with pytest.raises(InputError, match=rf"input, line \d+: .*{cause}"):
        read_league(content)


@pytest.mark.parametrize("suffix", [".txt", ".csv", ".xml"])
def test_a_written_league_reads_back(read_league, suffix):
    names = ["=1+1", 'São <"A&B">, FC', "1860", "a;b"]
    league = League(np.array(DISTANCES), decimals=8, names=np.array(names))
    back = read_league(Ttp().format_instance(league, Path("a" + suffix)))
    assert (back.distances.tolist(), back.decimals) == (DISTANCES, 8)
    assert back.names.tolist() == ([] if suffix == ".txt" else names)


def test_generators_follow_their_definitions():
    assert load("circ:6").distances[1].tolist() == [1, 0, 1, 2, 3, 2]
    assert load("con:4").distances[1].tolist() == [1, 0, 1, 1]
    blocks, straight = load("manhattan:12:5").distances, load("euclidean:12:5").distances
    assert not (straight % 2).any()
    assert (straight <= blocks + 1).all()
    assert (blocks <= (straight + 1) * 2**0.5).all()
    assert (blocks != load("manhattan:12:6").distances).any()


@pytest.mark.parametrize("source", ["circ:1", "circ:2", "con:7", "manhattan:1e12"])
def test_a_generator_refuses_an_unfit_size(source):
    with pytest.raises(InputError, match="teams"):
        load(source)


def schedule_exists(teams, streak, mirrored):
    """Tries every order of rounds, and drops one only when it breaks a rule."""
    rounds = set()
    for order in permutations(range(teams)):
        rounds.add(frozenset(zip(order[::2], order[1::2], strict=True)))
    candidates = sorted(map(sorted, rounds))

    def fits(played, games):
        if any(game in earlier for earlier, game in product(played, games)):
            return False
        apart = played if mirrored and len(played) < teams - 1 else played[-1:]
        if any(game[::-1] in earlier for earlier, game in product(apart, games)):
            return False
        hosts = [{home for home, _ in recent} for recent in [*played[-streak:], games]]
        changing = set().union(*(one ^ other for one, other in combinations(hosts, 2)))
        return len(hosts) <= streak or len(changing) == teams

    def completes(played):
        if len(played) == 2 * (teams - 1):
            return True
        options = candidates
        if mirrored and len(played) >= teams - 1:
            options = [[game[::-1] for game in played[1 - teams]]]
        return any(fits(played, games) and completes([*played, games]) for games in options)

    return completes([])


@pytest.mark.parametrize("problem", [Ttp, MirroredTtp])
@pytest.mark.parametrize(("teams", "streak"), [(4, 1), (4, 2), (4, 3), (6, 2)])
def test_just_the_leagues_without_a_schedule_are_refused(problem, teams, streak):
    if schedule_exists(teams, streak, problem is MirroredTtp):
        assert load(f"con:{teams}", problem, streak=streak).streak == streak
    else:
        with pytest.raises(InputError, match="--set streak="):
            load(f"con:{teams}", problem, streak=streak)


def test_every_public_instance_reads(data):
    for path in (data / "ttp").iterdir():
        if b"<Solution>" not in path.read_bytes():
            assert load(path).mirrored == ("Mirrored" in path.name)
    for name in ("nl6", "nl10"):
        plain, robinx = load(data / f"ttp/{name}.txt"), load(data / f"ttp/{name.upper()}.xml")
        assert (plain.distances == robinx.distances).all()
