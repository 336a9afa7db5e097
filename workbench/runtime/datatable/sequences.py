"""data.table's functions of vectors: lags, runs, ranks, gaps and windows."""

from typing import Any

import numpy as np
import pandas as pd

from workbench.core.arrays import Bools
from workbench.rcompat import sums
from workbench.runtime import coercion, objects
from workbench.runtime.catalogue import offered
from workbench.runtime.datatable import in_place, making
from workbench.runtime.errors import Unsupported
from workbench.runtime.frames import assigning, columns, grouping, naming, places, rows, subscripts
from workbench.runtime.frames.columns import Cells
from workbench.runtime.frames.splitting import members_of
from workbench.runtime.registry import r_function
from workbench.runtime.roles import Selection
from workbench.runtime.values import Labels, Numbers
from workbench.runtime.vectors import ordering
from workbench.runtime.vectors import subscripts as vector_subscripts
from workbench.runtime.vectors.cells import opened


def _all_cells(value: Any) -> list[Cells]:
    return [columns.cells_of(each) for each in members_of(value)]


def like_rows(x: Any, cells: Cells) -> Any:
    """A value for each row keeps the rows' index."""
    is_column = isinstance(x, pd.Series) and len(x) == len(cells) and not objects.has_names(x)
    return columns.series_of(cells, x.index) if is_column else subscripts.value_of(cells)


def _one_or_list(x: Any, results: list[Cells]) -> Any:
    is_one = len(results) == 1 and not objects.is_list(x) and not objects.is_frame(x)
    return like_rows(x, results[0]) if is_one else [subscripts.value_of(each) for each in results]


def _filled(cells: Cells, gaps: Bools, fill: Any) -> Cells:
    return assigning.assigned(cells, np.flatnonzero(gaps), columns.cells_of(fill), "data.table")


@r_function("data.table::shift")
def shift(x: Any, n: Any = 1, fill: Any = objects.NA, type: str = "lag", give_names: bool = False) -> Any:
    if type not in ("lag", "lead", "shift", "cyclic"):
        raise ValueError("'type' must be lag, lead, shift or cyclic")
    steps, results = [int(step) for step in places.index_cells(n)], []
    for cells in _all_cells(x):
        for step in steps:
            sources = np.arange(len(cells)) + (step if type == "lead" else -step)
            sources = sources % max(len(cells), 1) if type == "cyclic" else sources
            gaps = (sources < 0) | (sources >= len(cells))
            moved = columns.take_cells(cells, np.where(gaps, -1, sources))
            results.append(moved if fill is objects.NA else _filled(moved, gaps, fill))
    value = _one_or_list(x, results)
    if not give_names or not isinstance(value, list):
        return value
    if not (objects.is_frame(x) or isinstance(x, dict)) or min(steps) < 0:
        raise Unsupported(
            "shift() can give names only to the columns of a table, and for steps of 0 or more."
        )
    return objects.make_list(
        value, [f"{name}_{type}_{step}" for name in objects.names_of(x) or [] for step in steps]
    )


@r_function("data.table::uniqueN", gives="number", single=True, complete=True)
def count_distinct(x: Any, by: Any = None, na_rm: bool = False) -> np.int64:
    if objects.is_list(x):
        keys = [columns.cells_of(x)]
    else:
        keys = making.named_columns(x, by) if by is not None and objects.is_frame(x) else _all_cells(x)
    ids = grouping.row_ids(keys)[0]
    return np.int64(np.count_nonzero(np.bincount(ids[rows.complete_rows(keys, len(ids))] if na_rm else ids)))


def _numbered(like: Any, numbers: Any, prefix: str | None) -> Any:
    texts = None if prefix is None else Labels.of([f"{prefix}{each}" for each in numbers.tolist()])
    return like_rows(like, numbers if texts is None else columns.cells_of(texts))


@r_function("data.table::rleid")
def run_numbers(*keys: Any, prefix: str | None = None) -> Any:
    ids = grouping.row_ids([columns.cells_of(key) for key in keys])[0]
    return _numbered(keys[0], np.cumsum(np.diff(ids, prepend=-1) != 0), prefix)


@r_function("data.table::rleidv")
def run_numbers_by_names(x: Any, cols: Any = None, prefix: str | None = None) -> Any:
    return run_numbers(*(_all_cells(x) if cols is None else making.named_columns(x, cols)), prefix=prefix)


@r_function("data.table::rowid")
def numbers_in_group(*keys: Any, prefix: str | None = None) -> Any:
    groups = grouping.Groups(*grouping.row_ids([columns.cells_of(key) for key in keys]))
    return _numbered(keys[0], groups.places - groups.starts.take(groups.ids) + 1, prefix)


@r_function("data.table::frankv", gives="number")
def rank_by_names(
    x: Any, cols: Any = None, order: Any = 1, na_last: Any = True, ties_method: str = "average"
) -> Any:
    if ties_method not in ("average", "first", "last", "max", "min", "dense"):
        raise Unsupported(f'frank() cannot take ties.method = "{ties_method}".')
    keys = _all_cells(x) if cols is None else making.named_columns(making.as_data_table(x), cols)
    is_down = np.resize(places.index_cells(order) < 0, len(keys)).tolist()
    is_complete = rows.complete_rows(keys, len(keys[0]))
    is_ranked = (
        is_complete if isinstance(na_last, str) or na_last is objects.NA else np.ones_like(is_complete)
    )
    keys = [key.take(np.flatnonzero(is_ranked)) for key in keys]
    sequence = making.table_order(keys, is_down, na_last is not False)
    dense = np.empty(len(sequence))
    dense[sequence] = np.cumsum(np.diff(grouping.row_ids(keys)[0].take(sequence), prepend=-1) != 0)
    ranks = np.full(len(is_ranked), np.nan)
    ranks[is_ranked] = ordering.ranks(dense, ties_method)
    ranks = ranks[is_ranked] if na_last is objects.NA else ranks
    return like_rows(x, columns.cells_of(Numbers(ranks, "double" if ties_method == "average" else "integer")))


@r_function("data.table::frank", gives="number")
def rank(x: Any, *names: Selection, na_last: Any = True, ties_method: str = "average") -> Any:
    keys, signs = in_place.signed_names(x, names)
    return rank_by_names(x, keys or None, signs or 1, na_last, ties_method)


def _without_gaps(cells: Cells, type: str, fill: Any) -> Cells:
    if type not in ("const", "locf", "nocb"):
        raise ValueError("'type' must be const, locf or nocb")
    if columns.kind_of(cells) in ("text", "list"):
        raise ValueError("it needs numbers")
    if type != "const":
        step = 1 if type == "locf" else -1
        known = np.where(columns.missing_cells(cells)[::step], -1, np.arange(len(cells)))
        cells = columns.take_cells(cells[::step], np.maximum.accumulate(known))[::step]
    return _filled(cells, columns.missing_cells(cells), fill)


@r_function("data.table::nafill")
def fill_missing(x: Any, type: str = "const", fill: Any = objects.NA) -> Any:
    found = _one_or_list(x, [_without_gaps(cells, type, fill) for cells in _all_cells(x)])
    return objects.make_list(found, objects.names_of(x)) if isinstance(found, list) else found


@r_function("data.table::setnafill", gives="table", effect="mutates", invisible=True)
def fill_in_place(
    x: pd.DataFrame, type: str = "const", fill: Any = objects.NA, *, cols: Any = None
) -> pd.DataFrame:
    names = list(x.columns) if cols is None else in_place.target_names(x, cols)
    in_place.assign(
        x, names, None, [_without_gaps(cells, type, fill) for cells in making.named_columns(x, names)]
    )
    return x


def _end(x: Any, n: int | None, *, is_last: bool) -> Any:
    length = len(x) if np.ndim(x) == 2 else len(opened(x))
    if n is None and np.ndim(x) != 2:
        return vector_subscripts.item(x, length if is_last else 1) if length else x
    return offered("tail" if is_last else "head")(x, 1 if n is None else n)


@r_function("data.table::first", python="data_table.first")
def first(x: Any, n: int | None = None) -> Any:
    return _end(x, n, is_last=False)


@r_function("data.table::last", python="data_table.last")
def last(x: Any, n: int | None = None) -> Any:
    return _end(x, n, is_last=True)


@r_function("data.table::tstrsplit", gives="list")
def split_into_columns(
    x: Any,
    split: Any,
    *,
    fixed: bool = False,
    perl: bool = False,
    fill: Any = objects.NA,
    type_convert: bool = False,
    keep: Any = None,
    names: Any = False,
) -> Any:
    texts = coercion.as_labels(opened(x).vector())
    distinct = columns.series_of(columns.cells_of(Labels.of([*texts.levels, None])))
    pieces = [
        opened(each).vector()
        for each in objects.items_of(offered("strsplit")(distinct, split, fixed=fixed, perl=perl))
    ]
    words = [coercion.as_labels(each).texts() for each in pieces]
    width = max((len(words[code]) for code in np.unique(texts.codes)), default=0)
    blank = coercion.as_labels(opened(fill).vector()).texts()[0]
    wanted = range(width) if keep is None else places.places_of(keep, width).tolist()
    if max(wanted, default=0) >= max(width, 1):
        raise ValueError(f"'keep' must be from 1 to {width}")
    parts = [
        Labels.of([each[at] if at < len(each) else blank for each in words]).take(texts.codes)
        for at in wanted
    ]
    values = [like_rows(x, columns.cells_of(part)) for part in parts]
    values = [offered("type_convert")(each, as_is=True) for each in values] if type_convert else values
    titles = (
        [f"V{at + 1}" for at in range(len(values))]
        if names is True
        else None
        if names is False
        else naming.texts_of(names)
    )
    return objects.make_list(values, titles)


def _rolling(x: Any, n: Any, fill: Any, align: str, na_rm: bool, *, is_mean: bool) -> Any:
    results = []
    for cells in _all_cells(x):
        numbers = coercion.as_numbers(columns.vector_from(cells))
        for width in map(int, places.index_cells(n)):
            if width < 1:
                raise ValueError("'n' must be at least 1")
            result = np.full(len(cells), opened(fill).vector().values.item())  # type: ignore[union-attr]
            if width <= len(cells):
                windows = np.lib.stride_tricks.sliding_window_view(numbers.values, width)
                totals = sums.row_totals(np.where(np.isnan(windows), 0, windows) if na_rm else windows)
                counts = (~np.isnan(windows)).sum(axis=1) if na_rm else width
                start = {"right": width - 1, "center": (width - 1) // 2, "left": 0}[align]
                result[start : start + len(totals)] = totals / counts if is_mean else totals
            results.append(result)
    return _one_or_list(x, results)


@r_function("data.table::frollsum")
def rolling_sum(x: Any, n: Any, fill: Any = objects.NA, *, align: str = "right", na_rm: bool = False) -> Any:
    return _rolling(x, n, fill, align, na_rm, is_mean=False)


@r_function(
    "data.table::frollmean", differs="A window with Inf in it gives Inf, where data.table 1.14 gives NA."
)
def rolling_mean(x: Any, n: Any, fill: Any = objects.NA, *, align: str = "right", na_rm: bool = False) -> Any:
    return _rolling(x, n, fill, align, na_rm, is_mean=True)
