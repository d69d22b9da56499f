"""The settings of `shared`."""

from dataclasses import dataclass

from problems.settings import setting
from solvers.general.shared.models.choice import MODELS


@dataclass(frozen=True)
class SharedSettings:
    model: str | None = setting(
        None,
        "what proposes the candidates; auto is continuous for real numbers, mixed if some are "
        "whole or choices, and evolutionary for bits and permutations",
        choices=tuple(MODELS),
    )
    hand_over: bool | None = setting(
        None,
        "let islands go on if the first calls prove too quick for this solver; auto is true "
        "unless you name the solver",
    )
