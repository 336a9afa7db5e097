"""`melt` and `dcast`, of reshape2 and of data.table."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from workbench.core.arrays import Ints
from workbench.runtime import objects
from workbench.runtime.catalogue import offered
from workbench.runtime.errors import Unsupported, warn
from workbench.runtime.frames import building, columns, grouping, naming, places
from workbench.runtime.frames.columns import Cells
from workbench.runtime.registry import r_function
from workbench.runtime.roles import Callback, FormulaText
from workbench.runtime.session import session
from workbench.runtime.tidy import selection
from workbench.runtime.values import Labels
from workbench.runtime.vectors import combining
from workbench.runtime.vectors.cells import NO_NAME, opened, shaped
from workbench.runtime.vectors.cells import Cells as Array

Named = list[tuple[str, Cells]]


def _places(table: pd.DataFrame, chosen: Any) -> list[int]:
    if isinstance(chosen, selection.Selector):
        return selection.places_in(table, chosen)
    return places.columns_to_take(table, chosen).tolist()


def _molten(
    ids: Named, variable: str, labels: Labels, values: Named, na_rm: bool, r_class: Any
) -> pd.DataFrame:
    """The `values` are already end to end, with a stretch for each of the `labels`."""
    length = len(values[0][1]) // len(labels) if len(labels) else 0
    rows, owners = building.grid([length, len(labels)])
    named = [
        *((name, cells.take(rows)) for name, cells in ids),
        (variable, columns.cells_of(labels.take(owners))),
        *values,
    ]
    table = columns.make_table([cells for _, cells in named], [name for name, _ in named], r_class)
    if not na_rm:
        return table
    kept = np.flatnonzero(~np.any([columns.missing_cells(cells) for _, cells in values], axis=0))
    return columns.take_rows(table, kept, pd.Index(kept) if r_class == "data.frame" else None)


def _sides(
    table: pd.DataFrame, id_vars: Any, measured: list[int] | None, id_kinds: Sequence[str]
) -> tuple[list[int], list[int]]:
    everything = range(table.shape[1])
    if id_vars is not None:
        ids = _places(table, id_vars)
    elif measured is not None:
        ids = [at for at in everything if at not in measured]
    else:
        ids = [at for at, cells in enumerate(columns.columns_of(table)) if columns.kind_of(cells) in id_kinds]
    return ids, [at for at in everything if at not in ids] if measured is None else measured


@r_function("reshape2::melt", gives="table")
def melt(
    data: Any,
    id_vars: Any = None,
    measure_vars: Any = None,
    variable_name: str = "variable",
    *,
    id: Any = None,
    na_rm: bool = False,
    value_name: str = "value",
    varnames: Any = None,
    as_is: bool = False,
) -> pd.DataFrame:
    if objects.is_list(data):
        raise Unsupported("melt() of a list. Bind its members into a table first.")
    if not objects.is_frame(data):
        return _molten_array(
            opened(data), id_vars if varnames is None else varnames, na_rm, as_is, value_name
        )
    given = None if measure_vars is None else _places(data, measure_vars)
    ids, measured = _sides(data, id if id_vars is None else id_vars, given, ("text", "factor", "logical"))
    cells, names = columns.columns_of(data), list(data.columns)
    if not measured:
        return building.as_frame(data.take(ids, axis=1))
    parts = [cells[at] for at in measured]
    classes = {(columns.kind_of(each), *getattr(each, "categories", ())) for each in parts}
    if len(classes) > 1 and any(kind in ("factor", "moment", "span") for kind, *_ in classes):
        warn("attributes are not identical across measure variables; they will be dropped")
        parts = [columns.cells_of(combining.unclassed(columns.vector_from(columns.factor_as_text(each)))) for each in parts]
    values = [(value_name, columns.stacked([columns.factor_as_text(each) for each in parts], "data.table"))]
    labels = replace(Labels.of([names[at] for at in measured]), kind="factor")
    return _molten([(names[at], cells[at]) for at in ids], variable_name, labels, values, na_rm, "data.frame")


def _molten_array(array: Array, titles: Any, na_rm: bool, as_is: bool, value_name: str) -> pd.DataFrame:
    if not array.dim:
        table = building.as_frame(array.closed(), value_name)
        return table[~columns.missing_cells(array.store)] if na_rm else table
    keys = []
    for side, size, chosen in zip(array.dimnames, array.dim, building.grid(array.dim), strict=True):
        labels: Cells = np.arange(1, size + 1)
        if side is not None:
            text = Labels.of([None if each == NO_NAME else each for each in side])
            labels = columns.cells_of(
                text
                if as_is
                else offered("type_convert")(columns.series_of(columns.cells_of(text)), as_is=True)
            )
            is_text = columns.kind_of(labels) == "text" and not as_is
            labels = columns.cells_of(replace(text, kind="factor")) if is_text else labels
        keys.append(labels.take(chosen))
    own = naming.texts_of(titles) if titles is not None else array.ways or [""] * len(keys)
    table = columns.make_table(
        [*keys, columns.cells_of(array.series())],
        [*(title or f"Var{at}" for at, title in enumerate(own, 1)), value_name],
    )
    return table[~columns.missing_cells(array.store)] if na_rm else table


@r_function("data.table::patterns")
def patterns(*expressions: Any, tags: list[str]) -> Any:
    texts = naming.texts_of(list(expressions))
    chosen = [offered("matches")(text, ignore_case=False) for text in texts]
    return objects.make_list(chosen, tags if len(tags) == len(texts) else None)


@r_function("data.table::melt", "data.table::melt.data.table", gives="table", python="data_table.melt")
def melt_table(
    data: Any,
    id_vars: Any = None,
    measure_vars: Any = None,
    variable_name: str = "variable",
    value_name: Any = "value",
    *,
    id: Any = None,
    measure: Any = None,
    na_rm: bool = False,
    variable_factor: bool = True,
    value_factor: bool = False,
) -> pd.DataFrame:
    id_vars, measure_vars = (
        id if id_vars is None else id_vars,
        measure if measure_vars is None else measure_vars,
    )
    if not objects.is_frame(data) or objects.class_of(data) != "data.table":
        _warn_of_redirection("melt")
        return melt(
            data, id_vars, measure_vars, variable_name, na_rm=na_rm, value_name=naming.texts_of(value_name)[0]
        )
    given = objects.items_of(measure_vars) if objects.is_list(measure_vars) else [measure_vars]
    sets = None if measure_vars is None else [_places(data, each) for each in given]
    ids, measured = _sides(
        data, id_vars, sets and [at for each in sets for at in each], ("text", "factor", "moment", "list")
    )
    if id_vars is None and sets is None:
        warn("id.vars and measure.vars are internally guessed when both are 'NULL'")
    sets, cells, names = sets or [measured], columns.columns_of(data), list(data.columns)
    if not measured:
        return data.take(ids, axis=1)
    titles = objects.names_of(measure_vars) if isinstance(measure_vars, dict) else None
    titles = titles or naming.texts_of(value_name)
    titles = [f"{titles[0]}{at + 1}" for at in range(len(sets))] if len(titles) == 1 < len(sets) else titles
    longest, values = max(map(len, sets)), []
    for title, chosen in zip(titles, sets, strict=True):
        parts = [cells[at] for at in chosen]
        if len({columns.kind_of(part) for part in parts}) > 1:
            warn("'measure.vars' are not all of the same type")
            parts = [
                columns.cells_of(combining.unclassed(columns.vector_from(columns.factor_as_text(each)))) for each in parts
            ]
        parts = parts if value_factor else list(map(columns.factor_as_text, parts))
        whole = columns.stacked([*parts, len(data) * (longest - len(parts))], "data.table")
        values.append(
            (
                title,
                building.in_own_order(whole) if value_factor and columns.kind_of(whole) == "text" else whole,
            )
        )
    texts = [names[at] for at in sets[0]] if len(sets) == 1 else [str(at + 1) for at in range(longest)]
    labels = replace(Labels.of(texts), kind="factor" if variable_factor else "text")
    return _molten([(names[at], cells[at]) for at in ids], variable_name, labels, values, na_rm, "data.table")


def _warn_of_redirection(name: str) -> None:
    if session.at_least("R", 4, 4):
        raise ValueError(f"data.table's {name}() takes only a data.table. Use setDT(), or reshape2::{name}()")
    warn(f"The {name} generic in data.table will attempt to redirect to the relevant reshape2 method")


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
    singles = [grouping.group_rows([key], drop=False, **options) for key in keys]
    ids, count = grouping.combined([(each.ids, each.count) for each in singles])
    chosen = building.grid([each.count for each in singles[::-1]])[::-1]
    return grouping.Groups(
        ids, count, [each.keys[0].take(at) for each, at in zip(singles, chosen, strict=True)]
    )


def _labels(side: grouping.Groups, sep: str) -> list[str]:
    parts = [naming.texts_of(columns.series_of(key)) for key in side.keys]
    return [sep.join(each) for each in zip(*parts, strict=True)] if parts else ["."]


def _cast(values: Cells, ids: Ints, size: int, function: Callable[[Any], Any] | None, fill: Any, *, is_table: bool = False) -> Cells:
    """A value for each of so many cells, given the cell of each row. reshape2 fills in NA too."""
    if function is None:
        found, sources = values, grouping.first_rows(ids, size)
    else:
        groups = grouping.Groups(*grouping.compressed(ids, size))
        results = [function(columns.series_of(piece)) for piece in groups.pieces(values)]
        if any(combining.length(each) != 1 for each in results):
            raise ValueError("'fun.aggregate' must give a single value for each cell")
        found, sources = (
            columns.stacked_values(results, "data.table"),
            grouping.first_rows(ids.take(groups.first), size),
        )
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
        _side([columns.cells_of(table[name]) for name in side], len(table), each, is_table=is_table)
        for side, each in zip(names, drops, strict=True)
    ]
    return names, sides, *grouping.combined([(side.ids, side.count) for side in sides[::-1]])


def _by_default(function: Any, ids: Ints, args: Sequence[Any], kwargs: dict[str, Any]) -> Any:
    """Where cells have several rows and there is no function, R counts them."""
    if function is None:
        return offered("length") if len(pd.unique(ids)) < len(ids) else None
    return lambda piece: function(piece, *args, **kwargs)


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
    if len(value) != 1 or formula.count("~") != 1:
        raise ValueError("it takes one 'value.var', and a formula with two sides")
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
        _warn_of_redirection("dcast")
        return cast_to_frame(
            data, formula, fun_aggregate, *args, fill=fill, drop=drop, value_var=value_var, **kwargs
        )
    _refuse_margins(kwargs)
    if formula.count("~") != 1 or not len(data):
        raise ValueError("it needs a table with rows, and a formula with two sides")
    values = _guessed(data, value_var)
    names, (rows, across), ids, size = _crossed(data, formula, values, drop, is_table=True)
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
            if function is None and work is not None and session.at_least("R", 4, 4):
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
