"""Rewrite the generated parts of the docs: python docs/refresh.py [FOLDER of a `reproduce`, or of a movie]"""

import re
import shutil
import sys
from pathlib import Path

import pandas as pd

from mesa_cells.parameters import Parameters
from mesa_cells.runs.settings import Observation, RunSettings
from mesa_cells.support.wording import plus_minus

DOCS = Path(__file__).parent


def parameter_tables() -> str:
    groups: dict[str, list[str]] = {}
    for kind in (Parameters, RunSettings, Observation):
        for name, about in kind.about().items():
            default = kind.model_fields[name].default
            allowed = re.sub("^(a number from|a whole number from|one of) ", "", about.allowed)
            entries = (
                f"`{name}`",
                about.symbol,
                "unset" if default in (None, ()) else default,
                about.unit,
                allowed,
                about.help,
            )
            groups.setdefault(about.group, []).append("| " + " | ".join(map(str, entries)) + " |\n")
    header = "| name | symbol | default | unit | allowed | meaning |\n|---|---|---|---|---|---|\n"
    return "\n".join(f"## {group}\n\n{header}{''.join(rows)}" for group, rows in groups.items())


def gallery() -> str:
    parts = []
    for script in sorted(DOCS.parent.glob("examples/gallery/*.py")):
        _, docstring, code = script.read_text(encoding="utf-8").split('"""', 2)
        question, answer = docstring.strip().split("\n\n")
        picture = f"![{question}](images/gallery/{script.stem}.png)"
        listing = f"```python\n# examples/gallery/{script.name}\n{code.strip()}\n```"
        parts.append(f"## {question}\n\n{answer}\n\n{picture}\n\n{listing}\n")
    return "\n".join(parts)


def claims_table(folder: Path) -> str:
    rows = ["| claim | paper | ours | verdict |\n|---|---|---|---|\n"]
    for claim in pd.read_csv(folder / "claims.csv").itertuples():
        verdict = f"**differs**. {claim.note}" if claim.verdict == "differs" else claim.verdict
        rows.append(f"| {claim.claim} | {claim.paper} | {plus_minus(claim.ours, claim.error)} | {verdict} |\n")
    return "".join(rows)


def fill(page: str, content: str) -> None:
    before, _, after = (DOCS / page).read_text(encoding="utf-8").split("<!-- generated -->\n")
    (DOCS / page).write_text("<!-- generated -->\n".join([before, content, after]), encoding="utf-8")


if __name__ == "__main__":
    fill("reference/parameters.md", parameter_tables())
    fill("gallery.md", gallery())
    for results in map(Path, sys.argv[1:]):
        if (results / "moments.png").exists():
            fill("science/paper.md", claims_table(results))
        for picture in (DOCS / "images").iterdir():
            if (results / picture.name).exists():
                shutil.copy(results / picture.name, picture)
