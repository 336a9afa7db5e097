"""data.table's tests and choices, cell by cell."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from workbench.core.arrays import Bools
from workbench.runtime import objects
from workbench.runtime.catalogue import offered
from workbench.runtime.datatable.sequences import like_rows
from workbench.runtime.frames import columns, places
from workbench.runtime.frames.columns import Cells
from workbench.runtime.frames.splitting import members_of
from workbench.runtime.registry import r_function
from workbench.runtime.vectors.cells import opened


def _chosen(conditions: Sequence[Bools], values: Sequence[Any], length: int) -> Cells:
    """The value of the first condition that holds, or else the last value. All must be of one type."""
    parts = [columns.cells_of(value) for value in values]
    if any(len(part) not in (1, length) for part in parts):
        raise ValueError(f"each value must have length 1 or {length}")
    typed = [
        part for part in parts if columns.kind_of(part) != "logical" or not columns.missing_cells(part).all()
    ]
    kinds = {columns.kind_of(part).replace("integer", "double") for part in typed}
    if len(kinds) > 1 or (kinds == {"factor"} and len({tuple(part.categories) for part in typed}) > 1):
        raise ValueError("its values must all have the same type, and factors the same levels")
    starts = np.cumsum([0, *map(len, parts)])
    offers = [
        start + (np.arange(length) if len(part) > 1 else 0)
        for start, part in zip(starts, parts, strict=False)
    ]
    sources = (
        np.select(conditions, offers[:-1], offers[-1]) if conditions else np.broadcast_to(offers[-1], length)
    )
    return columns.take_cells(columns.stacked(parts, "data.table"), sources)


@r_function("data.table::fifelse")
def choose(test: Any, yes: Any, no: Any, na: Any = objects.NA) -> Any:
    holds, cells = places.true_cells(test), opened(test)
    chosen = _chosen([holds, ~columns.missing_cells(cells.store)], [yes, no, na], len(holds))
    return replace(cells, store=chosen).closed()


@r_function("data.table::fcase")
def first_case(*cases: Any, default: Any = objects.NA) -> Any:
    if not cases or len(cases) % 2:
        raise ValueError("it takes pairs of a condition and a value")
    conditions = [places.true_cells(each) for each in cases[::2]]
    if any(len(each) not in (1, len(conditions[0])) for each in conditions):
        raise ValueError("its conditions differ in length")
    return like_rows(cases[0], _chosen(conditions, [*cases[1::2], default], len(conditions[0])))


@r_function("data.table::fcoalesce")
def coalesce(*values: Any) -> Any:
    values = tuple(members_of(values[0])) if len(values) == 1 else values
    parts = [columns.cells_of(value) for value in values]
    return like_rows(
        values[0], _chosen([~columns.missing_cells(part) for part in parts[:-1]], values, len(parts[0]))
    )


@r_function("data.table::between", gives="logical", python="data_table.between")
def between(x: Any, lower: Any, upper: Any, incbounds: bool = True, NAbounds: Any = True) -> Any:
    """A bound that is missing is no bound, unless `NAbounds` is NA."""
    sides = []
    for bound, name in ((lower, "ge" if incbounds else "gt"), (upper, "le" if incbounds else "lt")):
        if len(opened(bound)) not in (1, len(opened(x))) and len(opened(x)) != 1:
            raise ValueError("each bound must have one value, or one for each of 'x'")
        test = offered(name)(x, bound)
        is_open = offered("and_")(offered("is_na")(bound), offered("eq")(x, x))
        sides.append(
            test if NAbounds is objects.NA or not np.any(pd.isna(bound)) else offered("or_")(test, is_open)
        )
    return offered("and_")(*sides)


@r_function("data.table::%between%", gives="logical", python="data_table.is_between")
def is_between(x: Any, y: Any) -> Any:
    bounds = opened(y)
    if len(bounds) != 2:
        raise ValueError("the right side must have two members")
    return between(x, bounds.element(0), bounds.element(1))


@r_function("data.table::like", "data.table::%like%", gives="logical", complete=True, python="like")
def like(
    vector: Any, pattern: Any, ignore_case: bool = False, fixed: bool = False, perl: bool = False
) -> Any:
    return offered("grepl")(pattern, vector, ignore_case=ignore_case, fixed=fixed, perl=perl)


@r_function("data.table::%ilike%", gives="logical", complete=True, python="ilike")
def like_in_any_case(vector: Any, pattern: Any) -> Any:
    return like(vector, pattern, ignore_case=True)


@r_function("data.table::%chin%", gives="logical", complete=True, python="chin")
def is_among_texts(x: Any, table: Any) -> Any:
    if not all(places.is_text(each) or each is None for each in (x, table)):
        raise ValueError("both sides must be text")
    return offered("is_in")(x, table)


@r_function("data.table::%notin%", gives="logical", complete=True, python="notin")
def is_not_in(x: Any, table: Any) -> Any:
    return offered("not_")(offered("is_in")(x, table))
