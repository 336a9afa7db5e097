"""Columns as bare arrays, which have no index for pandas to align, and the tables made from them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any, Literal

import numpy as np
import pandas as pd

from workbench.core.arrays import Bools, Ints
from workbench.runtime import coercion, objects
from workbench.runtime.conversion import from_series, to_pandas, vector_of
from workbench.runtime.values import Labels, Numbers, Vector
from workbench.runtime.vectors.cells import list_cells as list_cells
from workbench.runtime.vectors.cells import opened

# A numpy array or one of pandas' own. A column of lists or tables is an array of objects.
Cells = Any
Kind = Literal["logical", "integer", "double", "text", "factor", "moment", "span", "list"]
# Whose rule decides the type of columns that are put end to end: `rbind`, dplyr or `rbindlist`.
Promotion = Literal["base", "vctrs", "data.table"]

_KINDS: dict[str, Kind] = {
    "b": "logical", "i": "integer", "u": "integer", "f": "double", "M": "moment", "m": "span",
}  # fmt: skip
_MASKED = (pd.arrays.IntegerArray, pd.arrays.BooleanArray)
_NUMERIC = {"logical", "integer", "double"}


def cells_of(value: Any) -> Cells:
    """Any vector, scalar or list as an array. NULL is an empty one."""
    if isinstance(value, pd.Series):
        is_plain = isinstance(value.dtype, np.dtype) and value.dtype.kind not in "Mm"
        return value.to_numpy() if is_plain else value.array
    if isinstance(value, float | int | np.int64 | np.bool_):
        return opened(value).store
    if objects.is_matrix(value):
        return cells_of(opened(value).series())
    if isinstance(value, pd.api.extensions.ExtensionArray):
        return value
    if isinstance(value, np.ndarray) and value.ndim == 1 and value.dtype.kind in "bifO":
        return value
    if objects.is_list(value):
        return list_cells(objects.items_of(value))
    return cells_of(to_pandas(value if isinstance(value, Numbers | Labels) else vector_of(value)))


@lru_cache(maxsize=4096)
def plain_index(length: int) -> pd.RangeIndex:
    return pd.RangeIndex(length)


def series_of(cells: Cells, index: pd.Index | None = None) -> pd.Series:
    index = plain_index(len(cells)) if index is None else index
    return pd.Series(cells, index, dtype=object if cells.dtype == object else None, copy=False)


def vector_from(cells: Cells) -> Vector:
    return from_series(series_of(cells))


def kind_of(cells: Cells) -> Kind:
    if isinstance(cells.dtype, pd.CategoricalDtype):
        return "factor"
    if hasattr(cells.dtype, "units"):
        return "span"
    if kind := _KINDS.get(cells.dtype.kind):
        return kind
    if cells.dtype != object:
        return "text"
    found = pd.api.types.infer_dtype(cells, skipna=True)
    return "text" if found in ("string", "empty") else "logical" if found == "boolean" else "list"


def factor_as_text(cells: Cells) -> Cells:
    if not isinstance(cells, pd.Categorical):
        return cells
    return cells_of(replace(coercion.as_labels(vector_from(cells)), kind="text"))


def missing_cells(cells: Cells) -> Bools:
    return np.asarray(pd.isna(cells))


def take_cells(cells: Cells, rows: Ints, may_miss: bool = True) -> Cells:
    """The cells at these places, counted from 0. A place of -1 gives NA."""
    if not (may_miss and len(rows) and rows.min() < 0):
        taken = cells.take(rows)
        if isinstance(taken, _MASKED) and not taken.isna().any():
            return taken.to_numpy(taken.dtype.numpy_dtype)
        return taken
    if isinstance(cells, np.ndarray) and cells.dtype.kind in "biu":
        cells = pd.array(cells)
    blank = None if cells.dtype != object or kind_of(cells) == "list" else np.nan
    if isinstance(cells, np.ndarray):
        return np.append(cells, np.array([blank], cells.dtype)).take(rows)
    return cells.take(rows, allow_fill=True)


def blank_cells(like: Cells, length: int) -> Cells:
    """NA, of the type of another column."""
    return take_cells(like[:0] if like.dtype != object else like[:1], np.full(length, -1))


def repeated(cells: Cells, length: int) -> Cells:
    """Recycled or cut to a length."""
    if len(cells) == length:
        return cells
    if len(cells) <= 1:
        return take_cells(cells, np.full(length, len(cells) - 1))
    return cells.take(np.arange(length) % len(cells))


def columns_of(table: pd.DataFrame) -> list[Cells]:
    return [cells_of(column) for _, column in table.items()]


def make_table(
    columns: Iterable[Cells],
    names: Iterable[str],
    r_class: objects.RClass | None = "data.frame",
    index: pd.Index | None = None,
) -> pd.DataFrame:
    """Names may be repeated. Only a table with no columns needs `index` to know its length."""
    given = list(columns)
    if index is None:
        index = pd.RangeIndex(len(given[0]) if given else 0)
    if wrong := [len(cells) for cells in given if len(cells) != len(index)]:
        raise ValueError(f"its columns differ in length: {len(index)} and {wrong[0]}")
    # As Series, objects stay objects, and a column that pandas lent as read-only becomes the table's own.
    parts = {
        at: cells if cells.dtype != object else series_of(cells, index)
        for at, cells in enumerate(map(_writable, given))
    }
    table = pd.DataFrame(parts, index=index, copy=False)
    table.columns = pd.Index(list(names), dtype=object)
    return objects.marked(table, r_class)


def _writable(cells: Cells) -> Cells:
    return cells.copy() if isinstance(cells, np.ndarray) and not cells.flags.writeable else cells


def table_from(columns: Mapping[str, Cells], r_class: objects.RClass | None = "data.frame") -> pd.DataFrame:
    return make_table(columns.values(), columns, r_class)


def take_rows(table: pd.DataFrame, rows: Ints, index: pd.Index | None = None) -> pd.DataFrame:
    """The rows at these places, with a row of NA for -1. The class and groups stay; row names do not."""
    may_miss = bool(len(rows) and rows.min() < 0)
    index = pd.RangeIndex(len(rows)) if index is None else index
    if may_miss:
        taken = make_table([take_cells(each, rows) for each in columns_of(table)], table.columns, None, index)
    else:
        taken = table.take(rows)
        taken.index = index
    return objects.marked(taken, objects.class_of(table), objects.groups_of(table))


def stacked(parts: Sequence[Cells | int], promotion: Promotion = "base") -> Cells:
    """Columns end to end, in their common type. A whole number stands for so many NA."""
    present = [part for part in parts if not isinstance(part, int)]
    if len(present) == len(parts) > 0 and _have_one_type(present):
        return _end_to_end(present)
    kinds = [kind_of(part) for part in present]
    # A logical NA is R's missing value of no particular type.
    typed = [
        (kind, part)
        for kind, part in zip(kinds, present, strict=True)
        if kind != "logical" or not missing_cells(part).all()
    ]
    if not typed:
        length = sum(part if isinstance(part, int) else len(part) for part in parts)
        return blank_cells(np.zeros(0, bool), length)
    kept = [part for _, part in typed]
    whole = _end_to_end(kept) if _have_one_type(kept) else _promoted(typed, promotion)
    if len(typed) == len(parts):
        return whole
    known = {id(part) for part in kept}
    is_known = np.repeat(
        [id(part) in known for part in parts],
        [part if isinstance(part, int) else len(part) for part in parts],
    )
    return take_cells(whole, np.where(is_known, np.cumsum(is_known) - 1, -1))


def _have_one_type(parts: Sequence[Cells]) -> bool:
    first = parts[0].dtype
    if isinstance(first, pd.CategoricalDtype):
        # pandas takes unordered levels to be equal in any order.
        return all(
            part.dtype is first or (part.dtype == first and part.categories.equals(first.categories))
            for part in parts
        )
    return all(part.dtype == first for part in parts)


def _end_to_end(parts: Sequence[Cells]) -> Cells:
    if isinstance(parts[0], np.ndarray):
        return np.concatenate(parts)
    return type(parts[0])._concat_same_type(parts)


def _promoted(typed: list[tuple[Kind, Cells]], promotion: Promotion) -> Cells:
    kinds = {kind for kind, _ in typed}
    is_compatible = len(kinds) == 1 or kinds <= _NUMERIC or kinds <= {"text", "factor"}
    if promotion == "vctrs" and not is_compatible:
        raise ValueError(f"it cannot combine {' with '.join(dict.fromkeys(kind for kind, _ in typed))}")
    if "list" in kinds:
        return np.concatenate([np.asarray(part, dtype=object) for _, part in typed])
    vectors = [vector_from(part) for _, part in typed]
    first = typed[0][0]
    if first == "moment" and kinds <= {"moment", "text", "factor"}:
        vectors = [coercion.as_numbers(each) for each in vectors]
    if {each.kind for each in vectors} == {"date", "time"}:
        vectors = [Numbers(coercion.to_seconds(coercion.as_numbers(each)), "time") for each in vectors]
    if promotion == "base" and first in _NUMERIC and "text" not in kinds and "factor" not in kinds:
        vectors = [
            each if each.kind in _NUMERIC else Numbers(coercion.as_numbers(each).values) for each in vectors
        ]
    if promotion == "base" and first == "factor":
        return cells_of(_under_first_levels(vectors))
    if promotion == "data.table" and "factor" in kinds:
        return cells_of(_with_all_levels(vectors))
    whole = coercion.joined(vectors)
    if isinstance(whole, Labels) and kinds == {"factor"} and promotion == "vctrs":
        are_ordered = [each.kind == "ordered" for each in vectors]
        if any(are_ordered):
            raise ValueError("it cannot combine an ordered factor with a factor that has other levels")
        return cells_of(replace(whole, kind="factor"))
    return cells_of(replace(whole, kind="text") if isinstance(whole, Labels) else whole)


def _with_all_levels(vectors: Sequence[Vector]) -> Labels:
    """The levels of each factor in turn, and other values as they first appear."""
    parts = [coercion.as_labels(each) for each in vectors]
    parts = [
        part if part.kind != "text" else part.with_levels([part.levels[at] for at in _appearing(part)])
        for part in parts
    ]
    whole = coercion.as_labels(coercion.joined(parts))
    return replace(whole, kind="ordered" if all(part.kind == "ordered" for part in parts) else "factor")


def _appearing(labels: Labels) -> list[int]:
    return [code for code in pd.unique(labels.codes).tolist() if code >= 0]


def _under_first_levels(vectors: Sequence[Vector]) -> Labels:
    """`rbind` adds levels for text, but a number that is no level becomes NA."""
    whole = _with_all_levels(vectors)
    allowed = _with_all_levels([each for each in vectors if isinstance(each, Labels)])
    is_ordered = all(each.kind == "ordered" for each in vectors if each.kind in ("factor", "ordered"))
    return replace(whole.with_levels(allowed.levels), kind="ordered" if is_ordered else "factor")


def stacked_values(values: Sequence[Any], promotion: Promotion = "vctrs") -> Cells:
    """As `stacked`, for the values that a function gave for each group. Quick when they are scalars."""
    types = set(map(type, values))
    if values and (types == {np.int64} or types <= {bool, np.bool_}):
        return np.array(values)
    if values and types <= {float, np.float64, int}:
        return np.array(values, dtype=float)
    if types == {str}:
        return cells_of(Labels.of(values))
    return stacked([cells_of(value) for value in values if value is not None], promotion)
