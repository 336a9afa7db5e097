"""Base R's functions that work out an expression among a table's columns."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from workbench.runtime import objects
from workbench.runtime.frames import assigning, building, places, subscripts
from workbench.runtime.registry import r_function
from workbench.runtime.roles import Masked, Selection
from workbench.runtime.session import session
from workbench.runtime.tidy import selection
from workbench.runtime.vectors import subscripts as vector_subscripts


class Mask:
    """A table's columns or a list's members, under any values that have been set since."""

    def __init__(self, data: Any) -> None:
        is_plain = isinstance(data, pd.DataFrame | Mapping)
        self.data = (
            data if is_plain else {} if data is None or objects.is_list(data) else objects.parts_of(data)
        )
        self.known: dict[str, Any] = {}

    def __len__(self) -> int:
        return len(self.data)

    def __contains__(self, name: object) -> bool:
        return name in self.known or name in self.data

    def __getitem__(self, name: str) -> Any:
        if name in self.known:
            return self.known[name]
        found = self.data[name]
        return found.iloc[:, 0] if isinstance(found, pd.DataFrame) and objects.is_frame(self.data) else found

    def get(self, name: str, default: Any = None) -> Any:
        return self[name] if name in self else default  # noqa: SIM401


def evaluated(expression: Masked, rows: Any) -> Any:
    return expression(rows) if callable(expression) else expression


@r_function("base::with", keeps=True)
def with_(data: Any, expr: Masked) -> Any:
    return evaluated(expr, Mask(data))


@r_function("base::within", gives="same")
def within(_data: Any, *values: Masked, tags: list[str]) -> Any:
    """Each value is an assignment. As in R, new columns come last first."""
    mask, is_frame = Mask(_data), objects.is_frame(_data)
    for name, expression in zip(tags, values, strict=True):
        value = evaluated(expression, mask)
        if is_frame and isinstance(value, pd.Series) and len(value) == len(_data) and objects.is_bare(value):
            value = value.set_axis(_data.index)
        mask.known[name] = value
    if not is_frame:
        added = {name: mask.known[name] for name in reversed(mask.known) if name not in mask.data}
        return {name: each for name, each in {**mask.data, **added, **mask.known}.items() if each is not None}
    for name in reversed(mask.known):
        _data = assigning.put_item(_data, name, value=mask.known[name])
    return _data


@r_function("base::transform", gives="table")
def transform(_data: Any, *values: Masked, tags: list[str]) -> pd.DataFrame:
    table = _data if objects.is_frame(_data) else building.side_by_side([_data], [objects.Label("X_data")])
    mask, r_class = Mask(table), objects.class_of(table)
    results = [(tag, evaluated(each, mask)) for tag, each in zip(tags, values, strict=True)]
    if not all(tags):
        raise ValueError("each new value needs a name")
    added = [(tag, value) for tag, value in results if tag not in table.columns and r_class != "data.table"]
    for tag, value in results:
        if tag in mask or r_class == "data.table":
            table = assigning.put(table, objects.ALL, tag, value=[value])
    if r_class == "data.table":
        return table
    values, tags = (table, *(value for _, value in added)), ["", *(tag for tag, _ in added)]
    return building.side_by_side(values, tags, check_names=not session.at_least("R", 4, 4))


def subset_of(x: Any, condition: Masked, select: Selection, drop: bool) -> Any:
    is_frame = objects.is_frame(x)
    rows: Any = objects.ALL
    if condition is not None:
        rows = pd.Series(places.true_cells(evaluated(condition, Mask(x if is_frame else None))))
    if np.ndim(x) != 2:
        return vector_subscripts.take(x, rows)
    if select is None:
        select = objects.ALL
    elif isinstance(select, selection.Selector | list | tuple):
        select = pd.Series(selection.places_in(x, select), dtype=np.int64) + 1
    if is_frame and objects.class_of(x) == "data.table":
        table = subscripts.with_columns(x, places.columns_to_take(x, select))
        return subscripts.with_rows(table, places.rows_to_take(x, rows))
    return vector_subscripts.take(x, rows, select, drop=drop)
