"""`predict`, with its standard errors, intervals and terms."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import scipy

from workbench.core.checks import as_tuple, check_choice, check_number
from workbench.core.errors import InputError
from workbench.methods.formula_glm.estimator import FormulaGLM
from workbench.methods.formula_glm.scoring import Scored, score_rows
from workbench.r.models.arguments import as_frame, matched, result_of, training_of
from workbench.r.models.generics import generic, refuse_others
from workbench.r.results import NamedList
from workbench.runtime.registry import r_function


@r_function("stats::predict", native=True)
@generic
def predict(
    object: FormulaGLM,
    newdata: Any = None,
    type: str | None = None,
    se_fit: bool = False,
    dispersion: float | None = None,
    terms: str | Sequence[str] | None = None,
    na_action: str = "na.pass",
    *,
    interval: str = "none",
    level: float = 0.95,
    weights: Any = 1,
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
        **options: For the methods of other models.

    In R: `predict(object, newdata, type, se.fit, dispersion, terms)`.

    Examples:
        >>> fit = workbench.r.glm("loss > 0 ~ fuel + age", "binomial", workbench.simulate_portfolio(500))
        >>> means = workbench.r.predict(fit, workbench.simulate_portfolio(3), type="response")
        >>> bool(means.between(0, 1).all())
        True
    """
    refuse_others("predict", options)
    fit, kind = result_of(object), matched("The type", type or "link", ("link", "response", "terms"))
    interval = matched("The interval", interval, ("none", "confidence", "prediction"))
    check_choice("na_action", na_action.replace("_", "."), ("na.pass", "na.omit"))
    if interval != "none" and (fit.method != "lm" or kind == "terms"):
        raise InputError("As in R, only the predictions of lm have an interval. Ask for se_fit=True instead.")
    variance = dispersion or fit.statistics.dispersion
    training = training_of(object) if newdata is None else None
    if kind == "terms":
        scored = (
            training.scored() if training else score_rows(fit, as_frame(newdata), variables=object.variables)
        )
        values, errors = _terms(object, scored, variance, terms)
    else:
        needs_errors, column = se_fit or interval != "none", "link" if kind == "link" else "mean"
        if training:
            scored = training.scored()
            table = scored.with_errors(fit.statistics.dispersion) if needs_errors else scored.predictions()
        else:
            table = (object.predict_with_errors if needs_errors else object.predict)(as_frame(newdata))
        values = table[column].rename(None)
        errors = table.get(f"{column}_std_error", values * np.nan).rename(None)
        errors *= math.sqrt(variance / fit.statistics.dispersion) if dispersion else 1
    if interval != "none":
        check_number("The level", level, above=0, below=1)
        noise = variance / np.asarray(weights, dtype=float) if interval == "prediction" else 0
        reach = scipy.special.stdtrit(fit.statistics.df_residual, (1 + level) / 2) * np.sqrt(
            errors**2 + noise
        )
        values = pd.DataFrame({"fit": values, "lwr": values - reach, "upr": values + reach})
    if training:
        values, errors = training.labelled(values), training.labelled(errors)
    elif na_action.endswith("omit"):
        is_known = pd.DataFrame(values).notna().all(axis=1).to_numpy()
        values, errors = values[is_known], errors[is_known]
    return NamedList(fit=values, se_fit=errors, residual_scale=math.sqrt(variance)) if se_fit else values


def _terms(
    model: FormulaGLM, scored: Scored, variance: float, wanted: str | Sequence[str] | None
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each term's part of the predictor, about its average over the fitted rows, and that part's error."""
    fit, design = scored.fit, scored.design.dense()
    estimates, centre = np.nan_to_num(fit.estimates), np.zeros(len(fit.estimates))
    if fit.has_intercept:
        whole = training_of(model).observed.whole
        centre = whole.matrix.recombined({}).transposed_dot(np.full(whole.matrix.rows, 1 / whole.matrix.rows))
    values, errors = {}, {}
    for number, label in enumerate(fit.spec.labels, start=1):
        own = np.asarray(fit.spec.assign) == number
        columns = design[:, own] - centre[own]
        values[label] = columns @ estimates[own]
        errors[label] = np.linalg.norm(columns @ fit.root[own], axis=1) * math.sqrt(variance)
    labels = list(as_tuple(wanted) or fit.spec.labels)
    if unknown := [label for label in labels if label not in values]:
        raise InputError(f"The model has no term '{unknown[0]}'.")
    parts = pd.DataFrame(values, index=scored.index)[labels]
    parts.attrs["constant"] = float(centre @ estimates)
    return parts, pd.DataFrame(errors, index=scored.index)[labels]
