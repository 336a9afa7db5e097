"""Values in the form in which R's journal keeps them. A port's are put in this form to be compared."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, cast

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from workbench.core.arrays import Floats
from workbench.data.text_columns import as_text
from workbench.migrate.tree.facts import Kind, Sort

NA_INTEGER = -(2**31)

_SORTS: dict[str, Sort] = {
    "logical": "logical", "integer": "integer", "double": "double", "character": "text", "factor": "factor",
    "ordered": "factor", "Date": "date", "POSIXct": "time",
}  # fmt: skip
_OF_DOUBLES = ("double", "Date", "POSIXct")


@dataclass(frozen=True)
class Block:
    """Bytes that lie in a file until they are needed, or that are at hand."""

    source: Path | bytes = b""
    start: int = 0
    size: int = -1

    def read(self) -> bytes:
        if isinstance(self.source, bytes):
            return self.source
        with self.source.open("rb") as file:
            file.seek(self.start)
            return file.read(self.size)


@dataclass(frozen=True, eq=False)
class Value:
    """A vector, matrix, table or list, or the bare kind of anything else.

    Attributes:
        kind: R's type of a vector, or table, list, null, formula, function, model, plot or other.
        r_class: That of a table; "matrix", "array" or "table" for a vector; R's own for anything else.
        special: It has a further class, which may print it in its own way.
        values: Doubles, or 32-bit integers. Those of text count into `texts` from 1.
        code: A formula's text, or what tells one model or other object from the next.
        names: Those of the `items`, or of a matrix's columns.
        items: A table's columns, a list's members, or a model's coefficients.
        labels: A vector's names, or row names that are not 1, 2, 3...
    """

    kind: str
    r_class: str = ""
    special: bool = False
    rows: int = 0
    width: int | None = None
    values: Block = Block()
    texts: Block = Block()
    code: str = ""
    names: tuple[str, ...] = ()
    items: tuple["Value", ...] = ()
    labels: "Value | None" = None
    groups: tuple[str, ...] = ()
    key: tuple[str, ...] = ()

    @classmethod
    def described(cls, description: dict[str, Any], folder: Path, columns: Mapping[str, "Value"]) -> "Value":
        """`watch/journal.R` writes the description. `columns` are those that it has stored before."""
        parts = {name: part for name, part in description.items() if name not in ("r_type", "columns")}
        parts |= {name: tuple(map(str, parts.get(name, ()))) for name in ("names", "groups", "key")}
        parts["items"] = (
            *(columns[name] for name in description.get("columns", ())),
            *(cls.described(item, folder, columns) for item in description.get("items", ())),
        )
        if "labels" in parts:
            parts["labels"] = cls.described(parts["labels"], folder, columns)
        for name in parts.keys() & {"values", "texts"}:
            file, start, size = parts[name]
            parts[name] = Block(folder / file, start, size)
        return cls(description["r_type"], **parts)

    @property
    def is_vector(self) -> bool:
        return self.kind in _SORTS

    @property
    def is_text(self) -> bool:
        return self.kind in ("character", "factor", "ordered")

    @property
    def is_data(self) -> bool:
        """Whether Python can be given its like."""
        return self.is_vector or self.kind in ("table", "list", "null")

    @property
    def columns(self) -> dict[str, "Value"]:
        """A table's plain columns. Lists and matrices inside a table are left out."""
        pairs = zip(self.names, self.items, strict=True) if self.kind == "table" else ()
        return {name: item for name, item in pairs if item.is_vector and item.width in (None, 1)}

    @property
    def sort(self) -> Sort:
        sort: Any = self.kind
        if self.is_vector and not self.special:
            sort = {"": _SORTS[self.kind], "matrix": "matrix"}.get(self.r_class, "other")
        elif self.is_vector:
            sort = "other"
        elif self.kind == "table" or self.r_class == "list":
            sort = self.r_class
        return cast(Sort, sort)

    def as_kind(self) -> Kind:
        columns = zip(self.names, self.items, strict=True) if self.kind == "table" else ()
        return Kind(self.sort, {name: column.sort for name, column in columns})

    def whole_numbers(self) -> NDArray[np.int32]:
        return np.frombuffer(self.values.read(), np.int32)

    def numbers(self) -> Floats:
        """With NaN for what is missing."""
        if self.kind not in _OF_DOUBLES:
            whole = self.whole_numbers()
            return np.where(whole == NA_INTEGER, np.nan, whole)
        numbers = np.frombuffer(self.values.read(), np.float64)
        # R's NA is a signalling NaN, on which numpy's arithmetic warns.
        return np.where(np.isnan(numbers), np.nan, numbers)

    def codes(self) -> NDArray[np.int32]:
        """Positions in `levels`, with -1 for what is missing."""
        return np.maximum(self.whole_numbers(), 0) - 1

    def levels(self) -> list[str]:
        return self.texts.read().decode(errors="replace").split("\0")[:-1]

    def load(self) -> Any:
        """A DataFrame of a table's plain columns or of a matrix, or else a Series, with no row names."""
        if self.kind == "table":
            columns = {name: column.series() for name, column in self.columns.items()}
            return pd.DataFrame(columns, index=pd.RangeIndex(self.rows))
        if self.width is None:
            return self.series()
        cells = self.series().to_numpy().reshape((self.rows, self.width), order="F")
        return pd.DataFrame(cells, columns=list(self.names) or None)

    def series(self) -> pd.Series:
        if self.is_text:
            levels = pd.Series(pd.Categorical.from_codes(self.codes(), self.levels(), self.kind == "ordered"))
            return as_text(levels) if self.kind == "character" else levels
        numbers = pd.Series(self.numbers())
        if self.kind in ("Date", "POSIXct"):
            return pd.to_datetime(numbers, unit="D" if self.kind == "Date" else "s")
        if self.kind == "double":
            return numbers
        if numbers.hasnans:
            return numbers.astype("Int64" if self.kind == "integer" else "boolean")
        return numbers.astype(np.int64 if self.kind == "integer" else bool)


def model_frame_column(column: Value) -> pd.DataFrame:
    """A term of R's model frame, which may be a matrix."""
    if (column.width or 1) == 1:
        return column.series().to_frame("value")
    return column.load().set_axis(list(column.names or map(str, range(1, (column.width or 1) + 1))), axis=1)
