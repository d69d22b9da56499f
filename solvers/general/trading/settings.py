"""The settings of `trading`."""

from dataclasses import dataclass

from problems.settings import setting
from solvers.general.methods.solver import MixSettings, methods_setting


@dataclass(frozen=True)
class TradingSettings(MixSettings):
    methods: str | None = methods_setting(paper="pso,de,tabu,ils")
    budget: float | None = setting(
        None,
        "each worker's own CPU seconds before any trade (T_tot), or its evaluations; auto is its "
        "share of --time, or --work, divided by 1 + cap; the paper's runs had 75 s",
        low=1e-6,
    )
    clock: str | None = setting(
        None,
        "what budgets and prices count; auto is work if the run is deterministic or --work is its "
        "only limit",
        choices=("seconds", "work"),
    )
    investment: float = setting(
        0.1, "share of the budget that a worker may pay in all (alpha)", paper="0.1", low=0, high=1
    )
    price: float = setting(
        0.05,
        "of the best solution, as a share of that investment (beta)",
        paper="0.05",
        low=1e-9,
        high=1,
    )
    stagnation: float = setting(
        0.04, "share of the budget without a gain after which a worker asks to buy", low=1e-9
    )
    cap: float | None = setting(
        None,
        "most that a worker may earn, as a share of the budget; auto is 0.3, or no cap if the "
        "budget is given",
        low=0,
    )
    follows_limit: bool | None = setting(
        None, "the budget grows when a resumed run gets a larger limit; auto: if the budget is auto"
    )
