"""Names of files, and what a script asks and does of the file system. Only `OUT` is ever changed."""

import atexit
import os
import posixpath
import re
import shutil
import uuid
from collections.abc import Iterator
from fnmatch import fnmatch
from pathlib import Path
from typing import Any

import numpy as np

from workbench.rcompat.text import sort_texts
from workbench.runtime.errors import warn
from workbench.runtime.files import arguments
from workbench.runtime.files.folders import TEMPORARY, files, is_absolute
from workbench.runtime.registry import Texts, r_function
from workbench.runtime.session import session
from workbench.runtime.text import spelling
from workbench.runtime.values import Labels, Numbers, logical

_PROJECT_MARKS = (".here", "*.Rproj", "DESCRIPTION", ".git", "_quarto.yml", "renv.lock")


@r_function("base::file.path", gives="text")
def file_path(*parts: Any, fsep: str = "/", tags: list[str]) -> Labels:
    return spelling.pasted(parts, fsep, None, recycle0=True)


@r_function("base::basename", gives="text")
def base_name(path: Labels) -> Labels:
    return spelling.each_text(path, lambda name: posixpath.basename(name.rstrip("/")))


@r_function("base::dirname", gives="text")
def folder_name(path: Labels) -> Labels:
    def folder(name: str) -> str:
        return posixpath.dirname(os.path.expanduser(name).rstrip("/") or name[:1]) or "." * bool(name)  # noqa: PTH111

    return spelling.each_text(path, folder)


@r_function("tools::file_ext", gives="text")
def extension(x: Labels) -> Labels:
    return spelling.each_text(x, lambda name: "".join(re.findall(r"\.([^\W_]+)\Z", name)))


@r_function("tools::file_path_sans_ext", gives="text")
def without_extension(x: Labels, compression: bool = False) -> Labels:
    def stem(name: str) -> str:
        name = re.sub(r"\.(gz|bz2|xz)\Z", "", name) if compression else name
        return re.sub(r"(?<=[^.])\.[^\W_]+\Z", "", name)

    return spelling.each_text(x, stem)


def _in_full(name: str) -> str:
    return name if is_absolute(name) else posixpath.normpath(f"{files().data.as_posix()}/{name}")


@r_function("base::path.expand", gives="text")
def expanded(path: Labels) -> Labels:
    return spelling.each_text(path, os.path.expanduser)


@r_function("base::normalizePath", gives="text")
def normalised(path: Labels, winslash: str = "\\", mustWork: Any = None) -> Labels:
    must = np.nan if mustWork is None else arguments.numbers(mustWork)[0]

    def whole(given: str) -> str:
        if _place(given).exists():
            return _in_full(files().name_of(given))
        if must == 1:
            raise ValueError(f'path "{given}": No such file or directory')
        if must != 0:
            warn(f'path "{given}": No such file or directory')
        return given

    return spelling.each_text(path, whole)


@r_function("base::getwd", gives="text", single=True, complete=True)
def working_folder() -> str:
    return _in_full(files().current)


@r_function("base::setwd", gives="text", single=True, invisible=True, effect="sets")
def change_folder(dir: str) -> str:
    """An absolute folder need not exist here: the first one stands for `DATA` and `OUT`."""
    known, before = files(), working_folder()
    name = known.name_of(dir)
    if not known.found(name).is_dir() and not (known.port and is_absolute(name) and known.anchor is None):
        raise ValueError("cannot change working directory")
    if known.port is None:
        os.chdir(known.found(name))
    elif is_absolute(name) and known.anchor is None:
        known.anchor = name
    known.current = name
    return before


@r_function("here::here", gives="text")
def from_project(*parts: Any, tags: list[str]) -> Any:
    """The project's folder is found from the script's own, and given from `DATA`."""
    folders = (files().home, *files().home.parents)
    marked = (up for up, each in enumerate(folders) if any(any(each.glob(mark)) for mark in _PROJECT_MARKS))
    root = files().data.as_posix() + "/.." * next(marked, 0)
    if not parts:
        return root
    joined = spelling.pasted(parts, "/", None, recycle0=True)
    return spelling.each_text(joined, lambda name: name if is_absolute(name) else f"{root}/{name}")


@r_function("base::tempdir", gives="text", single=True, complete=True)
def temporary_folder(check: bool = False) -> str:
    folder = files().out / f"{TEMPORARY}-{os.getpid()}"
    if not folder.exists():
        folder.mkdir(parents=True)
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder.as_posix()


@r_function("base::tempfile", gives="text")
def temporary_file(pattern: Texts | None = None, tmpdir: str | None = None, fileext: str = "") -> Labels:
    folder = tmpdir or temporary_folder()
    return Labels.of([f"{folder}/{start}{uuid.uuid4().hex[:12]}{fileext}" for start in pattern or ["file"]])


def _place(path: str) -> Path:
    return files().found(files().name_of(path)) if path else Path(os.devnull, "nothing")


def _all_texts(parts: tuple[Texts, ...]) -> Texts:
    return [path for part in parts for path in part]


@r_function("base::file.exists", gives="logical", complete=True)
def file_exists(*paths: Texts) -> Numbers:
    return logical([_place(path).exists() for path in _all_texts(paths)])


@r_function("base::dir.exists", gives="logical", complete=True)
def folder_exists(paths: Texts) -> Numbers:
    return logical([_place(path).is_dir() for path in paths])


@r_function("base::file.size", gives="number")
def file_size(*paths: Texts) -> Numbers:
    places = map(_place, _all_texts(paths))
    return Numbers.of([place.stat().st_size if place.exists() else np.nan for place in places])


@r_function("base::dir.create", gives="logical", single=True, invisible=True, effect="writes")
def create_folder(path: str, showWarnings: bool = True, recursive: bool = False, mode: Any = None) -> bool:
    known = files()
    name = known.name_of(path)
    has_parent = recursive or is_absolute(name) or known.found(known.name_of(f"{path}/..")).is_dir()
    if known.found(name).exists() or not has_parent:
        if showWarnings:
            warn(f"'{path}' already exists" if has_parent else f"cannot create dir '{path}'")
        return False
    known.changeable(name).mkdir(parents=True)
    return True


def _entries(name: str) -> dict[str, Path]:
    """What a folder holds, in `OUT` and in `DATA`. The port's own files are not the script's."""
    known, found = files(), {}
    own = {known.out, known.port.parent, known.out / "_root", known.out / "_parent"} if known.port else set()
    for folder in (known.in_data(name), known.in_out(name)):
        for path in folder.iterdir() if folder.is_dir() else ():
            is_gone = folder != known.in_out(name) and known.is_removed(
                posixpath.normpath(f"{name}/{path.name}")
            )
            if not is_gone and path not in own and not path.name.startswith(TEMPORARY):
                found[path.name] = path
    return found


def _walk(name: str, hidden: bool, recursive: bool, start: str = "") -> Iterator[tuple[str, bool]]:
    for entry, path in _entries(name).items():
        if hidden or not entry.startswith("."):
            yield start + entry, path.is_dir()
            if recursive and path.is_dir():
                yield from _walk(posixpath.normpath(f"{name}/{entry}"), hidden, True, f"{start}{entry}/")


@r_function("base::list.files", "base::dir", gives="text", complete=True)
def list_files(
    path: Texts | None = None,
    pattern: str | None = None,
    all_files: bool = False,
    full_names: bool = False,
    recursive: bool = False,
    ignore_case: bool = False,
    include_dirs: bool = False,
    no__: bool = False,
) -> Labels:
    found = []
    for folder in ["."] if path is None else path:
        entries = _walk(files().name_of(folder), all_files, recursive)
        names = [name for name, is_folder in entries if include_dirs or not (recursive and is_folder)]
        names += [".", ".."] if all_files and not (recursive or no__) and _place(folder).is_dir() else []
        if pattern and names:
            # R's patterns take a leading `*` for nothing, so that "*.csv" works.
            ends = Labels.of([posixpath.basename(name) for name in names])
            matches = arguments.offered("grepl")(pattern.lstrip("*"), ends, ignore_case=ignore_case)
            names = [name for name, match in zip(names, arguments.numbers(matches), strict=True) if match]
        found += [f"{folder}/{name}" if full_names else name for name in names]
    return Labels.of(sort_texts(found, session.collation))


@r_function("base::list.dirs", gives="text", complete=True)
def list_folders(path: str = ".", full_names: bool = True, recursive: bool = True) -> Labels:
    names = [name for name, is_folder in _walk(files().name_of(path), True, recursive) if is_folder]
    names += [""] if recursive and _place(path).is_dir() else []
    found = [f"{path}/{name}" if name else path for name in names] if full_names else names
    return Labels.of(sort_texts(found, session.collation))


def _matching(pattern: str) -> list[str]:
    folder, slash, last = pattern.rpartition("/")
    if not re.search(r"[*?[]", pattern):
        return [pattern] if _place(pattern).exists() else []
    return [
        f"{parent}{slash}{entry}"
        for parent in (_matching(folder) if folder else [""])
        for entry in _entries(files().name_of(parent or slash or "."))
        if fnmatch(entry, last) and (last.startswith(".") or not entry.startswith("."))
    ]


@r_function("base::Sys.glob", gives="text", complete=True)
def glob(paths: Texts) -> Labels:
    return Labels.of([name for each in paths for name in sort_texts(_matching(each), session.collation)])


def _remove(path: str) -> None:
    known = files()
    name = known.name_of(path)
    ours = known.changeable(name)
    if known.port and ours == known.out:
        raise ValueError("a port does not remove its whole working folder")
    if ours.is_dir() and not ours.is_symlink():
        shutil.rmtree(ours)
    ours.unlink(missing_ok=True)
    known.removed.add(name)
    known.written = {each: place for each, place in known.written.items() if not place.is_relative_to(ours)}


@r_function("base::file.remove", gives="logical", complete=True, effect="writes")
def remove_files(*paths: Texts) -> Numbers:
    done = []
    for path in _all_texts(paths):
        done.append(_place(path).exists() and not _entries(files().name_of(path)))
        if done[-1]:
            _remove(path)
        else:
            warn(f"cannot remove file '{path}'")
    return logical(done)


@r_function("base::unlink", gives="number", single=True, invisible=True, effect="writes")
def unlink(x: Texts, recursive: bool = False, force: bool = False, expand: bool = True) -> np.int64:
    paths = [path for each in x for path in (_matching(each) if expand else [each])]
    removable = [path for path in paths if recursive or not _place(path).is_dir()]
    for path in removable:
        _remove(path)
    return np.int64(len(removable) < len(paths))


@r_function("base::file.create", gives="logical", complete=True, effect="writes")
def create_files(*paths: Texts, showWarnings: bool = True) -> Numbers:
    return logical([files().to_write(path).write_bytes(b"") == 0 for path in _all_texts(paths)])


def _copy(source: str, target: str, overwrite: bool, recursive: bool = False) -> bool:
    if recursive and _place(source).is_dir():
        create_folder(target, showWarnings=False)
        inner = _entries(files().name_of(source))
        return sum(not _copy(f"{source}/{each}", f"{target}/{each}", overwrite, True) for each in inner) == 0
    if not _place(source).is_file() or (_place(target).exists() and not overwrite):
        return False
    if files().name_of(source) == files().name_of(target):
        raise ValueError("file can't be copied both 'from' and 'to'")
    shutil.copyfile(files().to_read(source), files().to_write(target))
    return True


@r_function("base::file.copy", gives="logical", complete=True, effect="writes")
def copy_files(from_: Texts, to: Texts, overwrite: bool | None = None, recursive: bool = False) -> Numbers:
    if len(to) == 1 and _place(to[0]).is_dir():
        to = [f"{to[0]}/{posixpath.basename(each.rstrip('/'))}" for each in from_]
    if len(from_) > len(to):
        raise ValueError("more 'from' files than 'to' files")
    replaces = recursive if overwrite is None else overwrite
    return logical([_copy(from_[at % len(from_)], each, replaces, recursive) for at, each in enumerate(to)])


@r_function("base::file.rename", gives="logical", complete=True, effect="writes")
def rename_files(from_: Texts, to: Texts) -> Numbers:
    if len(from_) != len(to):
        raise ValueError("'from' and 'to' are of different lengths")
    done = []
    for source, target in zip(from_, to, strict=True):
        is_same = files().name_of(source) == files().name_of(target)
        done.append(_place(source).exists() if is_same else _copy(source, target, True, True))
        if not done[-1]:
            warn(f"cannot rename file '{source}' to '{target}'")
        elif not is_same:
            _remove(source)
    return logical(done)
