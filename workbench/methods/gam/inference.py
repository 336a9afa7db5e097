"""The covariance of a finished fit, its degrees of freedom, and the tests of its smooths."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from workbench.core.arrays import Floats, Ints
from workbench.methods.gam.bases import RandomEffect
from workbench.methods.gam.columns import Arrow
from workbench.methods.gam.design import GamDesign
from workbench.methods.gam.result import SmoothTest
from workbench.methods.gam.search import Found, hessian_at
from workbench.methods.gam.significance import UNTESTED, random_effect_test, smooth_test
from workbench.methods.gam.solver import Inverse

# What needs a whole square matrix of a random effect's levels is left out beyond this many.
_MOST_LEVELS = 1000
# The precision of a weak prior on each log smoothing parameter, in the second-order correction.
_PRIOR_PRECISION = 0.1
# A penalty this many times larger holds its coefficients at zero.
_SHUT_OUT = 1e30


@dataclass(frozen=True, eq=False)
class Posterior:
    """V = (X'WX + S)^-1 with Fisher's weights, and F = V X'WX."""

    design: GamDesign
    found: Found

    @cached_property
    def penalty(self) -> Floats:
        return self.found.criterion.penalty(self.found.trial.point)

    @cached_property
    def gram(self) -> Arrow:
        solution = self.found.trial.solution
        if solution.standing is None or solution.standing.is_canonical:
            return solution.gram
        return self.design.columns.gram(solution.standing.fisher)

    @cached_property
    def inverse(self) -> Inverse:
        return Inverse.of(self.gram, self.penalty + self.found.criterion.ridge)

    def _left_by(self, matrix: Arrow) -> Floats:
        """The diagonal of I - `matrix` S, for R's coefficients."""
        design, width = self.design, matrix.dense.shape[1]
        dense = design.change @ (np.eye(width) - matrix.dense[:width] * self.penalty[:width])
        tail = 1 - matrix.tail * self.penalty[width:]
        return np.append(np.einsum("ij,ji->i", dense, design.back), tail)[design.places]

    @cached_property
    def edf(self) -> Floats:
        return self._left_by(self.inverse.arrow(self.design.columns.dense_width))

    @cached_property
    def edf1(self) -> Floats:
        return self._left_by(self.inverse.around(self.penalty, self.design.columns.dense_width))

    def corrected_edf(self, scale: float) -> float:
        """With the uncertainty of REML's or ML's smoothing parameters (Wood, Pya and Saefken 2016)."""
        criterion, trial, edf = self.found.criterion, self.found.trial, float(self.edf.sum())
        if criterion.method == "GCV" or not criterion.free:
            return edf
        values, vectors = np.linalg.eigh(hessian_at(criterion, trial, exact=True))
        is_curved = values > 0
        spread = trial.moves @ vectors[:, is_curved] / np.sqrt(values[is_curved])
        edf += sum(each @ (self.gram @ each) for each in spread.T) / scale
        if trial.solution.standing is not None and len(self.gram.tail) <= _MOST_LEVELS:
            edf += self._second_order(
                vectors[: criterion.free] / np.sqrt(values * is_curved + _PRIOR_PRECISION)
            )
        return min(edf, float(self.edf1.sum()))

    @cached_property
    def _whole_root(self) -> Floats:
        rest = self.inverse.rest
        return np.hstack([self.inverse.root, np.diag(np.sqrt(rest))[:, rest > 0]])

    def _second_order(self, spread: Floats) -> float:
        """What comes of the change in V's triangular root, which is taken in R's own coefficients."""
        criterion, root = self.found.criterion, self._whole_root
        in_r = self.design.in_r_terms(root)
        root = root @ scipy.linalg.rq(in_r[in_r.any(axis=1)], mode="economic")[1].T
        parts = (
            np.exp(self.found.trial.point[: criterion.free, None])
            * criterion.penalties[np.isnan(criterion.given)]
        )
        kept, total = np.eye(root.shape[1]) - root.T * self.penalty @ root, 0.0
        for direction in spread.T @ parts:
            change = root.T * direction @ root
            change = np.triu(change) - np.diag(np.diag(change)) / 2
            total += float(np.sum(change * (kept @ change)))
        return total

    def tests(self, scale: float, df_residual: float | None) -> tuple[SmoothTest, ...]:
        """`df_residual` is given if the scale was estimated."""
        design, beta, tests = self.design, self.found.beta / np.sqrt(scale), []
        first = len(design.places) - sum(smooth.width for smooth in design.smooths)
        for smooth, own in zip(design.smooths, design.of_smooths, strict=True):
            span = slice(first, first := first + smooth.width)
            if len(own) > _MOST_LEVELS or not len(own):
                tests.append(UNTESTED)
            elif self.penalty[own].all():
                tests.append(random_effect_test(beta[own], *self._without(own), df_residual))
            else:
                places = np.ix_(own, design.places[span])
                back, change = design.back[places], design.change.T[places].T
                root, gram = (
                    change @ self.inverse.root[own],
                    back.T @ self.gram.dense[np.ix_(own, own)] @ back,
                )
                tests.append(
                    smooth_test(change @ beta[own], root @ root.T, gram, self.edf1[span].sum(), df_residual)
                )
        return tuple(tests)

    def _without(self, own: Ints) -> tuple[Floats, Floats]:
        """A term's V without other random effects; and with them, its estimate's covariance were it zero."""
        units = np.zeros((len(self.penalty), len(own)))
        units[own, np.arange(len(own))] = 1
        columns, others = self.inverse @ units, np.zeros(len(self.penalty))
        for smooth, each in zip(self.design.smooths, self.design.of_smooths, strict=True):
            if isinstance(smooth.spline, RandomEffect) and each is not own:
                others[each] = self.penalty[each]
        alone = Inverse.of(self.gram, self.penalty + self.found.criterion.ridge + _SHUT_OUT * others)
        return (alone @ units)[own], columns.T @ (self.gram @ columns + others[:, None] * columns)
