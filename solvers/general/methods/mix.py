"""The general methods that a list names, each with its settings."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from problems.encodings.landscape import Landscape
from problems.errors import InputError
from problems.settings import paper_values, parse_settings, refuse_unknown_keys
from problems.usercode.loading import is_code, named
from problems.usercode.terms import Terms
from solvers.general.methods.method import Method
from solvers.general.methods.own import own_method, own_settings
from solvers.general.methods.registry import METHODS, find_method, method_name
from solvers.method_lists import Listed, split_methods


class Choice(NamedTuple):
    """A method with its settings."""

    label: str
    """Its name and the settings that were given, which tell two copies apart."""
    method: type[Method]
    settings: Any

    @property
    def tuning(self) -> str:
        values = (self.settings if isinstance(self.settings, dict) else vars(self.settings)).items()
        return " ".join(f"{key}={'auto' if value is None else value}" for key, value in values)

    def start(self, landscape: Landscape) -> Method:
        return self.method(landscape, self.settings)


def parse_mix(text: str, kind: type[Landscape], paper: str = "") -> list[Choice]:
    """If `paper` names a solver, settings that the list leaves out are those of its paper."""
    return [_choice(listed, kind, paper) for listed in split_methods(text, _fitting(kind))]


def refuse_unfit(mix: list[Choice], terms: Terms) -> None:
    has = {"": True, "noise": terms.noisy, "values": not terms.is_scalar}
    has["constraints"] = bool(terms.constraints)
    lacks = {"noise": "noisy=True", "values": "several objectives or constraints"}
    for label, method, _ in mix:
        if terms.has_front and not method.serves_fronts:
            raise InputError(
                f"{label} follows one objective, and this problem has several; use moead"
            )
        if not has[method.needs]:
            wanted = lacks.get(method.needs, method.needs)
            raise InputError(f"{label} is for a Problem of your own with {wanted}; choose another")


def _fitting(kind: type[Landscape]) -> Iterator[str]:
    """Lazy, since it imports every method."""
    return (name for name in METHODS if _fits(find_method(name), kind))


def _fits(method: type[Method], kind: type[Landscape]) -> bool:
    return not method.kinds or kind.kind in method.kinds or kind.family in method.kinds


def _choice(listed: Listed, kind: type[Landscape], paper: str) -> Choice:
    name, values = listed.name, listed.values
    if is_code(name):
        return Choice(listed.label(name), own_method(name, named(name)), own_settings(values))
    name, method = method_name(name), find_method(name)
    if not _fits(method, kind):
        raise InputError(
            f"{name} needs a {' or '.join(method.kinds)} encoding, and this is a {kind.kind} one. "
            f"Choose from: {', '.join(_fitting(kind))}"
        )
    if paper:
        values = paper_values(method.settings_type, paper) | values
    try:
        refuse_unknown_keys(values, method.settings_type)
        settings: Any = parse_settings(method.settings_type, values)
    except InputError as error:
        raise InputError(f"method {name}: {error}") from None
    return Choice(listed.label(name), method, settings)
