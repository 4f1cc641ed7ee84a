"""Print pip constraints that hold each dependency at its lower bound: python tools/lowest.py"""

import re
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text(encoding="utf-8"))["project"]
extras = [
    line for name, lines in project["optional-dependencies"].items() if name not in ("dev", "docs") for line in lines
]
for requirement in project["dependencies"] + extras:
    bound = re.match(r"([\w.-]+)(?:\[.*\])?>=([\d.]+)", requirement)
    if not bound:
        raise SystemExit(f"{requirement} has no lower bound.")
    print(f"{bound[1]}=={bound[2]}")
print("starlette<1")  # that Solara sets no upper bound, and fails on version 1
