"""The settings of `mosaic`."""

from dataclasses import dataclass

from problems.settings import setting
from solvers.tsp.core.settings import AnnealedSettings


@dataclass(frozen=True)
class MosaicSettings(AnnealedSettings):
    rounds: int = setting(6, "times that the tour is cut into paths", low=1, high=1000)
