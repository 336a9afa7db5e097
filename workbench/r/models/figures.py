"""The coefficients of a fit, their uncertainty, and its measures of fit."""

import math
from collections.abc import Sequence
from typing import Any, Protocol, runtime_checkable

import numpy as np
import pandas as pd
import scipy

from workbench.core.checks import as_tuple, check_number
from workbench.core.errors import InputError
from workbench.methods.formula_glm.estimator import FormulaGLM
from workbench.methods.formula_glm.intervals import profile_intervals, wald_intervals
from workbench.numerics.glm.r_families import RFamily
from workbench.r.models.arguments import result_of, training_of
from workbench.r.models.calls import fitter_of
from workbench.r.models.code import as_formula
from workbench.r.models.generics import (
    as_double,
    as_integer,
    as_matrix,
    generic,
    in_a_port,
    refuse_others,
)
from workbench.r.models.summaries import ModelSummary
from workbench.runtime import objects
from workbench.runtime.registry import r_function
from workbench.runtime.session import session
from workbench.runtime.vectors.subscripts import member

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
    if objects.is_list(object):
        return member(object, "coefficients")
    fit = result_of(object)
    estimates = pd.Series(fit.estimates, index=list(fit.spec.names))
    return estimates if complete and fitter_of(object) != "aov" else estimates.dropna()


coefficients = coef


@r_function("stats::vcov", native=True)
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
        return as_matrix(object.vcov.copy())
    if isinstance(object, ModelSummary):
        return as_matrix(
            object.cov_scaled.reindex(index=(names := coef(object.model, complete).index), columns=names)
        )
    names = coef(object, complete).index
    return as_matrix(object.covariance().loc[names, names])


@r_function("stats::confint", "MASS::confint", native=True)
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
    if isinstance(object, FittedLaw):
        return confint_default(object, parm, level)
    fit, columns = result_of(object), _columns(object, parm, level)
    if fit.method == "lm":
        return _intervals(object, columns, wald_intervals(fit, level, on_t=True)[columns], level)
    table = _intervals(object, columns, profile_intervals(training_of(object), columns, level), level)
    return objects.marked(table.iloc[0].rename(None), None) if in_a_port() and len(table) == 1 else table


@r_function("stats::confint.default", native=True)
@generic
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
    reach = np.outer(np.sqrt(np.diag(vcov(object))), scipy.special.ndtri([(1 - level) / 2, (1 + level) / 2]))
    return _intervals(object, columns, (coef(object).to_numpy()[:, None] + reach)[columns], level)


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
    return as_double(result_of(object).statistics.deviance)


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
    return as_integer(result_of(object).statistics.df_residual)


@r_function("stats::nobs", native=True)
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
    return as_integer(
        object.n if isinstance(object, FittedLaw) else result_of(object).statistics.rows_with_weight
    )


@r_function("stats::sigma", native=True)
@generic
def sigma(object: FormulaGLM) -> float:
    """The square root of the deviance for each residual degree of freedom; from R 4.3, of the dispersion.

    Args:
        object: A fitted `FormulaGLM`.

    In R: `sigma(object)`.

    Examples:
        >>> fit = workbench.r.lm("age ~ 1", workbench.simulate_portfolio(500))
        >>> round(workbench.r.sigma(fit) ** 2) == round(workbench.simulate_portfolio(500)["age"].var())
        True
    """
    if session.at_least("R", 4, 3):
        return as_double(math.sqrt(result_of(object).statistics.dispersion))
    return as_double(math.sqrt(deviance(object) / (df_residual(object) or math.nan)))


@r_function("stats::family", native=True)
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


@r_function("stats::formula", native=True)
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
    return as_formula(x) if in_a_port() or isinstance(x, str | pd.Series) else result_of(x).spec.formula


def _columns(model: Fit, parm: Chosen, level: float) -> list[int]:
    check_number("The level", level, above=0, below=1)
    names = coef(model).index.tolist()
    places: dict[Any, int] = {key: at for at, name in enumerate(names) for key in (name, at + 1)}
    chosen = names if parm is None else np.ravel(parm).tolist() if in_a_port() else as_tuple(parm)
    if all(not isinstance(key, str) and key < 0 for key in chosen):
        chosen = [name for at, name in enumerate(names, 1) if -at not in chosen]
    for key in chosen:
        if key not in places:
            raise InputError(f"The model has no coefficient {key!r}. Give a name, or a place counted from 1.")
    return [places[key] for key in chosen]


def _intervals(model: Fit, columns: list[int], ends: Any, level: float) -> pd.DataFrame:
    lower = float(f"{50 * (1 - level):.3g}")
    labels = [f"{percent:.10g} %" for percent in (lower, 100 - lower)]
    return as_matrix(pd.DataFrame(np.where(np.isnan(ends), np.nan, ends), coef(model).index[columns], labels))
