"""`[<-`, `[[<-` and `$<-` of a data frame, a tibble or a data.table."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from workbench.core.arrays import Ints
from workbench.runtime import coercion, objects
from workbench.runtime.errors import Unsupported, warn
from workbench.runtime.frames import columns, naming, places
from workbench.runtime.frames.columns import Cells
from workbench.runtime.registry import r_function
from workbench.runtime.values import Labels, Numbers, Vector
from workbench.runtime.vectors import cells as vector_cells
from workbench.runtime.vectors import replacement
from workbench.runtime.vectors.combining import unclassed

_NUMERIC = ("logical", "integer", "double")


def one_column(value: Any) -> Cells:
    if isinstance(value, pd.DataFrame | np.ndarray) and value.ndim == 2:
        if value.shape[1] != 1 or objects.is_frame(value):
            raise Unsupported("A column cannot hold a table, or a matrix of several columns. Use cbind().")
        return columns.cells_of(pd.DataFrame(value).iloc[:, 0])
    return columns.cells_of(value)


def fitted_to(cells: Cells, length: int, r_class: objects.RClass | None) -> Cells:
    """A data frame recycles whole copies, and the others only a single value."""
    size = len(cells)
    is_whole_copies = 0 < size < length and length % size == 0
    if size != length and not (is_whole_copies if r_class == "data.frame" else size == 1):
        raise ValueError(f"the replacement has {size} rows, and the data have {length}")
    return columns.repeated(cells, length)


@r_function("workbench::as_column")
def as_column(value: Any, table: pd.DataFrame) -> pd.Series:
    """A value that is ready to be a column of the table, by position and recycled as `$<-` does."""
    if value is None:
        raise Unsupported("A column's new value is NULL, which in R removes the column.")
    return columns.series_of(fitted_to(one_column(value), len(table), objects.class_of(table)), table.index)


def assigned(cells: Cells, rows: Ints, value: Cells, r_class: objects.RClass | None) -> Cells:
    """The column with new values in some rows. `value` has one for each, or one for all."""
    is_plain = isinstance(cells, np.ndarray) and isinstance(value, np.ndarray)
    if is_plain and (cells.dtype == value.dtype or (cells.dtype.kind, value.dtype.kind) == ("f", "i")):
        changed = cells.copy()
        changed[rows] = value
        return changed
    if "list" not in (columns.kind_of(cells), columns.kind_of(value)):
        if r_class not in ("tibble", "data.table"):
            return replacement.assigned(vector_cells.Cells(cells), rows, vector_cells.Cells(value)).store
        value = (_by_tibble_rules if r_class == "tibble" else _by_data_table_rules)(cells, value)
    if isinstance(cells, pd.Categorical) and isinstance(value, pd.Categorical):
        cells = cells.set_categories(value.categories)
    sources = np.arange(len(cells))
    sources[rows] = len(cells) + np.arange(len(value))
    return columns.take_cells(columns.stacked([cells, value]), sources)


def _under_levels(factor: Cells, value: Vector, *, adds: bool = False) -> Cells:
    labels, levels = coercion.as_labels(value), factor.categories.tolist()
    levels = list(dict.fromkeys([*levels, *labels.used_levels()])) if adds else levels
    return columns.cells_of(
        replace(labels.with_levels(levels), kind="ordered" if factor.ordered else "factor")
    )


def _as_moments(cells: Cells, new: Vector) -> Cells:
    numbers = coercion.as_numbers(new)
    if numbers.kind in _NUMERIC:
        numbers = replace(numbers, kind=coercion.as_numbers(columns.vector_from(cells)).kind)
    return columns.cells_of(numbers)


def _by_tibble_rules(cells: Cells, value: Cells) -> Cells:
    """The column keeps its type, and a value that would lose something in it is refused."""
    kind, new = columns.kind_of(cells), columns.vector_from(value)
    other = columns.kind_of(value)
    if (kind == "logical" and columns.missing_cells(cells).all()) or (
        other == "logical" and new.missing.all()
    ):
        return value
    if kind == "factor" and isinstance(new, Labels) and set(new.used_levels()) <= set(cells.categories):
        return _under_levels(cells, new)
    if kind == "text" and isinstance(new, Labels):
        return columns.cells_of(replace(new, kind="text"))
    if kind in _NUMERIC and other in _NUMERIC and isinstance(new, Numbers):
        converted = _truncated(new, kind)
        if np.array_equal(converted.values, new.values, equal_nan=True):
            return columns.cells_of(converted)
    elif kind == other != "factor":
        return value
    raise ValueError(f"a tibble's {kind} column cannot hold this {other} value without loss")


def _truncated(numbers: Numbers, kind: Any) -> Numbers:
    if kind == "double":
        return Numbers(numbers.values)
    values = np.abs(np.sign(numbers.values)) if kind == "logical" else np.trunc(numbers.values)
    return Numbers(np.where(np.abs(values) < 2**31, values, np.nan), kind)


def _by_data_table_rules(cells: Cells, value: Cells) -> Cells:
    """The column keeps its type, with a warning if that changes the value. A factor gains levels."""
    kind, new = columns.kind_of(cells), columns.vector_from(value)
    if kind == "factor":
        if isinstance(new, Numbers) and not new.missing.all():
            if new.kind == "logical" or ((new.values < 1) | (new.values > len(cells.categories))).any():
                raise ValueError("a number that is assigned to a factor must be that of one of its levels")
            return pd.Categorical.from_codes(np.nan_to_num(new.values).astype(int) - 1, dtype=cells.dtype)
        return _under_levels(cells, new, adds=True)
    if kind == "text":
        return columns.cells_of(replace(coercion.as_labels(new), kind="text"))
    if kind not in _NUMERIC:
        return _as_moments(cells, new)
    if isinstance(new, Labels):
        if new.kind != "text":
            raise ValueError(f"a factor cannot be assigned to part of a {kind} column")
        warn(f"Coercing 'character' RHS to '{kind}' to match the type of the target column")
        known = pd.Series(new.levels, dtype=object)
        numbers = known.map(coercion.TRUTHS) if kind == "logical" else pd.to_numeric(known, errors="coerce")
        new = Numbers(new.spread(numbers))
    converted = _truncated(new, kind)
    if not np.array_equal(converted.values, new.values, equal_nan=True):
        warn(f"a value was truncated (precision lost) when assigning to type '{kind}'")
    return columns.cells_of(converted)


def _changed(table: pd.DataFrame, new: dict[int, tuple[str, Cells | None]]) -> pd.DataFrame:
    """A table with these columns replaced, added or removed."""
    result = table.copy(deep=False)
    for at, (name, cells) in new.items():
        if cells is not None and at < table.shape[1]:
            result.isetitem(at, columns.series_of(cells, table.index))
        elif cells is not None:
            result.insert(result.shape[1], name, columns.series_of(cells, table.index), allow_duplicates=True)
    if removed := {at for at, (_, cells) in new.items() if cells is None and at < table.shape[1]}:
        result = result.take([at for at in range(result.shape[1]) if at not in removed], axis=1)
    key, touched = objects.key_of(table), {name for name, _ in new.values()}
    key = key[: next((at for at, name in enumerate(key) if name in touched), len(key))]
    groups = [name for name in objects.groups_of(table) if name in result.columns]
    return objects.marked(result, objects.class_of(table), groups, key)


def _target_columns(table: pd.DataFrame, j: Any, value: Any) -> list[tuple[int, str]]:
    """The place and the name of each. New ones lie beyond the end."""
    names = list(table.columns)
    if places.is_text(j):
        wanted = naming.texts_of(j)
        if not all(wanted) or columns.missing_cells(places.index_cells(j)).any():
            raise ValueError("a column's name cannot be empty or missing")
        names += [name for name in dict.fromkeys(wanted) if name not in names]
        chosen = places.places_of_names(wanted, names).tolist()
    else:
        chosen = places.places_of(j, len(names)).tolist()
        own = objects.names_of(value) if objects.is_list(value) or objects.is_frame(value) else None
        for turn, at in sorted(enumerate(chosen), key=lambda pair: pair[1]):
            if not 0 <= at <= len(names):
                raise ValueError("a new column would leave a hole after the others, or its number is missing")
            if at == len(names):
                prefix = "..." if objects.class_of(table) == "tibble" else "V"
                name = own[turn % len(own)] if own else f"{prefix}{at + 1}"
                names.append(naming.make_unique([*names, name])[-1])
    if len(set(chosen)) < len(chosen):
        raise ValueError("a column cannot be assigned twice")
    return [(at, names[at]) for at in chosen]


def _target_rows(table: pd.DataFrame, i: Any) -> tuple[pd.DataFrame, Ints]:
    """The table with any rows that the index adds, and the places."""
    r_class, count = objects.class_of(table), len(table)
    added: list[str] = []
    if places.is_text(i):
        if r_class != "data.frame":
            raise Unsupported("Only a plain data frame's rows can be assigned by name.")
        wanted, names = naming.texts_of(i), objects.row_names_of(table)
        added = [
            name for name, at in zip(wanted, places.places_of_names(wanted, names), strict=True) if at < 0
        ]
        rows = places.places_of_names(wanted, names + added)
    else:
        if r_class != "data.frame":
            places.check_condition_length(i, count)
        is_lenient = r_class == "data.table" and places.is_logical(i)
        rows = places.places_of(places.true_cells(i) if is_lenient else i, count)
    if (rows < 0).any():
        raise ValueError("missing values are not allowed in the rows of an assignment to a data frame")
    length = int(rows.max(initial=-1)) + 1
    if length <= count:
        return table, rows
    if r_class == "data.table" or (r_class == "tibble" and len(set(rows[rows >= count])) < length - count):
        raise ValueError(f"row {length} is beyond the end of the table")
    index = None
    if added or not naming.is_automatic(table.index):
        added = added or [str(at + 1) for at in range(count, length)]
        index = objects.row_index(naming.make_unique(objects.row_names_of(table) + added))
    return columns.take_rows(table, np.where(np.arange(length) < count, np.arange(length), -1), index), rows


def _parts(value: Any, length: int, width: int, r_class: objects.RClass | None) -> list[Cells | None]:
    """The value of `[<-`, cut up for each column."""
    is_plain = r_class == "data.frame"
    if value is None:
        return [None] * width
    if objects.is_list(value) or objects.is_frame(value) or (objects.is_matrix(value) and not is_plain):
        items = objects.items_of(pd.DataFrame(value) if objects.is_matrix(value) else value) or [None]
        if len(items) not in (1, width) and not is_plain:
            raise ValueError(f"it has {len(items)} values for {width} columns")
        if len(items) > width:
            warn(f"provided {len(items)} variables to replace {width} variables")
        parts = [None if each is None else one_column(each) for each in items[:width]]
        if is_plain and any(each is not None and len(each) > length for each in parts):
            warn(f"a replacement element has more rows than the {length} that it replaces")
            parts = [None if each is None else each[:length] for each in parts]
        fitted = [None if each is None else fitted_to(each, length, r_class) for each in parts]
        return [fitted[at % len(fitted)] for at in range(width)]
    cells = columns.cells_of(value)
    if width == 1 or not is_plain:
        return [fitted_to(cells, length, r_class)] * width
    if len(cells) > length * width:
        warn("the replacement has more values than the cells that it replaces")
    elif len(cells) < length * width:
        fitted_to(cells, length * width, r_class)
    # R makes a matrix of it, which has a factor's labels and a date's number.
    cells = columns.cells_of(unclassed(columns.vector_from(columns.factor_as_text(cells))))
    cells = columns.repeated(cells, length * width)
    return [cells[at * length : (at + 1) * length] for at in range(width)]


def put(table: pd.DataFrame, *indices: Any, value: Any) -> pd.DataFrame:
    r_class = objects.class_of(table)
    if len(indices) > 2:
        raise ValueError("a data frame takes one or two indices")
    if len(indices) == 1 and objects.is_matrix(indices[0]):
        return _put_cells(table, indices[0], columns.cells_of(value))
    if len(indices) == 1 and r_class == "data.table":
        indices = (*indices, objects.ALL)
    i, j = (objects.ALL, objects.ALL, *indices)[-2:]
    targets = _target_columns(table, j, value)
    if not targets:
        return table.copy(deep=False)
    if places.is_all(i):
        parts = _parts(value, len(table), len(targets), r_class)
        return _changed(table, {at: (name, part) for (at, name), part in zip(targets, parts, strict=True)})
    table, rows = _target_rows(table, i)
    if not len(rows) and r_class == "data.frame" and all(at < table.shape[1] for at, _ in targets):
        return table.copy(deep=False)
    new: dict[int, tuple[str, Cells | None]] = {}
    length = len(rows) or (len(table) if r_class == "data.frame" else 0)
    for (at, name), part in zip(targets, _parts(value, length, len(targets), r_class), strict=True):
        if part is None:
            raise ValueError("NULL cannot be assigned to some of the rows")
        old = (
            columns.cells_of(table.iloc[:, at])
            if at < table.shape[1]
            else columns.blank_cells(part, len(table))
        )
        new[at] = (name, assigned(old, rows, part[: len(rows)], r_class))
    return _changed(table, new)


def _put_cells(table: pd.DataFrame, index: Any, value: Cells) -> pd.DataFrame:
    """`d[is.na(d)] <- 0`, or `d[cbind(row, column)] <- values`."""
    if places.is_logical(index):
        if np.shape(index) != table.shape:
            raise ValueError("the matrix of conditions must have the table's shape")
        chosen = np.flatnonzero(places.true_cells(index))
        if len(value) > 1 and columns.missing_cells(places.index_cells(index)).any():
            raise ValueError("a condition that has NA can be given only one value")
    elif np.shape(index)[1] == 2:
        chosen = np.ravel_multi_index(tuple(np.asarray(index).astype(np.int64).T - 1), table.shape, order="F")
    else:
        raise ValueError("a matrix that indexes a data frame must be a condition, or have two columns")
    if len(chosen):
        value = fitted_to(value, len(chosen), objects.class_of(table))
    owners, rows = np.divmod(chosen, max(len(table), 1))
    new: dict[int, tuple[str, Cells | None]] = {}
    for at in np.unique(owners).tolist():
        mine, old = np.flatnonzero(owners == at), columns.cells_of(table.iloc[:, at])
        r_class = "tibble" if objects.class_of(table) == "tibble" else "data.frame"
        new[at] = (table.columns[at], assigned(old, rows[mine], value.take(mine), r_class))  # type: ignore[arg-type]
    return _changed(table, new)


def put_item(table: pd.DataFrame, *indices: Any, value: Any) -> pd.DataFrame:
    targets = _target_columns(table, indices[-1], None) if len(indices) in (1, 2) else []
    if len(targets) != 1:
        raise ValueError("[[ takes exactly one column")
    at, name = targets[0]
    if len(indices) == 2:
        if len(columns.cells_of(value)) != 1 or len(places.index_cells(indices[0])) != 1:
            raise ValueError("[[ takes exactly one row, and one value")
        if at >= table.shape[1] and objects.class_of(table) == "data.frame":
            raise ValueError(f"the table has no column '{name}'")
        return put(table, *indices, value=value)
    if value is None:
        return _changed(table, {at: (name, None)})
    cells = one_column(value)
    if table.shape == (0, 0) and objects.class_of(table) == "data.table":
        return columns.make_table([cells], [name], "data.table")
    return _changed(table, {at: (name, fitted_to(cells, len(table), objects.class_of(table)))})
