"""The methods by name. Each is imported only when it is used."""

from pkgutil import resolve_name
from typing import TYPE_CHECKING, NamedTuple

from problems.errors import unknown

if TYPE_CHECKING:
    from solvers.general.methods.method import Method


class Entry(NamedTuple):
    location: str
    aliases: tuple[str, ...] = ()


METHODS = {
    "random": Entry("solvers.general.methods.blind:RandomSearch", ("rs",)),
    "brute": Entry("solvers.general.methods.blind:BruteForce", ("bf",)),
    "climb": Entry("solvers.general.methods.climbing:HillClimbing", ("hc",)),
    "annealing": Entry("solvers.general.methods.annealing:Annealing", ("sa",)),
    "tabu": Entry("solvers.general.methods.tabu:TabuSearch", ("ts",)),
    "ils": Entry("solvers.general.methods.ils:IteratedLocalSearch"),
    "evolution": Entry("solvers.general.methods.evolution:Evolution", ("ea",)),
    "de": Entry("solvers.general.methods.differential:DifferentialEvolution"),
    "pso": Entry("solvers.general.methods.swarm:ParticleSwarm"),
    "ga": Entry("solvers.general.methods.genetic:Genetic"),
    "age-ga": Entry("solvers.general.methods.genetic:AgeGenetic", ("aga",)),
    "memetic": Entry("solvers.general.methods.genetic:Memetic", ("ma",)),
    "gender-ga": Entry("solvers.general.methods.genetic:GenderGenetic", ("sga",)),
    "differentiation-ga": Entry(
        "solvers.general.methods.genetic:DifferentiationGenetic", ("gacd",)
    ),
    "ruin": Entry("solvers.irp.method:RuinAndRecreate"),
    "grouping": Entry("solvers.binpacking.method:Grouping"),
    "diving": Entry("solvers.binpacking.diving:Diving"),
    "clk": Entry("solvers.tsp.clk.method:ChainedLk"),
    "weighting": Entry("solvers.vertexcover.weighting:EdgeWeighting"),
    "cma": Entry("solvers.general.methods.cma:Cma"),
    "sqp": Entry("solvers.general.methods.sqp:Sqp"),
    "moead": Entry("solvers.general.methods.moead:Moead"),
    "averaging": Entry("solvers.general.methods.averaging:Averaging"),
    "racing": Entry("solvers.general.methods.racing:Racing"),
}
ALIASES = {alias: name for name, entry in METHODS.items() for alias in (name, *entry.aliases)}


def method_name(word: str) -> str:
    if word.lower() not in ALIASES:
        raise unknown("method", word, METHODS)
    return ALIASES[word.lower()]


def find_method(name: str) -> "type[Method]":
    return resolve_name(METHODS[method_name(name)].location)
