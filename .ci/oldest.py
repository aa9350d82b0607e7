"""Print the oldest version that pyproject.toml allows of each package, as constraints for pip."""

import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
for group in [project["dependencies"], *project["optional-dependencies"].values()]:
    for requirement in group:
        name, _, floor = requirement.partition(">=")
        if floor:
            print(f"{name}=={floor}")
