"""`predict`, with its standard errors, intervals and terms."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import scipy

from workbench.core.checks import check_choice, check_number
from workbench.core.errors import InputError
from workbench.methods.formula_glm.estimator import FormulaGLM
from workbench.methods.formula_glm.scoring import Scored, score_rows
from workbench.model.base import warn
from workbench.r.models.arguments import as_frame, matched, result_of, training_of
from workbench.r.models.calls import written_for
from workbench.r.models.generics import as_double, as_integer, by_row, generic, in_a_port, refuse_others
from workbench.r.models.new_rows import scored_afresh
from workbench.r.results import NamedList
from workbench.runtime import objects
from workbench.runtime.errors import Unsupported
from workbench.runtime.frames import building
from workbench.runtime.registry import r_function
from workbench.runtime.roles import Symbol

# R's `predict` passes over any argument but these and the ones that we have.
_NOT_SUPPORTED = ("scale", "df", "pred_var", "rankdeficient", "tol")


@r_function(
    "stats::predict",
    "stats::predict.glm",
    "stats::predict.lm",
    native=True,
    differs="An outside variable in a formula keeps the value that it had at the fit.",
)
@generic
def predict(
    object: FormulaGLM,
    newdata: Any = None,
    type: str | None = None,
    se_fit: bool = False,
    dispersion: float | None = None,
    terms: str | Sequence[str] | None = None,
    na_action: Symbol = "na.pass",
    *,
    interval: str = "none",
    level: float = 0.95,
    weights: Any = 1,
    s: Any = None,
    **options: Any,
) -> Any:
    """Predictions, with the offset. A row with a missing value gets NaN.

    Args:
        object: A fitted `FormulaGLM`.
        newdata: A table, or a dict of columns. The default is the rows that were fitted.
        type: "link" (the default), "response", or "terms" for a table of each term's centred part.
        se_fit: Give a dict of `fit`, `se_fit` and `residual_scale` in place of the predictions.
        dispersion: A known dispersion, for the errors.
        terms: With "terms", the labels of those wanted.
        na_action: "na.omit" leaves out the new rows that have no prediction.
        interval: For `lm`, "confidence" or "prediction" gives a table of `fit`, `lwr` and `upr`.
        level: The coverage of that interval.
        weights: The new rows' weights, for a prediction interval.
        s: For `glmnet`, the penalty.
        **options: For the methods of other models.

    In R: `predict(object, newdata, type, se.fit, dispersion, terms)`.

    Examples:
        >>> fit = workbench.r.glm("loss > 0 ~ fuel + age", "binomial", workbench.simulate_portfolio(500))
        >>> means = workbench.r.predict(fit, workbench.simulate_portfolio(3), type="response")
        >>> bool(means.between(0, 1).all())
        True
    """
    _check_others(options if s is None else options | {"s": s})
    fit = result_of(object)
    kind = matched("The type", type or "link", ("link", "response", "terms"))
    interval = matched("The interval", interval, ("none", "confidence", "prediction"))
    action = str(getattr(na_action, "__name__", na_action)).replace("_", ".")
    check_choice("na_action", action, ("na.pass", "na.omit", "na.exclude"))
    if in_a_port() and fit.method != "lm":
        _check_others({"interval": interval} if interval != "none" else {})
        interval = "none"
    if interval != "none" and (fit.method != "lm" or kind == "terms"):
        raise InputError("As in R, only the predictions of lm have an interval. Ask for se_fit=True instead.")
    variance = dispersion or fit.statistics.dispersion
    training = training_of(object) if newdata is None else None
    if kind == "terms":
        values, errors = _terms(
            object, training.scored() if training else _scored(object, newdata), variance, terms
        )
    else:
        table = _predictions(object, newdata, with_errors=se_fit or interval != "none")
        column = "link" if kind == "link" else "mean"
        values = table[column].rename(None)
        errors = table.get(f"{column}_std_error", values * np.nan).rename(None)
        errors *= math.sqrt(variance / fit.statistics.dispersion) if dispersion else 1
    if interval != "none":
        check_number("The level", level, above=0, below=1)
        own = training.observed.whole.weight if training and in_a_port() and np.all(weights == 1) else weights
        noise = variance / np.asarray(own, dtype=float) if interval == "prediction" else 0
        reach = scipy.special.stdtrit(fit.statistics.df_residual, (1 + level) / 2) * np.sqrt(
            errors**2 + noise
        )
        values = pd.DataFrame({"fit": values, "lwr": values - reach, "upr": values + reach})
    if training:
        values, errors = training.labelled(values), training.labelled(errors)
    elif action != "na.pass":
        is_known = pd.DataFrame(values).notna().all(axis=1).to_numpy()
        values, errors = values[is_known], errors[is_known]
    if not in_a_port():
        return NamedList(fit=values, se_fit=errors, residual_scale=math.sqrt(variance)) if se_fit else values
    if not se_fit:
        return _as_in_r(values)
    # With no new rows, R's `lm` leaves the errors without names.
    errors = (
        errors.reset_index(drop=True)
        if training and fit.method == "lm" and errors.ndim == 1
        else _as_in_r(errors)
    )
    degrees = {"df": as_integer(fit.statistics.df_residual)} if fit.method == "lm" else {}
    scale = {"residual.scale": as_double(math.sqrt(variance))}
    return NamedList({"fit": _as_in_r(values), "se.fit": errors, **degrees, **scale})


def _check_others(options: dict[str, Any]) -> None:
    """A script's `predict(fit, data = test)` gives the fitted rows' predictions, so its port must too."""
    if not in_a_port():
        refuse_others("predict", options)
    for name in options:
        if name in _NOT_SUPPORTED:
            raise Unsupported(f"predict() does not take '{name.replace('_', '.')}'.")
        warn([f"As in R, predict() makes no use of '{name}' for this model."])


def _as_in_r(values: Any) -> Any:
    constant = objects.attribute_of(values, "constant")
    values = by_row(values.mask(values.isna(), np.nan))
    return values if constant is None else objects.with_attribute(values, "constant", constant)


def _table(newdata: Any) -> pd.DataFrame:
    return building.as_frame(newdata, check_names=False) if in_a_port() else as_frame(newdata)


def _scored(model: FormulaGLM, newdata: Any) -> Scored:
    if written_for(model) is not None:
        return scored_afresh(model, newdata)
    return score_rows(model.result_, _table(newdata), variables=model.variables)


def _predictions(model: FormulaGLM, newdata: Any, *, with_errors: bool) -> pd.DataFrame:
    if newdata is not None and written_for(model) is None:
        return (model.predict_with_errors if with_errors else model.predict)(_table(newdata))
    scored = training_of(model).scored() if newdata is None else scored_afresh(model, newdata)
    return scored.with_errors(model.dispersion_) if with_errors else scored.predictions()


def _terms(
    model: FormulaGLM, scored: Scored, variance: float, wanted: str | Sequence[str] | None
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each term's part of the predictor, about its average over the fitted rows, and that part's error."""
    fit, design = scored.fit, replace(scored.design, unusable=np.zeros(scored.design.rows, bool)).dense()
    estimates, centre = np.nan_to_num(fit.estimates), np.zeros(len(fit.estimates))
    if fit.has_intercept:
        whole = training_of(model).observed.whole
        centre = whole.matrix.recombined({}).transposed_dot(np.full(whole.matrix.rows, 1 / whole.matrix.rows))
    values, errors = {}, {}
    for number, label in enumerate(fit.spec.labels, start=1):
        own = np.asarray(fit.spec.assign) == number
        columns = design[:, own] - centre[own]
        columns[scored.lacking.get(label, scored.design.unusable)] = np.nan
        values[label] = columns @ estimates[own]
        errors[label] = np.linalg.norm(columns @ fit.root[own], axis=1) * math.sqrt(variance)
    chosen = [] if wanted is None else np.ravel(wanted).tolist()
    labels = [each if isinstance(each, str) else fit.spec.labels[int(each) - 1] for each in chosen] or list(
        fit.spec.labels
    )
    if unknown := [label for label in labels if label not in values]:
        raise InputError(f"The model has no term '{unknown[0]}'.")
    parts = pd.DataFrame(values, index=scored.index)[labels]
    objects.with_attribute(parts, "constant", float(centre @ estimates))
    return parts, pd.DataFrame(errors, index=scored.index)[labels]
