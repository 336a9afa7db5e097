"""Where an index points among a table's rows or columns."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from workbench.core import wording
from workbench.core.arrays import Bools, Ints
from workbench.runtime import objects
from workbench.runtime.conversion import vector_of
from workbench.runtime.frames import columns, naming
from workbench.runtime.vectors.subscripts import positions


def is_all(index: Any) -> bool:
    return isinstance(index, slice)


def is_text(index: Any) -> bool:
    return not is_all(index) and columns.kind_of(index_cells(index)) == "text"


def is_logical(index: Any) -> bool:
    return not is_all(index) and index is not None and columns.kind_of(index_cells(index)) == "logical"


def index_cells(index: Any) -> columns.Cells:
    return columns.cells_of(vector_of(index) if isinstance(index, list | tuple) else index)


def true_cells(condition: Any) -> Bools:
    """Where a condition holds. NA does not."""
    cells = index_cells(condition)
    if isinstance(cells, np.ndarray) and cells.dtype == bool:
        return cells
    if columns.kind_of(cells) != "logical":
        raise ValueError("the condition must be TRUE or FALSE")
    return pd.array(cells, dtype="boolean").to_numpy(dtype=bool, na_value=False)


def places_of(index: Any, length: int) -> Ints:
    """For numbers or a condition: places from 0, which may lie beyond the end, and -1 for NA."""
    if isinstance(index, int | np.integer) and not isinstance(index, bool) and index > 0:
        return np.array([index - 1])
    return positions(vector_of(index) if isinstance(index, list | tuple) else index, length, beyond=True)


def places_of_names(wanted: Sequence[str], names: Sequence[str]) -> Ints:
    """The first of that name, or -1."""
    first = {name: at for at, name in reversed(list(enumerate(names)))}
    return np.array([first.get(name, -1) for name in wanted], dtype=np.int64)


def check_condition_length(index: Any, length: int) -> None:
    """Tibbles and data.tables do not recycle."""
    if is_logical(index) and len(index_cells(index)) not in (1, length):
        raise ValueError(f"the condition has {len(index_cells(index))} values, and needs 1 or {length}")


def rows_to_take(table: pd.DataFrame, index: Any) -> Ints:
    """-1 is a row of NA. A data frame's row may be called by the start of its name, if no other starts so."""
    is_plain = objects.class_of(table) == "data.frame"
    if is_text(index):
        wanted, names = naming.texts_of(index), objects.row_names_of(table)
        rows = places_of_names(wanted, names)
        for at in np.flatnonzero(rows < 0) if is_plain else ():
            starts = [row for row, name in enumerate(names) if wanted[at] and name.startswith(wanted[at])]
            rows[at] = starts[0] if len(starts) == 1 else -1
        return rows
    if not is_plain:
        check_condition_length(index, len(table))
    rows = places_of(index, len(table))
    return np.where(rows < len(table), rows, -1) if rows.max(initial=-1) >= len(table) else rows


def columns_to_take(table: pd.DataFrame, index: Any) -> Ints:
    if is_text(index):
        wanted = naming.texts_of(index)
        places = places_of_names(wanted, table.columns)
        if absent := [name for name, at in zip(wanted, places, strict=True) if at < 0]:
            raise ValueError(f"the table has no column {wording.quoted(absent)}")
        return places
    if objects.class_of(table) != "data.frame":
        check_condition_length(index, table.shape[1])
    places = places_of(index, table.shape[1])
    if ((places < 0) | (places >= table.shape[1])).any():
        raise ValueError(f"it selects a column that is not there. The table has {table.shape[1]}")
    return places
