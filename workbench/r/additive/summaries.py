"""A gam's `summary`, its `anova` and its printed form, laid out as R has them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
import pandas as pd
import scipy

from workbench.core.errors import InputError
from workbench.methods.gam import settings
from workbench.methods.gam.model import GamModel
from workbench.r.additive.methods import score_of
from workbench.r.models import anova, summary
from workbench.r.models.arguments import matched
from workbench.r.models.code import wrapped
from workbench.r.models.generics import as_matrix, refuse_others
from workbench.r.models.layout import as_anova, coefficient_text, figures_text, formatted, one, usual_digits
from workbench.r.results import RList
from workbench.runtime import objects
from workbench.runtime.errors import Unsupported
from workbench.runtime.printing.console import text_of
from workbench.runtime.registry import r_function
from workbench.runtime.session import session

_R_NAMES = {"p_terms_table": "pTerms.table"}


@dataclass(frozen=True, eq=False, repr=False)
class GamSummary(RList):
    """What `summary` returns, and `anova` of one fit. It prints as R's does, and has R's names."""

    text: str
    p_table: pd.DataFrame
    s_table: pd.DataFrame
    p_terms_table: pd.DataFrame
    p_coeff: pd.Series
    p_t: pd.Series
    p_pv: pd.Series
    se: pd.Series
    edf: pd.Series
    chi_sq: pd.Series
    s_pv: pd.Series
    r_sq: float
    dev_expl: float
    residual_df: float
    scale: float
    dispersion: float
    sp_criterion: pd.Series
    n: int
    m: int

    def __repr__(self) -> str:
        return self.text


@objects.parts_of.register
def _parts(value: GamSummary) -> dict[str, Any]:
    return {
        _R_NAMES.get(each.name, each.name.replace("_", ".")): getattr(value, each.name)
        for each in fields(value)[1:]
    }


@text_of.register
def _summary_text(value: GamSummary, **_: Any) -> str:
    return value.text + "\n"


def _heading(model: GamModel) -> list[str]:
    result = model.result_
    return [
        "",
        f"Family: {result.family} ",
        f"Link function: {result.link} ",
        "",
        "Formula:",
        wrapped(result.formula),
    ]


@text_of.register
def _fit_text(value: GamModel, **_: Any) -> str:
    result, fit, lines = value.result_, value.statistics_, _heading(value)
    total = float(fit.edf.sum())
    if result.smooths:
        cells = formatted([round(smooth.edf, 4) for smooth in result.smooths], 3)
        rows = ["".join(f"{cell} " for cell in cells[at : at + 7]) for at in range(0, len(cells) + 1, 7)]
        lines += ["", "Estimated degrees of freedom:", "\n".join(rows) + f" total = {one(round(total, 2))} "]
    else:
        lines.append(f"Total model degrees of freedom {one(total)} ")
    rank = f"rank: {fit.rank}/{len(result.names)}" * (fit.rank < len(result.names))
    return "\n".join([*lines, "", f"{fit.method} score: {one(fit.score)}     {rank}", ""])


def _plain_tests(model: GamModel) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Wald tests of each parametric coefficient, and of each parametric term."""
    result, fit = model.result_, model.statistics_
    spec, freedom = result.parametric, fit.df_residual
    estimates, errors = result.estimates[: len(spec.names)], result.std_errors[: len(spec.names)]
    with np.errstate(all="ignore"):
        ratios = estimates / errors
    tails = (
        scipy.special.stdtr(freedom, -np.abs(ratios))
        if fit.estimates_scale
        else scipy.special.ndtr(-np.abs(ratios))
    )
    law = "t" if fit.estimates_scale else "z"
    columns = {
        "Estimate": estimates,
        "Std. Error": errors,
        f"{law} value": ratios,
        f"Pr(>|{law}|)": 2 * tails,
    }
    rows = []
    for number in range(1, len(spec.labels) + 1):
        own = np.flatnonzero((spec.assign == number) & (errors > 0))
        wald = estimates[own] @ np.linalg.solve(fit.root[own] @ fit.root[own].T, estimates[own])
        if fit.estimates_scale:
            rows.append(
                (
                    len(own),
                    ratio := wald / (len(own) or math.nan),
                    scipy.special.fdtrc(len(own), freedom, ratio),
                )
            )
        else:
            rows.append((len(own), wald, scipy.special.chdtrc(len(own), wald)))
    names = ["df", "F" if fit.estimates_scale else "Chi.sq", "p-value"]
    return pd.DataFrame(columns, list(spec.names)), pd.DataFrame(rows, list(spec.labels), names, float)


def _smooth_tests(model: GamModel) -> pd.DataFrame:
    fit, smooths = model.statistics_, model.result_.smooths
    rows = [
        (
            smooth.edf,
            test.reference_df,
            test.statistic / (test.reference_df if fit.estimates_scale else 1),
            test.p_value,
        )
        for smooth, test in zip(smooths, fit.tests, strict=True)
    ]
    names = ["edf", "Ref.df", "F" if fit.estimates_scale else "Chi.sq", "p-value"]
    return pd.DataFrame(rows, [smooth.label for smooth in smooths], names, float)


def _smooth_lines(table: pd.DataFrame, *, stars: bool | None) -> list[str]:
    if table.empty:
        return []
    text = figures_text(table, usual_digits(), estimates=1, tests=[2], stars=stars)
    return ["Approximate significance of smooth terms:", text]


@r_function("mgcv::summary.gam", native=True)
@summary.register(GamModel)
def _summary(object: GamModel, **options: Any) -> GamSummary:
    refuse_others("summary", options)
    result, fit = object.result_, object.statistics_
    (plain, terms), smooths = _plain_tests(object), _smooth_tests(object)
    explained = 1 - np.float64(fit.deviance) / fit.null_deviance
    lines = _heading(object)
    lines += ["", "Parametric coefficients:", coefficient_text(plain, usual_digits())] if len(plain) else []
    lines += ["", *_smooth_lines(smooths, stars=None), ""]
    lines += [f"Rank: {fit.rank}/{len(result.names)}"] * (fit.rank < len(result.names))
    method = "-" * (fit.method in ("REML", "ML")) + fit.method
    lines += [
        f"R-sq.(adj) =  {fit.r_squared:5.3g}   Deviance explained = {100 * explained:4.3g}%",
        f"{method} = {fit.score:6.5g}  Scale est. = {fit.scale:<8.5g}  n = {one(fit.rows)}",
    ]
    named = [pd.Series(column, plain.index.tolist()) for column in plain.to_numpy().T]
    return GamSummary(
        "\n".join(lines),
        as_matrix(plain),
        as_matrix(smooths),
        as_matrix(terms),
        p_coeff=named[0],
        p_t=named[2],
        p_pv=named[3],
        se=pd.Series(result.std_errors, list(result.names)),
        edf=pd.Series(smooths["edf"].to_numpy()),
        chi_sq=pd.Series([test.statistic for test in fit.tests], smooths.index.tolist(), float),
        s_pv=pd.Series(smooths["p-value"].to_numpy()),
        r_sq=np.float64(fit.r_squared),
        dev_expl=explained,
        residual_df=np.float64(fit.df_residual),
        scale=np.float64(fit.scale),
        dispersion=np.float64(fit.scale),
        sp_criterion=score_of(object),
        n=fit.rows,
        m=len(smooths),
    )


@anova.register(GamModel)
def _anova(object: GamModel, *others: Any, dispersion: float | None = None, test: str | None = None) -> Any:
    if others:
        return _compared((object, *others), dispersion, test)
    if dispersion is not None:
        raise Unsupported("The anova of one gam does not take a dispersion.")
    whole, lines = _summary(object), _heading(object)
    if len(terms := whole.p_terms_table):
        lines += [
            "",
            "Parametric Terms:",
            figures_text(terms, usual_digits(), estimates=1, tests=[1], stars=False),
        ]
    return replace(whole, text="\n".join([*lines, "", *_smooth_lines(whole.s_table, stars=False)]))


def _compared(gams: Sequence[Any], dispersion: float | None, test: str | None) -> pd.DataFrame:
    """The degrees of freedom are those of the tests, with the allowance for choosing the smoothing."""
    if not all(isinstance(each, GamModel) and not settings.is_extended(each) for each in gams):
        raise Unsupported("anova() compares gams only with each other, and not those of nb() or tw().")
    fits = [each.statistics_ for each in gams]
    if len({fit.rows for fit in fits}) > 1:
        raise InputError("The models were not all fitted to the same rows.")
    freedom = np.array(
        [fit.rows - fit.edf1.sum() - fit.parameters + fit.estimates_scale + fit.edf.sum() for fit in fits]
    )
    deviances, largest = np.array([fit.deviance for fit in fits]), fits[int(freedom.argmin())]
    spent, gained = -np.diff(freedom, prepend=np.nan), -np.diff(deviances, prepend=np.nan)
    table = pd.DataFrame({"Resid. Df": freedom, "Resid. Dev": deviances, "Df": spent, "Deviance": gained})
    is_estimated = largest.estimates_scale and dispersion is None
    if test is None and session.at_least("R", 4, 4):
        test = "F" if is_estimated else "Chisq"
    with np.errstate(all="ignore"):
        scaled = np.where(gained * spent > 0, np.abs(gained) / (dispersion or largest.scale), np.nan)
    if test and matched("The test", test, ("Chisq", "LRT", "F")) == "F":
        table["F"] = ratio = scaled / np.abs(spent)
        known = scipy.special.chdtrc(np.abs(spent), scaled)
        table["Pr(>F)"] = scipy.special.fdtrc(np.abs(spent), freedom.min(), ratio) if is_estimated else known
    elif test:
        table["Pr(>Chi)"] = scipy.special.chdtrc(np.abs(spent), scaled)
    width = len(str(len(gams)))
    formulas = (f"Model {at:{width}}: {wrapped(each.result_.formula)}" for at, each in enumerate(gams, 1))
    return as_anova(table, "Analysis of Deviance Table\n", "\n".join(formulas))
