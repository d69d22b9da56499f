"""numba's cache on disk, made safe: what cannot be saved or read back whole is compiled anew."""

import contextlib
import io
import uuid
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numba

from hpc.internals import relying_on_numba

with relying_on_numba():
    from numba.core import dispatcher
    from numba.core.caching import (
        CompileResultCacheImpl,
        FunctionCache,
        IndexDataCacheFile,
        NullCache,
        UserProvidedCacheLocator,
    )


@contextlib.contextmanager
def caching_in(folder: Path) -> Iterator[None]:
    """For the functions that are decorated meanwhile. All others keep numba's own cache."""
    names = vars(dispatcher)
    with relying_on_numba():
        usual = numba.config.CACHE_DIR, names["FunctionCache"]
    numba.config.CACHE_DIR, names["FunctionCache"] = str(folder), _cache_for
    try:
        yield
    finally:
        numba.config.CACHE_DIR, names["FunctionCache"] = usual


def _cache_for(function: Any) -> Any:
    with relying_on_numba():
        try:
            return _Cache(function)
        except RuntimeError:  # No folder could be made for it.
            return NullCache()


class _Place(CompileResultCacheImpl):
    # numba would fall back on __pycache__, where a changed callee goes unnoticed.
    _locator_classes = (UserProvidedCacheLocator,)


class _Cache(FunctionCache):
    _impl_class = _Place

    def __init__(self, function: Any) -> None:
        super().__init__(function)
        self._cache_file.__class__ = _CheckedFiles
        # numba numbers a kernel's files without a lock. Two processes that took the same number
        # could leave the code for one signature, or one kind of CPU, filed under another for good.
        stem = self._cache_file._data_name_pattern.removesuffix(".nbc")
        self._cache_file._data_name_pattern = f"{stem}.{uuid.uuid4().hex[:8]}.nbc"

    def load_overload(self, signature: Any, context: Any) -> Any:
        with contextlib.suppress(OSError):
            return super().load_overload(signature, context)

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with contextlib.suppress(OSError):
            super().save_overload(signature, compiled)


class _CheckedFiles(IndexDataCacheFile):
    """Each file ends in a checksum, which pickle ignores. Damaged machine code would still load."""

    def _load_index(self) -> Any:
        return super()._load_index() if _is_whole(self._index_path) else {}

    def _load_data(self, name: str) -> Any:
        return super()._load_data(name) if _is_whole(self._data_path(name)) else None

    @contextlib.contextmanager
    def _open_for_write(self, path: str) -> Iterator[io.BytesIO]:
        yield (content := io.BytesIO())
        with super()._open_for_write(path) as file:
            file.write(content.getvalue() + _checksum(content.getvalue()))


def _is_whole(path: str) -> bool:
    try:
        content = Path(path).read_bytes()
    except OSError:
        return False
    return content[-4:] == _checksum(content[:-4])


def _checksum(content: bytes) -> bytes:
    return zlib.crc32(content, 1).to_bytes(4)  # From 1, or four zeros would pass.
