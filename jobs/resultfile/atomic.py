"""Writing a file so that a kill at any instant leaves the old one or the new one, whole."""

import contextlib
import io
import os
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import h5py


class _Sink(io.FileIO):
    """Keeps a failed write from HDF5, which cannot close a file after one and may crash later."""

    error: OSError | None = None

    def write(self, data: Any) -> int:
        rest = whole = memoryview(data).cast("B")
        try:
            while rest and self.error is None:
                rest = rest[super().write(rest) :]
        except OSError as error:
            self.error = error
        return len(whole)

    def truncate(self, size: int | None = None) -> int:
        try:
            return super().truncate(size)
        except OSError as error:
            self.error = self.error or error
            return size or 0


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[h5py.File]:
    """A new HDF5 file that takes the place of `path` once it is on disk; else raises OSError.

    HDF5 writes through a Python file, so it takes no locks, which NFS and Lustre may refuse.
    """
    # The name is fixed, so that the next write clears away what a killed one has left.
    temporary = path.with_name(f".{path.name}.tmp")
    try:
        temporary.unlink(missing_ok=True)
        with _Sink(temporary, "x+") as sink:
            try:
                # The 1.10 layout has checksums on its metadata, and every h5dump in use reads it.
                with h5py.File(sink, "w", libver=("v110", "v110")) as file:
                    yield file
            finally:
                if sink.error is not None:
                    raise sink.error
            os.fsync(sink.fileno())
        with contextlib.suppress(OSError):  # There may be no file yet.
            shutil.copymode(path, temporary)
        temporary.replace(path)
    except BaseException:
        with contextlib.suppress(OSError):
            temporary.unlink()
        raise
    _sync_folder(path.parent)


def _sync_folder(folder: Path) -> None:
    """Make the rename last through a power cut, on file systems that can."""
    with contextlib.suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
