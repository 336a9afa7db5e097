"""dplyr's choices between values. Unlike base R's, they keep types, and repeat only a single value."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from workbench.core.arrays import Bools, Floats
from workbench.runtime import coercion, objects
from workbench.runtime.errors import Unsupported, warn
from workbench.runtime.frames import columns, matching
from workbench.runtime.frames.columns import Cells, cells_of
from workbench.runtime.registry import r_function
from workbench.runtime.roles import Case
from workbench.runtime.tidy import tables
from workbench.runtime.values import Labels, Numbers

_NEARNESS = np.finfo(float).eps ** 0.5
_NUMERIC = ("logical", "integer", "double")


def _truths(condition: Any) -> Floats:
    cells = cells_of(condition)
    if columns.kind_of(cells) != "logical":
        raise ValueError("a condition must be TRUE or FALSE")
    return coercion.as_numbers(columns.vector_from(cells)).values


def first_that_holds(conditions: Sequence[Bools], values: Sequence[Any], otherwise: Any, size: int) -> Cells:
    parts = [tables.column_cells(objects.NA if each is None else each) for each in (*values, otherwise)]
    starts = np.cumsum([0, *map(len, parts)])
    rows, places = np.arange(size), np.zeros(size, np.int64)
    for condition, part, start in reversed(list(zip([*conditions, True], parts, starts, strict=False))):
        if len(part) not in (1, size):
            raise ValueError(f"it needs 1 value or {size:,}, and has {len(part):,}")
        np.copyto(places, start if len(part) == 1 else start + rows, where=condition)
    return columns.take_cells(columns.stacked(parts, "vctrs"), places, may_miss=False)


def cast_like(value: Any, like: Cells) -> Cells:
    """A value in the type of a column, which must hold it exactly."""
    cells, kind = tables.column_cells(value), columns.kind_of(like)
    if columns.missing_cells(cells).all() and columns.kind_of(cells) == "logical":
        return columns.blank_cells(like, len(cells))
    if kind == "logical" and columns.missing_cells(like).all() and columns.kind_of(cells) not in _NUMERIC:
        return cells
    if kind == "factor" and columns.kind_of(cells) in ("text", "factor"):
        texts = coercion.as_labels(columns.vector_from(cells))
        if strangers := [text for text in texts.used_levels() if text not in like.categories]:
            raise ValueError(f"'{strangers[0]}' is not one of the factor's levels")
        return pd.Categorical.from_codes(texts.with_levels(list(like.categories)).codes, dtype=like.dtype)
    common = columns.stacked([cells, like[:1] if like.dtype == object else like[:0]], "vctrs")[: len(cells)]
    if kind not in ("logical", "integer"):
        return common
    numbers = coercion.as_numbers(columns.vector_from(common)).values
    if kind == "logical" and ((numbers < 0) | (numbers % 1 > 0) | (numbers > 1)).any():
        raise ValueError("it cannot put a number among TRUE and FALSE")
    # A port may hold R's doubles as integers, so a fraction widens the column where R would have stopped.
    return common if (numbers % 1 > 0).any() else cells_of(Numbers(numbers, kind))


@r_function(
    "dplyr::if_else", rowwise=("condition",), differs="Its value has only the names of its condition."
)
def if_else(condition: Any, true: Any, false: Any, missing: Any = None) -> Any:
    truths = _truths(condition)
    cells = first_that_holds([truths == 1, truths == 0], [true, false], missing, len(truths))
    return tables.vector_like(cells, condition)


def _pairs(cases: Sequence[Case]) -> tuple[list[Any], list[Any]]:
    given = [case for case in cases if case is not None]
    if not given or not all(isinstance(case, tuple) and len(case) == 2 for case in given):
        raise ValueError("each case must be written as condition ~ value")
    return [left for left, _ in given], [right for _, right in given]


@r_function("dplyr::case_when", dotted=True)
def case_when(*cases: Case, default: Any = None) -> Any:
    conditions, values = _pairs(cases)
    truths = [_truths(each) == 1 for each in conditions]
    size = tables.common_size([*map(len, truths), *(len(tables.column_cells(each)) for each in values)])
    return tables.vector_like(first_that_holds(truths, values, default, size), *conditions, *values)


def _is_among(x: Cells, values: Any) -> Bools:
    return matching.match_keys([x], [tables.column_cells(values)], strict=True).counts > 0


@r_function("dplyr::case_match", dotted=True, rowwise=("x",))
def case_match(x: Any, *cases: Case, default: Any = None) -> Any:
    cells, (olds, values) = cells_of(x), _pairs(cases)
    conditions = [_is_among(cells, each) for each in olds]
    return tables.vector_like(first_that_holds(conditions, values, default, len(cells)), x)


@r_function("dplyr::coalesce")
def coalesce(*values: Any) -> Any:
    parts = [tables.column_cells(each) for each in values if each is not None]
    if not parts:
        raise ValueError("it needs at least one value")
    if any(map(tables.is_list_column, parts)):
        raise Unsupported("coalesce() takes vectors, and not lists.")
    known = [~columns.missing_cells(part) for part in parts]
    size = tables.common_size([len(part) for part in parts])
    return tables.vector_like(first_that_holds(known[:-1], parts[:-1], parts[-1], size), *values)


@r_function("dplyr::na_if", gives="same")
def missing_if(x: Any, y: Any) -> Any:
    if objects.is_frame(x):
        if tables.is_modern():
            raise ValueError("it takes a vector. For a table, use mutate(across())")
        made = [cells_of(missing_if(column, y)) for column in objects.items_of(x)]
        return tables.with_same_rows(columns.make_table(made, x.columns), x)
    cells = cells_of(x)
    other = cast_like(y, cells) if tables.is_modern() else cells_of(y)
    tables.at_size(other, len(cells))
    is_equal = _truths(tables.base_function("==")(columns.series_of(cells), columns.series_of(other))) == 1
    if tables.is_modern() and cells.dtype == float and other.dtype == float:
        is_equal |= np.isnan(cells) & np.isnan(other)
    return tables.vector_like(columns.take_cells(cells, np.where(is_equal, -1, np.arange(len(cells)))), x)


@r_function("dplyr::between", gives="logical", rowwise=("x",))
def between(x: Any, left: Any, right: Any) -> Any:
    cells = cells_of(x)
    for bound in map(cells_of, (left, right)):
        if len(bound) != 1 and (len(bound) != len(cells) or not tables.is_modern()):
            raise ValueError("each bound must be one value, or one for each row")
        columns.stacked([cells[:1], bound[:1]], "vctrs")
    if columns.kind_of(cells) == "factor" and tables.is_modern() and isinstance(left, str):
        x = tables.base_function("as.character")(x)
    above, below = tables.base_function(">=")(x, left), tables.base_function("<=")(x, right)
    return tables.base_function("&")(above, below)


@r_function("dplyr::near", gives="logical", elementwise=True)
def near(x: Numbers, y: Numbers, tol: float = _NEARNESS) -> Numbers:
    gaps = np.abs(x.values - y.values)
    return Numbers(np.where(np.isnan(gaps), np.nan, gaps < tol), "logical")


def _recoded(x: Cells, values: Sequence[Any], tags: list[str], default: Any, missing: Any) -> Cells:
    if not values and default is None and missing is None:
        raise ValueError("it needs at least one replacement")
    kind = columns.kind_of(x)
    if kind in ("integer", "double") and (all(tags) or not any(tags)):
        olds = [float(tag or at) for at, tag in enumerate(tags, 1)]
    elif (kind == "text" or columns.missing_cells(x).all()) and all(tags):
        olds = tags  # type: ignore[assignment]
    else:
        raise ValueError("it takes text, numbers or a factor, and replacements written as old = new")
    like = cells_of(next(each for each in (*values, default, missing) if each is not None))
    is_missing = columns.missing_cells(x)
    conditions = [_is_among(x, old) for old in olds]
    if default is None and columns.kind_of(like) == kind:
        default = x
    elif default is None and not np.any([is_missing, *conditions], axis=0).all():
        warn("Unreplaced values treated as NA as `.x` is not compatible.")
    return first_that_holds([*conditions, is_missing], [*values, missing], default, len(x))


@r_function("dplyr::recode", dotted=True, rowwise=("x",))
def recode(x: Any, *values: Any, tags: list[str], default: Any = None, missing: Any = None) -> Any:
    cells = cells_of(x)
    if columns.kind_of(cells) != "factor":
        return tables.vector_like(_recoded(cells, values, tags, default, missing), x)
    if missing is not None:
        raise ValueError("'.missing' cannot be used with a factor")
    factor = coercion.as_labels(columns.vector_from(cells))
    by_level = _recoded(tables.text_cells(factor.levels), values, tags, default, None)
    if columns.kind_of(by_level) != "text":
        return tables.vector_like(columns.take_cells(by_level, factor.codes.astype(np.int64)), x)
    names = coercion.as_labels(columns.vector_from(by_level)).texts()
    return tables.vector_like(cells_of(replace(factor.relabelled(names), kind=factor.kind)), x)


@r_function("dplyr::recode_factor", gives="factor", dotted=True, rowwise=("x",))
def recode_factor(
    x: Any, *values: Any, tags: list[str], default: Any = None, missing: Any = None, ordered: bool = False
) -> Any:
    def labels_of(value: Any) -> Labels:
        return coercion.as_labels(columns.vector_from(cells_of(value)))

    result = labels_of(recode(x, *values, tags=tags, default=default, missing=missing))
    others = default if default is not None else x
    rest = (
        labels_of(others).levels
        if columns.kind_of(cells_of(others)) == "factor"
        else labels_of(others).texts()
    )
    wanted = [
        *(text for each in values for text in labels_of(each).texts()),
        *rest,
        *labels_of(missing).texts(),
    ]
    present = set(result.used_levels() if result.kind == "text" else result.levels)
    levels = [level for level in dict.fromkeys(wanted) if level is not None and level in present]
    return tables.vector_like(
        cells_of(replace(result.with_levels(levels), kind="ordered" if ordered else "factor")), x
    )
