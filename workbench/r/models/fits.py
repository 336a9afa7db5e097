"""Fitting: `glm`, `lm`, `glm.nb` and `update`."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from workbench.core.errors import InputError
from workbench.formula import Formula
from workbench.methods.formula_glm.estimator import FormulaGLM
from workbench.methods.formula_glm.training import for_refit
from workbench.numerics.glm.r_links import checked_link_name
from workbench.r.models.arguments import BY_OPTION, Family, fit_with, result_of, updated
from workbench.r.models.calls import written_for
from workbench.r.models.code import as_formula, formula_text
from workbench.r.models.families import gaussian
from workbench.r.models.generics import generic, single
from workbench.runtime.collecting import collected
from workbench.runtime.registry import r_function
from workbench.runtime.roles import FormulaText, Symbol, Term


@r_function("stats::glm", gives="model", native=True)
@collected
def glm(
    formula: FormulaText,
    family: Family = gaussian,
    data: pd.DataFrame | None = None,
    weights: Term = None,
    subset: Term = None,
    na_action: Symbol = BY_OPTION,
    start: Sequence[float] | None = None,
    etastart: Term = None,
    mustart: Term = None,
    offset: Term = None,
    control: Mapping[str, Any] | None = None,
    model: bool = True,
    method: str = "glm.fit",
    x: bool = False,
    y: bool = True,
    singular_ok: bool = True,
    contrasts: Mapping[str, Any] | None = None,
    **more: Any,
) -> FormulaGLM:
    """Fit a generalized linear model, by R's steps and so with R's numbers.

    Args:
        formula: R's formula, as text. It is parsed, and never run as code.
        family: `poisson(link="log")`, `poisson` or "poisson".
        data: The table. It may be left out if `variables` holds every name.
        weights: Prior weights: an R expression such as "claims", or a value for each row.
        subset: The rows to fit: an R expression, a mask, or row numbers counted from 1.
        na_action: "na.omit", "na.exclude" or "na.fail".
        start: Coefficients to start from.
        etastart: Predictors to start from, given as `weights` is.
        mustart: Means to start from, given as `weights` is.
        offset: A known part of the predictor, given as `weights` is. Only an expression can be
            worked out again for new rows.
        control: The result of `glm_control`.
        model: Has no effect: it chooses what R's fit keeps.
        method: Only "glm.fit".
        x: Has no effect.
        y: Has no effect.
        singular_ok: False refuses a model with aliased coefficients.
        contrasts: For each factor, a name such as "contr.sum" or a matrix.
        **more: R's `epsilon` and `maxit`; and `variables`, `collation` and `jobs`, as for `FormulaGLM`.
            A port gives `as_written`, the R text of the arguments that a printed fit shows.

    In R: `glm(formula, family, data, ...)`.

    Examples:
        >>> policies = workbench.simulate_portfolio(500)
        >>> fit = workbench.r.glm("loss ~ fuel", workbench.r.Gamma("log"), policies, subset="loss > 0")
        >>> workbench.r.coef(fit).index[0]
        '(Intercept)'
    """
    by_row = {
        "weights": weights,
        "subset": subset,
        "etastart": etastart,
        "mustart": mustart,
        "offset": offset,
    }
    others = {"family": family, "na_action": na_action, "start": start, "control": control}
    rare = {"method": method, "singular_ok": singular_ok, "contrasts": contrasts}
    return fit_with(FormulaGLM(formula=formula_text(formula)), data, by_row | others | rare | more)


@r_function("stats::lm", gives="model", native=True)
@collected
def lm(
    formula: FormulaText,
    data: pd.DataFrame | None = None,
    subset: Term = None,
    weights: Term = None,
    na_action: Symbol = BY_OPTION,
    *,
    singular_ok: bool = True,
    contrasts: Mapping[str, Any] | None = None,
    offset: Term = None,
    **more: Any,
) -> FormulaGLM:
    """Fit a linear model by least squares. Its summary, tests and intervals are those of R's `lm`.

    Args:
        formula: As for `glm`.
        data: As for `glm`.
        subset: As for `glm`.
        weights: As for `glm`.
        na_action: As for `glm`.
        singular_ok: As for `glm`.
        contrasts: As for `glm`.
        offset: As for `glm`.
        **more: The further arguments of `glm`.

    In R: `lm(formula, data, subset, weights, na.action, ...)`.

    Examples:
        >>> policies = workbench.simulate_portfolio(500)
        >>> workbench.r.df_residual(workbench.r.lm("loss ~ age", policies))
        498
    """
    arguments = {"weights": weights, "subset": subset, "na_action": na_action}
    rare = {"singular_ok": singular_ok, "contrasts": contrasts, "offset": offset}
    return fit_with(FormulaGLM(formula=formula_text(formula), method="lm"), data, arguments | rare | more)


@r_function("MASS::glm.nb", gives="model", native=True)
@collected
def glm_nb(
    formula: FormulaText,
    data: pd.DataFrame | None = None,
    weights: Term = None,
    subset: Term = None,
    na_action: Symbol = BY_OPTION,
    start: Sequence[float] | None = None,
    etastart: Term = None,
    mustart: Term = None,
    control: Mapping[str, Any] | None = None,
    *,
    init_theta: float | None = None,
    link: Symbol = "log",
    **more: Any,
) -> FormulaGLM:
    """Fit a negative binomial GLM and its theta, which is then the fit's `theta_`.

    Args:
        formula: As for `glm`.
        data: As for `glm`.
        weights: As for `glm`.
        subset: As for `glm`.
        na_action: As for `glm`.
        start: As for `glm`.
        etastart: As for `glm`.
        mustart: As for `glm`.
        control: As for `glm`.
        init_theta: A first theta. The default comes from a Poisson fit.
        link: "log", "sqrt" or "identity".
        **more: The further arguments of `glm`.

    In R: `MASS::glm.nb(formula, data, weights, ...)`.

    Examples:
        >>> policies = workbench.simulate_portfolio(500)
        >>> workbench.r.glm_nb("round(loss / 500) ~ fuel", policies).theta_ > 0
        True
    """
    model = FormulaGLM(
        formula=formula_text(formula),
        family="negative-binomial",
        link=checked_link_name(single(link)),
        init_theta=single(init_theta),
    )
    arguments = {"weights": weights, "subset": subset, "na_action": na_action, "start": start}
    rare = {"etastart": etastart, "mustart": mustart, "control": control}
    return fit_with(model, data, arguments | rare | more)


@r_function("stats::glm.control", gives="list", native=True)
def glm_control(epsilon: float = 1e-8, maxit: int = 25, trace: bool = False) -> dict[str, Any]:
    """When the iteration stops.

    Args:
        epsilon: The relative change in the deviance that counts as none.
        maxit: The most steps to take.
        trace: Has no effect.

    In R: `glm.control(epsilon, maxit, trace)`.

    Examples:
        >>> workbench.r.glm_control(maxit=50)["maxit"]
        50
    """
    return {"epsilon": epsilon, "maxit": maxit, "trace": trace}


class _Kept:
    def __repr__(self) -> str:
        return "<as before>"


_KEPT: Any = _Kept()


@r_function(
    "stats::update",
    "stats::update.formula",
    native=True,
    differs="A fit that a list or an argument holds is fitted again to its data as that was at first.",
)
@generic
@collected
def update(
    object: FormulaGLM,
    formula_: FormulaText = None,
    *,
    data: Any = _KEPT,
    weights: Term = _KEPT,
    subset: Term = _KEPT,
    offset: Term = _KEPT,
    na_action: Symbol = _KEPT,
    **changes: Any,
) -> FormulaGLM:
    """Fit again, with a changed formula or other arguments.

    Args:
        object: A fitted `FormulaGLM`. A formula gives the changed formula.
        formula_: The new formula, where `.` stands for what was there: ". ~ . - age".
        data: Another table.
        weights: As for `glm`. None removes them.
        subset: Likewise.
        offset: Likewise.
        na_action: As for `glm`.
        **changes: Other arguments of `glm`, such as `family`.

    In R: `update(object, formula., ...)`.

    Examples:
        >>> fit = workbench.r.glm("loss > 0 ~ fuel + age", "binomial", workbench.simulate_portfolio(500))
        >>> workbench.r.formula(workbench.r.update(fit, ". ~ . - age"))
        'loss > 0 ~ fuel'
    """
    fit, data = result_of(object), object._data if data is _KEPT else data
    if data is None:
        raise InputError("A loaded model holds no rows. Give update the table as data=.")
    given = {"weights": weights, "subset": subset, "offset": offset, "na_action": na_action}
    changes |= {name: each for name, each in given.items() if each is not _KEPT}
    formula, text = fit.spec.parsed, changes.pop("formula", None) if formula_ is None else formula_
    changed = formula if text is None else updated(formula, formula_text(text))
    written = {**(written_for(object) or {}), **changes.get("as_written", {})}
    written = {name: each for name, each in written.items() if name != "formula" or text is None}
    if fit.method == "glm.nb":
        written["init.theta"] = ""
    settings = for_refit(object, fit, changed)
    return fit_with(replace(object, **vars(settings)), data, changes | {"as_written": written})


@update.register(str)
def _update_formula(object: str, formula_: Any = None, *, new: Any = None, variables: Any = None) -> Any:
    return as_formula(Formula.parse(str(object)).update(formula_text(formula_ or new)).text)
