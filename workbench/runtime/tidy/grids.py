"""tidyr's combinations of values, and its verbs for missing values and missing rows."""

from collections.abc import Sequence
from math import prod
from typing import Any

import numpy as np
import pandas as pd

from workbench.core.arrays import Bools, Floats, Ints
from workbench.runtime import coercion, objects
from workbench.runtime.frames import columns, grouping, matching
from workbench.runtime.frames.columns import Cells
from workbench.runtime.registry import Whole, r_function
from workbench.runtime.roles import Masked, Selection
from workbench.runtime.tidy import joins, selection, summarising, tables
from workbench.runtime.tidy.binding import stacked_tables
from workbench.runtime.tidy.conditions import cast_like, first_that_holds
from workbench.runtime.tidy.masks import Scope, bare_column
from workbench.runtime.tidy.row_verbs import first_of_each
from workbench.runtime.tidy.tibbles import table_of_list
from workbench.runtime.values import Numbers

Part = dict[str, Cells]


def _parts(values: Sequence[Any], tags: Sequence[str]) -> list[Part]:
    return [
        tables.cells_by_name(value)
        if objects.is_frame(value) and (not tag or isinstance(tag, objects.Label))
        else {str(tag): tables.column_cells(value)}
        for tag, value in zip(tags, values, strict=True)
        if value is not None
    ]


def _size(part: Part) -> int:
    return len(next(iter(part.values())))


def grid_of(parts: Sequence[Part], slowest_first: bool = True) -> pd.DataFrame:
    """Every combination of one row from each part."""
    sizes = [_size(part) for part in parts]
    places = (
        np.unravel_index(np.arange(prod(sizes)), sizes, "C" if slowest_first else "F")
        if parts and all(sizes)
        else None
    )
    made = [
        tables.taken(part, np.zeros(0, np.int64) if places is None else places[at])
        for at, part in enumerate(parts)
    ]
    names = tables.repaired([name for part in made for name in part], "check_unique")
    cells = [each for part in made for each in part.values()]
    return columns.make_table(cells, names, "tibble", pd.RangeIndex(prod(sizes)))


def sorted_values(part: Part, every_level: bool = True) -> Part:
    """The different rows in order. A factor on its own has all its levels, used or not."""
    name, cells = next(iter(part.items()))
    if every_level and len(part) == 1 and isinstance(cells, pd.Categorical):
        codes = [*range(len(cells.categories)), *([-1] if cells.isna().any() else [])]
        return {name: pd.Categorical.from_codes(codes, dtype=cells.dtype)}
    distinct = tables.taken(part, first_of_each(list(part.values())))
    keys = [each for each in distinct.values() if not tables.is_list_column(each)]
    return tables.taken(distinct, grouping.ordering(keys)) if keys else distinct


@r_function("tidyr::expand_grid", gives="table", dotted=True, labels="all", python="tidyr.expand_grid")
def combinations(*values: Any, tags: list[str], vary: str = "slowest") -> pd.DataFrame:
    return grid_of(_parts(values, tags), tables.one_of(vary, ".vary", "slowest", "fastest") == "slowest")


@r_function("tidyr::crossing", gives="table", labels="all")
def crossing(*values: Any, tags: list[str]) -> pd.DataFrame:
    are_vectors = [not objects.is_frame(value) for value in values if value is not None]
    return grid_of(list(map(sorted_values, _parts(values, tags), are_vectors)))


@r_function("tidyr::nesting", gives="table", labels="all")
def nesting(*values: Any, tags: list[str]) -> pd.DataFrame:
    return columns.table_from(
        sorted_values(tables.cells_by_name(table_of_list(values, tags)), False), "tibble"
    )


@r_function("tidyr::full_seq")
def full_sequence(x: Whole, period: float, tol: float = 1e-6) -> Numbers:
    numbers = coercion.as_numbers(x)
    if numbers.missing.any() or not len(numbers):
        raise ValueError("it needs values, with none missing")
    steps = (numbers.values - numbers.values.min()) / period
    if (np.abs(steps - np.round(steps)) * period > tol).any():
        raise ValueError("the values are not a regular sequence")
    values = numbers.values.min() + np.arange(np.round(steps.max()) + 1) * period
    return Numbers(values, "double" if numbers.kind == "integer" else numbers.kind)


def _group_by_group(data: pd.DataFrame, work: Any) -> pd.DataFrame:
    scope = Scope(data, grouped=not tables.is_rowwise(data))
    if not scope.keys:
        return tables.grouped(work(data), [])
    pieces = summarising.pieces_of(scope, [name for name in data.columns if name not in scope.keys])
    parts = [work(piece) for piece in pieces]
    owners = np.repeat(np.arange(len(parts)), [len(part) for part in parts])
    cells = tables.taken(scope.key_cells(), owners) | stacked_tables(parts)
    return tables.like(columns.table_from(cells), data) if parts else data


def _expanded(data: pd.DataFrame, expressions: Sequence[Masked], tags: list[str]) -> pd.DataFrame:
    mask = next(Scope(data, grouped=False).masks())
    return crossing(*(each(mask) if callable(each) else each for each in expressions), tags=tags)


@r_function("tidyr::expand", gives="table", labels="all")
def expand(data: pd.DataFrame, *values: Masked, tags: list[str]) -> pd.DataFrame:
    return _group_by_group(data, lambda piece: _expanded(piece, values, tags))


@r_function("tidyr::complete", gives="table", labels="all")
def complete(
    data: pd.DataFrame, *values: Masked, tags: list[str], fill: Any = None, explicit: bool = True
) -> pd.DataFrame:
    def completed(piece: pd.DataFrame) -> pd.DataFrame:
        grid = _expanded(piece, values, tags)
        if not grid.shape[1]:
            return _replaced(piece, fill or {}, None if explicit else np.zeros(len(piece), dtype=bool))
        table, rows = joins.full_join_with_rows(grid, piece, list(grid.columns))
        return _replaced(table, fill or {}, None if explicit else rows < 0)

    return _group_by_group(data, completed)


def _filled(cells: Cells, value: Any, among: Bools | None = None) -> Cells:
    is_missing = columns.missing_cells(cells) & (True if among is None else among)
    if len(tables.column_cells(value)) != 1:
        raise ValueError("a replacement must be one value")
    return (
        first_that_holds([is_missing], [cast_like(value, cells)], cells, len(cells))
        if is_missing.any()
        else cells
    )


def _replaced(data: pd.DataFrame, values: Any, among: Bools | None = None) -> pd.DataFrame:
    if not objects.is_list(values):
        raise ValueError("for a table the replacements must be a list, as in list(claims = 0)")
    table = tables.plain(data)
    for name, value in zip(objects.names_of(values) or [], objects.items_of(values), strict=False):
        if name in table.columns:
            table[name] = columns.series_of(_filled(columns.cells_of(table[name]), value, among))
    return tables.with_same_rows(table, data)


@r_function("tidyr::replace_na", gives="same")
def replace_missing(data: Any, replace: Any = objects.NA) -> Any:
    if objects.is_frame(data):
        return _replaced(data, replace)
    return tables.vector_like(_filled(tables.column_cells(data), replace), data)


@r_function("tidyr::drop_na", gives="table")
def drop_missing(data: pd.DataFrame, *columns: Selection) -> pd.DataFrame:
    table = tables.plain(data)
    names = selection.names_in(table, columns) or list(table.columns)
    kept = tables.rows_of(data, np.flatnonzero(~table[names].isna().any(axis=1)))
    return tables.grouped(kept, []) if tables.is_rowwise(data) else kept


def _last_known(is_known: Bools, owners: Ints) -> Ints:
    """For each place, the nearest at or before it that is known and in the same group, or else itself."""
    places = np.arange(len(is_known))
    found = np.maximum.accumulate(np.where(is_known, places, -1))
    return np.where((found >= 0) & (owners[found] == owners), found, places)


@r_function("tidyr::fill", gives="table", dotted=True, undotted=("data",))
def fill(
    data: pd.DataFrame, *selected: Selection, by: Selection = None, direction: str = "down"
) -> pd.DataFrame:
    tables.one_of(direction, ".direction", "down", "up", "downup", "updown")
    scope = Scope(data, by)
    for name, cells in tables.cells_by_name(data, selection.names_in(data, selected)).items():
        for way in {"downup": ("down", "up"), "updown": ("up", "down")}.get(direction, (direction,)):
            order = scope.groups.order if way == "down" else scope.groups.order[::-1]
            rows = np.empty(len(order), np.int64)
            rows[order] = order[_last_known(~columns.missing_cells(cells)[order], scope.groups.ids[order])]
            cells = columns.take_cells(cells, rows)
        scope.set(name, cells)
    return tables.with_same_rows(scope.table, data)


@r_function("tidyr::uncount", gives="table", dotted=True, undotted=("data", "weights"))
def uncount(
    data: pd.DataFrame, weights: Masked, *, remove: bool = True, id: str | None = None
) -> pd.DataFrame:
    scope = Scope(data, grouped=False)
    counts: Floats = coercion.as_numbers(columns.vector_from(scope.by_row(weights))).values
    if not ((counts >= 0) & (counts % 1 == 0)).all():
        raise ValueError("the weights must be whole numbers, with none negative or missing")
    rows, places = matching.runs(np.ones(len(data), np.int64), counts.astype(np.int64))
    source = bare_column(weights, scope) if remove else None
    table = tables.columns_named(data, [name for name in data.columns if name != source])
    table = tables.rows_of(tables.with_same_rows(table, data), rows)
    if id is not None:
        table[id] = places
    return tables.grouped(table, []) if tables.is_rowwise(data) else table
