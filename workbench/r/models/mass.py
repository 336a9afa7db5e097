"""MASS's tests of single terms, and its estimate of a gamma model's shape."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import scipy

from workbench.methods.formula_glm.estimator import FormulaGLM
from workbench.r.models.arguments import result_of, training_of
from workbench.r.models.selection import add1, drop1
from workbench.runtime import objects
from workbench.runtime.errors import Unsupported, warn
from workbench.runtime.printing.console import printed_as
from workbench.runtime.printing.layout import grid_lines, text_from
from workbench.runtime.registry import r_function
from workbench.runtime.roles import FormulaText
from workbench.runtime.text.numerals import double_cells


def _plain(model: FormulaGLM, function: str) -> FormulaGLM:
    if result_of(model).method == "glm.nb":
        raise Unsupported(f"{function}() does not take a fit of glm.nb. Use stepAIC or drop1.")
    return model


def _as_mass(table: pd.DataFrame, model: FormulaGLM, is_sorted: bool) -> pd.DataFrame:
    names = {"Pr(>Chi)": "Pr(Chi)", "Pr(>F)": "Pr(F)"} | (
        {"F value": "F Value"} if model.method == "lm" else {}
    )
    criterion = next((name for name in ("AIC", "Cp") if name in table), None)
    return (table.sort_values(criterion, kind="stable") if is_sorted and criterion else table).rename(
        columns=names
    )


@r_function("MASS::dropterm", gives="table")
def drop_term(
    object: FormulaGLM,
    scope: FormulaText = None,
    scale: float = 0,
    test: str = "none",
    k: float = 2,
    sorted: bool = False,
) -> pd.DataFrame:
    return _as_mass(drop1(_plain(object, "dropterm"), scope, scale, test, k), object, sorted)


@r_function("MASS::addterm", gives="table")
def add_term(
    object: FormulaGLM,
    scope: FormulaText,
    scale: float = 0,
    test: str = "none",
    k: float = 2,
    sorted: bool = False,
    *,
    data: Any = None,
    variables: Mapping[str, Any] | None = None,
) -> pd.DataFrame:
    table = add1(_plain(object, "addterm"), scope, scale, test, k=k, data=data, variables=variables)
    return _as_mass(table, object, sorted)


@r_function("MASS::gamma.shape", gives="list")
def gamma_shape(object: FormulaGLM, it_lim: int = 10, eps_max: float = math.ulp(1) ** 0.25) -> Any:
    """By Newton's method on the likelihood, from an approximation that rests on the deviance."""
    training, figures = training_of(object), result_of(object).statistics
    weight, ratio = training.observed.whole.weight, training.observed.whole.response / training.mean
    spread = figures.deviance / figures.df_residual
    shape, step, information = (6 + 2 * spread) / (spread * (6 + spread)), 1.0, math.nan
    for _ in range(it_lim):
        score = weight @ (1 - ratio + np.log(ratio * weight * shape) - scipy.special.digamma(weight * shape))
        information = weight @ (weight * scipy.special.polygamma(1, weight * shape) - 1 / shape)
        shape += (step := score / information)
        if abs(step) <= eps_max:
            break
    else:
        warn("iteration limit reached")
    found = {"alpha": np.float64(shape), "SE": np.sqrt(1 / information)}
    return objects.with_list_attributes(found, {"class": ["gamma.shape"]})


@r_function("MASS::gamma.dispersion", gives="number", single=True)
def gamma_dispersion(object: FormulaGLM) -> Any:
    return 1 / gamma_shape(object)["alpha"]


@printed_as("gamma.shape")
def _shape_text(value: Any, **_: Any) -> str:
    cells = double_cells(np.array([value["alpha"], value["SE"]]))
    return text_from(grid_lines([cells], 2, ["Alpha:", "SE:"], [""]))
