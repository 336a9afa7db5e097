"""A program's factors: their levels, their order and their contrasts."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from workbench.core.arrays import Floats
from workbench.rcompat.text import Collation
from workbench.runtime import coercion, objects
from workbench.runtime.calling import LONGEST, current_setting
from workbench.runtime.contrasts import Contrast, default_contrast
from workbench.runtime.dates.sequences import cut_dates
from workbench.runtime.errors import Unsupported
from workbench.runtime.registry import Learnt, Setting, r_function
from workbench.runtime.roles import Callback
from workbench.runtime.session import session
from workbench.runtime.values import Labels, Numbers, Vector
from workbench.runtime.vectors import bands, factors, statistics
from workbench.runtime.vectors.cells import NO_NAME, Cells, cells_of, opened, shaped
from workbench.runtime.vectors.combining import combined, side_texts, text_vector, unclassed, unlist
from workbench.runtime.vectors.ordering import ordering

NA_LEVEL = 'A level for missing values is held as "<NA>", and takes in a level that is spelt "NA".'


def with_elements(x: Any, make: Callable[[Vector], Vector | Learnt], *, keeps_names: bool = True) -> Any:
    """A vector of the same length as `x`, which belongs to the same rows."""
    cells = opened(x)
    made = make(cells.vector())
    store = cells_of(made.value if isinstance(made, Learnt) else made).store
    return Cells(store, cells.names if keeps_names else None, rows=cells.rows).closed()


def _factor(x: Any, what: str) -> Labels:
    if not opened(x).is_factor:
        raise ValueError(f"{what} only to factors")
    return coercion.as_labels(opened(x).vector())


def _vector(value: Any) -> Any:
    return None if value is None else opened(unlist(value)).vector()


def factor(x: Any, levels: Any, labels: Any, exclude: Any, ordered: Any, collation: Collation) -> Any:
    texts = None if labels is None else side_texts(labels)
    excluded = opened(exclude).vector()

    def make(each: Vector) -> Vector:
        # NaN is a level of its own.
        if isinstance(each, Numbers) and (is_nan := each.missing & np.signbit(each.values)).any():
            known = coercion.as_factor(each)
            each = Labels(np.where(is_nan, np.int32(len(known.levels)), known.codes), (*known.levels, "NaN"))
        setting = Setting(collation, LONGEST)
        made = factors.factor(each, _vector(levels), texts, excluded, ordered, setting=setting)
        result = coercion.as_labels(made.value if isinstance(made, Learnt) else made)
        has_none = (
            "NA" in result.levels and each.missing.any() and not excluded.missing.any() and texts is None
        )
        return _with_missing_level(result) if has_none else result

    return with_elements(x, make)


def _with_missing_level(x: Labels) -> Labels:
    """A formula calls that level "NA", which a program could take for text."""
    return replace(x, levels=tuple(NO_NAME if level == "NA" else level for level in x.levels))


def relevel(x: Any, ref: Any) -> Any:
    _factor(x, "'relevel' applies")
    return with_elements(x, lambda each: factors.relevel(each, _vector(ref), setting=current_setting()))


def drop_levels(x: Any, exclude: Any) -> Any:
    if not objects.is_frame(x):
        _factor(x, "'droplevels' applies")
        return factor(x, None, None, objects.NA if exclude is None else exclude, None, session.collation)
    table = x.copy(deep=False)
    for at, column in enumerate(objects.items_of(x)):
        if opened(column).is_factor:
            table.isetitem(at, drop_levels(column, exclude).array)
    return table


def holds_dates(x: Any) -> bool:
    return isinstance(x, pd.Timestamp) or (isinstance(x, pd.Series) and x.dtype.kind == "M")


def cut(x: Any, breaks: Any, labels: Any, *options: Any) -> Any:
    include_lowest, right, digits, is_ordered = (opened(each).element(0) for each in options)
    if holds_dates(x):
        edges, names = cut_dates(_vector(x), _vector(breaks), right=right)
        numbers = with_elements(x, unclassed)
        return cut(numbers, edges.values, text_vector(names) if labels is None else labels, *options)

    def make(each: Vector) -> Vector | Learnt:
        if not isinstance(each, Numbers) or each.kind not in ("integer", "double"):
            raise ValueError("'x' must be numeric")
        edges = coercion.as_numbers(_vector(breaks)).values
        return bands.cut(each, edges, _vector(labels), include_lowest, right, int(digits), is_ordered)

    return with_elements(x, make, keeps_names=False)


@r_function("base::as.factor", gives="factor")
def as_factor(x: Any) -> Any:
    return x if opened(x).is_factor else factor(x, None, None, objects.NA, None, session.collation)


@r_function("base::as.ordered", gives="factor")
def as_ordered(x: Any) -> Any:
    setting = current_setting()
    return with_elements(
        x, lambda each: each if each.kind == "ordered" else factors.ordered_factor(each, setting=setting)
    )


@r_function("base::addNA", gives="factor", differs=NA_LEVEL)
def add_missing_level(x: Any, ifany: bool = False) -> Any:
    return with_elements(
        x,
        lambda each: (
            each
            if NO_NAME in getattr(each, "levels", ())
            else _with_missing_level(factors.add_missing_level(each, ifany, setting=current_setting()))
        ),
    )


def levels_of(x: Any) -> Any:
    if isinstance(x, pd.Series) and isinstance(x.dtype, pd.CategoricalDtype):
        return text_vector(coercion.as_labels(opened(x.iloc[:0]).vector()).levels)
    return text_vector(objects.attribute_of(x, "levels"))


@r_function("base::nlevels", gives="number", single=True, complete=True)
def count_levels(x: Any) -> Any:
    return np.int64(len(opened(levels_of(x))))


@r_function("base::levels<-", gives="same")
def set_levels(x: Any, value: Any) -> Any:
    cells = opened(x)
    if not cells.is_factor:
        texts = None if value is None else side_texts(value)
        return replace(cells, others={**cells.others, "levels": texts} if texts else {}).closed()
    old = coercion.as_labels(cells.vector())
    if objects.is_list(value):
        new = objects.names_of(value) or []
        pairs = zip(new, objects.items_of(value), strict=False)
        renaming = {level: name for name, group in pairs for level in side_texts(group)}
        texts = [renaming.get(level, NO_NAME) for level in old.levels]
    else:
        new = side_texts(value)
        if len(new) < len(old.levels):
            raise ValueError("number of levels differs")
        texts = new[: len(old.levels)]
    place = {level: at for at, level in enumerate(dict.fromkeys(each for each in new if each != NO_NAME))}
    return cells.holding(old.recoded([place.get(text, -1) for text in texts], list(place))).closed()


@r_function("stats::reorder", gives="factor")
def reorder(
    x: Any,
    X: Any,
    FUN: Callback = None,
    *extra: Any,
    order: Any = None,
    decreasing: bool = False,
    **options: Any,
) -> Any:
    groups, values = coercion.as_factor(opened(x).vector(), session.collation), opened(X)
    if len(groups) != len(values):
        raise ValueError("arguments must have same length")
    rows = np.argsort(groups.codes, kind="stable")
    parts = np.split(rows, np.searchsorted(groups.codes[rows], np.arange(len(groups.levels))))[1:]
    summary = FUN or statistics.mean
    scores = [
        summary(values.at(part).series(), *extra, **options) if len(part) else objects.NA for part in parts
    ]
    places = ordering([combined(scores)], decreasing)
    result = groups.with_levels([groups.levels[at] for at in places])
    result = factors.with_order(result, groups.kind == "ordered" if order is None else bool(order))
    return with_elements(x, lambda _: result)


@r_function("base::interaction", gives="factor")
def interaction(
    *values: Any, tags: list[str], drop: bool = False, sep: str = ".", lex_order: bool = False
) -> Any:
    parts = objects.items_of(values[0]) if len(values) == 1 and opened(values[0]).is_list else values
    if not len(parts):
        raise ValueError("No factors specified")
    vectors = [opened(each).vector() for each in parts]
    made = factors.crossed(vectors, drop, sep, lex_order, session.collation)
    return replace(cells_of(made), rows=opened(parts[0]).rows).closed()


@r_function("base::findInterval", gives="number")
def find_interval(
    x: Any, vec: Any, rightmost_closed: bool = False, all_inside: bool = False, left_open: bool = False
) -> Any:
    edges = coercion.as_numbers(unclassed(opened(vec).vector())).values

    def places(each: Vector) -> Numbers:
        numbers = coercion.as_numbers(unclassed(each))
        if not len(edges):
            return Numbers(np.where(numbers.missing, np.nan, 0.0), "integer")
        return bands.find_interval(numbers, edges, rightmost_closed, all_inside, left_open)

    return with_elements(x, places, keeps_names=False)


def contrast_matrix(contrast: Contrast, levels: list[str]) -> Any:
    """As R's `contr.*` functions name it."""
    contrast.check("the factor", len(levels))
    coding = contrast.coding(len(levels)).toarray()
    is_named = contrast.kind in ("treatment", "SAS", "poly") or contrast.names
    sides = (
        None if contrast.kind == "poly" else levels,
        list(contrast.suffixes(levels)) if is_named else None,
    )
    return shaped(Cells(coding.ravel(order="F")), coding.shape, sides).closed()


def standard_contrasts(kind: str, n: Any, base: Any = 1) -> Any:
    """`contr.sum` and its kin, given the levels or their number."""
    given = opened(n)
    is_count = len(given) == 1 and given.vector().kind in ("integer", "double")
    levels = [str(at + 1) for at in range(int(given.element(0)))] if is_count else side_texts(n)
    if len(levels) < 2:
        raise ValueError("not enough degrees of freedom to define contrasts")
    if (place := int(opened(base).element(0))) == 1:
        return contrast_matrix(Contrast(kind), levels)
    if not 1 <= place <= len(levels):
        raise ValueError("baseline group number out of range")
    coding = np.delete(np.eye(len(levels)), place - 1, axis=1)
    return objects.make_matrix(coding, levels, levels[: place - 1] + levels[place:])


@r_function("stats::contr.SAS", gives="number")
def last_as_base(n: Any) -> Any:
    return standard_contrasts("SAS", n)


@r_function("stats::contrasts", gives="number")
def contrasts_of(x: Any, contrasts: bool = True) -> Any:
    vector = opened(x).vector()
    is_logical = vector.kind == "logical"
    factor = Labels(np.zeros(0, np.int32), ("FALSE", "TRUE")) if is_logical else _factor(x, "contrasts apply")
    levels = list(factor.levels)
    if not contrasts:
        return objects.make_matrix(np.eye(len(levels)), levels, levels)
    if len(levels) < 2:
        raise ValueError(f"contrasts not defined for {len(levels) - 1} degrees of freedom")
    return contrast_matrix(factor.contrast or default_contrast(factor.kind == "ordered"), levels)


@r_function("stats::contrasts<-", gives="factor")
def set_contrasts(x: Any, how_many: int | None = None, *, value: Any) -> Any:
    x = as_factor(x) if opened(x).vector().kind == "logical" else x
    factor = _factor(x, "contrasts apply")
    count = len(factor.levels)
    if count < 2:
        raise ValueError("contrasts can be applied only to factors with 2 or more levels")
    if callable(value):
        value = value(text_vector(factor.levels) if session.at_least("R", 4, 3) else np.int64(count))
    contrast = None if value is None else _contrast(opened(value), count, how_many or count - 1)
    return opened(x).holding(replace(factor, contrast=contrast)).closed()


def _contrast(given: Cells, count: int, width: int) -> Contrast:
    vector = given.vector()
    if isinstance(vector, Labels):
        return Contrast.of(vector.levels[vector.codes[0]])
    matrix = vector.values.reshape(given.dim or (-1, 1), order="F")
    names = (given.dimnames[1] if len(given.dim) == 2 else None) or []
    if len(matrix) != count:
        raise ValueError("wrong number of contrast matrix rows")
    if matrix.shape[1] < width:
        # R fills up the matrix with columns that are orthogonal to those given, and to a constant.
        known = np.column_stack([np.ones(count), matrix])
        if np.linalg.matrix_rank(known) < known.shape[1]:
            raise ValueError("singular contrast matrix")
        names = names and names + [""] * (width - len(names))
        matrix = np.column_stack([matrix, _complement(known)])
    return Contrast.of(matrix[:, :width], names[:width])


def _complement(columns: Floats) -> Floats:
    """By Householder's reflections as LINPACK takes them. LAPACK's differ when a pivot is zero."""
    rest, basis = columns.copy(), np.eye(len(columns))
    for at in range(columns.shape[1]):
        normal = rest[at:, at] / (np.linalg.norm(rest[at:, at]) * (-1 if rest[at, at] < 0 else 1))
        normal[0] += 1
        rest[at:] -= np.outer(normal, normal @ rest[at:] / normal[0])
        basis[:, at:] -= np.outer(basis[:, at:] @ normal / normal[0], normal)
    return basis[:, columns.shape[1] :]


@r_function("stats::C", gives="factor")
def with_contrast(object: Any, contr: Callback = None, how_many: int | None = None, **options: Any) -> Any:
    if contr is None:
        raise Unsupported("C() without its contrasts, outside a formula.")
    value = (lambda levels: contr(levels, **options)) if callable(contr) else contr
    return set_contrasts(object, how_many, value=value)
