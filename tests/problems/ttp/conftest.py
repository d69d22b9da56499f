import numpy as np
import pytest

from problems.ttp.problem import Ttp


@pytest.fixture(scope="module")
def read_league(write):
    def read(content, problem=Ttp, **settings):
        return problem().read(write(content), problem.settings_type(**settings))

    return read


@pytest.fixture(scope="session")
def season():
    """Gives a feasible mirrored schedule for a number of teams, by the circle method."""

    def season(teams):
        last = teams - 1
        half = np.zeros((last, teams), np.int64)
        for day in range(last):
            for step in range(teams // 2):
                one, other = (day + step) % last, (day - step) % last if step else last
                home, away = (one, other) if (step or day) % 2 else (other, one)
                half[day, home], half[day, away] = away + 1, -home - 1
        return np.vstack([half, -half])

    return season
