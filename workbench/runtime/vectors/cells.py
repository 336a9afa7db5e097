"""Any vector, list, matrix or array as R holds it: its elements end to end, with names and dimensions.

`opened` takes a Python value apart without converting or copying its elements, and `Cells.closed` puts one
together. Functions that only move elements about work on this form, so they serve every kind of value.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from workbench.core.arrays import Ints
from workbench.runtime import objects
from workbench.runtime.conversion import from_python, from_series, to_pandas
from workbench.runtime.dates.spans import Spans, Timespans
from workbench.runtime.objects import NA, ROW, RClass
from workbench.runtime.values import SMALL_INT, Labels, Numbers, Vector

# A numpy array of bool, int64, float64 or text objects, one of pandas' arrays, or a list for an R list.
Store = Any
Side = list[str] | None

# How an index of names holds R's NA.
NO_NAME = "<NA>"
# So few texts are quicker to go through in Python than to hand to pandas.
_FEW = 64
_TEXT = pd.Index([""]).dtype


@dataclass(slots=True)
class Cells:
    """The elements of a value, column by column.

    Attributes:
        names: An index of text, or the index of the rows that name the elements.
        dim: Empty for a plain vector. With one dimension, `names` are that of `dimnames`.
        ways: The names of the `dimnames`, if there are any.
        rows: The index of the column that this was, which a value of the same length takes along.
        others: Any other attributes, which `attr` sets.
    """

    store: Store
    names: pd.Index | None = None
    dim: tuple[int, ...] = ()
    dimnames: tuple[Side, ...] = ()
    ways: tuple[str, ...] = ()
    r_class: RClass | None = None
    rows: pd.Index | None = None
    others: Mapping[str, Any] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.store)

    @property
    def is_list(self) -> bool:
        return isinstance(self.store, list)

    @property
    def is_factor(self) -> bool:
        return isinstance(self.store, pd.Categorical)

    @property
    def needs_a_series(self) -> bool:
        """Whether a scalar would lose its levels or its units."""
        return isinstance(self.store, pd.Categorical | Spans | Timespans)

    @property
    def is_borrowed(self) -> bool:
        """Whether the elements may be those of a column that its table can still change."""
        return not isinstance(self.store, list) and not (
            isinstance(self.store, np.ndarray) and self.store.flags.owndata
        )

    def name_list(self) -> list[str] | None:
        if self.names is None:
            return None
        if self.names.dtype.kind in "iu":
            return [str(row) for row in (self.names + 1).tolist()]
        return self.names.tolist()

    def vector(self) -> Vector:
        """The elements in the form that is quick to compute with, without names."""
        if self.is_list:
            raise ValueError("it needs a vector, not a list")
        store = self.store
        if isinstance(store, np.ndarray) and store.dtype.kind in "fb":
            return Numbers(
                store.astype(float, copy=False), "double" if store.dtype.kind == "f" else "logical"
            )
        if _holds_objects(store) or isinstance(store.dtype, pd.StringDtype):
            return _as_text(store)
        return from_series(pd.Series(store, copy=False))

    def series(self, index: pd.Index | None = None) -> pd.Series:
        """The elements alone, under this index."""
        store = list_cells(self.store) if self.is_list else self.store
        dtype = object if self.is_list else _TEXT if _holds_objects(store) else None
        made = pd.Series(store, index=index, dtype=dtype, copy=self.is_borrowed)
        return objects.with_attributes(made, self.others) if self.others else made

    def holding(self, values: Vector | list[Any]) -> Self:
        """Other elements, under the same names and dimensions."""
        new = Cells(values) if isinstance(values, list) else cells_of(values)
        return replace(self, store=new.store, others=new.others)

    def at(self, places: Ints) -> "Cells":
        """A plain vector of the elements at these places, counted from 0. A place of -1 gives NA."""
        names = self.names
        if names is not None:
            is_inside = not len(places) or places.min() >= 0
            names = names.take(places) if is_inside else name_index(_named_at(self.name_list(), places))
        return Cells(gathered(self.store, places), names)

    def element(self, place: int) -> Any:
        """One element, without its name."""
        if self.is_list:
            return self.store[place]
        if self.needs_a_series:
            return Cells(self.store[place : place + 1]).series()
        return _scalar(self.store[place], self.store.dtype.kind)

    def closed(self) -> Any:
        """The Python value."""
        if len(self.dim) > 1:
            return _matrix(self) if len(self.dim) == 2 else _array(self)
        if self.is_list:
            return objects.make_list(self.store, self.name_list())
        if self.dim:
            index = pd.RangeIndex(len(self)) if self.names is None else name_index(self.name_list() or [])
            made = self.series(index.rename(self.ways[0] or None) if self.ways else index)
            return objects.marked(made, self.r_class or "array")
        if self.names is not None and len(self):
            is_by_row = self.names.dtype.kind in "iu" or self.names.name == ROW
            made = self.series(self.names)
            return objects.named_by_row(made) if is_by_row else made
        if len(self) == 1 and self.rows is None and not self.others:
            return self.element(0)
        return self.series(self.rows if self.rows is not None and len(self.rows) == len(self) else None)


def name_index(names: Sequence[str]) -> pd.Index:
    return pd.Index(names, dtype=object)


def named(store: Store, names: Sequence[str] | None) -> Cells:
    return Cells(store, None if names is None else name_index(names))


def shaped(
    cells: Cells,
    dim: Sequence[int],
    dimnames: Sequence[Side] = (),
    ways: Sequence[str] = (),
    r_class: RClass | None = None,
) -> Cells:
    """The same elements as a matrix, an array or a table."""
    sides = tuple(side or None for side in dimnames) or (None,) * len(dim)
    names = name_index(sides[0]) if len(dim) == 1 and sides[0] else None
    store = np.asarray(cells.store.astype(object)) if cells.is_factor else cells.store
    kind: RClass = "table" if r_class == "table" else "matrix" if len(dim) == 2 else "array"
    return Cells(store, names, tuple(dim), sides, tuple(ways) if any(ways) else (), kind)


def cells_of(vector: Vector) -> Cells:
    if isinstance(vector, Numbers) and vector.kind == "double" and not vector.is_matrix:
        return named(vector.values, vector.names or None)
    if isinstance(vector, Labels) and vector.kind == "text" and len(vector) <= _FEW:
        return named(
            list_cells([np.nan if text is None else text for text in vector.texts()]), vector.names or None
        )
    if isinstance(vector, Numbers) and vector.kind == "logical" and not vector.missing.any():
        return named(vector.values != 0, vector.names or None)
    cells = opened(to_pandas(vector))
    cells.rows = None
    return cells


def opened(value: Any) -> Cells:
    """NULL has no elements, and a data frame is the list of its columns."""
    if isinstance(value, pd.Series):
        return _from_series(value)
    if isinstance(value, float) or (type(value) is int and abs(value) < SMALL_INT):
        return Cells(np.array([value], dtype=float))
    if isinstance(value, bool | np.bool_ | np.int64):
        return Cells(np.array([value]))
    if type(value) is str:
        return Cells(list_cells([value]))
    if value is None:
        return Cells(np.zeros(0, dtype=bool))
    if isinstance(value, list | tuple):
        return Cells(list(value))
    if isinstance(value, pd.DataFrame) and not objects.is_frame(value):
        return _from_matrix(value)
    if isinstance(value, np.ndarray) and value.ndim == 1 and len(value) and type(value[0]) is str:
        return Cells(value)
    if isinstance(value, np.ndarray) and value.ndim > 1:
        return shaped(Cells(_typed(value.ravel(order="F"))), value.shape)
    if isinstance(value, Numbers | Labels):
        return cells_of(value)
    if objects.is_scalar(value) or isinstance(value, np.ndarray | range | pd.Index | pd.Timedelta):
        return cells_of(from_python(value))  # type: ignore[arg-type]
    if callable(value):
        raise ValueError("it needs a vector or a list, not a function")
    return named(objects.items_of(value), objects.names_of(value))


def as_given(value: Any) -> Any:
    """Where `[1, 2]` may be written for `c(1, 2)`, that vector. Any other value is as it was."""
    if not objects.is_literal_vector(value):
        return value
    if value and all(type(each) is str for each in value):
        return pd.Series(value, dtype=_TEXT)
    if value and all(type(each) is int and abs(each) < SMALL_INT for each in value):
        return pd.Series(value, dtype=float)
    return to_pandas(from_python(value))  # type: ignore[arg-type]


def elements(value: Any) -> list[Any]:
    """What `lapply` goes through. An element of a factor is a factor."""
    cells = opened(value)
    store = cells.store
    if cells.is_list or (isinstance(store, np.ndarray) and store.dtype.kind in "if"):
        return list(store)
    if cells.needs_a_series or store.dtype.kind == "M":
        return [cells.element(at) for at in range(len(store))]
    return [_scalar(each, store.dtype.kind) for each in store.tolist()]


def gathered(store: Store, places: Ints) -> Store:
    """The elements at these places, with NA, or NULL in a list, for a place of -1."""
    if isinstance(store, list):
        return [None if at < 0 else store[at] for at in places.tolist()]
    if not len(places) or places.min() >= 0:
        return store.take(places)
    if isinstance(store, np.ndarray):
        if store.dtype.kind in "fO":
            return np.append(store, np.nan).take(places)
        store = pd.array(store)
    return store.take(places, allow_fill=True)


def _named_at(names: Side, places: Ints) -> list[str]:
    return [NO_NAME if at < 0 or names is None else names[at] for at in places.tolist()]


def _scalar(item: Any, kind: str) -> Any:
    if kind == "O":
        return NA if item is None or (isinstance(item, float) and item != item) else item
    # Arithmetic with pd.NA would turn a column of floats into one of objects.
    if kind in "fiu" and item is NA:
        return np.float64(np.nan)
    return bool(item) if kind == "b" and item is not NA else item


def list_cells(items: Sequence[Any]) -> Store:
    """The items as an array of objects, which is how a column holds a list."""
    return np.fromiter(items, dtype=object, count=len(items))


def _holds_objects(store: Store) -> bool:
    return isinstance(store, np.ndarray) and store.dtype == object


def _as_text(store: Store) -> Labels:
    if len(store) <= _FEW:
        return Labels.of([each if isinstance(each, str) else None for each in store.tolist()])
    codes, distinct = pd.factorize(store)
    return Labels(codes.astype(np.int32), tuple(distinct.tolist()), "text")


def _typed(items: np.ndarray[Any, Any]) -> Store:
    """An array of objects is text, or truths or integers with some missing, or else a list."""
    if items.dtype != object:
        return items if items.dtype.kind in "bif" else pd.Series(items).array
    kind = pd.api.types.infer_dtype(items, skipna=True)
    if kind == "string" or not len(items):
        return items
    if kind in ("boolean", "integer", "empty") and any(each is NA for each in items):
        return pd.array(items, dtype="Int64" if kind == "integer" else "boolean")
    return items.tolist()


def _from_series(series: pd.Series) -> Cells:
    dtype, index = series.dtype, series.index
    if isinstance(dtype, np.dtype) and dtype.kind in "bifO":
        store = series.to_numpy()
        if dtype.kind == "O":
            store = _object_column(series)
    else:
        store = series.array
    r_class = objects.class_of(series)
    if isinstance(index, pd.MultiIndex) and r_class:
        return _from_array(series, store, r_class)
    has_names = objects.has_names(series)
    if r_class:
        names = index.tolist() if has_names else None
        return shaped(Cells(store), [len(series)], [names], [index.name or ""], r_class)
    others = objects.attributes_of(series)
    if has_names:
        return Cells(store, index, others=others)
    rows = None if len(index) == 1 and index[0] == 0 else index
    return Cells(
        store, index if objects.attribute_of(series, "named by row") else None, rows=rows, others=others
    )


def _object_column(series: pd.Series) -> Store:
    items = series.to_numpy()
    kind = pd.api.types.infer_dtype(items, skipna=True)
    if kind == "string" or (kind == "empty" and not any(each is NA for each in items)):
        return items
    if kind == "floating" and pd.isna(items).all():
        return items
    is_plain = all(each is None or objects.is_scalar(each) or hasattr(each, "isoformat") for each in items)
    return cells_of(from_series(series)).store if is_plain and "mixed" not in kind else items.tolist()


def _from_matrix(matrix: pd.DataFrame) -> Cells:
    store = _typed(matrix.to_numpy().ravel(order="F"))
    ways = ["" if side.name in (None, ROW) else str(side.name) for side in matrix.axes]
    return shaped(Cells(store), matrix.shape, objects.dimnames_of(matrix), ways, objects.class_of(matrix))


def _from_array(series: pd.Series, store: Store, r_class: RClass) -> Cells:
    index = series.index
    dim = [len(level) for level in index.levels]
    places = np.full(math.prod(dim), -1)
    places[np.ravel_multi_index(index.codes, dim, order="F")] = np.arange(len(series))
    sides = [None if level.dtype.kind in "iu" else level.tolist() for level in index.levels]
    return shaped(Cells(gathered(store, places)), dim, sides, [name or "" for name in index.names], r_class)


def _matrix(cells: Cells) -> pd.DataFrame:
    store = cells.store
    if cells.is_list:
        store = list_cells(store)
    elif not isinstance(store, np.ndarray):
        vector = cells.vector()
        if isinstance(vector, Labels):
            store = np.array([*vector.levels, NA], dtype=object).take(vector.codes)
        elif vector.kind not in ("logical", "integer"):
            store = vector.values
        elif vector.missing.any():
            store = store.to_numpy(object) if vector.kind == "logical" else vector.values
        else:
            store = vector.values.astype(bool if vector.kind == "logical" else np.int64)
    rows, columns = cells.dimnames
    made = objects.make_matrix(store.reshape(cells.dim, order="F"), rows, columns, cells.r_class or "matrix")
    if cells.ways:
        made.index.name, made.columns.name = (way or None for way in cells.ways)
    return made


def _array(cells: Cells) -> pd.Series:
    levels = [
        pd.RangeIndex(size) if side is None else name_index(side)
        for size, side in zip(cells.dim, cells.dimnames, strict=True)
    ]
    codes = (
        np.unravel_index(np.arange(len(cells)), cells.dim, order="F") if len(cells) else [[]] * len(levels)
    )
    names = [way or None for way in cells.ways] or None
    index = pd.MultiIndex(levels, codes, names=names, verify_integrity=False)
    return objects.marked(cells.series(index), cells.r_class or "array")
