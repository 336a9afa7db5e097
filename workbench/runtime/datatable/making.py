"""The ways to make a data.table, and to put tables end to end."""

from typing import Any

import numpy as np
import pandas as pd

from workbench.runtime import objects
from workbench.runtime.errors import warn
from workbench.runtime.frames import building, columns, grouping, naming, places, rows, subscripts
from workbench.runtime.frames.columns import Cells
from workbench.runtime.registry import r_function
from workbench.runtime.session import session
from workbench.runtime.values import Labels
from workbench.runtime.vectors.cells import NO_NAME, opened


def listed_names(value: Any) -> list[str]:
    """Names of columns, which may be one text with commas."""
    names = naming.texts_of(value)
    return [name.strip() for name in names[0].split(",")] if len(names) == 1 else names


def table_order(keys: list[Cells], decreasing: list[bool] | bool = False, na_last: bool = False) -> Any:
    return grouping.ordering(keys, decreasing, na_last=na_last, collation="C", nan_apart=True)


def named_columns(table: pd.DataFrame, names: Any) -> list[Cells]:
    return [columns.cells_of(table.iloc[:, at]) for at in places.columns_to_take(table, names)]


def keyed(table: pd.DataFrame, key: list[str]) -> pd.DataFrame:
    """A sorted table with this key."""
    return objects.marked(
        columns.take_rows(table, table_order(named_columns(table, key))), "data.table", key=key
    )


def _spread(value: Any, tag: str) -> list[tuple[str, Cells]]:
    """One argument's columns."""
    if value is None:
        return []
    if not isinstance(value, pd.DataFrame) and not objects.is_matrix(value) and not building.is_table(value):
        return [(str(tag), columns.cells_of(value))]
    table = as_data_table(value)
    names = list(table.columns)
    if tag and not isinstance(tag, objects.Label):
        names = (
            [f"{tag}.{name}" for name in names]
            if len(names) > 1 or not objects.is_frame(value)
            else [str(tag)]
        )
    return list(zip(names, columns.columns_of(table), strict=True))


def from_members(values: list[Any], tags: list[str]) -> pd.DataFrame:
    """Short columns are recycled, and empty ones filled with NA, with a warning where R gives one."""
    parts = [part for value, tag in zip(values, tags, strict=True) for part in _spread(value, tag)]
    lengths = [len(cells) for _, cells in parts]
    length = max(lengths, default=0)
    for at, size in enumerate(lengths, 1):
        if size < length and (not size or length % size):
            fate = "recycled with remainder" if size else "filled with NA"
            warn(f"Item {at} has {size} rows but longest item has {length}; {fate}.")
    names = [name or f"V{at}" for at, (name, _) in enumerate(parts, 1)]
    return columns.make_table([columns.repeated(cells, length) for _, cells in parts], names, "data.table")


@r_function("data.table::data.table", gives="table", labels="symbols", python="data_table.data_table")
def data_table(
    *values: Any,
    tags: list[str],
    keep_rownames: Any = False,
    check_names: bool = False,
    key: Any = None,
    stringsAsFactors: bool = False,
) -> pd.DataFrame:
    given = [
        as_data_table(each, keep_rownames) if isinstance(each, pd.DataFrame) and keep_rownames else each
        for each in values
    ]
    # Only a bare name names a column.
    tags = [
        objects.Label("") if isinstance(tag, objects.Label) and naming.make_names([tag]) != [tag] else tag
        for tag in tags
    ]
    table = from_members(given, tags)
    if stringsAsFactors:
        table = columns.make_table(
            map(building.text_as_factor, columns.columns_of(table)), table.columns, "data.table"
        )
    if check_names:
        table.columns = pd.Index(naming.make_names(list(table.columns)), dtype=object)
    keys = [objects.key_of(each) for each in values if objects.is_frame(each) and objects.key_of(each)]
    if key is None and len(keys) == 1 and table.columns.is_unique and set(keys[0]) <= set(table.columns):
        return objects.marked(table, "data.table", key=keys[0])
    return table if key is None else keyed(table, listed_names(key))


def _from_table(x: Any) -> pd.DataFrame:
    array = opened(x)
    sides, titles = building.ways_of(array)
    keys = [
        columns.cells_of(Labels.of([None if each == NO_NAME else each for each in side]).take(at))
        for side, at in zip(sides, building.grid(array.dim), strict=True)
    ]
    names = titles if any(titles) else [f"V{at + 1}" for at in range(len(titles))]
    return columns.make_table([*keys, array.store], [*names, "N"], "data.table")


@r_function("data.table::as.data.table", gives="table")
def as_data_table(x: Any, keep_rownames: Any = False, *, key: Any = None, label: str = "V1") -> pd.DataFrame:
    names: list[str] | None = None
    if building.is_table(x):
        table = _from_table(x)
    elif objects.is_list(x):
        table = from_members(objects.items_of(x), objects.names_of(x) or [""] * len(x))
    else:
        frame = building.as_frame(x, label if naming.make_names([label]) == [label] else "V1")
        own_key = objects.key_of(x) if objects.is_frame(x) else []
        if keep_rownames and (objects.is_frame(x) or not naming.is_automatic(frame.index)):
            names = objects.row_names_of(frame)
        table = objects.marked(frame.set_axis(pd.RangeIndex(len(frame))), "data.table", key=own_key)
    if names is not None:
        table.insert(
            0, keep_rownames if isinstance(keep_rownames, str) else "rn", columns.cells_of(Labels.of(names))
        )
    return table if key is None else keyed(table, listed_names(key))


@r_function("data.table::is.data.table", gives="logical", single=True, complete=True)
def is_data_table(x: Any) -> bool:
    return objects.is_frame(x) and objects.class_of(x) == "data.table"


@r_function("data.table::copy", gives="same")
def copy(x: Any) -> Any:
    """Nothing writes into a column's own memory, so the copy may share it."""
    if objects.is_list(x):
        return objects.make_list(map(copy, objects.items_of(x)), objects.names_of(x))
    return x.copy(deep=False) if isinstance(x, pd.DataFrame) else x


@r_function("data.table::CJ", gives="table", labels="symbols")
def cross_join(*values: Any, tags: list[str], sorted: bool = True, unique: bool = False) -> pd.DataFrame:
    sides = [columns.cells_of(value) for value in values]
    if unique:
        sides = [grouping.group_rows([side], sort=False).keys[0] for side in sides]
    chosen = building.grid([len(side) for side in sides[::-1]])[::-1]
    names = [str(tag) or f"V{at}" for at, tag in enumerate(tags, 1)]
    table = columns.make_table(
        [side.take(at) for side, at in zip(sides, chosen, strict=True)], names, "data.table"
    )
    return keyed(table, names) if sorted else table


@r_function("data.table::J", gives="list")
def join_values(*values: Any, tags: list[str]) -> Any:
    return objects.make_list(values, tags)


def _numbered(names: list[str]) -> list[tuple[str, int]]:
    """A repeated name matches the same repeat of it."""
    return [(name, names[:at].count(name)) for at, name in enumerate(names)]


@r_function("data.table::rbindlist", gives="table")
def bind_list(l: Any, use_names: Any = "check", fill: bool = False, idcol: Any = None) -> pd.DataFrame:  # noqa: E741
    items = [] if l is None else objects.items_of(l)
    labels = objects.names_of(l)
    given = [(at, each) for at, each in enumerate(items) if each is not None]
    if not all(objects.is_frame(each) or objects.is_list(each) for _, each in given):
        raise ValueError("each item must be a data.frame, a data.table or a list")
    given = [(at, each) for at, each in given if objects.items_of(each)]
    by_name = use_names is True or (
        fill and (use_names == "check" or not session.at_least("data.table", 1, 15))
    )
    parts: list[dict[tuple[str, int], Cells]] = []
    for _, each in given:
        cells, names = [columns.cells_of(member) for member in objects.items_of(each)], objects.names_of(each)
        if parts and not fill and len(cells) != len(parts[0]):
            raise ValueError(
                f"one item has {len(cells)} columns and another has {len(parts[0])}. Use fill = TRUE"
            )
        own = _numbered(names or [f"V{at + 1}" for at in range(len(cells))])
        if parts and (not by_name or names is None):
            own = [*parts[0], *own[len(parts[0]) :]][: len(cells)]
        elif parts and not fill and set(own) != set(parts[0]):
            raise ValueError("the items' columns have different names. Use fill = TRUE, or use.names = FALSE")
        parts.append(dict(zip(own, cells, strict=True)))
    lengths = [max(map(len, part.values())) for part in parts]
    if any(
        len(cells) not in (0, 1, size)
        for part, size in zip(parts, lengths, strict=True)
        for cells in part.values()
    ):
        raise ValueError("the columns of an item differ in length, and only a single value is recycled")
    wanted = list(dict.fromkeys(name for part in parts for name in part))
    stacks = [
        columns.stacked(
            [
                columns.repeated(part[name], size) if name in part else size
                for part, size in zip(parts, lengths, strict=True)
            ],
            "data.table",
        )
        for name in wanted
    ]
    table = columns.make_table(stacks, [name for name, _ in wanted], "data.table")
    if idcol and parts:
        owners = np.repeat([at for at, _ in given], lengths)
        ids = owners + 1 if labels is None else columns.cells_of(Labels.of(labels).take(owners))
        table.insert(0, idcol if isinstance(idcol, str) else ".id", ids)
    return table


def _set_operation(x: pd.DataFrame, y: pd.DataFrame, keeps_shared: bool, repeats: bool) -> pd.DataFrame:
    if list(x.columns) != list(y.columns):
        raise ValueError("the two tables must have the same columns in the same order")
    ids, count = grouping.row_ids(columns.columns_of(bind_list([x, y])))
    groups = grouping.Groups(ids[: len(x)], count)
    turns = groups.places - groups.starts.take(groups.ids)
    is_shared = (turns if repeats else 0) < np.bincount(ids[len(x) :], minlength=count).take(groups.ids)
    return subscripts.with_rows(x, np.flatnonzero((is_shared == keeps_shared) & (repeats | (turns == 0))))


@r_function("data.table::fintersect", gives="table")
def shared_rows(x: pd.DataFrame, y: pd.DataFrame, all: bool = False) -> pd.DataFrame:
    return _set_operation(x, y, True, all)


@r_function("data.table::fsetdiff", gives="table")
def other_rows(x: pd.DataFrame, y: pd.DataFrame, all: bool = False) -> pd.DataFrame:
    return _set_operation(x, y, False, all)


@r_function("data.table::funion", gives="table")
def all_rows(x: pd.DataFrame, y: pd.DataFrame, all: bool = False) -> pd.DataFrame:
    if list(x.columns) != list(y.columns):
        raise ValueError("the two tables must have the same columns in the same order")
    return bind_list([x, y]) if all else rows.unique_rows(bind_list([x, y]))
