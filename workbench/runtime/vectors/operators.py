"""Arithmetic, comparison and logic, with R's rules for NA and for dates."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from workbench.core.arrays import Floats
from workbench.rcompat.text import sort_texts
from workbench.runtime import coercion
from workbench.runtime.registry import Anything, Matrix, Setting, Whole, r_function
from workbench.runtime.values import (
    LARGEST_INTEGER,
    SECONDS_IN,
    Labels,
    NumberKind,
    Numbers,
    Value,
    Vector,
    logical,
)

_WHOLE = ("logical", "integer")
_MOMENTS = ("date", "time")
_ORDERINGS = {"<": np.less, ">": np.greater, "<=": np.less_equal, ">=": np.greater_equal}


@r_function("(", "I", "offset", "identity", safe=True)
def unchanged(x: Anything) -> Value:
    return x


def _operands(left: Numbers, right: Numbers) -> tuple[Floats, Floats]:
    """The values, with a vector set to run down the columns of a matrix."""
    if left.is_matrix == right.is_matrix:
        return left.values, right.values
    return (left.values, right.values[:, None]) if left.is_matrix else (left.values[:, None], right.values)


def _result(values: Floats, left: Numbers, right: Numbers, kind: NumberKind | None = None) -> Numbers:
    kind = kind or coercion.common_kind([left, right])
    if kind in _WHOLE:
        # Where R's integers overflow to NA, these go on as doubles.
        kind = "double" if (np.abs(values) > LARGEST_INTEGER).any() else "integer"
    names = next(
        (side.names for side in (left, right) if side.names and side.values.shape == values.shape), ()
    )
    return Numbers(values, kind, names)


def _in_units_of(span: Numbers, other: Numbers) -> Numbers:
    """A difftime in the units that `other` counts in."""
    units = {"date": "days", "time": "secs"}.get(other.kind, other.kind)
    if span.kind not in SECONDS_IN or units not in SECONDS_IN or span.kind == units:
        return span
    return Numbers(span.values * SECONDS_IN[span.kind] / SECONDS_IN[units], units)


@r_function("+", safe=True)
def plus(left: Matrix, right: Matrix | None = None) -> Numbers:
    if right is None:
        return left
    if right.kind in _MOMENTS:
        left, right = right, left
    return _result(np.add(*_operands(left, _in_units_of(right, left))), left, right)


@r_function("-", safe=True)
def minus(left: Matrix, right: Matrix | None = None) -> Numbers:
    if right is None:
        # A product leaves the sign of a NaN, which tells it from NA.
        return _result(left.values * -1.0, left, left)
    if left.kind == right.kind == "date":
        return _result(np.subtract(*_operands(left, right)), left, right, "days")
    if left.kind in _MOMENTS and right.kind in _MOMENTS:
        return Numbers((coercion.to_seconds(left) - coercion.to_seconds(right)) / SECONDS_IN["days"], "days")
    return _result(np.subtract(*_operands(left, _in_units_of(right, left))), left, right)


@r_function("*", safe=True)
def times(left: Matrix, right: Matrix) -> Numbers:
    return _result(np.multiply(*_operands(left, right)), left, right)


@r_function("/", safe=True)
def divide(left: Matrix, right: Matrix) -> Numbers:
    kind = left.kind if left.kind in SECONDS_IN and right.kind not in SECONDS_IN else "double"
    return _result(np.divide(*_operands(left, _in_units_of(right, left))), left, right, kind)


@r_function("^", safe=True)
def power(left: Matrix, right: Matrix) -> Numbers:
    base, exponent = _operands(left, right)
    degree = exponent.item() if exponent.size == 1 else None
    if degree == 2:
        return _result(base * base, left, right, "double")
    if degree in (3, 4) and left.kind in _WHOLE:
        # Many times faster than `pow`, and as exact while the square is.
        square = base * base
        if not (square > 2**53).any():
            square *= base if degree == 3 else square
            return _result(square, left, right, "double")
    return _result(np.power(base, exponent), left, right, "double")


@r_function("%%", safe=True)
def remainder(left: Matrix, right: Matrix) -> Numbers:
    return _result(np.mod(*_operands(left, right)), left, right)


@r_function("%/%", safe=True)
def quotient(left: Matrix, right: Matrix) -> Numbers:
    top, bottom = _operands(left, right)
    values = np.floor_divide(top, bottom)
    result = _result(
        np.where(np.isinf(top), top / bottom, values) if np.isinf(top).any() else values, left, right
    )
    if left.kind in _WHOLE and right.kind in _WHOLE:
        return Numbers(np.where(np.isinf(result.values), np.nan, result.values), "integer")
    return result


def _comparable(left: Vector, right: Vector, setting: Setting, *, ordering: bool) -> tuple[Floats, Floats]:
    """Numbers that compare as the two vectors do."""
    if any(side.kind in _MOMENTS for side in (left, right)):
        one, other = coercion.as_numbers(left), coercion.as_numbers(right)
        if one.kind in _MOMENTS and other.kind in _MOMENTS:
            return coercion.to_seconds(one), coercion.to_seconds(other)
        return one.values, other.values
    if isinstance(left, Numbers) and isinstance(right, Numbers):
        return left.values, _in_units_of(right, left).values
    sides = coercion.as_labels(left), coercion.as_labels(right)
    levels = list(dict.fromkeys(sides[0].levels + sides[1].levels))
    if ordering:
        if ordered := next((side for side in sides if side.kind == "ordered"), None):
            levels = list(ordered.levels[: len(ordered.levels) - ordered.new_levels])
        elif any(side.kind == "factor" for side in sides):
            raise ValueError("the levels of a factor have no order. Use %in%, or make it ordered()")
        else:
            levels = sort_texts(levels, setting.collation)
    return sides[0].with_levels(levels).positions(), sides[1].with_levels(levels).positions()


def _comparison(test: Callable[[Floats, Floats], Any], *, ordering: bool) -> Callable[..., Numbers]:
    def compare(left: Vector, right: Vector, *, setting: Setting) -> Numbers:
        one, other = _comparable(left, right, setting, ordering=ordering)
        return logical(test(one, other), np.isnan(one) | np.isnan(other))

    return compare


for _name, _test in (_ORDERINGS | {"==": np.equal, "!=": np.not_equal}).items():
    r_function(_name, safe=True)(_comparison(_test, ordering=_name in _ORDERINGS))


@r_function("!", safe=True)
def negation(x: Numbers) -> Numbers:
    return logical(x.values == 0, x.missing)


@r_function("&", safe=True)
def both(left: Numbers, right: Numbers) -> Numbers:
    is_false = (left.values == 0) | (right.values == 0)
    return logical(~is_false, ~is_false & (left.missing | right.missing))


@r_function("|", safe=True)
def either(left: Numbers, right: Numbers) -> Numbers:
    return negation(both(negation(left), negation(right)))


def _single_condition(x: Vector) -> Numbers:
    if len(x) != 1:
        raise ValueError("'&&' and '||' join single values. For a condition on each row, write '&' or '|'")
    return coercion.as_numbers(x)


@r_function("&&", safe=True)
def both_single(left: Whole, right: Whole) -> Numbers:
    return both(_single_condition(left), _single_condition(right))


@r_function("||", safe=True)
def either_single(left: Whole, right: Whole) -> Numbers:
    return either(_single_condition(left), _single_condition(right))


@r_function("xor", safe=True)
def just_one(x: Numbers, y: Numbers) -> Numbers:
    return logical((x.values != 0) != (y.values != 0), x.missing | y.missing)


@r_function("match", safe=True)
def match(x: Vector, table: Whole, nomatch: Whole | None = None) -> Numbers:
    if isinstance(x, Numbers) and isinstance(table, Numbers):
        keys, wanted = table.values + 0.0, x.values + 0.0
    else:
        labels: Labels = coercion.as_labels(x)
        known = coercion.as_labels(table)
        place = {level: at for at, level in enumerate(known.levels)}
        keys, wanted = (
            known.spread(range(len(place))),
            labels.spread([place.get(each, -1) for each in labels.levels]),
        )
    first = np.flatnonzero(~pd.Index(keys).duplicated())
    absent = np.nan if nomatch is None else coercion.as_numbers(nomatch).values.item()
    return Numbers(np.append(first + 1.0, absent).take(pd.Index(keys[first]).get_indexer(wanted)), "integer")


@r_function("%in%", "is.element", safe=True)
def is_in(x: Vector, table: Whole) -> Numbers:
    return logical(~match(x, table).missing)
