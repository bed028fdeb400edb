"""The names in a run's folder, and the two ways to keep it sound: whole writes and one writer."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from .._errors import ConfigError

CONFIG, MANIFEST, REPORT = "config.yaml", "manifest.json", "report.html"
#: Copies of the user's own source files.
CODE = "code"
#: What only an incomplete run needs: the journal, checkpoints and the lock.
PROGRESS = "progress"


def table_path(folder: Path, name: str) -> Path:
    return folder / f"{name}.parquet"


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A file to write to, which takes the place of `path` whole or not at all."""
    partial = path.with_name(f".{path.name}.partial")
    try:
        with partial.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
    if os.name == "posix":  # The new name must outlast a power cut before older copies go.
        folder = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


def write_whole(path: Path, data: bytes) -> None:
    with replacing(path) as file:
        file.write(data)


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Be the only writer of an incomplete run. The system frees the lock of a process that dies."""
    import filelock

    (folder / PROGRESS).mkdir(exist_ok=True)
    lock = filelock.FileLock(folder / PROGRESS / "lock", timeout=0)
    try:
        lock.acquire()
    except filelock.Timeout:
        raise ConfigError(
            f"the run in {folder} is still going in another process. Wait for it, or stop it"
        ) from None
    try:
        yield
    finally:
        lock.release()
