"""The `set` functions. They change the table itself, so that each of its names sees the change."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from workbench.core import wording
from workbench.core.arrays import Ints
from workbench.runtime import objects
from workbench.runtime.datatable import making
from workbench.runtime.errors import warn
from workbench.runtime.frames import assigning, columns, naming, places
from workbench.runtime.frames.columns import Cells
from workbench.runtime.registry import r_function
from workbench.runtime.roles import Selection, Symbol
from workbench.runtime.tidy.selection import Selector, names_in


def _changes(name: str) -> Any:
    return r_function(f"data.table::{name}", gives="table", effect="mutates", invisible=True)


def _check(x: Any, *, is_frame_enough: bool = True) -> None:
    if not (objects.is_frame(x) if is_frame_enough else making.is_data_table(x)):
        raise ValueError(f"'x' must be a data.table{' or a data frame' if is_frame_enough else ''}")


def _with_key(x: pd.DataFrame, key: Sequence[str]) -> pd.DataFrame:
    return objects.marked(x, objects.class_of(x), objects.groups_of(x), key)


def _refill(x: pd.DataFrame, cells: Sequence[Cells]) -> None:
    for at, each in enumerate(cells):
        x.isetitem(at, columns.series_of(each, x.index))


def _reorder(x: pd.DataFrame, order: Ints) -> bool:
    """Says whether any row moved."""
    if (np.diff(order) > 0).all():
        return False
    _refill(x, [each.take(order) for each in columns.columns_of(x)])
    if objects.class_of(x) == "data.frame":
        x.index = x.index.take(order)
    return True


def target_names(x: pd.DataFrame, names: Any) -> list[str]:
    return (
        naming.texts_of(names) if places.is_text(names) else list(x.columns[places.columns_to_take(x, names)])
    )


def values_for(value: Any, count: int) -> list[Any]:
    """The right side of `:=`, as a value for each column."""
    if not (objects.is_list(value) or objects.is_frame(value)):
        return [value] * count
    items = objects.items_of(value)
    if count == 1 and len(items) != 1:
        return [items]
    if len(items) not in (1, count):
        raise ValueError(f"it has {len(items)} values for {count} columns")
    return items * (count // len(items))


def assign(x: pd.DataFrame, names: Sequence[str], rows: Ints | None, values: Sequence[Any]) -> None:
    """A whole column takes the new type. In a part of one, or from a single value, the old type stays."""
    if len(set(names)) < len(names):
        raise ValueError("a column cannot be assigned twice")
    if x.shape == (0, 0) and rows is None and values[0] is not None:
        # The first column of a table with none decides its length.
        x[names[0]] = columns.series_of(assigning.one_column(values[0]))
    length, new = len(x) if rows is None else len(rows), {}
    for name, value in zip(names, values, strict=True):
        if value is None:
            if rows is not None:
                raise ValueError("a column can be removed only when 'i' is empty")
            continue
        cells = assigning.one_column(value)
        if len(cells) not in (1, length) and (len(cells) or name in x.columns) and (length or rows is None):
            raise ValueError(
                f"it has {len(cells)} values for {length} rows of '{name}'. Only one value is recycled"
            )
        if rows is None and (len(cells) == length or name not in x.columns):
            new[name] = columns.repeated(cells, length)
            continue
        old = making.named_columns(x, name)[0] if name in x.columns else columns.blank_cells(cells, len(x))
        chosen = np.arange(length) if rows is None else rows
        new[name] = (
            assigning.assigned(
                old, chosen, columns.repeated(cells, 1) if not len(cells) else cells, "data.table"
            )
            if length
            else old
        )
    for name in names:
        if name in new and name in x.columns:
            x.isetitem(list(x.columns).index(name), columns.series_of(new[name], x.index))
        elif name in new:
            x[name] = columns.series_of(new[name], x.index)
        elif name in x.columns:
            del x[name]
        else:
            warn(f"Tried to assign NULL to column '{name}', but this column does not exist to remove")
    if not x.shape[1]:
        x.drop(index=x.index, inplace=True)
    key = objects.key_of(x)
    if length or len(new) < len(names):
        _with_key(x, key[: next((at for at, name in enumerate(key) if name in names), len(key))])


@_changes("set")
def set_cells(x: pd.DataFrame, i: Any = None, j: Any = None, value: Any = None) -> pd.DataFrame:
    _check(x)
    if i is not None and (places.is_logical(i) or places.is_text(i)):
        raise ValueError("'i' must be the numbers of rows. Use which() on a condition")
    names, rows = target_names(x, j), None if i is None else places.places_of(i, len(x))
    if rows is not None and rows.max(initial=0) >= max(len(x), 1):
        raise ValueError(f"row {rows.max() + 1} is beyond the end of the table")
    assign(x, names, None if rows is None else rows[rows >= 0], values_for(value, len(names)))
    return x


@_changes("setDT")
def set_data_table(x: Any, keep_rownames: Any = False, key: Any = None) -> pd.DataFrame:
    if objects.is_list(x):
        return making.as_data_table(x, key=key)
    _check(x)
    if keep_rownames and not making.is_data_table(x):
        names = pd.Series(objects.row_names_of(x), x.index)
        x.insert(0, keep_rownames if isinstance(keep_rownames, str) else "rn", names)
    x.index = pd.RangeIndex(len(x))
    objects.marked(x, "data.table", key=objects.key_of(x))
    return x if key is None else set_key_names(x, key)


@_changes("setDF")
def set_data_frame(x: Any, rownames: Any = None) -> pd.DataFrame:
    x = making.as_data_table(x) if objects.is_list(x) else x
    _check(x)
    if rownames is not None:
        x.index = naming.checked_row_index(rownames, len(x))
    return objects.marked(x, "data.frame") if making.is_data_table(x) else x


@_changes("setnames")
def set_column_names(
    x: pd.DataFrame, old: Any = None, new: Any = None, skip_absent: bool = False
) -> pd.DataFrame:
    _check(x)
    names = list(x.columns)
    if old is None or new is None:
        old, new = objects.ALL, new if old is None else old
    wanted = naming.texts_of(old) if places.is_text(old) else None
    chosen = places.places_of_names(wanted, names) if wanted is not None else places.columns_to_take(x, old)
    if callable(new):
        new = new(pd.Series(wanted or [names[at] for at in chosen]))
    texts = naming.texts_of(new)
    if len(texts) != len(chosen):
        raise ValueError(f"it has {len(texts)} new names for {len(chosen)} columns")
    if wanted is not None and len(set(wanted)) < len(wanted):
        raise ValueError("'old' has a name twice")
    if wanted and (chosen < 0).any() and not skip_absent:
        raise ValueError(
            f"the table has no column {wording.quoted(each for each in wanted if each not in names)}"
        )
    for at, text in zip(chosen.tolist(), texts, strict=True):
        if at >= 0:
            names[at] = text
    renamed = dict(zip(x.columns, names, strict=True))
    x.columns = pd.Index(names, dtype=object)
    key, groups = ([renamed[name] for name in each] for each in (objects.key_of(x), objects.groups_of(x)))
    return objects.marked(x, objects.class_of(x), groups, key)


@_changes("setcolorder")
def set_column_order(
    x: pd.DataFrame, neworder: Any = None, before: Any = None, after: Any = None
) -> pd.DataFrame:
    _check(x)
    moved = places.columns_to_take(x, objects.key_of(x) if neworder is None else neworder).tolist()
    if len(set(moved)) < len(moved) or (before is not None and after is not None):
        raise ValueError("it takes each column once, and only one of 'before' and 'after'")
    anchor = before if after is None else after
    edge = 0 if anchor is None else int(places.columns_to_take(x, anchor)[0]) + (after is not None)
    others = [at for at in range(x.shape[1]) if at not in moved]
    order = [*(at for at in others if at < edge), *moved, *(at for at in others if at >= edge)]
    cells = columns.columns_of(x)
    _refill(x, [cells[at] for at in order])
    x.columns = x.columns.take(order)
    return x


@_changes("setkeyv")
def set_key_names(x: pd.DataFrame, cols: Any) -> pd.DataFrame:
    _check(x, is_frame_enough=False)
    key = naming.texts_of(cols)
    if key:
        _reorder(x, making.table_order(making.named_columns(x, key)))
    return _with_key(x, key)


@_changes("setkey")
def set_key(x: pd.DataFrame, *names: Symbol) -> pd.DataFrame:
    return set_key_names(x, list(names) if names else list(x.columns))


@r_function("data.table::key")
def key_names(x: Any) -> Any:
    return pd.Series(key) if objects.is_frame(x) and (key := objects.key_of(x)) else None


@r_function("data.table::haskey", gives="logical", single=True, complete=True)
def has_key(x: Any) -> bool:
    return key_names(x) is not None


@_changes("setorderv")
def set_order_names(x: pd.DataFrame, cols: Any = None, order: Any = 1, na_last: bool = False) -> pd.DataFrame:
    _check(x)
    keys = making.named_columns(x, objects.ALL if cols is None else naming.texts_of(cols))
    signs = places.index_cells(order)
    if len(signs) not in (1, len(keys)) or not np.isin(signs, (1, -1)).all():
        raise ValueError("'order' must be 1 or -1, once or for each column")
    has_moved = _reorder(x, making.table_order(keys, np.resize(signs < 0, len(keys)).tolist(), na_last))
    return _with_key(x, []) if has_moved else x


def signed_names(x: pd.DataFrame, given: Sequence[Selection]) -> tuple[list[str], list[int]]:
    """Columns to sort by, with -1 for each `-name`, which arrives as it would in a selection."""
    names: list[str] = []
    signs: list[int] = []
    for each in given:
        is_down = isinstance(each, Selector) and each.removes
        found = [x.columns[choice.at] for choice in each.choose(x)] if is_down else names_in(x, each)
        names, signs = names + found, signs + [-1 if is_down else 1] * len(found)
    return names, signs


@_changes("setorder")
def set_order(x: pd.DataFrame, *names: Selection, na_last: bool = False) -> pd.DataFrame:
    keys, signs = signed_names(x, names)
    return set_order_names(x, keys or None, signs or 1, na_last)


@_changes("setindexv")
def set_index_names(x: pd.DataFrame, cols: Any) -> pd.DataFrame:
    return set_index(x, cols)


@_changes("setindex")
def set_index(x: pd.DataFrame, *names: Symbol) -> pd.DataFrame:
    """An index only makes R quicker."""
    making.named_columns(x, naming.texts_of(list(names)))
    return x


@r_function("data.table::setDTthreads", gives="nothing", invisible=True)
def set_threads(threads: Any = None, *, percent: Any = None) -> None:
    """The number of threads changes no result."""
