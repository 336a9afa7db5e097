"""tibble: making tables, and moving between tables, vectors and row names."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from workbench.runtime import objects
from workbench.runtime.errors import warn
from workbench.runtime.frames import columns
from workbench.runtime.frames.columns import Cells
from workbench.runtime.registry import r_function
from workbench.runtime.roles import Masked
from workbench.runtime.tidy import selection, tables
from workbench.runtime.tidy.column_verbs import with_names


def _exported(*names: str) -> list[str]:
    return [f"{package}::{name}" for name in names for package in ("tibble", "dplyr", "tidyr")]


class _Earlier(dict[str, Any]):
    """The columns so far, which the next may use. A single value is a scalar, so that pandas repeats it."""

    def __missing__(self, name: str) -> Any:
        raise ValueError(f"there is no column or variable '{name}'")

    def add(self, name: str, cells: Cells) -> None:
        is_single = len(cells) == 1 and not tables.is_list_column(cells)
        self[name] = tables.vector_like(cells) if is_single else columns.series_of(cells)


def table_of_list(
    values: Sequence[Masked], tags: Sequence[str], repair: Any = "check_unique", rows: int | None = None
) -> pd.DataFrame:
    made: list[tuple[str, Cells]] = []
    earlier = _Earlier()
    for tag, expression in zip(tags, values, strict=True):
        value = expression(earlier) if callable(expression) else expression
        if objects.is_frame(value) and (not tag or isinstance(tag, objects.Label)):
            made += zip(value.columns, columns.columns_of(value), strict=True)
        elif value is not None:
            made.append((str(tag), tables.column_cells(value)))
        size = tables.common_size([len(cells) for _, cells in made])
        for name, cells in made:
            earlier.add(name, columns.repeated(cells, size))
    size = tables.common_size([len(cells) for _, cells in made]) if rows is None else rows
    names = tables.repaired([name for name, _ in made], repair)
    return columns.make_table(
        [tables.at_size(each, size) for _, each in made], names, "tibble", pd.RangeIndex(size)
    )


@r_function(
    "tibble::data_frame",
    "dplyr::data_frame",
    python="dplyr.data_frame",
    gives="table",
    dotted=True,
    labels="all",
)
@r_function(*_exported("tibble"), gives="table", dotted=True, labels="all")
def tibble(
    *columns: Masked, tags: list[str], rows: int | None = None, name_repair: Any = "check_unique"
) -> pd.DataFrame:
    return table_of_list(columns, tags, name_repair, rows)


def simplified(values: Sequence[Any]) -> Cells:
    """A vector if each value is a single one, and otherwise a list."""
    are_single = all(objects.is_scalar(x) or (isinstance(x, pd.Series) and len(x) == 1) for x in values)
    return columns.stacked_values(values) if are_single else columns.list_cells(values)


@r_function(*_exported("tribble"), gives="table")
def by_rows(*cells: Any, tags: list[str]) -> pd.DataFrame:
    names = [tag for tag in tags if tag]
    values = cells[len(names) :]
    if not names or len(values) % len(names):
        raise ValueError("it needs the columns' names, and then a value for each column in each row")
    made = [simplified(values[at :: len(names)]) for at in range(len(names))]
    return columns.make_table(made, tables.repaired(names, "check_unique"), "tibble")


def _unconverted(x: Any) -> pd.DataFrame:
    if isinstance(x, pd.Series | pd.DataFrame) and objects.class_of(x) == "table":
        return tables.base_function("as.data.frame")(x, responseName="n", stringsAsFactors=False)
    if objects.is_matrix(x):
        names = objects.dimnames_of(x)[1] or [f"V{at + 1}" for at in range(x.shape[1])]
        return tables.base_function("as.data.frame")(x).set_axis(names, axis=1)
    if objects.is_frame(x):
        return x
    if x is None or objects.is_list(x):
        return table_of_list(objects.items_of(x or []), objects.names_of(x) or [""] * len(x or []), "minimal")
    table = columns.table_from({"value": tables.column_cells(x)})
    return table.set_axis(objects.row_index(names)) if (names := objects.names_of(x) or []) else table


@r_function(
    *_exported("as_tibble"), "tibble::as.tibble", gives="table", dotted=True, undotted=("x", "rownames")
)
def as_tibble(x: Any, *, name_repair: Any = "check_unique", rownames: Any = None) -> pd.DataFrame:
    table = _unconverted(x)
    if isinstance(rownames, str):
        table = row_names_to_column(table, rownames)
    made = tables.plain(table)
    made.columns = pd.Index(tables.repaired(list(table.columns), name_repair), dtype=object)
    if rownames is objects.NA:
        made.index = table.index
    return objects.marked(made, "tibble")


@r_function("tibble::is_tibble", gives="logical", single=True, complete=True)
def is_tibble(x: Any) -> bool:
    return objects.is_frame(x) and objects.class_of(x) == "tibble"


@r_function("tibble::enframe", gives="table")
def enframe(x: Any, name: Any = "name", value: str = "value") -> pd.DataFrame:
    cells, names = tables.column_cells(x), objects.names_of(x)
    keys = np.arange(1, len(cells) + 1) if names is None else tables.text_cells(names)
    return columns.table_from(({name: keys} if name else {}) | {value: cells}, "tibble")


@r_function("tibble::deframe")
def deframe(x: pd.DataFrame) -> Any:
    first, *others = objects.items_of(tables.checked(x))
    if len(others) > 1:
        warn("`x` must be a one- or two-column data frame in `deframe()`.")
    return with_names(others[0], first) if others else with_names(first, None)


def _with_first(data: pd.DataFrame, name: str, cells: Cells) -> pd.DataFrame:
    table = tables.plain(data)
    selection.check_unique([name, *table.columns])
    table.insert(0, name, columns.series_of(cells))
    return tables.like(table, data)


@r_function("tibble::rownames_to_column", gives="table", dotted=True, undotted=("var",))
def row_names_to_column(data: pd.DataFrame, var: str = "rowname") -> pd.DataFrame:
    return _with_first(data, var, tables.text_cells(objects.row_names_of(tables.checked(data))))


@r_function("tibble::rowid_to_column", gives="table", dotted=True, undotted=("var",))
def row_numbers_to_column(data: pd.DataFrame, var: str = "rowid") -> pd.DataFrame:
    return _with_first(data, var, np.arange(1, len(data) + 1))


@r_function("tibble::has_rownames", gives="logical", single=True, complete=True, dotted=True)
def has_row_names(data: pd.DataFrame) -> bool:
    return not tables.checked(data).index.equals(columns.plain_index(len(data)))


@r_function("tibble::remove_rownames", gives="table", dotted=True)
def without_row_names(data: pd.DataFrame) -> pd.DataFrame:
    return tables.like(tables.plain(data), data)


@r_function("tibble::column_to_rownames", gives="table", dotted=True, undotted=("var",))
def column_to_row_names(data: pd.DataFrame, var: str = "rowname") -> pd.DataFrame:
    if has_row_names(data):
        raise ValueError("the table already has row names")
    cells = tables.cells_by_name(data, [var])[var]
    names = tables.texts_of(cells)
    if len(set(names)) < len(names) or columns.missing_cells(cells).any():
        raise ValueError("row names cannot be repeated or missing")
    table = tables.columns_named(data, [name for name in data.columns if name != var])
    table.index = pd.Index(cells - 1) if columns.kind_of(cells) == "integer" else objects.row_index(names)
    return table


def _place(before: Any, after: Any, names: Sequence[Any]) -> int:
    if before is not None and after is not None:
        raise ValueError("it takes only one of '.before' and '.after'")
    given = after if before is None else before
    if given is None:
        return len(names)
    if isinstance(given, str) and given not in names:
        raise ValueError(f"the table has no column '{given}'")
    number = names.index(given) + 1 if isinstance(given, str) else columns.cells_of(given)[0]
    return int(np.clip(number - (before is not None), 0, len(names)))


@r_function("tibble::add_row", "dplyr::add_row", "tibble::add_case", gives="table", dotted=True, labels="all")
def add_row(
    data: pd.DataFrame, *values: Masked, tags: list[str], before: Any = None, after: Any = None
) -> Any:
    if objects.groups_of(tables.checked(data)) and not tables.is_rowwise(data):
        raise ValueError("it cannot add rows to a table that has groups")
    new = table_of_list(values, tags, rows=None if values else 1)
    if strangers := [name for name in new.columns if name not in data.columns]:
        raise ValueError(f"the table has no column '{strangers[0]}'")
    place, added = _place(before, after, range(len(data))), tables.cells_by_name(new)
    order = np.insert(np.arange(len(data)), place, len(data) + np.arange(len(new)))
    cells = {
        name: columns.stacked([each, added.get(name, len(new))], "vctrs").take(order)
        for name, each in tables.cells_by_name(data).items()
    }
    return tables.like(columns.table_from(cells), data)


@r_function("tibble::add_column", gives="table", dotted=True, labels="all")
def add_column(
    data: pd.DataFrame,
    *values: Masked,
    tags: list[str],
    before: Any = None,
    after: Any = None,
    name_repair: Any = "check_unique",
) -> pd.DataFrame:
    new = table_of_list(values, tags, "minimal", len(tables.checked(data)))
    place = _place(before, after, list(data.columns))
    cells, names = columns.columns_of(data), list(data.columns)
    cells[place:place], names[place:place] = columns.columns_of(new), list(new.columns)
    return tables.with_same_rows(columns.make_table(cells, tables.repaired(names, name_repair)), data)


@r_function("workbench::spliced", native=True)
def spliced(values: Any) -> list[Any]:
    """`!!!values`: each member as an argument of its own."""
    cells = columns.cells_of(objects.items_of(values) if objects.is_frame(values) else values)
    is_list = objects.is_list(values) or objects.is_frame(values)
    members = (
        cells.tolist() if is_list else [tables.vector_like(cells[at : at + 1]) for at in range(len(cells))]
    )
    return selection.tagged(members, objects.names_of(values) or [""] * len(members))
