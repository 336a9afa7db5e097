"""Imports a fit of mgcv's `gam` or `bam`, for scoring."""

import math

import numpy as np

from workbench.core import wording
from workbench.core.arrays import Floats
from workbench.data.read.r_values import RValue
from workbench.formula import DesignSpec, Variable
from workbench.formula.language.deparse import label
from workbench.formula.language.syntax import is_call, walk
from workbench.methods.gam.bases import RandomEffect
from workbench.methods.gam.model import GamModel
from workbench.methods.gam.result import GamResult, Smooth, smoothed_variables
from workbench.migrate.importers.design import check_coefficients, design_of
from workbench.migrate.importers.families import link_of
from workbench.migrate.importers.finding import Refusal
from workbench.migrate.importers.language import expression, label_of
from workbench.migrate.importers.smooths import RANDOM, check_basis, spline_of
from workbench.migrate.importers.variables import SavedVariables

# Those of mgcv's extended families whose prediction is the inverse link of one linear predictor.
_PLAIN_MEANS = ("tweedie", "negative binomial", "beta regression", "scaled t")
_FIGURES = {"Deviance": "deviance", "Null deviance": "null.deviance", "Scale": "sig2"}


def build(variables: SavedVariables) -> GamModel:
    fit = variables.saved.value
    _check_family(fit["family"])
    saved_smooths = [smooth for _, smooth in fit["smooth"].members]
    for smooth in saved_smooths:
        check_basis(smooth)
    if not fit["pterms"] or fit["Xcentre"]:
        raise Refusal(
            "it lacks `pterms`, or is centred in a way that mgcv's gam() and bam() are not by default"
        )
    link, parametric = link_of(fit), design_of(fit["pterms"], variables)
    estimates, names = fit["coefficients"].numbers.ravel(), fit["coefficients"].attribute("names").texts
    spans = [_span(smooth) for smooth in saved_smooths]
    check_coefficients(parametric, names, len(estimates) - sum(span.stop - span.start for span in spans))
    if not np.isfinite(estimates).all():
        raise Refusal("one of its coefficients is not a number")
    made = _variables(saved_smooths, variables)
    smooths = tuple(_smooth(each, fit, estimates, made) for each in saved_smooths)
    smoothed, groups = smoothed_variables(smooths, made)
    own_names = [
        f"{s.label}.{at + 1}"
        for s, span in zip(smooths, spans, strict=True)
        for at in range(span.stop - span.start)
    ]
    _note_what_r_leaves_out(variables, parametric)
    model = GamModel()
    model.result_ = GamResult(
        formula=label(expression(fit["formula"] or fit["terms"])),
        family=fit["family"]["family"].text,
        link=link,
        parametric=parametric,
        smoothed=smoothed,
        groups=groups,
        smooths=smooths,
        names=(*parametric.names, *own_names),
        estimates=estimates,
        std_errors=_std_errors(fit["Vp"].numbers, len(estimates)),
        figures={
            ours: fit[name].number for ours, name in _FIGURES.items() if math.isfinite(fit[name].number)
        },
    )
    return model


def _check_family(family: RValue) -> None:
    name = family["family"].text
    is_extended = "extended.family" in family.classes or "general.family" in family.classes
    if is_extended and (family["predict"] or not name.lower().startswith(_PLAIN_MEANS)):
        raise Refusal(
            f"its family {wording.quoted([name])} has several linear predictors, or predicts in a way of "
            "its own"
        )


def _span(smooth: RValue) -> slice:
    return slice(int(smooth["first.para"].number) - 1, int(smooth["last.para"].number))


def _covariates(smooth: RValue) -> tuple[str, ...]:
    return tuple(label_of(term or "") for term in smooth["term"].texts)


def _random_effect(smooth: RValue, effects: Floats, made: dict[str, Variable]) -> RandomEffect:
    try:
        return RandomEffect(tuple(len(made[name].levels) for name in _covariates(smooth)), effects)
    except ValueError:
        raise Refusal(
            f"its term {wording.quoted([smooth['label'].text])} has lost some of its levels"
        ) from None


def _smooth(smooth: RValue, fit: RValue, estimates: Floats, made: dict[str, Variable]) -> Smooth:
    span, by, degrees = _span(smooth), smooth["by"].text, fit["edf"].numbers
    return Smooth(
        label=smooth["label"].text,
        covariates=_covariates(smooth),
        spline=_random_effect(smooth, estimates[span], made)
        if RANDOM in smooth.classes
        else spline_of(smooth, estimates[span]),
        edf=float(degrees[span].sum()) if len(degrees) else math.nan,
        by=None if by == "NA" else label_of(by),
        level=smooth["by.level"].text if smooth["by.level"] else None,
    )


def _variables(saved_smooths: list[RValue], variables: SavedVariables) -> dict[str, Variable]:
    by_levels: dict[str, list[str]] = {}
    is_smoothed: dict[str, bool] = {}
    for smooth in saved_smooths:
        for name in _covariates(smooth):
            is_smoothed[name] = is_smoothed.get(name, False) or RANDOM not in smooth.classes
        if (by := smooth["by"].text) != "NA":
            is_smoothed.setdefault(label_of(by), False)
            by_levels.setdefault(label_of(by), []).extend(
                [smooth["by.level"].text] * bool(smooth["by.level"])
            )
    made = {}
    for name in is_smoothed:
        levels = _by_levels(name, by_levels[name], variables) if by_levels.get(name) else None
        if levels is None and name not in by_levels and not is_smoothed[name]:
            levels = _kept_levels(name, variables)
        made[name] = variables.of_smooth(name, levels)
        if made[name].kind not in ("numeric", "logical") and not levels:
            raise Refusal(f"it smooths {wording.quoted([name])}, which is not one number for each row")
    return made


def _kept_levels(name: str, variables: SavedVariables) -> list[str] | None:
    """Those of a factor that is no plain term are only in the model frame and the variables' summaries."""
    kept = [variables.frame.get(name), variables.saved.value["var.summary"][name]]
    found = (variables.levels.get(name), *(each.attribute("levels").texts for each in kept if each))
    return next(([str(level) for level in levels] for levels in found if levels), None)


def _by_levels(name: str, smoothed: list[str], variables: SavedVariables) -> list[str]:
    """Each level has a smooth, but for the first of an ordered factor."""
    smoothed = list(dict.fromkeys(smoothed))
    if variables.classes.get(name) != "ordered":
        return smoothed
    if (levels := _kept_levels(name, variables)) and levels[1:] == smoothed:
        return levels
    raise Refusal(f"the first level of its ordered factor {wording.quoted([name])} went with its `model`")


def _std_errors(covariance: Floats, count: int) -> Floats:
    return (
        np.sqrt(np.abs(np.diag(covariance))) if covariance.shape == (count, count) else np.full(count, np.nan)
    )


def _note_what_r_leaves_out(variables: SavedVariables, parametric: DesignSpec) -> None:
    fit, notes = variables.saved.value, variables.saved.notes
    if "(offset)" in fit["terms"].attribute("dataClasses").attribute("names").texts or fit["call"]["offset"]:
        notes.append(
            "The model was fitted with the argument `offset`. R's predict leaves such an offset out of a "
            "gam's predictions, and so does this model: with a log link, multiply `mean` by the exposure."
        )
    if sum(is_call(part, "offset") for part in walk(expression(fit["formula"]))) > len(
        parametric.parsed.offsets
    ):
        notes.append("Of the formula's offsets, mgcv uses only the first, and so does this model.")
    if parametric.parsed.offsets and not fit["model"].attribute("terms"):
        notes.append(
            "The model scores with its formula's offset, as it did when it was fitted. R's predict leaves "
            "that offset out once a gam's `model` has been removed."
        )
    if fit["dinfo"]:
        notes.append(
            "The model scores as R's predict(fit, discrete = FALSE) does. Without that argument R first "
            "rounds each batch of new rows to a grid, which moves its predictions slightly."
        )
