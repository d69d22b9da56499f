"""The default list of methods for each kind of formula."""

import numpy as np

from problems.sat.instance import Formula

USUAL = 4
"""A list's first methods are those of a small run. The others join when there are more workers."""

# Against fixed costs, hard weights must move in fine steps.
_FINE = "weighting:hard_weight={}:soft_cap=1:decay_after=30:walk=0".format
_QUICK = "weighting:hard_weight=0.1:decay_after=30:walk=0"

_SAT = ["probsat", "adaptg2wsat", "weighting", "g2wsat"]
_SOFT = ["weighting", "weighting", "weighting:soft_cap=100", "adaptg2wsat"]
_SOFT += ["weighting:soft_cap=3:decay_after=30:walk=0", _QUICK, "probsat:cb=2.6"]
_PARTIAL = ["weighting", _QUICK, _FINE(0.03), _FINE(0.3), "probsat:cb=2.6", "covering", _QUICK]
_COVER = ["covering", _FINE(0.03), "covering", _FINE(0.3), "covering", _QUICK, "weighting"]
_PAPER_SAT = ["adaptnovelty+", "g2wsat", "paws", "adaptg2wsat"]
_PAPER_MAXSAT = ["adaptnovelty+", "adaptnovelty+", "walksat", "g2wsat"]


def usual_methods(formula: Formula, preset: str, workers: int) -> str:
    if preset == "paper":
        mix = _PAPER_SAT if formula.hard.all() else _PAPER_MAXSAT
    elif formula.hard.all():
        mix = _SAT
    else:
        mix = _SOFT if not formula.hard.any() else _COVER if is_cover(formula) else _PARTIAL
    return ",".join(mix if workers > USUAL else mix[:USUAL])


def is_cover(formula: Formula) -> bool:
    """Whether soft clauses are units, and all that hard clauses ask for goes against one."""
    lengths = np.diff(formula.starts)
    if (lengths[~formula.hard] > 1).any():
        return False
    in_hard = np.repeat(formula.hard, lengths)
    return bool(np.isin(-formula.literals[in_hard], formula.literals[~in_hard], kind="table").all())
