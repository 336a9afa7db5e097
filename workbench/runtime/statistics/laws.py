"""Each probability law as its density, its two tails and their inverses, for valid parameters."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy

from workbench.core.arrays import Floats

Rule = Callable[..., Any]

REQUIRED: Any = object()
_LOG_ROOT_TWO_PI = math.log(2 * math.pi) / 2
# R lets a probability fall short by a few roundings, so that `qpois(ppois(3, 2), 2)` is 3.
_FUZZ = 8 * math.ulp(1)


@dataclass(frozen=True)
class Law:
    """Each rule takes a value or a probability, and then the parameters in the form that `reduced` gives.

    Attributes:
        parameters: R's, in order, with their defaults. None is for one that stands in for another.
        below: P(X <= x), and `above` is P(X > x). Neither is asked outside the `support`.
        quantile: The inverse of `below`, and `upper_quantile` of `above`. A law of counts has neither.
        log_above: For a tail that is used far beyond where a double can hold it.
        point: Where all the mass lies if the law has no spread, and otherwise NaN.
    """

    parameters: Mapping[str, Any]
    is_valid: Rule
    log_density: Rule
    below: Rule
    above: Rule
    quantile: Rule | None = None
    upper_quantile: Rule | None = None
    support: Rule = lambda *_: (0.0, math.inf)
    reduced: Rule = lambda *given: given
    log_below: Rule | None = None
    log_above: Rule | None = None
    point: Rule = lambda *_: math.nan
    has_ncp: bool = False

    def count_at(self, chance: Floats, parameters: tuple[Any, ...], is_lower: bool) -> Floats:
        """The least count that reaches each probability, by doubling and then halving."""
        most = self.support(*parameters)[1]

        def reaches(count: Floats) -> Any:
            tail = (self.below if is_lower else self.above)(count, *parameters)
            is_short = tail < chance * (1 - _FUZZ) if is_lower else tail > chance * (1 + _FUZZ)
            return ~is_short | (count >= most)

        low, high = np.full(len(chance), -1.0), np.zeros(len(chance))
        while not (is_enough := reaches(high)).all():
            low, high = np.where(is_enough, low, high), np.where(is_enough, high, 2 * high + 1)
        while (is_open := (low < (middle := np.floor((low + high) / 2))) & (middle < high)).any():
            is_enough = reaches(middle)
            low, high = (
                np.where(is_open & ~is_enough, middle, low),
                np.where(is_open & is_enough, middle, high),
            )
        return high


def _special(name: str) -> Rule:
    return lambda *values: getattr(scipy.special, name)(*values)


xlogy, xlog1py, gammaln, betaln, betainc, betaincc, betaincinv, betainccinv = map(
    _special, ("xlogy", "xlog1py", "gammaln", "betaln", "betainc", "betaincc", "betaincinv", "betainccinv")
)
gammainc, gammaincc, gammaincinv, gammainccinv, ndtr, ndtri, log_ndtr, stdtr, expit, logit, log_expit = map(
    _special,
    ("gammainc", "gammaincc", "gammaincinv", "gammainccinv", "ndtr", "ndtri", "log_ndtr", "stdtr", "expit",
     "logit", "log_expit"),
)  # fmt: skip


def _symmetric(
    parameters: Mapping[str, Any], log_density: Rule, below: Rule, quantile: Rule, **more: Any
) -> Law:
    """A law with a centre and a scale, from its standard form."""
    log_below = more.pop("log_below", lambda z: np.log(below(z)))
    return Law(
        parameters,
        more.pop("is_valid", lambda centre, scale: scale > 0),
        lambda x, centre, scale: log_density((x - centre) / scale) - np.log(scale),
        lambda x, centre, scale: below((x - centre) / scale),
        lambda x, centre, scale: below((centre - x) / scale),
        lambda p, centre, scale: centre + scale * quantile(p),
        lambda p, centre, scale: centre - scale * quantile(p),
        support=lambda *_: (-math.inf, math.inf),
        log_below=lambda x, centre, scale: log_below((x - centre) / scale),
        log_above=lambda x, centre, scale: log_below((centre - x) / scale),
        **more,
    )


def _gamma(parameters: Mapping[str, Any], reduced: Rule, **more: Any) -> Law:
    return Law(
        parameters,
        lambda shape, scale: (shape >= 0) & (scale > 0),
        lambda x, shape, scale: xlogy(shape - 1, x / scale) - x / scale - gammaln(shape) - np.log(scale),
        lambda x, shape, scale: gammainc(shape, x / scale),
        lambda x, shape, scale: gammaincc(shape, x / scale),
        lambda p, shape, scale: scale * gammaincinv(shape, p),
        lambda p, shape, scale: scale * gammainccinv(shape, p),
        reduced=reduced,
        point=lambda shape, scale: np.where(shape == 0, 0, np.nan),
        **more,
    )


def _weibull(parameters: Mapping[str, Any], reduced: Rule) -> Law:
    return Law(
        parameters,
        lambda shape, scale: (shape > 0) & (scale > 0),
        lambda x, shape, scale: xlogy(shape - 1, x / scale) - (x / scale) ** shape + np.log(shape / scale),
        lambda x, shape, scale: -np.expm1(-((x / scale) ** shape)),
        lambda x, shape, scale: np.exp(-((x / scale) ** shape)),
        lambda p, shape, scale: scale * (-np.log1p(-p)) ** (1 / shape),
        lambda p, shape, scale: scale * (-np.log(p)) ** (1 / shape),
        reduced=reduced,
        log_above=lambda x, shape, scale: -((x / scale) ** shape),
    )


def _log_poisson(x: Floats, mean: Floats) -> Floats:
    return xlogy(x, mean) - mean - gammaln(x + 1)


def _log_negative_binomial(x: Floats, size: Floats, mean: Floats) -> Floats:
    ways = np.where(x == 0, 0, -betaln(size, x + 1) - np.log(size + x))
    usual = ways - xlog1py(size, mean / size) + xlogy(x, mean / (size + mean))
    return np.where(np.isinf(size) | (size == 0), _log_poisson(x, mean * (size > 0)), usual)


def _negative_binomial(parameters: Mapping[str, Any], reduced: Rule) -> Law:
    return Law(
        parameters,
        lambda size, mean: (size >= 0) & (mean >= 0) & np.isfinite(mean),
        _log_negative_binomial,
        lambda x, size, mean: np.where(
            np.isinf(size), gammaincc(x + 1, mean), betaincc(x + 1, size, mean / (size + mean))
        ),
        lambda x, size, mean: np.where(
            np.isinf(size), gammainc(x + 1, mean), betainc(x + 1, size, mean / (size + mean))
        ),
        reduced=reduced,
        point=lambda size, mean: np.where((size == 0) | (mean == 0), 0, np.nan),
    )


def _by_mean(size: Any, prob: Any, mu: Any = None) -> tuple[Any, Any]:
    if (prob is None) == (mu is None):
        raise ValueError("it needs one of 'prob' and 'mu'")
    return size, size * (1 - prob) / prob if mu is None else mu


def _student_quantile(p: Floats, df: Floats) -> Floats:
    """One step of Newton's method mends the last digits, which older versions of scipy lack."""
    x = scipy.special.stdtrit(df, np.minimum(p, 1 - p))
    x = x - np.nan_to_num(
        (stdtr(df, x) - np.minimum(p, 1 - p)) / np.exp(_log_student(x, df)), posinf=0, neginf=0
    )
    return np.where(p == 0.5, 0, np.where(p < 0.5, x, -x))


def _log_student(x: Floats, df: Floats) -> Floats:
    usual = -(df + 1) / 2 * np.log1p(x * x / df) - betaln(df / 2, 0.5) - np.log(df) / 2
    return np.where(np.isinf(df), -x * x / 2 - _LOG_ROOT_TWO_PI, usual)


def _log_f(x: Floats, m: Floats, n: Floats) -> Floats:
    ratio = m * x / n
    usual = xlogy(m / 2 - 1, ratio) - (m + n) / 2 * np.log1p(ratio) - betaln(m / 2, n / 2) + np.log(m / n)
    return np.where(np.isinf(n), LAWS["gamma"].log_density(x, m / 2, 2 / m), usual)


def _log_lognormal(x: Floats, centre: Floats, scale: Floats) -> Floats:
    z = (np.log(x) - centre) / scale
    return np.where(x > 0, -(_LOG_ROOT_TWO_PI + z * z / 2 + np.log(x * scale)), -np.inf)


LAWS: dict[str, Law] = {
    "norm": _symmetric(
        {"mean": 0, "sd": 1},
        lambda z: -(_LOG_ROOT_TWO_PI + z * z / 2),
        ndtr,
        ndtri,
        log_below=log_ndtr,
        is_valid=lambda mean, sd: sd >= 0,
        point=lambda mean, sd: np.where(sd == 0, mean, np.nan),
    ),
    "logis": _symmetric(
        {"location": 0, "scale": 1}, lambda z: log_expit(z) + log_expit(-z), expit, logit, log_below=log_expit
    ),
    "cauchy": _symmetric(
        {"location": 0, "scale": 1},
        lambda z: -np.log(math.pi * (1 + z * z)),
        lambda z: np.arctan2(1, -z) / math.pi,
        lambda p: np.where(p == 0.5, 0, -1 / np.tan(math.pi * p)),
    ),
    "lnorm": Law(
        {"meanlog": 0, "sdlog": 1},
        lambda centre, scale: scale >= 0,
        _log_lognormal,
        lambda x, centre, scale: ndtr((np.log(x) - centre) / scale),
        lambda x, centre, scale: ndtr((centre - np.log(x)) / scale),
        lambda p, centre, scale: np.exp(centre + scale * ndtri(p)),
        lambda p, centre, scale: np.exp(centre - scale * ndtri(p)),
        log_below=lambda x, centre, scale: log_ndtr((np.log(x) - centre) / scale),
        log_above=lambda x, centre, scale: log_ndtr((centre - np.log(x)) / scale),
        point=lambda centre, scale: np.where(scale == 0, np.exp(centre), np.nan),
    ),
    "gamma": _gamma(
        {"shape": REQUIRED, "rate": 1, "scale": None},
        lambda shape, rate, scale: (shape, 1 / rate if scale is None else scale),
    ),
    "chisq": _gamma({"df": REQUIRED}, lambda df: (df / 2, 2.0), has_ncp=True),
    "exp": _weibull({"rate": 1}, lambda rate: (1.0, 1 / rate)),
    "weibull": _weibull({"shape": REQUIRED, "scale": 1}, lambda *given: given),
    "unif": Law(
        {"min": 0, "max": 1},
        lambda low, high: (low <= high) & np.isfinite(high - low),
        lambda x, low, high: -np.log(high - low) + 0 * x,
        lambda x, low, high: (x - low) / (high - low),
        lambda x, low, high: (high - x) / (high - low),
        lambda p, low, high: low + p * (high - low),
        lambda p, low, high: low + (1 - p) * (high - low),
        support=lambda low, high: (low, high),
    ),
    "beta": Law(
        {"shape1": REQUIRED, "shape2": REQUIRED},
        lambda a, b: (a > 0) & (b > 0),
        lambda x, a, b: xlogy(a - 1, x) + xlog1py(b - 1, -x) - betaln(a, b),
        lambda x, a, b: betainc(a, b, x),
        lambda x, a, b: betaincc(a, b, x),
        lambda p, a, b: betaincinv(a, b, p),
        lambda p, a, b: betainccinv(a, b, p),
        support=lambda *_: (0.0, 1.0),
        has_ncp=True,
    ),
    "t": Law(
        {"df": REQUIRED},
        lambda df: df > 0,
        _log_student,
        lambda x, df: stdtr(df, x),
        lambda x, df: stdtr(df, -x),
        _student_quantile,
        lambda p, df: -_student_quantile(p, df),
        support=lambda *_: (-math.inf, math.inf),
        has_ncp=True,
    ),
    "f": Law(
        {"df1": REQUIRED, "df2": REQUIRED},
        lambda m, n: (m > 0) & (n > 0),
        _log_f,
        lambda x, m, n: np.where(
            np.isinf(n), gammainc(m / 2, m * x / 2), betainc(m / 2, n / 2, m * x / (n + m * x))
        ),
        lambda x, m, n: np.where(
            np.isinf(n), gammaincc(m / 2, m * x / 2), betainc(n / 2, m / 2, n / (n + m * x))
        ),
        # Beyond 400,000 degrees of freedom R takes the limit.
        lambda p, m, n: (
            np.where(n > 4e5, 2 * gammaincinv(m / 2, p), (1 / betainccinv(n / 2, m / 2, p) - 1) * n) / m
        ),
        lambda p, m, n: (
            np.where(n > 4e5, 2 * gammainccinv(m / 2, p), (1 / betaincinv(n / 2, m / 2, p) - 1) * n) / m
        ),
        has_ncp=True,
    ),
    "pois": Law(
        {"lambda_": REQUIRED},
        lambda mean: mean >= 0,
        _log_poisson,
        lambda x, mean: gammaincc(x + 1, mean),
        lambda x, mean: gammainc(x + 1, mean),
        point=lambda mean: np.where(mean == 0, 0, np.nan),
    ),
    "binom": Law(
        {"size": REQUIRED, "prob": REQUIRED},
        lambda size, p: (size >= 0) & (np.abs(size - np.rint(size)) < 1e-7) & (p >= 0) & (p <= 1),
        lambda x, size, p: xlogy(x, p) + xlog1py(size - x, -p) - betaln(x + 1, size - x + 1) - np.log1p(size),
        lambda x, size, p: betaincc(x + 1, size - x, p),
        lambda x, size, p: betainc(x + 1, size - x, p),
        support=lambda size, p: (0.0, size),
        point=lambda size, p: np.where((p == 0) | (p == 1) | (size == 0), size * p, np.nan),
    ),
    "nbinom": _negative_binomial({"size": REQUIRED, "prob": None, "mu": None}, _by_mean),
    "geom": _negative_binomial({"prob": REQUIRED}, lambda prob: _by_mean(1.0, prob)),
}
