"""actuar's loss distributions, and limited moments, from Appendix A of Klugman, Panjer and Willmot."""

from collections.abc import Mapping
from inspect import Parameter, Signature
from typing import Any

import numpy as np
import scipy

from workbench.core.arrays import Floats
from workbench.runtime.calling import refusals_of
from workbench.runtime.language.mathematics import calculated
from workbench.runtime.registry import r_function
from workbench.runtime.statistics import laws
from workbench.runtime.statistics.distributions import enter_law, probability
from workbench.runtime.statistics.laws import LAWS, REQUIRED, Law, Rule, gammaln, log_ndtr, ndtr, xlogy
from workbench.runtime.vectors.cells import as_given

_SCALED = {"rate": 1, "scale": None}


def _scale(rate: Any, scale: Any) -> Any:
    return 1 / rate if scale is None else scale


def _burr(parameters: Mapping[str, Any], reduced: Rule) -> Law:
    """P(X > x) = (1 + (x / scale)^power)^-tail."""

    def log_above(x: Floats, tail: Floats, power: Floats, scale: Floats) -> Floats:
        return -tail * np.logaddexp(0, power * np.log(x / scale))

    return Law(
        parameters,
        lambda tail, power, scale: (tail > 0) & (power > 0) & (scale > 0),
        lambda x, tail, power, scale: (
            np.log(tail * power / scale) + xlogy(power - 1, x / scale) + log_above(x, tail + 1, power, scale)
        ),
        lambda *given: -np.expm1(log_above(*given)),
        lambda *given: np.exp(log_above(*given)),
        lambda p, tail, power, scale: scale * np.expm1(-np.log1p(-p) / tail) ** (1 / power),
        lambda p, tail, power, scale: scale * np.expm1(-np.log(p) / tail) ** (1 / power),
        reduced=reduced,
        log_above=log_above,
    )


def _gaussian_terms(x: Floats, mean: Floats, shape: Floats) -> tuple[Floats, Floats]:
    """The inverse Gaussian's P(X <= x) is the normal probability of the first, plus the second."""
    root = np.sqrt(shape / x)
    return root * (x / mean - 1), np.exp(2 * shape / mean + log_ndtr(-root * (x / mean + 1)))


def _gaussian_tail(sign: int) -> Rule:
    def tail(x: Floats, mean: Floats, shape: Floats) -> Floats:
        z, rest = _gaussian_terms(x, mean, shape)
        return ndtr(sign * z) + sign * rest

    return tail


LOSS_LAWS = {
    "pareto": _burr({"shape": REQUIRED, "scale": REQUIRED}, lambda shape, scale: (shape, 1.0, scale)),
    "burr": _burr(
        {"shape1": REQUIRED, "shape2": REQUIRED, **_SCALED},
        lambda shape1, shape2, rate, scale: (shape1, shape2, _scale(rate, scale)),
    ),
    "llogis": _burr(
        {"shape": REQUIRED, **_SCALED}, lambda shape, rate, scale: (1.0, shape, _scale(rate, scale))
    ),
    "invgamma": Law(
        {"shape": REQUIRED, **_SCALED},
        lambda shape, scale: (shape > 0) & (scale > 0),
        lambda x, shape, scale: np.where(
            x > 0, shape * np.log(scale / x) - scale / x - np.log(x) - gammaln(shape), -np.inf
        ),
        lambda x, shape, scale: laws.gammaincc(shape, scale / x),
        lambda x, shape, scale: laws.gammainc(shape, scale / x),
        lambda p, shape, scale: scale / laws.gammainccinv(shape, p),
        lambda p, shape, scale: scale / laws.gammaincinv(shape, p),
        reduced=lambda shape, rate, scale: (shape, _scale(rate, scale)),
    ),
    "invgauss": Law(
        {"mean": REQUIRED, "shape": 1, "dispersion": None},
        lambda mean, shape: (mean > 0) & (shape > 0),
        lambda x, mean, shape: np.where(
            x > 0, (np.log(shape / (2 * np.pi * x**3)) - shape * (x / mean - 1) ** 2 / x) / 2, -np.inf
        ),
        _gaussian_tail(1),
        _gaussian_tail(-1),
        lambda p, mean, shape: scipy.stats.invgauss.ppf(p, mean / shape, scale=shape),
        lambda p, mean, shape: scipy.stats.invgauss.isf(p, mean / shape, scale=shape),
        reduced=lambda mean, shape, dispersion: (mean, shape if dispersion is None else 1 / dispersion),
    ),
}


def _of_burr(u: Floats, k: Floats, tail: Floats, power: Floats, scale: Floats) -> Floats:
    a, b, z = 1 + k / power, tail - k / power, laws.expit(power * np.log(u / scale))
    # Without a finite moment the beta integral has no regularised form. actuar has none at its poles.
    heavy = np.where(
        b % 1 == 0, np.nan, np.where(z < 1, z**a / a * scipy.special.hyp2f1(a, 1 - b, a + 1, z), np.inf)
    )
    light = laws.betaincc(b, a, laws.expit(-power * np.log(u / scale))) * np.exp(laws.betaln(a, b))
    return np.where(a > 0, scale**k * tail * np.where(b > 0, light, heavy), np.inf)


def _of_gamma(z: Floats, shape: Floats, moved: Floats, share: Rule) -> Floats:
    return np.where(moved > 0, np.exp(gammaln(moved) - gammaln(shape)) * share(moved, z), np.inf)


def _of_weibull(u: Floats, k: Floats, shape: Floats, scale: Floats) -> Floats:
    return scale**k * _of_gamma((u / scale) ** shape, np.ones(1), 1 + k / shape, laws.gammainc)


def _of_inverse_gaussian(u: Floats, k: Floats, mean: Floats, shape: Floats) -> Floats:
    z, rest = _gaussian_terms(u, mean, shape)
    whole = np.where(k == 1, mean, np.nan)
    return np.where(np.isinf(u), whole, whole * (ndtr(z) - rest))


# E[X^k; X <= u], given u, k and the law's reduced parameters.
_PARTIAL_MOMENTS: dict[str, Rule] = {
    "pareto": _of_burr,
    "burr": _of_burr,
    "llogis": _of_burr,
    "invgamma": lambda u, k, shape, scale: scale**k * _of_gamma(scale / u, shape, shape - k, laws.gammaincc),
    "invgauss": _of_inverse_gaussian,
    "gamma": lambda u, k, shape, scale: scale**k * _of_gamma(u / scale, shape, shape + k, laws.gammainc),
    "exp": _of_weibull,
    "weibull": _of_weibull,
    "lnorm": lambda u, k, mu, sd: np.exp(k * mu + (k * sd) ** 2 / 2) * ndtr((np.log(u) - mu) / sd - k * sd),
}


def _enter_moment(name: str, law: Law, partial: Rule, *, is_limited: bool) -> None:
    own = {key: Parameter.empty if each is REQUIRED else each for key, each in law.parameters.items()}
    defaults = (
        {"limit": Parameter.empty, **own, "order": 1} if is_limited else {"order": Parameter.empty, **own}
    )
    signature = Signature(
        [Parameter(key, Parameter.POSITIONAL_OR_KEYWORD, default=each) for key, each in defaults.items()]
    )

    def function(*arguments: Any, **keywords: Any) -> Any:
        with refusals_of(name):
            bound = signature.bind(*arguments, **keywords).arguments

            def rule(*vectors: Floats) -> Floats:
                known = dict(zip(bound, np.broadcast_arrays(*vectors), strict=True))
                given = law.reduced(*(known.get(key, each) for key, each in law.parameters.items()))
                u, k, *parameters = np.broadcast_arrays(
                    known.get("limit", np.inf), known.get("order", 1.0), *given
                )
                above = np.where(
                    np.isinf(u), 0, u**k * probability(law, u, tuple(parameters), lower_tail=False)
                )
                values = np.where(u <= 0, 0, partial(u, k, *parameters) + above)
                if not is_limited and partial is _of_burr:
                    values = np.where(k >= parameters[0] * parameters[1], np.inf, values)
                return np.where(law.is_valid(*parameters), values, np.nan)

            return calculated(name, rule, *map(as_given, bound.values()))

    function.__name__, function.__signature__ = name, signature  # type: ignore[attr-defined]
    r_function(f"actuar::{name}", native=True, gives="number", rowwise=tuple(defaults))(function)


for _name, _law in LOSS_LAWS.items():
    enter_law(_name, _law, "actuar")
for _name, _partial in _PARTIAL_MOMENTS.items():
    _enter_moment(f"lev{_name}", (LAWS | LOSS_LAWS)[_name], _partial, is_limited=True)
    if _name != "invgauss":
        _enter_moment(f"m{_name}", (LAWS | LOSS_LAWS)[_name], _partial, is_limited=False)
