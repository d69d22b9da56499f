"""The settings that say how to take an instance."""

from dataclasses import dataclass

from problems.errors import InputError
from problems.settings import setting
from problems.tsp.instance import EXACT, EXPLICIT, METRICS_2D, METRICS_3D, SPHERE, Instance


@dataclass(frozen=True)
class TspSettings:
    metric: str | None = setting(
        None,
        "distance between coordinates, instead of the file's; EXACT is Euclidean and not rounded, "
        "and SPHERE is kilometres between latitudes and longitudes",
        choices=(EXACT, SPHERE, *METRICS_2D, *METRICS_3D),
    )
    table: str | None = setting(
        None,
        "what a CSV file holds, where its shape and header do not tell",
        choices=("coordinates", "matrix"),
    )


def refuse_unfit_metric(place: str, instance: Instance, metric: str) -> None:
    if instance.metric == EXPLICIT:
        raise InputError(f"{place}: metric={metric} needs coordinates, but this is a matrix")
    axes = instance.points.shape[1]
    fitting = (EXACT, *(METRICS_3D if axes == 3 else (SPHERE, *METRICS_2D)))
    if metric not in fitting:
        raise InputError(
            f"{place}: metric={metric} does not fit cities with {axes} coordinates; "
            f"choose from: {', '.join(fitting)}"
        )
