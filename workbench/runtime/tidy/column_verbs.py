"""dplyr's verbs for columns: making, choosing, renaming and moving them."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from workbench.runtime import objects
from workbench.runtime.conversion import vector_of
from workbench.runtime.frames.columns import cells_of, series_of
from workbench.runtime.registry import r_function
from workbench.runtime.roles import Callback, Masked, Selection
from workbench.runtime.tidy import selection, tables
from workbench.runtime.tidy.masks import Scope, bare_column


def add_columns(scope: Scope, expressions: Sequence[Masked], tags: Sequence[str]) -> list[str]:
    """Puts each new column in the scope's table, where the next can use it, and gives their names."""
    made: dict[str, None] = {}
    for tag, expression in zip(tags, expressions, strict=True):
        for name, value in scope.evaluated(expression, tag):
            name = str(name) or bare_column(expression, scope) or ""
            if value is not None:
                scope.set(name, scope.spread(value))
            elif name in scope.keys:
                raise ValueError(f"'{name}' makes the groups, and so cannot be removed")
            elif name in scope.table.columns:
                del scope.table[name]
            made[name] = None
    return [name for name in made if name in scope.table.columns]


@r_function("dplyr::mutate", gives="table", dotted=True, labels="all")
def mutate(
    data: pd.DataFrame,
    *columns: Masked,
    tags: list[str],
    by: Selection = None,
    keep: str = "all",
    before: Selection = None,
    after: Selection = None,
) -> pd.DataFrame:
    tables.one_of(keep, ".keep", "all", "used", "unused", "none")
    scope = Scope(data, by)
    made = add_columns(scope, columns, tags)
    table = scope.table
    if before is not None or after is not None:
        new = [name for name in made if name not in data.columns]
        table = tables.columns_named(table, _moved(table, dict(zip(new, new, strict=True)), before, after))
    if keep != "all":
        others = set(data.columns) - {*made, *scope.keys}
        dropped = {"used": others - scope.used, "unused": others & scope.used, "none": others}[keep]
        table = tables.columns_named(table, [name for name in table.columns if name not in dropped])
    return tables.with_same_rows(table, data)


@r_function("dplyr::transmute", gives="table", dotted=True, labels="all")
def transmute(data: pd.DataFrame, *columns: Masked, tags: list[str]) -> pd.DataFrame:
    scope = Scope(data)
    made = add_columns(scope, columns, tags)
    names = [*(key for key in scope.keys if key not in made), *made]
    return tables.with_same_rows(tables.columns_named(scope.table, names), data)


def _under_new_names(data: pd.DataFrame, names: dict[str, str]) -> pd.DataFrame:
    new_names = {old: new for new, old in names.items()}
    groups = [new_names[key] for key in objects.groups_of(data) if key in new_names]
    return tables.with_same_rows(tables.columns_named(data, names), data, groups)


@r_function("dplyr::select", gives="table", dotted=True)
def select(data: pd.DataFrame, *columns: Selection, tags: list[str]) -> pd.DataFrame:
    names = selection.renamings_in(tables.checked(data), selection.tagged(columns, tags))
    keys = [key for key in objects.groups_of(data) if key not in names.values() and key not in names]
    return _under_new_names(data, {key: key for key in keys} | names)


def _renamed(data: pd.DataFrame, new_names: dict[int, str]) -> pd.DataFrame:
    names = [new_names.get(at, name) for at, name in enumerate(data.columns)]
    selection.check_unique(names)
    table = tables.plain(data)
    table.columns = pd.Index(names, dtype=object)
    groups = [names[data.columns.get_loc(key)] for key in objects.groups_of(data)]
    return tables.with_same_rows(table, data, groups)


@r_function("dplyr::rename", gives="table", dotted=True)
def rename(data: pd.DataFrame, *columns: Selection, tags: list[str]) -> pd.DataFrame:
    chosen = selection.choices_of(tables.checked(data), selection.tagged(columns, tags))
    if not all(each.name for each in chosen):
        raise ValueError("each column needs a new name, as in new = old")
    return _renamed(data, dict(chosen))


@r_function("dplyr::rename_with", gives="table", dotted=True)
def rename_with(
    data: pd.DataFrame, fn: Callback, cols: Selection = None, *args: Any, **kwargs: Any
) -> pd.DataFrame:
    places = selection.places_in(tables.checked(data), selection.everything() if cols is None else cols)
    names = vector_of(fn(series_of(tables.text_cells(data.columns[places].tolist())), *args, **kwargs))
    if len(names) != len(places) or (places and names.kind != "text") or names.missing.any():
        raise ValueError("its function must give one name for each column")
    return _renamed(data, dict(zip(places, tables.texts_of(names), strict=True)))


def _moved(
    table: pd.DataFrame, moving: dict[str, str], before: Selection, after: Selection
) -> dict[str, str]:
    if before is not None and after is not None:
        raise ValueError("it takes only one of '.before' and '.after'")
    if after is not None:
        place = max(selection.places_in(table, after), default=table.shape[1]) + 1
    else:
        place = min(selection.places_in(table, before), default=0)
    left, right = (
        [(name, name) for name in side if name not in moving.values()]
        for side in (table.columns[:place], table.columns[place:])
    )
    pairs = [*left, *moving.items(), *right]
    selection.check_unique([new for new, _ in pairs])
    return dict(pairs)


@r_function("dplyr::relocate", gives="table", dotted=True)
def relocate(
    data: pd.DataFrame,
    *columns: Selection,
    tags: list[str],
    before: Selection = None,
    after: Selection = None,
) -> pd.DataFrame:
    moving = selection.renamings_in(tables.checked(data), selection.tagged(columns, tags))
    return _under_new_names(data, _moved(data, moving, before, after))


@r_function("dplyr::pull", dotted=True, undotted=("var", "name"))
def pull(data: pd.DataFrame, var: Selection = -1, name: Selection = None) -> Any:
    table = tables.plain(data)
    return with_names(table[selection.one_name_in(table, var)], name if name is None else pull(data, name))


def with_names(column: pd.Series, names: Any) -> Any:
    """A column as a vector or a list of its own, named by another if there is one."""
    cells = cells_of(column)
    texts = None if names is None else tables.texts_of(names)
    if tables.is_list_column(cells):
        return objects.make_list(cells.tolist(), texts)
    return series_of(cells, None if texts is None else pd.Index(texts, dtype=object))
