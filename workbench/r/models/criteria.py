"""The likelihood of a fit, and the criteria that rest on it."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from workbench.methods.formula_glm.estimator import FormulaGLM
from workbench.methods.formula_glm.term_tests import extract_aic
from workbench.r.models.arguments import result_of
from workbench.r.models.figures import Fit, FittedLaw
from workbench.r.models.generics import (
    as_double,
    generic,
    in_a_port,
    likelihood_of,
)
from workbench.r.models.layout import one
from workbench.runtime import errors, objects
from workbench.runtime.frames.naming import make_unique
from workbench.runtime.printing.console import printed_as
from workbench.runtime.registry import r_function
from workbench.runtime.session import session


@r_function("stats::logLik", native=True)
@generic
def logLik(object: Fit) -> Any:
    """The log-likelihood; NaN for a family that has none.

    Args:
        object: A fitted `FormulaGLM`, or the result of `fitdistr`.

    In R: `logLik(object)`.

    Examples:
        >>> fit = workbench.r.glm("loss > 0 ~ fuel + age", "binomial", workbench.simulate_portfolio(500))
        >>> workbench.r.logLik(fit) < 0
        True
    """
    likelihood, df, rows = _likelihood(object)
    if not in_a_port():
        return likelihood
    known = {
        "own class": ["logLik"],
        "nobs": int(rows),
        "df": df if isinstance(df, int) and _counts_whole(object) else float(df),
    }
    return objects.with_attributes(pd.Series([likelihood if likelihood == likelihood else np.nan]), known)


def _counts_whole(model: Fit) -> bool:
    """Whether R has the number of parameters as an integer."""
    if not isinstance(model, FormulaGLM):
        return True
    return model.result_.method != "lm" and not model.result_.family.likelihood_has_dispersion


@printed_as("logLik")
def _likelihood_text(value: pd.Series, digits: int | None = None, **_: Any) -> str:
    shown = ", ".join(one(each, digits) for each in value)
    return f"'log Lik.' {shown} (df={one(objects.attribute_of(value, 'df'))})\n"


@r_function("stats::AIC", native=True)
@generic
def AIC(object: Fit, *others: Fit, k: float = 2, as_written: Sequence[str] = ()) -> Any:
    """Akaike's criterion.

    Args:
        object: A fitted `FormulaGLM`, or the result of `fitdistr`.
        *others: More fits. With any, the result is a table with a row for each.
        k: The penalty for each parameter.
        as_written: The names of the rows.

    In R: `AIC(object, ..., k)`.

    Examples:
        >>> fit = workbench.r.glm("loss > 0 ~ fuel + age", "binomial", workbench.simulate_portfolio(500))
        >>> workbench.r.AIC(fit) > workbench.r.deviance(fit)
        True
    """
    return _criteria("AIC", (object, *others), lambda _: k, as_written)


@r_function("stats::BIC", native=True)
@generic
def BIC(object: Fit, *others: Fit, as_written: Sequence[str] = ()) -> Any:
    """Schwarz's criterion. As in R, a `glm` counts its rows of zero weight.

    Args:
        object: A fitted `FormulaGLM`, or the result of `fitdistr`.
        *others: More fits. With any, the result is a table with a row for each.
        as_written: The names of the rows.

    In R: `BIC(object, ...)`.

    Examples:
        >>> fit = workbench.r.glm("loss > 0 ~ fuel + age", "binomial", workbench.simulate_portfolio(500))
        >>> workbench.r.BIC(fit) > workbench.r.AIC(fit)
        True
    """
    return _criteria("BIC", (object, *others), lambda rows: math.log(rows or math.nan), as_written)


@r_function("stats::extractAIC", native=True)
@generic
def extractAIC(fit: FormulaGLM, scale: float = 0, k: float = 2) -> Any:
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
    found = extract_aic(result_of(fit), scale, k)
    return pd.Series(found, dtype=float) if in_a_port() else found


def _likelihood(model: Any) -> tuple[float, float, int]:
    if isinstance(model, FittedLaw):
        return model.loglik, len(model.estimate), model.n
    if "logLik" in objects.own_classes(model):
        return model.iloc[0], objects.attribute_of(model, "df"), objects.attribute_of(model, "nobs")
    return likelihood_of(model)


@likelihood_of.register
def _likelihood_of_glm(model: FormulaGLM) -> tuple[float, float, int]:
    fit = result_of(model)
    counts_dispersion = fit.family.name.startswith("quasi") and session.at_least("R", 4, 3)
    return fit.statistics.log_likelihood, fit.parameters + counts_dispersion, fit.likelihood_rows


def _criteria(name: str, models: Sequence[Fit], penalty: Callable[[int], float], names: Sequence[str]) -> Any:
    found = list(map(_likelihood, models))
    lines = [(df, penalty(rows) * df - 2 * likelihood) for likelihood, df, rows in found]
    if len(lines) == 1:
        return as_double(lines[0][1] if lines[0][1] == lines[0][1] else math.nan)
    table = pd.DataFrame(lines, columns=["df", name], index=pd.RangeIndex(1, len(lines) + 1))
    if not in_a_port():
        return table
    if len({rows for *_, rows in found}) > 1:
        errors.warn("models are not all fitted to the same number of observations")
    return table.astype(float).set_axis(
        objects.row_index(make_unique(names)) if names else pd.RangeIndex(len(table))
    )
