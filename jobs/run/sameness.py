"""Is it the same problem on every rank, and still the one that a stored run solved?

Code is compared by its text, and an objective also by its values. Users need not say that theirs
is noisy, so values that differ are repeated until noise and a different function can be told apart.
"""

import hashlib
import math
import socket
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from hpc.spmd import on_each, share_error
from hpc.transport import Transport
from jobs.config import Config
from jobs.job import Job
from jobs.result import Result
from jobs.run.probe import Probe
from problems.errors import InputError
from problems.usercode.fingerprint import fingerprint
from problems.usercode.loading import Code, functions_of
from problems.usercode.source import text_of

ALONE = "For a separate run on each rank, pass comm=MPI.COMM_SELF, or set SKERRY_NO_MPI=1"
_SECONDS = 0.2
"""Further points, and more than the fewest repeats, are tried only for so long."""
_MOST_POINTS = 4
_FEWEST_REPEATS, _MOST_REPEATS = 6, 40
"""Before a refusal. Noise that takes few values needs many to show itself."""
_SPREADS = 30
"""How many times their range the lowest of millions of noisy values may lie below a few."""


def refuse_other_statements(transport: Transport, config: Config, code: Mapping[str, Code]) -> None:
    """Collective. Only the root reads an instance, so others may name none, or their own copy."""
    if transport.size == 1:
        return
    own = {
        "instance": Path(config.instance).name,
        "problem": Path(config.problem).name,
    }
    for key, each in code.items():
        space = getattr(each.value, "space", None)
        parts = (*map(text_of, functions_of(each.value)), each.hashes.get("file"))
        own[f"code of the {key}" if space else f"code of {key}"] = _hash(parts)
        own["space"] = _hash(fingerprint(space)) if space else own.get("space", "")
    statements = transport.all_gather((socket.gethostname(), own))
    first_host, first = statements[0]
    for rank, (host, other) in enumerate(statements):
        for what in first | other:
            if other.get(what) != first.get(what) and (other.get(what) or what != "instance"):
                _refuse(
                    transport,
                    f"the {what} on {host} (rank {rank}) is not that on {first_host} (rank 0). "
                    f"The ranks solve one problem together, so give all the same. {ALONE}",
                )


def refuse_other_objectives(
    transport: Transport, job: Job, probe: Probe, objective: Any, calls_left: float
) -> None:
    """Collective. Where calls are dear, ranks that cannot be seen to differ make only one."""
    host, config = socket.gethostname(), job.config
    mark: Any = transport.rank
    if config.deterministic and config.evaluations:  # The ranks must not change what is left.
        mark = fingerprint(objective)
    elif job.solver_type.pools_work:
        mark = (host, fingerprint(objective))
    places = transport.all_gather((host, mark))
    callers = sorted({each: rank for rank, (_, each) in reversed([*enumerate(places)])}.values())
    most_rounds = calls_left / (2 * len(callers))
    if len(callers) == 1 or most_rounds < 2:
        return
    started, rng = time.perf_counter(), np.random.default_rng(0)

    def values_at(x: np.ndarray) -> list[float]:
        own = on_each(transport, lambda: probe(job, x) if transport.rank in callers else None)
        return [value for value in transport.all_gather(own) if value is not None]

    def has_time() -> bool:
        return transport.broadcast(time.perf_counter() - started < _SECONDS)

    for _ in range(1 if config.evaluations else _MOST_POINTS):
        x = job.instance.random_point(rng)
        rounds = [values_at(x)]
        while not all(are_close(value, rounds[0][0]) for value in rounds[0]):
            rounds.append(values_at(x))
            by_rank = list(zip(*rounds, strict=True))
            noise = max(map(_range, by_rank))
            apart = [n for n, values in enumerate(by_rank) if _gap(by_rank[0], values) > noise]
            if not apart:
                break
            if len(rounds) + 1 > min(most_rounds, _MOST_REPEATS if has_time() else _FEWEST_REPEATS):
                rank = callers[apart[0]]
                _refuse(
                    transport,
                    f"the ranks have different objectives: at one point, rank 0 on {places[0][0]} "
                    f"gets {rounds[0][0]:.10g}, and rank {rank} on {places[rank][0]} gets "
                    f"{rounds[0][apart[0]]:.10g}. Give all the same function and data. {ALONE}",
                )
        if not has_time():
            return


def changed_cost(job: Job, earlier: Result, probe: Probe, most_calls: float) -> float | None:
    """What the stored best costs now, if not what it did, and if noise does not explain that."""
    if earlier.cost is None or earlier.solution is None or job.instance.noisy:
        return None
    stored, started = earlier.cost, time.perf_counter()
    # Near an optimum of 0, rounding alone may change all digits from one CPU to another.
    negligible = 1e-12 * abs(earlier.trace["cost"][0]) if len(earlier.trace) else 0.0
    values: list[float] = []
    while len(values) < min(
        most_calls, _MOST_REPEATS if time.perf_counter() - started < _SECONDS else 4
    ):
        values.append(probe(job, job.problem.as_array(job.instance, earlier.solution)))
        if are_close(values[-1], stored) or abs(values[-1] - stored) <= negligible:
            return None
        if len(values) > 1 and _gap([stored], values) <= _SPREADS * _range(values):
            return None
    return values[0]


def _refuse(transport: Transport, text: str) -> None:
    """Every rank has come to the same verdict."""
    share_error(transport, InputError(text))


def _gap(one: Sequence[float], other: Sequence[float]) -> float:
    """Between two samples; not above 0 if they overlap."""
    if any(are_close(a, b) for a in one for b in other):
        return 0.0
    return max(min(one) - max(other), min(other) - max(one))


def _range(values: Sequence[float]) -> float:
    return 0.0 if min(values) == max(values) else max(values) - min(values)  # Infinite ones too.


def are_close(one: float, other: float) -> bool:
    with np.errstate(over="ignore"):
        is_single = float(np.float32(one)) == one and one % 1 != 0
    return math.isclose(one, other, rel_tol=1e-5 if is_single else 1e-9)


def _hash(value: Any) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()
