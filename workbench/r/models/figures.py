"""The coefficients of a fit, their uncertainty, and its measures of fit."""

import math
from collections.abc import Callable, Sequence
from typing import Any, Protocol, runtime_checkable

import numpy as np
import pandas as pd

from workbench.core.checks import as_tuple, check_number
from workbench.core.errors import InputError
from workbench.methods.formula_glm.estimator import FormulaGLM
from workbench.methods.formula_glm.intervals import profile_intervals, wald_intervals
from workbench.methods.formula_glm.term_tests import extract_aic
from workbench.numerics.glm.r_families import RFamily
from workbench.r.models.arguments import result_of, training_of
from workbench.r.models.generics import generic, likelihood_of, refuse_others
from workbench.r.models.summaries import ModelSummary
from workbench.runtime.registry import r_function

Chosen = str | int | Sequence[str] | Sequence[int] | None


@runtime_checkable
class FittedLaw(Protocol):
    """What `fitdistr` returns."""

    @property
    def estimate(self) -> pd.Series: ...
    @property
    def vcov(self) -> pd.DataFrame: ...
    @property
    def loglik(self) -> float: ...
    @property
    def n(self) -> int: ...


Fit = FormulaGLM | FittedLaw


@r_function("stats::coef", "stats::coefficients", native=True)
@generic
def coef(object: Fit | ModelSummary, complete: bool = True, **options: Any) -> Any:
    """The coefficients, under R's names.

    Args:
        object: A fitted `FormulaGLM`, or the result of `fitdistr`. A `summary` gives its table.
        complete: Keep the aliased ones, as NaN.
        **options: For the methods of other models.

    In R: `coef(object)`.

    Examples:
        >>> fit = workbench.r.glm("loss > 0 ~ fuel + age", "binomial", workbench.simulate_portfolio(500))
        >>> workbench.r.coef(fit).index[0]
        '(Intercept)'
    """
    refuse_others("coef", options)
    if isinstance(object, ModelSummary):
        return object.coefficients
    if isinstance(object, FittedLaw):
        return object.estimate
    fit = result_of(object)
    estimates = pd.Series(fit.estimates, index=list(fit.spec.names))
    return estimates if complete else estimates.dropna()


coefficients = coef


@generic
def vcov(object: Fit, complete: bool = True, **options: Any) -> pd.DataFrame:
    """The covariance matrix of the coefficients.

    Args:
        object: A fitted `FormulaGLM`, or the result of `fitdistr`.
        complete: Keep the rows and columns of aliased coefficients, as NaN.
        **options: For the methods of other models.

    In R: `vcov(object)`.

    Examples:
        >>> fit = workbench.r.glm("loss > 0 ~ fuel + age", "binomial", workbench.simulate_portfolio(500))
        >>> workbench.r.vcov(fit).columns[-1]
        'age'
    """
    refuse_others("vcov", options)
    if isinstance(object, FittedLaw):
        return object.vcov
    names = coef(object, complete).index
    return object.covariance().loc[names, names]


@generic
def confint(object: FormulaGLM, parm: Chosen = None, level: float = 0.95) -> pd.DataFrame:
    """Intervals from the profile likelihood, which takes about a dozen fits each; for `lm`, from the t law.

    Args:
        object: A fitted `FormulaGLM`.
        parm: Names of coefficients, or their places counted from 1. The default is all.
        level: The coverage.

    In R: `confint(object, parm, level)`.

    Examples:
        >>> fit = workbench.r.glm("loss > 0 ~ fuel + age", "binomial", workbench.simulate_portfolio(500))
        >>> list(workbench.r.confint(fit, "age"))
        ['2.5 %', '97.5 %']
    """
    fit, columns = result_of(object), _columns(object, parm, level)
    if fit.method == "lm":
        return _intervals(object, columns, wald_intervals(fit, level, on_t=True)[columns], level)
    return _intervals(object, columns, profile_intervals(training_of(object), columns, level), level)


def confint_default(object: FormulaGLM, parm: Chosen = None, level: float = 0.95) -> pd.DataFrame:
    """Wald intervals: the estimate, give or take a normal quantile times its standard error.

    Args:
        object: A fitted `FormulaGLM`.
        parm: Names of coefficients, or their places counted from 1. The default is all.
        level: The coverage.

    In R: `confint.default(object, parm, level)`.

    Examples:
        >>> fit = workbench.r.glm("loss > 0 ~ fuel + age", "binomial", workbench.simulate_portfolio(500))
        >>> list(workbench.r.confint_default(fit, level=0.9))
        ['5 %', '95 %']
    """
    columns = _columns(object, parm, level)
    return _intervals(object, columns, wald_intervals(result_of(object), level, on_t=False)[columns], level)


@r_function("stats::logLik", native=True)
@generic
def logLik(object: Fit) -> float:
    """The log-likelihood; NaN for a family that has none.

    Args:
        object: A fitted `FormulaGLM`, or the result of `fitdistr`.

    In R: `logLik(object)`.

    Examples:
        >>> fit = workbench.r.glm("loss > 0 ~ fuel + age", "binomial", workbench.simulate_portfolio(500))
        >>> workbench.r.logLik(fit) < 0
        True
    """
    return _likelihood(object)[0]


@r_function("stats::AIC", native=True)
def AIC(object: Fit, *others: Fit, k: float = 2) -> Any:
    """Akaike's criterion.

    Args:
        object: A fitted `FormulaGLM`, or the result of `fitdistr`.
        *others: More fits. With any, the result is a table with a row for each.
        k: The penalty for each parameter.

    In R: `AIC(object, ..., k)`.

    Examples:
        >>> fit = workbench.r.glm("loss > 0 ~ fuel + age", "binomial", workbench.simulate_portfolio(500))
        >>> workbench.r.AIC(fit) > workbench.r.deviance(fit)
        True
    """
    return _criteria("AIC", (object, *others), lambda _: k)


@r_function("stats::BIC", native=True)
def BIC(object: Fit, *others: Fit) -> Any:
    """Schwarz's criterion. As in R, a `glm` counts its rows of zero weight.

    Args:
        object: A fitted `FormulaGLM`, or the result of `fitdistr`.
        *others: More fits. With any, the result is a table with a row for each.

    In R: `BIC(object, ...)`.

    Examples:
        >>> fit = workbench.r.glm("loss > 0 ~ fuel + age", "binomial", workbench.simulate_portfolio(500))
        >>> workbench.r.BIC(fit) > workbench.r.AIC(fit)
        True
    """
    return _criteria("BIC", (object, *others), lambda rows: math.log(rows or math.nan))


@generic
def extractAIC(fit: FormulaGLM, scale: float = 0, k: float = 2) -> tuple[int, float]:
    """The degrees of freedom used, and the criterion that `step` follows.

    Args:
        fit: A fitted `FormulaGLM`.
        scale: For `lm`, a known variance, which makes the criterion Mallows' Cp.
        k: The penalty for each parameter.

    In R: `extractAIC(fit, scale, k)`.

    Examples:
        >>> fit = workbench.r.glm("loss > 0 ~ fuel + age", "binomial", workbench.simulate_portfolio(500))
        >>> workbench.r.extractAIC(fit)[1] == workbench.r.AIC(fit)
        True
    """
    return extract_aic(result_of(fit), scale, k)


@r_function("stats::deviance", native=True)
@generic
def deviance(object: FormulaGLM) -> float:
    """The residual deviance; for `lm`, the weighted sum of squares.

    Args:
        object: A fitted `FormulaGLM`.

    In R: `deviance(object)`.

    Examples:
        >>> fit = workbench.r.glm("loss > 0 ~ fuel + age", "binomial", workbench.simulate_portfolio(500))
        >>> workbench.r.deviance(fit) > 0
        True
    """
    return result_of(object).statistics.deviance


@r_function("stats::df.residual", native=True)
@generic
def df_residual(object: FormulaGLM) -> int:
    """The residual degrees of freedom.

    Args:
        object: A fitted `FormulaGLM`.

    In R: `df.residual(object)`.

    Examples:
        >>> fit = workbench.r.glm("loss > 0 ~ fuel + age", "binomial", workbench.simulate_portfolio(500))
        >>> workbench.r.df_residual(fit) < 500
        True
    """
    return result_of(object).statistics.df_residual


@generic
def nobs(object: FormulaGLM) -> int:
    """The number of rows fitted, without those of zero weight.

    Args:
        object: A fitted `FormulaGLM`.

    In R: `nobs(object)`.

    Examples:
        >>> fit = workbench.r.glm("loss > 0 ~ fuel + age", "binomial", workbench.simulate_portfolio(500))
        >>> workbench.r.nobs(fit)
        500
    """
    return result_of(object).statistics.rows_with_weight


@generic
def sigma(object: FormulaGLM) -> float:
    """The square root of the deviance for each residual degree of freedom.

    Args:
        object: A fitted `FormulaGLM`.

    In R: `sigma(object)`.

    Examples:
        >>> fit = workbench.r.lm("age ~ 1", workbench.simulate_portfolio(500))
        >>> round(workbench.r.sigma(fit) ** 2) == round(workbench.simulate_portfolio(500)["age"].var())
        True
    """
    return math.sqrt(deviance(object) / (df_residual(object) or math.nan))


@generic
def family(object: FormulaGLM) -> RFamily:
    """The family of a fit, to give to another.

    Args:
        object: A fitted `FormulaGLM`.

    In R: `family(object)`.

    Examples:
        >>> fit = workbench.r.glm("loss > 0 ~ fuel + age", "binomial", workbench.simulate_portfolio(500))
        >>> workbench.r.family(fit).link_name
        'logit'
    """
    return result_of(object).family


@generic
def formula(x: FormulaGLM) -> str:
    """The formula that was fitted, with any `.` written out.

    Args:
        x: A fitted `FormulaGLM`.

    In R: `formula(x)`.

    Examples:
        >>> fit = workbench.r.glm("loss > 0 ~ fuel + age", "binomial", workbench.simulate_portfolio(500))
        >>> workbench.r.formula(fit)
        'loss > 0 ~ fuel + age'
    """
    return result_of(x).spec.formula


def _likelihood(model: Fit) -> tuple[float, float, int]:
    if isinstance(model, FittedLaw):
        return model.loglik, len(model.estimate), model.n
    return likelihood_of(model)


@likelihood_of.register
def _likelihood_of_glm(model: FormulaGLM) -> tuple[float, float, int]:
    fit = result_of(model)
    return fit.statistics.log_likelihood, fit.parameters, fit.likelihood_rows


def _criteria(name: str, models: Sequence[Fit], penalty: Callable[[int], float]) -> Any:
    lines = [(df, penalty(rows) * df - 2 * likelihood) for likelihood, df, rows in map(_likelihood, models)]
    if len(lines) == 1:
        return lines[0][1]
    return pd.DataFrame(lines, columns=["df", name], index=pd.RangeIndex(1, len(lines) + 1))


def _columns(model: FormulaGLM, parm: Chosen, level: float) -> list[int]:
    check_number("The level", level, above=0, below=1)
    names = result_of(model).spec.names
    places: dict[Any, int] = {key: at for at, name in enumerate(names) for key in (name, at + 1)}
    for key in (chosen := names if parm is None else as_tuple(parm)):
        if key not in places:
            raise InputError(f"The model has no coefficient {key!r}. Give a name, or a place counted from 1.")
    return [places[key] for key in chosen]


def _intervals(model: FormulaGLM, columns: list[int], ends: Any, level: float) -> pd.DataFrame:
    lower = float(f"{50 * (1 - level):.3g}")
    labels = [f"{percent:.10g} %" for percent in (lower, 100 - lower)]
    return pd.DataFrame(ends, index=np.array(result_of(model).spec.names)[columns], columns=labels)
