"""Eigenvalues, singular values, norms, and the solution of triangular systems."""

from typing import Any

import numpy as np
import scipy

from workbench.core.arrays import Floats
from workbench.runtime import objects
from workbench.runtime.errors import Unsupported
from workbench.runtime.matrices.algebra import numeric_matrix, solve
from workbench.runtime.matrices.shapes import as_matrix
from workbench.runtime.registry import r_function
from workbench.runtime.vectors.cells import Cells, named

_SIGNS = "The sign of each vector is arbitrary, and may differ from R's."


@r_function("base::eigen", gives="list", differs=_SIGNS)
def eigen(x: Any, symmetric: bool | None = None, only_values: bool = False) -> Any:
    square = numeric_matrix(x)
    if np.allclose(square, square.T, rtol=1e-14, atol=0) if symmetric is None else symmetric:
        values, vectors = scipy.linalg.eigh(square, driver="evr")
        order = np.arange(len(values))[::-1]
    else:
        values, vectors = np.linalg.eig(square)
        order = np.argsort(-np.abs(values), kind="stable")
    if np.iscomplexobj(values):
        raise Unsupported("Eigenvalues that are complex numbers.")
    found = {"values": Cells(values[order]).closed(), "vectors": None}
    if only_values:
        return found
    return objects.with_list_attributes(
        found | {"vectors": objects.make_matrix(vectors[:, order])}, {"class": ["eigen"]}
    )


@r_function("base::svd", gives="list", differs=_SIGNS)
def singular_values(x: Any) -> Any:
    left, values, right = np.linalg.svd(numeric_matrix(x), full_matrices=False)
    return {"d": Cells(values).closed(), "u": objects.make_matrix(left), "v": objects.make_matrix(right.T)}


@r_function("base::norm", gives="number", single=True)
def norm(x: Any, type: str = "O") -> Any:
    kind, values = type[:1].upper(), numeric_matrix(x)
    if kind != "2" and not objects.is_matrix(x):
        raise ValueError("'A' must be a numeric matrix")
    orders: dict[str, Any] = {"O": 1, "1": 1, "I": np.inf, "F": "fro", "E": "fro", "2": 2}
    if kind not in (*orders, "M"):
        raise ValueError("'type' must be one of O, I, F, M and 2")
    return np.abs(values).max() if kind == "M" else np.linalg.norm(values, orders[kind])


@r_function("base::kronecker", gives="number")
def kronecker(X: Any, Y: Any) -> Any:
    return objects.make_matrix(np.kron(numeric_matrix(X), numeric_matrix(Y)))


def _triangular(matrix: Any, x: Any, is_upper: bool, transpose: bool) -> Any:
    found = scipy.linalg.solve_triangular(
        numeric_matrix(matrix), numeric_matrix(x), int(transpose), not is_upper
    )
    return objects.make_matrix(found) if np.ndim(x) == 2 else Cells(found[:, 0]).closed()


@r_function("base::backsolve", gives="number")
def back_substitution(r: Any, x: Any, *, upper_tri: bool = True, transpose: bool = False) -> Any:
    return _triangular(r, x, upper_tri, transpose)


@r_function("base::forwardsolve", gives="number")
def forward_substitution(l: Any, x: Any, *, upper_tri: bool = False, transpose: bool = False) -> Any:  # noqa: E741
    return _triangular(l, x, upper_tri, transpose)


@r_function("stats::mahalanobis", gives="number")
def squared_distances(x: Any, center: Floats, cov: Any, inverted: bool = False) -> Any:
    is_block = np.ndim(x) == 2
    rows = (numeric_matrix(x) if is_block else numeric_matrix(x).T) - center
    found = (rows @ numeric_matrix(cov if inverted else solve(cov)) * rows).sum(axis=1)
    return named(found, objects.dimnames_of(as_matrix(x))[0] if is_block else None).closed()
