"""`cbind` and `rbind`, when one of the values is a data frame. The first such decides whose rules apply."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from workbench.runtime import objects
from workbench.runtime.errors import Unsupported, warn
from workbench.runtime.frames import building, columns, naming
from workbench.runtime.frames.columns import Cells
from workbench.runtime.registry import r_function


def _leader(values: Sequence[Any]) -> pd.DataFrame:
    return next(filter(objects.is_frame, values))


def _refuse_others(options: dict[str, Any], function: str) -> None:
    options.pop("deparse_level", None)
    if options:
        raise Unsupported(f"{function}() of these tables cannot take '{next(iter(options))}'.")


def bind_columns(values: Sequence[Any], tags: Sequence[str], **options: Any) -> pd.DataFrame:
    leader = _leader(values)
    factors, check_names = options.pop("stringsAsFactors", None), options.pop("check_names", False)
    row_names = {"row_names": options.pop("row_names")} if "row_names" in options else {}
    _refuse_others(options, "cbind")
    if objects.class_of(leader) == "data.table":
        from workbench.runtime.datatable.making import data_table

        return data_table(*values, tags=list(tags), check_names=check_names, stringsAsFactors=bool(factors))
    factors = building.makes_factors(factors)
    table = building.side_by_side(values, tags, check_names=check_names, factors=factors, **row_names)
    if groups := objects.groups_of(leader):
        if not table.columns.is_unique:
            raise Unsupported("cbind() of a grouped table cannot repeat a column's name. Ungroup it first.")
        return objects.marked(table.reset_index(drop=True), "tibble", groups)
    return table


def bind_rows(values: Sequence[Any], tags: Sequence[str], **options: Any) -> pd.DataFrame:
    leader = _leader(values)
    tags = ["" if isinstance(tag, objects.Label) else tag for tag in tags]
    if objects.class_of(leader) == "data.table":
        from workbench.runtime.datatable.making import bind_list

        known = {name: options.pop(name) for name in ("use_names", "fill", "idcol") if name in options}
        _refuse_others(options, "rbind")
        return bind_list(objects.make_list(values, tags), **{"use_names": True, **known})
    factors, makes_names = options.pop("stringsAsFactors", False), options.pop("make_row_names", True)
    _refuse_others(options, "rbind")
    if groups := objects.groups_of(leader):
        return _grouped(values, groups)
    given = [(tag, value) for tag, value in zip(tags, values, strict=True) if _has_columns(value)]
    filled = [(tag, value) for tag, value in given if _has_rows(value)]
    if not filled:
        return given[0][1] if given and objects.is_frame(given[0][1]) else columns.make_table([], [])
    filled = [
        (tag, building.as_frame(value, factors=factors) if objects.is_matrix(value) else value)
        for tag, value in filled
    ]
    first = next((value for _, value in filled if objects.is_frame(value)), None)
    names = _names_without_a_frame(filled[0][1]) if first is None else list(first.columns)
    parts = [_in_order(value, names) for _, value in filled]
    if first is not None and filled[0][1] is not first:
        # The first data frame's types and levels lead, wherever it stands.
        parts.insert(0, [cells[:0] for cells in columns.columns_of(first)])
    cells = [_end_to_end(each) for each in zip(*parts, strict=True)]
    if first is None and factors:
        cells = [building.text_as_factor(each) for each in cells]
    lengths = [len(part[0]) for part in parts[-len(filled) :]]
    index = _row_index(filled, lengths) if makes_names else None
    r_class = "data.frame" if first is None else objects.class_of(first)
    return columns.make_table(cells, names, r_class, index)


@r_function("base::rbind.data.frame", gives="table")
def bind_as_rows(
    *values: Any, tags: list[str], make_row_names: bool = True, stringsAsFactors: bool = False
) -> pd.DataFrame:
    options = {"make_row_names": make_row_names, "stringsAsFactors": stringsAsFactors}
    return bind_rows([columns.make_table([], []), *values], ["", *tags], **options)


def _end_to_end(parts: Sequence[Cells]) -> Cells:
    """A column is a factor only if it was one in the first table, even if it had only NA there."""
    whole = columns.stacked(parts)
    return whole if isinstance(parts[0], pd.Categorical) else columns.factor_as_text(whole)


def _grouped(values: Sequence[Any], groups: list[str]) -> pd.DataFrame:
    """dplyr binds a grouped table by its own rules, which fill in the columns that a table lacks."""
    tables = [building.as_frame(value) for value in values if value is not None]
    names = list(dict.fromkeys(name for table in tables for name in table.columns))
    cells = [
        columns.stacked(
            [columns.cells_of(each[name]) if name in each else len(each) for each in tables], "vctrs"
        )
        for name in names
    ]
    return objects.marked(columns.make_table(cells, names), "tibble", groups)


def _has_columns(value: Any) -> bool:
    return value is not None and (objects.is_scalar(value) or _shape(value)[-1] > 0)


def _shape(value: Any) -> tuple[int, ...]:
    return (len(value),) if objects.is_list(value) else np.shape(value)


def _has_rows(value: Any) -> bool:
    if objects.is_list(value):
        return len(columns.cells_of(objects.items_of(value)[0])) > 0
    return not objects.is_frame(value) or len(value) > 0


def _names_without_a_frame(value: Any) -> list[str]:
    names = objects.names_of(value) if objects.is_list(value) else None
    if names is None or not all(names):
        raise Unsupported(
            "rbind() of an empty data frame and a row with no names. Make the row a data frame."
        )
    return names


def _in_order(value: Any, names: list[str]) -> list[Cells]:
    """A table, a list or one row, as a part of each column."""
    if not objects.is_frame(value) and not objects.is_list(value):
        row = columns.cells_of(value)
        if len(names) % len(row):
            warn("number of columns of result is not a multiple of vector length")
        return [row[at % len(row) :][:1] for at in range(len(names))]
    cells, own = [columns.cells_of(each) for each in objects.items_of(value)], objects.names_of(value)
    if objects.is_frame(value) and len(cells) != len(names):
        raise ValueError("the numbers of columns of its arguments do not match")
    if len(set(map(len, cells))) > 1:
        raise ValueError("the members of a list must have the same length")
    if own is None or own == names:
        return [cells[at % len(cells)] for at in range(len(names))]
    if sorted(own) != sorted(names):
        raise ValueError("the names of the columns do not match those before")
    return [cells[own.index(name)] for name in names]


def _row_index(given: Sequence[tuple[str, Any]], lengths: Sequence[int]) -> pd.Index | None:
    labels: list[pd.Index] = []
    total, is_counting, has_own = 0, True, False
    for (tag, value), length in zip(given, lengths, strict=True):
        is_row = not objects.is_frame(value) and not objects.is_list(value)
        own = value.index if objects.is_frame(value) else pd.RangeIndex(length)
        if tag:
            names = objects.row_names_of(pd.DataFrame(index=own))
            own = objects.row_index([f"{tag}.{name}" for name in names] if length > 1 else [tag])
        elif is_row or (is_counting and naming.is_automatic(own)):
            own = pd.RangeIndex(total, total + length)
        is_counting = is_counting and own.equals(pd.RangeIndex(total, total + length))
        has_own = has_own or not (is_row or own.equals(pd.RangeIndex(total, total + length)))
        labels.append(own)
        total += length
    # R forgets the name of a row that is a vector, unless a table or a list has names too.
    if not has_own:
        return None
    if all(each.dtype.kind in "iu" for each in labels) and (whole := labels[0].append(labels[1:])).is_unique:
        return whole
    texts = [name for each in labels for name in objects.row_names_of(pd.DataFrame(index=each))]
    return objects.row_index(naming.make_unique(texts, ""))
