"""`DT[i, j, by]`, with and without `:=`."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from workbench.core.arrays import Ints
from workbench.runtime import objects
from workbench.runtime.catalogue import offered
from workbench.runtime.datatable import in_place, joining, making, scopes
from workbench.runtime.frames import (
    applying,
    assigning,
    columns,
    grouping,
    masking,
    naming,
    places,
    subscripts,
)
from workbench.runtime.frames.columns import Cells
from workbench.runtime.registry import r_function
from workbench.runtime.roles import Masked
from workbench.runtime.session import session
from workbench.runtime.tidy.group_summaries import ByGroup
from workbench.runtime.tidy.selection import Selector
from workbench.runtime.vectors import subscripts as vector_subscripts

# Even `by = NULL` makes the result a table.
_UNSAID: Any = object()


@dataclass(frozen=True)
class _Others:
    value: Any


@r_function("workbench::not_join", keeps=True)
def not_join(other: Any) -> _Others:
    """`!other` in the place of `i`: the rows that it does not match."""
    return _Others(other)


def _is_join(value: Any) -> bool:
    return (
        objects.is_frame(value)
        or objects.is_list(value)
        or columns.kind_of(columns.cells_of(value)) in ("text", "factor")
    )


def _chosen(x: pd.DataFrame, i: Masked, on: Any, keeps_unmatched: bool, **options: Any) -> scopes.Chosen:
    if i is None:
        return scopes.Chosen(x)
    value = masking.evaluated(i, scopes.whole_mask(scopes.Chosen(x)))
    if options["mult"] not in ("all", "first", "last"):
        raise ValueError("'mult' must be first, last or all")
    if isinstance(value, _Others) and not _is_join(value.value) and places.is_logical(value.value):
        value = offered("not_")(value.value)
    if isinstance(value, _Others):
        others = _chosen(x, value.value, on, False, **options).numbers
        return scopes.Chosen(x, np.flatnonzero(np.bincount(others, minlength=len(x)) == 0))
    if objects.is_matrix(value) and np.shape(value)[1] != 1:
        raise ValueError("'i' cannot be a matrix")
    if value is not None and _is_join(value):
        join = joining.join(x, value, on, keeps_unmatched=keeps_unmatched, **options)
        return scopes.Chosen(x, join.x_rows, join)
    if places.is_logical(value):
        places.check_condition_length(value, len(x))
        return scopes.Chosen(x, np.flatnonzero(columns.repeated(places.true_cells(value), len(x))))
    rows = places.rows_to_take(x, value)
    return scopes.Chosen(x, rows if keeps_unmatched else rows[rows >= 0])


@r_function("workbench::query")
def query(
    x: Any,
    i: Masked = None,
    j: Masked = None,
    *,
    by: Any = _UNSAID,
    keyby: Any = _UNSAID,
    on: Any = None,
    SDcols: Any = None,
    nomatch: Any = objects.NA,
    mult: str = "all",
    which: Any = False,
    with_: bool = True,
    roll: Any = False,
    rollends: Any = None,
    allow_cartesian: bool = False,
) -> Any:
    is_grouped = by is not _UNSAID or keyby is not _UNSAID
    by, keyby = (None if each is _UNSAID else each for each in (by, keyby))
    if not making.is_data_table(x):
        return _of_another(x, i, j, [by, keyby, on, SDcols])
    keeps_unmatched = nomatch is not None and bool(columns.missing_cells(columns.cells_of(nomatch)).all())
    chosen = _chosen(x, i, on, keeps_unmatched, mult=mult, roll=roll, rollends=rollends)
    is_by_row_of_i = any(isinstance(each, str) and each == ".EACHI" for each in (by, keyby))
    if (join := chosen.join) and not allow_cartesian and not is_by_row_of_i:
        joining.refuse_cartesian(chosen.length, x, join.i)
    if which is objects.NA:
        return subscripts.value_of(
            (chosen.join.i_rows if chosen.join else np.arange(chosen.length))[chosen.numbers < 0] + 1
        )
    if which:
        return subscripts.value_of(columns.take_cells(np.arange(1, len(x) + 1), chosen.numbers))
    if j is None or places.is_all(j):
        return x if i is None else _with_own_key(chosen.whole(), chosen)
    if not callable(j):
        if by is not None or keyby is not None:
            return query(x, i, lambda _: j, by=by, keyby=keyby, on=on, nomatch=nomatch, mult=mult, roll=roll)
        return _selected(chosen, j)
    if isinstance(keyby, bool) and by is not None:
        by, keyby = (None, by) if keyby else (by, None)
    if by is not None and keyby is not None:
        raise ValueError("it takes 'by' or 'keyby', and not both")
    scope = scopes.grouped(chosen, keyby if by is None else by, SDcols, sort=keyby is not None)
    if not scope.keys:
        return _ungrouped(j, scopes.whole_mask(chosen, SDcols), is_table=is_grouped)
    table, names = _by_groups(j, scope), [name for name, _ in scope.keys]
    if keyby is not None:
        return (
            making.keyed(table, names) if is_by_row_of_i else objects.marked(table, "data.table", key=names)
        )
    is_keyed = (
        names == objects.key_of(x)[: len(names)] and set(names) <= scope.single and _is_in_order(chosen)
    )
    return objects.marked(table, "data.table", key=names if is_keyed else ())


def _of_another(x: Any, i: Masked, j: Masked, options: list[Any]) -> Any:
    """Where the program cannot know that a value is a data.table, it may turn out not to be."""
    if any(each is not None for each in options):
        raise ValueError("only a data.table takes 'by', 'on' or '.SDcols'. Use setDT() first")
    indices = [objects.ALL if each is None else masking.evaluated(each, {}) for each in (i, j)]
    return vector_subscripts.take(x, *indices[: 1 if j is None else 2])


def _is_in_order(chosen: scopes.Chosen) -> bool:
    rows = chosen.rows
    return rows is None or (rows.min(initial=0) >= 0 and bool((np.diff(rows) >= 0).all()))


def _with_own_key(table: pd.DataFrame, chosen: scopes.Chosen, kept: set[str] | None = None) -> pd.DataFrame:
    """As much of the key as the result still has, and is still sorted by."""
    key = objects.key_of(chosen.table)
    kept = set(table.columns) if kept is None else kept
    key = key[: next((at for at, name in enumerate(key) if name not in kept), len(key))]
    if key and not _is_in_order(chosen):
        is_sorted = chosen.join and (np.diff(making.table_order(making.named_columns(table, key))) > 0).all()
        key = key if is_sorted else []
    return objects.marked(table, "data.table", key=key)


def _selected(chosen: scopes.Chosen, j: Any) -> pd.DataFrame:
    if not isinstance(j, Selector) and places.is_text(j):
        names = naming.texts_of(j)
    else:
        heads = pd.DataFrame(columns=list(chosen))
        names = list(heads.columns[scopes.columns_chosen(objects.marked(heads, "data.table"), j)])
    return _with_own_key(columns.make_table([chosen[name] for name in names], names, "data.table"), chosen)


def _ungrouped(j: Callable[[Any], Any], mask: scopes.Mask, *, is_table: bool) -> Any:
    value, chosen = j(mask), mask.scope.chosen
    if is_table and not objects.is_frame(value) and not objects.is_list(value):
        value = objects.make_list([value], [mask.name_of(value)])
    if objects.is_frame(value) and mask.name_of(value) == "SD":
        return _with_own_key(value, chosen)
    if not objects.is_frame(value) and not objects.is_list(value):
        return value
    if objects.is_frame(value):
        return making.as_data_table(value)
    items, names = objects.items_of(value), objects.names_of(value) or [""] * len(value)
    if mask.name_of(value):
        return value
    table = making.from_members(items, names)
    kept = {name for name, each in zip(names, items, strict=True) if mask.name_of(each) == name}
    if chosen.rows is not None and not chosen.length:
        # Where `i` finds nothing, R gives no rows, even of a summary.
        table = columns.take_rows(table, chosen.rows)
    return _with_own_key(table, chosen, kept if session.at_least("data.table", 1, 15) else set())


def _members(value: Any) -> list[Any]:
    return objects.items_of(value) if objects.is_list(value) or objects.is_frame(value) else [value]


def _by_groups(j: Callable[[Any], Any], scope: scopes.Scope) -> pd.DataFrame:
    found = scope.all_at_once(j)
    results = _at_once(found, scope) if found is not None else None
    cells, names, owners = results or _one_by_one(j, scope)
    names = [name or f"V{at}" for at, name in enumerate(names, 1)]
    keys = [key if owners is None else key.take(owners) for _, key in scope.keys]
    return columns.make_table([*keys, *cells], [*(name for name, _ in scope.keys), *names], "data.table")


Results = tuple[list[Cells], list[str], Ints | None]


def _at_once(found: Any, scope: scopes.Scope) -> Results | None:
    """Each column and its name, and the group of each row if there is not just one for each."""
    groups = scope.groups
    parts = [found] if isinstance(found, ByGroup) else objects.items_of(found)
    long = [groups if part.ids is groups.ids else part.groups for part in parts if part.ids is not None]
    if not parts or not all(each.sizes.all() and np.array_equal(each.sizes, long[0].sizes) for each in long):
        return None
    if isinstance(found, ByGroup):
        # A bare column or symbol names the result, which only a run of `j` itself shows.
        is_bare = any(found.cells is cells for cells in scope.chosen.read.values())
        if is_bare or (not scope.chosen.read.keys() - scope.single and found.cells is not groups.sizes):
            return None
        names = ["N" if found.cells is groups.sizes else ""]
    else:
        names = objects.names_of(found) or [""] * len(parts)
    if not long:
        return [part.cells for part in parts], names, None
    owners, orders = np.repeat(np.arange(groups.count), long[0].sizes), (each.order for each in long)
    return [part.cells.take(owners if part.ids is None else next(orders)) for part in parts], names, owners


def _one_by_one(j: Callable[[Any], Any], scope: scopes.Scope) -> Results:
    count, names, rows = scope.groups.count, None, []
    if not count:
        # The columns' names and types come from a group with no rows.
        scope = scopes.Scope(
            scope.chosen, grouping.Groups(scope.groups.ids, 1), scope.keys, scope.single, scope.subset
        )
    for mask in scope.masks():
        value = j(mask)
        members = [] if value is None else _members(value)
        if names is None and members:
            is_several = objects.is_list(value) or objects.is_frame(value)
            names = (objects.names_of(value) or [""] * len(members)) if is_several else [mask.name_of(value)]
        if members and len(members) != len(names or ()):
            raise ValueError("'j' does not give the same number of columns for each group")
        rows.append(members)
    if names is None:
        return [], [], np.zeros(0, np.int64)
    if count and all(row and all(map(objects.is_scalar, row)) for row in rows):
        return [columns.stacked_values(each, "data.table") for each in zip(*rows, strict=True)], names, None
    parts = [[assigning.one_column(each) for each in row] for row in rows]
    sizes = [max(map(len, row), default=0) if count else 0 for row in parts]
    if count and any(
        len(each) not in (0, 1, size) for row, size in zip(parts, sizes, strict=True) for each in row
    ):
        raise ValueError(
            "within a group, the columns that 'j' gives differ in length. Only one value is recycled"
        )
    filled = [
        [columns.repeated(each, size) for each in row] for row, size in zip(parts, sizes, strict=True) if row
    ]
    cells = [columns.stacked(each, "data.table") for each in zip(*filled, strict=True)]
    return cells, names, np.repeat(np.arange(len(sizes)), sizes)


@r_function("workbench::update_table", gives="table", effect="mutates", invisible=True)
def update_table(
    x: pd.DataFrame,
    names: Any,
    j: Masked,
    *,
    i: Masked = None,
    by: Any = None,
    keyby: Any = None,
    on: Any = None,
    SDcols: Any = None,
    mult: str = "all",
    roll: Any = False,
    rollends: Any = None,
    with_: bool = True,
    allow_cartesian: bool = False,
) -> pd.DataFrame:
    """`x[i, names := j, by]`."""
    if not making.is_data_table(x):
        raise ValueError("`:=` is only for a data.table. Use setDT() first")
    targets = in_place.target_names(x, names)
    chosen = _chosen(x, i, on, False, mult=mult, roll=roll, rollends=rollends)
    scope = scopes.grouped(chosen, keyby if by is None else by, SDcols, sort=False)
    if not scope.keys or not chosen.length:
        value = masking.evaluated(j, scopes.whole_mask(chosen, scope.subset))
        in_place.assign(x, targets, chosen.rows, in_place.values_for(value, len(targets)))
    else:
        values = _for_each_row(j if callable(j) else lambda _: j, scope, len(targets))
        is_new = chosen.rows is None and not any(name in x.columns for name in targets)
        in_place.assign(x, targets, None if is_new else chosen.numbers, values)
    return x if keyby is None else in_place.set_key_names(x, [name for name, _ in scope.keys])


def _for_each_row(j: Callable[[Any], Any], scope: scopes.Scope, count: int) -> list[Cells]:
    groups, found = scope.groups, scope.all_at_once(j)
    parts = [found] if isinstance(found, ByGroup) else [] if found is None else objects.items_of(found)
    quick = [applying.by_row(part, groups) for part in parts]
    if len(quick) in (1, count) and all(each is not None for each in quick):
        return quick * (count // len(quick))
    rows = [in_place.values_for(j(mask), count) for mask in scope.masks()]
    results = []
    for values in zip(*rows, strict=True):
        if all(map(objects.is_scalar, values)):
            whole = columns.stacked_values(values, "data.table").take(groups.ids)
        else:
            pieces = [assigning.one_column(value) for value in values]
            if any(len(piece) not in (1, size) for piece, size in zip(pieces, groups.sizes, strict=True)):
                raise ValueError("a group is given neither one value nor one for each of its rows")
            whole = columns.stacked(list(map(columns.repeated, pieces, groups.sizes)), "data.table").take(
                groups.places
            )
        first = assigning.one_column(values[0])
        if columns.kind_of(first) in ("logical", "integer") and columns.kind_of(first) != columns.kind_of(
            whole
        ):
            # The first group decides the type of the column.
            whole = assigning.assigned(
                columns.blank_cells(first, len(whole)), np.arange(len(whole)), whole, "data.table"
            )
        results.append(whole)
    return results
