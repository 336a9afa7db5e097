"""A port's two folders. The script's working folder is `DATA`, with `OUT` laid over it to take every change.

A script's path is first made its *name*: relative to the folder that the script started in, or else absolute.
"""

import argparse
import os
import posixpath
import re
import sys
import warnings
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from workbench.core.errors import InputError
from workbench.runtime.errors import RWarning, Unsupported
from workbench.runtime.registry import r_function
from workbench.runtime.session import session

TEMPORARY = ".workbench-temporary"
_ABSOLUTE = re.compile(r"/|[A-Za-z]:(/|$)|~(/|$)")
_URL = re.compile(r"(https?|ftps?)://")
_DEVICES = ("/dev/null", "/dev/stdout", "/dev/stderr", "/dev/stdin")

_port_folders: set[str] = set()


@dataclass
class Files:
    """What a port knows of its files.

    Attributes:
        home: The script's own working folder, which `data` stands for.
        current: The name of the folder that `setwd` chose.
        anchor: The first absolute folder that `setwd` chose. `data` and `out` stand for it too.
        read: Where each file that was read lay, by its name.
        written: Where each file that was written lies, by its name.
        removed: The names of what the script removed. They are hidden in `data`, which is never changed.
        arguments: Those of the command line that are the script's own.
    """

    data: Path
    out: Path
    home: Path
    port: Path | None = None
    arguments: list[str] = field(default_factory=list)
    current: str = "."
    anchor: str | None = None
    read: dict[str, Path] = field(default_factory=dict)
    written: dict[str, Path] = field(default_factory=dict)
    removed: set[str] = field(default_factory=set)
    _stands_for: dict[Path, str] = field(default_factory=dict)

    def name_of(self, path: str) -> str:
        text = path.removeprefix("file://").replace("\\", "/")
        text = text if _ABSOLUTE.match(text) else f"{self.current}/{text}"
        if re.match("~(/|$)", text):
            text = Path.home().as_posix() + text[1:]
        # The longest first, since one may lie in another.
        roots = sorted((each.as_posix() for each in (self.out, self.data, self.home)), key=len, reverse=True)
        inner = (_inside(each, root) for each in (text, posixpath.normpath(text)) for root in roots)
        name = posixpath.normpath(next(filter(None, inner), text))
        if name.split("/")[0] != "..":
            return name
        return _inside(posixpath.normpath(f"{self.home.as_posix()}/{name}"), self.home.as_posix()) or name

    def in_out(self, name: str) -> Path:
        """What lies beyond the working folder goes under `_parent` or `_root`."""
        if self.port is None:
            return self.out / name
        name = _inside(name, self.anchor) or name
        parts = ["_parent" if part == ".." else part.replace(":", "") for part in name.split("/")]
        return self.out.joinpath("_root" if _ABSOLUTE.match(name) else "", *parts)

    def in_data(self, name: str) -> Path:
        """An absolute name is looked for by its last parts, if `data` was chosen or the file is not there."""
        if not _ABSOLUTE.match(name) or self.port is None:
            return Path(os.path.normpath(self.data / name))
        inside = _inside(name, self.anchor)
        if self.data == self.home and Path(self.anchor or name if inside else name).exists():
            return Path(name)
        if inside:
            return self.data / inside
        parts = name.split("/")
        endings = (self.data.joinpath(*parts[at:]) for at in range(1, len(parts)))
        return next((path for path in endings if path.exists()), Path(name))

    def is_removed(self, name: str) -> bool:
        return any(_inside(name, each) for each in self.removed)

    def found(self, name: str) -> Path:
        """Where the file is, or else where it should have been."""
        ours = self.in_out(name)
        return ours if ours.exists() or self.is_removed(name) else self.in_data(name)

    def to_read(self, path: str) -> Path:
        if _URL.match(path):
            return self._download(path)
        name = self.name_of(path)
        place = self.found(name)
        if not place.is_file() or name.startswith(TEMPORARY):
            return place
        if self.port and name not in self.read and name not in self.written:
            self._explain(name, place)
        self.read[name] = place
        return place

    def to_write(self, path: str) -> Path:
        name = self.name_of(path)
        place = self.changeable(name)
        if self.port:
            place.parent.mkdir(parents=True, exist_ok=True)
        if not name.startswith(TEMPORARY):
            self.written[name] = place
        return place

    def changeable(self, name: str) -> Path:
        place = self.in_out(name)
        if self.port and not place.resolve().is_relative_to(self.out):
            raise InputError(f"Cannot change '{place}': it is a link to something outside '{self.out}'.")
        return place

    def _explain(self, name: str, place: Path) -> None:
        if place == self.in_out(name):
            if self.out != self.data:
                _note(f"Reading '{name}' from '{self.out}', where an earlier run wrote it.")
        elif _ABSOLUTE.match(name) and not _inside(name, self.anchor) and self.data / name != place:
            if (other := self._stands_for.setdefault(place, name)) != name:
                raise InputError(
                    f"'{place}' would stand for both '{other}' and '{name}'. "
                    f"Put each in '{self.data}' under enough of its folders to tell them apart."
                )
            _note(f"Reading '{place}' for '{name}'.")
        elif _ABSOLUTE.match(name) and not place.is_relative_to(self.data) and self.data != self.home:
            _note(f"Reading '{name}' itself, since '{self.data}' has no such file.")

    def _download(self, url: str) -> Path:
        name = posixpath.basename(re.split("[?#]", url)[0])
        if not (self.data / name).is_file():
            raise Unsupported(f"A port does not download. Save '{url}' as '{self.data / name}'.")
        _note(f"Reading '{self.data / name}' for '{url}'.")
        return self.read.setdefault(name, self.data / name)


def _inside(name: str, folder: str | None) -> str | None:
    """The name from that folder, if it lies in it."""
    if name == folder:
        return "."
    start = f"{(folder or '').rstrip('/')}/"
    return name[len(start) :].lstrip("/") or "." if folder and name.startswith(start) else None


def _note(text: str) -> None:
    print(text, file=sys.stderr)


def is_absolute(name: str) -> bool:
    return bool(_ABSOLUTE.match(name))


def files() -> Files:
    """Outside a port, paths mean what they mean to Python."""
    return session.files or Files(Path.cwd(), Path.cwd(), Path.cwd())


@dataclass(frozen=True)
class Folder:
    """`DATA` or `OUT`. `/` gives the path of a script's file, and passes on whatever is no file's name."""

    is_for_writing: bool

    def __truediv__(self, name: Any) -> Any:
        if isinstance(name, pd.Series | list | tuple):
            found = [self / each for each in name]
            return found[0] if len(found) == 1 else found
        if not isinstance(name, str) or name == "" or "\n" in name or name in _DEVICES:
            return name
        return files().to_write(name) if self.is_for_writing else files().to_read(name)

    def __fspath__(self) -> str:
        return str(files().out if self.is_for_writing else files().data)

    __str__ = __fspath__


DATA, OUT = Folder(is_for_writing=False), Folder(is_for_writing=True)


@r_function("workbench::folders", native=True)
def folders() -> tuple[Folder, Folder]:
    """`DATA` and `OUT`, for a module that a port imports."""
    return DATA, OUT


@r_function("workbench::use_folders", native=True, effect="sets")
def use_folders(file: str | os.PathLike[str], data: str | os.PathLike[str] = ".") -> tuple[Folder, Folder]:
    """Starts a port. `data` is the script's working folder, from the folder of the port's `file`."""
    port = Path(file).resolve()
    home, out = (port.parent / data).resolve(), port.parent / "output"
    main = getattr(sys.modules.get("__main__"), "__file__", None)
    if main and Path(main).resolve() == port:
        chosen, arguments = _parser(port, home, out).parse_known_args()
        data, out = chosen.data, chosen.out
    else:
        arguments = []
        data = os.environ.get("WORKBENCH_DATA") or home
        out = Path(os.environ.get("WORKBENCH_OUT") or out)
    if Path(data) != home and not Path(data).is_dir():
        raise InputError(f"The data folder '{data}' does not exist. Give the folder of the script's files.")
    if arguments[:1] == ["--"]:
        del arguments[0]
    session.files = Files(Path(data).resolve(), out.resolve(), home, port, arguments)
    _put_first(port.parent)
    np.seterr(all="ignore")
    warnings.formatwarning = _brief
    warnings.filterwarnings("always", category=RWarning, append=True)
    return DATA, OUT


def _parser(port: Path, home: Path, out: Path) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        port.name, allow_abbrev=False, epilog="Other arguments go to the program, as Rscript passes them."
    )
    for flag, default, job in (("--data", home, "the files to read"), ("--out", out, "what is written")):
        help_text = f"the folder of {job} (default: %(default)s)"
        parser.add_argument(flag, type=Path, default=default, metavar="FOLDER", help=help_text)
    return parser


def _put_first(folder: Path) -> None:
    """Two ports may each have a module of one name, and Python would keep the first."""
    others = _port_folders - {str(folder)}
    for name, module in list(sys.modules.items()) if others else ():
        file = getattr(module, "__dict__", {}).get("__file__")
        if name != "__main__" and any(file == f"{each}{os.sep}{name}.py" for each in others):
            del sys.modules[name]
    _port_folders.add(str(folder))
    sys.path[:] = [str(folder), *(each for each in sys.path if each not in _port_folders)]


def _brief(message: Warning | str, *_: Any, **__: Any) -> str:
    return f"Warning: {message}\n"
