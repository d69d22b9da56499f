"""When one shared search beats islands: the rule behind the default."""

import math

_SECONDS_PER_CANDIDATE = 5e-4
"""What the manager and a model take, about."""
_FOR_REALS, _FOR_OTHERS = (10, 8e-5), (3, 1e-3)
"""How many of an island's calls a shared one is worth, and the seconds of the quickest to share."""
FEW_CALLS = 50_000
"""Up to this budget, making each call count is worth its time, however quick the calls."""


def is_worth_sharing(
    call_seconds: float,
    evaluations: float,
    seconds: float,
    cores: int,
    continuous: bool = False,
    has_front: bool = False,
) -> bool:
    """`evaluations` and `seconds` are the run's limits, and may be infinite."""
    # Without a time limit, sharing a great many quick calls would only make the run long. For a
    # front, both run MOEA/D, and differ little with any number.
    worth, quickest = _FOR_REALS if continuous and seconds < math.inf else _FOR_OTHERS
    if (evaluations > FEW_CALLS or has_front) and call_seconds < quickest:
        return False
    each = _SECONDS_PER_CANDIDATE
    by_islands = min(evaluations, seconds * cores / max(call_seconds, 1e-9))
    by_sharing = min(evaluations, seconds * cores / (call_seconds + each), seconds / each)
    # A shared call is worth several of an island's, and the more so, the more islands there are.
    return by_islands <= worth * math.sqrt(cores) * by_sharing
