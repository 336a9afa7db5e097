"""`x[i]`, `x[[i]]` and `x$name`, for every kind of value."""

from collections.abc import Callable, Mapping, Sequence
from importlib import import_module
from types import ModuleType
from typing import Any

import numpy as np
import pandas as pd

from workbench.core.arrays import Floats, Ints
from workbench.runtime import objects
from workbench.runtime.dates.converting import is_moment, listed_parts
from workbench.runtime.dates.periods import period_parts
from workbench.runtime.objects import ALL
from workbench.runtime.registry import r_function
from workbench.runtime.values import Labels
from workbench.runtime.vectors.cells import NO_NAME, Cells, Side, as_given, gathered, opened, shaped

OUT_OF_BOUNDS = "subscript out of bounds"
WHOLE_NUMBERS = frozenset({int, np.int64})
NUMBERS = frozenset({int, np.int64, float, np.float64})

Names = Sequence[str] | Callable[[], Sequence[str] | None] | None


def of_frames() -> ModuleType:
    """The subscripts of data frames, which stand on these."""
    return import_module("workbench.runtime.frames.subscripts")


def positions(index: Any, length: int, names: Names = None, *, beyond: bool = False) -> Ints:
    """Where an index points, counted from 0. It is -1 for NA, for an unknown name, and past the end.

    Args:
        index: Numbers, negative numbers, truths, names, a factor, None or `ALL`.
        length: That of the vector, or of the dimension.
        names: Its names, or a function that gives them if they are needed.
        beyond: Whether places past the end are kept, as they are for an assignment.
    """
    if index is ALL:
        return np.arange(length)
    cells = index if isinstance(index, Cells) else opened(as_given(index))
    store = cells.store
    if cells.is_list:
        raise ValueError("invalid subscript type 'list'")
    if isinstance(store, np.ndarray) and store.dtype == bool and len(store) == length:
        return np.flatnonzero(store)
    if isinstance(store, np.ndarray) and store.dtype.kind == "i" and store.min(initial=1) > 0:
        places = store - 1
    elif isinstance(vector := cells.vector(), Labels) and vector.kind == "text":
        return _by_name(vector, (names() if callable(names) else names) or ())
    elif isinstance(vector, Labels):
        places = vector.codes.astype(np.int64)
    elif vector.kind == "logical":
        truths = np.resize(vector.values, max(length, len(vector))) if len(vector) else vector.values
        places = np.flatnonzero(truths)
        places[np.isnan(truths[places])] = -1
    else:
        places = _by_number(np.trunc(vector.values), length)
    return places if beyond or places.max(initial=-1) < length else np.where(places < length, places, -1)


def _by_name(wanted: Labels, names: Sequence[str]) -> Ints:
    first = dict(zip(reversed(names), range(len(names) - 1, -1, -1), strict=True))
    first.pop("", None)
    return np.array([*(first.get(level, -1) for level in wanted.levels), -1]).take(wanted.codes)


def _by_number(numbers: Floats, length: int) -> Ints:
    numbers = np.where(np.isinf(numbers), np.nan, numbers)
    if (numbers < 0).any():
        if not (numbers <= 0).all():
            raise ValueError("only 0's may be mixed with negative subscripts")
        kept = np.ones(length + 2, dtype=bool)
        kept[np.minimum(-numbers, length + 1).astype(np.int64)] = False
        return np.flatnonzero(kept[1:-1])
    return np.nan_to_num(numbers[numbers != 0]).astype(np.int64) - 1


def positions_on_side(index: Any, length: int, names: Side) -> Ints:
    """Those along one dimension of an array, where only NA may point at nothing."""
    if index is ALL:
        return np.arange(length)
    cells = opened(as_given(index))
    places = positions(cells, length, names, beyond=True)
    kind = "" if cells.is_list else cells.vector().kind
    if kind == "logical" and len(cells) > length:
        raise ValueError("(subscript) logical subscript too long")
    if (places >= length).any() or (kind == "text" and (places < 0).any()):
        raise ValueError(OUT_OF_BOUNDS)
    return places


def block_positions(x: Cells, indices: Sequence[Any]) -> tuple[Ints, list[Ints]]:
    """The places of `x[i, j, ...]` among all the elements, and those along each dimension."""
    if len(indices) != len(x.dim):
        raise ValueError("incorrect number of dimensions")
    sides = [positions_on_side(*each) for each in zip(indices, x.dim, x.dimnames, strict=True)]
    places, stride = sides[0], x.dim[0]
    for side, size in zip(sides[1:], x.dim[1:], strict=True):
        places = np.where((side < 0)[:, None] | (places < 0), -1, side[:, None] * stride + places).ravel()
        stride *= size
    return places, sides


def coordinate_positions(x: Cells, index: Cells) -> Ints | None:
    """The places that a matrix with a column for each dimension points at, or None for another index."""
    if len(index.dim) != 2 or index.dim[1] != len(x.dim) or (vector := index.vector()).kind == "logical":
        return None
    rows, places, stride = index.dim[0], np.zeros(index.dim[0]), 1
    is_kept = np.ones(rows, dtype=bool)
    for at, (size, names) in enumerate(zip(x.dim, x.dimnames, strict=True)):
        column = vector.take(slice(at * rows, (at + 1) * rows))
        if isinstance(column, Labels):
            found = _by_name(column, names or ())
            side = np.where(column.missing, np.nan, np.where(found < 0, size + 1, found + 1))
        else:
            side = np.trunc(column.values)
        if (side < 0).any():
            raise ValueError("negative values are not allowed in a matrix subscript")
        if (side > size).any():
            raise ValueError(OUT_OF_BOUNDS)
        is_kept &= side != 0
        places, stride = places + (side - 1) * stride, stride * size
    return np.nan_to_num(places[is_kept], nan=-1).astype(np.int64)


def dropped(x: Cells) -> Cells:
    """Without the dimensions that have one element."""
    kept = [at for at, size in enumerate(x.dim) if size != 1]
    if len(kept) > 1:
        ways = [x.ways[at] for at in kept] if x.ways else ()
        return shaped(x, [x.dim[at] for at in kept], [x.dimnames[at] for at in kept], ways, x.r_class)
    sides = [x.dimnames[at] for at in kept] or [side for side in x.dimnames if side]
    names = sides[0] if len(sides) == 1 else None
    return Cells(x.store, None if names is None else pd.Index(names, dtype=object))


def quick_numbers(x: Any, indices: tuple[Any, ...]) -> Any:
    """The array under a vector of numbers, if the index is one place in it, as in a loop. Otherwise None."""
    if type(x) is not pd.Series or len(indices) != 1 or type(indices[0]) not in NUMBERS:
        return None
    # The public `values` takes five times as long.
    store = x._values
    return (
        store
        if type(store) is np.ndarray and store.dtype.kind in "if" and 1 <= indices[0] <= len(store)
        else None
    )


def _quick_cell(x: pd.DataFrame, i: Any, j: Any) -> Any:
    """A number of a matrix without names, or None."""
    if type(i) in NUMBERS and type(j) in NUMBERS and 1 <= i <= len(x.index) and 1 <= j <= len(x.columns):
        found = x.iat[int(i) - 1, int(j) - 1]
        return found if type(found) in NUMBERS else None
    return None


@r_function("base::[", python="take", native=True, keeps=True)
def take(x: Any, *indices: Any, drop: bool | None = None) -> Any:
    """`x[i]` and `x[i, j]`."""
    if (store := quick_numbers(x, indices)) is not None and objects.is_bare(x):
        return store[int(indices[0]) - 1]
    if isinstance(x, pd.DataFrame):
        if objects.is_frame(x):
            return _of_own_class(of_frames().take(x, *indices, drop=drop), x, indices)
        is_quick = (
            len(indices) == 2 and drop is None and (x.index.dtype == object) == (x.columns.dtype == object)
        )
        if is_quick and not objects.attribute_of(x, "named by row"):
            found = _quick_cell(x, *indices)
            if found is not None:
                return found
    if isinstance(x, objects.Language):
        return take(x.as_list(), *indices)
    if x is None or not indices or (len(indices) == 1 and indices[0] is ALL):
        return x
    cells = opened(x)
    if len(indices) == 1:
        return _flat(cells, opened(as_given(indices[0])), drop).closed()
    places, sides = block_positions(cells, indices)
    dimnames = [
        names and [NO_NAME if at < 0 else names[at] for at in side.tolist()]
        for names, side in zip(cells.dimnames, sides, strict=True)
    ]
    block = Cells(gathered(cells.store, places))
    block = shaped(block, [len(side) for side in sides], dimnames, cells.ways, cells.r_class)
    return (block if drop is not None and not drop else dropped(block)).closed()


def _flat(x: Cells, index: Cells, drop: bool | None) -> Cells:
    places = coordinate_positions(x, index) if x.dim else None
    if len(index) == 1 and isinstance(index.store, np.ndarray) and index.store.dtype.kind in "if":
        at = index.store[0]
        if not x.dim and x.names is None and not drop and 1 <= at <= len(x):
            # One element, as in a loop. A slice is quicker than pandas' `take`.
            return Cells(x.store[int(at) - 1 : int(at)], rows=index.rows)
    found = x.at(positions(index, len(x), x.name_list) if places is None else places)
    if len(x.dim) == 1 and (len(found) > 1 or drop is False):
        return shaped(found, [len(found)], [found.name_list()], x.ways, x.r_class)
    if x.is_factor and drop:
        found.store = found.store.remove_unused_categories()
    if found.names is None and index.rows is not None and len(index) == len(found):
        # A value that is looked up for each row belongs to those rows.
        found.rows = index.rows
    return found


@r_function("workbench::take_rows", native=True, keeps=True)
def take_rows(x: Any, i: Any, *, drop: bool | None = None) -> Any:
    """`x[i, ]`."""
    return take(x, i, ALL, drop=drop)


@r_function("workbench::take_columns", native=True, keeps=True)
def take_columns(x: Any, j: Any, *, drop: bool | None = None) -> Any:
    """`x[, j]`."""
    return take(x, ALL, j, drop=drop)


def one_position(index: Any, length: int, names: Names) -> int:
    """The place of `[[`, which may be past the end. It is -1 for NA and for an unknown name."""
    cells = opened(index)
    if len(cells) != 1:
        raise ValueError(f"attempt to select {'more' if len(cells) else 'less'} than one element")
    if not cells.is_list and (vector := cells.vector()).kind == "logical":
        cells = Cells(vector.values)
    places = positions(cells, length, names, beyond=True)
    if len(places) != 1:
        raise ValueError(f"attempt to select {'more' if len(places) else 'less'} than one element")
    return int(places[0])


@r_function("base::[[", python="item", native=True, keeps=True)
def item(x: Any, *indices: Any, exact: bool = True) -> Any:
    """`x[[i]]` and `x[[i, j]]`."""
    if len(indices) == 1:
        at = indices[0]
        if isinstance(x, list) and type(at) in NUMBERS and 1 <= at <= len(x):
            return x[int(at) - 1]
        if type(x) is dict and type(at) is str and exact:
            return x.get(at)
        if (store := quick_numbers(x, indices)) is not None:
            return store[int(at) - 1]
        if not exact and isinstance(at, str) and not isinstance(x, pd.Series):
            return member(x, at)
    if objects.is_frame(x):
        return of_frames().item(x, *indices)
    if isinstance(x, objects.Language):
        return item(x.as_list(), *indices)
    if x is None:
        return None
    if len(indices) == 1 and isinstance(indices[0], str) and not _is_plain(x):
        return (x if isinstance(x, Mapping) else objects.parts_of(x)).get(indices[0])
    cells = opened(x)
    if len(indices) != 1:
        places, _ = block_positions(cells, indices)
        if len(places) != 1 or places[0] < 0:
            raise ValueError(OUT_OF_BOUNDS)
        return cells.element(int(places[0]))
    path = opened(as_given(indices[0]))
    if cells.is_list and len(path) > 1:
        return item(item(x, path.element(0)), path.at(np.arange(1, len(path))).closed())
    place = one_position(indices[0], len(cells), cells.name_list)
    if place < 0 and (cells.is_list or path.vector().kind != "text"):
        return None if cells.is_list else cells.at(np.array([-1])).element(0)
    if not 0 <= place < len(cells):
        raise ValueError(OUT_OF_BOUNDS)
    return cells.element(place)


@r_function("base::getElement", keeps=True)
def get_element(object: Any, name: Any) -> Any:
    return item(object, name)


def _of_own_class(part: Any, table: pd.DataFrame, indices: tuple[Any, ...]) -> Any:
    """Rows of a table such as `anova`'s keep all its attributes, and columns keep its class."""
    if not (objects.is_frame(part) and (own := objects.own_classes(table))):
        return part
    is_rows = len(indices) == 2 and indices[1] is ALL
    return objects.with_attributes(part, objects.attributes_of(table) if is_rows else {"own class": own})


def _is_plain(x: Any) -> bool:
    return objects.is_scalar(x) or isinstance(x, pd.Series | pd.DataFrame | np.ndarray | list | tuple)


@r_function("base::$", python="member", native=True, keeps=True)
def member(x: Any, name: str) -> Any:
    """`x$name`. The start of a name will do if no other name starts so."""
    x = x.as_list() if isinstance(x, objects.Language) else x
    if x is None or isinstance(x, list | tuple):
        return None
    if objects.is_frame(x):
        if name in x.columns:
            return of_frames().item(x, name)
        if objects.class_of(x) == "tibble":
            return None
        starts = [each for each in x.columns if str(each).startswith(name)]
        return of_frames().item(x, starts[0] if len(starts) == 1 else name)
    if name in (of_time := listed_parts(x) if is_moment(x) else period_parts(x)):
        return of_time[name]
    if _is_plain(x):
        cells = opened(x)
        if not cells.is_list:
            raise ValueError("$ operator is invalid for atomic vectors")
        x = objects.make_list(cells.store, cells.name_list()) if cells.names is not None else {}
    parts = x if isinstance(x, Mapping) else objects.parts_of(x)
    if name in parts:
        return parts[name]
    starts = [each for each in parts if each.startswith(name)]
    return parts[starts[0]] if len(starts) == 1 else None
