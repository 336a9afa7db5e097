"""`across` and its kin, which apply functions to columns, and what an expression may ask about its group."""

import re
from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd

from workbench.runtime import objects
from workbench.runtime.errors import Unsupported
from workbench.runtime.frames import columns
from workbench.runtime.registry import r_function
from workbench.runtime.roles import Callback, Rows, Selection
from workbench.runtime.tidy import selection, tables
from workbench.runtime.tidy.at_once import CurrentRows
from workbench.runtime.tidy.masks import Expansion, Scope, column_of


def _scope_of(rows: Any) -> Scope:
    scope = getattr(rows, "scope", None)
    if not isinstance(scope, Scope):
        raise ValueError("it can be used only inside a verb such as mutate() or summarise()")
    return scope


def applied(function: Any, name: str, args: Sequence[Any], kwargs: Any) -> Callable[[Any], Any]:
    if function is None:
        return column_of(name)
    if not callable(function):
        raise ValueError("it needs a function, or a list of functions")
    return lambda rows: function(rows[name], *args, **kwargs)


def filled_in(template: str, values: dict[str, str]) -> str:
    """A glue template whose fields are plain names."""

    def field(found: re.Match[str]) -> str:
        if found[1].strip() not in values:
            raise Unsupported(f"A pattern for names can use only {', '.join(values)}, and not {found[0]}.")
        return values[found[1].strip()]

    return re.sub(r"\{([^{}]*)\}", field, template)


def _expansion(rows: Rows, cols: Selection, fns: Any, names: Any, args: Any, kwargs: Any) -> Expansion:
    chosen = selection.renamings_in(
        _scope_of(rows).selectable(), selection.everything() if cols is None else cols
    )
    functions = objects.items_of(fns) if objects.is_list(fns) else [fns]
    tags = (objects.is_list(fns) and objects.names_of(fns)) or [""] * len(functions)
    template = ("{.col}_{.fn}" if objects.is_list(fns) else "{.col}") if names is None else names
    parts = []
    for new, old in chosen.items():
        for number, (tag, function) in enumerate(zip(tags, functions, strict=True), 1):
            fields = {".col": new, ".fn": tag or str(number), "col": new, "fn": tag or str(number)}
            name = template(new, fields["fn"]) if callable(template) else None
            name = (
                filled_in(tables.texts_of(template)[0], fields) if name is None else tables.texts_of(name)[0]
            )
            parts.append((name, (old, applied(function, old, args, kwargs))))
    selection.check_unique([name for name, _ in parts])
    return Expansion(dict(parts))


def _values(rows: Rows, expansion: Expansion) -> dict[str, Any]:
    values = {}
    for name, (rows.scope.current_column, part) in expansion.parts.items():
        values[name] = part(rows)
    return values


def _unpacked(values: dict[str, Any], template: Any) -> dict[str, Any]:
    template = template if isinstance(template, str) else "{outer}_{inner}"
    made = {}
    for outer, value in values.items():
        if not objects.is_frame(value):
            made[outer] = value
            continue
        made |= {filled_in(template, {"outer": outer, "inner": inner}): each for inner, each in value.items()}
    return made


def _as_tibble(rows: Rows, values: dict[str, Any]) -> pd.DataFrame:
    cells = [tables.column_cells(value) for value in values.values()]
    size = tables.common_size([len(each) for each in cells]) if cells else len(rows)
    cells = [columns.repeated(each, size) for each in cells]
    return columns.make_table(cells, values, "tibble", columns.plain_index(size))


@r_function("dplyr::across", dotted=True)
def across(
    rows: Rows,
    cols: Selection = None,
    fns: Callback = None,
    *args: Any,
    names: Any = None,
    unpack: Any = False,
    **kwargs: Any,
) -> Any:
    expansion = _expansion(rows, cols, fns, names, args, kwargs)
    if unpack:
        return _as_tibble(rows, _unpacked(_values(rows, expansion), unpack))
    if not isinstance(rows, CurrentRows):
        return _as_tibble(rows, _values(rows, expansion))
    # A further argument that is a vector may be one group's own.
    is_constant = all(each is None or objects.is_scalar(each) for each in (*args, *kwargs.values()))
    return expansion if is_constant or rows.scope.groups.count == 1 else None


@r_function("dplyr::pick", gives="table")
def pick(rows: Rows, *columns: Selection, tags: list[str]) -> pd.DataFrame:
    chosen = selection.renamings_in(_scope_of(rows).selectable(), selection.tagged(columns, tags))
    return _as_tibble(rows, {new: rows[old] for new, old in chosen.items()})


@r_function("dplyr::cur_data", gives="table")
def current_data(rows: Rows) -> pd.DataFrame:
    return pick(rows, selection.everything(), tags=[""])


def _conditions(rows: Rows, expansion: Expansion) -> list[Any]:
    values = list(_values(rows, expansion).values())
    if tables.is_modern() and any(
        len(x) and columns.kind_of(x) != "logical" for x in map(columns.cells_of, values)
    ):
        raise ValueError("its function must give TRUE or FALSE")
    return values


@r_function("dplyr::if_any", gives="logical", dotted=True)
def if_any(rows: Rows, cols: Selection = None, fns: Callback = None, *args: Any, **kwargs: Any) -> Any:
    values = _conditions(rows, _expansion(rows, cols, fns, None, args, kwargs))
    return reduce(tables.base_function("|"), values, not values and not tables.is_modern())


@r_function("dplyr::if_all", gives="logical", dotted=True)
def if_all(rows: Rows, cols: Selection = None, fns: Callback = None, *args: Any, **kwargs: Any) -> Any:
    values = _conditions(rows, _expansion(rows, cols, fns, None, args, kwargs))
    return reduce(tables.base_function("&"), values, True)


@r_function("dplyr::c_across")
def joined_across(rows: Rows, cols: Selection = None) -> Any:
    names = selection.names_in(_scope_of(rows).selectable(), selection.everything() if cols is None else cols)
    return columns.series_of(columns.stacked_values([rows[name] for name in names])) if names else None


@r_function("dplyr::n", gives="number", single=True, complete=True)
def group_length(rows: Rows) -> np.int64:
    _scope_of(rows)
    return np.int64(len(rows))


@r_function("dplyr::cur_group_id", gives="number", single=True, complete=True)
def current_group_number(rows: Rows) -> np.int64:
    _scope_of(rows)
    return np.int64(rows.view.number + 1)


@r_function("dplyr::cur_group_rows", gives="number", complete=True)
def current_group_rows(rows: Rows) -> pd.Series:
    _scope_of(rows)
    return pd.Series(rows.view.rows + 1)


@r_function("dplyr::cur_group", gives="table")
def current_group(rows: Rows) -> pd.DataFrame:
    scope, number = _scope_of(rows), rows.view.number
    keys = [key[number : number + 1] for key in scope.groups.keys]
    return columns.make_table(keys, scope.keys, "tibble", pd.RangeIndex(min(scope.groups.count, 1)))


@r_function("dplyr::cur_column", gives="text", single=True, complete=True)
def current_column(rows: Rows) -> str:
    name = _scope_of(rows).current_column
    if name is None:
        raise ValueError("it can be used only inside across()")
    return name
