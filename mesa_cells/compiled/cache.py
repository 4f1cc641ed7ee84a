"""Numba's cache on disk, made to heal: a file that is cut short or damaged counts as missing."""

import pickle
import zlib
from contextlib import suppress
from pathlib import Path
from typing import Any

from numba.core.caching import FunctionCache, IndexDataCacheFile


class _CheckedFiles(IndexDataCacheFile):
    """Damaged machine code would load, and then crash or miscalculate, so each entry has a checksum."""

    def save(self, key: Any, data: Any) -> None:
        content = self._dump(data)
        with suppress(OSError):  # a full disk costs only the next start its time
            super().save(key, (key, zlib.crc32(content), content))

    def load(self, key: Any) -> Any:
        with suppress(Exception):  # a damaged pickle can raise anything
            own_key, checksum, content = super().load(key)
            # The key too, since two processes that compile at once may both claim one file.
            if own_key == key and zlib.crc32(content) == checksum:
                return pickle.loads(content)
        return None

    def _load_index(self) -> Any:
        try:
            return super()._load_index()
        except Exception:
            with suppress(OSError):
                Path(self._index_path).unlink()
            return {}


class HealingCache(FunctionCache):
    def __init__(self, function: Any) -> None:
        super().__init__(function)
        self._cache_file.__class__ = _CheckedFiles
