"""The link of a saved model, which is all of its family that scoring needs."""

import math

import numpy as np

from workbench.core import wording
from workbench.data.read.r_values import RValue
from workbench.formula.language.deparse import label
from workbench.migrate.importers.finding import Refusal
from workbench.migrate.importers.language import expression
from workbench.numerics.glm.r_links import R_LINKS, link_power, power_link_name, r_link

_PACKAGES_WITH_LINKS = ("stats", "statmod", "mgcv", "MASS")
# A function that was cut from its package to save space is known by its text.
_INVERSE_LINKS = {
    "log": ("pmax(exp(eta), .Machine$double.eps)", "exp(eta)"),
    "identity": ("eta",),
    "inverse": ("1/eta",),
    "sqrt": ("eta^2",),
    "1/mu^2": ("1/sqrt(eta)",),
    "logit": (".Call(C_logit_linkinv, eta)",),
    "cloglog": ("pmax(pmin(-expm1(-exp(eta)), 1 - .Machine$double.eps), .Machine$double.eps)",),
}


def link_of(fit: RValue) -> str:
    """A link's name is only a label, so its function must also be one of R's own."""
    family = fit["family"]
    name, function = family["link"].text, family["linkinv"]
    if not name:
        raise Refusal("its `family` has been removed, and nothing else says which link it has")
    link = name if name in R_LINKS else _power_link(family)
    home = function.environment
    is_standard = (home.package or home.environment.package) in _PACKAGES_WITH_LINKS
    is_stripped = not function or (link is not None and _is_written_as(function, link))
    agrees = link is not None and _gives_the_fitted_values(fit, link)
    if link is None or agrees is False or not (is_standard or is_stripped or agrees):
        raise Refusal(
            f"its link {wording.quoted([name])} is a custom one, whose function is R code. The links that "
            f"can be scored are R's own {wording.listing(R_LINKS, len(R_LINKS))} and power()"
        )
    return link


def _is_written_as(function: RValue, link: str) -> bool:
    return label(expression(function.body)) in _INVERSE_LINKS.get(link, ())


def _power_link(family: RValue) -> str | None:
    power = link_power(family["link"].text)
    exact = family["linkinv"].environment["lambda"].number
    if power is not None and abs(exact - power) < 1e-3:
        return power_link_name(exact)
    # power() rounds the name to three decimals, and statmod's tweedie() does not.
    is_unrounded = power is not None and (family["family"].text == "Tweedie" or round(power, 2) == power)
    return power_link_name(power) if power is not None and is_unrounded and math.isnan(exact) else None


def _gives_the_fitted_values(fit: RValue, link: str) -> bool | None:
    """None if they have been removed."""
    predictors, means = fit["linear.predictors"].numbers.ravel(), fit["fitted.values"].numbers.ravel()
    if not len(means) or len(predictors) != len(means):
        return None
    with np.errstate(all="ignore"):
        return bool(np.allclose(r_link(link).mean(predictors), means, rtol=1e-9, atol=0, equal_nan=True))
