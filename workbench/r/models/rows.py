"""One figure for each row that was fitted, under the data's own index."""

from typing import Any

import numpy as np
import pandas as pd

from workbench.core.arrays import Floats
from workbench.methods.formula_glm.estimator import FormulaGLM
from workbench.methods.formula_glm.training import RESIDUALS, Training
from workbench.r.models.arguments import matched, result_of, training_of
from workbench.r.models.generics import by_row, generic, in_a_port
from workbench.r.models.predictions import predict
from workbench.runtime import objects
from workbench.runtime.registry import r_function


@r_function("stats::fitted", "stats::fitted.values", gives="number", native=True)
@generic
def fitted(object: FormulaGLM) -> pd.Series:
    """The fitted means, with the offset.

    Args:
        object: A fitted `FormulaGLM`.

    In R: `fitted(object)`.

    Examples:
        >>> fit = workbench.r.glm("loss > 0 ~ fuel + age", "binomial", workbench.simulate_portfolio(500))
        >>> len(workbench.r.fitted(fit))
        500
    """
    training = training_of(object)
    return by_row(training.labelled(training.mean))


fitted_values = fitted


@r_function("stats::residuals", "stats::resid", "stats::residuals.glm", native=True)
@generic
def residuals(object: FormulaGLM, type: str | None = None) -> Any:
    """The residuals.

    Args:
        object: A fitted `FormulaGLM`.
        type: "deviance", "pearson", "working", "response", or "partial" for a table with a column for
            each term. The default is "deviance", and for `lm` "working".

    In R: `residuals(object, type)`.

    Examples:
        >>> fit = workbench.r.glm("loss > 0 ~ fuel + age", "binomial", workbench.simulate_portfolio(500))
        >>> len(workbench.r.residuals(fit, "pearson"))
        500
    """
    default = "working" if result_of(object).method == "lm" else "deviance"
    training, kind = training_of(object), matched("The type", type or default, (*RESIDUALS, "partial"))
    if kind == "partial":
        return predict(object, type="terms") + residuals(object, "working").to_numpy()[:, None]
    return by_row(training.labelled(training.residuals(kind)))


resid = residuals


@r_function("stats::hatvalues", gives="number", native=True)
@generic
def hatvalues(model: FormulaGLM) -> pd.Series:
    """The leverages. They add up to the number of coefficients. Rows of zero weight have none.

    Under "na.exclude", a row that was left out has a leverage of zero.

    Args:
        model: A fitted `FormulaGLM`.

    In R: `hatvalues(model)`.

    Examples:
        >>> fit = workbench.r.glm("loss > 0 ~ fuel + age", "binomial", workbench.simulate_portfolio(500))
        >>> round(float(workbench.r.hatvalues(fit).sum())) == len(workbench.r.coef(fit))
        True
    """
    training = training_of(model)
    return by_row(training.labelled(training.leverages(), weighted_only=True).fillna(0))


@r_function("stats::rstandard", gives="number", native=True)
@generic
def rstandard(model: FormulaGLM, type: str = "deviance") -> pd.Series:
    """The residuals, each divided by its own standard deviation.

    Args:
        model: A fitted `FormulaGLM`.
        type: "deviance" or "pearson".

    In R: `rstandard(model, type = type)`.

    Examples:
        >>> fit = workbench.r.glm("loss > 0 ~ fuel + age", "binomial", workbench.simulate_portfolio(500))
        >>> len(workbench.r.rstandard(fit))
        500
    """
    training, kind = training_of(model), matched("The type", type, ("deviance", "pearson"))
    return _weighted_rows(training, _standardised(training, kind, training.leverages()))


@r_function("stats::rstudent", gives="number", native=True)
@generic
def rstudent(model: FormulaGLM) -> pd.Series:
    """The residuals, each on the scale of a fit without its row.

    Args:
        model: A fitted `FormulaGLM`.

    In R: `rstudent(model)`.

    Examples:
        >>> fit = workbench.r.glm("loss > 0 ~ fuel + age", "binomial", workbench.simulate_portfolio(500))
        >>> len(workbench.r.rstudent(fit))
        500
    """
    training = training_of(model)
    fit, hat, own = training.fit, training.leverages(), training.residuals("deviance")
    left = np.where(hat < 1, 1 - hat, np.nan)
    # Williams (1987): about what the deviance would fall by without the row.
    values = np.sign(own) * np.sqrt(own**2 + hat * training.residuals("pearson") ** 2 / left)
    if fit.family.name not in ("poisson", "binomial"):
        with np.errstate(all="ignore"):
            values /= np.sqrt((own @ own - own**2 / left) / (fit.statistics.df_residual - 1))
    return _weighted_rows(training, values)


@r_function("stats::weights", native=True)
@generic
def weights(object: FormulaGLM, type: str = "prior") -> pd.Series:
    """The weight of each row.

    Args:
        object: A fitted `FormulaGLM`.
        type: "prior", or "working" for those of the last step.

    In R: `weights(object, type)`.

    Examples:
        >>> fit = workbench.r.glm("loss > 0 ~ fuel + age", "binomial", workbench.simulate_portfolio(500))
        >>> float(workbench.r.weights(fit).sum())
        500.0
    """
    training, kind = training_of(object), matched("The type", type, ("prior", "working"))
    prior = np.array(training.observed.whole.weight)
    values = training.labelled(prior if kind == "prior" else training.working_weights())
    if in_a_port() and training.fit.method == "lm":
        return values.reset_index(drop=True) if object.weights else None
    return by_row(values)


@r_function("stats::cooks.distance", gives="number", native=True)
@generic
def cooks_distance(model: FormulaGLM) -> pd.Series:
    """How far each row moves the coefficients.

    Args:
        model: A fitted `FormulaGLM`.

    In R: `cooks.distance(model)`.

    Examples:
        >>> fit = workbench.r.glm("loss > 0 ~ fuel + age", "binomial", workbench.simulate_portfolio(500))
        >>> bool(workbench.r.cooks_distance(fit).max() < 1)
        True
    """
    training = training_of(model)
    hat = training.leverages()
    with np.errstate(divide="ignore"):
        pull = hat / (1 - hat) / training.fit.statistics.rank
    return _weighted_rows(training, _standardised(training, "pearson", hat) ** 2 * pull)


def _weighted_rows(training: Training, values: Floats) -> pd.Series:
    """Where a row has a leverage of one, R has NaN and not NA."""
    return by_row(training.labelled(np.where(np.isnan(values), objects.NaN, values), weighted_only=True))


def _standardised(training: Training, kind: str, hat: Floats) -> Floats:
    variance = training.fit.statistics.dispersion * np.where(hat < 1, 1 - hat, np.nan)
    return training.residuals(kind) / np.sqrt(variance)
