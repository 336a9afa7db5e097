"""`aov`: a linear model that is shown as an analysis of variance."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from workbench.methods.formula_glm.estimator import FormulaGLM
from workbench.r.models.arguments import BY_OPTION, fit_with
from workbench.r.models.calls import FUNCTION, call_of
from workbench.r.models.code import formula_text, wrapped
from workbench.r.models.layout import (
    as_anova,
    columns_text,
    figures_text,
    formatted,
    one,
    usual_digits,
    zapped,
)
from workbench.r.models.selection import anova
from workbench.r.models.summaries import missing_lines
from workbench.runtime import objects
from workbench.runtime.collecting import collected
from workbench.runtime.errors import Unsupported
from workbench.runtime.printing.console import printed_as
from workbench.runtime.printing.layout import text_from
from workbench.runtime.registry import r_function
from workbench.runtime.roles import FormulaText, Symbol, Term
from workbench.runtime.text import numerals

# R pads the names of the terms to that of "(Intercept)", though it does not show that line.
_INTERCEPT = "(Intercept)"


@r_function("stats::aov", gives="model", native=True)
@collected
def aov(
    formula: FormulaText,
    data: Any = None,
    *,
    contrasts: Mapping[str, Any] | None = None,
    subset: Term = None,
    weights: Term = None,
    na_action: Symbol = BY_OPTION,
    variables: Mapping[str, Any] | None = None,
    as_written: Mapping[str, str] | None = None,
) -> FormulaGLM:
    if "Error(" in (text := formula_text(formula)):
        raise Unsupported("aov() cannot fit strata of Error().")
    arguments = {"weights": weights, "subset": subset, "na_action": na_action, "contrasts": contrasts}
    arguments |= {"variables": variables, "as_written": {FUNCTION: "aov", **(as_written or {})}}
    return fit_with(FormulaGLM(formula=text, method="lm"), data, arguments)


def aov_summary(model: FormulaGLM) -> Any:
    table = objects.marked(anova(model), None)
    width = len(_INTERCEPT) * model.result_.has_intercept
    table = as_anova(table.set_axis(numerals.aligned(table.index.tolist(), "left", width)))
    known = {"class": ["summary.aov", "listof"], "missing": missing_lines(model.result_) or None}
    return objects.with_list_attributes([table], known)


@printed_as("summary.aov")
def _summary_text(value: Any, digits: int | None = None, signif_stars: bool | None = None, **_: Any) -> str:
    body = figures_text(
        value[0], digits or usual_digits(), tests=[3], zaps=[0, 1, 2], na="", stars=signif_stars
    )
    missing = objects.list_attributes(value).get("missing", ())
    return text_from([body, *(line.strip(" ()") for line in missing)])


def aov_text(model: FormulaGLM, digits: int | None) -> str:
    fit, digits = model.result_, digits or numerals.option("digits")
    table: pd.DataFrame = anova(model)
    squares = formatted(zapped(table["Sum Sq"].to_numpy(), numerals.option("digits")), digits)
    cells = {
        name: [square, str(df)] for name, square, df in zip(table.index, squares, table["Df"], strict=True)
    }
    lines = ["Call:", f"   {wrapped(call_of(model))}", "", "Terms:"]
    lines += [*columns_text(["Sum of Squares", "Deg. of Freedom"], cells), ""]
    lines.append(f"Residual standard error: {one(fit.statistics.dispersion**0.5, digits)}")
    if aliased := int(np.isnan(fit.estimates).sum()):
        lines.append(f"{aliased} out of {len(fit.estimates)} effects not estimable")
    if len(table) > 1:
        lines.append(
            "Estimated effects are balanced" if _is_balanced(model) else "Estimated effects may be unbalanced"
        )
    return text_from([*lines, *(line.strip(" ()") for line in missing_lines(fit))])


def _is_balanced(model: FormulaGLM) -> bool:
    """Whether the model's columns are orthogonal, to R's tolerance."""
    root = model.result_.root[~np.isnan(model.result_.estimates)]
    triangle = np.abs(np.linalg.cholesky(np.linalg.inv(root @ root.T)))
    return bool(np.tril(triangle, -1).sum() <= np.sqrt(np.finfo(float).eps) * np.trace(triangle))
