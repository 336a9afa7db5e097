"""`summary`, laid out as R prints it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import scipy

from workbench.core.arrays import Floats
from workbench.core.wording import printable
from workbench.methods.formula_glm.estimator import FormulaGLM
from workbench.methods.formula_glm.result import GlmResult, coefficient_table
from workbench.numerics.glm.r_families import RFamily, r_family
from workbench.r.models.arguments import result_of, training_of
from workbench.r.models.generics import generic, refuse_others
from workbench.r.models.layout import coefficient_text, formatted, one, p_values, zapped
from workbench.r.results import RList
from workbench.runtime.printing.summaries import summary_of
from workbench.runtime.registry import r_function

_R_NAMES = {"gamma": "Gamma", "inverse-gaussian": "inverse.gaussian", "tweedie": "Tweedie"}
_QUARTILES = ("Min", "1Q", "Median", "3Q", "Max")


@dataclass(frozen=True, eq=False, repr=False)
class ModelSummary(RList):
    """What `summary` returns. It prints as R's does, and its fields have R's names.

    `sigma`, `r_squared`, `adj_r_squared` and `fstatistic` are those of a linear model.
    """

    text: str
    coefficients: pd.DataFrame
    cov_unscaled: pd.DataFrame
    cov_scaled: pd.DataFrame
    dispersion: float
    deviance: float
    null_deviance: float
    df_residual: int
    df_null: int
    aic: float
    iter: int
    theta: float | None
    sigma: float
    r_squared: float
    adj_r_squared: float
    fstatistic: tuple[float, int, int]

    def __repr__(self) -> str:
        return self.text


@r_function("base::summary", native=True)
@generic
def summary(
    object: Any,
    dispersion: float | None = None,
    *,
    digits: int | None = None,
    maxsum: int | None = None,
    **options: Any,
) -> Any:
    """The table of coefficients and the measures of fit. A loaded model's has no line of residuals.

    Args:
        object: A fitted `FormulaGLM`. A vector, a list or a table gets R's summary of that.
        dispersion: A known dispersion, in place of the family's or the estimate.
        digits: The significant digits of a summary of data.
        maxsum: How many of a factor's levels to count.
        **options: For the methods of other models.

    In R: `summary(object, dispersion)`.

    Examples:
        >>> fit = workbench.r.glm("loss > 0 ~ fuel + age", "binomial", workbench.simulate_portfolio(500))
        >>> list(workbench.r.summary(fit).coefficients)
        ['Estimate', 'Std. Error', 'z value', 'Pr(>|z|)']
    """
    if not isinstance(object, FormulaGLM):
        options |= {"dispersion": dispersion, "digits": digits, "maxsum": maxsum}
        return summary_of(object, **{name: each for name, each in options.items() if each is not None})
    refuse_others("summary", options)
    fit = result_of(object)
    figures, law = fit.statistics, "t" if fit.estimates_dispersion and dispersion is None else "z"
    table = coefficient_table(fit, dispersion).set_index("term").rename_axis(None)
    table.columns = ["Estimate", "Std. Error", f"{law} value", f"Pr(>|{law}|)"]
    scale = dispersion or figures.dispersion
    ending = _linear_lines(fit) if fit.method == "lm" else _deviance_lines(fit, scale)
    lines = [
        "",
        "Call:",
        printable(_call(object, fit)),
        "",
        *_residual_lines(object),
        *_table_lines(table),
        *ending,
    ]
    is_used = table["Estimate"].notna().to_numpy()
    unscaled = pd.DataFrame(fit.root @ fit.root.T, table.index, table.index).loc[is_used, is_used]
    return ModelSummary(
        "\n".join(lines),
        table[is_used],
        unscaled,
        unscaled * scale,
        scale,
        figures.deviance,
        figures.null_deviance,
        figures.df_residual,
        figures.df_null,
        figures.aic,
        figures.iterations,
        figures.theta,
        math.sqrt(scale),
        *_explained(fit),
    )


def _call(model: FormulaGLM, fit: GlmResult) -> str:
    arguments = {
        "formula": fit.spec.formula,
        "family": _family_call(fit.family) if fit.method == "glm" else None,
    }
    arguments |= {"weights": model.weights, "subset": model.frame_subset, "offset": model.offset}
    arguments["link"] = fit.family.link_name if fit.method == "glm.nb" else None
    return f"{fit.method}({', '.join(f'{name} = {text}' for name, text in arguments.items() if text)})"


def _family_call(family: RFamily) -> str:
    name = _R_NAMES.get(family.name, family.name).replace("-", ".").replace("Tweedie", "tweedie")
    own = [f"{value:g}" for value in (family.var_power, family.theta) if value is not None]
    if own or family.link_name != r_family(family.name).link_name:
        own.append(f'link = "{family.link_name}"')
    own += [f'variance = "{family.variance_name}"'] * (family.name == "quasi")
    return f"{name}({', '.join(own)})" if own else name


def _residual_lines(model: FormulaGLM) -> Iterator[str]:
    if model._data is None:
        return
    training = training_of(model)
    is_lm, weight = training.fit.method == "lm", training.observed.whole.weight
    residuals = training.residuals("pearson" if is_lm else "deviance")
    yield ("Weighted Residuals:" if np.ptp(weight) else "Residuals:") if is_lm else "Deviance Residuals: "
    labels = [str(label) for label in training.labelled(residuals).dropna().index]
    if training.fit.statistics.df_residual > 5:
        labels, residuals = list(_QUARTILES), zapped(np.quantile(residuals, np.linspace(0, 1, 5)), 5)
    yield from _named_values(labels, residuals, " " if is_lm else "  ")
    yield ""


def _named_values(labels: list[str], values: Floats, gap: str) -> list[str]:
    texts = formatted(values, 4)
    width = max(map(len, (*labels, *texts)))
    return ["".join(text.rjust(width) + gap for text in line) for line in (labels, texts)]


def _table_lines(table: pd.DataFrame) -> list[str]:
    if not len(table):
        return ["No Coefficients", ""]
    aliased = int(table["Estimate"].isna().sum())
    remark = f" ({aliased} not defined because of singularities)" if aliased else ""
    return [f"Coefficients:{remark}", coefficient_text(table.rename(index=printable)), ""]


def _missing_lines(fit: GlmResult) -> list[str]:
    rows = fit.statistics.rows_missing
    return [f"  ({rows} observation{'s' * (rows > 1)} deleted due to missingness)"] if rows else []


def _deviance_lines(fit: GlmResult, dispersion: float) -> Iterator[str]:
    figures, family = fit.statistics, fit.family
    name = _R_NAMES.get(family.name, family.name)
    if family.theta is not None:
        name = f"Negative Binomial({one(round(family.theta, 4), 7)})"
    yield from (f"(Dispersion parameter for {name} family taken to be {one(dispersion, 7)})", "")
    deviances = formatted([figures.null_deviance, figures.deviance], 5)
    degrees = formatted([figures.df_null, figures.df_residual], 7)
    for kind, deviance, df in zip(("Null", "Residual"), deviances, degrees, strict=True):
        yield f"{kind:>8} deviance: {deviance}  on {df}  degrees of freedom"
    yield from _missing_lines(fit)
    yield from (
        f"AIC: {one(figures.aic, 5)}",
        "",
        f"Number of Fisher Scoring iterations: {figures.iterations}",
        "",
    )
    if figures.theta is not None and (error := figures.theta_std_error or 0) > 0:
        decimals = max(2 - math.floor(math.log10(error)), 0)
        yield from (
            "",
            f"{'Theta:':>20}  {figures.theta:.{decimals}f} ",
            f"{'Std. Err.:':>20}  {error:.{decimals}f} ",
        )
        yield from ("", f" 2 x log-likelihood:  {round(2 * figures.log_likelihood, 3):.{decimals}f} ")


def _explained(fit: GlmResult) -> tuple[float, float, tuple[float, int, int]]:
    """R squared, its adjusted form, and the F statistic with its degrees of freedom."""
    figures = fit.statistics
    terms, left = figures.rank - fit.has_intercept, figures.df_residual
    with np.errstate(all="ignore"):
        explained = np.float64(figures.null_deviance - figures.deviance) * (terms > 0)
        share = explained / (explained + figures.deviance)
        adjusted, ratio = 1 - (1 - share) * figures.df_null / left, explained / terms / figures.dispersion
    return float(share), float(adjusted), (float(ratio), terms, left)


def _linear_lines(fit: GlmResult) -> Iterator[str]:
    share, adjusted, (ratio, terms, left) = _explained(fit)
    sigma = float(f"{math.sqrt(fit.statistics.dispersion):.4g}")
    yield f"Residual standard error: {one(sigma, 7)} on {left} degrees of freedom"
    yield from _missing_lines(fit)
    if terms:
        (chance,) = p_values(np.array([scipy.special.fdtrc(terms, left, ratio)]), 4)
        yield f"Multiple R-squared:  {share:5.4g},\tAdjusted R-squared:  {adjusted:5.4g} "
        yield f"F-statistic: {ratio:5.4g} on {terms} and {left} DF,  p-value: {chance}"
    yield ""
