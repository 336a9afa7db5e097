"""The `_at`, `_if` and `_all` verbs, which scripts used before `across`."""

from collections.abc import Callable
from functools import partial, reduce
from typing import Any

import pandas as pd

from workbench.runtime import coercion, objects
from workbench.runtime.conversion import vector_of
from workbench.runtime.registry import r_function
from workbench.runtime.roles import Callback, Selection
from workbench.runtime.tidy import column_verbs, row_verbs, selection, summarising, tables
from workbench.runtime.tidy.across import applied
from workbench.runtime.tidy.masks import Expansion

# A verb, given its table, the columns' new and present names, the functions, and their further arguments.
Verb = Callable[..., pd.DataFrame]


def _expansion(chosen: dict[str, str], funs: Any, args: Any, kwargs: Any) -> Expansion:
    """Unlike those of `across`, the new columns come function by function."""
    functions = objects.items_of(funs) if objects.is_list(funs) else [funs]
    tags = (objects.is_list(funs) and objects.names_of(funs)) or [""] * len(functions)
    is_renamed = any(new != old for new, old in chosen.items())
    parts = {}
    for number, (tag, function) in enumerate(zip(tags, functions, strict=True), 1):
        for new, old in chosen.items():
            suffix = tag or (f"fn{number}" if len(functions) > 1 else "")
            name = new if not suffix else suffix if len(chosen) == 1 and not is_renamed else f"{new}_{suffix}"
            parts[name] = (old, applied(function, old, args, kwargs))
    return Expansion(parts)


def _computed(
    verb: Verb, tbl: pd.DataFrame, chosen: dict[str, str], funs: Any, args: Any, kwargs: Any
) -> Any:
    return verb(tbl, _expansion(chosen, funs, args, kwargs), tags=[""])


def _keyed(verb: Verb, tbl: pd.DataFrame, chosen: dict[str, str], funs: Any, args: Any, kwargs: Any) -> Any:
    """The verb's own arguments, such as `.keep_all`, come among those for the functions."""
    own = {name[1:]: kwargs.pop(name) for name in ("_add", "_drop", "_keep_all") if name in kwargs}
    return verb(tbl, _expansion(chosen, funs, args, kwargs), tags=[""], **own)


def _arranged(tbl: pd.DataFrame, chosen: dict[str, str], funs: Any, args: Any, kwargs: Any) -> pd.DataFrame:
    by_group = kwargs.pop("_by_group", False)
    return row_verbs.arrange(tbl, _expansion(chosen, funs, args, kwargs), by_group=by_group)


def _renamed(tbl: pd.DataFrame, chosen: dict[str, str], funs: Any, args: Any, kwargs: Any) -> pd.DataFrame:
    (function,) = objects.items_of(funs) if objects.is_list(funs) else [funs]
    if function is None:
        return column_verbs.rename(tbl, *chosen.values(), tags=list(chosen))
    return column_verbs.rename_with(tbl, function, list(chosen.values()), *args, **kwargs)


def _selected(tbl: pd.DataFrame, chosen: dict[str, str], funs: Any, args: Any, kwargs: Any) -> pd.DataFrame:
    table = column_verbs.select(tbl, *chosen.values(), tags=list(chosen))
    return table if funs is None else _renamed(table, {name: name for name in chosen}, funs, args, kwargs)


def _tested(joiner: str, test: Callback, columns: list[Any]) -> Any:
    return reduce(tables.base_function(joiner), map(test, columns))


@r_function("dplyr::all_vars", python="dplyr.all_vars")
def in_all_columns(expr: Callback) -> Callable[..., Any]:
    return partial(_tested, "&", expr)


@r_function("dplyr::any_vars")
def in_any_column(expr: Callback) -> Callable[..., Any]:
    return partial(_tested, "|", expr)


@r_function("dplyr::filter_at", gives="table", dotted=True)
def filter_at(tbl: pd.DataFrame, vars: Selection, vars_predicate: Callback) -> pd.DataFrame:
    names = selection.names_in(tables.checked(tbl), vars)
    if not names:
        raise ValueError("it must select at least one column")
    test = vars_predicate if isinstance(vars_predicate, partial) else in_all_columns(vars_predicate)
    return row_verbs.keep_rows(tbl, lambda rows: test([rows[name] for name in names]))


@r_function("dplyr::filter_if", gives="table", dotted=True)
def filter_if(tbl: pd.DataFrame, predicate: Callback, vars_predicate: Callback) -> pd.DataFrame:
    return filter_at(tbl, selection.where(predicate), vars_predicate)


@r_function("dplyr::filter_all", gives="table", dotted=True)
def filter_all(tbl: pd.DataFrame, vars_predicate: Callback) -> pd.DataFrame:
    return filter_at(tbl, selection.everything(), vars_predicate)


def _enter(name: str, verb: Verb, skips_groups: bool) -> None:
    def candidates(tbl: pd.DataFrame) -> pd.DataFrame:
        keys = objects.groups_of(tables.checked(tbl)) if skips_groups else []
        return tables.columns_named(tbl, [each for each in tbl.columns if each not in keys])

    @r_function(f"dplyr::{name}_at", gives="table", dotted=True)
    def at(tbl: pd.DataFrame, vars: Selection, funs: Callback = None, *args: Any, **kwargs: Any) -> Any:
        return verb(tbl, selection.renamings_in(candidates(tbl), vars), funs, args, kwargs)

    @r_function(f"dplyr::{name}_all", gives="table", dotted=True)
    def every(tbl: pd.DataFrame, funs: Callback = None, *args: Any, **kwargs: Any) -> Any:
        return at(tbl, selection.everything(), funs, *args, **kwargs)

    @r_function(f"dplyr::{name}_if", gives="table", dotted=True)
    def where(
        tbl: pd.DataFrame, predicate: Callback, funs: Callback = None, *args: Any, **kwargs: Any
    ) -> Any:
        if callable(predicate):
            return at(tbl, selection.where(predicate), funs, *args, **kwargs)
        truths, names = coercion.as_numbers(vector_of(predicate)).values, candidates(tbl).columns
        if len(truths) != len(names):
            raise ValueError("it needs TRUE or FALSE for each column")
        return at(tbl, names[truths == 1].tolist(), funs, *args, **kwargs)


_enter("mutate", partial(_computed, column_verbs.mutate), skips_groups=True)
_enter("transmute", partial(_computed, column_verbs.transmute), skips_groups=True)
_enter("summarise", partial(_computed, summarising.summarise), skips_groups=True)
_enter("summarize", partial(_computed, summarising.summarise), skips_groups=True)
_enter("group_by", partial(_keyed, summarising.group_by), skips_groups=False)
_enter("distinct", partial(_keyed, row_verbs.distinct), skips_groups=False)
_enter("arrange", _arranged, skips_groups=False)
_enter("select", _selected, skips_groups=False)
_enter("rename", _renamed, skips_groups=False)
