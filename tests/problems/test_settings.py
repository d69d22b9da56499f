from dataclasses import dataclass

import pytest

from problems.errors import InputError
from problems.settings import parse_settings, refuse_unknown_keys, setting


@dataclass(frozen=True)
class Example:
    width: int | None = setting(None, "", low=1)
    noise: float = setting(0.1, "", low=0, high=1)
    polish: bool = setting(True, "")
    bound: str = setting("cvrp", "", choices=["short", "cvrp"])


def test_text_and_python_values_give_the_same_settings():
    text = {"width": "1e5", "noise": " 0.5", "polish": "Off", "bound": "SHORT"}
    values = {"width": 100_000, "noise": 0.5, "polish": False, "bound": "short"}
    assert parse_settings(Example, text) == parse_settings(Example, values) == Example(**values)


def test_auto_leaves_the_choice_to_the_run():
    assert parse_settings(Example, {"width": "auto"}).width is None


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("width", "2.5", "whole number"),
        ("width", "0", "at least 1"),
        ("width", "1e30", "at most"),
        ("noise", "nan", "finite"),
        ("noise", "auto", "finite"),
        ("noise", "2", "at most 1"),
        ("polish", "maybe", "true or false"),
        ("bound", "cvpr", "did you mean 'cvrp'"),
    ],
)
def test_a_bad_value_is_refused_by_name(key, value, message):
    with pytest.raises(InputError, match=f"{key}.*{message}"):
        parse_settings(Example, {key: value})


def test_an_unknown_key_is_refused_with_the_nearest():
    with pytest.raises(InputError, match="did you mean 'width'"):
        refuse_unknown_keys({"widht": 1}, Example)
