"""Output that appears whole or not at all, and that takes the place of nothing but our own earlier output."""

import itertools
import os
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from fnmatch import fnmatchcase
from pathlib import Path

from workbench.core.authorship import MANIFEST, Authorship, digest
from workbench.core.errors import InputError
from workbench.core.scratch import clear_abandoned, scratch_folder
from workbench.core.scratch import remove_scratch_folders as remove_scratch_folders

# Told of a file that another program holds open, and of the file that was written in its place.
OnHeld = Callable[[Path, Path], None]
# The files that a command reads. None stands for one that was not given.
Inputs = Sequence[Path | None]

_LOCK = ".workbench-lock"
# A lock is held only while files are renamed, so one that lasts this long was left by a killed run.
_SECONDS_UNTIL_ABANDONED = 30.0
_OPENED_IN_EXCEL = (".xlsx", ".csv")


def check_writable_folder(folder: Path) -> Path:
    """Refuse a folder that cannot be written, and return the nearest part of it that exists."""
    existing = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not existing.is_dir():
        raise InputError(f"Cannot write into '{folder}': '{existing}' is a file, not a folder.")
    if not os.access(existing, os.W_OK):
        raise InputError(f"Cannot write into '{folder}': permission denied.")
    return existing


def claim_folder(folder: Path, names: Iterable[str], *, inputs: Inputs = ()) -> None:
    """Before the work, refuse to lose a user's file to these `names`, and clear what a killed run left."""
    _make_ready(folder)
    _refuse_losses(Authorship(folder), names, inputs)


def our_files(folder: Path) -> list[str]:
    """The relative paths of the files that we wrote into `folder`, and that nobody has changed since."""
    return Authorship(folder).ours()


def is_input(path: Path, inputs: Inputs) -> bool:
    """By the file itself, whatever link or spelling leads to it."""
    return path.exists() and any(given.exists() and path.samefile(given) for given in filter(None, inputs))


@contextmanager
def whole_folder(
    folder: Path, *, outdated: Sequence[str] = (), inputs: Inputs = (), on_held: OnHeld | None = None
) -> Iterator[Path]:
    """Yield a scratch folder, whose files go into `folder` if the block succeeds.

    They replace only files that we wrote, or whose content is kept among the new ones, and never one of the
    `inputs`. `outdated` has relative paths, or patterns such as `models/*`: our earlier files that fit are
    removed. With `on_held`, a spreadsheet that is open elsewhere is written under another name.
    """
    with _scratch_for(folder) as scratch:
        (new := scratch / "new").mkdir()
        yield new
        files = sorted(path for path in new.rglob("*") if path.is_file() and path.name != MANIFEST)
        fresh = {path.relative_to(new).as_posix(): digest(path) for path in files}
        folder.mkdir(parents=True, exist_ok=True)
        with _locked(folder):
            _put_in(scratch, Authorship(folder), fresh, outdated, inputs, on_held)


@contextmanager
def whole_file(path: Path) -> Iterator[Path]:
    """Yield a scratch path, which replaces `path` if the block succeeds. Whatever is there is lost."""
    if path.is_dir():
        raise InputError(f"Cannot write '{path}': it is a folder. Give a file name.")
    with _scratch_for(path.parent) as scratch:
        (new := scratch / "new").mkdir()
        yield new / path.name
        path.parent.mkdir(parents=True, exist_ok=True)
        (new / path.name).replace(path)


def _make_ready(folder: Path) -> Path:
    """Scratch lies in the parent while the folder itself does not exist."""
    existing = check_writable_folder(folder)
    clear_abandoned(existing)
    clear_abandoned(existing.absolute().parent)
    return existing


@contextmanager
def _scratch_for(folder: Path) -> Iterator[Path]:
    try:
        with scratch_folder(_make_ready(folder)) as scratch:
            yield scratch
    except OSError as error:
        raise InputError(f"Cannot write into '{folder}': {error.strerror or error}.") from error


def _refuse_losses(
    authorship: Authorship, names: Iterable[str], inputs: Inputs, kept: Sequence[str] = ()
) -> None:
    """`kept` has the digests of contents that will still be there afterwards."""
    in_the_way = []
    for name in names:
        path = authorship.folder / name
        if path.is_dir():
            raise InputError(f"Cannot write '{path}': it is a folder. Move it, or choose another --out.")
        if is_input(path, inputs):
            raise InputError(f"Writing '{path}' would change the input. Choose another --out.")
        if not os.path.lexists(path) or authorship.is_ours(name):
            continue
        if not (kept and path.is_file() and digest(path) in kept):
            why = (
                "has been changed since the workbench wrote it"
                if authorship.was_ours(name)
                else "is not known to be the workbench's"
            )
            in_the_way.append(f"'{path}' {why}")
    if in_the_way:
        them = "it" if len(in_the_way) == 1 else "them"
        raise InputError(
            f"{'; '.join(in_the_way)}. The result would replace {them}, so nothing was written. "
            f"Move or delete {them}, or choose another --out."
        )


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """One run at a time puts its files in. Making a folder is atomic everywhere, network drives too."""
    lock, holder, since = folder / _LOCK, None, 0.0
    while True:
        try:
            lock.mkdir()
            break
        except FileExistsError:
            with suppress(FileNotFoundError):
                if (made := lock.stat().st_mtime_ns) != holder:
                    holder, since = made, time.monotonic()
                elif time.monotonic() - since > _SECONDS_UNTIL_ABANDONED:
                    lock.rmdir()
            time.sleep(0.02)
    try:
        yield
    finally:
        with suppress(FileNotFoundError):
            lock.rmdir()


def _put_in(
    scratch: Path,
    authorship: Authorship,
    fresh: dict[str, str],
    outdated: Sequence[str],
    inputs: Inputs,
    on_held: OnHeld | None,
) -> None:
    folder = authorship.folder
    _refuse_losses(authorship, fresh, inputs, list(fresh.values()))
    stale = [
        name
        for name in authorship.ours()
        if name not in fresh
        and (name in outdated or any(fnmatchcase(name, pattern) for pattern in outdated))
        and not is_input(folder / name, inputs)
    ]
    (scratch / "new" / MANIFEST).write_text(authorship.manifest(fresh, stale), encoding="utf-8")
    _swap(scratch, folder, list(map(Path, stale)), list(map(Path, (MANIFEST, *fresh))), on_held)


def _swap(scratch: Path, folder: Path, stale: list[Path], fresh: list[Path], on_held: OnHeld | None) -> None:
    new, old = scratch / "new", scratch / "old"
    done: list[tuple[Path, Path]] = []

    def move(source: Path, target: Path) -> None:
        target.parent.mkdir(parents=True, exist_ok=True)
        source.replace(target)
        done.append((source, target))

    held = {}
    try:
        for name in (*stale, *fresh):
            try:
                if (folder / name).is_file():
                    move(folder / name, old / name)
                if name not in stale:
                    move(new / name, folder / name)
            except PermissionError:
                if on_held is None or name in stale or name.suffix not in _OPENED_IN_EXCEL:
                    raise
                held[folder / name] = _unused_path(folder / name)
                move(new / name, held[folder / name])
    except BaseException:
        for source, target in reversed(done):
            target.replace(source)
        raise
    for name in stale:
        for emptied in name.parents[:-1]:
            with suppress(OSError):
                (folder / emptied).rmdir()
    if on_held:
        for path, substitute in held.items():
            on_held(path, substitute)


def _unused_path(path: Path) -> Path:
    numbered = (path.with_stem(f"{path.stem}-{number}") for number in itertools.count(2))
    return next(candidate for candidate in numbered if not candidate.exists())
