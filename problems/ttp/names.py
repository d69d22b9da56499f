"""Teams' names."""

from collections.abc import Iterable
from unicodedata import category, normalize

import numpy as np

from problems.ttp.instance import League

_LONGEST = 80


def team_names(names: Iterable[str]) -> np.ndarray:
    """Names as a league keeps them: none, if all are blank or only number the teams from 1."""
    kept = [_clean(name) for name in names]
    numbered = all(name in ("", str(team)) for team, name in enumerate(kept, 1))
    return np.array([] if numbered else kept, str)


def labels(league: League) -> list[str]:
    """What to call each team, so that no two can be confused."""
    names = [_clean(name) for name in league.names.tolist()]
    if not names:
        return [str(team) for team in range(1, league.teams + 1)]
    if len(set(map(spelling, names)) - {""}) == league.teams:
        return names
    return [f"{name[: _LONGEST - 5]} ({team})".lstrip() for team, name in enumerate(names, 1)]


def spelling(name: str) -> str:
    """A form that is the same however the name was typed."""
    return normalize("NFC", _clean(name)).casefold()


def _clean(name: str) -> str:
    # Control characters would act on a terminal, and XML cannot hold them.
    harmless = "".join(" " if _is_control(character) else character for character in name)
    return " ".join(harmless.split())[:_LONGEST].rstrip()


def _is_control(character: str) -> bool:
    # The two joiners are part of the spelling in Persian and in Indic scripts.
    return category(character) in ("Cc", "Cf", "Cs", "Cn") and character not in "\u200c\u200d"
