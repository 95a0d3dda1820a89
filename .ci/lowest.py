"""Print each dependency of hpmuq and its cluster extra, pinned to its lowest declared version."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
for requirement in (*project["dependencies"], *project["optional-dependencies"]["cluster"]):
    bound = re.match(r"([^<>=]+)>=([^,]+)", requirement)
    if bound is None:
        raise SystemExit(f"{requirement} has no lowest version; declare one in pyproject.toml")
    print(f"{bound[1]}=={bound[2]}")
