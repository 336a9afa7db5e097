"""dplyr's verbs for rows: keeping, ordering, slicing and sampling them."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from workbench.core.arrays import Bools, Floats, Ints
from workbench.rcompat.text import Collation
from workbench.runtime import coercion, objects
from workbench.runtime.errors import Unsupported
from workbench.runtime.frames import columns, grouping
from workbench.runtime.frames.columns import Cells
from workbench.runtime.registry import r_function
from workbench.runtime.roles import Key, Masked, Selection
from workbench.runtime.session import session
from workbench.runtime.tidy import tables
from workbench.runtime.tidy.column_verbs import add_columns
from workbench.runtime.tidy.masks import Scope, key_expression


@dataclass(frozen=True)
class Descending:
    """`desc` of a column's name or of an expression, as an argument of `arrange`."""

    key: Any


def _holding(scope: Scope, conditions: Sequence[Masked]) -> Bools:
    kept = np.ones(len(scope.table), dtype=bool)
    for condition in conditions:
        for _, value in scope.evaluated(condition):
            if value is None or (len(value.cells) and columns.kind_of(value.cells) != "logical"):
                raise ValueError("a condition must be TRUE or FALSE")
            cells = scope.spread(value)
            kept &= cells if cells.dtype == bool else _numbers(cells) == 1
    return kept


def _numbers(cells: Cells) -> Floats:
    return coercion.as_numbers(columns.vector_from(cells)).values


@r_function("dplyr::filter", gives="table", dotted=True)
def keep_rows(data: pd.DataFrame, *conditions: Masked, by: Selection = None) -> pd.DataFrame:
    return tables.rows_of(data, np.flatnonzero(_holding(Scope(data, by), conditions)))


@r_function("dplyr::filter_out", gives="table", dotted=True)
def drop_rows(data: pd.DataFrame, *conditions: Masked, by: Selection = None) -> pd.DataFrame:
    return tables.rows_of(data, np.flatnonzero(~_holding(Scope(data, by), conditions)))


def _collation(locale: str | None) -> Collation:
    if locale is None or locale == "C":
        return tables.text_order() if locale is None else "C"
    if locale.partition("_")[0] != "en":
        raise Unsupported(f"Text can be sorted in the C and English locales, and not in '{locale}'.")
    return "en"


@r_function("dplyr::arrange", gives="table", dotted=True)
def arrange(
    data: pd.DataFrame, *keys: Key, by_group: bool = False, locale: str | None = None
) -> pd.DataFrame:
    scope = Scope(data, grouped=False)
    cells, downwards = [], []
    for key in [*(objects.groups_of(data) if by_group else []), *keys]:
        for _, value in scope.evaluated(key_expression(key.key if isinstance(key, Descending) else key)):
            if value is not None:
                cells.append(scope.spread(value))
                downwards.append(isinstance(key, Descending))
    order = (
        grouping.ordering(cells, downwards, collation=_collation(locale)) if cells else np.arange(len(data))
    )
    return tables.rows_of(data, order)


def with_keys(data: pd.DataFrame, keys: Sequence[Key], tags: Sequence[str]) -> tuple[pd.DataFrame, list[str]]:
    """A plain table with any keys that must be worked out, and the names of all the keys."""
    scope = Scope(data, grouped=False)
    names = []
    for tag, key in zip(tags, keys, strict=True):
        if isinstance(key, str) and tag in ("", key) and key in scope:
            names.append(key)
        else:
            names += add_columns(scope, [key_expression(key)], [tag])
    return scope.table, list(dict.fromkeys(names))


def first_of_each(keys: Sequence[Cells]) -> Ints:
    first = grouping.first_rows(*grouping.row_ids(keys))
    return np.sort(first[first >= 0])


@r_function("dplyr::distinct", gives="table", dotted=True, labels="all")
def distinct(data: pd.DataFrame, *keys: Key, tags: list[str], keep_all: bool = False) -> pd.DataFrame:
    table, names = with_keys(data, keys, tags)
    names = [*(key for key in objects.groups_of(data) if key not in names), *names] if keys else list(table)
    rows = (
        first_of_each(list(tables.cells_by_name(table, names).values()))
        if names
        else np.arange(len(data))[:1]
    )
    if not keep_all:
        table = tables.columns_named(table, names if tables.is_modern() else [x for x in table if x in names])
    return tables.rows_of(tables.with_same_rows(table, data), rows)


@r_function("dplyr::slice", gives="table", dotted=True)
def slice_rows(data: pd.DataFrame, *places: Masked, by: Selection = None) -> pd.DataFrame:
    scope = Scope(data, by)
    groups = scope.groups
    found = [value for each in places for _, value in scope.evaluated(each) if value is not None]
    if any(
        columns.kind_of(x.cells) not in ("integer", "double") and not pd.isna(x.cells).all() for x in found
    ):
        raise ValueError("it takes the numbers of rows. Use filter() for a condition")
    numbers = np.concatenate([np.zeros(0), *(_numbers(each.cells) for each in found)])
    owners = np.concatenate([groups.ids[:0], *(each.owners for each in found)])
    if (numbers > np.floor(numbers)).any():
        raise ValueError("the numbers of rows must be whole")
    removes = np.bincount(owners[numbers < 0], minlength=groups.count) > 0
    if removes[owners[numbers > 0]].any():
        raise ValueError("it cannot mix positive and negative numbers of rows")
    is_inside = (np.abs(numbers) >= 1) & (np.abs(numbers) <= groups.sizes.take(owners))
    numbers, owners = numbers[is_inside].astype(np.int64), owners[is_inside]
    rows = groups.order.take(groups.starts.take(owners) + np.abs(numbers) - 1)
    left = removes.take(groups.ids)
    left[rows[numbers < 0]] = False
    rows = np.concatenate([rows[numbers > 0], np.flatnonzero(left)])
    return tables.rows_of(data, rows.take(grouping.stable_order(groups.ids.take(rows), groups.count)))


def _wanted(sizes: Ints, n: float | None, prop: float | None, may_exceed: bool = False) -> Floats:
    """How many rows to take from each group. A negative number says how many to leave."""
    if n is not None and prop is not None:
        raise ValueError("it takes only one of 'n' and 'prop'")
    if n is not None and n % 1 > 0 and tables.is_modern():
        raise ValueError("'n' must be a whole number")
    amount = np.full(len(sizes), 1.0 if n is None else n) if prop is None else prop * sizes
    wanted = np.where(amount >= 0, np.floor(amount), np.ceil(sizes + amount))
    return np.clip(wanted, 0, np.inf if may_exceed else sizes)


def _end_rows(data: pd.DataFrame, by: Selection, n: float | None, prop: float | None, is_head: bool) -> Ints:
    groups = Scope(data, by).groups
    owners, places = groups.ids.take(groups.order), np.arange(len(data))
    depth = places - groups.starts.take(owners) if is_head else groups.starts.take(owners + 1) - 1 - places
    return groups.order[depth < _wanted(groups.sizes, n, prop).take(owners)]


@r_function("dplyr::slice_head", gives="table")
def slice_head(
    data: pd.DataFrame, *, n: float | None = None, prop: float | None = None, by: Selection = None
) -> pd.DataFrame:
    return tables.rows_of(data, _end_rows(data, by, n, prop, is_head=True))


@r_function("dplyr::slice_tail", gives="table")
def slice_tail(
    data: pd.DataFrame, *, n: float | None = None, prop: float | None = None, by: Selection = None
) -> pd.DataFrame:
    return tables.rows_of(data, _end_rows(data, by, n, prop, is_head=False))


def _ranked(scope: Scope, keys: Sequence[Cells], downwards: bool, with_ties: bool) -> tuple[Ints, Ints]:
    """The rows in order within their groups, and how many rows of its group come before each."""
    ids = scope.groups.ids
    order = grouping.ordering([ids, *keys], [False, *[downwards] * len(keys)], collation=tables.text_order())
    places = np.arange(len(order))
    if with_ties:
        codes = grouping.combined([(ids, scope.groups.count), *map(_tie_codes, keys)])[0].take(order)
        places = np.maximum.accumulate(np.where(np.diff(codes, prepend=-1) != 0, places, 0))
    return order, places - scope.groups.starts.take(ids.take(order))


def _tie_codes(cells: Cells) -> tuple[Ints, int]:
    codes, count = grouping.key_codes(cells, sort=False)
    return np.maximum(codes + 1, 0), count + 1


def _extreme_slicer(downwards: bool) -> Callable[..., pd.DataFrame]:
    def slice_extreme(
        data: pd.DataFrame,
        order_by: Masked,
        *,
        n: float | None = None,
        prop: float | None = None,
        by: Selection = None,
        with_ties: bool = True,
        na_rm: bool = False,
    ) -> pd.DataFrame:
        scope = Scope(data, by)
        keys = [scope.spread(value) for _, value in scope.evaluated(order_by) if value is not None]
        order, before = _ranked(scope, keys, downwards, with_ties)
        kept = before < _wanted(scope.groups.sizes, n, prop).take(scope.groups.ids.take(order))
        if na_rm or (with_ties and not tables.is_modern()):
            kept &= ~np.any([columns.missing_cells(key) for key in keys], axis=0).take(order)
        return tables.rows_of(data, order[kept])

    return slice_extreme


r_function("dplyr::slice_min", gives="table")(_extreme_slicer(downwards=False))
r_function("dplyr::slice_max", gives="table")(_extreme_slicer(downwards=True))


def _top(x: pd.DataFrame, wanted: Callable[[Ints], Any], wt: Masked, downwards: bool) -> pd.DataFrame:
    scope = Scope(x)
    key = scope.by_row(key_expression(x.columns[-1]) if wt is None else wt)
    order, before = _ranked(scope, [key], downwards, with_ties=True)
    kept = before + 1 <= wanted(scope.groups.sizes.take(scope.groups.ids.take(order)))
    return tables.rows_of(x, np.sort(order[kept & ~columns.missing_cells(key).take(order)]))


@r_function("dplyr::top_n", gives="table")
def top_n(x: pd.DataFrame, n: float, wt: Masked = None) -> pd.DataFrame:
    return _top(x, lambda _: abs(n), wt, n > 0)


@r_function("dplyr::top_frac", gives="table")
def top_share(x: pd.DataFrame, n: float, wt: Masked = None) -> pd.DataFrame:
    return _top(x, lambda sizes: abs(n) * sizes, wt, n > 0)


def _drawn(data: pd.DataFrame, scope: Scope, wanted: Floats, replace: bool, weight: Masked) -> pd.DataFrame:
    weights = None if weight is None else _numbers(scope.by_row(weight))
    draw = tables.base_function("sample.int")
    drawn = [np.zeros(0, np.int64)]
    for group, size in enumerate(wanted.tolist()):
        rows = scope.groups.rows(group)
        if size:
            prob = None if weights is None else pd.Series(weights[rows])
            drawn.append(rows[np.atleast_1d(draw(len(rows), math.floor(size), replace, prob)) - 1])
    return tables.rows_of(data, np.concatenate(drawn))


@r_function("dplyr::slice_sample", gives="table", effect="random")
def slice_sample(
    data: pd.DataFrame,
    *,
    n: float | None = None,
    prop: float | None = None,
    by: Selection = None,
    weight_by: Masked = None,
    replace: bool = False,
) -> pd.DataFrame:
    scope = Scope(data, by)
    sizes = scope.groups.sizes
    wanted = _wanted(sizes, n, prop, replace or not session.at_least("dplyr", 1, 1))
    return _drawn(data, scope, wanted * (sizes > 0), replace, weight_by)


@r_function("dplyr::sample_n", gives="table", effect="random")
def sample_rows(
    tbl: pd.DataFrame, size: Masked, replace: bool = False, weight: Masked = None
) -> pd.DataFrame:
    scope = Scope(tbl)
    ((_, sizes),) = scope.evaluated(size)
    if sizes is None or sizes.ids is not None:
        raise ValueError("'size' must be one number")
    return _drawn(tbl, scope, _numbers(sizes.cells), replace, weight)


@r_function("dplyr::sample_frac", gives="table", effect="random")
def sample_share(
    tbl: pd.DataFrame, size: float = 1, replace: bool = False, weight: Masked = None
) -> pd.DataFrame:
    if size > 1 and not replace:
        raise ValueError("it cannot draw more than all the rows without replace = TRUE")
    scope = Scope(tbl)
    return _drawn(tbl, scope, np.round(scope.groups.sizes * size), replace, weight)
