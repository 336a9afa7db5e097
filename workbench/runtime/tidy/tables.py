"""What every verb does with its table: the class, groups and row names that it leaves, and its names."""

import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.extensions import ExtensionArray

from workbench.core.arrays import Ints
from workbench.rcompat.text import Collation
from workbench.runtime import coercion, objects
from workbench.runtime.calling import python_function
from workbench.runtime.catalogue import functions
from workbench.runtime.conversion import to_python, vector_of
from workbench.runtime.errors import Unsupported
from workbench.runtime.frames import columns
from workbench.runtime.frames.columns import Cells
from workbench.runtime.session import session
from workbench.runtime.tidy.selection import check_unique
from workbench.runtime.values import Labels

ROWWISE = "rowwise"
KEEPS_EMPTY = "keeps empty groups"


def is_modern() -> bool:
    """dplyr 1.1 changed the order of text, and what several functions do with missing values."""
    return session.at_least("dplyr", 1, 1)


def text_order() -> Collation:
    return "C" if is_modern() else session.collation


def base_function(name: str) -> Callable[..., Any]:
    """Base R's function as a program calls it, wherever it is written."""
    packages = functions()[name]
    return python_function(next(packages[each] for each in ("base", "stats", "utils") if each in packages))


def checked(data: Any) -> pd.DataFrame:
    if not objects.is_frame(data):
        raise ValueError("it needs a data frame")
    return data


def plain(data: Any) -> pd.DataFrame:
    """The table's columns, not copied, with no class, groups or row names."""
    table = checked(data).copy(deep=False)
    table.index = columns.plain_index(len(data))
    return objects.marked(table, None)


def is_rowwise(data: pd.DataFrame) -> bool:
    return bool(objects.attribute_of(data, ROWWISE))


def is_grouped(data: pd.DataFrame) -> bool:
    return bool(objects.groups_of(data)) or is_rowwise(data)


def keeps_empty(data: pd.DataFrame) -> bool:
    return bool(objects.attribute_of(data, KEEPS_EMPTY))


def grouped(table: pd.DataFrame, groups: Sequence[str], keep_empty: bool = False) -> pd.DataFrame:
    """Marks a table that you have just made as a tibble with those of the groups that it has."""
    present = [name for name in groups if name in table.columns]
    objects.marked(table, "tibble", present)
    return objects.with_attribute(table, KEEPS_EMPTY, True) if keep_empty and present else table


def like(table: pd.DataFrame, data: pd.DataFrame, groups: Sequence[str] | None = None) -> pd.DataFrame:
    """Gives a table that you have just made the class and the groups of the verb's `data`."""
    if not is_grouped(data):
        return objects.marked(table, objects.class_of(data))
    grouped(table, objects.groups_of(data) if groups is None else groups, keeps_empty(data))
    return objects.with_attribute(table, ROWWISE, True) if is_rowwise(data) else table


def with_same_rows(
    table: pd.DataFrame, data: pd.DataFrame, groups: Sequence[str] | None = None
) -> pd.DataFrame:
    """As `like`, for a verb that works on columns and so keeps the row names."""
    table.index = data.index
    return like(table, data, groups)


def reshaped(table: pd.DataFrame, data: pd.DataFrame, as_tibble: bool = False) -> pd.DataFrame:
    """tidyr keeps groups, but not `rowwise` or a data.table's class."""
    if as_tibble or objects.class_of(data) == "tibble":
        return grouped(table, [] if is_rowwise(data) else objects.groups_of(data), keeps_empty(data))
    return objects.marked(table, "data.frame")


def text_row_names(data: pd.DataFrame) -> list[str] | None:
    """dplyr keeps row names that are text, and numbers the rows afresh otherwise."""
    return None if data.index.dtype.kind in "iu" else data.index.tolist()


def rows_of(data: pd.DataFrame, rows: Ints) -> pd.DataFrame:
    names = text_row_names(data)
    index = None if names is None else objects.row_index(unique_names([names[at] for at in rows.tolist()]))
    return like(columns.take_rows(data, rows, index), data)


def columns_named(data: pd.DataFrame, names: Mapping[str, str] | Sequence[str]) -> pd.DataFrame:
    """Those columns, or with a mapping from each new name to the present one, as a plain table."""
    table = plain(data)
    pairs = names.items() if isinstance(names, Mapping) else zip(names, names, strict=True)
    return pd.DataFrame({new: table[old] for new, old in pairs}, index=table.index, copy=False)


def cells_by_name(data: pd.DataFrame, names: Sequence[str] | None = None) -> dict[str, Cells]:
    table = plain(data)
    if absent := [name for name in names or () if name not in table.columns]:
        raise ValueError(f"the table has no column '{absent[0]}'")
    return {name: columns.cells_of(table[name]) for name in (table.columns if names is None else names)}


def taken(cells: Mapping[str, Cells], rows: Ints) -> dict[str, Cells]:
    return {name: columns.take_cells(each, rows) for name, each in cells.items()}


def column_cells(value: Any) -> Cells:
    """What an expression gave, as a column."""
    if objects.is_matrix(value) and value.shape[1] == 1:
        return columns.cells_of(vector_of(value))
    if objects.is_frame(value) or objects.is_matrix(value):
        raise Unsupported("A column cannot itself be a matrix or a data frame.")
    is_vector = isinstance(value, pd.Series | np.ndarray | pd.Timedelta | ExtensionArray)
    if not (is_vector or value is None or objects.is_scalar(value) or objects.is_list(value)):
        raise ValueError("a column must be a vector or a list. Put any other value inside list()")
    return columns.cells_of(value)


def is_list_column(cells: Cells) -> bool:
    return columns.kind_of(cells) == "list"


def texts_of(value: Any) -> list[str]:
    """Values as names, in which a missing one is spelt NA."""
    labels = coercion.as_labels(vector_of(pd.Series(value) if isinstance(value, ExtensionArray) else value))
    return ["NA" if text is None else text for text in labels.texts()]


def text_cells(texts: Sequence[str | None]) -> Cells:
    return columns.cells_of(Labels.of(texts))


def vector_like(cells: Cells, *operands: Any) -> Any:
    """Values with the index of the first operand that is as long, so that they can join its table."""
    for operand in operands:
        if isinstance(operand, pd.Series) and len(operand) == len(cells):
            return columns.series_of(cells, operand.index)
    return to_python(columns.vector_from(cells)) if len(cells) == 1 else columns.series_of(cells)


def common_size(sizes: Sequence[int]) -> int:
    """The tidyverse repeats a single value, and nothing longer."""
    others = sorted(set(sizes) - {1})
    if len(others) > 1:
        raise ValueError(f"its values differ in length: {others[0]:,} and {others[-1]:,}")
    return others[0] if others else min(len(sizes), 1)


def at_size(cells: Cells, size: int) -> Cells:
    if len(cells) not in (1, size):
        raise ValueError(f"it needs 1 value or {size:,}, and has {len(cells):,}")
    return columns.repeated(cells, size)


def unique_names(names: Sequence[str]) -> list[str]:
    """A name that is blank or repeated gets its place after it, as in `x...2`."""
    stems = [re.sub(r"(\.\.\.\d+)+$", "", name) if "..." in name else name for name in names]
    counts = Counter(stems)
    return [stem if stem and counts[stem] == 1 else f"{stem}...{at}" for at, stem in enumerate(stems, 1)]


def repaired(names: Sequence[str], how: Any) -> list[str]:
    if callable(how):
        return texts_of(how(columns.series_of(text_cells(names))))
    if how in ("unique", "unique_quiet"):
        return unique_names(names)
    if how == "check_unique":
        if not all(names):
            raise ValueError("every column must have a name")
        check_unique(names)
    elif how != "minimal":
        raise Unsupported("Names can be repaired only as 'minimal', 'unique' or 'check_unique'.")
    return list(names)


def one_of(value: str, name: str, *choices: str) -> str:
    if value not in choices:
        raise ValueError(f"'{name}' must be one of {', '.join(choices)}")
    return value
