"""Sets of points of which none is better than another in all objectives. Less is better here."""

import numpy as np


def front_of(costs: np.ndarray, most: int | None = None) -> np.ndarray:
    """The rows that no other dominates, and of equal ones the first; thinned, if over `most`."""
    import moocore

    rows = np.flatnonzero(moocore.is_nondominated(costs)) if len(costs) else np.zeros(0, int)
    if most is not None and len(rows) > most:
        rows = rows[_thinned(costs[rows], 3 * most // 4)]
    return rows


def hypervolume(costs: np.ndarray, reference: np.ndarray) -> float:
    """Of the points that are better than the reference; estimated, beyond five objectives."""
    import moocore

    if not len(inside := costs[(costs < reference).all(axis=1)]):
        return 0.0
    if costs.shape[1] <= 5:
        return float(moocore.hypervolume(inside, reference))
    return float(moocore.hv_approx(inside, reference, nsamples=20_000))


def beyond(worst: np.ndarray, best: np.ndarray) -> np.ndarray:
    """A reference point for hypervolumes, from which the ends of a front count too."""
    return worst + 0.1 * np.where(worst > best, worst - best, np.maximum(abs(worst), 1.0))


def _thinned(costs: np.ndarray, most: int) -> np.ndarray:
    """The best in each objective, and one point for each cell of the finest grid that allows it."""
    spans = np.ptp(costs, axis=0)
    scaled = (costs - costs.min(axis=0)) / np.where(spans > 0, spans, 1.0)
    order = np.argsort(scaled.sum(axis=1), kind="stable")
    mixers = np.random.default_rng(0).integers(2**62, size=costs.shape[1])
    kept, coarse, fine = order[:1], 1.0, 64.0 * most
    for _ in range(8):
        steps = (coarse * fine) ** 0.5
        firsts = np.unique((scaled[order] * steps).astype(np.int64) @ mixers, return_index=True)[1]
        if len(firsts) <= most:
            kept, coarse = order[firsts], steps
        else:
            fine = steps
    return np.union1d(kept, costs.argmin(axis=0))
