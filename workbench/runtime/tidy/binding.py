"""dplyr's verbs that put tables end to end or side by side, or treat them as sets of rows."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from workbench.core.arrays import Bools
from workbench.runtime import objects
from workbench.runtime.frames import columns, matching
from workbench.runtime.frames.columns import Cells
from workbench.runtime.registry import r_function
from workbench.runtime.tidy import tables
from workbench.runtime.tidy.row_verbs import first_of_each
from workbench.runtime.tidy.tibbles import table_of_list


def stacked_tables(parts: Sequence[pd.DataFrame]) -> dict[str, Cells]:
    """Columns are matched by name, and one that a table lacks is missing there."""
    cells = [dict(zip(part.columns, columns.columns_of(part), strict=True)) for part in parts]
    stacked = {}
    for name in dict.fromkeys(name for each in cells for name in each):
        try:
            pieces = [each.get(name, len(part)) for each, part in zip(cells, parts, strict=True)]
            stacked[name] = columns.stacked(pieces, "vctrs")
        except ValueError as error:
            raise ValueError(f"in the column '{name}' {error}") from None
    return stacked


def _is_record(value: Any) -> bool:
    """A named list of vectors is one table, and any other list holds tables."""
    names = objects.names_of(value)
    is_nested = any(objects.is_frame(each) or isinstance(each, dict) for each in objects.items_of(value))
    return names is not None and all(names) and not is_nested


def _flattened(values: Sequence[Any], tags: Sequence[str], records: bool) -> Iterator[tuple[str, Any]]:
    for tag, value in zip(tags, values, strict=True):
        if objects.is_list(value) and not (records and _is_record(value)):
            yield from _flattened(
                objects.items_of(value), objects.names_of(value) or [""] * len(value), records
            )
        elif value is not None:
            yield tag, value


def _as_rows(value: Any) -> pd.DataFrame:
    if objects.is_frame(value):
        return value
    names = objects.names_of(value)
    if not names or not all(names):
        raise ValueError("it takes data frames, or vectors with names")
    if objects.is_list(value):
        return table_of_list(objects.items_of(value), names)
    cells = columns.cells_of(value)
    return columns.make_table([cells[at : at + 1] for at in range(len(cells))], names, "tibble")


@r_function("dplyr::bind_rows", gives="table", dotted=True)
def bind_rows(*parts: Any, tags: list[str], id: str | None = None) -> pd.DataFrame:
    found = list(_flattened(parts, tags, records=True))
    if found and all(tag and not objects.is_frame(x) and not objects.names_of(x) for tag, x in found):
        found = [("", dict(found))]
    frames = [_as_rows(value) for _, value in found]
    sizes = [len(frame) for frame in frames]
    cells = stacked_tables(frames)
    if id is not None:
        is_named = all(tag for tag, _ in found)
        labels = [tag if is_named else str(at) for at, (tag, _) in enumerate(found, 1)]
        owners = tables.text_cells(labels).take(np.repeat(np.arange(len(sizes)), sizes))
        cells = {id: owners} | {name: each for name, each in cells.items() if name != id}
    table = columns.make_table(cells.values(), cells, "tibble", pd.RangeIndex(sum(sizes)))
    if not frames:
        return table
    names = [tables.text_row_names(frame) for frame in frames]
    if any(names) and objects.class_of(frames[0]) == "data.frame":
        whole = [name for some, size in zip(names, sizes, strict=True) for name in some or [""] * size]
        table.index = objects.row_index(tables.unique_names(whole))
    return tables.like(table, frames[0])


@r_function("dplyr::bind_cols", gives="table", dotted=True)
def bind_columns(*parts: Any, tags: list[str], name_repair: str = "unique") -> pd.DataFrame:
    found = list(_flattened(parts, tags, records=False))
    frames = [value for _, value in found if objects.is_frame(value)]
    cells, names = [], []
    for tag, value in found:
        if objects.is_matrix(value):
            names += objects.dimnames_of(value)[1] or [""] * value.shape[1]
            cells += columns.columns_of(pd.DataFrame(value))
        else:
            names += list(value.columns) if objects.is_frame(value) else [tag]
            cells += columns.columns_of(value) if objects.is_frame(value) else [tables.column_cells(value)]
    size = tables.common_size([len(each) for each in cells])
    cells = [columns.repeated(each, size) for each in cells]
    table = columns.make_table(cells, tables.repaired(names, name_repair), "tibble")
    if not frames or frames[0] is not found[0][1]:
        return table
    named = (tables.text_row_names(frame) for frame in frames if len(frame) == size)
    if objects.class_of(frames[0]) != "data.table" and (row_names := next(filter(None, named), None)):
        table.index = objects.row_index(row_names)
    return tables.like(table, frames[0])


def _as_sets(x: pd.DataFrame, y: Any) -> tuple[pd.DataFrame, Bools]:
    """Both tables end to end, and whether each row is also in the other table."""
    if set(x.columns) != set(tables.checked(y).columns):
        raise ValueError("the two tables must have the same columns")
    both = bind_rows(x, y, tags=["", ""])
    cells = columns.columns_of(both)
    found = matching.match_keys([each[: len(x)] for each in cells], [each[len(x) :] for each in cells])
    if (names := tables.text_row_names(x)) is not None:
        both.index = objects.row_index([*names, *(tables.text_row_names(y) or [""] * len(y))])
    return both, np.concatenate([found.counts, found.right_counts]) > 0


def _distinct_among(both: pd.DataFrame, wanted: Bools) -> pd.DataFrame:
    rows = first_of_each(columns.columns_of(both))
    return tables.rows_of(both, rows[wanted[rows]])


@r_function("dplyr::union", "generics::union", python="dplyr.union")
def union(x: Any, y: Any) -> Any:
    if not objects.is_frame(x):
        return tables.base_function("union")(x, y)
    both, _ = _as_sets(x, y)
    return _distinct_among(both, np.ones(len(both), dtype=bool))


@r_function("dplyr::union_all")
def union_all(x: Any, y: Any) -> Any:
    if objects.is_frame(x):
        _as_sets(x, y)
        return bind_rows(x, y, tags=["", ""])
    return columns.series_of(columns.stacked([columns.cells_of(x), columns.cells_of(y)], "vctrs"))


@r_function("dplyr::intersect", "generics::intersect", python="dplyr.intersect")
def intersect(x: Any, y: Any) -> Any:
    return (
        _distinct_among(*_as_sets(x, y)) if objects.is_frame(x) else tables.base_function("intersect")(x, y)
    )


@r_function("dplyr::setdiff", "generics::setdiff", python="dplyr.setdiff")
def set_difference(x: Any, y: Any) -> Any:
    if not objects.is_frame(x):
        return tables.base_function("setdiff")(x, y)
    both, is_shared = _as_sets(x, y)
    return _distinct_among(both, ~is_shared & (np.arange(len(both)) < len(x)))


@r_function("dplyr::setequal", "generics::setequal", python="dplyr.setequal", gives="logical", single=True)
def are_equal_sets(x: Any, y: Any) -> Any:
    if not objects.is_frame(x):
        return tables.base_function("setequal")(x, y)
    return bool(_as_sets(x, y)[1].all()) and (tables.is_modern() or len(x) == len(y))
