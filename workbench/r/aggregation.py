"""`aggregate` and `xtabs`, which summarise by the variables of a formula."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from workbench.r.formula_columns import FormulaColumns, formula_columns, passes_missing
from workbench.rcompat import sums
from workbench.runtime import coercion, objects
from workbench.runtime.errors import Unsupported
from workbench.runtime.frames import building, columns, counting, grouping, subscripts
from workbench.runtime.frames.applying import Applied
from workbench.runtime.frames.columns import Cells
from workbench.runtime.registry import r_function
from workbench.runtime.roles import Callback, FormulaText, Masked
from workbench.runtime.session import session
from workbench.runtime.values import Numbers
from workbench.runtime.vectors import cells as vector_cells
from workbench.runtime.vectors import combining


def _is_formula(value: Any) -> bool:
    return isinstance(value, str) and "~" in value


@r_function(
    "stats::aggregate",
    gives="table",
    differs="A FUN of several values gives a column for each, such as `x.mean`, where R has one matrix.",
)
def aggregate(
    x: FormulaText = None,
    by: FormulaText = None,
    FUN: Callback = None,
    *args: Any,
    data: Any = None,
    formula: FormulaText = None,
    subset: Masked = None,
    na_action: Any = None,
    simplify: bool = True,
    drop: bool = True,
    variables: Mapping[str, Any] | None = None,
    **kwargs: Any,
) -> pd.DataFrame:
    # Its methods differ in their arguments, so each one that is named moves the others along.
    given = [each for each in (formula, x, data, by) if each is not None]
    if len(given) > 2 or (FUN is None and callable(given[-1])):
        FUN, args = given.pop(), (args if FUN is None else (FUN, *args))
    if not callable(FUN):
        raise ValueError("'FUN' must be a function")
    if text := next(filter(_is_formula, given), None):
        table = next((each for each in given if each is not text), None)
        found = formula_columns(
            text, table, variables, subset, keeps_missing=passes_missing(na_action, False)
        )
        values, keys = _responses(found), found.right
    else:
        values, keys = _listed(*given)
    return _aggregated(values, keys, Applied(FUN, args, kwargs), simplify, drop)


def _responses(found: FormulaColumns) -> list[tuple[str, Cells]]:
    if not found.left:
        raise ValueError("the formula must have both a left and a right side")
    return found.left


def _listed(x: Any, by: Any = None) -> tuple[list[tuple[str, Cells]], list[tuple[str, Cells]]]:
    if not (objects.is_list(by) or objects.is_frame(by)):
        raise ValueError("'by' must be a list")
    table, keys = building.as_frame(x), [columns.cells_of(each) for each in objects.items_of(by)]
    if any(len(key) != len(table) for key in keys):
        raise ValueError("its arguments must have the same length")
    names = [name or f"Group.{at}" for at, name in enumerate(objects.names_of(by) or [""] * len(keys), 1)]
    return list(zip(table.columns, columns.columns_of(table), strict=True)), list(
        zip(names, keys, strict=True)
    )


def _aggregated(
    values: list[tuple[str, Cells]],
    keys: list[tuple[str, Cells]],
    function: Applied,
    simplify: bool,
    drop: bool,
) -> pd.DataFrame:
    if not values or not len(values[0][1]):
        raise ValueError("there are no rows to aggregate")
    factors = [counting.factor_of(columns.series_of(key)) for _, key in keys]
    rows = np.flatnonzero(~np.any([np.zeros(len(values[0][1]), bool), *(f.missing for f in factors)], axis=0))
    groups = grouping.group_rows([factor.codes.take(rows) for factor in factors[::-1]], len(rows))
    named = [(name, columns.take_cells(key, rows.take(groups.first))) for name, key in keys]
    results = [
        part
        for name, cells in values
        for part in _summarised(name, cells.take(rows), groups, function, simplify)
    ]
    if not drop and keys:
        ids, size = counting.cell_numbers([factor.take(rows.take(groups.first)) for factor in factors])
        sources = grouping.first_rows(ids, size)
        results = [(name, columns.take_cells(cells, sources)) for name, cells in results]
        places = building.grid([len(factor.levels) for factor in factors])
        named = [
            (name, _each_level(key, factor.codes, len(factor.levels)).take(at))
            for (name, key), factor, at in zip(keys, factors, places, strict=True)
        ]
    table = columns.make_table([cells for _, cells in named + results], [name for name, _ in named + results])
    blocks = [name for name, _ in values if name not in table.columns]
    return objects.with_attribute(table, subscripts.BLOCKS, blocks) if blocks else table


def _each_level(key: Cells, codes: Any, count: int) -> Cells:
    if isinstance(key, pd.Categorical):
        return pd.Categorical.from_codes(np.arange(count), dtype=key.dtype)
    return columns.take_cells(key, grouping.first_rows(np.where(codes < 0, count, codes), count + 1)[:-1])


def _summarised(
    name: str, cells: Cells, groups: grouping.Groups, function: Applied, simplify: bool
) -> list[tuple[str, Cells]]:
    if simplify and (quick := function.summaries(cells, groups)) is not None:
        return [(name, quick)]
    results = [function(columns.series_of(each)) for each in groups.pieces(cells)]
    lengths = {int(combining.length(each)) for each in results}
    if not simplify or len(lengths) != 1 or 0 in lengths:
        return [(name, columns.list_cells(results))]
    width, whole = lengths.pop(), columns.cells_of(combining.combined(results))
    if width == 1:
        return [(name, whole)]
    if columns.kind_of(whole) in ("moment", "span", "factor"):
        whole = columns.cells_of(combining.unclassed(columns.vector_from(whole)))
    endings = objects.names_of(results[0]) or [str(at + 1) for at in range(width)]
    return [(f"{name}.{ending}", whole[at::width]) for at, ending in enumerate(endings)]


@r_function("stats::xtabs")
def xtabs(
    formula: FormulaText = "~ .",
    data: Any = None,
    subset: Masked = None,
    *,
    na_action: Any = None,
    na_rm: bool = False,
    addNA: bool = False,
    drop_unused_levels: bool = False,
    variables: Mapping[str, Any] | None = None,
) -> Any:
    if not _is_formula(formula):
        raise Unsupported("xtabs() needs a formula.")
    keeps_missing = passes_missing(na_action, addNA or session.at_least("R", 4, 4))
    found = formula_columns(formula, data, variables, subset, keeps_missing=keeps_missing)
    factors = [
        counting.way_of(columns.series_of(key), counting.UNSAID, "ifany" if addNA else "no")
        for _, key in found.right
    ]
    if not factors:
        raise ValueError("there is nothing to tabulate")
    factors = [each.with_levels(each.used_levels()) if drop_unused_levels else each for each in factors]
    ids, size = counting.cell_numbers(factors)
    titles = [name for name, _ in found.right]
    if not found.left:
        return counting.as_table(vector_cells.Cells(np.bincount(ids, minlength=size)[:size]), factors, titles)
    totals = []
    for _, cells in found.left:
        if columns.kind_of(cells) not in ("logical", "integer", "double"):
            raise ValueError("the left side of the formula must be numbers")
        numbers = coercion.as_numbers(columns.vector_from(cells))
        summed = sums.group_totals(np.where(numbers.missing & na_rm, 0, numbers.values), ids, size + 1)
        totals.append(Numbers(summed[:size], "double" if numbers.kind == "double" else "integer"))
    if len(totals) > 1:
        factors.append(
            coercion.as_labels(columns.vector_from(columns.list_cells([name for name, _ in found.left])))
        )
        titles.append("")
    return counting.as_table(vector_cells.cells_of(coercion.joined(totals)), factors, titles)
