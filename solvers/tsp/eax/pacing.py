"""How a worker fits its epochs to the budget. Times are shares of it, as in `Turn.progress`."""

from dataclasses import dataclass

_SEEDING = 0.3
"""Of what is left. Breeding takes up to twice as long as seeding."""
_CHEAP_AT_FIRST, _CHEAP = 0.03, 0.1
"""An epoch whose seeding takes less than this of what is left is run at its planned size."""
_POLISHING = 0.15
"""Of an epoch's own length."""
_HURRY_FROM, _END = 0.92, 0.97
_HURRY_ALONE = 0.25
"""Of the budget: the hurry of a worker with one tour, which gains no time from dropping others."""


@dataclass
class Pacing:
    least: int
    most: int
    """Bounds on this worker's seeds in an epoch."""
    wanted: int
    began: float = 0.0
    per_seed: float = 0.0
    polish_until: float = 0.0
    latest: float = 0.0
    epochs: int = 0

    def follow(self, now: float) -> None:
        """A larger limit on resuming makes all that has been spent a smaller share."""
        if not self.latest:  # The set-up is no part of the first seed's time.
            self.began = now
        elif now < self.latest:
            scale = now / self.latest
            self.began, self.per_seed = scale * self.began, scale * self.per_seed
            self.polish_until *= scale
        self.latest = max(now, 1e-12)

    def has_enough(self, seeds: int, now: float) -> bool:
        spent, left = now - self.began, 1 - self.began
        self.per_seed = spent / seeds
        cheap = spent < (_CHEAP if self.epochs else _CHEAP_AT_FIRST) * left
        if seeds >= self.most or (seeds == self.wanted and cheap):
            return True
        # A large population gains little from a further seed of each worker, and breeds for longer.
        coming = self.per_seed * (1.0 if self.least == 1 else 0.5)
        return seeds >= self.least and spent + coming > _SEEDING * left

    def end_epoch(self, seeds: int, now: float) -> None:
        self.wanted, self.epochs = min(3 * seeds, self.most), self.epochs + 1
        self.polish_until = now + _POLISHING * (now - self.began)

    def may_begin(self, now: float, fewest: int) -> bool:
        """Whether polishing is over, and an epoch of `fewest` seeds still fits."""
        fits = fewest * self.per_seed < _SEEDING * (1 - now) and now < _HURRY_FROM
        return now >= self.polish_until and fits

    @staticmethod
    def must_hurry(now: float, tours: int) -> bool:
        return now > min(_HURRY_FROM, 1 - _HURRY_ALONE / tours)

    @staticmethod
    def must_end(now: float) -> bool:
        return now > _END
