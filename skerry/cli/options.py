"""Arguments that several commands take."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from jobs.config import DEFAULT_CLUSTER
from problems.errors import InputError

ProblemName = Annotated[
    str, Argument(metavar="PROBLEM", help="See `skerry list`; or FILE.py:NAME.")
]
InstanceName = Annotated[
    str, Argument(metavar="INSTANCE", help="A file, or a generated instance such as uniform:1000.")
]
RunFile = Annotated[Path, Argument(metavar="RUN.h5", help="A result file.")]
Assignments = Annotated[
    list[str] | None,
    Option("--set", metavar="KEY=VALUE", help="A setting; `skerry list NAME` shows them all."),
]
Seconds = Annotated[
    float | None,
    Option("--time", metavar="SECONDS", help="Wall time in all, with set-up but not compiling."),
]
Work = Annotated[
    str | None, Option("--work", metavar="N", help="Work per worker in all, in the solver's unit.")
]
Evaluations = Annotated[
    str | None, Option(metavar="N", help="The most calls of the objective, by all workers in all.")
]
Target = Annotated[
    float | None, Option("--target", metavar="COST", help="Stop at this cost or below.")
]
SolutionFile = Annotated[
    Path | None, Option("--solution", metavar="FILE", help="Write the best solution here.")
]
Force = Annotated[bool, Option("--force", help="Replace an existing --out file.")]
Json = Annotated[bool, Option("--json", help="Print the result as one JSON object.")]


def _of_cluster(name: str, metavar: str, text: str) -> Any:
    default = DEFAULT_CLUSTER[name]
    return Option(
        metavar=metavar, help=f"{text}; by default {default:g}." if default else f"{text}."
    )


Simulate = Annotated[
    int | None,
    Option(metavar="N", help="Run as on N cores of a virtual cluster. --time is then virtual."),
]
Latency = Annotated[float | None, _of_cluster("latency", "SECONDS", "Of a simulated message")]
Bandwidth = Annotated[
    float | None, _of_cluster("bandwidth", "BYTES", "A second, of a simulated node")
]
NodeCores = Annotated[int | None, _of_cluster("node_cores", "N", "Cores of a simulated node")]
NodeMemory = Annotated[float | None, _of_cluster("node_memory", "GB", "Memory of a simulated node")]
CoreSpread = Annotated[
    float | None, _of_cluster("core_spread", "RATIO", "Fastest to slowest simulated core")
]
CallSeconds = Annotated[
    float | None,
    _of_cluster("call_seconds", "SECONDS", "Charge each simulated evaluation this, on average"),
]
CallSpread = Annotated[
    float | None, _of_cluster("call_spread", "RATIO", "Longest to shortest such call")
]


def settings_from(assignments: list[str] | None) -> dict[str, str]:
    settings = {}
    for assignment in assignments or ():
        key, equals, value = assignment.partition("=")
        if not equals:
            raise InputError(f"--set takes KEY=VALUE, not {assignment!r}")
        settings[key.strip().replace("-", "_")] = value
    return settings
