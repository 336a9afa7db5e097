"""`[` and `[[` of a data frame, a tibble or a data.table."""

from typing import Any

import numpy as np
import pandas as pd

from workbench.core.arrays import Ints
from workbench.runtime import objects
from workbench.runtime.conversion import to_python, vector_of
from workbench.runtime.errors import Unsupported
from workbench.runtime.frames import columns, naming, places
from workbench.runtime.frames.assigning import put, put_item
from workbench.runtime.frames.columns import Cells

__all__ = ["item", "put", "put_item", "take"]

# An attribute: the matrices whose columns a table holds one by one, as `x.mean` and `x.sd` for `x`.
BLOCKS = "blocks"


def value_of(cells: Cells) -> Any:
    """Cells as a program holds them: a scalar if there is one, and a list if they are one."""
    kind = columns.kind_of(cells)
    if kind == "list":
        return list(cells)
    if len(cells) != 1:
        return columns.series_of(cells)
    if isinstance(cells, np.ndarray) and kind in ("integer", "double"):
        return cells[0]
    return to_python(columns.vector_from(cells))


def with_columns(table: pd.DataFrame, chosen: Ints | list[int]) -> pd.DataFrame:
    """Groups and keys stay as far as their columns do."""
    taken = table.take(chosen, axis=1)
    r_class = objects.class_of(table)
    if r_class == "data.frame" and not taken.columns.is_unique:
        taken.columns = pd.Index(naming.make_unique(taken.columns), dtype=object)
    groups = [name for name in objects.groups_of(table) if name in taken.columns]
    key = objects.key_of(table)
    key = key[: next((at for at, name in enumerate(key) if name not in taken.columns), len(key))]
    return objects.marked(taken, r_class, groups, key)


def with_rows(table: pd.DataFrame, rows: Ints, *, are_distinct: bool = False) -> pd.DataFrame:
    """Only a plain data frame keeps its row names."""
    if objects.class_of(table) == "data.frame":
        return columns.take_rows(
            table, rows, naming.names_after_taking(table, rows, are_distinct=are_distinct)
        )
    taken = columns.take_rows(table, rows)
    if objects.key_of(table) and rows.min(initial=0) >= 0 and (np.diff(rows) >= 0).all():
        return objects.marked(taken, "data.table", key=objects.key_of(table))
    return taken


def take(table: pd.DataFrame, *indices: Any, drop: bool | None = None) -> Any:
    r_class = objects.class_of(table)
    if len(indices) > 2:
        raise ValueError("a data frame takes one or two indices")
    i, j = (*indices, objects.ALL, objects.ALL)[:2]
    if r_class == "data.table":
        from workbench.runtime.datatable.querying import query

        return query(table, None if places.is_all(i) else i, None if places.is_all(j) else j)
    if len(indices) < 2:
        if objects.is_matrix(i):
            return _cells_at(table, i)
        return with_columns(table, places.columns_to_take(table, i))
    is_plain = r_class == "data.frame"
    if is_plain and drop is not False and not places.is_all(i) and _is_one_absent_column(table, j):
        return None
    chosen = places.columns_to_take(table, j)
    drop = is_plain and len(chosen) == 1 if drop is None else bool(drop)
    if drop and len(chosen) == 1:
        column = table.iloc[:, chosen[0]]
        cells = columns.cells_of(column)
        if places.is_all(i):
            return list(cells) if columns.kind_of(cells) == "list" else column
        return value_of(columns.take_cells(cells, places.rows_to_take(table, i)))
    taken = table if places.is_all(j) and not places.is_all(i) else with_columns(table, chosen)
    if not places.is_all(i):
        taken = with_rows(taken, places.rows_to_take(table, i), are_distinct=places.is_logical(i))
    if drop and is_plain and len(taken) == 1:
        return objects.make_list(map(value_of, columns.columns_of(taken)), list(taken.columns))
    return taken


def _is_one_absent_column(table: pd.DataFrame, j: Any) -> bool:
    if isinstance(j, str):
        return j not in table.columns
    return isinstance(j, int | float | np.number) and not isinstance(j, bool) and j > table.shape[1]


def _cells_at(table: pd.DataFrame, index: Any) -> Any:
    """`d[d > 0]` or `d[cbind(row, column)]`, which take from the table as a matrix."""
    parts = columns.columns_of(table)
    kinds = {columns.kind_of(part) for part in parts}
    pairs = np.asarray(index)
    if places.is_logical(index):
        chosen = places.places_of(index, table.size)
    elif pairs.shape[1] == 2 and pairs.dtype.kind in "iuf":
        if ((pairs < 1) | (pairs > table.shape)).any():
            raise ValueError("an index is out of bounds")
        chosen = np.nan_to_num(np.trunc(pairs - 1) @ [1, len(table)], nan=-1).astype(np.int64)
    else:
        raise Unsupported(
            "A matrix that indexes a data frame must be a condition, or rows and columns by number."
        )
    if not kinds <= {"logical", "integer", "double"}:
        is_number = np.repeat([columns.kind_of(part) in ("integer", "double") for part in parts], len(table))
        absent = np.concatenate([columns.missing_cells(part) for part in parts])
        if (is_number & ~absent)[chosen[chosen >= 0]].any():
            raise Unsupported("A matrix cannot pick numbers from a data frame that also holds text.")
        parts = [np.empty(0, dtype=object), *parts]
    return value_of(columns.take_cells(columns.stacked(parts), chosen))


def item(table: pd.DataFrame, *indices: Any) -> Any:
    if len(indices) not in (1, 2):
        raise ValueError("a data frame takes one or two indices")
    if not all(objects.is_scalar(index) or len(vector_of(index)) == 1 for index in indices):
        raise ValueError("[[ takes exactly one row or column")
    j = indices[-1]
    if places.is_text(j) and naming.texts_of(j)[0] not in table.columns:
        return _block(table, naming.texts_of(j)[0])
    chosen = places.columns_to_take(table, j)
    if len(chosen) != 1:
        raise ValueError("[[ takes exactly one column")
    column = table.iloc[:, chosen[0]]
    cells = columns.cells_of(column)
    is_list = cells.dtype == object and columns.kind_of(cells) == "list"
    if len(indices) == 1:
        return list(cells) if is_list else column
    rows = places.rows_to_take(table, indices[0])
    if len(rows) != 1 or rows[0] < 0:
        raise ValueError("the row is out of bounds")
    return cells[rows[0]] if is_list else value_of(cells.take(rows))


def _block(table: pd.DataFrame, name: str) -> pd.DataFrame | None:
    if name not in (objects.attribute_of(table, BLOCKS) or ()):
        return None
    names = [each for each in table.columns if each.startswith(f"{name}.")]
    endings = [each[len(name) + 1 :] for each in names]
    return objects.make_matrix(table[names].to_numpy(), None, None if endings[0] == "1" else endings)
