"""A fit that runs or waits for its turn, as the page sees it."""

import json
import shutil
import subprocess
import sys
import threading
import time
from pathlib import Path

from mesa_cells.support.schema import Values
from visualization.own_cells.experiment import files_in
from visualization.own_cells.shelf import Shelf
from visualization.own_cells.waiting import FITS

WORKER = Path(__file__).with_name("worker.py")


class Job:
    """`request` holds the keys of an experiment file. The fit gets copies of the files, which may change meanwhile."""

    def __init__(self, request: Values, shelf: Shelf) -> None:
        self._folder, self._began = shelf.uploads.new_folder(), time.monotonic()
        self._process: subprocess.Popen[bytes] | None = None
        for name, content in files_in(request, shelf).items():
            (path := self._folder / "files" / name).parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)
        (self._folder / "request.json").write_text(json.dumps(request), encoding="utf-8")
        FITS.join(self._start)

    def _start(self) -> None:
        # -P keeps every folder off the search path, so no upload can pass for a module.
        command = [sys.executable, "-P", str(WORKER), str(self._folder)]
        # Its own group spares it the server's Ctrl-C. Its own session would, on Linux, undo its low priority.
        self._process = process = subprocess.Popen(command, stdin=subprocess.PIPE, process_group=0)
        self._began = time.monotonic()
        threading.Thread(target=self._make_way, args=[process], daemon=True).start()

    def _make_way(self, process: subprocess.Popen[bytes]) -> None:
        """The next fit must not wait until this one's visitor looks."""
        process.wait()
        FITS.leave(self._start)

    @property
    def place(self) -> int:
        return FITS.place(self._start)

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
        """None while it waits or runs. One that has failed has only a `problem`."""
        if not self._process or (status := self._process.poll()) is None:
            return None
        try:
            return json.loads((self._folder / "result.json").read_bytes())
        except OSError:
            return {"problem": f"The fit ended unexpectedly, with status {status}. The server's terminal may say why."}

    def end(self) -> None:
        FITS.leave(self._start)
        if self._process:
            self._process.kill()
            self._process.communicate()
        shutil.rmtree(self._folder, ignore_errors=True)
