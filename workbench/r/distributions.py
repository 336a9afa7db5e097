"""Fitting a law to a sample by maximum likelihood."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from workbench.core import wording
from workbench.core.arrays import Floats
from workbench.r.calling import floats, follows_r, refusals_of
from workbench.r.optimisation import minimised
from workbench.r.results import RList
from workbench.rcompat import sums
from workbench.rcompat.distributions import LAWS, Law
from workbench.runtime import objects
from workbench.runtime.language.functionals import called
from workbench.runtime.printing.console import text_of
from workbench.runtime.printing.layout import grid_lines, text_from
from workbench.runtime.registry import r_function
from workbench.runtime.text import numerals, spelling
from workbench.runtime.vectors.kinds import classes_of

_FOR_OPTIM = ("method", "lower", "upper", "control")
_COUNTS = ("poisson", "geometric", "negative binomial")
_POSITIVE = ("lognormal", "log-normal", "weibull")
_NOT_NEGATIVE = ("exponential", "gamma", "chi-squared", *_COUNTS)


@dataclass(frozen=True, eq=False)
class FittedDistribution(RList):
    """The parameters' `estimate`, their standard errors `sd` and covariance `vcov`, from `n` values."""

    estimate: pd.Series
    sd: pd.Series
    vcov: pd.DataFrame
    loglik: float
    n: int


@r_function(
    "MASS::fitdistr",
    native=True,
    differs="A standard error from a numerical Hessian agrees to about seven digits.",
)
def fitdistr(
    x: Any, densfun: str | Callable[..., Any], start: Mapping[str, float] | None = None, **others: Any
) -> FittedDistribution:
    """Fit a law by maximum likelihood, from R's starting values and with R's optimiser.

    In R: `MASS::fitdistr(x, densfun, start, ...)`.

    Args:
        x: The sample.
        densfun: One of MASS's names, such as "gamma", "lognormal", "weibull" or "negative binomial", or a
            function of the sample and the parameters that gives the density.
        start: Starting values by name. A function, "beta" and "chi-squared" need them.
        **others: Parameters to hold fixed, and `method`, `lower`, `upper` or `control` for `optim`.

    >>> workbench.r.fitdistr([1, 2, 3, 6], "exponential").estimate.round(4).to_dict()
    {'rate': 0.3333}
    """
    options = {name: others.pop(name) for name in _FOR_OPTIM if name in others}
    with refusals_of("fitdistr"):
        values = floats(x)
        law = _law(densfun if callable(densfun) else spelling.single_text(densfun, "densfun"), values)
        start = None if start is None else {name: floats(each)[0] for name, each in start.items()}
        others = {name: each.iloc[0] if np.shape(each) == (1,) else each for name, each in others.items()}
        if start is not None and law.errors is not None:
            raise ValueError("this law has a closed form, and takes no 'start'")
        if start is None and law.start is not None:
            start = {name: value for name, value in law.start(values).items() if name not in others}
            if law is LAWS["gamma"]:
                # A rate is tiny where the values are amounts of money, so it is searched in its own units.
                scales = [value if name == "rate" else 1 for name, value in start.items()]
                options["control"] = {"parscale": scales, **options.get("control", {})}
        if not start:
            raise ValueError("it needs 'start', a starting value for each parameter by name")
        estimate, names = pd.Series(start, dtype=float), list(start)

        def minus_log_likelihood(parameters: pd.Series) -> float:
            return -sums.total(law.log_density(values, **parameters, **others))

        if law.errors is not None:
            covariance = np.diag(np.square(law.errors(**estimate)) / len(values))
        else:
            options.setdefault("method", "BFGS" if len(estimate) > 1 else "Nelder-Mead")
            found = minimised(
                estimate,
                lambda point: minus_log_likelihood(pd.Series(point, names)),
                None,
                hessian=True,
                **options,
            )
            if found.convergence:
                raise ValueError("the search did not converge. Rescale the values, or give 'start'")
            estimate, covariance = found.par, np.linalg.inv(np.asarray(found.hessian))
        errors = pd.Series(np.sqrt(np.diag(covariance)), estimate.index)
        vcov = pd.DataFrame(covariance, estimate.index, estimate.index)
        return FittedDistribution(estimate, errors, vcov, -minus_log_likelihood(estimate), len(values))


def _law(densfun: str | Callable[..., Any], values: Floats) -> Law:
    if len(values) < 2 or not np.isfinite(values).all():
        raise ValueError("it needs at least two values, all finite")
    if callable(densfun):
        return Law(_log_density(densfun))
    name = densfun.lower()
    if name not in LAWS:
        raise ValueError(f"the law must be one of {wording.quoted(LAWS, 20)}")
    if name in _POSITIVE and values.min() <= 0:
        raise ValueError(f"the {name} law needs values above zero")
    if name in _NOT_NEGATIVE and values.min() < 0:
        raise ValueError(f"the {name} law needs values of zero or more")
    if name in _COUNTS and (values % 1).any():
        raise ValueError(f"the {name} law needs whole numbers")
    if not np.ptp(values) and not (name in ("poisson", "geometric") or (name == "exponential" and values[0])):
        raise ValueError("the values are all the same")
    return LAWS[name]


def _log_density(density: Callable[..., Any]) -> Callable[..., Floats]:
    if not follows_r():
        return lambda x, **parameters: np.log(density(x, **parameters))
    if "log" in inspect.signature(density).parameters:
        return lambda x, **parameters: floats(_called(density, x, parameters | {"log": True}))
    return lambda x, **parameters: np.log(floats(_called(density, x, parameters)))


def _called(density: Callable[..., Any], x: Floats, parameters: Mapping[str, Any]) -> Any:
    return called(density, [pd.Series(x), *parameters.values()], ["", *parameters])


@classes_of.register
def _classes(x: FittedDistribution) -> list[str]:
    return ["fitdistr"]


@objects.parts_of.register
def _parts(value: FittedDistribution) -> Mapping[str, Any]:
    figures = {"loglik": np.float64(value.loglik), "n": np.int64(value.n)}
    return {
        "estimate": value.estimate,
        "sd": value.sd,
        "vcov": objects.marked(value.vcov.copy(), "matrix"),
        **figures,
    }


@text_of.register
def _text(value: FittedDistribution, digits: int | None = None, **_: Any) -> str:
    """Each estimate over its error, under a name that is roughly centred."""
    count = len(value.estimate)
    cells = numerals.aligned(numerals.double_cells(np.append(value.estimate, value.sd), digits))
    names, width = [], len(cells[0]) + 2
    for name in value.estimate.index:
        indented = " " * (min(max(width - len(name), 0) // 2, 6) + 1) + name
        names.append(indented + " " * (min(max(width - len(indented), 0) // 2, 6) + 1))
    columns = [[f" {cells[at]}", f"({cells[count + at]})"] for at in range(count)]
    return text_from(grid_lines(columns, 2, ["", ""], names, justify="left"))
