"""`data.frame`, and the other ways to make one."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from workbench.core.arrays import Ints
from workbench.runtime import coercion, objects
from workbench.runtime.errors import Unsupported, warn
from workbench.runtime.frames import columns, naming
from workbench.runtime.frames.columns import Cells
from workbench.runtime.registry import r_function
from workbench.runtime.session import session
from workbench.runtime.values import Labels
from workbench.runtime.vectors import cells as vector_cells
from workbench.runtime.vectors.cells import NO_NAME, opened

# R tells `row.names = NULL` from no `row.names`.
_UNSAID: Any = object()
WHOLE_TABLE = "whole_table"


def unflattened(value: Any) -> Any:
    """The table behind an `ftable`. Any other value is as it was."""
    return vars(value).get(WHOLE_TABLE, value) if isinstance(value, pd.DataFrame) else value


def text_as_factor(cells: Cells) -> Cells:
    if columns.kind_of(cells) != "text":
        return cells
    return columns.cells_of(coercion.as_factor(columns.vector_from(cells), session.collation))


def is_table(value: Any) -> bool:
    return isinstance(value, pd.Series | pd.DataFrame) and objects.class_of(value) == "table"


def long_form(value: Any, response: str = "Freq", factors: bool = True) -> pd.DataFrame:
    """A `table` with a row for each cell."""
    array = opened(value)
    sides, titles = ways_of(array)
    keys = []
    for side, places in zip(sides, grid(array.dim), strict=True):
        labels = Labels.of([None if each == NO_NAME else each for each in side])
        keys.append(columns.cells_of(replace(labels.take(places), kind="factor" if factors else "text")))
    names = naming.make_names([title or f"Var{at}" for at, title in enumerate(titles, 1)])
    return columns.make_table(
        [*keys, columns.cells_of(array.series())], naming.make_names([*names, response])
    )


def grid(shape: Sequence[int]) -> list[Ints]:
    """Every combination of places, with the first varying fastest."""
    if not math.prod(shape):
        return [np.zeros(0, np.int64) for _ in shape]
    return list(np.unravel_index(np.arange(math.prod(shape)), tuple(shape), order="F"))


def ways_of(array: vector_cells.Cells) -> tuple[list[list[str]], list[str]]:
    """The labels and the title of each dimension. One that has no labels gets letters, as in `as.table`."""
    if not array.dim:
        raise ValueError("it needs a table or an array")
    sides = [
        side or [chr(ord("A") + at % 26) + str(at // 26 or "") for at in range(size)]
        for side, size in zip(array.dimnames, array.dim, strict=True)
    ]
    return sides, list(array.ways or [""] * len(sides))


def _own_index(value: Any) -> pd.Index | None:
    """The row names that a vector or a matrix brings with it."""
    if objects.attribute_of(value, "named by row"):
        return value.index
    is_matrix = objects.is_matrix(value)
    names = objects.dimnames_of(value)[0] if is_matrix else objects.names_of(value)
    if names is None or not any(names):
        return None
    if len(set(names)) < len(names):
        return objects.row_index(naming.make_names(names)) if is_matrix else None
    return objects.row_index(names)


def _part(value: Any, check_names: bool, factors: bool) -> pd.DataFrame:
    """One argument of `data.frame` as a table. A column that has no name yet is called ""."""
    if objects.is_frame(value):
        return value
    if value is None:
        return columns.make_table([], [])
    if is_table(value := unflattened(value)):
        return long_form(value, factors=True)
    if objects.is_list(value):
        return _from_list(value, check_names, factors)
    if isinstance(value, pd.Series) and isinstance(value.index, pd.MultiIndex):
        raise Unsupported("An array of three or more ways cannot be made a data frame, but a table can.")
    if objects.is_matrix(value):
        cells = columns.columns_of(pd.DataFrame(value))
        names = objects.dimnames_of(value)[1] or [""] * len(cells)
    elif objects.is_scalar(value) or isinstance(value, pd.Series | np.ndarray):
        cells, names = [columns.cells_of(value)], [""]
    else:
        raise ValueError(f"a {type(value).__name__} cannot be a column of a data frame")
    index = _own_index(value)
    cells = [text_as_factor(each) for each in cells] if factors else cells
    return columns.make_table(cells, names, index=pd.RangeIndex(len(value)) if not cells else index)


def _from_list(value: Any, check_names: bool, factors: bool) -> pd.DataFrame:
    items = objects.items_of(value)
    names = objects.names_of(value) or [""] * len(items)
    for name, item in zip(names, items, strict=True):
        if not name and not isinstance(item, pd.DataFrame | dict):
            raise Unsupported("A list with no names cannot be made a data frame. Name its members.")
    return side_by_side(items, names, check_names=check_names, factors=factors)


def _names_in(part: pd.DataFrame, tag: str) -> list[str]:
    names = [str(name) for name in part.columns]
    if len(names) == 1:
        return [names[0] or str(tag)]
    if not any(names):
        names = [str(at) for at in range(1, len(names) + 1)]
    names = [name or f"V{at}" for at, name in enumerate(names, 1)]
    return [f"{tag}.{name}" for name in names] if tag and not isinstance(tag, objects.Label) else names


def side_by_side(
    values: Sequence[Any],
    tags: Sequence[str],
    *,
    row_names: Any = _UNSAID,
    check_names: bool = True,
    factors: bool = False,
) -> pd.DataFrame:
    parts = [_part(value, check_names, factors) for value in values]
    length = max(map(len, parts), default=0)
    if any(len(part) < length and (not len(part) or length % len(part)) for part in parts):
        lengths = ", ".join(map(str, dict.fromkeys(map(len, parts))))
        raise ValueError(f"its arguments imply differing numbers of rows: {lengths}")
    cells = [columns.repeated(each, length) for part in parts for each in columns.columns_of(part)]
    names = [name for part, tag in zip(parts, tags, strict=True) for name in _names_in(part, tag)]
    names = [name or f"Var.{at}" for at, name in enumerate(names, 1)]
    names = naming.make_names(names) if check_names else names
    index = pd.RangeIndex(length)
    if row_names is _UNSAID:
        found = next((part.index for part in parts if not naming.is_automatic(part.index)), index)
        if len(found) == length:
            index = found
        else:
            warn("row names were found from a short variable and have been discarded")
    elif row_names is not None:
        given = columns.cells_of(row_names)
        if len(given) == 1 and length != 1 and cells:
            at = names.index(given[0]) if isinstance(given[0], str) else int(given[0]) - 1
            row_names = columns.series_of(cells.pop(at))
            del names[at]
        index = naming.checked_row_index(row_names, length if values else len(given))
    return columns.make_table(cells, names, index=index)


@r_function("base::cbind.data.frame", gives="table", labels="all")
def bind_as_columns(*values: Any, tags: list[str], stringsAsFactors: bool = False) -> pd.DataFrame:
    return side_by_side(values, tags, check_names=False, factors=stringsAsFactors)


@r_function("base::data.frame", gives="table", labels="all")
def data_frame(
    *values: Any,
    tags: list[str],
    row_names: Any = _UNSAID,
    check_names: bool = True,
    stringsAsFactors: bool | None = None,
) -> pd.DataFrame:
    factors = makes_factors(stringsAsFactors)
    return side_by_side(values, tags, row_names=row_names, check_names=check_names, factors=factors)


def makes_factors(given: bool | None) -> bool:
    return session.strings_as_factors if given is None else bool(given)


def as_frame(x: Any, name: str = "x", *, factors: bool = False, check_names: bool = True) -> pd.DataFrame:
    """R's `as.data.frame`. A vector becomes a column of this `name`."""
    part = _part(x, check_names, factors)
    if objects.is_frame(x) or is_table(x) or objects.is_list(x) or x is None:
        return objects.marked(part.copy(deep=False), "data.frame")
    names = [each or f"V{at}" for at, each in enumerate(part.columns, 1)] if objects.is_matrix(x) else [name]
    return part.set_axis(pd.Index(names, dtype=object), axis=1)


@r_function("base::as.data.frame", gives="table")
def as_data_frame(
    x: Any,
    row_names: Any = None,
    *,
    col_names: Any = None,
    responseName: str = "Freq",
    check_names: bool = True,
    stringsAsFactors: bool | None = None,
    label: str = "x",
) -> pd.DataFrame:
    """`label` is the code of `x`, after which R names a vector's column."""
    x = unflattened(x)
    if col_names is not None and objects.is_list(x):
        x = objects.make_list(objects.items_of(x), naming.texts_of(col_names))
    if is_table(x):
        table = long_form(x, responseName, stringsAsFactors is not False)
    else:
        table = as_frame(x, label, factors=makes_factors(stringsAsFactors), check_names=check_names)
    return table if row_names is None else table.set_axis(naming.checked_row_index(row_names, len(table)))


@r_function("base::as.data.frame.matrix", gives="table")
def matrix_as_data_frame(x: Any, *, stringsAsFactors: bool | None = None) -> pd.DataFrame:
    if np.ndim(x) != 2:
        raise ValueError("it needs a matrix, or a table of two ways")
    return as_frame(
        objects.marked(pd.DataFrame(x).copy(deep=False), "matrix"), factors=makes_factors(stringsAsFactors)
    )


@r_function("base::as.data.frame.table", gives="table")
def table_as_data_frame(x: Any, *, responseName: str = "Freq", stringsAsFactors: bool = True) -> pd.DataFrame:
    return long_form(x, responseName, stringsAsFactors)


@r_function("base::expand.grid", gives="table")
def expand_grid(
    *values: Any, tags: list[str], KEEP_OUT_ATTRS: bool = True, stringsAsFactors: bool = True
) -> pd.DataFrame:
    if len(values) == 1 and (objects.is_list(values[0]) or objects.is_frame(values[0])):
        values, tags = tuple(objects.items_of(values[0])), objects.names_of(values[0]) or []
    sides = [columns.cells_of(value) for value in values]
    if stringsAsFactors:
        sides = [in_own_order(side) if columns.kind_of(side) == "text" else side for side in sides]
    names = [(tags[at] if tags else "") or f"Var{at + 1}" for at in range(len(sides))]
    places = grid([len(side) for side in sides]) if sides else []
    return columns.make_table([side.take(at) for side, at in zip(sides, places, strict=True)], names)


def in_own_order(texts: Cells) -> Cells:
    return columns.cells_of(replace(coercion.as_labels(columns.vector_from(texts)), kind="factor"))


@r_function("base::data.matrix")
def data_matrix(frame: Any, rownames_force: Any = objects.NA) -> Any:
    if not objects.is_frame(frame):
        is_matrix = objects.is_matrix(frame)
        return frame if is_matrix else objects.make_matrix(np.asarray(columns.cells_of(frame))[:, None])
    vectors = [columns.vector_from(text_as_factor(each)) for each in columns.columns_of(frame)]
    cells = np.empty(frame.shape, order="F")
    for at, vector in enumerate(vectors):
        cells[:, at] = vector.positions() if isinstance(vector, Labels) else vector.values
    is_whole = all(each.kind in ("logical", "integer", "factor", "ordered") for each in vectors)
    is_named = not naming.is_automatic(frame.index) if pd.isna(rownames_force) else rownames_force
    return objects.make_matrix(
        cells.astype(np.int64) if is_whole and not np.isnan(cells).any() else cells,
        objects.row_names_of(frame) if is_named else None,
        list(frame.columns),
    )
