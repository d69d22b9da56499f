"""Which code of the user's a run needs, and whether it is still what it was."""

import contextlib
import os
import socket
import sys
import textwrap
import threading
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from hpc.cache import cache_folder
from jobs.config import Config
from problems.errors import InputError, UserCodeFailed
from problems.usercode.loading import (
    IN_MEMORY,
    PROBLEM,
    Code,
    code_of,
    has_changed,
    is_code,
    key_of,
    load,
    reference_to,
    split_reference,
)

Wanted = dict[str, Any]
"""By key: a FILE.py:NAME that the user has typed, or an object that they have passed."""

_LOADING = threading.RLock()


def references_in(config: Config) -> dict[str, str]:
    """Never load these from a stored configuration."""
    words = [str(config.settings.get("planner")), *str(config.settings.get("methods")).split(",")]
    found = [reference for word in words if (reference := split_reference(word.strip())[0])]
    keyed = {key_of(reference): reference for reference in found}
    if len(keyed) < len(set(found)) or PROBLEM in keyed:
        raise InputError(f"your methods and planner need different names, and not {PROBLEM!r}")
    return keyed | ({PROBLEM: config.problem} if is_code(config.problem) else {})


def keyed(problem: Any, others: Iterable[Any]) -> Wanted:
    wanted = {key_of(o if isinstance(o, str) else reference_to(o)): o for o in others}
    return wanted | ({} if problem is None else {PROBLEM: problem})


def load_all(wanted: Wanted) -> dict[str, Code]:
    if not wanted:
        return {}
    from hpc.cache_files import caching_in

    # What numba caches under a file's private name would break a plain import of that file.
    own = cache_folder() / "own"
    modules: dict[Path, Any] = {}
    with _LOADING, caching_in(own):
        return {
            key: load(each, modules, own / "stubs") if isinstance(each, str) else code_of(each)
            for key, each in wanted.items()
        }


class WorkingFolder:
    """The user's code and ours each keep their own, so `os.chdir` there breaks no path here."""

    def __init__(self, code: Mapping[str, Code]) -> None:
        self._is_shared = bool(code)
        self._theirs = next(filter(None, (each.folder for each in code.values())), None)

    @contextlib.contextmanager
    def theirs(self) -> Iterator[None]:
        if not self._is_shared:
            yield
            return
        ours = Path.cwd()
        os.chdir(self._theirs or ours)
        try:
            yield
        finally:
            with contextlib.suppress(OSError):  # It has removed its folder.
                self._theirs = Path.cwd()
            os.chdir(ours)


def say_who_ends_it(cause: str, where: str = "") -> None:
    text = f"your code ended the process on {socket.gethostname()}, by {cause} {where}"
    print(f"skerry: error: {textwrap.shorten(text, 500)}", file=sys.stderr, flush=True)


def prepare_objective() -> None:
    """Find a program, or compile a function from numba: the time limit leaves out compiling."""
    from problems.own.command.command import Command
    from problems.own.instance import definition, instance_of
    from problems.own.landscapes import objective_of, runs_compiled
    from problems.own.moves import compiled_deltas

    problem = definition()
    instance = instance_of(problem)
    if isinstance(problem.objective, Command):
        named = instance.parameters
        problem.objective._check(list(named.space) if named else len(instance.low))
    try:
        if runs_compiled(problem):
            objective_of(problem, instance)
        if problem.deltas and all(hasattr(each, "py_func") for each in problem.deltas.values()):
            compiled_deltas(problem.deltas)
    except Exception as error:
        raise UserCodeFailed.by(error) from None


def refuse_other_code(path: Path, stored: Config, code: Mapping[str, Code], force: bool) -> None:
    references = references_in(stored)
    for key in code.keys() - references.keys():
        raise InputError(f"the run in {path} uses no {key} of your own")
    for key, reference in references.items():
        flag = "problem" if key == PROBLEM else "code"
        if key not in code:
            in_memory = reference.startswith(f"{IN_MEMORY}:")
            how = f"pass it as {flag}=" if in_memory else f"name it again with --{flag} {reference}"
            raise InputError(f"{path} uses {reference}, and never runs code by itself: {how}")
        if not force and has_changed(stored.code[key], code[key].hashes):
            raise InputError(
                f"{reference} has changed since {path} was written. If costs found so far still "
                f"hold, use `skerry resume` with --force; if not, solve anew with --start {path}"
            )
