"""Settings of problems and solvers.

A frozen dataclass of `setting` fields is the one source of validation, `--set`, `skerry list`
and the configuration in the result file. A field's `paper` is its value under `preset=paper`.
"""

import dataclasses
import math
import typing
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, TypeVar

from problems.errors import InputError, unknown
from problems.usercode.loading import is_code

S = TypeVar("S")

_TRUTH = {"true": True, "yes": True, "on": True, "1": True}
_TRUTH |= {"false": False, "no": False, "off": False, "0": False}


class Setting(NamedTuple):
    default: Any
    help: str
    paper: str | Mapping[str, str]
    """As `--set` would take it. Where papers differ on a method, one for each of their solvers."""
    choices: Sequence[str]
    low: float
    high: float
    aliases: Mapping[str, str]
    own_code: bool
    """Whether FILE.py:NAME is a choice too."""


@dataclasses.dataclass(frozen=True)
class NoSettings:
    pass


def setting(
    default: Any,
    help: str,
    *,
    paper: str | Mapping[str, str] = "",
    choices: Sequence[str] = (),
    low: float = -math.inf,
    high: float = math.inf,
    aliases: Mapping[str, str] | None = None,
    own_code: bool = False,
) -> Any:
    """A field of a settings class. A default of None shows as `auto`: the run chooses."""
    about = Setting(default, help, paper, tuple(choices), low, high, aliases or {}, own_code)
    return dataclasses.field(default=default, metadata={"setting": about})


def preset_setting() -> Any:
    """The field `preset`, of a solver that comes from a paper."""
    return setting(
        "default",
        "paper runs the paper's algorithm with its values; settings that you give go before it",
        choices=("default", "paper"),
    )


def paper_values(kind: type, solver: str = "") -> dict[str, str]:
    """What `preset=paper` sets. For the settings of a method, name the solver that runs it."""
    values = {
        key: about.paper if isinstance(about.paper, str) else about.paper.get(solver, "")
        for key, about in settings_of(kind).items()
    }
    return {key: value for key, value in values.items() if value}


def wants_paper(values: Mapping[str, object]) -> bool:
    return str(values.get("preset")).strip().lower() == "paper"


def settings_of(kind: type) -> dict[str, Setting]:
    return {field.name: field.metadata["setting"] for field in dataclasses.fields(kind)}


def parse_settings(kind: type[S], values: Mapping[str, object]) -> S:
    """Build settings from those of `values` that they know, given as text or as Python values."""
    if "preset" in settings_of(kind) and wants_paper(values):
        values = {**paper_values(kind), **values}
    hints = typing.get_type_hints(kind)
    parsed = {
        key: _parse(key, values[key], hints[key], about)
        for key, about in settings_of(kind).items()
        if key in values
    }
    return kind(**parsed)


def refuse_unknown_keys(values: Mapping[str, object], *kinds: type) -> None:
    valid = [key for kind in kinds for key in settings_of(kind)]
    for key in values:
        if key not in valid:
            raise unknown("setting", key, valid)


def _parse(key: str, value: object, hint: Any, about: Setting) -> object:
    kind, *optional = typing.get_args(hint) or (hint,)
    text = str(value).strip()
    if optional and (value is None or text.lower() == "auto"):
        return None
    if kind is bool:
        if text.lower() not in _TRUTH:
            raise InputError(f"{key} must be true or false, not {text!r}")
        return _TRUTH[text.lower()]
    if kind is str:
        if not about.choices or (about.own_code and is_code(text)):
            return text
        for choice in (*about.choices, *about.aliases):
            if choice.lower() == text.lower():
                return about.aliases.get(choice, choice)
        raise unknown(key, text, about.choices)
    return parse_number(key, value, kind, about.low, about.high)


def parse_number(name: str, value: object, kind: type, low: float, high: float = math.inf) -> Any:
    """A finite int or float between `low` and `high`. A whole number may be written as 1e6."""
    text = str(value).strip()
    try:
        number = int(text) if text.isdecimal() else float(text)
        valid = math.isfinite(number) and (kind is float or number == int(number))
    except (ValueError, OverflowError):
        valid = False
    if not valid:
        wanted = "a whole number" if kind is int else "a finite number"
        raise InputError(f"{name} must be {wanted}, not {text!r}")
    if kind is int:
        high = min(high, 2**63 - 1)  # Kernels and the result file hold 64 bits.
    if number < low:
        raise InputError(f"{name} must be at least {low}, not {text}")
    if number > high:
        raise InputError(f"{name} must be at most {high}, not {text}")
    return kind(number)
