"""Fits a law by its moments, or by its likelihood with the start and the search that fitdistrplus uses."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import scipy

from workbench.core import wording
from workbench.core.arrays import Floats
from workbench.core.errors import InputError
from workbench.methods.laws.model import ALL_LAWS, LawResult, Member
from workbench.rcompat import distributions, sums
from workbench.rcompat.optim.controlled import Control, Search
from workbench.rcompat.quantiles import quantiles
from workbench.rcompat.random import RRandom
from workbench.runtime.errors import Unsupported
from workbench.runtime.statistics.laws import REQUIRED

Parameters = dict[str, Any]

# The parameters that give a mean m and a variance v.
_BY_MOMENTS: dict[str, Callable[[Any, Any], Parameters]] = {
    "norm": lambda m, v: {"mean": m, "sd": v**0.5},
    "lnorm": lambda m, v: {
        "meanlog": np.log(m) - np.log(1 + v / m**2) / 2,
        "sdlog": np.log(1 + v / m**2) ** 0.5,
    },
    "exp": lambda m, v: {"rate": 1 / m},
    "pois": lambda m, v: {"lambda": m},
    "geom": lambda m, v: {"prob": 1 / (1 + m)},
    "gamma": lambda m, v: {"shape": m**2 / v, "rate": m / v},
    "nbinom": lambda m, v: {"size": m**2 / (v - m), "mu": m},
    "beta": lambda m, v: {"shape1": m * (m * (1 - m) / v - 1), "shape2": (1 - m) * (m * (1 - m) / v - 1)},
    "logis": lambda m, v: {"location": m, "scale": (3 * v) ** 0.5 / np.pi},
}
_IN_SCIPY: dict[str, Callable[..., Any]] = {
    "norm": lambda mean, sd: scipy.stats.norm(mean, sd),
    "lnorm": lambda meanlog, sdlog: scipy.stats.lognorm(sdlog, scale=np.exp(meanlog)),
    "exp": lambda rate: scipy.stats.expon(scale=1 / rate),
    "pois": lambda mean: scipy.stats.poisson(mean),
    "geom": lambda prob: scipy.stats.nbinom(1, prob),
    "gamma": lambda shape, rate: scipy.stats.gamma(shape, scale=1 / rate),
    "nbinom": lambda size, mu: scipy.stats.nbinom(size, size / (size + mu)),
    "beta": lambda shape1, shape2: scipy.stats.beta(shape1, shape2),
    "logis": lambda location, scale: scipy.stats.logistic(location, scale),
}
_RESCALE = "Divide the amounts by 1,000, or give `start`."


@dataclass(frozen=True)
class Settings:
    """`is_current` follows fitdistrplus 1.2, which has other starts and searches the mean log-likelihood."""

    law: str
    start: Mapping[str, float] | None = None
    fixed: Mapping[str, float] = field(default_factory=dict)
    search: str = "default"
    lower: Any = -math.inf
    upper: Any = math.inf
    control: Control = field(default_factory=Control)
    is_current: bool = False


def _moments(x: Floats) -> tuple[Any, Any]:
    return np.float64(sums.mean(x)), np.float64(sums.variance(x) * (len(x) - 1) / len(x))


def _start(law: str, x: Floats, *, is_current: bool) -> Parameters:
    (m, v), unbiased = _moments(x), sums.variance(x)
    low, middle, high = quantiles(x, np.array([0.25, 0.5, 0.75]))
    spread = 2 * math.log(2 if is_current else 3) / np.log(high / low)
    if law in ("lnorm", "weibull") and x.min() <= 0:
        raise InputError(f"The law {law} needs values above zero.")
    if law in ("lnorm", "weibull", "cauchy"):
        return distributions.LAWS["lognormal" if law == "lnorm" else law].start(x)  # type: ignore[misc]
    if law == "nbinom" and v <= m:
        return {"size": 100.0, "mu": m}
    if law in _BY_MOMENTS:
        return _BY_MOMENTS[law](m, unbiased if law == "gamma" and is_current else v)
    starts: dict[str, Parameters] = {
        "llogis": {"shape": spread, "scale": low * high / 2},
        "invgamma": {"shape": 2 + m**2 / v, "scale": m * (1 + m**2 / v)},
        "pareto": {"shape": 2 * v / (v - m**2), "scale": m * (v + m**2) / (v - m**2)},
    }
    if is_current:
        starts["invgauss"] = {"mean": m, "dispersion": unbiased / m**3}
        starts["pareto"] = {"shape": 2.0, "scale": m}
        starts["burr"] = {"shape1": 1.0, "shape2": spread, "scale": middle}
    if law not in starts:
        raise InputError(f"The law {law} has no starting values. Give `start`, a list of its parameters.")
    return starts[law]


def _check_names(law: str, names: list[str]) -> None:
    known = {name.removesuffix("_"): each for name, each in ALL_LAWS[law].parameters.items()}
    lacking = [name for name, each in known.items() if each is REQUIRED and name not in names]
    if lacking or len(set(names)) < len(names) or set(names) - set(known):
        raise InputError(
            f"`start` and `fix.arg` must name each parameter of {law} once, from {wording.quoted(known)}."
        )


def by_likelihood(settings: Settings, x: Floats, answer: Floats | None = None) -> LawResult:
    """With an `answer`, the figures at that point."""
    law, fixed = settings.law, dict(settings.fixed)
    with np.errstate(all="ignore"):
        start = settings.start or {
            name: each
            for name, each in _start(law, x, is_current=settings.is_current).items()
            if name not in fixed
        }
    _check_names(law, [*start, *fixed])
    distinct, counts = np.unique(x, return_counts=True)
    divisor = len(x) if settings.is_current else 1

    def loss(point: Floats) -> float:
        member = Member(law, dict(zip(start, point, strict=True)) | fixed)
        return -sums.total(counts * member.log_density(distinct)) / divisor

    search, point = Search(loss, None, len(start), settings.control), np.array(list(start.values()), float)
    try:
        with np.errstate(all="ignore"):
            point = _searched(settings, search, loss, point) if answer is None else answer
            hessian = search.hessian(point) * divisor
    except ValueError as error:
        raise InputError(
            f"The fit of {law} failed, because {str(error).split('.')[0]}. {_RESCALE}"
        ) from error
    covariance = np.full_like(hessian, np.nan)
    # The rank is judged as by R's qr(), with each column on its own scale.
    lengths = np.linalg.norm(hessian, axis=0)
    if (np.abs(np.diag(np.linalg.qr(hessian, "r"))) > 1e-7 * lengths).all():
        covariance[:] = np.linalg.inv(hessian)
    estimates = dict(zip(start, point.tolist(), strict=True))
    return LawResult(
        law, "mle", estimates, fixed, covariance, -loss(point) * divisor, len(x), _is_discrete(law)
    )


def _searched(settings: Settings, search: Search, loss: Callable[[Floats], float], start: Floats) -> Floats:
    lower, upper = (
        np.resize(np.asarray(each, float), len(start)) for each in (settings.lower, settings.upper)
    )
    method = settings.search
    if np.isfinite([lower, upper]).any() and method != "L-BFGS-B":
        raise Unsupported('fitdist() takes bounds only with optim.method = "L-BFGS-B".')
    if method == "default":
        method = "Nelder-Mead" if len(start) > 1 else "BFGS"
    if settings.is_current and not settings.start and settings.law in ("pareto", "burr"):
        # R's start is not documented, so we cannot stop where it does, and go on to the optimum.
        tight = replace(settings.control, reltol=1e-15, maxit=5000)
        logged = Search(lambda point: loss(np.exp(point)), None, len(start), tight)
        start = np.exp(logged.minimise(np.log(start), "Nelder-Mead", lower, upper, RRandom(1)).point)
    found = search.minimise(start, method, lower, upper, RRandom(1))
    if not found.converged:
        raise ValueError("the search did not converge")
    return found.point


def by_moments(law: str, x: Floats, *, with_errors: bool) -> LawResult:
    if law not in _BY_MOMENTS:
        raise Unsupported(f"fitdist() matches moments only for {wording.quoted(_BY_MOMENTS, 20)}.")
    m, v = _moments(x)
    with np.errstate(all="ignore"):
        estimates = {name: float(each) for name, each in _BY_MOMENTS[law](m, v).items()}
    likelihood = sums.total(Member(law, estimates).log_density(x))
    if math.isnan(likelihood):
        raise Unsupported(f"No {law} law has the mean and the variance of these values.")
    covariance = (
        _of_moments(law, estimates, m, v) / len(x) if with_errors else np.full((len(estimates),) * 2, np.nan)
    )
    return LawResult(law, "mme", estimates, {}, covariance, likelihood, len(x), _is_discrete(law))


def _of_moments(law: str, estimates: Parameters, m: float, v: float) -> Floats:
    """By the delta method, from the fitted law's own covariance of a sample's mean and variance."""
    step, solve = 1e-30, _BY_MOMENTS[law]
    moved = solve(m + step * 1j, v + 0j), solve(m + 0j, v + step * 1j)
    slopes = np.array([list(each.values()) for each in moved]).imag.T / step
    variance, skew, excess = _IN_SCIPY[law](*estimates.values()).stats("vsk")
    third = skew * variance**1.5
    return slopes @ np.array([[variance, third], [third, (excess + 2) * variance**2]]) @ slopes.T


def _is_discrete(law: str) -> bool:
    return ALL_LAWS[law].quantile is None
