"""Files that a visitor has sent. They live in a folder of their own, which no message shows."""

import os
import re
import tempfile
from functools import cached_property
from pathlib import Path

_FORBIDDEN = '/\\<>:"|?*' if os.name == "nt" else "/\\"


def plain_name(name: str) -> str:
    """One that can only mean a file in the folder that it is put in."""
    last = re.split(r"[/\\]", name)[-1][-60:]
    return "".join(letter for letter in last if letter.isprintable() and letter not in _FORBIDDEN).strip(". ") or "file"


class Uploads:
    """The folder is made when it is first needed, and goes at the latest when this object does."""

    @cached_property
    def _temporary(self) -> tempfile.TemporaryDirectory[str]:
        return tempfile.TemporaryDirectory(prefix="mesa-cells-", ignore_cleanup_errors=True)

    def new_folder(self) -> Path:
        return Path(tempfile.mkdtemp(dir=self._temporary.name))

    def remove(self) -> None:
        if temporary := vars(self).pop("_temporary", None):
            temporary.cleanup()

    def without_folders(self, text: str) -> str:
        if "_temporary" not in vars(self):
            return text
        return re.sub(re.escape(self._temporary.name) + r"[/\\]\w+[/\\]", "", text)

    def holds(self, path: str | None) -> bool:
        return self.without_folders(path or "") != (path or "")
