"""Before the search: do the user's functions give what their Problem states?"""

import dataclasses
import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from jobs.job import Job
from jobs.run.probe import Probe
from problems.errors import InputError, UserCodeFailed
from problems.own.instance import Instance, definition
from problems.own.measure import terms_of
from problems.usercode.calling import OK

_MOST_FAILURES, _RANDOM_MOVES = 20, 6
_ROUNDING, _SINGLE_ROUNDING = 1e-11, 1e-6
"""Of the costs' size; the latter for a function that computes in single precision."""


def examined(job: Job, probe: Probe) -> Job:
    """With the number of constraints that a call has shown."""
    if not isinstance(instance := job.instance, Instance):
        return job
    problem, rng = definition(), np.random.default_rng([job.config.seed, 1])
    budget = job.config.evaluations or math.inf
    for name, delta in (deltas := problem.deltas or {}).items():
        _check_delta(job, probe, rng, name, delta, budget / (4 * len(deltas)))
    if instance.terms.is_scalar:
        return job
    for _ in range(int(min(_MOST_FAILURES, budget))):
        if (outcome := probe.outcome(job, instance.random_point(rng))).status == OK:
            terms = terms_of(problem, outcome.figures)
            return dataclasses.replace(job, instance=instance.with_terms(terms))
    first = probe.calls[0].outcome.error
    raise InputError(f"no call has succeeded, and {len(probe.calls)} failed. The first: {first}")


def _check_delta(
    job: Job,
    probe: Probe,
    rng: np.random.Generator,
    name: str,
    delta: Callable[..., Any],
    most: float,
) -> None:
    """Along a walk, so that each move takes one call."""
    from problems.own.moves import after

    moves = list(_moves(name, len(job.instance.low), rng))[: int(min(most, 100))]
    cost = probe(job, x := job.instance.random_point(rng)) if moves else 0.0
    for places in moves:
        given, moved = x.copy(), after(x, name, places)
        try:
            with probe.theirs():
                claimed = float(delta(given, *places))
        except Exception as error:
            raise UserCodeFailed.by(error) from None
        call = f"deltas[{name!r}](x, {', '.join(map(str, places))})"
        if (given != x).any():
            raise InputError(f"{call} has changed x; it must leave x as it was")
        before, x, cost = cost, moved, probe(job, moved)
        with np.errstate(over="ignore"):
            is_single = np.float32(cost) == cost and (cost % 1 != 0 or abs(cost) > 2**24)
        rounding = (_SINGLE_ROUNDING if is_single else _ROUNDING) * max(abs(before), abs(cost))
        rounding = max(rounding, _SINGLE_ROUNDING * abs(claimed))
        if rounding < math.inf and not abs(claimed - (cost - before)) <= rounding:
            raise InputError(
                f"{call} gives {claimed:.10g}, but that move changes the cost by "
                f"{cost - before:.10g}. {_MEANINGS[name]}, and a delta is the cost after the move "
                "less that before"
            )


_MEANINGS = {
    "swap": "A swap exchanges x[i] and x[j]",
    "insert": "An insertion takes x[i] out, and puts it back so that it is x[j]",
    "reverse": "A reversal turns round x[i] to x[j], both included",
    "flip": "A flip changes x[i]",
}


def _moves(name: str, size: int, rng: np.random.Generator) -> Iterator[tuple[int, ...]]:
    """At random; and neighbours and ends, at which formulas often go wrong."""
    last, middle = size - 1, size // 2
    pairs = [*rng.integers(size, size=(_RANDOM_MOVES, 2)).tolist(), (middle - 1, middle)]
    pairs += [
        (0, last),
        (0, middle),
        (middle, last),
        (0, 1),
        (last - 1, last),
        (0, last - 1),
        (1, last),
    ]
    for i, j in pairs:
        if name == "flip":
            yield (j if i else 0,) if size > 1 else (0,)
        elif i != j and 0 <= min(i, j) <= max(i, j) <= last:
            yield min(i, j), max(i, j)
            if name == "insert":
                yield max(i, j), min(i, j)
