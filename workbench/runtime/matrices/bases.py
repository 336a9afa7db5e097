"""`poly`, `ns`, `bs` and `scale` as values, outside a formula."""

from typing import Any

import numpy as np

from workbench.core.arrays import Floats
from workbench.runtime import coercion, objects
from workbench.runtime.conversion import from_python
from workbench.runtime.matrices.algebra import numeric_matrix
from workbench.runtime.matrices.shapes import as_matrix
from workbench.runtime.registry import Learnt, Whole, r_function
from workbench.runtime.values import Numbers, logical
from workbench.runtime.vectors import bases
from workbench.runtime.vectors.cells import opened

_TRUE = logical(True)


def _variable(x: Any) -> Numbers:
    vector = opened(x).vector()
    if not isinstance(vector, Numbers):
        raise ValueError("it needs numbers")
    return Numbers(vector.values)


def _spline(x: Any, made: Learnt, classes: list[str], degree: int) -> Any:
    basis = coercion.as_numbers(made.value)
    matrix = objects.make_matrix(basis.values, opened(x).name_list(), basis.names)
    knots = {
        name: coercion.as_numbers(made.constants[name]).values.tolist()
        for name in ("knots", "Boundary.knots")
    }
    return objects.with_attributes(
        matrix, {"degree": degree, **knots, "own class": [*classes, "basis", "matrix"]}
    )


@r_function("splines::ns", gives="number")
def natural_spline(
    x: Any,
    df: int | None = None,
    knots: Floats | None = None,
    intercept: bool = False,
    Boundary_knots: Floats | None = None,
) -> Any:
    return _spline(x, bases.natural_spline(_variable(x), df, knots, intercept, Boundary_knots), ["ns"], 3)


@r_function("splines::bs", gives="number")
def b_spline(
    x: Any,
    df: int | None = None,
    knots: Floats | None = None,
    degree: int = 3,
    intercept: bool = False,
    Boundary_knots: Floats | None = None,
    warn_outside: bool = True,
) -> Any:
    return _spline(
        x, bases.b_spline(_variable(x), df, knots, degree, intercept, Boundary_knots), ["bs"], degree
    )


@r_function("stats::poly", gives="number")
def polynomials(x: Any, *others: Any, degree: int | None = None, coefs: Any = None, raw: bool = False) -> Any:
    variables = [_variable(each) for each in (x, *others)]
    if not raw and coefs is None and any(each.missing.any() for each in variables):
        raise ValueError("missing values are not allowed in 'poly'")
    if len(variables) == 2 and len(variables[1]) == 1:
        degree = int(variables.pop().values[0])
    made = bases.poly(*variables, degree=degree, coefs=from_python(coefs), raw=raw)
    basis = coercion.as_numbers(made.value if isinstance(made, Learnt) else made)
    matrix = objects.make_matrix(basis.values, opened(x).name_list() if raw else None, basis.names)
    return objects.with_attribute(matrix, "own class", ["poly", "matrix"])


@r_function("base::scale", gives="number")
def scale(x: Any, center: Whole = _TRUE, scale: Whole = _TRUE) -> Any:
    given = as_matrix(x)
    made = bases.standardised(Numbers(numeric_matrix(given)), center, scale)
    rows, columns = objects.dimnames_of(given)
    matrix = objects.make_matrix(coercion.as_numbers(made.value).values, rows, columns)
    for name, choice in (("center", center), ("scale", scale)):
        if choice.kind != "logical" or np.all(coercion.as_numbers(choice).values):
            values = coercion.as_numbers(made.constants[name]).values.tolist()
            names = columns if choice.kind == "logical" else choice.names
            objects.with_attribute(
                matrix, f"scaled:{name}", dict(zip(names, values, strict=True)) if names else values
            )
    return matrix
