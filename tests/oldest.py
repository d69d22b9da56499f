"""Prints, as constraints for pip, the oldest version of each dependency that the project admits."""

import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
extras = project["optional-dependencies"]
for requirement in project["dependencies"] + extras["mpich"] + extras["bbob"] + extras["ml"]:
    name, floor = requirement.split(">=")
    print(f"{name}=={floor}")
