"""A text that changes when a user's function or class does. Result files hold its hash."""

import contextlib
import dis
import functools
import inspect
import numbers
from collections.abc import Iterable
from typing import Any

_MAKERS = ("__init__", "__post_init__")


class Described:
    """A callable of ours that the user has set up. A new release of its source changes nothing."""

    def _text(self) -> str:
        """What the user wrote, in place of the source."""
        raise NotImplementedError

    def _data(self) -> Any:
        """What else its values may depend on."""
        raise NotImplementedError


def source_of(function: Any) -> str:
    """With the numbers and texts that are bound to it, but not its other data."""
    if isinstance(function, Described):
        return function._text()
    if isinstance(function, functools.partial):
        return f"{source_of(function.func)}{_plain([*function.args, *function.keywords.values()])}"
    function = getattr(function, "py_func", function)
    if inspect.isclass(function) or inspect.isroutine(function):
        return f"{_text(function)}{_plain(_bound_to(function))}"
    call = function.__call__ if callable(function) else None
    return f"{_text(type(function))}{_plain(_bound_to(call))}"


def text_of(function: Any) -> str:
    """The source alone."""
    while isinstance(function, functools.partial):
        function = function.func
    if isinstance(function, Described):
        return function._text()
    function = getattr(function, "py_func", function)
    is_code = inspect.isclass(function) or inspect.isroutine(function)
    return _text(function if is_code else type(function))


def _text(code_object: Any) -> str:
    try:
        return inspect.getsource(code_object)
    except (OSError, TypeError):  # Typed at a prompt, or built in.
        code = getattr(code_object, "__code__", None)
        constants = [each for each in code.co_consts if not inspect.iscode(each)] if code else ()
        return repr((code and code.co_code, constants, getattr(code_object, "__name__", "")))


def _bound_to(function: Any) -> list[Any]:
    """Its defaults, its closure and its object's attributes, less those that it assigns."""
    if not hasattr(function, "__code__"):
        return []
    owner = getattr(function, "__self__", None)
    values = dict(getattr(owner, "__dict__", {})) if not inspect.isclass(owner) else {}
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        with contextlib.suppress(ValueError):  # Not set yet.
            values[name] = cell.cell_contents
    # A counter of calls, say, is no part of what the function means.
    methods = vars(type(owner)).values() if owner is not None else ()
    for each in (function, *(m for m in methods if inspect.isfunction(m))):
        for step in dis.get_instructions(each) if each.__name__ not in _MAKERS else ():
            if step.opname in ("STORE_DEREF", "STORE_ATTR"):
                values.pop(step.argval, None)
    defaults = [*(function.__defaults__ or ()), *(function.__kwdefaults__ or {}).values()]
    return [*defaults, *values.values()]


def _plain(values: Iterable[Any]) -> list[str]:
    return [str(each) for each in values if isinstance(each, numbers.Real | str)]
