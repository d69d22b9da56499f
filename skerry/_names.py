"""Skerry's lower packages have common names, which a user's own files can take."""

import importlib.util
from pathlib import Path

_PACKAGES = ("jobs", "slurm", "solvers", "problems", "hpc")


def refuse_shadowed_packages() -> None:
    home = Path(__file__).resolve().parent.parent
    for name in _PACKAGES:
        spec = importlib.util.find_spec(name)
        if spec is None:
            continue
        found = Path(spec.origin or next(iter(spec.submodule_search_locations or []))).resolve()
        if found != home / name / "__init__.py":
            raise ImportError(f"{found} hides Skerry's own package {name!r}: please rename it")
