"""The problems by name. Each is imported only when it is used."""

from pkgutil import resolve_name
from typing import Any

from problems.errors import InputError, unknown
from problems.problem import Problem
from problems.usercode.loading import is_code

PROBLEMS = {
    "tsp": "problems.tsp.problem:Tsp",
    "ttp": "problems.ttp.problem:Ttp",
    "mttp": "problems.ttp.problem:MirroredTtp",
    "lotsizing": "problems.lotsizing.problem:LotSizing",
    "binpacking": "problems.binpacking.problem:BinPacking",
    "vertexcover": "problems.vertexcover.problem:VertexCover",
    "irp": "problems.irp.problem:InventoryRouting",
    "sat": "problems.sat.problem:Sat",
    "maxsat": "problems.sat.problem:MaxSat",
    "bbob": "problems.bbob.problem:Bbob",
    "forest": "problems.forest.problem:Forest",
}
OWN, _OWN = "FILE.py:NAME", "problems.own.problem:Own"


def find_problem(name: str) -> Problem[Any]:
    return resolve_name(_OWN if family_of(name) == OWN else PROBLEMS[name])()


def family_of(name: str) -> str:
    """The name itself, or OWN for any problem of a user's."""
    if is_code(name):
        return OWN
    if name.endswith(".py"):
        raise InputError(f"name the problem in the file too, as in {name}:problem")
    if name not in PROBLEMS:
        raise unknown("problem", name, PROBLEMS)
    return name
