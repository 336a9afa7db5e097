"""What each row does to a fit: the changes if it were left out, to a first approximation for a GLM."""

from typing import Any

import numpy as np
import pandas as pd

from workbench.core.arrays import Floats
from workbench.methods.formula_glm.estimator import FormulaGLM
from workbench.methods.formula_glm.training import Training
from workbench.r.models.arguments import training_of
from workbench.r.models.generics import by_row
from workbench.r.models.rows import hatvalues
from workbench.runtime import objects
from workbench.runtime.registry import r_function


def _scaled(training: Training) -> Floats:
    """Each residual over one less its leverage. A row that the fit passes through has none."""
    hat = training.leverages()
    return training.residuals("deviance") / np.where(hat < 1, 1 - hat, np.inf)


def sigmas_without(model: FormulaGLM) -> pd.Series:
    """The residual standard deviation without each row. Under "na.exclude" a lost row has the fit's own."""
    training, figures = training_of(model), model.result_.statistics
    with np.errstate(all="ignore"):
        squares = figures.deviance - training.residuals("deviance") * _scaled(training)
        values = training.labelled(np.sqrt(squares / (figures.df_residual - 1)), weighted_only=True)
    return by_row(values.fillna(np.sqrt(figures.deviance / figures.df_residual)))


@r_function("stats::dfbeta")
def coefficient_changes(model: FormulaGLM) -> pd.DataFrame:
    training, fit = training_of(model), model.result_
    is_used = ~np.isnan(fit.estimates)
    pull = _scaled(training) * np.sqrt(training.working_weights())
    changes = training.observed.whole.matrix.dot(fit.root @ fit.root.T[:, is_used]) * pull[:, None]
    table = pd.DataFrame(changes, columns=np.array(fit.spec.names)[is_used])
    return by_row(training.labelled(table, weighted_only=True).fillna(0))


@r_function("stats::dffits", gives="number")
def fit_changes(model: FormulaGLM) -> pd.Series:
    training, hat = training_of(model), hatvalues(model)
    own = training.labelled(training.residuals("deviance"), weighted_only=True)
    return by_row(own * (np.sqrt(hat) / (sigmas_without(model) * (1 - hat))).to_numpy())


@r_function("stats::influence", gives="list")
def influence(model: FormulaGLM, do_coef: bool = True) -> Any:
    training = training_of(model)
    kinds = {"wt.res": "deviance"} if model.method == "lm" else {"dev.res": "deviance", "pear.res": "pearson"}
    return {
        "hat": hatvalues(model),
        **({"coefficients": coefficient_changes(model)} if do_coef else {}),
        "sigma": sigmas_without(model),
        **{
            name: by_row(training.labelled(training.residuals(kind), weighted_only=True))
            for name, kind in kinds.items()
        },
    }


@r_function("stats::model.response")
def response_of(data: pd.DataFrame, type: str = "any") -> pd.Series:
    """The first column of a model frame."""
    if not objects.is_frame(data) or type not in ("any", "numeric", "double"):
        raise ValueError("it needs a model frame, and the type 'any' or 'numeric'")
    column = data.iloc[:, 0].rename(None)
    return by_row(column.astype(float) if type != "any" and column.dtype.kind in "bi" else column)
