"""Terms that learn constants from the training rows: `poly`, `ns`, `bs` and `scale`."""

import math
from collections.abc import Callable

import numpy as np

from workbench.core.arrays import Floats
from workbench.rcompat import sums
from workbench.rcompat.bases import Recurrence, b_splines, natural_splines
from workbench.rcompat.quantiles import quantiles
from workbench.runtime import coercion, limits
from workbench.runtime.conversion import from_python
from workbench.runtime.errors import Unsupported, warn, warn_of_newer_r
from workbench.runtime.registry import Learnt, Matrix, Whole, WholeValue, r_function
from workbench.runtime.session import session
from workbench.runtime.values import Numbers, Record, Value, logical

_TRUE = logical(True)
_ROWS_TO_JUDGE_BY = 4096


def _numbered(matrix: Floats) -> Numbers:
    return Numbers(matrix, names=tuple(str(column + 1) for column in range(matrix.shape[1])))


def _check_size(what: str, size: int, least: int = 1) -> None:
    if not least <= size <= limits.MAX_DEGREE:
        raise ValueError(f"{what} must be from {least} to {limits.MAX_DEGREE}")


def _finite(x: Numbers) -> Floats:
    present = x.values[~x.missing]
    if not len(present) or np.isinf(present).any():
        raise ValueError("it needs finite values. Leave out the other rows first")
    return present


@r_function("poly", "polym", safe=True)
def poly(
    x: Numbers,
    *others: Numbers,
    degree: int | None = None,
    coefs: WholeValue = None,
    raw: bool = False,
    simple: bool = False,
) -> Numbers | Learnt:
    # A single number after `x` is the degree, unless the variables themselves have one row.
    if len(others) == 1 and len(others[0]) == 1 and (len(x) != 1 or degree is None):
        degree, others = int(others[0].values[0]), ()
    variables, degree = (x, *others), 1 if degree is None else degree
    _check_size("its degree", degree)
    _check_size("the number of its columns", math.comb(degree + len(variables), degree) - 1)
    if raw:
        return _products([each.values[:, None] ** np.arange(1, degree + 1) for each in variables])
    if coefs is None:
        recurrences = [Recurrence.learn(_finite(each), degree) for each in variables]
    else:
        recurrences = [_recurrence(each, degree) for each in (_members(coefs) if others else [coefs])]
    result = _products(
        [each.at(variable.values) for each, variable in zip(recurrences, variables, strict=True)]
    )
    if coefs is not None:
        return result
    stored = [Record({"alpha": Numbers(each.centres), "norm2": Numbers(each.norms)}) for each in recurrences]
    learnt = Record({f"x{at}": each for at, each in enumerate(stored, 1)}) if others else stored[0]
    return Learnt(result, {"degree": Numbers.of(degree), "coefs": learnt}, len(variables))


def _members(value: Value) -> list[Value]:
    if not isinstance(value, Record):
        raise ValueError("'coefs' must be a list")
    return [from_python(each) for each in value.members.values()]


def _recurrence(coefs: Value, degree: int) -> Recurrence:
    parts = [coercion.as_numbers(each).values.ravel() for each in _members(coefs)]
    if [len(part) for part in parts] != [degree, degree + 2]:
        raise ValueError("'coefs' must hold the 'alpha' and 'norm2' of this degree")
    return Recurrence(*parts)


def _products(bases: list[Floats]) -> Numbers:
    """The products of one polynomial in each variable, up to the same total degree."""
    if len(bases) == 1:
        return _numbered(bases[0])
    degree = bases[0].shape[1]
    powers: list[tuple[int, ...]] = [()]
    for _ in bases:
        powers = [
            (*each, power) for power in range(degree + 1) for each in powers if sum(each) + power <= degree
        ]
    del powers[0]
    columns = [
        math.prod(basis[:, power - 1] for basis, power in zip(bases, each, strict=True) if power)
        for each in powers
    ]
    return Numbers(np.column_stack(columns), names=tuple(".".join(map(str, each)) for each in powers))


def _knots(
    x: Numbers, count: int | None, knots: Floats | None, boundary: Floats | None, *, is_natural: bool
) -> tuple[Floats, Floats]:
    """The inner and the boundary knots. `count` inner ones go at quantiles of the values within bounds."""
    if boundary is None:
        boundary = np.array([(present := _finite(x)).min(), present.max()])
    boundary = np.sort(boundary)
    if len(boundary) != 2 or not np.isfinite(boundary).all() or boundary[0] == boundary[1]:
        raise ValueError("it needs two different boundary knots, so its variable cannot be constant")
    if knots is None:
        _check_size("the number of its knots", count := max(count or 0, 0), least=0)
        inside = x.values[(x.values >= boundary[0]) & (x.values <= boundary[1])] if count else boundary
        knots = _off_the_boundary(quantiles(inside, np.linspace(0, 1, count + 2)[1:-1]), boundary, is_natural)
    _check_size("the number of its knots", len(knots), least=0)
    if not ((knots >= boundary[0]) & (knots <= boundary[1])).all():
        raise Unsupported(
            f"its knots must lie within its boundary knots, {boundary[0]:g} and {boundary[1]:g}"
        )
    return np.sort(knots), boundary


def _off_the_boundary(knots: Floats, boundary: Floats, is_natural: bool) -> Floats:
    """Since R 4.3, a knot that ties put on the boundary moves an eighth of the way to the next knot."""
    if not np.isin(knots, boundary).any():
        return knots
    if not session.at_least("R", 4, 3):
        if not session.versions:
            warn_of_newer_r(
                "4.3", "ns() and bs() move an inner knot that falls on a boundary knot, as one does here"
            )
        elif is_natural and knots[-1] == boundary[1]:
            raise ValueError("an inner knot falls on the upper boundary knot")
        return knots
    for side, edge in zip(("left", "right"), boundary, strict=True):
        others = knots[knots != edge]
        if not len(others):
            if is_natural:
                raise ValueError(f"all interior knots match {side} boundary knot")
            warn(f"all interior knots match {side} boundary knot")
            return knots
        knots = np.where(knots == edge, edge + (others[np.abs(others - edge).argmin()] - edge) / 8, knots)
    warn("shoving 'interior' knots matching boundary knots to inside")
    return knots


def _by_distinct_value(basis: Callable[[Floats], Floats], values: Floats) -> Floats:
    """An age or a bonus takes few values, and the splines of each are worked out once."""
    if len(np.unique(values[:_ROWS_TO_JUDGE_BY])) > _ROWS_TO_JUDGE_BY // 2:
        return basis(values)
    places, distinct = coercion.distinct_numbers(values)
    return basis(np.append(distinct, np.nan)).T.take(places, axis=1).T


def _spline(basis: Floats, knots: Floats, boundary: Floats, intercept: bool, **others: Value) -> Learnt:
    constants = {
        "knots": Numbers(knots),
        "Boundary.knots": Numbers(boundary),
        "intercept": logical(intercept),
    }
    return Learnt(_numbered(basis), {**others, **constants})


@r_function("ns", safe=True)
def natural_spline(
    x: Numbers,
    df: int | None = None,
    knots: Floats | None = None,
    intercept: bool = False,
    boundary_knots: Floats | None = None,
) -> Learnt:
    knots, boundary = _knots(x, df and df - 1 - intercept, knots, boundary_knots, is_natural=True)
    basis = _by_distinct_value(lambda values: natural_splines(values, knots, boundary, intercept), x.values)
    return _spline(basis, knots, boundary, intercept)


@r_function("bs", safe=True)
def b_spline(
    x: Numbers,
    df: int | None = None,
    knots: Floats | None = None,
    degree: int = 3,
    intercept: bool = False,
    boundary_knots: Floats | None = None,
    *,
    warn_outside: bool = True,
) -> Learnt:
    _check_size("its degree", degree)
    knots, boundary = _knots(x, df and df - degree - intercept, knots, boundary_knots, is_natural=False)
    basis = _by_distinct_value(lambda values: b_splines(values, knots, boundary, degree, intercept), x.values)
    return _spline(basis, knots, boundary, intercept, degree=Numbers.of(degree))


@r_function("scale", safe=True)
def standardised(x: Matrix, center: Whole = _TRUE, scale: Whole = _TRUE) -> Learnt:
    columns = x.values if x.is_matrix else x.values[:, None]
    centres = _by_column(center, columns, 0, lambda column: sums.total(column) / max(len(column), 1))
    columns = columns - centres
    scales = _by_column(
        scale, columns, 1, lambda each: math.sqrt(sums.total(each**2) / max(len(each) - 1, 1))
    )
    result = Numbers(columns / scales, names=x.names if x.is_matrix else ())
    return Learnt(result, {"center": Numbers(centres), "scale": Numbers(scales)})


def _by_column(choice: Whole, columns: Floats, neutral: float, learn: Callable[[Floats], float]) -> Floats:
    """The numbers given, or those learnt from each column if the choice is TRUE."""
    given = coercion.as_numbers(choice)
    if given.kind == "logical":
        return np.array(
            [learn(each[~np.isnan(each)]) if given.values.all() else neutral for each in columns.T], float
        )
    if len(given) != columns.shape[1]:
        raise ValueError("'center' and 'scale' need one number for each column")
    return given.values
