"""A `table` or array of any number of ways, on its way to and from pandas."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from workbench.core.arrays import Ints
from workbench.runtime import objects
from workbench.runtime.frames import columns
from workbench.runtime.frames.columns import Cells

# The name of the row or column that counts missing values.
MISSING_LABEL = "<NA>"


@dataclass(frozen=True, eq=False)
class Way:
    """One dimension. `title` is its entry in `names(dimnames(x))`."""

    size: int
    labels: Sequence[str] | None = None
    title: str | None = None

    def index(self) -> pd.Index:
        if self.labels is None:
            return pd.RangeIndex(self.size, name=self.title)
        return pd.Index(list(self.labels), dtype=object, name=self.title)


@dataclass(frozen=True, eq=False)
class Array:
    """`cells` are in R's order, in which the first way varies fastest."""

    cells: Cells
    ways: Sequence[Way]
    r_class: objects.RClass | None = "table"

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(way.size for way in self.ways)

    def numbers(self) -> np.ndarray[Any, Any]:
        if columns.kind_of(self.cells) not in ("logical", "integer", "double"):
            raise ValueError("it needs a table of numbers")
        floats = columns.series_of(self.cells).to_numpy(dtype=float, na_value=np.nan)
        is_plain = isinstance(self.cells, np.ndarray) and self.cells.dtype.kind == "f"
        return (self.cells if is_plain else floats).reshape(self.shape, order="F")

    def to_python(self) -> Any:
        if len(self.ways) == 2:
            cells = self.cells
            if not isinstance(cells, np.ndarray):
                is_whole = columns.kind_of(cells) == "integer"
                cells = (
                    cells.to_numpy(float, na_value=np.nan) if is_whole else np.asarray(cells, dtype=object)
                )
            block = cells.reshape(self.shape, order="F")
            matrix = pd.DataFrame(block, *(way.index() for way in self.ways), dtype=block.dtype)
            return objects.marked(matrix, "table" if self.r_class == "table" else "matrix")
        if len(self.ways) == 1:
            index = self.ways[0].index()
        else:
            levels = [way.index() for way in self.ways]
            index = pd.MultiIndex(levels, grid(self.shape), names=[way.title for way in self.ways])
        return objects.marked(columns.series_of(self.cells, index), self.r_class)


def grid(shape: Sequence[int]) -> list[Ints]:
    """For each way, the place of each cell."""
    if not math.prod(shape):
        return [np.zeros(0, np.int64) for _ in shape]
    return list(np.unravel_index(np.arange(math.prod(shape)), tuple(shape), order="F"))


def _way(index: pd.Index) -> Way:
    title = None if index.name == objects.ROW else index.name
    return Way(len(index), None if index.dtype.kind in "iu" else index.tolist(), title)


def array_of(value: Any) -> Array:
    """A vector has one way, and a data frame two."""
    if isinstance(value, np.ndarray) and value.ndim == 2:
        value = objects.make_matrix(value)
    if isinstance(value, pd.DataFrame):
        r_class = objects.class_of(value) if objects.is_matrix(value) else "matrix"
        cells = columns.stacked(columns.columns_of(value), "data.table")
        return Array(cells, [_way(value.index), _way(value.columns)], r_class)
    cells = columns.cells_of(value)
    if not isinstance(value, pd.Series):
        return Array(cells, [Way(len(cells), objects.names_of(value))], None)
    if isinstance(value.index, pd.MultiIndex):
        return Array(cells, [_way(level) for level in value.index.levels], objects.class_of(value))
    if r_class := objects.class_of(value):
        return Array(cells, [_way(value.index)], r_class)
    return Array(cells, [Way(len(cells), objects.names_of(value))], None)


def letters(way: Way) -> list[str]:
    """Its labels, or those that `as.table` makes up."""
    if way.labels is not None:
        return list(way.labels)
    return [chr(ord("A") + at % 26) + (str(at // 26) if at >= 26 else "") for at in range(way.size)]
