"""Run studies, and write each one's files as soon as it is done."""

import sys
import time
from itertools import count
from pathlib import Path
from typing import NoReturn

from batch_runs import EXTENSIONS, FITS, PAPER_STUDIES
from mesa_cells.cli.printing import INTERRUPTED, notify
from mesa_cells.errors import InputError, suggest
from mesa_cells.files.folders import claim_output
from mesa_cells.support.garbage import importing
from mesa_cells.support.interrupts import uninterrupted
from mesa_cells.support.notices import notice

FORMAT = 2
STUDIES_PER_PROCESS = 2  # starting a process takes about as long as a study


def reproduce(
    names: list[str],
    folder: Path | None,
    *,
    quick: bool,
    overwrite: bool,
    data: Path | None = None,
    formats: tuple[str, ...] = (),
) -> int:
    """Returns the exit status."""
    names, known = list(dict.fromkeys(names or PAPER_STUDIES)), (*PAPER_STUDIES, *EXTENSIONS)
    for name in names:
        if name not in known:
            raise InputError(f"There is no study '{name}'. {suggest(name, known)}")
    if data and not set(FITS) & set(names):
        raise InputError(
            "Only the study fitting takes --data, and crowd_fitting. Name one: mesa-cells reproduce fitting --data DIR."
        )
    with claim_output(folder, overwrite, "reproduce") as claimed:
        assert claimed
        return _run_studies(names, claimed, quick, data, formats)


def _run_studies(names: list[str], folder: Path, quick: bool, data: Path | None, formats: tuple[str, ...]) -> int:
    with importing():
        from batch_runs.kit.folder import ReportFolder
        from batch_runs.kit.lab import Lab
        from batch_runs.kit.report import tally
        from batch_runs.kit.sharing import Done, share_out
        from mesa_cells.compiled.threads import available_cores

    report, start, begun, left = ReportFolder(folder, FORMAT), time.perf_counter(), count(1), list(names)
    report.reserve(names)

    def begin(name: str) -> None:
        notify(f"[{next(begun)}/{len(names)}] {name}")

    def keep(name: str, done: Done) -> None:
        with uninterrupted():
            report.add(name, done[0], quick=quick, pictures=done[1])
            left.remove(name)

    # Our own studies are sweeps that fill all cores by themselves.
    papers, ours = ([name for name in names if name in group] for group in (PAPER_STUDIES, EXTENSIONS))
    helpers = 0 if quick else max(min(available_cores(), len(papers) // STUDIES_PER_PROCESS) - 1, 0)
    try:
        share_out(papers, Lab(quick, formats=formats), helpers, begin, keep)
        share_out(ours, Lab(quick, data=data, formats=formats), 0, begin, keep)
    except KeyboardInterrupt:
        notify(f"Interrupted. {folder} holds the finished studies. Left: {' '.join(left)}")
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
