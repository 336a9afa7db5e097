"""Tests of each row, conversions, and choices between values."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from workbench.core.arrays import Bools
from workbench.data.columns import number_or_nan
from workbench.runtime import coercion
from workbench.runtime.registry import Anything, Whole, at_one_length, r_function
from workbench.runtime.values import LARGEST_INTEGER, SECONDS_IN, Labels, Numbers, Vector, logical

_NA = Numbers.of(np.nan, "logical")


@r_function("is.na", safe=True)
def is_missing(x: Vector) -> Numbers:
    return logical(x.missing)


@r_function("is.finite", safe=True)
def is_finite(x: Anything) -> Numbers:
    if isinstance(x, Numbers):
        finite = np.isfinite(x.values)
        return logical(finite.all(axis=1) if x.is_matrix else finite)
    return logical(~coercion.as_vector(x).missing & (coercion.as_vector(x).kind != "text"))


@r_function("is.infinite", safe=True)
def is_infinite(x: Numbers) -> Numbers:
    return logical(np.isinf(x.values))


@r_function("complete.cases", safe=True)
def complete_cases(first: Vector, *others: Vector) -> Numbers:
    return logical(~np.any([each.missing for each in at_one_length(first, *others)], axis=0))


@r_function("as.numeric", "as.double", safe=True)
def as_double(x: Vector, *, units: str | None = None) -> Numbers:
    if isinstance(x, Labels):
        return Numbers(
            x.spread([number_or_nan(each) for each in x.levels]) if x.kind == "text" else x.positions()
        )
    if units is None or x.kind not in SECONDS_IN:
        return Numbers(x.values)
    if units not in SECONDS_IN:
        raise ValueError(f"its units must be one of {', '.join(SECONDS_IN)}")
    return Numbers(x.values * (SECONDS_IN[x.kind] / SECONDS_IN[units]))


@r_function("as.integer", safe=True)
def as_integer(x: Vector) -> Numbers:
    values = np.trunc(as_double(x).values)
    return Numbers(np.where(np.abs(values) <= LARGEST_INTEGER, values, np.nan), "integer")


@r_function(".fitted_integer", safe=True)
def fitted_integer(x: Numbers) -> Numbers:
    """Only recipes call this: a column of integers arrives as doubles from a file with a blank in it."""
    return x if (x.values > np.floor(x.values)).any() else Numbers(x.values, "integer")


@r_function(".fitted_text", safe=True)
def fitted_text(x: Numbers, scipen: int, midnights: str) -> Labels:
    """Only recipes call this: numbers as text, spelt as the R and the options of the fit spelt them."""
    codes, distinct = coercion.distinct_numbers(x.values)
    texts = Labels.of([*coercion.spelt(distinct, x.kind, coercion.Spelling(scipen, midnights)), None])
    return Labels(texts.codes[codes], texts.levels, "text")


@r_function("as.logical", safe=True)
def as_logical(x: Vector) -> Numbers:
    if isinstance(x, Labels):
        return Numbers(x.spread([coercion.TRUTHS.get(level, np.nan) for level in x.levels]), "logical")
    return logical(x.values != 0, x.missing)


@r_function("as.character", safe=True)
def as_character(x: Labels) -> Labels:
    return Labels(x.codes, x.levels, "text", spells_numbers=x.spells_numbers)


@r_function("as.vector", safe=True)
def as_plain(x: Vector) -> Vector:
    return as_character(x) if isinstance(x, Labels) else _unclassed(x)


@r_function("unclass", safe=True)
def _unclassed(x: Vector) -> Vector:
    """Without its class: a factor is its codes, and a date is its number."""
    if isinstance(x, Labels):
        return x if x.kind == "text" else Numbers(x.positions(), "integer")
    return Numbers(x.values, x.kind if x.kind in ("logical", "integer") else "double")


def first_that_holds(conditions: Sequence[Bools], values: Sequence[Vector], otherwise: Vector) -> Vector:
    vectors = [*values, otherwise]
    if all(isinstance(each, Numbers) for each in vectors):
        numbers = [coercion.as_numbers(each) for each in vectors]
        result = numbers[-1].values
        for condition, each in reversed(list(zip(conditions, numbers, strict=False))):
            result = np.where(condition, each.values, result)
        return Numbers(result, coercion.common_kind(numbers))
    whole = coercion.as_labels(coercion.joined(vectors))
    *choices, codes = np.split(whole.codes, np.cumsum([len(each) for each in values]))
    for condition, choice in reversed(list(zip(conditions, choices, strict=True))):
        codes = np.where(condition, choice, codes)
    return replace(whole, codes=codes)


@r_function("ifelse", safe=True)
def ifelse(test: Numbers, yes: Vector, no: Vector) -> Vector:
    # R's `ifelse` loses the class, so a factor gives its codes.
    return first_that_holds([test.missing, test.values != 0], [_NA, _unclassed(yes)], _unclassed(no))


@r_function("replace", safe=True)
def replaced(x: Vector, list: Numbers, values: Whole) -> Vector:
    if list.kind != "logical" or len(values) != 1:
        raise ValueError("it takes a condition and a single value. Use ifelse() for more")
    if isinstance(x, Labels) and x.kind != "text":
        values = replace(coercion.as_labels(values).with_levels(x.levels), kind=x.kind)
    return first_that_holds([list.values == 1], [values], x)
