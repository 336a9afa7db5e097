"""`melt`, of reshape2 and of data.table."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from workbench.runtime import objects
from workbench.runtime.catalogue import offered
from workbench.runtime.errors import Unsupported, warn
from workbench.runtime.frames import building, columns, naming, places
from workbench.runtime.frames.columns import Cells
from workbench.runtime.registry import r_function
from workbench.runtime.session import session
from workbench.runtime.tidy import selection
from workbench.runtime.values import Labels
from workbench.runtime.vectors import combining
from workbench.runtime.vectors.cells import NO_NAME, opened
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
        parts = [
            columns.cells_of(combining.unclassed(columns.vector_from(columns.factor_as_text(each))))
            for each in parts
        ]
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
        warn_of_redirection("melt")
        return melt(
            data, id_vars, measure_vars, variable_name, na_rm=na_rm, value_name=naming.texts_of(value_name)[0]
        )
    given = objects.items_of(measure_vars) if objects.is_list(measure_vars) else [measure_vars]
    sets = None if measure_vars is None else [_places(data, each) for each in given]
    ids, measured = _sides(
        data,
        id_vars,
        None if sets is None else [at for each in sets for at in each],
        ("text", "factor", "moment", "list"),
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
                columns.cells_of(combining.unclassed(columns.vector_from(columns.factor_as_text(each))))
                for each in parts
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


def warn_of_redirection(name: str) -> None:
    if session.at_least("data.table", 1, 16):
        raise ValueError(f"data.table's {name}() takes only a data.table. Use setDT(), or reshape2::{name}()")
    warn(f"The {name} generic in data.table will attempt to redirect to the relevant reshape2 method")
