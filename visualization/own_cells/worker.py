"""A fit as a process of its own, which can be ended at any moment. It reads and writes only the folder it is given."""

import json
import os
import sys
import threading
from pathlib import Path

from tqdm import tqdm

from mesa_cells.cli.applications import load
from mesa_cells.files.atomic import to_json, write_text


def main(folder: Path) -> None:
    threading.Thread(target=_end_with_the_server, daemon=True).start()
    tqdm.set_lock(threading.RLock())  # its own is a semaphore, whose leak Python would report after Cancel
    if hasattr(os, "nice"):
        os.nice(10)  # frames come first
    # Before the change of folder, where an upload could pass for Matplotlib's settings.
    results = load("visualization.own_cells.results")
    request = json.loads((folder / "request.json").read_bytes())
    os.chdir(folder / "files")  # so that the report names files as their owner does
    result = results.fitted(request, folder, lambda share: write_text(folder / "progress", f"{share}"))
    write_text(folder / "result.json", to_json(result))


def _end_with_the_server() -> None:
    os.read(0, 1)
    os._exit(1)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
