"""Which model searches which space. Each is imported only when it is used."""

from pkgutil import resolve_name

from problems.encodings.landscape import Landscape
from problems.encodings.vectors import VectorLandscape
from solvers.general.shared.models.model import Model

MODELS = {
    "continuous": "continuous.model:Continuous",
    "mixed": "mixed.model:Mixed",
    "evolutionary": "evolutionary.model:Evolutionary",
}


def usual_model(landscape: Landscape) -> str:
    if not isinstance(landscape, VectorLandscape):
        return "evolutionary"
    return "mixed" if landscape.box.whole.any() or landscape.whole_logs else "continuous"


def find_model(name: str | None, landscape: Landscape) -> type[Model]:
    """Noise, constraints and several objectives each leave no choice."""
    if landscape.terms.noisy or not landscape.terms.is_scalar:
        place = "stepwise:Noisy" if landscape.terms.noisy else "stepwise:Decomposed"
    else:
        place = MODELS[name or usual_model(landscape)]
    return resolve_name(f"solvers.general.shared.models.{place}")
