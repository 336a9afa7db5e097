"""plyr: recoding, and its verbs on data frames."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from workbench.runtime import coercion, objects
from workbench.runtime.catalogue import offered
from workbench.runtime.errors import Unsupported
from workbench.runtime.frames import (
    assigning,
    building,
    columns,
    grouping,
    masking,
    matching,
    naming,
    places,
)
from workbench.runtime.frames.columns import Cells
from workbench.runtime.registry import r_function
from workbench.runtime.roles import Callback, FormulaText, Masked, Symbol
from workbench.runtime.values import Labels
from workbench.runtime.vectors import combining, replacement
from workbench.runtime.vectors.cells import Cells as Vector
from workbench.runtime.vectors.cells import opened

# Functions that take expressions over the piece, which must reach them as they are.
_MASKING = (
    "plyr.summarise",
    "plyr.mutate",
    "plyr.arrange",
    "summarise",
    "summarize",
    "mutate",
    "transform",
    "subset",
)


@r_function("plyr::mapvalues")
def map_values(x: Any, from_: Any, to: Any, warn_missing: bool = True) -> Any:
    """`warn_missing` governs a message, which is no part of the result."""
    cells, old, new = opened(x), opened(from_), opened(to)
    if len(old) != len(new):
        raise ValueError("'from' and 'to' must have the same length")
    if cells.is_factor:
        factor = coercion.as_labels(cells.vector())
        levels = map_values(columns.series_of(columns.cells_of(Labels.of(factor.levels))), from_, to)
        renamed = factor.relabelled(coercion.as_labels(opened(levels).vector()).texts())
        return cells.holding(replace(renamed, kind=factor.kind)).closed()
    found = matching.match_keys(
        [columns.cells_of(cells.series())], [columns.cells_of(new.holding(old.vector()).series())]
    ).first()
    rows = np.flatnonzero(found >= 0)
    return replacement.assigned(cells, rows, Vector(new.store.take(found.take(rows)))).closed()


@r_function("plyr::revalue")
def revalue(x: Any, replace: Any = None, warn_missing: bool = True) -> Any:
    if x is None or replace is None:
        return x
    if columns.kind_of(columns.cells_of(x)) not in ("text", "factor"):
        raise ValueError("'x' must be a factor or text")
    return map_values(x, combining.names(replace), combining.unlist(replace))


@r_function("plyr::rename", gives="same", python="plyr.rename")
def rename(x: Any, replace: Any, warn_missing: bool = True, warn_duplicated: bool = True) -> Any:
    return combining.set_names(x, revalue(combining.names(x), replace))


@r_function("plyr::round_any", gives="number")
def round_any(x: Any, accuracy: Any, f: Callback = None) -> Any:
    return offered("multiply")((f or offered("round"))(offered("divide")(x, accuracy)), accuracy)


@r_function("plyr::.", python="plyr.names")
def quoted_names(*names: Symbol) -> Any:
    return pd.Series(naming.texts_of(list(names)), dtype=object)


def _variables(table: pd.DataFrame, given: Any) -> list[tuple[str, Cells]]:
    names = naming.texts_of(given)
    if len(names) == 1 and names[0].startswith("~"):
        names = [name.strip(" `") for name in names[0][1:].split("+")]
    if any(name not in table.columns and naming.make_names([name]) != [name] for name in names):
        raise Unsupported(
            "plyr can group by columns here, but not by expressions. Make a column of it first."
        )
    return [
        (table.columns[at], columns.cells_of(table.iloc[:, at]))
        for at in places.columns_to_take(table, names)
    ]


@r_function(
    "plyr::summarise", "plyr::summarize", gives="table", dotted=True, labels="all", python="plyr.summarise"
)
def summarise(data: pd.DataFrame, *values: Masked, tags: list[str]) -> pd.DataFrame:
    mask = masking.Mask(data)
    for tag, expression in zip(tags, values, strict=True):
        mask.known[str(tag)] = masking.evaluated(expression, mask)
    cells = [assigning.one_column(value) for value in mask.known.values()]
    return columns.make_table(cells, mask.known)


@r_function("plyr::mutate", gives="table", dotted=True, python="plyr.mutate")
def mutate(data: pd.DataFrame, *values: Masked, tags: list[str]) -> pd.DataFrame:
    for tag, expression in zip(tags, values, strict=True):
        data = (
            assigning.put_item(data, tag, value=masking.evaluated(expression, masking.Mask(data)))
            if tag
            else data
        )
    return data


@r_function("plyr::desc", python="plyr.desc")
def descending(x: Any) -> Any:
    return offered("subtract")(offered("xtfrm")(x))


@r_function("plyr::arrange", gives="table", python="plyr.arrange")
def arrange(df: pd.DataFrame, *keys: Masked) -> pd.DataFrame:
    cells = [columns.cells_of(masking.evaluated(key, masking.Mask(df))) for key in keys]
    if not cells or any(len(each) != len(df) for each in cells):
        raise ValueError("it needs keys that have a value for each row")
    return columns.take_rows(df, grouping.ordering(cells))


@r_function("plyr::count", gives="table", python="plyr.count")
def count(df: Any, vars: FormulaText = None, wt_var: str | None = None) -> pd.DataFrame:
    table = building.as_frame(df)
    keys = _variables(table, list(table.columns) if vars is None else vars)
    groups = grouping.group_rows([cells for _, cells in keys])
    totals = groups.sizes
    if wt_var is not None:
        weights = columns.cells_of(table[wt_var])
        totals = np.array(
            [offered("sum")(columns.series_of(each)) for each in groups.pieces(weights)], dtype=float
        )
    return columns.make_table(
        [*groups.keys, totals], naming.make_names([*(name for name, _ in keys), "freq"])
    )


def _filled(tables: Sequence[pd.DataFrame]) -> pd.DataFrame:
    names = list(dict.fromkeys(name for table in tables for name in table.columns))
    cells = []
    for name in names:
        parts = [columns.cells_of(table[name]) if name in table.columns else len(table) for table in tables]
        is_mixed = len({columns.kind_of(part) == "factor" for part in parts if not isinstance(part, int)}) > 1
        if is_mixed:
            parts = [columns.factor_as_text(part) for part in parts]
        cells.append(columns.stacked(parts, "data.table"))
    return columns.make_table(cells, names)


@r_function("plyr::rbind.fill")
def bind_filled(*tables: Any) -> pd.DataFrame | None:
    given = objects.items_of(tables[0]) if tables and objects.is_list(tables[0]) else tables
    given = [each for each in given if each is not None]
    if not all(map(objects.is_frame, given)):
        raise ValueError("all its arguments must be data frames")
    return None if not given else given[0] if len(given) == 1 else _filled(given)


def _as_rows(value: Any) -> pd.DataFrame:
    """What a function gave for one piece."""
    if np.ndim(value) == 2 or value is None:
        return building.as_frame(value)
    cells = opened(value)
    if cells.is_list:
        raise ValueError("the results must be all vectors or all data frames")
    names = cells.name_list() or [f"V{at + 1}" for at in range(len(cells))]
    return columns.make_table([cells.store[at : at + 1] for at in range(len(cells))], names)


def _labelled(keys: Sequence[tuple[str, Cells]], results: Sequence[Any]) -> pd.DataFrame:
    if len({len(opened(each)) for each in results if each is not None and np.ndim(each) < 2}) > 1:
        raise ValueError("the results do not have equal lengths")
    parts = [_as_rows(each) for each in results]
    whole = _filled([part for part in parts if part.shape[1]])
    owners = np.repeat(np.arange(len(parts)), [len(part) for part in parts])
    added = [
        (name, cells.take(owners)) for name, cells in keys if name not in whole.columns and whole.shape[1]
    ]
    return columns.make_table(
        [*(cells for _, cells in added), *columns.columns_of(whole)],
        [*(name for name, _ in added), *whole.columns],
    )


def _applied(
    data: pd.DataFrame, by: Any, fun: Any, values: Sequence[Masked], tags: list[str], drop: bool
) -> tuple[list[tuple[str, Cells]], list[Any]]:
    keys = _variables(data, by)
    if not drop and not all(isinstance(cells, pd.Categorical) for _, cells in keys):
        raise Unsupported("plyr's .drop = FALSE needs each grouping column to be a factor.")
    groups = grouping.group_rows([cells for _, cells in keys], len(data), drop=drop)
    if getattr(fun, "__name__", "") in _MASKING:
        args, kwargs = (
            [objects.Named(tag, each) if tag else each for tag, each in zip(tags, values, strict=True)],
            {},
        )
    else:
        known = [(tag, masking.evaluated(each, {})) for tag, each in zip(tags, values, strict=True)]
        args, kwargs = (
            [each for tag, each in known if not tag],
            {tag.replace(".", "_"): each for tag, each in known if tag},
        )
    pieces = (columns.take_rows(data, groups.rows(at)) for at in range(groups.count))
    labels = [(name, cells) for (name, _), cells in zip(keys, groups.keys, strict=True)]
    return labels, [piece if fun is None else fun(piece, *args, **kwargs) for piece in pieces]


@r_function("plyr::ddply", gives="table", dotted=True)
def ddply(
    data: pd.DataFrame,
    variables: FormulaText,
    fun: Callback = None,
    *values: Masked,
    tags: list[str],
    drop: bool = True,
) -> pd.DataFrame:
    return _labelled(*_applied(data, variables, fun, values, tags, drop)) if len(data) else data


@r_function("plyr::dlply", gives="list", dotted=True)
def dlply(
    data: pd.DataFrame,
    variables: FormulaText,
    fun: Callback = None,
    *values: Masked,
    tags: list[str],
    drop: bool = True,
) -> Any:
    keys, results = _applied(data, variables, fun, values, tags, drop)
    labels = zip(*(naming.texts_of(columns.series_of(cells)) for _, cells in keys), strict=True)
    named = objects.make_list(results, [".".join(each) for each in labels])
    return named if fun is None else _Pieces(named, keys)


class _Pieces(dict[str, Any]):
    """The value of `dlply`, whose `labels` become columns again in `ldply`."""

    def __init__(self, members: Any, labels: list[tuple[str, Cells]]) -> None:
        super().__init__(members)
        self.labels = labels


@r_function("plyr::ldply", gives="table", dotted=True)
def ldply(data: Any, fun: Callback = None, *args: Any, id: Any = objects.NA, **kwargs: Any) -> pd.DataFrame:
    members, names = opened(data), objects.names_of(data)
    results = [members.element(at) for at in range(len(members))]
    results = results if fun is None else [fun(each, *args, **kwargs) for each in results]
    if isinstance(data, _Pieces):
        return _labelled(data.labels, results)
    if names is None or id is None:
        return _labelled([], results)
    labels = replace(Labels.of(names), kind="text" if id is objects.NA else "factor")
    return _labelled([(".id" if id is objects.NA else id, columns.cells_of(labels))], results)


@r_function("plyr::join", gives="table")
def join(
    x: pd.DataFrame, y: pd.DataFrame, by: Any = None, type: str = "left", match: str = "all"
) -> pd.DataFrame:
    if type not in ("left", "right", "inner", "full") or match not in ("all", "first"):
        raise ValueError("'type' must be left, right, inner or full, and 'match' must be all or first")
    names = [name for name in x.columns if name in y.columns] if by is None else naming.texts_of(by)
    left, right = ([cells for _, cells in _variables(each, names)] for each in (x, y))
    matches, multiple = matching.match_keys(left, right), "all" if match == "all" else "first"
    x_rest, y_rest = (each.loc[:, ~each.columns.isin(names)] for each in (x, y))
    if type == "inner" and match == "first" and matches.counts.max(initial=0) > 1:
        raise ValueError("an inner join with match = 'first' cannot take keys that are repeated in 'y'")
    if type == "right":
        y_rows, x_rows = matches.swapped().pairs(True, multiple)  # type: ignore[arg-type]
        parts = [(y[names], y_rows), (x_rest, x_rows), (y_rest, y_rows)]
    else:
        x_rows, y_rows = matches.pairs(type != "inner", multiple)  # type: ignore[arg-type]
        parts = [(x, x_rows), (y_rest, y_rows)]
    cells = [columns.take_cells(each, rows) for part, rows in parts for each in columns.columns_of(part)]
    table = columns.make_table(cells, [name for part, _ in parts for name in part.columns])
    if type != "full":
        return table
    if not table.columns.is_unique:
        raise Unsupported("plyr's full join of tables that share a column which is no key. Rename it first.")
    return _filled([table, columns.take_rows(y, np.flatnonzero(matches.right_counts == 0))])
