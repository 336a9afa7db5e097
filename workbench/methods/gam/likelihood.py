"""What the fit needs of a family: the deviance's derivatives, and the saturated likelihood."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import scipy

from workbench.core.arrays import Floats
from workbench.methods.gam.bases import distinct_rows
from workbench.numerics.glm.r_families import RFamily, negative_binomial_likelihood
from workbench.numerics.glm.r_links import link_power
from workbench.numerics.glm.rows import Chunk
from workbench.numerics.glm.tweedie import log_density

_CANONICAL = {("mu", "log"), ("mu(1-mu)", "logit"), ("constant", "identity"), ("mu^2", "inverse")}
_POWERS = {"constant": 0.0, "mu": 1.0, "mu^2": 2.0, "mu^3": 3.0}


@dataclass(frozen=True, eq=False)
class Standing:
    """The rows at a linear predictor `eta`. Each array is (n,), and each derivative is by eta."""

    family: RFamily
    rows: Chunk
    eta: Floats

    @cached_property
    def mu(self) -> Floats:
        return self.family.link.mean(self.eta)

    @cached_property
    def deviance(self) -> float:
        """Infinite where the means are out of range."""
        total = float(self.rows.weight @ self.family.deviance(self.rows.response, self.mu))
        return total if math.isfinite(total) and self.family.allows(self.eta, self.mu) else math.inf

    @property
    def pearson(self) -> float:
        return float(self.rows.weight @ ((self.rows.response - self.mu) ** 2 / self.family.variance(self.mu)))

    @property
    def is_canonical(self) -> bool:
        return (self.family.variance_name, self.family.link_name) in _CANONICAL

    @cached_property
    def slope(self) -> Floats:
        link = self.family.link
        return self.mu if link.slope is link.mean else link.slope(self.eta)

    @cached_property
    def _gain(self) -> Floats:
        if self.is_canonical and self.family.link_name != "inverse":
            return self.rows.weight
        return self.rows.weight * self.slope / self.family.variance(self.mu)

    @cached_property
    def score(self) -> Floats:
        """Minus half the derivative of the deviance."""
        return self._gain * (self.rows.response - self.mu)

    @cached_property
    def fisher(self) -> Floats:
        return self._gain * self.slope

    @cached_property
    def newton(self) -> Floats:
        """Half the second derivative of the deviance. It can be negative."""
        return self.fisher if self.is_canonical else self.fisher - self.score * self._growths[1]

    @property
    def fisher_slope(self) -> Floats:
        return self.fisher * (self._growths[0] + self._growths[1])

    @property
    def newton_slope(self) -> Floats:
        of_slope, of_gain, bend = self._growths
        return self.fisher * (of_slope + 2 * of_gain) - self.score * (of_gain**2 + bend)

    @cached_property
    def _growths(self) -> tuple[Any, Any, Any]:
        """The derivative of log `slope`, and the first two of log `_gain`."""
        growth, bend = _link_growth(self.family.link_name, self.eta, self.mu)
        if self.is_canonical:
            return growth, 0.0, 0.0
        first, second = variance_growth(self.family, self.mu)
        spread = self.slope * first
        return growth, growth - spread, bend - growth * spread - self.slope**2 * second


def _link_growth(link: str, eta: Floats, mu: Floats) -> tuple[Any, Any]:
    """The first two derivatives, by eta, of the log of the mean's slope."""
    match link:
        case "log":
            return 1.0, 0.0
        case "identity":
            return 0.0, 0.0
        case "logit":
            return 1 - 2 * mu, -2 * mu * (1 - mu)
        case "probit":
            return -eta, -1.0
        case "cloglog":
            return -np.expm1(eta), -np.exp(eta)
        case "cauchit":
            return -2 * eta / (1 + eta**2), -2 * (1 - eta**2) / (1 + eta**2) ** 2
    excess = 1 / (link_power(link) or math.nan) - 1
    return excess / eta, -excess / eta**2


def variance_growth(family: RFamily, mu: Floats) -> tuple[Any, Any]:
    """The first two derivatives, by the mean, of the log of the variance function."""
    if family.theta is not None or family.variance_name == "mu(1-mu)":
        other = mu + (family.theta or -1)
        return 1 / mu + 1 / other, -1 / mu**2 - 1 / other**2
    power = _POWERS.get(family.variance_name, family.var_power)
    return (power / mu, -power / mu**2) if power else (0.0, 0.0)


@dataclass(frozen=True, eq=False)
class Likelihood:
    """A family on its rows. With `has_shape`, its theta or power is estimated, as one free number.

    Attributes:
        powers: The limits of an estimated Tweedie power.
    """

    family: RFamily
    rows: Chunk
    has_shape: bool = False
    powers: tuple[float, float] = (1.01, 1.99)

    @property
    def first_shape(self) -> float:
        (low, high), power = self.powers, self.family.var_power
        return math.log(self.family.theta or 1) if power is None else math.log((power - low) / (high - power))

    def family_at(self, shape: float | None) -> RFamily:
        if shape is None:
            return self.family
        if self.family.theta is not None:
            return replace(self.family, theta=math.exp(shape))
        low, high = self.powers
        return replace(self.family, var_power=low + (high - low) / (1 + math.exp(-shape)))

    @cached_property
    def _distinct(self) -> tuple[Floats, Floats, Floats]:
        """The distinct pairs of a positive response and a positive weight, and how many rows have each."""
        used = (self.rows.weight > 0) & (self.rows.response > 0)
        response, weight = self.rows.response[used], self.rows.weight[used]
        codes, firsts = distinct_rows(response, weight)
        return response[firsts], weight[firsts], np.bincount(codes).astype(float)

    @cached_property
    def _log_weights(self) -> tuple[int, float]:
        weight = self.rows.weight[self.rows.weight > 0]
        return len(weight), float(np.log(weight).sum())

    @cached_property
    def _binomial(self) -> float:
        rows = self.rows
        return self.family.likelihood_of_rows(rows.response, rows.response, rows.weight, rows.trials)

    def saturated(self, family: RFamily, scale: float) -> float:
        """The log-likelihood where each mean is its response. A quasi family has the extended one.

        As in mgcv, a Tweedie's weights multiply its log-likelihood, where a gamma's divide its scale.
        """
        y, weight, counts = self._distinct
        name = family.name
        if name == "poisson":
            return float(counts * weight @ (y * np.log(y) - y - scipy.special.gammaln(y + 1)))
        if name == "binomial":
            return self._binomial
        if family.theta is not None:
            return negative_binomial_likelihood(family.theta, y, y, counts * weight)
        if name == "gamma":
            shape = weight / scale
            return float(counts @ (shape * np.log(shape) - shape - scipy.special.gammaln(shape) - np.log(y)))
        if family.var_power is not None:
            return float(counts * weight @ log_density(y, y, scale, family.var_power))
        return self.normal(scale) - (1.5 * float(counts @ np.log(y)) if name == "inverse-gaussian" else 0)

    def normal(self, scale: float) -> float:
        rows, log_weights = self._log_weights
        constant = 1 if self.family.name.startswith("quasi") else math.tau
        return (log_weights - rows * math.log(constant * scale)) / 2
