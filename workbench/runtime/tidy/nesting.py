"""tidyr's list columns: a table or a vector in each cell."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from workbench.core.arrays import Ints
from workbench.runtime import objects
from workbench.runtime.errors import Unsupported
from workbench.runtime.frames import columns, matching
from workbench.runtime.frames.columns import Cells
from workbench.runtime.registry import r_function
from workbench.runtime.roles import Key, Selection
from workbench.runtime.tidy import selection, summarising, tables
from workbench.runtime.tidy.binding import stacked_tables
from workbench.runtime.tidy.masks import Scope
from workbench.runtime.tidy.tibbles import simplified


@r_function("tidyr::nest", gives="table", dotted=True)
def nest(
    data: pd.DataFrame, *nested: Selection, tags: list[str], by: Selection = None, key: str = "data"
) -> pd.DataFrame:
    if by is not None and objects.groups_of(tables.checked(data)):
        raise ValueError("a table that already has groups cannot be given '.by'")
    inner = {tag: selection.names_in(data, each) for tag, each in zip(tags, nested, strict=True) if tag}
    if unnamed := [each for tag, each in zip(tags, nested, strict=True) if not tag]:
        inner[key] = selection.names_in(data, unnamed)
    outer = None if by is None else selection.names_in(data, by)
    if not inner:
        kept = objects.groups_of(data) if outer is None else outer
        inner[key] = [name for name in data.columns if name not in kept]
    if outer is None:
        outer = [name for name in data.columns if not any(name in some for some in inner.values())]
    selection.check_unique([*outer, *inner])
    scope = Scope(tables.plain(data), outer)
    made = {name: columns.list_cells(summarising.pieces_of(scope, some)) for name, some in inner.items()}
    return tables.reshaped(columns.table_from(scope.key_cells() | made), data, as_tibble=True)


@r_function("dplyr::group_nest", gives="table", dotted=True, labels="all")
def group_nest(tbl: pd.DataFrame, *keys: Key, tags: list[str], key: str = "data") -> pd.DataFrame:
    grouped = summarising.group_by(tbl, *keys, tags=tags) if keys else tbl
    table = summarising.group_keys(grouped)
    table[key] = columns.series_of(columns.list_cells(summarising.group_split(grouped, tags=[], keep=False)))
    return table


@r_function("dplyr::nest_by", gives="table", dotted=True, labels="all")
def nest_by(data: pd.DataFrame, *keys: Key, tags: list[str], key: str = "data") -> pd.DataFrame:
    table = group_nest(data, *keys, tags=tags, key=key)
    return summarising.rowwise(table, list(table.columns[:-1]))


def _opened(name: str, cells: Cells, sep: str | None) -> tuple[dict[str, Cells], Ints]:
    """A list column's members end to end, and the size of each."""
    if not tables.is_list_column(cells):
        return {name: cells}, np.ones(len(cells), np.int64)
    members = [each for each in cells if each is not None]
    are_tables = [objects.is_frame(each) for each in members]
    if any(are_tables) and not all(are_tables):
        raise ValueError(f"the column '{name}' mixes data frames with vectors")
    parts = members if any(are_tables) else [tables.column_cells(each) for each in members]
    sizes = np.zeros(len(cells), np.int64)
    sizes[[each is not None for each in cells]] = [len(part) for part in parts]
    if not any(are_tables):
        return {name: columns.stacked(parts, "vctrs")}, sizes
    return {
        inner if sep is None else f"{name}{sep}{inner}": x for inner, x in stacked_tables(parts).items()
    }, sizes


def _in_place_of(
    data: pd.DataFrame, rows: Ints, made: dict[str, dict[str, Cells]], repair: str
) -> pd.DataFrame:
    parts = [
        made[name] if name in made else {name: each.take(rows)}
        for name, each in tables.cells_by_name(data).items()
    ]
    names = tables.repaired([name for part in parts for name in part], repair)
    cells = [each for part in parts for each in part.values()]
    return columns.make_table(cells, names, index=pd.RangeIndex(len(rows)))


@r_function("tidyr::unnest", gives="table")
def unnest(
    data: pd.DataFrame,
    *cols: Selection,
    tags: list[str],
    keep_empty: bool = False,
    names_sep: str | None = None,
    names_repair: str = "check_unique",
) -> pd.DataFrame:
    if set(tags) - {"", "cols"}:
        raise ValueError("it takes the columns to open. Make new ones with mutate() first")
    cells = tables.cells_by_name(data)
    names = selection.names_in(data, cols) if cols else [x for x in cells if tables.is_list_column(cells[x])]
    opened = {name: _opened(name, cells[name], names_sep) for name in names}
    sizes = np.ones(len(data), np.int64)
    for _, own in opened.values():
        sizes = np.where(sizes == 1, np.maximum(own, int(keep_empty)), sizes)
    rows, places = matching.runs(np.zeros(len(data), np.int64), sizes)
    made = {}
    for name, (parts, own) in opened.items():
        if ((own != sizes) & (own != 1) & ((own > 0) | (not keep_empty))).any():
            raise ValueError("the columns' members differ in length")
        inside = (np.cumsum(own) - own).take(rows) + places * (own > 1).take(rows)
        made[name] = tables.taken(parts, np.where(own.take(rows) > 0, inside, -1))
    table = _in_place_of(data, rows, made, names_repair)
    return tables.grouped(table, objects.groups_of(data), tables.keeps_empty(data))


@r_function("tidyr::unnest_longer", gives="table")
def unnest_longer(data: pd.DataFrame, col: Selection, *, keep_empty: bool = False) -> pd.DataFrame:
    for cells in tables.cells_by_name(data, selection.names_in(data, col)).values():
        if any(objects.is_list(each) or objects.names_of(each) for each in cells):
            raise Unsupported("unnest_longer() can open only vectors that have no names.")
    return unnest(data, col, tags=[""], keep_empty=keep_empty)


def _fields(value: Any, stem: str, sep: str | None) -> dict[str, Any]:
    members: Sequence[Any] = (
        objects.items_of(value)
        if objects.is_list(value) or objects.is_frame(value)
        else [
            tables.vector_like(columns.cells_of(value)[at : at + 1])
            for at in range(len(columns.cells_of(value)))
        ]
    )
    names = objects.names_of(value) or [""] * len(members)
    if sep is None and not all(names):
        raise ValueError(f"the members of '{stem}' have no names, so it needs 'names_sep'")
    names = names if sep is None else [f"{stem}{sep}{name or at}" for at, name in enumerate(names, 1)]
    return dict(zip(names, members, strict=True))


@r_function("tidyr::unnest_wider", gives="table")
def unnest_wider(
    data: pd.DataFrame, col: Selection, names_sep: str | None = None, *, names_repair: str = "check_unique"
) -> pd.DataFrame:
    made = {}
    for name, cells in tables.cells_by_name(data, selection.names_in(data, col)).items():
        records = [_fields(each, name, names_sep) for each in cells]
        made[name] = {
            field: simplified(
                [objects.NA if record.get(field) is None else record[field] for record in records]
            )
            for field in dict.fromkeys(field for record in records for field in record)
        }
    return tables.reshaped(_in_place_of(data, np.arange(len(data)), made, names_repair), data, as_tibble=True)
