"""What the importers of `lm`, `glm` and `glm.nb` share: each gives a formula GLM."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.linalg import solve_triangular

from workbench.core import wording
from workbench.core.arrays import Floats, Ints
from workbench.data.read.r_values import RValue
from workbench.formula import Expression, Variable
from workbench.formula.language.deparse import label
from workbench.formula.names import columns_in
from workbench.methods.formula_glm.model import FormulaModel
from workbench.migrate.importers.design import check_coefficients, design_of
from workbench.migrate.importers.finding import Refusal
from workbench.migrate.importers.language import expression
from workbench.migrate.importers.variables import SavedVariables

# A coefficient this close to what the fit's own triangle gives, in units of its error, was not changed.
_UNCHANGED = 1e-7


def linear_model(variables: SavedVariables, known: dict[str, Any]) -> FormulaModel:
    """`known` holds the family and the figures of the fit, for `FormulaModel.for_scoring`."""
    fit = variables.saved.value
    spec, offset = design_of(fit["terms"], variables), offset_argument(variables)
    coefficients = fit["coefficients"]
    check_coefficients(spec, coefficients.attribute("names").texts, len(coefficients))
    estimates = coefficients.numbers.ravel()
    used = _columns_used(fit, estimates)
    if len(lacking := used[~np.isfinite(estimates[used])]):
        raise Refusal(f"its coefficient {wording.quoted(spec.names[at] for at in lacking)} is not a number")
    is_aliased = ~np.isin(np.arange(len(estimates)), used)
    if len(ignored := np.flatnonzero(is_aliased & (np.nan_to_num(estimates) != 0))):
        variables.saved.notes.append(
            f"A value was written over the aliased {wording.quoted(spec.names[at] for at in ignored)}. R's "
            "predict ignores it, and so does this model."
        )
    estimates = np.where(is_aliased, np.nan, estimates)
    fitted, covariance = _from_the_triangle(fit, estimates, used)
    if not known.get("dispersion", math.nan) > 0 or covariance is None:
        variables.saved.remarks.append("The saved model has too few of its parts to give standard errors.")
        covariance = None
    else:
        covariance = covariance * known["dispersion"]
    figures = {name: value for name, value in known.items() if value == value}
    model = FormulaModel.for_scoring(spec, fitted, covariance=covariance, **figures).with_coefficients(
        estimates
    )
    if offset is not None:
        model.offset, model.result_ = offset.text, replace(model.result_, offset=offset)
    return model


def counts(fit: RValue, **names: str) -> dict[str, int]:
    """The whole numbers that the fit still has, given our name and R's for each."""
    return {ours: int(fit[theirs].number) for ours, theirs in names.items() if fit[theirs].number >= 0}


def pearson_dispersion(fit: RValue) -> float:
    residuals, weights = fit["residuals"].numbers.ravel(), fit["weights"].numbers.ravel()
    if not fit["weights"] and "glm" not in fit.classes and not fit["call"]["weights"]:
        weights = np.ones(len(residuals))
    if not len(residuals) or len(weights) != len(residuals) or not fit["df.residual"].number > 0:
        return math.nan
    return float(weights[weights > 0] @ residuals[weights > 0] ** 2 / fit["df.residual"].number)


def offset_argument(variables: SavedVariables) -> Expression | None:
    """R's `predict` works the argument `offset` out on the new rows, from the call."""
    fit = variables.saved.value
    given = fit["call"]["offset"]
    if not given and "(offset)" not in fit["terms"].attribute("dataClasses").attribute("names").texts:
        return None
    node = expression(given) if given and len(given) == 0 else None
    if node is None or any(name.startswith("..") for name in columns_in(label(node))):
        raise Refusal(
            "it was fitted with the argument `offset`, and its call no longer says how to work that out for "
            "new rows. Put it back, as with fit$call$offset <- quote(log(exposure))"
        )
    recipe = variables.recipe(node, label(node))
    variables.made.append(Variable(label(node), recipe))
    return Expression(label(node), recipe)


def _columns_used(fit: RValue, estimates: Floats) -> Ints:
    """The coefficients that R's `predict` uses, in the order of the fit's triangle."""
    pivot, rank = fit["qr"]["pivot"].numbers, fit["rank"].number
    if len(pivot) == len(estimates) and rank >= 0:
        return pivot[: int(rank)].astype(np.int64) - 1
    present = np.flatnonzero(~np.isnan(estimates))
    if len(present) < rank or np.count_nonzero(estimates[present]) > rank:
        raise Refusal(
            "its coefficients were changed to or from NA after the fit, and without its `qr` nothing says "
            "which of them R would use"
        )
    return present


def _from_the_triangle(fit: RValue, estimates: Floats, used: Ints) -> tuple[Floats, Floats | None]:
    """The coefficients as they were fitted, before any change by hand, and their covariance at scale 1."""
    rank = len(used)
    matrix = (fit["R"] or fit["qr"]["qr"]).numbers
    if matrix.ndim != 2 or min(matrix.shape) < rank or rank != fit["rank"].number or not rank:
        return estimates, None
    inverse = solve_triangular(matrix[:rank, :rank], np.eye(rank))
    covariance = np.full((len(estimates),) * 2, np.nan)
    covariance[np.ix_(used, used)] = inverse @ inverse.T
    effects, fitted = fit["effects"].numbers.ravel()[:rank], estimates.copy()
    # At a boundary, R's last step was cut short, so its coefficients are not the triangle's.
    if len(effects) == rank and fit["boundary"].number != 1:
        solved = solve_triangular(matrix[:rank, :rank], effects)
        slack = _UNCHANGED * (np.abs(solved) + np.linalg.norm(inverse, axis=1))
        fitted[used] = np.where(np.abs(solved - estimates[used]) > slack, solved, estimates[used])
    return fitted, covariance
