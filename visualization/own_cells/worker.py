"""A fit as a process of its own, which can be ended at any moment. It reads and writes only the folder it is given."""

import json
import os
import sys
import threading
from pathlib import Path

import matplotlib  # noqa: F401  # before the change of folder, where an upload could pass for its settings
import numpy as np
import pandas as pd
from tqdm import tqdm

from mesa_cells.errors import InputError
from mesa_cells.files.atomic import to_json, write_text
from mesa_cells.fitting.fit import fit_tracks
from mesa_cells.fitting.report import render_report
from mesa_cells.fitting.result import Fit
from mesa_cells.fitting.summary import condition_table
from mesa_cells.support.notices import gathering
from mesa_cells.support.schema import Values

MOST_POINTS = 150  # of a track that is played


def main(folder: Path) -> None:
    threading.Thread(target=_end_with_the_server, daemon=True).start()
    tqdm.set_lock(threading.RLock())  # its own is a semaphore, whose leak Python would report after Cancel
    if hasattr(os, "nice"):
        os.nice(10)  # frames come first
    request = json.loads((folder / "request.json").read_bytes())
    os.chdir(folder / "tracks")  # so that the report names files as their owner does
    try:
        with gathering():
            fit = fit_tracks(progress=lambda share: write_text(folder / "progress", f"{share}"), **request)
            result = _for_the_page(fit)
    except InputError as error:
        result = {"problem": str(error)}
    write_text(folder / "result.json", to_json(result))


def _end_with_the_server() -> None:
    os.read(0, 1)
    os._exit(1)


def _for_the_page(fit: Fit) -> Values:
    return {
        "verdict": fit.verdict._asdict(),
        "advice": fit.advice,
        "notices": fit.notices,
        "table": condition_table(fit),
        "report": render_report(fit),
        "conditions": {
            name: {"toml": fit.as_toml(name), "values": fit.run_values(name), "paths": _tracks_in(fit.paths(name))}
            for name in fit.conditions
        },
    }


def _tracks_in(paths: pd.DataFrame) -> Values:
    """For the data and the model, each track's [t, x, y]."""
    found: Values = {"data": [], "model": []}
    for (source, _), track in paths[paths["source"] != "walk"].groupby(["source", "track"]):
        rows = np.unique(np.linspace(0, len(track) - 1, MOST_POINTS).round().astype(int))
        found[source].append(track[["t_min", "x_um", "y_um"]].to_numpy()[rows].round(3).tolist())
    return found


if __name__ == "__main__":
    main(Path(sys.argv[1]))
