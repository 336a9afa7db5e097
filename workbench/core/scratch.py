"""Folders for unfinished work, and the clearing of those that a killed run left.

A run holds a lock on a file in each of its folders. The system lets go of the lock however the run ends, so a
folder whose lock can be taken has no owner.
"""

import os
import platform
import re
import shutil
import sys
import tempfile
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

_NAME = re.compile(r"\.?workbench-[0-9a-f]{12}")
_OWNER = ".owner"
# Age decides only where no lock can: for another machine's folder, and for one of release 0.1.0 or 0.2.0.
_SECONDS_UNTIL_STALE = 24 * 3600

_own_folders: set[Path] = set()


@contextmanager
def scratch_folder(parent: Path) -> Iterator[Path]:
    """A hidden folder in `parent` that goes when the block ends.

    `mkdtemp` will not do: on Windows its files stay private to their owner after they are moved out.
    """
    with _owned(parent, ".workbench-", 0o777) as folder:
        yield folder


@contextmanager
def temporary_folder() -> Iterator[Path]:
    """An empty, private folder among the system's temporary files, which goes when the block ends."""
    clear_abandoned()
    with _owned(Path(tempfile.gettempdir()), "workbench-", 0o700) as folder:
        (folder / "work").mkdir()
        yield folder / "work"


def remove_scratch_folders() -> None:
    """Drop unfinished output, for a process that is about to end without unwinding."""
    for folder in list(_own_folders):
        _remove(folder)


def clear_abandoned(parent: Path | None = None) -> None:
    """Remove what killed runs left in `parent`, which is by default the system's temporary folder."""
    with suppress(OSError):
        parent = parent or Path(tempfile.gettempdir())
        own = {folder.name for folder in list(_own_folders)}
        for name in os.listdir(parent):  # noqa: PTH208 (a Path for each of a million files is slow)
            with suppress(OSError):
                if _NAME.fullmatch(name) and name not in own and _is_abandoned(parent / name):
                    _remove(parent / name)


@contextmanager
def _owned(parent: Path, prefix: str, mode: int) -> Iterator[Path]:
    folder = parent / f"{prefix}{uuid.uuid4().hex[:12]}"
    folder.mkdir(mode)
    _own_folders.add(folder)
    try:
        with (folder / _OWNER).open("wb") as owner:
            # Signed only once it is locked, so that nobody takes a new folder for an abandoned one.
            if _lock(owner):
                owner.write(_machine())
                owner.flush()
            yield folder
    finally:
        _remove(folder)
        _own_folders.discard(folder)


def _is_abandoned(folder: Path) -> bool:
    if folder.is_symlink() or not folder.is_dir():
        return False
    if sys.platform != "win32" and folder.stat().st_uid != os.getuid():
        return False
    if not (folder / _OWNER).is_file():
        return folder.name.startswith(".") and _is_stale(folder)
    with (folder / _OWNER).open("r+b") as owner:
        if not (signature := owner.read()):
            return _is_stale(folder)
        # A network drive may keep its locks on each machine.
        return _lock(owner) and (signature == _machine() or _is_stale(folder))


def _is_stale(folder: Path) -> bool:
    touched = max(path.lstat().st_mtime for path in (folder, *folder.rglob("*")))
    return time.time() - touched > _SECONDS_UNTIL_STALE


def _machine() -> bytes:
    return f"{platform.node()}\n".encode(errors="replace")


def _lock(file: IO[bytes]) -> bool:
    """False if another holds the lock, or if the drive has none. Closing the file lets go of it."""
    try:
        if sys.platform == "win32":
            import msvcrt

            os.lseek(file.fileno(), 0, os.SEEK_SET)
            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError:
        return False
    return True


def _remove(folder: Path) -> None:
    """The owner's file goes last, so that a removal which is cut short is finished by the next run."""
    with suppress(OSError):
        for part in folder.iterdir():
            if part.name != _OWNER:
                shutil.rmtree(part, ignore_errors=True)
    shutil.rmtree(folder, ignore_errors=True)
