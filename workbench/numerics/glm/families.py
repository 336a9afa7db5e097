"""The seven families: how each turns a loss into a response, and that response's likelihood.

A log-likelihood is split into a `constant`, summed over the rows, and a `kernel` that needs only the
deviance. Where R's `logLik` has a convention for the dispersion, it is followed.
"""

import math
from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np
import scipy

from workbench.core.arrays import Bools, Floats
from workbench.core.checks import check_choice
from workbench.numerics.glm import links as curves
from workbench.numerics.glm.links import Link
from workbench.numerics.glm.responses import Responses, are_whole, sum_of_logs


class Family(ABC):
    """The variance of a response is dispersion x mean^`power`, and its mean lies strictly `between`."""

    name: ClassVar[str]
    # The first is the canonical link, and the default.
    links: ClassVar[dict[str, Link]]
    power: ClassVar[int]
    between: ClassVar[tuple[float, float]] = (0, math.inf)
    has_dispersion: ClassVar[bool] = True
    counts: ClassVar[bool] = False
    takes_logs: ClassVar[bool] = False
    parameter_name: ClassVar[str] = "mean"

    def link_name(self, asked: str | None) -> str:
        if asked is None or asked == "canonical":
            return next(iter(self.links))
        name = "inverse-squared" if asked == "1/mu^2" else asked
        check_choice(f"The link of the {self.name} family", name, tuple(self.links))
        return name

    def response(self, loss: Floats, threshold: float) -> Floats:
        return loss - threshold if threshold else loss

    def parameter(self, mean: Floats, threshold: float) -> Floats:
        """What `predict` calls the parameter, from the mean of the response."""
        return mean + threshold

    def allows(self, mean: Floats) -> Bools:
        return (self.between[0] < mean) & (mean < self.between[1])

    def variance(self, mean: Floats) -> Floats:
        return mean**self.power

    def variance_growth(self, mean: Floats) -> Floats:
        """The derivative of the log of `variance`."""
        return self.power / mean if self.power else np.zeros_like(mean)

    @abstractmethod
    def deviance(self, response: Floats, mean: Floats) -> Floats:
        """The deviance of each response at unit weight."""

    def total_deviance(self, response: Floats, mean: Floats, weight: Floats | None) -> float:
        each = self.deviance(response, mean)
        return float((each if weight is None else weight * each).sum())

    @abstractmethod
    def constant(self, sample: Responses) -> float:
        """The part of the log-likelihood that no fit can change. NaN if the law has no such response."""

    def constant_of_cells(self, weight: Floats, average: Floats, deviance: float) -> float:
        """Any more of that part, which the cells' averages and the `deviance` about them give for free."""
        return 0.0

    def kernel(self, deviance: float, weight: float, rows: int) -> float:
        """The rest of the log-likelihood, from the totals of the fit."""
        return -deviance / 2

    def log_jacobian(self, sample: Responses, threshold: float) -> float:
        """What turns the log-likelihood of the responses into that of the losses."""
        return 0.0


class Gaussian(Family):
    name = "gaussian"
    links: ClassVar = {"identity": curves.IDENTITY, "log": curves.LOG, "inverse": curves.INVERSE}
    power = 0
    between = (-math.inf, math.inf)

    # A normal law has no bound, so a threshold only selects.
    def response(self, loss: Floats, threshold: float) -> Floats:
        return loss

    def parameter(self, mean: Floats, threshold: float) -> Floats:
        return mean

    def deviance(self, response: Floats, mean: Floats) -> Floats:
        return (response - mean) ** 2

    def constant(self, sample: Responses) -> float:
        return 0.0 if sample.is_unweighted else sum_of_logs(sample.weight) / 2

    def kernel(self, deviance: float, weight: float, rows: int) -> float:
        return -rows / 2 * (1 + math.log(2 * math.pi * deviance / rows))


class Gamma(Family):
    name = "gamma"
    links: ClassVar = {"inverse": curves.INVERSE, "log": curves.LOG, "identity": curves.IDENTITY}
    power = 2

    def deviance(self, response: Floats, mean: Floats) -> Floats:
        ratio = response / mean
        return 2 * (ratio - 1 - np.log(ratio))

    def total_deviance(self, response: Floats, mean: Floats, weight: Floats | None) -> float:
        if weight is None:
            ratio = response / mean
            quick = 2 * (float(ratio.sum()) - len(ratio) - sum_of_logs(ratio))
            # Cancellation costs it digits only if the responses hardly vary.
            if quick > 1e-3 * len(ratio):
                return quick
        return super().total_deviance(response, mean, weight)

    def constant(self, sample: Responses) -> float:
        return 0.0

    def constant_of_cells(self, weight: Floats, average: Floats, deviance: float) -> float:
        # Minus the weighted sum of the responses' logs, which the deviance has already taken.
        return deviance / 2 - float(weight @ np.log(average))

    def kernel(self, deviance: float, weight: float, rows: int) -> float:
        shape = weight / deviance
        if shape > 1e3:
            # Stirling's series. In a nearly exact fit, the three terms below would cancel every digit.
            return weight * (math.log(shape / math.tau) / 2 - 1 / (12 * shape) + shape**-3 / 360 - 0.5)
        return weight * (shape * math.log(shape) - shape - math.lgamma(shape) - 0.5)


class InverseGaussian(Family):
    name = "inverse-gaussian"
    links: ClassVar = {"inverse-squared": curves.INVERSE_SQUARED} | Gamma.links
    power = 3

    def deviance(self, response: Floats, mean: Floats) -> Floats:
        return (response / mean - 1) ** 2 / response

    def constant(self, sample: Responses) -> float:
        return -1.5 * float((sample.weight * np.log(sample.response)).sum())

    def kernel(self, deviance: float, weight: float, rows: int) -> float:
        return -weight / 2 * (1 + math.log(2 * math.pi * deviance / weight))


def _own_fit(count: Floats) -> Floats:
    """The Poisson log-probability of a count at a mean equal to it."""
    return scipy.special.xlogy(count, count) - count - scipy.special.gammaln(count + 1)


class Poisson(Family):
    name = "poisson"
    links: ClassVar = {"log": curves.LOG, "identity": curves.IDENTITY, "sqrt": curves.SQRT}
    power = 1
    has_dispersion = False
    counts = True

    def deviance(self, response: Floats, mean: Floats) -> Floats:
        # Most policies have no claim, and need no logarithm.
        half, claimed = mean - response, np.flatnonzero(response > 0)
        half[claimed] += scipy.special.rel_entr(response[claimed], mean[claimed])
        return 2 * half

    def constant(self, sample: Responses) -> float:
        claimed = sample[sample.response > 0]
        claims = claimed.response * claimed.size
        return float(claimed.weight / claimed.size @ _own_fit(claims)) if are_whole(claims) else math.nan


class Binomial(Family):
    name = "binomial"
    links: ClassVar = {
        "logit": curves.LOGIT,
        "probit": curves.PROBIT,
        "cloglog": curves.CLOGLOG,
        "cauchit": curves.CAUCHIT,
        "log": curves.LOG,
    }
    between = (0, 1)
    has_dispersion = False
    counts = True

    def variance(self, mean: Floats) -> Floats:
        return mean * (1 - mean)

    def variance_growth(self, mean: Floats) -> Floats:
        return (1 - 2 * mean) / self.variance(mean)

    def deviance(self, response: Floats, mean: Floats) -> Floats:
        return 2 * (scipy.special.rel_entr(response, mean) + scipy.special.rel_entr(1 - response, 1 - mean))

    def constant(self, sample: Responses) -> float:
        mixed = sample[self.allows(sample.response)]
        claims = mixed.response * mixed.size
        if not are_whole(claims, mixed.size):
            return math.nan
        own_fit = _own_fit(claims) + _own_fit(mixed.size - claims) - _own_fit(mixed.size)
        return float(mixed.weight / mixed.size @ own_fit)


class Pareto(Gamma):
    """log(loss / threshold) is exponential with mean 1 / shape: a gamma law whose dispersion is 1."""

    name = "pareto"
    links: ClassVar = {
        "canonical": curves.INVERSE,
        "log-inv": curves.LOG_INV,
        "shifted-log-inv": curves.SHIFTED_LOG_INV,
    }
    has_dispersion = False
    takes_logs = True
    parameter_name = "shape"

    def response(self, loss: Floats, threshold: float) -> Floats:
        return np.log1p((loss - threshold) / threshold)

    def parameter(self, mean: Floats, threshold: float) -> Floats:
        return 1 / mean

    def kernel(self, deviance: float, weight: float, rows: int) -> float:
        return -weight - deviance / 2

    def log_jacobian(self, sample: Responses, threshold: float) -> float:
        return -float((sample.weight * (sample.response + math.log(threshold))).sum())


class Lognormal(Gaussian):
    """log(loss - threshold) is normal."""

    name = "lognormal"
    links: ClassVar = {"canonical": curves.IDENTITY, "sym-log": curves.SYM_LOG}
    takes_logs = True
    parameter_name = "mean of logs"

    def response(self, loss: Floats, threshold: float) -> Floats:
        return np.log(loss - threshold)

    def log_jacobian(self, sample: Responses, threshold: float) -> float:
        return -float(sample.response.sum())


FAMILIES: dict[str, Family] = {
    family.name: family
    for family in (Gaussian(), Gamma(), Poisson(), Binomial(), InverseGaussian(), Pareto(), Lognormal())
}
