"""Epsilon-support vector regression with a Gaussian kernel, as the cost of one claim class."""

import math
import warnings
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numba import njit
from sklearn import config_context
from sklearn.exceptions import ConvergenceWarning

from workbench.arrays import Bools, Floats, Ints
from workbench.premium.portfolio import Policies
from workbench.premium.scaling import UnitScale
from workbench.rcompat import arithmetic
from workbench.rcompat.gamma_glm import fit_gamma_glm

# Handing libsvm the whole kernel matrix halves its time, but takes 128 MB at this many claims.
_MAX_CLAIMS_FOR_KERNEL_MATRIX = 4_000
# R's copy of libsvm gives up here; scikit-learn's would go on for ever.
_MAX_LIBSVM_ITERATIONS = 10_000_000


class SvrParameters(NamedTuple):
    """The penalty `C`, the half-width `epsilon` of the tube, and the kernel's `gamma`."""

    C: float
    epsilon: float
    gamma: float


@njit(cache=True, nogil=True)
def _kernel_row(point: Floats, centres: Floats, unordered: Bools, gamma: float, row: Floats) -> None:
    for i in range(len(centres)):
        distance = 0.0
        for j in range(len(point)):
            gap = point[j] - centres[i, j]
            if not unordered[j]:
                distance += gap * gap
            elif gap != 0:
                distance = distance + 1.0 + 1.0  # two indicators differ
        row[i] = math.exp(-gamma * distance)


@njit(cache=True, nogil=True)
def _fill_kernel_matrix(points: Floats, of_claim: Ints, unordered: Bools, gamma: float, out: Floats) -> None:
    row = np.empty(len(points))
    first_claim = np.full(len(points), -1)
    for i, point in enumerate(of_claim):
        if first_claim[point] >= 0:
            out[i] = out[first_claim[point]]
            continue
        first_claim[point] = i
        _kernel_row(points[point], points, unordered, gamma, row)
        for j, other in enumerate(of_claim):
            out[i, j] = row[other]


@njit(cache=True, nogil=True)
def _kernel_sums(
    points: Floats, centres: Floats, unordered: Bools, gamma: float, centre: Ints, weights: Floats
) -> Floats:
    sums = np.zeros(len(points))
    row = np.empty(len(centres))
    for i in range(len(points)):
        _kernel_row(points[i], centres, unordered, gamma, row)
        running = 0.0
        for vector in range(len(weights)):
            running += weights[vector] * row[centre[vector]]
        sums[i] = running
    return sums


@dataclass(frozen=True)
class Svr:
    """Support vector `i` lies at `centres[centre[i]]` with weight `weights[i]`.

    Vectors that share a centre are not merged, so that the sum rounds as R's does.
    """

    gamma: float
    centres: Floats
    centre: Ints
    weights: Floats
    intercept: float
    kind: Literal["svr"] = "svr"

    def __post_init__(self) -> None:
        inside = (self.centre >= 0) & (self.centre < len(self.centres))
        if self.centre.shape != self.weights.shape or not inside.all():
            raise ValueError("the support vectors do not fit together")

    def predict(self, scale: UnitScale, codes: Floats) -> Floats:
        points = scale.points(codes)
        sums = _kernel_sums(points, self.centres, scale.unordered, self.gamma, self.centre, self.weights)
        return sums + self.intercept


class SvrProblem:
    """The training claims of one class, ready to be fitted many times."""

    def __init__(self, scale: UnitScale, codes: Floats, claims: Policies) -> None:
        cells, self._point_of_claim = np.unique(claims.cell, return_inverse=True)
        self._scale = scale
        self._points = scale.points(codes[cells])
        self._losses = claims.loss
        size = len(claims)
        self._kernel_matrix = np.empty((size, size)) if size <= _MAX_CLAIMS_FOR_KERNEL_MATRIX else None

    def _inputs(self) -> Floats:
        return self._scale.indicators(self._points)[self._point_of_claim]

    def start_values(self) -> SvrParameters:
        """The rules of Cherkassky and Ma (2004), with the noise measured by a gamma regression."""
        losses, size = self._losses, len(self._losses)
        design = np.column_stack([np.ones(size), self._inputs()])
        trend = fit_gamma_glm(design, losses)
        if not trend.converged and not trend.fitted.max() < 1e3 * losses.max():
            trend = fit_gamma_glm(design, losses, cautious=True)
        noise = max(math.sqrt(arithmetic.mean((trend.fitted - losses) ** 2)), 1e-3)
        width = 0.35 ** (1 / len(self._scale.factors))
        return SvrParameters(
            C=arithmetic.mean(losses) + 3 * math.sqrt(arithmetic.variance(losses)),
            epsilon=3 * noise * math.sqrt(math.log(size) / size),
            gamma=1 / (2 * (width * width)),
        )

    def fit(self, parameters: SvrParameters) -> Svr:
        low, high = self._losses.min(), self._losses.max()
        if high - low <= 2 * parameters.epsilon:
            # Every claim fits inside the tube, so there are no support vectors.
            support, weights, intercept = np.empty(0, dtype=np.int64), np.empty(0), (low + high) / 2
        else:
            support, weights, intercept = self._solve_with_libsvm(parameters)
        used, centre = np.unique(self._point_of_claim[support], return_inverse=True)
        return Svr(parameters.gamma, self._points[used], centre, weights, float(intercept))

    def _solve_with_libsvm(self, parameters: SvrParameters) -> tuple[Ints, Floats, float]:
        from sklearn.svm import SVR

        solver = SVR(**parameters._asdict(), max_iter=_MAX_LIBSVM_ITERATIONS, cache_size=500)
        if self._kernel_matrix is None:
            inputs = self._inputs()
        else:
            inputs, unordered = self._kernel_matrix, self._scale.unordered
            _fill_kernel_matrix(self._points, self._point_of_claim, unordered, parameters.gamma, inputs)
            solver.set_params(kernel="precomputed")
        with config_context(assume_finite=True), warnings.catch_warnings():
            warnings.simplefilter("ignore", ConvergenceWarning)
            solver.fit(inputs, self._losses)
        return solver.support_, solver.dual_coef_[0].copy(), solver.intercept_[0]
