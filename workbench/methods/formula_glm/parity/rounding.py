"""How much of each figure in R's own answer is rounding, with a hundredfold margin.

Both sides take the same steps, so an ordinary fit repeats to 1e-10. Three kinds of fit do not, even in R when
its rows are shuffled: one that is nearly exact, a `glm.nb` whose theta runs to infinity, and one with a cell
that has no claims. R's answer says whether a fit is one of these; ours only supplies orders of magnitude.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from workbench.core.arrays import Bools, Floats
from workbench.methods.formula_glm.result import GlmResult
from workbench.numerics.glm.r_links import EPSILON

# A hundred times the rounding of one term of a sum, and of a fitted mean, whose logarithm may be 20.
_OF_A_TERM, _OF_A_MEAN = 100 * EPSILON, 2000 * EPSILON
# R's steps leave the logarithm of a rate with no claims with a larger standard error than this.
_RUNNING_OFF = 10
# Theta's score is all rounding from about 5e6, where theta adds 2e-7 to the variance.
_AS_GOOD_AS_POISSON = 2e-5


@dataclass(frozen=True)
class Rounding:
    """`coefficients`, `figures` and the fitted `means` are R's. An exact fit may lack errors and deviance."""

    fit: GlmResult
    coefficients: pd.DataFrame
    figures: Mapping[str, float]
    means: Floats

    @cached_property
    def typical_mean(self) -> float:
        return float(self._known_means.mean()) if len(self._known_means) else 1.0

    @cached_property
    def of_deviance(self) -> float:
        family, power = self.fit.family, self.fit.family.var_power
        if family.variance_name in ("constant", "mu^3") or power == 0:
            # A sum of squares loses only what its residuals lose.
            floor = _OF_A_MEAN * math.sqrt(self._size)
            return floor * (2 * math.sqrt(abs(self.figures.get("deviance", 0))) + floor)
        if family.theta is not None:
            return _OF_A_TERM * self._weight * (self.typical_mean + self.figures.get("theta", family.theta))
        terms = 1 if power is None or power in (1, 2) else 1 + 1 / abs(power - 1) + 1 / abs(2 - power)
        return 2 * _OF_A_TERM * self._size * terms

    def decides_the_stop(self, epsilon: float) -> bool:
        """Whether the deviance's rounding can exceed the change at which R's iteration stops."""
        return self.of_deviance > epsilon * (abs(self.figures.get("deviance", 0)) + 0.1)

    @property
    def of_aic(self) -> float:
        """Infinite if the AIC holds the logarithm of a deviance that may be all rounding."""
        family, deviance = self.fit.family, self.figures.get("deviance", 0)
        if not family.likelihood_has_dispersion:
            theta = self.figures.get("theta", family.theta or 0)
            return self.of_deviance * (1 + math.log1p(abs(self.typical_mean) + theta))
        if not deviance > self.of_deviance:
            return math.inf
        return self.of_deviance / deviance * (self._rows if family.name == "gaussian" else self._weight)

    @property
    def of_coefficients(self) -> float:
        """What the rounding of the means does to the least certain coefficient."""
        return _OF_A_MEAN * math.sqrt(self._size) * float(np.nan_to_num(self._unit_errors).max(initial=0))

    @cached_property
    def share_of_residuals(self) -> float:
        """R's standard errors show how small its residuals are, and its deviance must bear that out."""
        freedom = self.fit.statistics.df_residual
        if not (self.fit.estimates_dispersion and freedom and self._dispersion >= 0):
            return 0.0
        scatter = max(self._dispersion * freedom, self.figures.get("deviance", 0) - self.of_deviance)
        floor = _OF_A_MEAN**2 * self._size
        return math.sqrt(floor / max(scatter, EPSILON * floor)) if floor else 0.0

    @property
    def of_dispersion(self) -> float:
        floor = _OF_A_MEAN**2 * self._size / max(self.fit.statistics.df_residual, 1)
        return floor + 2 * math.sqrt(floor * self._dispersion) if self.share_of_residuals else 0.0

    @cached_property
    def share_of_variance(self) -> float:
        """How far the rounding of theta moves a typical row's variance, mean * (1 + mean / theta).

        Newton's step divides the score's rounding by the information. On 1 / theta, that is about
        rows * mean^2 / 2 at an optimum, and more while theta is running off.
        """
        if "theta" not in self.figures:
            return 0.0
        theta, error, mean = self.figures["theta"], self.fit.statistics.theta_std_error, self.typical_mean
        of_score = _OF_A_TERM * self._weight * (1 + math.log1p(theta))
        at_most = 2 * theta**2 / self._weight * (1 / mean + 1 / theta) ** 2
        spread = min(at_most, (error / theta) ** 2) if error and theta < 1e6 else at_most
        return min(of_score * spread * mean, _AS_GOOD_AS_POISSON)

    @cached_property
    def share_in_empty_cells(self) -> float:
        """Of the means and coefficients of cells with no claims, which fall for as long as R goes on.

        A level that falls alone is harmless. If a base falls, others must rise to make up for it, and its
        coefficient is the rounding of all the claims over its own fitted claims, which are 1 / variance.
        In `glm.nb` they fall at each round, and the last digits of theta decide how many rounds there are.
        """
        r = self.coefficients
        if "std_error" not in r or self.fit.family.link_name not in ("log", "logit", "cloglog"):
            return 0.0
        layouts = [each for each in self.fit.spec.layouts if all(v.is_factor for v in each.variables)]
        is_level = r["term"].isin([name for layout in layouts for name in layout.names])
        running = r[is_level & (r["std_error"] > _RUNNING_OFF)]
        if len(running) and self.fit.method == "glm.nb":
            return math.inf
        if not ((running["estimate"] < 0).any() and (running["estimate"] > 0).any()):
            return 0.0
        return float(_OF_A_MEAN * self._size * running["std_error"].max() ** 2 / self._dispersion)

    @property
    def next_to_nothing(self) -> float:
        """R goes on until the means of cells with no claims add up to about 1e-8 of all the claims."""
        return self.typical_mean * min(1e-7 * self._rows, 1e-2)

    def rows_in_empty_cells(self, means: Floats, link_errors: Floats) -> Bools:
        """Those that R prices at next to nothing, and whose logarithm the fit leaves open."""
        distance = np.minimum(means, 1 - means) if self.fit.family.variance_name == "mu(1-mu)" else means
        return (link_errors > _RUNNING_OFF) & (distance < self.next_to_nothing)

    @cached_property
    def coefficients_of_empty_cells(self) -> Bools:
        """On both sides their error is large, and larger than R's estimate."""
        r, ours = self.coefficients, self._unit_errors * math.sqrt(self.fit.statistics.dispersion)
        least = np.maximum(r["estimate"].abs().to_numpy(), _RUNNING_OFF)
        return np.minimum(r["std_error"].to_numpy(), ours) > least

    @cached_property
    def _known_means(self) -> Floats:
        return self.means[np.isfinite(self.means)]

    @property
    def _rows(self) -> int:
        return self.fit.statistics.rows_with_weight

    @cached_property
    def _weight(self) -> float:
        """About the sum of the prior weights, which neither side's answer holds."""
        with np.errstate(all="ignore"):
            variance = self.fit.family.variance(self._known_means).mean() if len(self._known_means) else 0
        total = self.fit.statistics.total_variance
        return float(total / variance) if variance > 0 and 0 < total < math.inf else self._rows

    @cached_property
    def _size(self) -> float:
        """Pearson's statistic if every residual were as large as its mean."""
        means, family = self._known_means, self.fit.family
        if family.variance_name == "mu(1-mu)" or not len(means):
            return self._weight
        with np.errstate(all="ignore"):
            each = np.nan_to_num(means**2 / family.variance(means), posinf=0, neginf=0)
        return self._weight * float(np.abs(each).mean())

    @cached_property
    def _unit_errors(self) -> Floats:
        """Our standard errors at a dispersion of 1, in the order of R's terms."""
        lengths = np.linalg.norm(self.fit.root, axis=1)
        errors = dict(zip(self.fit.spec.names, np.where(lengths > 0, lengths, np.nan), strict=True))
        return np.array([errors.get(term, np.nan) for term in self.coefficients["term"]], dtype=float)

    @cached_property
    def _dispersion(self) -> float:
        """R's, from its standard errors if it is not given."""
        if not self.fit.estimates_dispersion:
            return 1.0
        if "dispersion" in self.figures:
            return self.figures["dispersion"]
        if "std_error" not in self.coefficients:
            return math.nan
        # The errors of cells with no claims may be rounding, and they are the largest.
        ratios = (self.coefficients["std_error"] / self._unit_errors) ** 2
        return float(ratios.iloc[np.nanargmin(self._unit_errors)]) if ratios.count() else math.nan
