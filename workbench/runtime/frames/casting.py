"""`dcast` and `acast`, of reshape2 and of data.table."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from workbench.core.arrays import Ints
from workbench.runtime import objects
from workbench.runtime.catalogue import offered
from workbench.runtime.errors import Unsupported, warn
from workbench.runtime.frames import building, columns, grouping, naming, places
from workbench.runtime.frames.applying import Applied
from workbench.runtime.frames.columns import Cells
from workbench.runtime.frames.melting import warn_of_redirection
from workbench.runtime.registry import r_function
from workbench.runtime.roles import Callback, FormulaText
from workbench.runtime.session import session
from workbench.runtime.vectors import combining
from workbench.runtime.vectors.cells import Cells as Array
from workbench.runtime.vectors.cells import shaped


def _formula_sides(formula: str, table: pd.DataFrame, values: Sequence[str]) -> list[list[str]]:
    sides = [
        [term.strip().strip("`") for term in re.split(r"\+(?=(?:[^`]*`[^`]*`)*[^`]*$)", side)]
        for side in formula.split("~")
    ]
    named = {name for side in sides for name in side}
    if strangers := named - {".", "...", *table.columns}:
        if any(not re.fullmatch(r"[\w.]+", each) for each in strangers):
            raise Unsupported(
                "The formula of a cast can only list columns. Make a column of the expression first."
            )
        raise ValueError(f"the table has no column '{min(strangers)}'")
    others = [name for name in table.columns if name not in named and name not in values]
    return [
        [name for term in side for name in (others if term == "..." else [term]) if name != "."]
        for side in sides
    ]


def _side(keys: list[Cells], length: int, drop: bool, *, is_table: bool) -> grouping.Groups:
    """The rows or the columns of a cast. Without `drop`, there is one for every combination."""
    options: dict[str, Any] = {"na_last": False, "collation": "C"} if is_table else {}
    if drop or not keys:
        return grouping.group_rows(keys, length, **options)
    singles = [
        _by_level(key)
        if is_table and isinstance(key, pd.Categorical)
        else grouping.group_rows([key], drop=False, **options)
        for key in keys
    ]
    ids, count = grouping.combined([(each.ids, each.count) for each in singles])
    ids = np.where(np.any([each.ids < 0 for each in singles], axis=0), -1, ids)
    chosen = building.grid([each.count for each in singles[::-1]])[::-1]
    return grouping.Groups(
        ids, count, [each.keys[0].take(at) for each, at in zip(singles, chosen, strict=True)]
    )


def _by_level(key: Cells) -> grouping.Groups:
    """data.table lists a factor's levels, and so leaves out the rows that have none."""
    every = pd.Categorical.from_codes(np.arange(len(key.categories)), dtype=key.dtype)
    return grouping.Groups(key.codes.astype(np.int64), len(every), [every])


def _labels(side: grouping.Groups, sep: str) -> list[str]:
    parts = [naming.texts_of(columns.series_of(key)) for key in side.keys]
    return [sep.join(each) for each in zip(*parts, strict=True)] if parts else ["."]


def _cast(
    values: Cells,
    ids: Ints,
    size: int,
    function: Applied | None,
    fill: Any,
    *,
    is_table: bool = False,
) -> Cells:
    """A value for each of so many cells, given the cell of each row. reshape2 fills in NA too."""
    if function is None:
        found, sources = values, grouping.first_rows(ids, size)
    else:
        groups = grouping.Groups(*grouping.compressed(ids, size))
        sources, found = grouping.first_rows(ids.take(groups.first), size), function.summaries(values, groups)
        if found is None:
            results = [function(columns.series_of(piece)) for piece in groups.pieces(values)]
            if any(combining.length(each) != 1 for each in results):
                raise ValueError("'fun.aggregate' must give a single value for each cell")
            found = columns.stacked_values(results, "data.table")
        if fill is None and (sources < 0).any():
            fill = function(columns.series_of(values[:0]))
    if function is None and not is_table:
        sources = np.where(np.append(columns.missing_cells(found), True).take(sources), -1, sources)
    if fill is None or sources.min(initial=0) >= 0:
        return columns.take_cells(found, sources)
    filling = columns.cells_of(fill)
    if (
        columns.kind_of(found) == "integer"
        and columns.kind_of(filling) == "double"
        and float(filling[0]).is_integer()
    ):
        filling = filling.astype(np.int64)
    return columns.take_cells(
        columns.stacked([found, filling], "data.table"), np.where(sources < 0, len(found), sources)
    )


def _guessed(table: pd.DataFrame, value_var: Any) -> list[str]:
    if value_var is None:
        return [next((name for name in ("value", "(all)") if name in table.columns), table.columns[-1])]
    return list(table.columns[places.columns_to_take(table, naming.texts_of(value_var))])


def _crossed(
    table: pd.DataFrame, formula: str, values: list[str], drop: Any, *, is_table: bool
) -> tuple[list[list[str]], list[grouping.Groups], Ints, int]:
    names = _formula_sides(formula, table, values)
    drops = np.resize(places.true_cells(drop), len(names))
    sides = [
        _side([columns.cells_of(table[name]) for name in side], len(table), bool(each), is_table=is_table)
        for side, each in zip(names, drops, strict=True)
    ]
    return names, sides, *grouping.combined([(side.ids, side.count) for side in sides[::-1]])


def _by_default(function: Any, ids: Ints, args: Sequence[Any], kwargs: dict[str, Any]) -> Any:
    """Where cells have several rows and there is no function, R counts them."""
    if function is None:
        return Applied(offered("length")) if len(pd.unique(ids)) < len(ids) else None
    return Applied(function, tuple(args), kwargs)


def _refuse_margins(options: dict[str, Any]) -> None:
    for name in ("margins", "subset"):
        if options.pop(name, None) not in (None, False):
            raise Unsupported(f"A cast cannot take '{name}'.")


@r_function("reshape2::acast")
def cast_to_array(
    data: pd.DataFrame,
    formula: FormulaText,
    fun_aggregate: Callback = None,
    *args: Any,
    fill: Any = None,
    drop: bool = True,
    value_var: Any = None,
    **kwargs: Any,
) -> Any:
    _refuse_margins(kwargs)
    value = _guessed(data, value_var)[:1]
    _, sides, ids, size = _crossed(data, formula, value, drop, is_table=False)
    cells = _cast(
        columns.factor_as_text(columns.cells_of(data[value[0]])),
        ids,
        size,
        _by_default(fun_aggregate, ids, args, kwargs),
        fill,
    )
    return shaped(
        Array(cells), [side.count for side in sides], [_labels(side, "_") for side in sides]
    ).closed()


def _wide(
    names: list[str], rows: grouping.Groups, casts: Sequence[tuple[list[str], Cells]], r_class: Any
) -> pd.DataFrame:
    keys = rows.keys or [columns.cells_of(".")]
    parts = [
        cells[at * rows.count : (at + 1) * rows.count] for labels, cells in casts for at in range(len(labels))
    ]
    titles = [*(names or ["."]), *(label for labels, _ in casts for label in labels)]
    unnamed = iter(range(1, len(titles) + 1))
    titles = [
        title or (f"Var.{at}" if r_class == "data.frame" else f"V{next(unnamed)}")
        for at, title in enumerate(titles, 1)
    ]
    return columns.make_table([*keys, *parts], titles, r_class)


@r_function("reshape2::dcast", gives="table")
def cast_to_frame(
    data: pd.DataFrame,
    formula: FormulaText,
    fun_aggregate: Callback = None,
    *args: Any,
    fill: Any = None,
    drop: bool = True,
    value_var: Any = None,
    **kwargs: Any,
) -> pd.DataFrame:
    _refuse_margins(kwargs)
    value = _guessed(data, value_var)
    if len(value) != 1 or formula.count("~") != 1 or not len(data):
        raise ValueError("it takes a table with rows, one 'value.var', and a formula with two sides")
    names, (rows, across), ids, size = _crossed(data, formula, value, drop, is_table=False)
    cells = _cast(
        columns.factor_as_text(columns.cells_of(data[value[0]])),
        ids,
        size,
        _by_default(fun_aggregate, ids, args, kwargs),
        fill,
    )
    return _wide(names[0], rows, [(_labels(across, "_"), cells)], "data.frame")


@r_function("data.table::dcast", "data.table::dcast.data.table", gives="table", python="data_table.dcast")
def cast_table(
    data: pd.DataFrame,
    formula: FormulaText,
    fun_aggregate: Callback = None,
    *args: Any,
    sep: str = "_",
    fill: Any = None,
    drop: Any = True,
    value_var: Any = None,
    **kwargs: Any,
) -> pd.DataFrame:
    if objects.class_of(data) != "data.table":
        warn_of_redirection("dcast")
        return cast_to_frame(
            data, formula, fun_aggregate, *args, fill=fill, drop=drop, value_var=value_var, **kwargs
        )
    _refuse_margins(kwargs)
    if formula.count("~") != 1 or not (len(data) or session.at_least("data.table", 1, 15)):
        raise ValueError("it needs a table with rows, and a formula with two sides")
    values = _guessed(data, value_var)
    names, (rows, across), ids, size = _crossed(data, formula, values, drop, is_table=True)
    is_listed = (rows.ids >= 0) & (across.ids >= 0)
    data, ids = data[is_listed], ids[is_listed]
    functions = objects.items_of(fun_aggregate) if objects.is_list(fun_aggregate) else [fun_aggregate]
    tags = objects.names_of(fun_aggregate) or [""] * len(functions)
    is_paired = objects.is_list(value_var) and len(value_var) == len(functions)
    own = (
        [naming.texts_of(each) for each in objects.items_of(value_var)]
        if is_paired
        else [values] * len(functions)
    )
    casts = []
    for tag, function, some in zip(tags, functions, own, strict=True):
        for value in some:
            work = _by_default(function, ids, args, kwargs)
            if function is None and work is not None and session.at_least("data.table", 1, 16):
                warn("'fun.aggregate' is NULL, but found duplicate row/column combinations")
            cells = _cast(columns.cells_of(data[value]), ids, size, work, fill, is_table=True)
            name = tag or getattr(function, "__name__", "").replace("<lambda>", "function")
            prefix = [value, name] if len(functions) > 1 else [value] if len(some) > 1 else []
            labels = _labels(across, sep) if names[1] or not prefix else [""]
            casts.append(
                (
                    [sep.join([*prefix, label] if names[1] or not prefix else prefix) for label in labels],
                    cells,
                )
            )
    table = _wide(names[0], rows, casts, "data.table")
    return objects.marked(table, "data.table", key=names[0] or ["."])
