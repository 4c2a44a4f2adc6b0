"""Print a pin for the oldest series of each dependency, the required ones first.

The tools of the tests follow, as they are required.
"""

import sys
import tomllib
from pathlib import Path

project = tomllib.loads(Path("pyproject.toml").read_text("utf-8"))["project"]
extras = project["optional-dependencies"]
for name, requirements in {"": project["dependencies"], **extras}.items():
    if name != "test":
        sys.stdout.writelines(
            f"{each.replace('>=', '==')}.*\n" for each in requirements
        )
sys.stdout.writelines(
    f"{each}\n" for each in extras["test"] if not each.startswith(project["name"])
)
