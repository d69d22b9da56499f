"""The solvers by name. Each is imported only when it is used."""

from pkgutil import resolve_name
from typing import NamedTuple

from problems.errors import InputError, unknown
from problems.registry import OWN, PROBLEMS, family_of, find_problem
from solvers.general.methods.registry import ALIASES
from solvers.solver import Solver


class Entry(NamedTuple):
    location: str
    problems: tuple[str, ...] = ()
    """Empty for a general strategy: it serves every problem whose instances have `landscapes`."""
    paper_problem: str = ""
    """Of a general strategy: the problem for which `preset=paper` chooses it before the others."""

    def serves(self, problem: str) -> bool:
        if self.problems:
            return family_of(problem) in self.problems
        return hasattr(find_problem(problem).instance_type, "landscapes")


# An instance's default solver is the first that suits it.
SOLVERS = {
    "eax": Entry("solvers.tsp.eax.solver:Eax", ("tsp",)),
    "mosaic": Entry("solvers.tsp.mosaic.solver:Mosaic", ("tsp",)),
    "clk": Entry("solvers.tsp.clk.solver:ChainedLinKernighan", ("tsp",)),
    "distclk": Entry("solvers.tsp.distclk.solver:DistributedClk", ("tsp",)),
    "beam": Entry("solvers.tournament.beam.solver:BeamSearch", ("ttp",)),
    "grils": Entry("solvers.tournament.grils.solver:Grils", ("mttp",)),
    "anneal": Entry("solvers.tournament.anneal.solver:Anneal", ("ttp", "mttp")),
    "exact": Entry("solvers.lotsizing.exact:Exact", ("lotsizing",)),
    "relink": Entry("solvers.sat.solver:Relink", ("sat", "maxsat")),
    "shared": Entry("solvers.general.shared.solver:Shared", (OWN, "bbob", "forest")),
    "islands": Entry("solvers.general.islands.solver:Islands"),
    "trading": Entry("solvers.general.trading.solver:Trading", paper_problem="lotsizing"),
    "portfolio": Entry("solvers.general.portfolio.solver:Portfolio", paper_problem="irp"),
    "silver-meal": Entry("solvers.lotsizing.silver_meal:SilverMeal", ("lotsizing",)),
}


def solvers_for(problem: str) -> list[str]:
    return [name for name, entry in SOLVERS.items() if entry.serves(problem)]


def problems_of(solver: str) -> list[str]:
    return [problem for problem in (OWN, *PROBLEMS) if SOLVERS[solver].serves(problem)]


def choose_solver(problem: str, name: str | None) -> str:
    fitting = solvers_for(problem)
    if name is None:
        return fitting[0]
    if name in fitting:
        return name
    if name in SOLVERS:
        raise InputError(f"{name} does not solve {problem}. Choose from: {', '.join(fitting)}")
    if name in ALIASES and "portfolio" in fitting:
        raise InputError(f"{name} is a method: use --solver portfolio --set methods={name}")
    raise unknown("solver", name, fitting)


def find_solver(name: str) -> type[Solver]:
    if name not in SOLVERS:
        raise unknown("solver", name, SOLVERS)
    return resolve_name(SOLVERS[name].location)
