"""Rewrite the generated parts of the docs: python docs/refresh.py [FOLDER of a full `mesa-cells reproduce`]"""

import re
import shutil
import sys
from pathlib import Path

import pandas as pd

from mesa_cells.parameters import Parameters
from mesa_cells.runs.settings import RunSettings
from mesa_cells.support.wording import plus_minus

DOCS = Path(__file__).parent


def parameter_tables() -> str:
    groups: dict[str, list[str]] = {}
    for kind in (Parameters, RunSettings):
        for name, about in kind.about().items():
            default = kind.model_fields[name].default
            allowed = re.sub("^(a number from|a whole number from|one of) ", "", about.allowed)
            entries = (
                f"`{name}`",
                about.symbol,
                "unset" if default is None else default,
                about.unit,
                allowed,
                about.help,
            )
            groups.setdefault(about.group, []).append("| " + " | ".join(map(str, entries)) + " |\n")
    header = "| name | symbol | default | unit | allowed | meaning |\n|---|---|---|---|---|---|\n"
    return "\n".join(f"## {group}\n\n{header}{''.join(rows)}" for group, rows in groups.items())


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
    fill("parameters.md", parameter_tables())
    for results in map(Path, sys.argv[1:]):
        if (results / "moments.png").exists():
            fill("paper.md", claims_table(results))
        for picture in (DOCS / "images").glob("*.png"):
            if (results / picture.name).exists():
                shutil.copy(results / picture.name, picture)
