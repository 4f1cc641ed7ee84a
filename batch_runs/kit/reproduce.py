"""Run studies, and write each one's files as soon as it is done."""

import sys
import time
from importlib import import_module
from pathlib import Path
from typing import NoReturn

from batch_runs import EXTENSIONS, PAPER_STUDIES
from mesa_cells.cli.printing import INTERRUPTED, notify
from mesa_cells.errors import InputError, suggest
from mesa_cells.files.atomic import check_new_folder, fresh_folder
from mesa_cells.support.interrupts import uninterrupted
from mesa_cells.support.notices import gathering, notice

FORMAT = 2


def reproduce(names: list[str], folder: Path | None, *, quick: bool, overwrite: bool, data: Path | None = None) -> int:
    """Returns the exit status."""
    names, known = list(dict.fromkeys(names or PAPER_STUDIES)), (*PAPER_STUDIES, *EXTENSIONS)
    for name in names:
        if name not in known:
            raise InputError(f"There is no study '{name}'. {suggest(name, known)}")
    if data and "fitting" not in names:
        raise InputError("Only the study fitting takes --data. Name it: mesa-cells reproduce fitting --data DIR.")
    folder = check_new_folder(folder, overwrite) if folder else fresh_folder("reproduce")
    folder.mkdir(parents=True, exist_ok=True)

    from batch_runs.kit.claims import hedged
    from batch_runs.kit.folder import ReportFolder
    from batch_runs.kit.lab import Lab
    from batch_runs.kit.report import tally
    from mesa_cells.plots.style import styled

    report, start, done = ReportFolder(folder, FORMAT), time.perf_counter(), 0
    try:
        for name in names:
            notify(f"[{done + 1}/{len(names)}] {name}")
            with gathering():  # the studies allow for what the notices say, and their captions say so
                study = styled(import_module(f"batch_runs.{name}").study)(Lab(quick, data=data))
            study.claims = [hedged(claim) if quick else claim for claim in study.claims]
            with uninterrupted():
                report.add(name, study, quick=quick)
                done += 1
    except KeyboardInterrupt:
        notify(f"Interrupted. {folder} holds the finished studies. Left: {' '.join(names[done:])}")
        return INTERRUPTED
    for text in report.notices:
        notice(text)
    for name in [name for name in names if name in EXTENSIONS]:
        print(*report.findings[name].remarks, sep="\n")
    if report.claims:
        print(tally(report.claims))
    notify(f"Wrote {folder / 'report.html'} in {time.perf_counter() - start:.0f} s")
    return 0


def run_alone(file: str) -> NoReturn:
    """For `python batch_runs/<study>.py [--quick] [--out DIR]`."""
    from mesa_cells.cli.main import main

    sys.exit(main(["reproduce", Path(file).stem, *sys.argv[1:]]))
