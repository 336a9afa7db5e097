"""dplyr's groups, and the verbs that give rows for each group."""

import inspect
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from workbench.runtime import objects
from workbench.runtime.errors import Unsupported
from workbench.runtime.frames import columns
from workbench.runtime.registry import r_function
from workbench.runtime.roles import Callback, Key, Masked, Selection
from workbench.runtime.session import session
from workbench.runtime.tidy import selection, tables
from workbench.runtime.tidy.binding import stacked_tables
from workbench.runtime.tidy.column_verbs import add_columns
from workbench.runtime.tidy.group_summaries import ByGroup
from workbench.runtime.tidy.masks import Scope, at_sizes, key_expression
from workbench.runtime.tidy.row_verbs import Descending, arrange, with_keys


@r_function("dplyr::group_by", gives="table", dotted=True, labels="all")
def group_by(
    data: pd.DataFrame, *keys: Key, tags: list[str], add: bool = False, drop: bool | None = None
) -> pd.DataFrame:
    table, names = with_keys(data, keys, tags)
    groups = list(dict.fromkeys([*(objects.groups_of(data) if add else []), *names]))
    return tables.grouped(table, groups, tables.keeps_empty(data) if drop is None else not drop)


@r_function("dplyr::ungroup", gives="table")
def ungroup(x: pd.DataFrame, *columns: Selection) -> pd.DataFrame:
    if not tables.is_grouped(tables.checked(x)):
        return x
    removed = selection.names_in(x, columns) if columns else objects.groups_of(x)
    left = [key for key in objects.groups_of(x) if key not in removed]
    return tables.grouped(tables.plain(x), left, tables.keeps_empty(x))


@r_function("dplyr::rowwise", gives="table")
def rowwise(data: pd.DataFrame, *columns: Selection) -> pd.DataFrame:
    keys = selection.names_in(tables.checked(data), columns) if columns else objects.groups_of(data)
    return objects.with_attribute(tables.grouped(tables.plain(data), keys), tables.ROWWISE, True)


def _summarised(scope: Scope, expressions: Sequence[Masked], tags: list[str]) -> tuple[pd.DataFrame, bool]:
    """The keys and the summaries, and whether each group has one row."""
    for tag, expression in zip(tags, expressions, strict=True):
        for name, value in scope.evaluated(expression, tag):
            if value is not None:
                scope.summaries[name] = value
    sizes = np.ones(scope.groups.count, dtype=np.int64)
    for value in scope.summaries.values():
        sizes = sizes if value.ids is None else np.where(sizes == 1, value.groups.sizes, sizes)
    cells = tables.taken(scope.key_cells(), np.repeat(np.arange(len(sizes)), sizes))
    is_simple = bool((sizes == 1).all())
    for name, value in scope.summaries.items():
        cells[name] = value.cells if is_simple and value.ids is None else at_sizes(value, sizes)
    return columns.make_table(cells.values(), cells, index=pd.RangeIndex(sizes.sum())), is_simple


def _without_groups(table: pd.DataFrame, data: pd.DataFrame) -> pd.DataFrame:
    return objects.marked(table, "tibble" if objects.class_of(data) == "tibble" else "data.frame")


@r_function("dplyr::summarise", "dplyr::summarize", gives="table", dotted=True, labels="all")
def summarise(
    data: pd.DataFrame, *summaries: Masked, tags: list[str], by: Selection = None, groups: str | None = None
) -> pd.DataFrame:
    if by is not None and groups is not None:
        raise ValueError("it takes only one of '.by' and '.groups'")
    scope = Scope(data, by)
    table, is_simple = _summarised(scope, summaries, tags)
    if not is_simple and session.at_least("dplyr", 1, 2):
        raise ValueError("each summary must be one value for each group. Use reframe() for more or fewer")
    groups = groups or ("drop_last" if is_simple and not scope.is_rowwise else "keep")
    if groups == "rowwise":
        return rowwise(table, *scope.keys)
    if not tables.is_grouped(data):
        return _without_groups(table, data)
    tables.one_of(groups, ".groups", "drop_last", "drop", "keep", "rowwise")
    left = {"drop_last": scope.keys[:-1], "drop": [], "keep": scope.keys}[groups]
    return tables.grouped(table, left, tables.keeps_empty(data))


@r_function("dplyr::reframe", gives="table", dotted=True, labels="all")
def reframe(data: pd.DataFrame, *summaries: Masked, tags: list[str], by: Selection = None) -> pd.DataFrame:
    return _without_groups(_summarised(Scope(data, by), summaries, tags)[0], data)


def _counts(scope: Scope, wt: Masked) -> ByGroup:
    if wt is None:
        return ByGroup(scope.groups.sizes, None, scope.groups.count)
    add_columns(scope, [key_expression(wt)], ["(weights)"])
    total = tables.base_function("sum")
    ((_, totals),) = scope.evaluated(lambda rows: total(rows["(weights)"], na_rm=True))
    del scope.table["(weights)"]
    assert totals is not None
    return totals


def _count_name(name: str | None, taken: Sequence[str]) -> str:
    return name or next(
        each for each in ("n" * size for size in range(1, len(taken) + 2)) if each not in taken
    )


@r_function("dplyr::tally", gives="table")
def tally(x: pd.DataFrame, wt: Masked = None, sort: bool = False, name: str | None = None) -> pd.DataFrame:
    scope = Scope(x)
    name = _count_name(name, scope.keys)
    table = _without_groups(columns.table_from(scope.key_cells() | {name: _counts(scope, wt).cells}), x)
    if tables.is_grouped(x):
        tables.grouped(table, scope.keys if scope.is_rowwise else scope.keys[:-1], tables.keeps_empty(x))
    return arrange(table, Descending(name)) if sort else table


@r_function("dplyr::count", gives="table", labels="all", dotted=True, undotted=("x", "wt", "sort", "name"))
def count(
    x: pd.DataFrame,
    *keys: Key,
    tags: list[str],
    wt: Masked = None,
    sort: bool = False,
    name: str | None = None,
    drop: bool | None = None,
) -> pd.DataFrame:
    return tables.like(tally(group_by(x, *keys, tags=tags, add=True, drop=drop), wt, sort, name), x)


@r_function("dplyr::add_tally", gives="table")
def add_tally(
    x: pd.DataFrame, wt: Masked = None, sort: bool = False, name: str | None = None
) -> pd.DataFrame:
    scope = Scope(x)
    name = _count_name(name, list(x.columns))
    scope.set(name, scope.spread(_counts(scope, wt)))
    table = tables.with_same_rows(scope.table, x)
    return arrange(table, Descending(name)) if sort else table


@r_function("dplyr::add_count", gives="table", labels="all")
def add_count(
    x: pd.DataFrame,
    *keys: Key,
    tags: list[str],
    wt: Masked = None,
    sort: bool = False,
    name: str | None = None,
) -> pd.DataFrame:
    return tables.like(add_tally(group_by(x, *keys, tags=tags, add=True) if keys else x, wt, sort, name), x)


@r_function("dplyr::group_vars", gives="text")
def group_vars(x: pd.DataFrame) -> pd.Series:
    return columns.series_of(tables.text_cells(objects.groups_of(tables.checked(x))))


@r_function("dplyr::n_groups", gives="number", single=True, complete=True)
def count_groups(x: pd.DataFrame) -> np.int64:
    return np.int64(Scope(x).groups.count)


@r_function("dplyr::group_size", gives="number", complete=True)
def group_size(x: pd.DataFrame) -> pd.Series:
    return pd.Series(Scope(x).groups.sizes)


@r_function("dplyr::group_indices", gives="number", complete=True, dotted=True)
def group_indices(data: pd.DataFrame) -> pd.Series:
    return pd.Series(Scope(data).groups.ids + 1)


def _keys(scope: Scope) -> pd.DataFrame:
    return columns.make_table(scope.groups.keys, scope.keys, "tibble", pd.RangeIndex(scope.groups.count))


@r_function("dplyr::group_keys", gives="table", dotted=True)
def group_keys(tbl: pd.DataFrame) -> pd.DataFrame:
    return _keys(Scope(tbl))


def pieces_of(scope: Scope, names: Sequence[str]) -> list[pd.DataFrame]:
    """Each group's rows of those columns, as a tibble."""
    table = objects.marked(tables.columns_named(scope.table, names), "tibble")
    return [columns.take_rows(table, scope.groups.rows(at)) for at in range(scope.groups.count)]


def _pieces(scope: Scope, keep: bool) -> list[pd.DataFrame]:
    return pieces_of(scope, [name for name in scope.table.columns if keep or name not in scope.keys])


@r_function("dplyr::group_split", gives="list", dotted=True, labels="all")
def group_split(tbl: pd.DataFrame, *keys: Key, tags: list[str], keep: bool = True) -> list[pd.DataFrame]:
    return _pieces(Scope(tbl if tables.is_grouped(tbl) else group_by(tbl, *keys, tags=tags)), keep)


def _mapped(data: pd.DataFrame, f: Callback, keep: bool, args: Any, kwargs: Any) -> Iterator[Any]:
    scope = Scope(data)
    keys = _keys(scope)
    # A function that was written as `~ f(.x)` has no parameter for the key.
    takes_key = len(inspect.signature(f).parameters) > 1
    for at, piece in enumerate(_pieces(scope, keep) if tables.is_grouped(data) else [data.copy(deep=False)]):
        yield f(piece, *[columns.take_rows(keys, np.array([at]))] * takes_key, *args, **kwargs)


@r_function("dplyr::group_map", gives="list", dotted=True)
def group_map(data: pd.DataFrame, f: Callback, *args: Any, keep: bool = False, **kwargs: Any) -> list[Any]:
    return list(_mapped(data, f, keep, args, kwargs))


@r_function("dplyr::group_walk", gives="table", dotted=True, invisible=True)
def group_walk(data: pd.DataFrame, f: Callback, *args: Any, keep: bool = False, **kwargs: Any) -> Any:
    group_map(data, f, *args, keep=keep, **kwargs)
    return data


@r_function("dplyr::group_modify", gives="table", dotted=True)
def group_modify(data: pd.DataFrame, f: Callback, *args: Any, keep: bool = False, **kwargs: Any) -> Any:
    scope = Scope(data)
    if not scope.keys:
        return next(_mapped(data, f, keep, args, kwargs))
    parts = list(_mapped(data, f, keep, args, kwargs))
    if not all(objects.is_frame(part) and not set(part.columns) & set(scope.keys) for part in parts):
        raise ValueError("its function must give a data frame without the columns that make the groups")
    owners = np.repeat(np.arange(len(parts)), [len(part) for part in parts])
    return tables.like(
        columns.table_from(tables.taken(scope.key_cells(), owners) | stacked_tables(parts)), data
    )


@r_function("dplyr::do", gives="table", dotted=True)
def do(data: pd.DataFrame, *work: Callback, tags: list[str]) -> Any:
    """One function that gives a data frame, or named functions whose values become list columns."""
    if tables.is_rowwise(tables.checked(data)):
        raise Unsupported("do() cannot follow rowwise(). Use mutate() with list().")
    scope = Scope(data)
    pieces = _pieces(scope, keep=True) if scope.keys else [data]
    if all(tags):
        made = {
            tag: columns.list_cells(list(map(each, pieces))) for tag, each in zip(tags, work, strict=True)
        }
        table = columns.table_from(scope.key_cells() | made, "tibble")
        return rowwise(table) if scope.keys else table
    if len(work) > 1:
        raise ValueError("it takes one expression with no name, or any number with names")
    parts = [tables.checked(work[0](piece)) for piece in pieces]
    if not scope.keys:
        return parts[0]
    cells, owners = stacked_tables(parts), np.repeat(np.arange(len(parts)), [len(part) for part in parts])
    keys = {name: each for name, each in scope.key_cells().items() if name not in cells}
    return tables.like(columns.table_from(tables.taken(keys, owners) | cells), data)
