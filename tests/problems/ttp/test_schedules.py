from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from problems.errors import InputError
from problems.ttp.instance import League
from problems.ttp.problem import Ttp
from problems.ttp.settings import TtpSettings

TTP = Ttp()
LEAGUE = League(np.arange(16).reshape(4, 4) * (1 - np.eye(4, dtype=int)), mirrored=True)
NAMED = replace(LEAGUE, names=np.array(["Mill", "Quay", "Fort", "Glen"]))
HALF = np.array([[2, -1, 4, -3], [-3, 4, 1, -2], [-4, -3, 2, 1]])
SCHEDULE = np.vstack([HALF, -HALF])


def changed(round_, entries):
    schedule = SCHEDULE.copy()
    schedule[round_ - 1] = entries
    return schedule


def test_travel_runs_from_row_to_column_and_returns_home():
    travel = (
        (2 + 11 + 13 + 4) + (4 + 1 + 6 + 9 + 7 + 13) + (11 + 12 + 1 + 6) + (14 + 9 + 7 + 12 + 3)
    )
    assert TTP.check(LEAGUE, SCHEDULE) == (travel, ())
    assert TTP.check(replace(LEAGUE, decimals=2), SCHEDULE).cost == travel / 100


@pytest.mark.parametrize(
    ("schedule", "violation"),
    [
        (SCHEDULE[:5], "shape: a schedule of this league is 6 rounds of 4 whole numbers"),
        (changed(2, [0, 4, 0, -2]), "opponent: Mill has no game in round 2"),
        (changed(2, [1, 4, 1, -2]), "opponent: Mill plays itself in round 2"),
        (changed(2, [9, 4, 1, -2]), "opponent: Mill plays team 9 in round 2, but there is none"),
        (changed(1, [3, -1, 4, -3]), "pairing: in round 1, Mill plays Fort, but Fort plays Glen"),
        (changed(1, [2, 1, 4, -3]), "venue: Mill and Quay meet in round 1, but both are at home"),
        (changed(1, [-2, 1, 4, -3]), "double round robin: Mill never hosts Quay"),
        (changed(1, [-2, 1, 4, -3]), "double round robin: Quay hosts Mill in rounds 1, 4"),
        (SCHEDULE[[0, 1, 2, 5, 4, 3]], "repeater: Mill and Glen meet in rounds 3 and 4"),
        (
            SCHEDULE[[0, 1, 2, 4, 3, 5]],
            "mirroring: Mill hosts Quay in round 1, but does not visit it in round 4",
        ),
    ],
)
def test_the_checker_names_the_rule_the_teams_and_the_rounds(schedule, violation):
    assert violation in TTP.check(NAMED, schedule).violations


def test_a_streak_counts_across_the_middle_of_the_season():
    violations = TTP.check(replace(LEAGUE, streak=2), SCHEDULE).violations
    assert "streak: team 1 is away for 3 games, in rounds 2 to 4; the limit is 2" in violations


def test_a_rule_that_is_often_broken_hides_no_other(season):
    league = TTP.load("con:24", TtpSettings())
    violations = TTP.check(league, np.tile(season(24)[0], (46, 1))).violations
    assert len(violations) == 18
    assert {v.split(":")[0] for v in violations} == {"double round robin", "streak", "repeater"}


@pytest.mark.parametrize("suffix", [".xml", ".csv", ".json", ".txt"])
@pytest.mark.parametrize(
    "names",
    [
        [],
        ["=A1", "a;b;c", 'The "B", <&>', "São"],
        ["4", "3", "2", "1"],
        ["Twin", "twin", "", "'=x"],
        ["Round", "Home", "Away", "Home and Away Week"],
    ],
)
def test_a_written_schedule_reads_back(write, suffix, names):
    league = replace(LEAGUE, names=np.array(names, str))
    content = TTP.format_solution(league, SCHEDULE, Path("a" + suffix))
    assert ",=" not in content
    assert (TTP.read_solution(league, write(content)) == SCHEDULE).all()


def test_fixtures_read_as_a_spreadsheet_saves_them(write):
    _, *games = TTP.format_solution(NAMED, SCHEDULE, Path("a.csv")).upper().splitlines()
    rows = [";".join(game.split(",")[::-1]) + ";noon" for game in reversed(games)]
    content = "\r\n".join(["Season 2031", "Away team;Home team;Round;Time", ";;;", *rows])
    assert (TTP.read_solution(NAMED, write(content)) == SCHEDULE).all()


def test_a_plain_table_may_have_a_row_for_each_team(write):
    content = "\n".join(" ".join(map(str, row)) for row in SCHEDULE.T).replace("-", "@")
    assert (TTP.read_solution(LEAGUE, write(content)) == SCHEDULE).all()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("round,home,away\n1,Mill,Quay\n1,Fort,Mill", "line 3: team Mill plays twice in round 1"),
        ("round,home,away\n1,Mill,Moor", "line 2: the league has no team 'Moor'"),
        ("round,home,away\n0,Mill,Quay", "line 2: there is no round 0"),
        ('<Solution><Games><ScheduledMatch home="0" away="4"/></Games></Solution>', "range"),
        ("round,home,away\n,Mill,Quay\n1,Fort,Glen", "line 2: this row has no round"),
        ("<Solution/>", "no games"),
        ("2 -1 4 -3", "6 rounds of 4"),
        ("[[2, -1], [1]]", "6 rounds of 4"),
        ('{"solution": null}', "list of rounds"),
    ],
)
def test_a_bad_schedule_file_is_refused_with_its_cause(write, content, cause):
    with pytest.raises(InputError, match=cause):
        TTP.read_solution(NAMED, write(content))


def test_the_display_shows_opponents_and_travel():
    rows = [line.split() for line in TTP.display(NAMED, SCHEDULE).splitlines()]
    assert ["Mill", "Quay", "@Fort", "@Glen", "@Quay", "Fort", "Glen"] in rows
    assert ["Mill", "30"] in rows
    assert rows[-1] == ["Total", "145"]


@pytest.mark.parametrize("teams", [24, 64])
def test_the_display_fits_a_terminal_whatever_the_names(season, teams):
    names = np.array([f"{team} \x1b[31m" + "United " * 20 for team in range(teams)])
    league = replace(TTP.load(f"euclidean:{teams}", TtpSettings()), names=names)
    assert TTP.check(league, season(teams)).feasible
    lines = TTP.display(league, season(teams)).splitlines()
    assert all(len(line) <= 80 and line.isprintable() for line in lines)
    assert sum(line.count("@") for line in lines[1:]) == teams * (teams - 1)


@pytest.mark.parametrize(
    ("instance", "solution", "cost"),
    [
        ("BRA24", "BRA24_499804", 499804),
        ("CIRC10", "CIRC10_Sol_Uthus", 242),
        ("CIRC10_Mirrored", "CIRC10_Mirrored_SolALNS", 278),
        ("CIRC14", "CIRC14_616", 616),
    ],
)
def test_public_solutions_have_their_stated_costs(data, instance, solution, cost):
    league = TTP.read(data / f"ttp/{instance}.xml", TtpSettings())
    assert TTP.check(league, TTP.read_solution(league, data / f"ttp/{solution}.xml")) == (cost, ())
