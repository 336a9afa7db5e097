"""Sets up each kind of basis on the data, with its penalty, in mgcv's own parameters.

Those parameters matter: they scale the smoothing parameters, and they are the terms in which a tensor product
is penalised. They follow the help pages, and the tests hold them to what `smoothCon` returns.
"""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import scipy

from workbench.core import wording
from workbench.core.arrays import Floats
from workbench.core.errors import InputError
from workbench.methods.gam.bases import (
    BSplineBasis,
    CubicBasis,
    Margin,
    ThinPlateBasis,
    distinct_rows,
    kernel,
    powers_of,
)
from workbench.methods.gam.terms import MarginTerm
from workbench.rcompat.random import RRandom
from workbench.rcompat.text import number_text

Basis = CubicBasis | BSplineBasis | ThinPlateBasis

_DEFAULT_SIZE = 10
# By the number of covariates: how many functions a thin plate has by default, beyond its polynomials.
_DEFAULT_WIGGLES = (8, 27, 100)
_SHRINKAGE = 0.1
_RANGE_MARGIN = 0.001
_MOST_FOR_ALL_EIGENVECTORS = 300


def margin_of(
    term: MarginTerm, points: Floats, counts: Floats, knots: Mapping[str, Any], by_values: bool
) -> tuple[Margin, Floats]:
    """The margin and its penalty. `points` (cells, covariates) each stand for `counts` rows.

    With `by_values`, the coefficients become the function's values at evenly spread points.
    """
    codes, firsts = distinct_rows(*points.T)
    points, counts = points[firsts], np.bincount(codes, counts).astype(float)
    build = {"tp": _thin_plate, "ts": _thin_plate, "ps": _p_spline}.get(term.basis, _cubic)
    basis, penalty = build(term, points, counts, _given_knots(term, knots))
    change = centring(counts @ basis.at(points)) if term.is_centred else np.eye(len(penalty))
    if by_values and points.shape[1] == 1 and not isinstance(basis, CubicBasis):
        values = basis.at(np.linspace(points.min(), points.max(), change.shape[1])[:, None]) @ change
        if np.linalg.cond(values) < np.finfo(float).eps ** -0.66:
            change = change @ np.linalg.inv(values)
    return Margin(basis, change), change.T @ penalty @ change


def centring(totals: Floats) -> Floats:
    """Orthonormal mixtures of columns with these totals, which each sum to zero."""
    return np.linalg.qr(totals[:, None], mode="complete")[0][:, 1:]


def _refusal(term: MarginTerm, problem: str) -> InputError:
    return InputError(f"The smooth of {wording.quoted(term.covariates)} {problem}.")


def _given_knots(term: MarginTerm, knots: Mapping[str, Any]) -> Floats | None:
    given = [np.asarray(knots[name], dtype=float).ravel() for name in term.covariates if name in knots]
    if not given:
        return None
    if len(given) < len(term.covariates) or len({*map(len, given)}) > 1 or not np.isfinite(given).all():
        raise _refusal(term, "needs the same number of finite knots for each of its variables")
    return np.column_stack(given)


def _check_enough(term: MarginTerm, distinct: int, size: int) -> None:
    if distinct < size:
        remedy = f"Set k = {distinct} or less" if distinct > 2 else "Make it a plain term"
        raise _refusal(
            term, f"has {wording.count(distinct, 'distinct value')}, fewer than its k of {size}. {remedy}"
        )


def _cubic(term: MarginTerm, points: Floats, _: Floats, given: Floats | None) -> tuple[Basis, Floats]:
    is_cyclic, values = term.basis == "cc", points[:, 0]
    size = max(term.size or _DEFAULT_SIZE, 3 + is_cyclic)
    if is_cyclic and given is not None and len(given) == 2:
        values, given = np.union1d(values, given), None
    if given is None or not is_cyclic:
        _check_enough(term, len(values), size)
    knots = np.quantile(values, np.linspace(0, 1, size)) if given is None else np.unique(given)
    if len(knots) != size:
        raise _refusal(term, f"has {len(knots)} distinct knots and a k of {size}. Make them the same")
    basis = CubicBasis(knots, is_cyclic)
    return basis, _shrunk(basis.penalty, [_SHRINKAGE**2, _SHRINKAGE] if term.basis == "cs" else [])


def _shrunk(penalty: Floats, shares: list[float]) -> Floats:
    """The penalty with its zero eigenvalues raised to these shares of the next."""
    if not shares:
        return penalty
    values, vectors = scipy.linalg.eigh((penalty + penalty.T) / 2, driver="evr")
    values[: len(shares)] = np.multiply(shares, values[len(shares)])
    return vectors * values @ vectors.T


def _p_spline(term: MarginTerm, points: Floats, _: Floats, given: Floats | None) -> tuple[Basis, Floats]:
    order, differences = (*(term.orders or (2,)) * 2,)[:2]
    size = term.size or max(_DEFAULT_SIZE, order + 1)
    if min(order, differences) < 0 or size < max(order + 2, differences + 1):
        raise _refusal(term, "has too small a k for its m")
    low, high = (points.min(), points.max()) if given is None else (given.min(), given.max())
    if given is None or len(given) == 2:
        _check_enough(term, len(points), 2)
        spare = (high - low) * _RANGE_MARGIN
        reach = spare + (high - low + 2 * spare) / (size - order - 1) * (order + 1)
        basis = BSplineBasis(np.linspace(low - reach, high + reach, size + order + 2), order + 1)
    elif len(given) == size + order + 2:
        basis = BSplineBasis(np.sort(given[:, 0]), order + 1)
        low, high = basis.extent[:, 0]
    else:
        raise _refusal(term, f"needs 2 knots or {size + order + 2}")
    if points.min() < low or points.max() > high:
        raise _refusal(term, "has values beyond its knots. Widen them")
    steps = np.diff(np.eye(size), differences, axis=0)
    return basis, steps.T @ steps


def _thin_plate(
    term: MarginTerm, points: Floats, counts: Floats, given: Floats | None
) -> tuple[Basis, Floats]:
    """Wood (2003): the full spline's weights are kept to the leading eigenvectors of its kernel."""
    covariates, centre = points.shape[1], counts @ points / counts.sum()
    if term.orders[1:] == (0,):
        raise _refusal(term, "has m = c(m, 0), which is not supported. Use select, or bs = 'ts'")
    order = term.orders[0] if term.orders and 2 * term.orders[0] > covariates else (covariates + 3) // 2
    free = math.comb(order + covariates - 1, covariates)
    size = max(term.size or free + _DEFAULT_WIGGLES[min(covariates, 3) - 1], free + 1)
    knots = _sampled(points - centre, term) if given is None else np.unique(given, axis=0) - centre
    _check_enough(term, len(knots), size)
    energy, polynomials = kernel(knots, knots, order), powers_of(knots, order)
    vectors = np.eye(size) if len(knots) == size else _leading_eigenvectors(energy, size)
    weights = vectors @ _free_of(vectors.T @ polynomials)
    basis = ThinPlateBasis(centre, knots, order, scipy.linalg.block_diag(weights, np.eye(free)))
    lengths = np.sqrt(counts @ basis.at(points) ** 2 / counts.sum())
    if not lengths.all():
        raise _refusal(term, "has a variable that never changes")
    penalty = np.pad(weights.T @ energy @ weights, (0, free)) / np.outer(lengths, lengths)
    return replace(basis, mixing=basis.mixing / lengths), _shrunk(
        penalty, [_SHRINKAGE] * free * (term.basis == "ts")
    )


def _free_of(constraints: Floats) -> Floats:
    """Orthonormal columns at right angles to these, by reflections onto the last axes.

    With even knots the first pivot is zero, and in R rounding picks its sign. Here it is positive.
    """
    cleaned = np.where(np.abs(constraints) > 1e-9 * np.abs(constraints).max(axis=0), constraints, 0.0)
    return np.linalg.qr(cleaned[::-1], mode="complete")[0][::-1, : constraints.shape[1] - 1 : -1]


def _sampled(points: Floats, term: MarginTerm) -> Floats:
    """The distinct points, or R's draw from them. It lists several covariates in the order of their text."""
    points = points[np.lexsort(points.T[::-1])]
    if len(points) <= term.most_knots:
        return points
    if points.shape[1] > 1:
        points = points[np.argsort(["*".join(map(number_text, point)) for point in points.tolist()])]
    return points[np.sort(RRandom(term.seed).sample(len(points), term.most_knots))]


def _leading_eigenvectors(matrix: Floats, count: int) -> Floats:
    if len(matrix) <= max(_MOST_FOR_ALL_EIGENVECTORS, 3 * count):
        values, vectors = np.linalg.eigh(matrix)
    else:
        start = np.random.default_rng(0).normal(size=len(matrix))
        values, vectors = scipy.sparse.linalg.eigsh(matrix, count, v0=start)
    leading = np.argsort(-np.abs(values))[:count]
    vectors = vectors[:, leading[np.argsort(-values[leading])]]
    return vectors * np.where(vectors[0] < 0, -1, 1)
