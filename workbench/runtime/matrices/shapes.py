"""Making matrices and arrays, and their dimensions and names."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from workbench.core.arrays import Floats
from workbench.runtime import coercion, objects
from workbench.runtime.errors import warn
from workbench.runtime.frames.naming import checked_row_index, is_automatic
from workbench.runtime.registry import r_function
from workbench.runtime.session import session
from workbench.runtime.text.numerals import number_cells
from workbench.runtime.values import Labels
from workbench.runtime.vectors.cells import Cells, Side, cells_of, gathered, opened, shaped
from workbench.runtime.vectors.combining import (
    combined,
    length,
    set_names,
    side_texts,
    text_vector,
    unclassed,
)
from workbench.runtime.vectors.subscripts import dropped, positions


def dimensions(x: Any) -> tuple[int, ...]:
    if isinstance(x, pd.DataFrame):
        return x.shape
    return opened(x).dim if isinstance(x, pd.Series | np.ndarray) else ()


def plain(x: Any) -> Cells:
    """The elements as a matrix holds them: a factor's are its labels, and a date is its number."""
    cells = opened(x)
    if cells.is_list or isinstance(cells.store, np.ndarray):
        return Cells(cells.store)
    vector = cells.vector()
    return cells_of(replace(vector, kind="text") if isinstance(vector, Labels) else unclassed(vector))


def _filled(data: Cells, size: int) -> Cells:
    places = np.arange(size) % len(data) if len(data) else np.full(size, -1)
    return data if len(data) == size else Cells(gathered(data.store, places))


def _sides(dim: tuple[int, ...], value: Any) -> tuple[list[Side], list[str]]:
    if value is None:
        return [], []
    if not objects.is_list(value):
        raise ValueError("'dimnames' must be a list")
    sides: list[Side] = [side_texts(each) or None for each in objects.items_of(value)]
    if len(sides) > len(dim):
        raise ValueError(f"length of 'dimnames' [{len(sides)}] must match that of 'dims' [{len(dim)}]")
    for at, (side, size) in enumerate(zip(sides, dim, strict=False), 1):
        if side and len(side) != size:
            raise ValueError(f"length of 'dimnames' [{at}] not equal to array extent")
    missing = len(dim) - len(sides)
    return sides + [None] * missing, (objects.names_of(value) or [""] * len(sides)) + [""] * missing


@r_function("base::matrix")
def matrix(
    data: Any = objects.NA,
    nrow: int | None = None,
    ncol: int | None = None,
    byrow: bool = False,
    dimnames: Any = None,
) -> Any:
    if data is None:
        raise ValueError("'data' must be of a vector type, was 'NULL'")
    cells = plain(data)
    if min(nrow or 0, ncol or 0) < 0 or (len(cells) and (nrow, ncol) in ((0, None), (None, 0))):
        raise ValueError("invalid 'nrow' or 'ncol' value")
    rows = math.ceil(len(cells) / (ncol or 1)) if nrow is None else nrow
    columns = (1 if nrow is None else math.ceil(len(cells) / (rows or 1))) if ncol is None else ncol
    if len(cells) > 1 and (rows * columns) % len(cells):
        warn(f"data length [{len(cells)}] is not a sub-multiple or multiple of the number of rows [{rows}]")
    cells = _filled(cells, rows * columns)
    if byrow:
        cells = cells.at(np.arange(rows * columns).reshape(rows, columns).ravel(order="F"))
    return shaped(cells, (rows, columns), *_sides((rows, columns), dimnames)).closed()


@r_function("base::array")
def array(data: Any = objects.NA, dim: Floats | None = None, dimnames: Any = None) -> Any:
    cells = plain(data)
    sizes = (len(cells),) if dim is None else tuple(map(int, dim))
    if not sizes or min(sizes) < 0:
        raise ValueError("'dim' must hold lengths")
    return shaped(_filled(cells, math.prod(sizes)), sizes, *_sides(sizes, dimnames)).closed()


@r_function("base::dim", native=True)
def dim(x: Any) -> Any:
    return Cells(np.array(sizes)).closed() if (sizes := dimensions(x)) else None


@r_function("base::dim<-")
def set_dim(x: Any, value: Any) -> Any:
    cells = Cells(opened(x).store)
    if value is None:
        return cells.closed() if dimensions(x) else x
    sizes = tuple(map(int, coercion.as_numbers(opened(value).vector()).values))
    if math.prod(sizes) != len(cells):
        raise ValueError(
            f"dims [product {math.prod(sizes)}] do not match the length of object [{len(cells)}]"
        )
    return shaped(cells, sizes, r_class=opened(x).r_class).closed()


@r_function("base::nrow", native=True, gives="number")
def row_count(x: Any) -> Any:
    return np.int64(sizes[0]) if (sizes := dimensions(x)) else None


@r_function("base::ncol", native=True, gives="number")
def column_count(x: Any) -> Any:
    sizes = dimensions(x)
    return np.int64(sizes[1]) if len(sizes) > 1 else objects.NA if sizes else None


@r_function("base::NROW", gives="number", single=True, complete=True)
def rows_of_anything(x: Any) -> Any:
    return row_count(x) if dimensions(x) else length(x)


@r_function("base::NCOL", gives="number", single=True, complete=True)
def columns_of_anything(x: Any) -> Any:
    if x is None and session.at_least("R", 4, 4):
        return np.int64(0)
    return column_count(x) if len(dimensions(x)) > 1 else np.int64(1)


def _all_sides(x: Any) -> tuple[Side, ...]:
    if objects.is_frame(x):
        return objects.row_names_of(x), objects.names_of(x)
    return objects.dimnames_of(x) if objects.is_matrix(x) else opened(x).dimnames if dimensions(x) else ()


@r_function("base::dimnames", gives="list")
def dimnames(x: Any) -> Any:
    sides = _all_sides(x)
    if not any(sides):
        return None
    return objects.make_list(map(text_vector, sides), opened(x).ways or None)


@r_function("base::dimnames<-")
def set_dimnames(x: Any, value: Any) -> Any:
    if objects.is_frame(x):
        rows, columns = objects.items_of(value)
        return set_row_names(set_names(x, columns), rows)
    cells = opened(x)
    if not cells.dim:
        if value is None:
            return x
        raise ValueError("'dimnames' applied to non-array")
    return shaped(cells, cells.dim, *_sides(cells.dim, value), cells.r_class).closed()


@r_function("base::rownames", "base::row.names", gives="text")
def row_names(x: Any) -> Any:
    return text_vector(sides[0]) if (sides := _all_sides(x)) else None


@r_function("base::colnames", gives="text")
def column_names(x: Any) -> Any:
    if objects.is_frame(x):
        return text_vector(objects.names_of(x))
    return text_vector(sides[1]) if len(sides := _all_sides(x)) > 1 else None


def _with_side(x: Any, at: int, value: Any) -> Any:
    cells = opened(x)
    if len(cells.dim) <= at:
        if value is None:
            return x
        raise ValueError(f"attempt to set '{('row', 'col')[at]}names' on an object with too few dimensions")
    sides = [value if place == at else text_vector(side) for place, side in enumerate(cells.dimnames)]
    return shaped(cells, cells.dim, _sides(cells.dim, sides)[0], cells.ways, cells.r_class).closed()


@r_function("base::rownames<-", "base::row.names<-", gives="same")
def set_row_names(x: Any, value: Any) -> Any:
    if not objects.is_frame(x):
        return _with_side(x, 0, value)
    if value is None or objects.class_of(x) == "data.table":
        return x.set_axis(pd.RangeIndex(len(x)))
    return x.set_axis(checked_row_index(value, len(x)))


@r_function("base::colnames<-", gives="same")
def set_column_names(x: Any, value: Any) -> Any:
    return set_names(x, value) if objects.is_frame(x) else _with_side(x, 1, value)


@r_function("base::as.matrix")
def as_matrix(x: Any, rownames_force: Any = objects.NA, *, nrow: Any = None, ncol: Any = None) -> Any:
    """Scripts give `nrow` and `ncol` as if to `matrix`. R ignores them."""
    if objects.is_frame(x):
        return _frame_as_matrix(x, rownames_force)
    if x is None:
        raise ValueError("'data' must be of a vector type, was 'NULL'")
    if objects.is_matrix(x):
        return x
    return shaped(plain(x), (len(opened(x)), 1), (opened(x).name_list(), None)).closed()


def _frame_as_matrix(table: pd.DataFrame, with_rows: Any) -> Any:
    columns = [opened(each) for each in objects.items_of(table)]
    vectors = [each.vector() for each in columns if not each.is_list]
    if len(vectors) == len(columns) and any(
        each.kind not in ("logical", "integer", "double") for each in vectors
    ):
        columns = [cells_of(_as_text(each)) for each in vectors]
    whole = opened(combined([each.store if each.is_list else each.series() for each in columns]))
    is_numbered = is_automatic(table.index)
    keeps_rows = not is_numbered if with_rows is objects.NA else with_rows
    sides = objects.row_names_of(table) if keeps_rows else None, objects.names_of(table)
    return shaped(whole, table.shape, sides).closed()


def _as_text(column: Any) -> Labels:
    """Beside text, numbers are formatted as a column."""
    if column.kind not in ("integer", "double"):
        return replace(coercion.as_labels(column), kind="text")
    texts = number_cells(column)
    width = max(map(len, texts), default=0)
    return Labels.of(
        [None if absent else text.rjust(width) for text, absent in zip(texts, column.missing, strict=True)]
    )


@r_function("base::as.array")
def as_array(x: Any) -> Any:
    cells = opened(x)
    return x if cells.dim else shaped(cells, [len(cells)], [cells.name_list()]).closed()


@r_function("base::drop")
def drop(x: Any) -> Any:
    cells = opened(x)
    return dropped(cells).closed() if 1 in cells.dim else x


def permuted(x: Cells, order: list[int]) -> Cells:
    places = np.arange(len(x)).reshape(x.dim, order="F").transpose(order).ravel(order="F")
    sizes, sides = [x.dim[at] for at in order], [x.dimnames[at] for at in order]
    ways = [x.ways[at] for at in order] if x.ways else []
    return shaped(Cells(gathered(x.store, places)), sizes, sides, ways, x.r_class)


@r_function("base::t")
def transpose(x: Any) -> Any:
    cells = opened(as_matrix(x) if objects.is_frame(x) else x)
    if x is None or len(cells.dim) > 2:
        raise ValueError("argument is not a matrix")
    if len(cells.dim) == 2:
        return permuted(cells, [1, 0]).closed()
    ways = ("", *cells.ways) if cells.ways else ()
    return shaped(plain(x), (1, len(cells)), (None, cells.name_list()), ways, cells.r_class).closed()


@r_function("base::aperm")
def permute(a: Any, perm: Any = None) -> Any:
    cells = opened(a)
    order = list(range(len(cells.dim)))[::-1] if perm is None else margins(cells, perm)
    if not cells.dim or sorted(order) != list(range(len(cells.dim))):
        raise ValueError("it needs an array, and each of its dimensions once")
    return permuted(cells, order).closed()


def margins(x: Cells, given: Any) -> list[int]:
    """Dimensions, counted from 0, from their numbers or their names."""
    found = positions(given, len(x.dim), x.ways)
    if (found < 0).any():
        raise ValueError("'MARGIN' does not match dim(X)")
    return found.tolist()


def _places(x: Any, side: int) -> Any:
    if len(sizes := dimensions(x)) != 2:
        raise ValueError("a matrix-like object is required as argument to 'row'/'col'")
    return np.indices(sizes)[side] + 1


@r_function("base::row", gives="number", complete=True)
def rows(x: Any) -> Any:
    return objects.make_matrix(_places(x, 0))


@r_function("base::col", gives="number", complete=True)
def columns(x: Any) -> Any:
    return objects.make_matrix(_places(x, 1))


@r_function("base::upper.tri", gives="logical", complete=True)
def upper_triangle(x: Any, diag: bool = False) -> Any:
    return objects.make_matrix(_places(as_matrix(x), 0) < _places(as_matrix(x), 1) + diag)


@r_function("base::lower.tri", gives="logical", complete=True)
def lower_triangle(x: Any, diag: bool = False) -> Any:
    return objects.make_matrix(_places(as_matrix(x), 0) + diag > _places(as_matrix(x), 1))
