"""R's families: a variance, a link, the means that the iteration starts from, and a likelihood."""

import math
from dataclasses import dataclass

import numpy as np
import scipy

from workbench.core.arrays import Bools, Floats
from workbench.core.checks import check_choice, check_number
from workbench.core.errors import InputError
from workbench.numerics.glm.families import FAMILIES
from workbench.numerics.glm.r_links import RLink, checked_link_name, r_link
from workbench.numerics.glm.r_variances import (
    VARIANCES,
    Variance,
    negative_binomial_variance,
    tweedie_variance,
)
from workbench.numerics.glm.responses import are_whole

# Each family's default link, and its variance unless a setting chooses that.
_DEFAULTS = {
    "gaussian": ("identity", "constant"),
    "binomial": ("logit", "mu(1-mu)"),
    "poisson": ("log", "mu"),
    "gamma": ("inverse", "mu^2"),
    "inverse-gaussian": ("1/mu^2", "mu^3"),
    "quasipoisson": ("log", "mu"),
    "quasibinomial": ("logit", "mu(1-mu)"),
    "quasi": ("identity", "constant"),
    "tweedie": ("log", ""),
    "negative-binomial": ("log", ""),
}
FAMILY_NAMES = tuple(_DEFAULTS)


@dataclass(frozen=True)
class RFamily:
    """Plain values, so that it can be stored and sent to a cluster. `r_family` makes one and checks it."""

    name: str
    link_name: str
    variance_name: str = ""
    var_power: float | None = None
    theta: float | None = None

    @property
    def link(self) -> RLink:
        return r_link(self.link_name)

    @property
    def is_binomial(self) -> bool:
        return self.name in ("binomial", "quasibinomial")

    @property
    def likelihood_has_dispersion(self) -> bool:
        return self.name in ("gaussian", "gamma", "inverse-gaussian")

    @property
    def _variance(self) -> Variance:
        if self.var_power is not None:
            return tweedie_variance(self.var_power)
        if self.theta is not None:
            return negative_binomial_variance(self.theta)
        return VARIANCES[self.variance_name]

    def variance(self, mean: Floats) -> Floats:
        return self._variance.of(mean)

    def deviance(self, response: Floats, mean: Floats) -> Floats:
        """The deviance of each response at unit weight."""
        return self._variance.deviance(response, mean)

    def allows(self, predictor: Floats, mean: Floats) -> bool:
        """Whether the iteration may stand here. R puts no limit on an inverse Gaussian's mean."""
        low, high = (-math.inf, math.inf) if self.name == "inverse-gaussian" else self._variance.between
        return self.link.allows(predictor) and bool(low < mean.min() and mean.max() < high)

    def impossible(self, response: Floats) -> tuple[Bools, str]:
        """The responses that the family cannot have, and the condition, in R, that the others meet."""
        if self.variance_name == "constant" or self.var_power == 0:
            return np.zeros(len(response), dtype=bool), ""
        if self.variance_name == "mu(1-mu)":
            return (response < 0) | (response > 1), "{0} >= 0 & {0} <= 1"
        if self.name == "gamma" or self.variance_name == "mu^3" or (self.var_power or 0) > 2:
            return response <= 0, "{0} > 0"
        return response < 0, "{0} >= 0"

    def starting_mean(self, response: Floats, trials: Floats) -> Floats:
        """Each row's own response, moved off the edge of what the family allows."""
        if self.is_binomial:
            return (trials * response + 0.5) / (trials + 1)
        if self.name in ("poisson", "quasipoisson"):
            return response + 0.1
        if self.variance_name == "constant":
            return response
        if self.variance_name == "mu(1-mu)":
            return np.clip(response, 0.001, 0.999)
        return response + (response == 0) * (0.1 if self.theta is None else 1 / 6)

    def likelihood_of_rows(self, response: Floats, mean: Floats, weight: Floats, trials: Floats) -> float:
        """The part of R's log-likelihood that is a sum over rows; NaN if the family has none."""
        match self.name:
            case "gaussian":
                return float(np.log(weight).sum()) / 2
            case "gamma":
                return -float(weight @ np.log(response))
            case "inverse-gaussian":
                return -1.5 * float(weight @ np.log(response))
            case "poisson":
                return _poisson_likelihood(response, mean, weight)
            case "binomial":
                return _binomial_likelihood(response, mean, weight, trials)
        if self.theta is not None:
            return negative_binomial_likelihood(self.theta, response, mean, weight)
        return math.nan

    def likelihood_of_totals(self, deviance: float, weight: float, rows: int) -> float:
        """The rest of it, which comes of estimating the dispersion from the deviance."""
        if not self.likelihood_has_dispersion:
            return 0.0
        if not deviance > 0:
            return math.nan if self.name == "gamma" or deviance else math.inf
        return FAMILIES[self.name].kernel(deviance, weight, rows)


def r_family(
    name: str,
    link: str | None = None,
    *,
    variance: str | None = None,
    var_power: float | None = None,
    theta: float | None = None,
) -> RFamily:
    """The family that the settings name, with R's default link. R's own spellings are accepted."""
    name = family_name(name)
    for owner, what, value in (
        ("quasi", "variance function", variance),
        ("tweedie", "variance power", var_power),
        ("negative-binomial", "theta", theta),
    ):
        if value is not None and name != owner:
            raise InputError(f"A {what} belongs to the {owner} family, not to {name}. Leave it out.")
    default_link, variance_name = _DEFAULTS[name]
    if variance is not None:
        check_choice("The variance function", variance_name := variance, tuple(VARIANCES))
    if name == "tweedie":
        check_number("The tweedie family's variance power (--var-power, such as 1.5)", var_power)
    if name == "negative-binomial":
        check_number("The negative binomial's theta", theta, above=0)
    link_name = default_link if link in (None, "canonical") else checked_link_name(link)
    return RFamily(name, link_name, variance_name, _as_float(var_power), _as_float(theta))


def family_name(asked: object) -> str:
    name = asked.lower().replace(".", "-").replace("_", "-") if isinstance(asked, str) else asked
    check_choice("The family of a formula GLM", name, FAMILY_NAMES)
    return str(name)


def _as_float(value: float | None) -> float | None:
    return None if value is None else float(value)


def _poisson_likelihood(response: Floats, mean: Floats, weight: Floats) -> float:
    claimed = np.flatnonzero(response)
    counts = response[claimed]
    if not are_whole(counts):
        return -math.inf
    return float(
        weight[claimed] @ (counts * np.log(mean[claimed]) - scipy.special.gammaln(counts + 1)) - weight @ mean
    )


def _binomial_likelihood(response: Floats, mean: Floats, weight: Floats, trials: Floats) -> float:
    """R rounds the trials and the successes to whole numbers."""
    size, wins = np.rint(trials), np.rint(trials * response)
    each = scipy.special.xlogy(wins, mean) + scipy.special.xlog1py(size - wins, -mean)
    mixed = np.flatnonzero((wins > 0) & (wins < size))
    each[mixed] += (
        scipy.special.gammaln(size[mixed] + 1)
        - scipy.special.gammaln(wins[mixed] + 1)
        - scipy.special.gammaln((size - wins)[mixed] + 1)
    )
    return float(np.divide(weight, trials, out=np.zeros(len(mean)), where=trials > 0) @ each)


def negative_binomial_likelihood(theta: float, response: Floats, mean: Floats, weight: Floats) -> float:
    each = -(theta + response) * np.log1p(mean / theta)
    claimed = np.flatnonzero(response)
    counts = response[claimed]
    # Unlike a difference of log-gammas, the beta function keeps its digits as theta runs to infinity.
    each[claimed] += (
        counts * np.log(mean[claimed] / theta) - scipy.special.betaln(theta, counts) - np.log(counts)
    )
    return float(weight @ each)
