"""Rows that are repeated or incomplete."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from workbench.core.arrays import Bools
from workbench.runtime import objects
from workbench.runtime.frames import columns, grouping, places, subscripts
from workbench.runtime.frames.columns import Cells
from workbench.runtime.registry import r_function


def _compared(table: pd.DataFrame, by: Any) -> list[Cells]:
    """Only a data.table has the arguments that name some of its columns."""
    if by is None or objects.class_of(table) != "data.table":
        return columns.columns_of(table)
    return columns.columns_of(table.take(places.columns_to_take(table, by), axis=1))


def duplicated_rows(table: pd.DataFrame, from_last: bool = False, by: Any = None) -> Bools:
    """Of a data frame, or of a matrix."""
    keys = _compared(table, by)
    if not keys:
        return np.zeros(0, dtype=bool)
    ids, count = grouping.row_ids(keys)
    ids = ids[::-1] if from_last else ids
    is_repeat = grouping.first_rows(ids, count).take(ids) != np.arange(len(ids))
    return is_repeat[::-1] if from_last else is_repeat


def unique_rows(table: pd.DataFrame, from_last: bool = False, by: Any = None) -> pd.DataFrame:
    return subscripts.with_rows(
        table, np.flatnonzero(~duplicated_rows(table, from_last, by)), are_distinct=True
    )


def complete_rows(parts: Sequence[Cells], length: int) -> Bools:
    is_complete = np.ones(length, dtype=bool)
    for cells in parts:
        if len(cells) != length:
            raise ValueError("its arguments differ in length")
        is_complete &= ~columns.missing_cells(cells)
    return is_complete


@r_function("stats::complete.cases", gives="logical", complete=True)
def complete_cases(*values: Any) -> Any:
    parts: list[Cells] = []
    for value in values:
        members = pd.DataFrame(value) if objects.is_matrix(value) else value
        is_several = objects.is_list(members) or isinstance(members, pd.DataFrame)
        parts += map(columns.cells_of, objects.items_of(members) if is_several else [members])
    if not parts and not (values and isinstance(values[0], pd.DataFrame)):
        raise ValueError("it has nothing to look at")
    return subscripts.value_of(complete_rows(parts, len(parts[0]) if parts else len(values[0])))


@r_function(
    "stats::na.omit",
    "stats::na.exclude",
    gives="same",
    differs="The result does not record which rows were left out.",
)
def omit_missing(object: Any, *, cols: Any = None, invert: bool = False) -> Any:
    if object is None or objects.is_list(object):
        return object
    if objects.is_frame(object):
        is_kept = complete_rows(_compared(object, cols), len(object))
        is_kept = ~is_kept if invert and objects.class_of(object) == "data.table" else is_kept
        return subscripts.with_rows(object, np.flatnonzero(is_kept), are_distinct=True)
    if objects.is_matrix(object):
        matrix = objects.make_matrix(object) if isinstance(object, np.ndarray) else object
        kept = matrix[complete_rows(columns.columns_of(matrix), len(matrix))]
        return kept.reset_index(drop=True) if objects.dimnames_of(matrix)[0] is None else kept
    cells = columns.cells_of(object)
    rows = np.flatnonzero(~columns.missing_cells(cells))
    if names := objects.names_of(object):
        return columns.series_of(
            columns.take_cells(cells, rows), pd.Index(names, dtype=np.object_).take(rows)
        )
    return subscripts.value_of(columns.take_cells(cells, rows))


@r_function("stats::na.fail", gives="same")
def refuse_missing(object: Any) -> Any:
    if not np.all(complete_cases(object)):
        raise ValueError("there are missing values in the object")
    return object


@r_function("stats::na.pass", gives="same")
def keep_missing(object: Any) -> Any:
    return object
