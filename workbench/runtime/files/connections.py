"""Connections, and the functions that read and write plain lines."""

import sys
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from workbench.runtime import objects
from workbench.runtime.conversion import vector_of
from workbench.runtime.errors import Unsupported, warn
from workbench.runtime.files import arguments, fields, streams
from workbench.runtime.files.streams import Compression, Connection
from workbench.runtime.printing import console
from workbench.runtime.registry import Texts, r_function
from workbench.runtime.roles import InputFile, OutputFile
from workbench.runtime.values import Labels


def _enter_opener(name: str, compression: Compression) -> None:
    @r_function(f"base::{name}")
    def connect(description: str = "", open: str = "", *, blocking: bool = True, encoding: str = "") -> Any:
        if description in ("", "clipboard"):
            raise Unsupported(f"{name}() needs the name of a file.")
        kind: Literal["stdin", "file"] = "stdin" if (name, description) == ("file", "stdin") else "file"
        connection = Connection(description, kind, "", encoding, compression)
        if open:
            connection.open(open)
        return connection


for _name, _compression in (("file", ""), ("url", ""), ("gzfile", "gz"), ("bzfile", "bz2"), ("xzfile", "xz")):
    _enter_opener(_name, _compression)  # type: ignore[arg-type]


@r_function("base::textConnection")
def text_connection(object: Texts, open: str = "r") -> Connection:
    arguments.refuse("textConnection", open=not open.startswith("r"))
    return Connection("the text", "text", "r", rest=streams.lines_as_bytes(object))


@r_function("base::stdout")
def standard_output() -> Connection:
    return Connection("stdout", "stdout", "w")


@r_function("base::stderr")
def standard_error() -> Connection:
    return Connection("stderr", "stderr", "w")


def _connection(con: Any) -> Connection:
    if not isinstance(con, Connection):
        raise ValueError("'con' is not a connection")
    con.check_usable()
    return con


@r_function("base::open", gives="nothing", invisible=True, effect="sets")
def open_connection(con: Any, open: str = "r") -> None:
    _connection(con).open(open)


@r_function("base::close", gives="nothing", invisible=True, effect="sets")
def close_connection(con: Any) -> None:
    _connection(con).is_closed = True


@r_function("base::flush", gives="nothing", invisible=True)
def flush_connection(con: Any) -> None:
    """Nothing is held back, so there is nothing to do."""
    _connection(con)


@r_function("base::isOpen", gives="logical", single=True, complete=True)
def is_open(con: Any) -> bool:
    return bool(_connection(con).mode)


def lines_in(content: bytes) -> list[str]:
    return content.decode().removesuffix("\n").split("\n") if content else []


@r_function("base::readLines", gives="text")
def read_lines(
    con: InputFile,
    n: int = -1,
    ok: bool = True,
    warn: bool = True,
    encoding: str = "unknown",
    skipNul: bool = False,
) -> Labels:
    content = streams.read_text(con, "latin1" if encoding == "latin1" else "")
    content = streams.without_nuls(content, skips=skipNul)
    rest = fields.after_lines(content, n) if n >= 0 else b""
    streams.give_back(con, rest)
    content = content[: len(content) - len(rest)]
    lines = lines_in(content)
    if warn and content and not content.endswith(b"\n"):
        _warn(f"incomplete final line found on '{streams.label_of(con)}'")
    if not ok and len(lines) < n:
        raise ValueError("too few lines read in readLines")
    return Labels.of(lines)


# `readLines` has an argument of the same name.
_warn = warn


@r_function("base::writeLines", gives="nothing", invisible=True, effect="prints")
def write_lines(text: Any, con: OutputFile = "", sep: str = "\n", useBytes: bool = False) -> None:
    if objects.is_list(text) or objects.is_frame(text) or vector_of(text).kind != "text":
        raise ValueError("can only write character objects")
    streams.write_text(con, "".join(line + sep for line in arguments.texts(text)))


@r_function("base::write", gives="nothing", invisible=True, effect="writes")
def write(
    x: Any, file: OutputFile = "data", ncolumns: int | None = None, append: bool = False, sep: str = " "
) -> None:
    if ncolumns is None:
        ncolumns = 1 if not objects.is_list(x) and vector_of(x).kind == "text" else 5
    console.cat(x, file=file, sep=[*[sep] * (ncolumns - 1), "\n"], append=append, tags=[""])


@dataclass(frozen=True, eq=False)
class _Sink:
    """It passes its text to the file, and with `split` to wherever that would otherwise have gone."""

    file: Any
    split: bool = False

    def __call__(self, text: str) -> None:
        at = console.diversions.index(self)
        inner = console.diversions[at:]
        del console.diversions[at:]
        try:
            streams.write_text(self.file, text, append=True)
            if self.split:
                console.write(text)
        finally:
            console.diversions.extend(inner)


@dataclass(frozen=True)
class _MessageSink:
    file: Connection
    usual: Any

    def write(self, text: str) -> None:
        streams.write_text(self.file, text)

    def flush(self) -> None:
        """Nothing is held back."""


@r_function("base::sink", gives="nothing", invisible=True, effect="writes")
def sink(
    file: OutputFile = None, append: bool = False, type: Texts | None = None, split: bool = False
) -> None:
    if type and type[0].startswith("m"):
        sys.stderr = sys.stderr.usual if isinstance(sys.stderr, _MessageSink) else sys.stderr
        if file is not None and _connection(file).kind != "stderr":
            sys.stderr = _MessageSink(file, sys.stderr)
    elif file is not None:
        if isinstance(file, Connection) and not file.mode:
            file.open("w")
        elif not isinstance(file, Connection):
            file = streams.output_path(file)
            streams.write_bytes(file, b"", append=append)
        console.diversions.append(_Sink(file, split))
    elif console.diversions and isinstance(console.diversions[-1], _Sink):
        console.diversions.pop()
    else:
        warn("no sink to remove")


@r_function("base::sink.number", gives="number", single=True, complete=True)
def sink_count() -> np.int64:
    return np.int64(len(console.diversions))


@r_function("readr::read_lines", gives="text")
def readr_lines(
    file: InputFile,
    skip: int = 0,
    skip_empty_rows: bool = False,
    n_max: float = np.inf,
    *,
    na: Texts | None = None,
) -> Labels:
    lines = lines_in(fields.after_lines(streams.text_or_file(file), skip))
    lines = [line for line in lines if line.strip() or not skip_empty_rows][: arguments.row_limit(n_max)]
    return Labels.of([None if line in (na or ()) else line for line in lines])


@r_function("readr::write_lines", gives="same", invisible=True, effect="writes")
def readr_write_lines(x: Any, file: OutputFile, sep: str = "\n", na: str = "NA", append: bool = False) -> Any:
    lines = (na if line is None else line for line in arguments.optional_texts(x))
    streams.write_text(file, "".join(line + sep for line in lines), append=append)
    return x


@r_function("readr::read_file", gives="text", single=True)
def readr_file(file: InputFile) -> str:
    return streams.read_bytes(file).decode("utf-8-sig", errors="replace")


@r_function("readr::write_file", gives="same", invisible=True, effect="writes")
def readr_write_file(x: str, file: OutputFile, append: bool = False) -> str:
    streams.write_text(file, x, append=append)
    return x
