"""Run studies, and write each one's files as soon as it is done."""

import sys
import time
from dataclasses import asdict, fields
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, NoReturn

from batch_runs import EXTENSIONS, PAPER_STUDIES
from mesa_cells.cli.printing import INTERRUPTED, notify
from mesa_cells.errors import InputError, suggest
from mesa_cells.files.atomic import check_new_folder, fresh_folder, to_json, write_text
from mesa_cells.support.interrupts import uninterrupted
from mesa_cells.version import __version__

if TYPE_CHECKING:
    from batch_runs.kit.lab import Findings

FORMAT = 1


def reproduce(names: list[str], folder: Path | None, *, quick: bool, overwrite: bool) -> int:
    """Returns the exit status."""
    names, known = list(dict.fromkeys(names or PAPER_STUDIES)), (*PAPER_STUDIES, *EXTENSIONS)
    for name in names:
        if name not in known:
            raise InputError(f"There is no study '{name}'. {suggest(name, known)}")
    folder = check_new_folder(folder, overwrite) if folder else fresh_folder("reproduce")
    folder.mkdir(parents=True, exist_ok=True)

    from batch_runs.kit.lab import Lab
    from batch_runs.kit.report import tally
    from mesa_cells.plots.style import styled

    findings: dict[str, Findings] = {}
    start = time.perf_counter()
    try:
        for number, name in enumerate(names, 1):
            notify(f"[{number}/{len(names)}] {name}")
            study = styled(import_module(f"batch_runs.{name}").study)(Lab(quick))
            with uninterrupted():
                findings[name] = study
                _write(findings, folder, quick)
    except KeyboardInterrupt:
        notify(f"Interrupted. {folder} holds the finished studies. Left: {' '.join(names[len(findings) :])}")
        return INTERRUPTED
    if claims := [claim for study in findings.values() for claim in study.claims]:
        print(tally(claims))
    notify(f"Wrote {folder / 'report.html'} in {time.perf_counter() - start:.0f} s")
    return 0


def _write(findings: dict[str, "Findings"], folder: Path, quick: bool) -> None:
    import pandas as pd

    from batch_runs.kit.claims import Claim
    from batch_runs.kit.report import render_report
    from mesa_cells.files.tables import write_csv
    from mesa_cells.plots.style import save_figure

    for exhibit in list(findings.values())[-1].exhibits:
        save_figure(exhibit.figure, folder / f"{exhibit.name}.png")
        exhibit.figure.set_layout_engine("none")  # laid out once is enough
        save_figure(exhibit.figure, folder / f"{exhibit.name}.pdf")
        write_csv(folder / f"{exhibit.name}.csv", exhibit.data)
    claims = [asdict(claim) | {"study": name} for name, study in findings.items() for claim in study.claims]
    write_csv(folder / "claims.csv", pd.DataFrame(claims, columns=[*(field.name for field in fields(Claim)), "study"]))
    write_text(folder / "report.html", render_report(findings, folder, quick=quick))
    about = {"format": FORMAT, "version": __version__, "quick": quick, "studies": list(findings)}
    write_text(folder / "report.json", to_json(about))


def run_alone(file: str) -> NoReturn:
    """For `python batch_runs/<study>.py [--quick] [--out DIR]`."""
    from mesa_cells.cli.main import main

    sys.exit(main(["reproduce", Path(file).stem, *sys.argv[1:]]))
