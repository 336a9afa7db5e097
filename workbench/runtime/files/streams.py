"""Bytes in and text out, for whatever a script gives as a file: a path, a connection or the console."""

import bz2
import codecs
import gzip
import io
import lzma
import shutil
import sys
import zipfile
import zlib
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any, Literal

from workbench.core.errors import InputError
from workbench.runtime.errors import Unsupported, warn
from workbench.runtime.files.folders import DATA, OUT, files

Compression = Literal["", "gz", "bz2", "xz"]

_PACKERS: dict[str, Any] = {"gz": gzip, "bz2": bz2, "xz": lzma}
_SIGNATURES = {b"\x1f\x8b": gzip, b"\xfd7zXZ": lzma} | {b"BZh%d1AY" % size: bz2 for size in range(1, 10)}
_ENCODINGS = {"": "utf-8", "unknown": "utf-8", "native.enc": "utf-8", "utf-8-bom": "utf-8"} | {
    "ucs-2le": "utf-16-le",
    "ucs-2be": "utf-16-be",
    "ucs-2": "utf-16",
}


@dataclass(eq=False)
class Connection:
    """R's connection. No handle is held: one that is open for writing adds to its file at each call.

    Attributes:
        mode: How it is open, or "" if it is not.
        rest: What has not been read yet, of one that is open for reading.
    """

    description: str
    kind: Literal["file", "text", "stdout", "stderr", "stdin"] = "file"
    mode: str = ""
    encoding: str = ""
    compression: Compression = ""
    path: Path | None = None
    rest: bytes | None = None
    is_closed: bool = False

    def open(self, mode: str) -> None:
        if "+" in mode:
            raise Unsupported("A connection cannot be open for both reading and writing.")
        if mode.startswith("r"):
            self.rest = read_text(self)
        elif self.kind == "file":
            self.path = OUT / self.description
            write_bytes(self.path, b"", append=mode.startswith("a"))
        self.mode = mode

    def check_usable(self) -> None:
        if self.is_closed:
            raise InputError("invalid connection: it has been closed")


def input_path(file: Any) -> Path:
    """The file that a reader was given. It must exist."""
    found = DATA / (file.description if isinstance(file, Connection) else file)
    if not isinstance(found, str | PathLike):
        raise InputError("A file's name must be one piece of text.")
    path = Path(found)
    if not path.is_file() and not path.is_char_device() and not path.is_fifo():
        reason = "it is a folder" if path.is_dir() else "No such file or directory"
        warn(f"cannot open file '{path}': {reason}")
        raise InputError(f"Cannot read '{path}': {reason}.")
    return path


def output_path(file: Any) -> Path:
    found = OUT / (file.description if isinstance(file, Connection) else file)
    if not isinstance(found, str | PathLike) or found == "":
        raise InputError("A file's name must be one piece of text.")
    return Path(found)


def label_of(file: Any) -> str:
    """For messages."""
    if isinstance(file, Connection):
        return file.description
    return str(file) if isinstance(file, str | PathLike) and "\n" not in str(file) else "the text"


def read_bytes(file: Any) -> bytes:
    """A file's content, unpacked if it is compressed."""
    path = input_path(file)
    try:
        content = path.read_bytes()
        if path.suffix == ".zip":
            with zipfile.ZipFile(io.BytesIO(content)) as archive:
                return archive.read(archive.namelist()[0])
        packer = next((each for start, each in _SIGNATURES.items() if content.startswith(start)), None)
        return packer.decompress(content) if packer else content
    except (OSError, EOFError, IndexError, lzma.LZMAError, zlib.error, zipfile.BadZipFile) as error:
        raise InputError(f"Cannot read '{path}': {getattr(error, 'strerror', None) or error}.") from error


def read_text(file: Any, encoding: str = "") -> bytes:
    """All that is left of a file or a connection, as UTF-8 with plain line ends."""
    if isinstance(file, Connection):
        file.check_usable()
        if file.rest is not None:
            content, file.rest = file.rest, b""
            return content
        if file.mode:
            raise InputError(f"Cannot read from '{file.description}': it is open for writing.")
        encoding = file.encoding or encoding
        file = sys.stdin if file.kind == "stdin" else file
    content = file.read() if hasattr(file, "read") else read_bytes(file)
    content = content.encode() if isinstance(content, str) else _as_utf8(content, encoding, label_of(file))
    content = content.removeprefix(codecs.BOM_UTF8)
    return content.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in content else content


def text_or_file(file: Any, encoding: str = "") -> bytes:
    """readr and `fread` take text with a line end in it for the data itself."""
    file = DATA / file
    return file.encode() if isinstance(file, str) and "\n" in file else read_text(file, encoding)


def several(file: Any) -> list[Any]:
    found = DATA / file
    if isinstance(found, list) and not found:
        raise InputError("There is no file to read.")
    return found if isinstance(found, list) else [found]


def name_of(file: Any) -> str:
    """The name by which the script knows a file that it read."""
    return next((name for name, place in files().read.items() if place == file), label_of(file))


def is_there(file: Any) -> bool:
    """Whether the script would find a file that it is about to write."""
    path = output_path(file)
    return path.exists() or _earlier(path) is not None


def lines_as_bytes(lines: list[str]) -> bytes:
    return "".join(f"{line}\n" for line in lines).encode()


def without_nuls(content: bytes, *, skips: bool) -> bytes:
    if b"\0" in content and not skips:
        raise Unsupported(
            "The file has NUL characters, so it is not text in this encoding. It may be UTF-16."
        )
    return content.replace(b"\0", b"") if skips else content


def give_back(file: Any, rest: bytes) -> None:
    """What a reader did not need stays for the next, if the connection is open."""
    if isinstance(file, Connection) and file.rest is not None:
        file.rest = rest


def codec_of(encoding: str) -> str:
    try:
        return codecs.lookup(_ENCODINGS.get(encoding.lower(), encoding)).name
    except LookupError:
        raise InputError(f"The encoding '{encoding}' is not known.") from None


def _as_utf8(content: bytes, encoding: str, label: str) -> bytes:
    """With no encoding named, what is not UTF-8 is taken for Latin-1."""
    codec = codec_of(encoding)
    if codec == "utf-8" and content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        raise InputError(f"Cannot read '{label}': it is in UTF-16. Name that encoding, or save it as UTF-8.")
    if codec == "utf-8" and content.isascii():
        return content
    try:
        text = content.decode(codec)
    except UnicodeError as error:
        if encoding:
            raise InputError(f"Cannot read '{label}' as {encoding}: {error}.") from error
        return content.decode("latin-1").encode()
    return content if codec == "utf-8" else text.encode()


def write_bytes(path: Path, content: bytes, *, append: bool = False, compression: Compression = "") -> None:
    try:
        # To add to a file of the script's folder is to add to a copy of it.
        if append and not path.exists() and (old := _earlier(path)):
            shutil.copyfile(old, path)
        with path.open("ab" if append else "wb") as handle:
            handle.write(_PACKERS[compression].compress(content) if compression else content)
    except OSError as error:
        warn(f"cannot open file '{path}': {error.strerror}")
        raise InputError(f"Cannot write '{path}': {error.strerror}.") from error


def _earlier(path: Path) -> Path | None:
    """The file in `DATA` whose place this one in `OUT` takes."""
    known = files()
    name = next((name for name, place in known.written.items() if place == path), None)
    if name is None or not known.found(name).is_file():
        return None
    return known.read.setdefault(name, known.found(name))


def is_console(file: Any) -> bool:
    return file is None or (isinstance(file, str) and file in ("", "/dev/stdout"))


def write_text(
    file: Any, text: str | bytes, *, append: bool = False, encoding: str = "", compression: Compression = ""
) -> None:
    """To a path, a connection, or the console for "". Bytes are UTF-8."""
    # `cat`, which is defined there, writes through this function.
    from workbench.runtime.printing import console

    file = OUT / file
    send: Any = console.write if is_console(file) else None
    if isinstance(file, Connection):
        file.check_usable()
        if file.kind in ("text", "stdin") or file.mode.startswith("r"):
            raise InputError(f"Cannot write to '{file.description}': it is open for reading.")
        send = {"stdout": console.write, "stderr": sys.stderr.write}.get(file.kind)
        append, encoding, compression = bool(file.mode), file.encoding, file.compression
        file = file.path or file
    if send is not None:
        send(text if isinstance(text, str) else text.decode())
        return
    content = text.encode() if isinstance(text, str) else text
    if (codec := codec_of(encoding)) != "utf-8":
        try:
            content = content.decode().encode(codec)
        except UnicodeError as error:
            raise InputError(f"Cannot write '{label_of(file)}' as {encoding}: {error}.") from error
    write_bytes(output_path(file), content, append=append, compression=compression)
