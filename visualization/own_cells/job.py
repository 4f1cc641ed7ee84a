"""A running fit, as the page sees it."""

import json
import shutil
import subprocess
import sys
import time
from pathlib import Path

from mesa_cells.support.schema import Values
from visualization.own_cells.shelf import Shelf

WORKER = Path(__file__).with_name("worker.py")


class Job:
    """`request` holds the keywords of `fit_tracks`. The fit gets copies of the files, which may change meanwhile."""

    def __init__(self, request: Values, shelf: Shelf) -> None:
        self._folder, self._began = shelf.uploads.new_folder(), time.monotonic()
        shutil.copytree(shelf.folder, self._folder / "tracks")
        (self._folder / "request.json").write_text(json.dumps(request), encoding="utf-8")
        # -P keeps every folder off the search path, so no upload can pass for a module.
        command = [sys.executable, "-P", str(WORKER), str(self._folder)]
        # Its own group spares it the server's Ctrl-C. Its own session would, on Linux, undo its low priority.
        self._process = subprocess.Popen(command, stdin=subprocess.PIPE, process_group=0)

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._began

    @property
    def share(self) -> float:
        try:
            return float((self._folder / "progress").read_text())
        except OSError:
            return 0.0

    def result(self) -> Values | None:
        """None while it runs. One that has failed has only a `problem`."""
        if (status := self._process.poll()) is None:
            return None
        try:
            return json.loads((self._folder / "result.json").read_bytes())
        except OSError:
            return {"problem": f"The fit ended unexpectedly, with status {status}. The server's terminal may say why."}

    def end(self) -> None:
        self._process.kill()
        self._process.communicate()
        shutil.rmtree(self._folder, ignore_errors=True)
