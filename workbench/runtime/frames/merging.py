"""`merge`, with the very order of rows that R gives."""

from typing import Any

import numpy as np
import pandas as pd

from workbench.core import wording
from workbench.core.arrays import Ints
from workbench.runtime import coercion, objects
from workbench.runtime.conversion import vector_of
from workbench.runtime.errors import Unsupported, warn
from workbench.runtime.frames import building, columns, grouping, matching, naming, places
from workbench.runtime.frames.columns import Cells
from workbench.runtime.registry import r_function
from workbench.runtime.values import Labels

# R tells `by = NULL`, which pairs every row with every row, from no `by`.
UNSAID: Any = object()


@r_function("base::merge", "data.table::merge.data.table", gives="table")
def merge(
    x: Any,
    y: Any,
    by: Any = UNSAID,
    by_x: Any = UNSAID,
    by_y: Any = UNSAID,
    all: bool = False,
    all_x: bool | None = None,
    all_y: bool | None = None,
    sort: bool = True,
    suffixes: Any = (".x", ".y"),
    no_dups: bool = True,
    *,
    incomparables: Any = None,
    allow_cartesian: bool = False,
    stringsAsFactors: bool = False,
) -> pd.DataFrame:
    """R passes `stringsAsFactors` on to nothing that reads it."""
    keeps = (all if all_x is None else all_x, all if all_y is None else all_y)
    endings = naming.texts_of(suffixes)
    if incomparables is not None and not vector_of(incomparables).missing.all():
        raise Unsupported("merge() takes only NA for 'incomparables'.")
    if objects.is_frame(x) and objects.class_of(x) == "data.table":
        from workbench.runtime.datatable import joining

        named = [None if each is UNSAID else each for each in (by, by_x, by_y)]
        options = {"sort": sort, "allow_cartesian": allow_cartesian, "na_matches": incomparables is None}
        return joining.merge(x, y, named, keeps, endings, no_dups=no_dups, **options)
    x, y = building.as_frame(x, "x"), building.as_frame(y, "y")
    by = pd.Series([name for name in x.columns if name in y.columns], dtype=object) if by is UNSAID else by
    (x, x_keys), (y, y_keys) = (
        _keyed(x, by if by_x is UNSAID else by_x),
        _keyed(y, by if by_y is UNSAID else by_y),
    )
    if len(x_keys) != len(y_keys):
        raise ValueError("'by.x' and 'by.y' name different numbers of columns")
    if incomparables is not None and len(x_keys) > 1:
        raise ValueError("'incomparables' is for merging on a single column")
    x_cells, y_cells = columns.columns_of(x), columns.columns_of(y)
    if x_keys:
        pair = [x_cells[at] for at in x_keys], [y_cells[at] for at in y_keys]
        keys, x_rows, y_rows = _rows(*pair, keeps, sort=sort, na_matches=incomparables is None)
    else:
        keys, (x_rows, y_rows) = [], building.grid([len(x), len(y)])
    x_rest = [at for at in range(x.shape[1]) if at not in x_keys]
    y_rest = [at for at in range(y.shape[1]) if at not in y_keys]
    names = merged_names(
        list(x.columns[x_keys]), list(x.columns[x_rest]), list(y.columns[y_rest]), endings, no_dups
    )
    rest = [columns.take_cells(x_cells[at], x_rows) for at in x_rest]
    rest += [columns.take_cells(y_cells[at], y_rows) for at in y_rest]
    return columns.make_table([*keys, *rest], names)


def merged_names(
    keys: list[str], left: list[str], right: list[str], endings: list[str], no_dups: bool
) -> list[str]:
    taken = left + keys if no_dups else left
    names = [
        *keys,
        *(name + endings[0] if name in right else name for name in left),
        *(name + endings[1] if name in taken else name for name in right),
    ]
    if repeated := [name for name in dict.fromkeys(names) if names.count(name) > 1]:
        warn(f"column names {wording.quoted(repeated)} are duplicated in the result")
    return names


def _keyed(table: pd.DataFrame, by: Any) -> tuple[pd.DataFrame, list[int]]:
    """The places of the keys. Row names that are a key become the first column."""
    if by is None or not len(places.index_cells(by)):
        return table, []
    names = ["row.names", *table.columns]
    if places.is_text(by):
        if wrong := [name for name in naming.texts_of(by) if names.count(name) != 1]:
            raise ValueError(f"'by' must name one column of each table, and {wording.quoted(wrong)} does not")
        found = [names.index(name) for name in naming.texts_of(by)]
    elif places.is_logical(by):
        found = (places.columns_to_take(table, by) + 1).tolist()
    else:
        found = [int(at) for at in places.index_cells(by)]
        if not 0 <= min(found) <= max(found) <= table.shape[1]:
            raise ValueError("'by' must match the numbers of the columns")
    if 0 not in found:
        return table, [at - 1 for at in dict.fromkeys(found)]
    cells = [columns.cells_of(Labels.of(objects.row_names_of(table))), *columns.columns_of(table)]
    return columns.make_table(cells, ["Row.names", *table.columns]), list(dict.fromkeys(found))


def _shell_order(keys: Ints) -> Ints:
    """The order that Shell's sort gives with Knuth's gaps 1, 4, 13, ..., which shuffles ties as R's does.

    Each pass is a stable sort of the elements that lie one gap apart. They are the columns of a matrix.
    """
    count, gap = len(keys), 1
    order = np.arange(count)
    if len(pd.unique(keys)) == count or (np.diff(keys) >= 0).all():
        return np.argsort(keys, kind="stable")
    while gap <= count // 9:
        gap = 3 * gap + 1
    bits = (2 * count).bit_length()
    while gap:
        size = -(-count // gap) * gap
        packed = np.full(size, np.iinfo(np.int64).max)
        packed[:count] = (keys.take(order) << bits) | np.arange(count)
        packed = np.sort(packed.reshape(-1, gap), axis=0).ravel()[:count]
        order = order.take(packed & ((1 << bits) - 1))
        gap //= 3
    return order


def _spelt(cells: Cells) -> Labels:
    """As `paste` spells a key."""
    labels = coercion.as_labels(columns.vector_from(cells))
    codes = np.where(labels.missing, np.int32(len(labels.levels)), labels.codes)
    return Labels(codes, (*labels.levels, "NA")).relabelled([*labels.levels, "NA"])


def _to_15_digits(cells: Cells) -> Cells:
    """Several keys are compared as text, so 0.1 + 0.2 matches 0.3."""
    if columns.kind_of(cells) != "double" or not isinstance(cells, np.ndarray):
        return cells
    codes, distinct = pd.factorize(cells)
    if np.array_equal(distinct, np.rint(distinct)):
        return cells
    return np.array([*(float(f"{each:.14e}") for each in distinct.tolist()), np.nan]).take(codes)


def _order_as_text(keys: list[Cells]) -> Ints:
    """Where every row has a match, a factor sorts by its labels, and several keys as one text."""
    if len(keys) == 1:
        return grouping.ordering([columns.factor_as_text(keys[0])])
    parts = [_spelt(key) for key in keys]
    if all(
        "".join(each.levels).isascii() and len({*map(str.lower, each.levels)}) == len(each.levels)
        for each in parts
    ):
        return grouping.ordering([columns.cells_of(each) for each in parts])
    groups = grouping.group_rows([each.codes for each in parts], sort=False)
    texts = zip(*(each.take(groups.first).texts() for each in parts), strict=True)
    return grouping.ordering(
        [columns.cells_of(Labels.of(["\r".join(map(str, each)) for each in texts]).take(groups.ids))]
    )


def _rows(
    left: list[Cells], right: list[Cells], keeps: tuple[bool, bool], *, sort: bool, na_matches: bool
) -> tuple[list[Cells], Ints, Ints]:
    """The keys of the result, and for each of its rows those of the two tables, or -1."""
    compared = [[_to_15_digits(key) for key in side] if len(left) > 1 else side for side in (left, right)]
    matches = matching.match_keys(*compared, na_matches=na_matches)
    # Keys rank by their first row in `x`, and 0 is for rows with no match.
    ranks = grouping.first_rows(matches.left, matches.count) + 1
    x_ranks = np.where(matches.counts > 0, ranks.take(matches.left), 0)
    y_ranks = ranks.take(matches.right)
    x_order, y_order = _shell_order(x_ranks), _shell_order(y_ranks)
    x_alone, y_alone = x_order[: np.count_nonzero(x_ranks == 0)], y_order[: np.count_nonzero(y_ranks == 0)]
    x_at, y_at = matching.Matches(
        matches.left.take(x_order), matches.right.take(y_order), matches.count
    ).pairs()
    x_rows, y_rows = x_order.take(x_at), y_order.take(y_at)
    if keeps[0]:
        x_rows, y_rows = np.append(x_rows, x_alone), np.append(y_rows, np.full(len(x_alone), -1))
    keys = [columns.take_cells(key, x_rows) for key in left]
    if keeps[1] and len(y_alone):
        keys = [
            columns.stacked([*([key] if len(key) else []), columns.take_cells(more, y_alone)])
            for key, more in zip(keys, right, strict=True)
        ]
        x_rows, y_rows = np.append(x_rows, np.full(len(y_alone), -1)), np.append(y_rows, y_alone)
    if not sort or not len(x_rows):
        return keys, x_rows, y_rows
    if min(x_rows.min(), y_rows.min()) < 0:
        order = grouping.ordering(keys)
    else:
        # Keys that are pasted are first bound to the other table's, which may make whole numbers doubles.
        typed = [columns.stacked([key, more[:0]]) for key, more in zip(keys, right, strict=True)]
        order = _order_as_text(typed if len(keys) > 1 else keys)
    return [key.take(order) for key in keys], x_rows.take(order), y_rows.take(order)
