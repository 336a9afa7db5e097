"""Fitting: `gam`, `bam`, their controls and mgcv's own families."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from workbench.core.errors import InputError
from workbench.formula import Formula
from workbench.methods.gam.estimator import GAM
from workbench.methods.gam.settings import METHODS
from workbench.numerics.glm.r_families import RFamily, r_family
from workbench.numerics.glm.r_links import checked_link_name
from workbench.r.models import inputs
from workbench.r.models.arguments import BY_OPTION, Family, as_frame, settings_of, updated
from workbench.r.models.code import formula_text
from workbench.r.models.families import gaussian
from workbench.r.models.fits import update
from workbench.r.models.generics import in_a_port, single
from workbench.runtime.collecting import collected
from workbench.runtime.errors import Unsupported
from workbench.runtime.registry import r_function
from workbench.runtime.roles import FormulaText, Symbol, Term
from workbench.runtime.session import session

_BY_ROW = ("weights", "subset", "offset")
_AS_THEY_ARE = ("select", "gamma", "scale", "chunk_size", "collation")
# They choose how R gets to the optimum, how near it gets, or what it keeps. We always go the whole way.
_OF_THE_PATH = (
    "nthreads", "cluster", "gc_level", "use_chol", "samfrac", "as_written", "epsilon", "maxit", "mgcv_tol",
    "mgcv_half", "trace", "newton", "nlm", "optim", "keepData",
)  # fmt: skip
_SAME_OPTIMUM = ("outer", "newton", "bfgs", "optim", "nlm")
_DIFFERS = "It goes on to the optimum, of which R by default stops short."


@dataclass(frozen=True)
class GamFamily:
    """`nb` or `tw`. `known` has its theta or power, which the fit may have `estimated`."""

    name: str
    known: RFamily
    estimated: bool
    power_range: tuple[float, float] = (1.01, 1.99)


@dataclass(frozen=True)
class GamControl:
    """R's list has every control, and this only those that were `given`."""

    given: dict[str, Any]


@r_function("mgcv::nb", native=True)
def nb(theta: float | None = None, link: Symbol = "log") -> GamFamily:
    """The negative binomial family, for `gam`.

    Args:
        theta: If it is known. Left out or negative, it is estimated.
        link: "log", "identity" or "sqrt".

    In R: `mgcv::nb(theta, link)`.

    Examples:
        >>> workbench.r.nb().estimated
        True
    """
    known = r_family("negative-binomial", single(link), theta=abs(single(theta) or 1))
    return GamFamily("nb", known, (single(theta) or 0) <= 0)


@r_function("mgcv::tw", native=True)
def tw(theta: float | None = None, link: Symbol = "log", a: float = 1.01, b: float = 1.99) -> GamFamily:
    """The Tweedie family, for `gam`.

    Args:
        theta: The power of its variance, if that is known. Left out or negative, it is estimated.
        link: "log", "identity", "inverse" or "sqrt".
        a: The lowest power to consider.
        b: The highest.

    In R: `mgcv::tw(theta, link, a, b)`.

    Examples:
        >>> workbench.r.tw(1.5).estimated
        False
    """
    known = r_family("tweedie", single(link), var_power=abs(single(theta) or 1.5))
    return GamFamily("tw", known, (single(theta) or 0) <= 0, (single(a), single(b)))


@r_function("mgcv::Tweedie", native=True)
def Tweedie(p: float = 1, link: Symbol = "log") -> RFamily:
    return r_family("tweedie", checked_link_name(single(link)), var_power=single(p))


@r_function("mgcv::negbin", native=True)
def negbin(theta: float, link: Symbol = "log") -> RFamily:
    return r_family("negative-binomial", single(link), theta=single(theta))


@r_function("mgcv::gam.control", native=True)
def gam_control(**controls: Any) -> GamControl:
    """R's controls. Those of its tolerances have no effect, since the fit always goes on to the optimum.

    Args:
        **controls: Such as `epsilon`, `maxit` and `newton`. One that would change the model is refused.

    In R: `mgcv::gam.control(...)`.

    Examples:
        >>> workbench.r.gam_control(maxit=500).given
        {'maxit': 500}
    """
    if others := [name for name in controls if name.replace(".", "_") not in _OF_THE_PATH]:
        raise Unsupported(f"The control '{others[0].replace('_', '.')}' of a gam is not supported.")
    return GamControl(controls)


@r_function("mgcv::gam", gives="model", native=True, differs=_DIFFERS)
@collected
def gam(
    formula: FormulaText,
    family: Family | GamFamily = gaussian,
    data: pd.DataFrame | None = None,
    weights: Term = None,
    subset: Term = None,
    na_action: Symbol = BY_OPTION,
    offset: Term = None,
    method: str = "GCV.Cp",
    optimizer: Any = "outer",
    control: GamControl | Mapping[str, Any] | None = None,
    scale: float = 0,
    select: bool = False,
    knots: Mapping[str, Any] | None = None,
    sp: Any = None,
    *,
    gamma: float = 1,
    **more: Any,
) -> GAM:
    """Fit a generalized additive model, with mgcv's bases and its choice of smoothing.

    Args:
        formula: As for `glm`, with the terms `s`, `te` and `ti`.
        family: As for `glm`, or `nb()` or `tw()`.
        data: As for `glm`.
        weights: As for `glm`.
        subset: As for `glm`.
        na_action: As for `glm`.
        offset: For the fit alone. As in R, predictions have only the formula's offset.
        method: "GCV.Cp", "REML" or "ML".
        optimizer: "outer", with any of its searches. They have the same optimum.
        control: The result of `gam_control`.
        scale: The dispersion, if it is known.
        select: Let the penalties remove whole terms.
        knots: Knots, by the name of the variable.
        sp: The smoothing parameters, with a negative number for each that is to be chosen.
        gamma: Above 1, it makes the fit smoother.
        **more: `variables` and `collation`, as for `GAM`.

    In R: `mgcv::gam(formula, family, data, ...)`.

    Examples:
        >>> fit = workbench.r.gam("loss > 0 ~ s(age)", "binomial", workbench.simulate_portfolio(2000))
        >>> list(workbench.r.summary(fit).s_table)
        ['edf', 'Ref.df', 'Chi.sq', 'p-value']
    """
    if single(method) == "fREML":
        raise InputError("As in R, the method fREML belongs to bam.")
    rows = {"weights": weights, "subset": subset, "na_action": na_action, "offset": offset}
    smoothing = {"method": method, "scale": scale, "select": select, "knots": knots, "sp": sp, "gamma": gamma}
    others = {"family": family, "control": control, "optimizer": optimizer}
    return _fitted(GAM(formula=_one_formula(formula)), data, rows | smoothing | others | more)


@r_function("mgcv::bam", gives="model", native=True, differs=_DIFFERS)
@collected
def bam(
    formula: FormulaText,
    family: Family | GamFamily = gaussian,
    data: pd.DataFrame | None = None,
    weights: Term = None,
    subset: Term = None,
    na_action: Symbol = "na.omit",
    offset: Term = None,
    method: str = "fREML",
    control: GamControl | Mapping[str, Any] | None = None,
    select: bool = False,
    scale: float = 0,
    gamma: float = 1,
    knots: Mapping[str, Any] | None = None,
    sp: Any = None,
    *,
    discrete: bool = False,
    chunk_size: int = 10_000,
    **more: Any,
) -> GAM:
    """As `gam`, but it chooses the smoothing within each step of the fit, and so gives another estimate.

    Args:
        formula: As for `gam`.
        family: As for `gam`.
        data: As for `gam`.
        weights: As for `gam`.
        subset: As for `gam`.
        na_action: As for `gam`.
        offset: As for `gam`.
        method: "fREML", or one of `gam`'s.
        control: As for `gam`.
        select: As for `gam`.
        scale: As for `gam`.
        gamma: As for `gam`.
        knots: As for `gam`.
        sp: As for `gam`.
        discrete: Round each covariate with over 1,000 values to a grid. Unlike R, `predict` never rounds.
        chunk_size: Otherwise the bases are set up on a sample of this many rows.
        **more: As for `gam`. R's `nthreads` and `cluster` have no effect.

    In R: `mgcv::bam(formula, family, data, ...)`.

    Examples:
        >>> workbench.r.bam("loss ~ s(age)", data=workbench.simulate_portfolio(500)).statistics_.method
        'fREML'
    """
    rows = {"weights": weights, "subset": subset, "na_action": na_action, "offset": offset}
    smoothing = {"method": method, "scale": scale, "select": select, "knots": knots, "sp": sp, "gamma": gamma}
    others = {"family": family, "control": control, "discrete": discrete, "chunk_size": chunk_size}
    return _fitted(GAM(formula=_one_formula(formula), bam=True), data, rows | smoothing | others | more)


@update.register(GAM)
@collected
def _update(object: GAM, formula_: Any = None, **changes: Any) -> GAM:
    text = changes.pop("formula", formula_)
    if (data := changes.pop("data", object._data)) is None:
        raise InputError("A loaded model holds no rows. Give update the table as data=.")
    formula = Formula.parse(object.result_.formula)
    changed = formula if text is None else updated(formula, formula_text(text))
    return _fitted(replace(object, formula=changed.text), data, changes)


def _one_formula(formula: Any) -> str:
    if isinstance(formula, list | dict):
        raise Unsupported("A gam with several linear predictors is not supported.")
    return formula_text(formula)


def _fitted(model: GAM, data: Any, given: dict[str, Any]) -> GAM:
    variables = {**(model.variables or {}), **(given.pop("variables", None) or {})}
    table, variables = inputs.table_and_variables(
        data if in_a_port() or data is None else as_frame(data), variables
    )
    table = inputs.rows_for(model.formula, table, variables)
    for name in _BY_ROW:
        # A function's `weights = w` may have been given NULL.
        if isinstance(text := given.get(name), str) and text not in table and variables.get(text, 0) is None:
            given[name] = None
    if given.get("na_action") is BY_OPTION:
        given["na_action"] = session.options.get("na.action", BY_OPTION)
    shared = {name: given.pop(name) for name in (*_BY_ROW, "na_action") if name in given}
    settings = settings_of(shared, table, variables) | _own_settings(given)
    model = replace(model, variables=variables or None, **settings)
    if not in_a_port():
        return model.fit(table)
    inputs.refuse_near_names([model.formula], table, variables)
    model.collation = settings.get("collation", session.collation)
    with inputs.warnings_of_r():
        return model.fit(table)


def _own_settings(given: Mapping[str, Any]) -> dict[str, Any]:
    settings: dict[str, Any] = {}
    for name, value in given.items():
        if name == "family":
            settings |= _family_settings(single(value))
        elif (
            name in _AS_THEY_ARE
            or (name == "method" and single(value) in METHODS)
            or (name == "discrete" and isinstance(single(value), bool))
        ):
            settings[name] = single(value)
        elif name == "sp":
            settings[name] = None if value is None else np.ravel(value).astype(float).tolist()
        elif name == "knots":
            settings[name] = (
                None if value is None else {key: np.ravel(each).tolist() for key, each in value.items()}
            )
        elif name == "control":
            gam_control(**(value.given if isinstance(value, GamControl) else value or {}))
        elif name == "optimizer" and set(np.ravel(value)) <= set(_SAME_OPTIMUM):
            continue
        elif name not in _OF_THE_PATH:
            choice = f" = {single(value)!r}" if isinstance(single(value), str | int | float) else ""
            raise Unsupported(f"A gam with {name.replace('_', '.')}{choice} is not supported.")
    return settings


def _family_settings(given: Any) -> dict[str, Any]:
    given = {"nb": nb, "tw": tw}.get(given, given) if isinstance(given, str) else given
    family = given() if callable(given) else given
    if not isinstance(family, GamFamily):
        return settings_of({"family": family}, pd.DataFrame(), {})
    settings = settings_of({"family": family.known}, pd.DataFrame(), {})
    settings |= {"family": family.name, "power_range": family.power_range}
    return settings | ({"theta": None, "var_power": None} if family.estimated else {})
