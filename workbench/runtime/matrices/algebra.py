"""Products, inverses and decompositions of matrices, and their sums by row and by column."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy

from workbench.core.arrays import Floats
from workbench.rcompat import sums
from workbench.runtime import objects
from workbench.runtime.errors import Unsupported
from workbench.runtime.matrices.shapes import as_matrix, dimensions, transpose
from workbench.runtime.objects import NaN
from workbench.runtime.registry import r_function
from workbench.runtime.values import Numbers
from workbench.runtime.vectors.cells import Cells, named, opened, shaped
from workbench.runtime.vectors.equality import all_equal
from workbench.runtime.vectors.replacement import assigned

_EPSILON = float(np.finfo(float).eps)


def _numbers(x: Cells) -> Floats:
    if x.is_list or not isinstance(vector := x.vector(), Numbers):
        raise ValueError("'x' must be numeric")
    return vector.values


def numeric_matrix(x: Any) -> Floats:
    cells = opened(as_matrix(x))
    return _numbers(cells).reshape(cells.dim, order="F")


def _square(x: Any) -> Floats:
    values = numeric_matrix(x)
    if values.shape[0] != values.shape[1]:
        raise ValueError(f"'a' ({values.shape[0]} x {values.shape[1]}) must be square")
    return values


def _as_operand(x: Any, shape: tuple[int, int]) -> Cells:
    cells = opened(x)
    return cells if len(cells.dim) == 2 else shaped(Cells(cells.store), shape)


@r_function("base::%*%", python="matmul", gives="number")
def product(x: Any, y: Any) -> Any:
    """A vector is a row or a column, whichever fits."""
    one, other = opened(x), opened(y)
    inner = other.dim[0] if len(other.dim) == 2 else len(other)
    left = _as_operand(x, (1, len(one)) if len(one) == inner else (len(one), 1))
    right = _as_operand(y, (len(other), 1) if len(other) == left.dim[1] else (1, len(other)))
    if left.dim[1] != right.dim[0]:
        raise ValueError("non-conformable arguments")
    values = _numbers(left).reshape(left.dim, order="F") @ _numbers(right).reshape(right.dim, order="F")
    ways = [side.ways[at] if side.ways else "" for at, side in enumerate((left, right))]
    sides = left.dimnames[0], right.dimnames[1]
    return shaped(Cells(values.ravel(order="F")), values.shape, sides, ways).closed()


@r_function("base::crossprod", gives="number")
def cross_product(x: Any, y: Any = None) -> Any:
    return product(transpose(x if np.ndim(x) == 2 else opened(x).series()), x if y is None else y)


@r_function("base::tcrossprod", gives="number")
def transposed_cross_product(x: Any, y: Any = None) -> Any:
    other = x if y is None else y
    if np.ndim(other) == 2:
        return product(x, transpose(other))
    return product(x if np.ndim(x) == 2 else as_matrix(opened(x).series()), opened(other).series())


@r_function("base::solve", gives="number")
def solve(a: Any, b: Any = None, tol: float = _EPSILON) -> Any:
    square, (rows, columns) = _square(a), objects.dimnames_of(as_matrix(a))
    right = np.eye(len(square)) if b is None else numeric_matrix(b)
    if len(right) != len(square):
        raise ValueError("'b' must be compatible with 'a'")
    factors, _, solution, zero_at = scipy.linalg.lapack.dgesv(square, right)
    if zero_at:
        raise ValueError(f"Lapack routine dgesv: system is exactly singular: U[{zero_at},{zero_at}] = 0")
    if np.isfinite(square).all():
        condition, _ = scipy.linalg.lapack.dgecon(factors, np.abs(square).sum(axis=0).max())
        if condition < tol:
            raise ValueError(
                f"system is computationally singular: reciprocal condition number = {condition:g}"
            )
    if b is not None and np.ndim(b) < 2:
        return named(solution[:, 0], columns).closed()
    return objects.make_matrix(solution, columns, rows if b is None else objects.dimnames_of(as_matrix(b))[1])


@r_function("MASS::ginv", gives="number")
def generalised_inverse(X: Any, tol: float = math.sqrt(_EPSILON)) -> Any:
    return objects.make_matrix(np.linalg.pinv(numeric_matrix(X), tol))


@r_function("base::det", gives="number", single=True)
def determinant(x: Any) -> Any:
    sign, logarithm = np.linalg.slogdet(_square(x))
    return sign * np.exp(logarithm)


@r_function("base::chol", gives="number")
def cholesky(x: Any) -> Any:
    factor, failed_at = scipy.linalg.lapack.dpotrf(_square(x))
    if failed_at:
        raise ValueError(f"the leading minor of order {failed_at} is not positive")
    return objects.make_matrix(factor, *objects.dimnames_of(x))


@r_function("base::chol2inv", gives="number")
def inverse_from_cholesky(x: Any) -> Any:
    factor = _square(x)
    return objects.make_matrix(scipy.linalg.cho_solve((factor, False), np.eye(len(factor))))


@r_function("stats::cov2cor", gives="number")
def as_correlations(V: Any) -> Any:
    values = _square(V)
    scales = np.sqrt(1 / np.diag(values))
    found = scales[:, None] * values * scales
    np.fill_diagonal(found, 1.0)
    return objects.make_matrix(found, *objects.dimnames_of(V))


def _diagonal_places(dim: tuple[int, ...]) -> Any:
    return np.arange(min(dim)) * (dim[0] + 1)


@r_function("base::diag")
def diagonal(x: Any = None, nrow: int | None = None, ncol: int | None = None, names: bool = True) -> Any:
    cells = opened(1 if x is None else x)
    if len(cells.dim) == 2:
        if nrow is not None or ncol is not None:
            raise ValueError("'nrow' or 'ncol' cannot be specified when 'x' is a matrix")
        rows, columns = (side and side[: min(cells.dim)] for side in cells.dimnames)
        return named(
            cells.at(_diagonal_places(cells.dim)).store, rows if names and rows == columns else None
        ).closed()
    if x is not None and len(cells) == 1 and nrow is None and ncol is None:
        cells, nrow = opened(1), int(_numbers(cells)[0])
    size = len(cells) if nrow is None else nrow
    dim = (size, size if ncol is None else ncol)
    values = cells.at(np.arange(min(dim)) % max(len(cells), 1))
    _numbers(values)
    zeros = Cells(np.zeros(math.prod(dim), dtype=bool))
    return shaped(assigned(zeros, _diagonal_places(dim), values), dim).closed()


@r_function("base::diag<-")
def set_diagonal(x: Any, value: Any) -> Any:
    cells, new = opened(x), opened(value)
    if len(cells.dim) != 2:
        raise ValueError("only matrix diagonals can be replaced")
    if len(new) not in (1, min(cells.dim)):
        raise ValueError("replacement diagonal has wrong length")
    return assigned(cells, _diagonal_places(cells.dim), new).closed()


def _enter_margin(name: str, *, by_row: bool, summary: Callable[[Floats, Floats], Floats]) -> None:
    @r_function(f"base::{name}", gives="number")
    def summarise(x: Any, na_rm: bool = False, dims: int = 1) -> Any:
        if len(dimensions(x)) < 2:
            raise ValueError("'x' must be an array of at least two dimensions")
        if objects.is_frame(x) and any(
            opened(each).store.dtype.kind not in "biuf" for each in objects.items_of(x)
        ):
            raise ValueError("'x' must be numeric")
        cells = opened(as_matrix(x) if objects.is_frame(x) else x)
        if not 1 <= dims < len(cells.dim):
            raise ValueError("invalid 'dims'")
        block = _numbers(cells).reshape((math.prod(cells.dim[:dims]), math.prod(cells.dim[dims:])), order="F")
        block, kept = (block, slice(dims)) if by_row else (block.T, slice(dims, None))
        is_counted = ~np.isnan(block) if na_rm else np.ones(block.shape, dtype=bool)
        totals = sums.row_totals(np.where(is_counted, block, 0)) if block.size else np.zeros(len(block))
        found = summary(totals, is_counted.sum(axis=1))
        if len(cells.dim[kept]) > 1:
            return shaped(Cells(found), cells.dim[kept], cells.dimnames[kept], cells.ways[kept]).closed()
        if by_row and objects.is_frame(x):
            # R names them by row, unless the rows are merely numbered.
            is_named = cells.dimnames[0] is not None
            return Cells(found, x.index if is_named else None, rows=x.index).closed()
        return named(found, cells.dimnames[kept][0]).closed()


for _side in ("row", "col"):
    _enter_margin(f"{_side}Sums", by_row=_side == "row", summary=lambda totals, _: totals)
    _enter_margin(
        f"{_side}Means",
        by_row=_side == "row",
        summary=lambda totals, counts: np.where(counts, totals / counts, NaN),
    )


@r_function("base::isSymmetric", gives="logical", single=True)
def is_symmetric(object: Any, tol: float = 100 * _EPSILON) -> bool:
    return objects.is_matrix(object) and all_equal(object, transpose(object), tol) is True


@r_function("base::max.col", gives="number")
def largest_column(m: Any, ties_method: str = "random") -> Any:
    values = numeric_matrix(m)
    if ties_method == "random":
        raise Unsupported('max.col() with random ties. Give ties.method = "first".')
    places = (
        values.argmax(axis=1) + 1
        if ties_method == "first"
        else values.shape[1] - values[:, ::-1].argmax(axis=1)
    )
    return Numbers(np.where(np.isnan(values).any(axis=1), np.nan, places), "integer")
