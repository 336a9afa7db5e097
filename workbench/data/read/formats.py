"""Telling a file's format from its content, since names mislead, and unpacking it."""

import bz2
import gzip
import lzma
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from typing import Any

import pyarrow as pa

from workbench.core import wording
from workbench.core.errors import InputError
from workbench.core.scratch import temporary_folder
from workbench.data import limits
from workbench.data.read.options import ReadOptions
from workbench.data.read.raw import RawTable, Request

_BLOCK = 1 << 22
_ZIP = b"PK\x03\x04"
_PACKINGS: dict[tuple[bytes, ...], Callable[[Path], Any]] = {
    (b"\x1f\x8b",): gzip.open,
    tuple(b"BZh%d1AY" % size for size in range(1, 10)): bz2.open,
    (b"\xfd7zXZ\x00",): lzma.open,
    (b"\x28\xb5\x2f\xfd",): lambda path: pa.input_stream(path, compression="zstd"),
}
# The module that reads each format, and the bytes that its files start with.
_SIGNATURES = {
    "parquet": (b"PAR1\x15",),
    "workbook": (_ZIP, b"\xd0\xcf\x11\xe0"),
    "r_file": (b"RDX2\n", b"RDX3\n", b"RDA2\n", b"RDA3\n", b"X\n\0", b"B\n\2\0", b"B\n\3\0"),
    "statistical": (
        *(bytes(12) + b"\xc2\xea\x81\x60", b"HEADER RECORD*******LIB"),
        *(b"$FL2", b"$FL3", b"<stata_dta>"),
        *(bytes([release, order, 1, 0]) for release in range(110, 116) for order in (1, 2)),
    ),
}
# A damaged file is left to the reader that its name suggests, unless it may be text under that name.
_SUFFIXES = {".parquet": "parquet"} | dict.fromkeys((".sas7bdat", ".xpt", ".dta"), "statistical")
_SUFFIXES |= dict.fromkeys((".rds", ".rda", ".rdata"), "r_file")
_APPLIES_TO = {
    "sheet": ("workbook", "r_file", "statistical"),
    "header_row": ("workbook", "text"),
    "subheader": ("workbook", "text"),
    "footer": ("workbook", "text"),
    "separator": ("text",),
}


@contextmanager
def open_raw(
    path: Path,
    options: ReadOptions,
    notes: list[str],
    *,
    streaming: bool,
    scoring: bool,
    comparing: bool = False,
) -> Iterator[RawTable]:
    if not path.exists():
        raise InputError(f"There is no file '{path}'.")
    with temporary_folder() as folder:
        if path.is_dir():
            unpacked, kind = path, "parquet"
        else:
            if not streaming:
                limits.check_file_size(path.name, path.stat().st_size)
            unpacked = unpacked_file(path, folder / "unpacked")
            kind = _format(unpacked, path)
        check_options_apply(options, kind, path.name)
        request = Request(unpacked, path.name, options, folder, notes, streaming, scoring, comparing)
        yield import_module(f"workbench.data.read.{kind}").read(request)


def check_options_apply(options: ReadOptions, kind: str, name: str) -> None:
    for option, kinds in _APPLIES_TO.items():
        if getattr(options, option) is not None and kind not in kinds:
            flag = "--" + option.replace("_", "-")
            raise InputError(f"{flag} does not apply to a file such as '{name}'. Leave it out.")


def _start(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(64)


def _format(unpacked: Path, path: Path) -> str:
    start = _start(unpacked)
    if not start:
        raise InputError(f"'{path.name}' is empty. Export it again.")
    known = (kind for kind, signatures in _SIGNATURES.items() if start.startswith(signatures))
    return next(known, _SUFFIXES.get(path.suffix.lower(), "text"))


def unpacked_file(path: Path, target: Path) -> Path:
    if not path.is_file():
        # A pipe can be read only once.
        with path.open("rb") as pipe:
            _copy(pipe, target, path.name, None)
        return unpacked_file(target, target.with_name("piped"))
    start, size = _start(path), path.stat().st_size
    for signatures, opener in _PACKINGS.items():
        if start.startswith(signatures):
            with opener(path) as packed:
                return _copy(packed, target, path.name, size)
    if start.startswith(_ZIP):
        with zipfile.ZipFile(path) as archive:
            members = [
                name for name in archive.namelist() if not name.endswith("/") and "__MACOSX" not in name
            ]
            if {"[Content_Types].xml", "mimetype"}.isdisjoint(members):
                if len(members) != 1:
                    raise InputError(
                        f"'{path.name}' holds {wording.quoted(members)}. Unpack the one to read."
                    )
                if archive.getinfo(members[0]).flag_bits & 1:
                    raise InputError(f"'{path.name}' is protected by a password. Unpack it first.")
                with archive.open(members[0]) as packed:
                    return _copy(packed, target, path.name, size)
    return path


def _copy(source: Any, target: Path, name: str, packed_size: int | None) -> Path:
    with target.open("wb") as file:
        while block := source.read(_BLOCK):
            limits.check_unpacked_size(name, file.tell() + len(block), packed_size)
            file.write(block)
    return target
