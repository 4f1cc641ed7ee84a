"""Files that a visitor has sent. They live in a folder of their own, which no message shows."""

import os
import re
import tempfile
from functools import cached_property
from pathlib import Path

LONGEST_NAME = 1000  # far more than any file system allows
_FORBIDDEN = '/\\<>:"|?*' if os.name == "nt" else "/\\"


def plain_name(name: str) -> str:
    """Without any folder, and without what cannot be printed."""
    return "".join(filter(str.isprintable, re.split(r"[/\\]", name)[-1][:LONGEST_NAME])).strip(" ") or "file"


def name_on_disk(name: str) -> str:
    """One that can only mean a file in the folder that it is put in. It differs only if no disk would take it."""
    allowed = "".join(letter for letter in plain_name(name) if letter not in _FORBIDDEN).rstrip(". ") or "file"
    stored = allowed.encode()
    return allowed if len(stored) <= 255 else (stored[:200] + b"..." + stored[-50:]).decode(errors="ignore")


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
