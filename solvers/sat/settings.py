"""The settings of `relink`."""

from dataclasses import dataclass

from problems.settings import preset_setting, setting

_PAPERS = ("none", "prob", "pnorm", "best2rand", "cbest2rand", "best2cbest", "best2sbest")
POLICIES = (*_PAPERS, "evolve")
_SHORT = {"b2r": "best2rand", "cb2r": "cbest2rand", "b2cb": "best2cbest", "b2sb": "best2sbest"}


@dataclass(frozen=True)
class RelinkSettings:
    preset: str = preset_setting()
    methods: str | None = setting(
        None,
        "dealt to the workers in turn: walksat, probsat, adaptnovelty+, g2wsat, adaptg2wsat, "
        "paws, weighting, covering; each may have its own values, as in "
        "walksat:noise=0.3,walksat; "
        "auto depends on the formula, and with preset=paper is the paper's four for SAT or MaxSAT",
    )
    policy: str | None = setting(
        None,
        "how the pool makes a restart's assignment; none never restarts, and evolve lets lagging "
        "searches copy leading ones; auto is evolve in MaxSAT, unless you set methods, pd or "
        "restart_after, and else cbest2rand",
        paper="cbest2rand",
        choices=POLICIES,
        aliases=_SHORT,
    )
    group: int | None = setting(
        None,
        "workers that share a pool; auto is 16, or all if you set one of the paper's policies",
        low=1,
    )
    merge: bool | None = setting(
        None,
        "improve the best assignment by parts of others; auto: in MaxSAT",
        paper="false",
    )
    vary: float | None = setting(
        None,
        "how far the methods' values scatter among more than four workers, as a logarithm; "
        "auto is 0.7 in MaxSAT, unless you set methods or their values, and else 0",
        paper="0",
        low=0,
        high=4,
    )
    pd: float = setting(
        0.5, "chance that a variable takes the guiding value", paper="0.5", low=0, high=1
    )
    restart_after: int | None = setting(
        None, "flips between restarts (MaxFlips)", paper="1000000", low=1
    )
    simplify: bool = setting(
        True,
        "propagate unit clauses first, and let some workers treat dominant soft clauses as hard",
        paper="false",
    )
    mend: bool | None = setting(
        None, "pass each start through unit propagation; auto: in MaxSAT", paper="false"
    )
    noise: float = setting(0.5, "walksat, g2wsat: the noise", paper="0.5", low=0, high=1)
    walk: float | None = setting(
        None, "chance of a diversifying flip; auto is 0.05 in g2wsat, else 0.01", low=0, high=1
    )
    cb: float | None = setting(
        None, "probsat: how strongly breaks deter; auto goes by clause length", low=1, high=100
    )
    flat: float = setting(0.15, "paws: chance of a flat move", paper="0.15", low=0, high=1)
    decay_after: int | None = setting(
        None,
        "paws, weighting: raises of weights between decays; auto is 10 in paws, else 1000",
        low=2,
    )
    hard_weight: float = setting(
        1.0,
        "probsat, paws, weighting: a hard clause's first weight, in mean soft weights",
        low=0.01,
        high=1000,
    )
    soft_cap: int = setting(
        10, "weighting: the factor by which a soft clause's weight may grow", low=1
    )
    sample: int | None = setting(
        None,
        "weighting, covering: variables compared in a step; auto is 20, or 100 in covering",
        low=1,
        high=10**4,
    )
