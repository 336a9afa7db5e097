"""A value in a file that R saved, read without R. Functions are looked at, and never run."""

import lzma
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from rdata.parser import CharFlags, RObject
from rdata.parser import RObjectType as Type

from workbench.core.arrays import Floats
from workbench.core.errors import InputError
from workbench.core.scratch import temporary_folder
from workbench.data.read import encoding
from workbench.data.read.formats import unpacked_file
from workbench.data.read.options import ReadOptions
from workbench.data.read.r_parsing import parse
from workbench.data.read.raw import Request

NUMBERS = (Type.LGL, Type.INT, Type.REAL)
VECTORS = (*NUMBERS, Type.STR)


@dataclass(frozen=True, eq=False)
class RValue:
    """As in R, a part that is not there is NULL, which is false and has no parts or elements."""

    stored: RObject | None = None
    native_encoding: str = "utf-8"

    def _inner(self, stored: RObject | None) -> "RValue":
        stored = stored and (stored.referenced_object or stored)
        if stored is not None and stored.info.type is Type.PROM:
            # An argument of a function that has been used holds its value.
            return self._inner(stored.value[0])
        return replace(self, stored=stored)

    @property
    def type(self) -> Type:
        is_null = self.stored is None or self.stored.info.type is Type.NILVALUE
        return Type.NIL if self.stored is None or is_null else self.stored.info.type

    @property
    def _content(self) -> Any:
        return self.stored and self.stored.value

    def __bool__(self) -> bool:
        return self.type is not Type.NIL

    def __len__(self) -> int:
        return len(self._content) if self.type in (*VECTORS, Type.VEC) else 0

    def __getitem__(self, name: str) -> "RValue":
        return next((value for key, value in self.members if key == name), NULL)

    @cached_property
    def members(self) -> list[tuple[str, "RValue"]]:
        """The names and values in a list, a call or an environment. A member with no name has ''."""
        if self.type is Type.VEC:
            names = self.attribute("names").texts or [""] * len(self)
            return [(name or "", self._inner(each)) for name, each in zip(names, self._content, strict=True)]
        if self.type is Type.ENV:
            buckets = [bucket for _, bucket in self._inner(self._content.hash_table).members]
            return [pair for part in (self._inner(self._content.frame), *buckets) for pair in part.members]
        return list(self._pairs())

    def _pairs(self) -> Iterator[tuple[str, "RValue"]]:
        cell = self
        while cell.stored is not None and cell.type in (Type.LIST, Type.LANG):
            first, rest = cell._content
            yield self._inner(cell.stored.tag).symbol, self._inner(first)
            cell = self._inner(rest)

    def attribute(self, name: str) -> "RValue":
        return self._inner(self.stored and self.stored.attributes)[name]

    @property
    def classes(self) -> tuple[str, ...]:
        return tuple(map(str, self.attribute("class").texts))

    @property
    def symbol(self) -> str:
        return (self._text(self._content) or "") if self.type is Type.SYM else ""

    @property
    def environment(self) -> "RValue":
        """Where a function was made, or what encloses an environment."""
        if self.type is Type.ENV:
            return self._inner(self._content.enclosure)
        return self._inner(self.stored.tag) if self.stored and self.type is Type.CLO else NULL

    @property
    def body(self) -> "RValue":
        """That of a function, unless it is compiled."""
        return self._inner(self._content[1]) if self.type is Type.CLO else NULL

    @property
    def package(self) -> str:
        """The name of the package whose namespace this is."""
        return self._texts()[0] or "" if self.type is Type.NAMESPACE else ""

    @property
    def texts(self) -> list[str | None]:
        return self._texts() if self.type is Type.STR else []

    @property
    def text_array(self) -> pa.Array:
        """The same, which is quicker for a long vector."""
        return self._content if isinstance(self._content, pa.Array) else pa.array(self.texts, pa.string())

    @property
    def text(self) -> str:
        return next(iter(self.texts), None) or ""

    @property
    def numbers(self) -> Floats:
        """With NaN for NA. A matrix keeps its shape."""
        if self.type not in NUMBERS:
            return np.zeros(0)
        values: Floats = np.ma.filled(np.ma.asarray(self._content, dtype=float), np.nan)
        shape = self.attribute("dim").numbers.astype(int)
        return values.reshape(shape, order="F") if len(shape) > 1 else values

    @property
    def number(self) -> float:
        """NaN unless this is one number."""
        return float(self.numbers.item()) if self.type in NUMBERS and len(self) == 1 else np.nan

    def _texts(self) -> list[str | None]:
        content = self._content
        return content.to_pylist() if isinstance(content, pa.Array) else list(map(self._text, content))

    def _text(self, characters: RObject) -> str | None:
        if characters.value is None:
            return None
        marks = characters.info.gp
        if not marks & CharFlags.LATIN1:
            for name in ("utf-8",) if marks & CharFlags.UTF8 else (self.native_encoding, "utf-8"):
                try:
                    return characters.value.decode(name)
                except (UnicodeDecodeError, LookupError):
                    continue
        return encoding.western(characters.value)


NULL = RValue()


def read_saved(path: Path, verb: str = "import") -> RValue:
    with temporary_folder() as folder:
        try:
            unpacked = unpacked_file(path, folder / "unpacked")
            parsed = parse(Request(unpacked, path.name, ReadOptions(), folder, [], False, False))
        except (InputError, EOFError, OSError, lzma.LZMAError, zlib.error) as error:
            if isinstance(error, PermissionError) or (isinstance(error, InputError) and not error.__cause__):
                raise
            raise InputError(
                f"Cannot {verb} '{path}': it is not a file that saveRDS() or save() wrote, or it is damaged."
            ) from None
    return RValue(parsed.object, parsed.extra.encoding or "utf-8")
