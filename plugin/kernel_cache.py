"""numba's cache of compiled code, such that a damaged or unwritable one costs only time."""

import contextlib
import pickle
import zlib
from typing import Any

from numba.core import caching


def use_cache(dispatcher: Any, stamp: str | None = None) -> None:
    """Cache a compiled function for as long as `stamp`, by default its file, stays the same."""
    with contextlib.suppress(RuntimeError):  # numba finds no folder that it may write to
        dispatcher._cache = _Cache(dispatcher.py_func, stamp)


class _Cache(caching.FunctionCache):  # type: ignore[misc]
    def __init__(self, function: Any, stamp: str | None) -> None:
        super().__init__(function)
        own = self._impl.locator.get_source_stamp()
        self._cache_file = _CheckedFiles(self.cache_path, self._impl.filename_base, stamp or own)

    def load_overload(self, *arguments: Any) -> Any:
        with contextlib.suppress(Exception):  # damaged data can raise anything; None compiles it
            return super().load_overload(*arguments)
        return None

    def save_overload(self, *arguments: Any) -> None:
        with contextlib.suppress(OSError):
            super().save_overload(*arguments)


class _CheckedFiles(caching.IndexDataCacheFile):  # type: ignore[misc]
    """Each entry says what it is, with a checksum, since wrong machine code would crash.

    numba writes the index first, so after a failed save it may point to another entry's file.
    """

    def save(self, key: Any, data: Any) -> None:
        content = self._dump(data)
        super().save(key, ((self._source_stamp, key, zlib.crc32(content)), content))

    def load(self, key: Any) -> Any:
        label, content = super().load(key) or (None, b"")
        is_sound = label == (self._source_stamp, key, zlib.crc32(content))
        return pickle.loads(content) if is_sound else None

    def _load_index(self) -> Any:
        with contextlib.suppress(Exception):  # a damaged index is written anew
            return super()._load_index()
        return {}
