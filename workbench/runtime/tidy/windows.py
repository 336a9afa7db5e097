"""dplyr's functions of a whole vector: offsets, ranks, places and running values."""

from typing import Any

import numpy as np
import pandas as pd

from workbench.core.arrays import Floats, Ints
from workbench.runtime import coercion, objects
from workbench.runtime.conversion import to_python
from workbench.runtime.frames import columns, grouping
from workbench.runtime.frames.columns import Cells, cells_of
from workbench.runtime.registry import r_function
from workbench.runtime.roles import Rows
from workbench.runtime.session import session
from workbench.runtime.tidy import tables
from workbench.runtime.tidy.conditions import cast_like
from workbench.runtime.tidy.in_formulas import tiles
from workbench.runtime.tidy.row_verbs import Descending
from workbench.runtime.values import Numbers

_KEEPS_NAMES = "It keeps the names of a named vector, which R drops."


def _order(by: Any, size: int) -> Ints:
    if by is None:
        return np.arange(size)
    if len(cells := cells_of(by)) != size:
        raise ValueError("'order_by' must be as long as the vector")
    return grouping.ordering([cells], collation=tables.text_order())


def _with_default(cells: Cells, rows: Ints, default: Any) -> Cells:
    if default is None:
        return columns.take_cells(cells, rows)
    other = cast_like(default, cells) if tables.is_modern() else cells_of(default)
    return columns.stacked([cells, tables.at_size(other, 1)], "vctrs").take(
        np.where(rows < 0, len(cells), rows)
    )


def _shifted(x: Any, direction: int, n: float, default: Any, order_by: Any) -> Any:
    if n < 0 or n % 1:
        raise ValueError("'n' must be a whole number, and not negative")
    cells = tables.column_cells(x)
    order, places = _order(order_by, len(cells)), np.arange(len(cells)) + direction * int(n)
    rows = np.empty(len(cells), np.int64)
    rows[order] = np.append(order, -1).take(np.where((places >= 0) & (places < len(cells)), places, -1))
    shifted = _with_default(cells, rows, default)
    if isinstance(x, pd.Series) and objects.has_names(x):
        return columns.series_of(shifted, pd.Index(np.append(x.index, "").take(rows), dtype=object))
    return tables.vector_like(shifted, x)


@r_function("dplyr::lag", gives="same", rowwise=("x",))
def lag(x: Any, n: float = 1, default: Any = None, order_by: Any = None) -> Any:
    return _shifted(x, -1, n, default, order_by)


@r_function("dplyr::lead", gives="same", rowwise=("x",))
def lead(x: Any, n: float = 1, default: Any = None, order_by: Any = None) -> Any:
    return _shifted(x, 1, n, default, order_by)


@r_function("dplyr::nth")
def nth(x: Any, n: int, order_by: Any = None, default: Any = None, na_rm: bool = False) -> Any:
    if objects.is_frame(x) and not tables.is_modern():
        x = objects.items_of(x)
    cells = np.arange(len(x)) if objects.is_frame(x) else cells_of(x)
    order = _order(order_by, len(cells))
    order = order[~columns.missing_cells(cells)[order]] if na_rm else order
    row = order[[n - 1 if n > 0 else n]] if 0 < abs(n) <= len(order) else np.array([-1])
    if objects.is_frame(x):
        return tables.rows_of(x, row)
    if objects.is_list(x) or tables.is_list_column(cells):
        return cells[row[0]] if row[0] >= 0 else default
    return to_python(columns.vector_from(_with_default(cells, row, default if row[0] < 0 else None)))


@r_function("dplyr::first")
def first(x: Any, order_by: Any = None, default: Any = None, na_rm: bool = False) -> Any:
    return nth(x, 1, order_by, default, na_rm)


@r_function("dplyr::last")
def last(x: Any, order_by: Any = None, default: Any = None, na_rm: bool = False) -> Any:
    return nth(x, -1, order_by, default, na_rm)


def _keys(values: Any) -> list[Cells]:
    keys = [
        cells
        for value in values
        for cells in (columns.columns_of(value) if objects.is_frame(value) else [tables.column_cells(value)])
    ]
    if not keys:
        raise ValueError("it needs at least one vector")
    size = tables.common_size([len(key) for key in keys])
    return [columns.repeated(key, size) for key in keys]


@r_function("dplyr::n_distinct", gives="number", single=True, complete=True)
def count_distinct(*values: Any, na_rm: bool = False) -> np.int64:
    keys = _keys(values)
    ids, _ = grouping.row_ids(keys)
    if na_rm:
        ids = ids[~np.any([columns.missing_cells(key) for key in keys], axis=0)]
    return np.int64(np.count_nonzero(np.bincount(ids)))


@r_function("dplyr::consecutive_id", gives="number", complete=True)
def consecutive_id(*values: Any) -> Any:
    ids, _ = grouping.row_ids(_keys(values))
    return tables.vector_like(np.cumsum(np.diff(ids, prepend=-1) != 0), *values)


def _ranks(x: Any, ties: str, collation: Any = None) -> Floats:
    keys = _keys([x])
    ids = grouping.group_rows(keys, collation=collation or tables.text_order()).ids
    is_missing = np.any([columns.missing_cells(key) for key in keys], axis=0)
    return pd.Series(np.where(is_missing, np.nan, ids)).rank(method=ties).to_numpy()


def _known(values: Floats) -> int:
    return int(np.count_nonzero(~np.isnan(values)))


def _whole(values: Floats, x: Any) -> Any:
    return tables.vector_like(cells_of(Numbers(values, "integer")), x)


@r_function("dplyr::row_number", gives="number")
def row_number(rows: Rows, x: Any = None) -> Any:
    if x is not None:
        return _whole(_ranks(x, "first"), x)
    if rows is None:
        raise ValueError("without a vector it can be used only inside a verb such as mutate()")
    return columns.series_of(np.arange(1, len(rows) + 1))


@r_function("dplyr::min_rank", gives="number", rowwise=("x",), differs=_KEEPS_NAMES)
def min_rank(x: Any) -> Any:
    return _whole(_ranks(x, "min"), x)


@r_function("dplyr::dense_rank", gives="number", rowwise=("x",), differs=_KEEPS_NAMES)
def dense_rank(x: Any) -> Any:
    return _whole(_ranks(x, "dense"), x)


@r_function("dplyr::percent_rank", gives="number", rowwise=("x",), differs=_KEEPS_NAMES)
def percent_rank(x: Any) -> Any:
    ranks = _ranks(x, "min")
    return tables.vector_like((ranks - 1) / (_known(ranks) - 1), x)


@r_function("dplyr::cume_dist", gives="number", rowwise=("x",), differs=_KEEPS_NAMES)
def cumulative_share(x: Any) -> Any:
    ranks = _ranks(x, "max")
    return tables.vector_like(ranks / _known(ranks), x)


@r_function("dplyr::ntile", gives="number", rowwise=("x",), differs=_KEEPS_NAMES)
def ntile(x: Any, n: int) -> Any:
    return _whole(tiles(_ranks(x, "first"), n), x)


@r_function("dplyr::desc")
def descending(x: Any) -> Any:
    """In `arrange`, a column's name or an expression. Anywhere else, numbers that sort the other way."""
    if isinstance(x, str) or callable(x):
        return Descending(x)
    vector = columns.vector_from(cells_of(x))
    if isinstance(vector, Numbers):
        kind: Any = "integer" if vector.kind in ("logical", "integer") else "double"
        return tables.vector_like(
            cells_of(Numbers(np.where(vector.missing, vector.values, -vector.values), kind)), x
        )
    places = _ranks(x, "min", session.collation) if vector.kind == "text" else vector.positions()
    return _whole(-places, x)


@r_function("dplyr::cummean", gives="number")
def running_mean(x: Numbers) -> Numbers:
    return Numbers(np.cumsum(x.values) / np.arange(1, len(x) + 1))


def _running_until(x: Numbers, decisive: int) -> Numbers:
    truths = np.where(x.missing, np.nan, coercion.as_numbers(x).values != 0)
    undecided = np.where(np.logical_or.accumulate(x.missing), np.nan, 1 - decisive)
    return Numbers(np.where(np.logical_or.accumulate(truths == decisive), decisive, undecided), "logical")


@r_function("dplyr::cumall", gives="logical")
def all_so_far(x: Numbers) -> Numbers:
    return _running_until(x, 0)


@r_function("dplyr::cumany", gives="logical")
def any_so_far(x: Numbers) -> Numbers:
    return _running_until(x, 1)
