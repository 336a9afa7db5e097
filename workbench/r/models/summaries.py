"""`summary`, laid out as R prints it."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import scipy

from workbench.core.arrays import Floats
from workbench.core.wording import printable
from workbench.methods.formula_glm.estimator import FormulaGLM
from workbench.methods.formula_glm.result import GlmResult, coefficient_table
from workbench.numerics.glm.r_families import RFamily
from workbench.r.models.arguments import result_of, training_of
from workbench.r.models.calls import call_of, fitter_of
from workbench.r.models.code import wrapped
from workbench.r.models.generics import as_matrix, by_row, generic, in_a_port, refuse_others
from workbench.r.models.layout import coefficient_text, formatted, one, p_values, signif, usual_digits, zapped
from workbench.r.results import LazyParts, RList
from workbench.runtime import objects
from workbench.runtime.errors import Unsupported
from workbench.runtime.printing.console import text_of
from workbench.runtime.printing.layout import named_lines
from workbench.runtime.printing.summaries import summary_of
from workbench.runtime.registry import r_function
from workbench.runtime.session import session
from workbench.runtime.text.numerals import double_cells
from workbench.runtime.vectors.kinds import classes_of

_R_NAMES = {"gamma": "Gamma", "inverse-gaussian": "inverse.gaussian", "tweedie": "Tweedie"}
_QUARTILES = ("Min", "1Q", "Median", "3Q", "Max")
_PARTS = {
    "glm": (
        "call terms family deviance aic contrasts df.residual null.deviance df.null iter na.action "
        "deviance.resid coefficients aliased dispersion df cov.unscaled cov.scaled"
    ),
    "glm.nb": (
        "call terms family deviance aic contrasts df.residual null.deviance df.null iter na.action "
        "deviance.resid coefficients aliased dispersion df cov.unscaled cov.scaled theta SE.theta "
        "twologlik"
    ),
    "lm": (
        "call terms weights residuals coefficients aliased sigma df r.squared adj.r.squared fstatistic "
        "cov.unscaled na.action"
    ),
}
_FIGURES = ("deviance", "null_deviance", "df_residual", "df_null", "aic", "theta")


@dataclass(frozen=True, eq=False, repr=False)
class ModelSummary(RList):
    """What `summary` returns. It prints as R's does, and its fields have R's names.

    `sigma`, `r_squared`, `adj_r_squared` and `fstatistic` are those of a linear model.
    """

    model: FormulaGLM
    known_dispersion: float | None = None

    def __getattr__(self, name: str) -> Any:
        if name not in (*_FIGURES, "iter"):
            raise AttributeError(name)
        return getattr(self.model.result_.statistics, "iterations" if name == "iter" else name)

    def __repr__(self) -> str:
        return self.text

    @property
    def text(self) -> str:
        return _summary_text(self).removesuffix("\n")

    @cached_property
    def table(self) -> pd.DataFrame:
        """With the aliased coefficients."""
        fit = self.model.result_
        law = "t" if fit.estimates_dispersion and self.known_dispersion is None else "z"
        table = coefficient_table(fit, self.known_dispersion).set_index("term").rename_axis(None)
        table = table.mask(table.isna(), objects.NaN).mask(table["estimate"].isna(), np.nan)
        return table.set_axis(["Estimate", "Std. Error", f"{law} value", f"Pr(>|{law}|)"], axis=1)

    @property
    def coefficients(self) -> pd.DataFrame:
        return as_matrix(self.table[self.table["Estimate"].notna()])

    @property
    def dispersion(self) -> float:
        return self.known_dispersion or self.model.result_.statistics.dispersion

    @property
    def cov_unscaled(self) -> pd.DataFrame:
        root, names = self.model.result_.root[self.table["Estimate"].notna()], self.coefficients.index
        return as_matrix(pd.DataFrame(root @ root.T, names, names))

    @property
    def cov_scaled(self) -> pd.DataFrame:
        return as_matrix(self.cov_unscaled * self.dispersion)

    @property
    def sigma(self) -> float:
        return math.sqrt(self.dispersion)

    @property
    def r_squared(self) -> float:
        return _explained(self.model)[0]

    @property
    def adj_r_squared(self) -> float:
        return _explained(self.model)[1]

    @property
    def fstatistic(self) -> tuple[float, int, int]:
        return _explained(self.model)[2]


@r_function("base::summary", "stats::summary.glm", native=True)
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
        if options and objects.is_list(object) + isinstance(object, pd.Series | pd.DataFrame):
            raise Unsupported(f"summary() of data has no argument '{next(iter(options))}' here.")
        options |= {"dispersion": dispersion, "digits": digits, "maxsum": maxsum}
        return summary_of(object, **{name: each for name, each in options.items() if each is not None})
    if any(options.pop(name) for name in ("correlation", "corr", "cor") if name in options):
        raise Unsupported("summary() cannot show correlations. Use cov2cor(vcov(fit)).")
    refuse_others("summary", options)
    result_of(object)
    if fitter_of(object) == "aov":
        from workbench.r.models.variance import aov_summary

        return aov_summary(object)
    return ModelSummary(object, dispersion)


@r_function("stats::summary.lm", native=True)
def linear_summary(object: FormulaGLM) -> ModelSummary:
    if result_of(object).method != "lm":
        raise Unsupported("summary.lm() takes a fit made by lm or aov.")
    return ModelSummary(object)


@classes_of.register
def _classes(x: ModelSummary) -> list[str]:
    known = {"glm": ["summary.glm"], "glm.nb": ["summary.negbin", "summary.glm"], "lm": ["summary.lm"]}
    return known[x.model.result_.method]


@objects.parts_of.register
def _parts(value: ModelSummary) -> Mapping[str, Any]:
    model, fit, of_fit = value.model, value.model.result_, objects.parts_of(value.model)
    counts = [fit.statistics.rank, fit.statistics.df_residual, len(fit.estimates)]
    makers = {name: lambda name=name: of_fit[name] for name in of_fit} | {
        "coefficients": lambda: value.coefficients,
        "cov.unscaled": lambda: value.cov_unscaled,
        "cov.scaled": lambda: value.cov_scaled,
        "aliased": lambda: value.table["Estimate"].isna().rename(None),
        "df": lambda: pd.Series(counts),
        "deviance.resid": lambda: by_row((own := training_of(model)).labelled(own.residuals("deviance"))),
        "residuals": lambda: of_fit["residuals"] * np.sqrt(training_of(model).observed.whole.weight),
    }
    for name in ("dispersion", "sigma", "r.squared", "adj.r.squared"):
        makers[name] = lambda name=name: np.float64(value[name])
    if fit.statistics.rank > fit.has_intercept:
        makers["fstatistic"] = lambda: pd.Series(value.fstatistic, ["value", "numdf", "dendf"], dtype=float)
    return LazyParts({name: makers[name] for name in _PARTS[fit.method].split() if name in makers})


@text_of.register
def _summary_text(
    value: ModelSummary, digits: int | None = None, signif_stars: bool | None = None, **_: Any
) -> str:
    model, fit, digits = value.model, value.model.result_, digits or usual_digits()
    call = [printable(line) for line in wrapped(call_of(model)).split("\n")]
    ending = (
        _linear_lines(model, digits) if fit.method == "lm" else _deviance_lines(fit, value.dispersion, digits)
    )
    table = _table_lines(value.table, digits, signif_stars)
    return "\n".join(["", "Call:", *call, "", *_residual_lines(model, digits), *table, *ending, ""])


def _residual_lines(model: FormulaGLM, digits: int) -> Iterator[str]:
    is_lm = model.result_.method == "lm"
    if model._data is None or (not is_lm and session.at_least("R", 4, 3)):
        return
    training = training_of(model)
    figures, weight = training.fit.statistics, training.observed.whole.weight
    residuals = training.residuals("pearson" if is_lm else "deviance")
    yield ("Weighted Residuals:" if np.ptp(weight) else "Residuals:") if is_lm else "Deviance Residuals: "
    if figures.df_residual > 5:
        yield from _named_values(
            list(_QUARTILES), np.quantile(residuals, np.linspace(0, 1, 5)), digits, is_lm
        )
    elif is_lm and not figures.df_residual:
        yield f"ALL {figures.rank} residuals are 0: no residual degrees of freedom!"
    else:
        rows = training.labelled(residuals).dropna()
        labels = objects.row_names_of(rows) if in_a_port() else list(map(str, rows.index))
        yield from _named_values(labels, residuals, digits, is_lm, is_zapped=not is_lm)
    yield ""


def _named_values(
    labels: list[str], values: Floats, digits: int, is_lm: bool, is_zapped: bool = True
) -> list[str]:
    cells = formatted(zapped(values, digits + 1) if is_zapped else values, digits)
    return named_lines(cells, labels, 1 if is_lm else 2)


def _table_lines(table: pd.DataFrame, digits: int, stars: bool | None) -> list[str]:
    if not len(table):
        return ["No Coefficients", ""]
    aliased = int(table["Estimate"].isna().sum())
    remark = f" ({aliased} not defined because of singularities)" if aliased else ""
    return [f"Coefficients:{remark}", coefficient_text(table.rename(index=printable), digits, stars), ""]


def missing_lines(fit: GlmResult) -> list[str]:
    rows = fit.statistics.rows_missing
    return [f"  ({rows} observation{'s' * (rows > 1)} deleted due to missingness)"] if rows else []


def theta_warning(fit: GlmResult) -> str | None:
    limits = ("alternation limit reached", "iteration limit reached")
    return next((each for each in limits if each in " ".join(fit.notes)), None)


def family_label(family: RFamily) -> str:
    if family.theta is not None:
        return f"Negative Binomial({one(round(family.theta, 4), 7)})"
    return _R_NAMES.get(family.name, family.name)


def link_label(family: RFamily) -> str:
    """statmod calls every link a power."""
    powers = {"log": "mu^0", "identity": "mu^1", "inverse": "mu^-1", "sqrt": "mu^0.5", "1/mu^2": "mu^-2"}
    return powers.get(family.link_name, family.link_name) if family.name == "tweedie" else family.link_name


def _deviance_lines(fit: GlmResult, dispersion: float, digits: int) -> Iterator[str]:
    figures, scale = fit.statistics, objects.NaN if math.isnan(dispersion) else dispersion
    yield from (f"(Dispersion parameter for {family_label(fit.family)} family taken to be {one(scale)})", "")
    deviances = formatted([figures.null_deviance, figures.deviance], max(5, digits + 1))
    width = len(str(max(figures.df_null, figures.df_residual)))
    for kind, deviance, df in zip(
        ("Null", "Residual"), deviances, (figures.df_null, figures.df_residual), strict=True
    ):
        yield f"{kind:>8} deviance: {deviance}  on {df:{width}}  degrees of freedom"
    yield from missing_lines(fit)
    yield f"AIC: {'NA' if math.isnan(figures.aic) else one(figures.aic, max(4, digits + 1))}"
    yield from ("", f"Number of Fisher Scoring iterations: {figures.iterations}", "")
    if figures.theta is not None and (error := figures.theta_std_error or 0) > 0:
        decimals = max(2 - math.floor(math.log10(error)), 0)
        (twice,) = double_cells(np.array([round(2 * figures.log_likelihood, 3)]), nsmall=decimals)
        yield from (
            "",
            f"{'Theta:':>20}  {figures.theta:.{decimals}f} ",
            f"{'Std. Err.:':>20}  {error:.{decimals}f} ",
        )
        yield from [f"Warning while fitting theta: {limit} "] if (limit := theta_warning(fit)) else []
        yield from ("", f" 2 x log-likelihood:  {twice} ")


def _explained(model: FormulaGLM) -> tuple[float, float, tuple[float, int, int]]:
    """R squared, its adjusted form, and the F statistic with its degrees of freedom."""
    fit, figures = model.result_, model.result_.statistics
    terms, left = figures.rank - fit.has_intercept, figures.df_residual
    explained: Any = np.float64(figures.null_deviance - figures.deviance)
    if in_a_port() and not session.at_least("R", 4, 3) and (fit.offset or fit.spec.parsed.offsets):
        # Until R 4.3 the offset counted as explained.
        mean, weight = training_of(model).mean, training_of(model).observed.whole.weight
        explained = weight @ (mean - np.average(mean, weights=weight) * fit.has_intercept) ** 2
    with np.errstate(all="ignore"):
        share = explained / (explained + figures.deviance) * (terms > 0)
        adjusted, ratio = 1 - (1 - share) * figures.df_null / left, explained / terms / figures.dispersion
    return float(share), float(adjusted), (float(ratio), terms, left)


def _linear_lines(model: FormulaGLM, digits: int) -> Iterator[str]:
    share, adjusted, (ratio, terms, left) = _explained(model)
    sigma = math.sqrt(model.result_.statistics.dispersion) if left else objects.NaN
    yield f"Residual standard error: {signif(sigma, digits)} on {left} degrees of freedom"
    yield from missing_lines(model.result_)
    if terms:
        (chance,) = p_values(np.array([scipy.special.fdtrc(terms, left, ratio)]), digits)
        share_text, adjusted_text, ratio_text = (
            f"{each:.{digits}g}".replace("nan", "NaN").rjust(digits + 1) for each in (share, adjusted, ratio)
        )
        yield f"Multiple R-squared:  {share_text},\tAdjusted R-squared:  {adjusted_text} "
        yield f"F-statistic: {ratio_text} on {terms} and {left} DF,  p-value: {chance}"
    yield ""
