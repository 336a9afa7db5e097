"""Compares two fitted GLMs by what they predict, whichever program fitted each.

R stops iterating when a step changes the deviance by less than `epsilon` of itself, so its answer is
not the exact optimum that another program may find. The tolerances here follow from that rule.
"""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from workbench.compare import model_causes, terms
from workbench.compare.fitted_model import FittedModel
from workbench.compare.rules import DEFAULT_TOLERANCE, Rules
from workbench.compare.tables import Findings
from workbench.compare.values import compare_numbers, compare_values, with_leeway
from workbench.compare.verdicts import Flaw, Stage, Tolerance, Verdict

_R_EPSILON = 1e-8
# Fisher scoring closes in linearly under a link that is not canonical, so a few such steps may remain.
_STEPS_LEFT = 10
# In a thin cell the stopping rule allows far more. That needs R's own evidence, as an excuse.
_WIDEST = 1e-3
_VANISHING = (
    "Some level has no claims, so its coefficient runs to minus infinity. Both sides price its rows at "
    "next to nothing, and those prices count as equal."
)
_NO_PREDICTIONS = (
    "Only coefficients could be compared. For prices to decide, return the model's predictions for the rows "
    "that it was fitted to."
)


def compare_models(name: str, r: FittedModel, python: FittedModel, found: Findings) -> None:
    """Add the stages of two models to `found`.

    Coefficients decide only where there are no predictions, since another coding gives the same prices.
    """
    python = _lined_up(python.on_the_rows_of(r).on_the_scale_of(r), r)
    rows = [len(side.predictions) for side in (r, python) if side.predictions is not None]
    if len(set(rows)) > 1:
        sizes = f"R fitted {rows[0]:,} rows, and Python {rows[1]:,}."
        found.structure.append(
            Flaw("rows", f"In '{name}': {sizes} Check the filters and the missing values.")
        )
        return
    python = _with_vanishing_means_of(r, python)
    stages = _stages(name, r, python, found.rules)
    if not stages:
        found.structure.append(Flaw("empty", f"In '{name}': the two sides have no figure in common."))
        return
    if not stages[0].verdict.passes:
        stages = _excused_by_an_early_stop(name, stages, r, python, found.rules)
    notes = list(python.notes)
    cause, coding = model_causes.cause(r, python), model_causes.coding(r, python)
    failing = [stage.name for stage in stages if not stage.verdict.passes]
    if len(rows) == 2 and failing == [f"{name}.coefficients"]:
        why = coding or cause or ("" if _VANISHING in notes else "A term is in another place or scale.")
        notes.append(f"The predictions agree, but not the coefficients. {why}".strip())
        stages.pop()
    elif cause and not failing:
        notes.append(f"The figures agree, though the two models are not the same. {cause}")
    cause = cause or coding or model_causes.small_gap(stages[0], python)
    if coding and python.predictions is None and r.predictions is not None:
        cause += f" {_NO_PREDICTIONS}"
    found.notes += [f"In '{name}': {note}" for note in notes]
    found.stages += [
        replace(stage, cause=cause) if [stage.name] == failing[:1] else stage for stage in stages
    ]


def _with_vanishing_means_of(r: FittedModel, python: FittedModel) -> FittedModel:
    """In a level with no claims the mean has no optimum but 0, and each program stops somewhere near it.

    R shows which rows those are: run on, it takes their means further down.
    """
    if (
        r.run_on is None
        or r.run_on.predictions is None
        or r.predictions is None
        or python.predictions is None
    ):
        return python
    negligible = np.maximum(r.predictions, np.abs(python.predictions)) < _slack(r)
    vanishing = negligible & (r.run_on.predictions < r.predictions / 2) & (r.predictions > 0)
    if not vanishing.any():
        return python
    predictions = np.where(vanishing, r.predictions, python.predictions)
    return replace(python, predictions=predictions, notes=(*python.notes, _VANISHING))


def _lined_up(python: FittedModel, r: FittedModel) -> FittedModel:
    ours, theirs = python.coefficients, r.coefficients
    if ours is None or theirs is None:
        return python
    if isinstance(ours.index, pd.RangeIndex):
        return replace(python, coefficients=ours.set_axis(theirs.index) if len(ours) == len(theirs) else ours)
    names = terms.in_r_spelling(list(map(str, ours.index)), list(map(str, theirs.index)))
    return replace(python, coefficients=ours.set_axis(names))


def _stages(name: str, r: FittedModel, python: FittedModel, rules: Rules) -> list[Stage]:
    """A tolerance that the case gives a part of the model replaces the one from the stopping rule."""
    stages: list[Stage] = []

    def add(part: str, theirs: pd.Series, ours: pd.Series, usual: Tolerance, *, material: bool) -> None:
        given = rules.tolerance(f"{name}.{part}")
        stage = compare_values(f"{name}.{part}", ours, theirs, given or usual)
        if given and stage.compared:
            both = theirs.to_numpy(dtype=float), ours.reindex(theirs.index).to_numpy(dtype=float)
            stage = with_leeway(stage, *both, usual, lambda at: str(theirs.index[at]))
        stages.append(replace(stage, material=material))

    def row(at: int) -> str:
        return f"row {r.row(at)}"

    if r.predictions is not None and python.predictions is not None:
        part, usual = f"{name}.predictions", _of_predictions(r)
        stage = compare_numbers(part, r.predictions, python.predictions, rules.tolerance(part) or usual, row)
        stages.append(
            replace(with_leeway(stage, r.predictions, python.predictions, usual, row), material=True)
        )
    if r.deviance is not None and python.deviance is not None:
        theirs, ours = (pd.Series({"the deviance": side.deviance}) for side in (r, python))
        add("deviance", theirs, ours, _of_deviance(r), material=False)
    if r.coefficients is not None and python.coefficients is not None:
        # With no predictions to go by, the materiality must limit an excuse here.
        material = not any(earlier.material for earlier in stages)
        theirs, ours = r.coefficients.dropna(), python.coefficients.dropna()
        add("coefficients", theirs, ours, _of_coefficients(r), material=material)
    return stages


def _slack(r: FittedModel) -> float:
    """How far above its minimum the deviance may be when R stops. A looser rule earns no more."""
    return _STEPS_LEFT * min(r.epsilon or _R_EPSILON, _R_EPSILON) * (abs(r.deviance or 0) + 0.1)


def _of_deviance(r: FittedModel) -> Tolerance:
    if r.is_least_squares:
        return replace(DEFAULT_TOLERANCE, absolute=_rounding(r) ** 2)
    why = (
        f"R stops when a step gains less than 1e-8 of the deviance, and {_STEPS_LEFT} such steps may remain."
    )
    return Tolerance(why, absolute=_slack(r))


def _of_predictions(r: FittedModel) -> Tolerance:
    if r.is_least_squares:
        return replace(DEFAULT_TOLERANCE, absolute=_rounding(r))
    why = (
        "A deviance within R's stopping rule of its minimum leaves each prediction free by the root of that "
        "slack times its standard error. The limit is taken at the least certain coefficient, "
        "and is at most 0.1%."
    )
    return Tolerance(why, relative=_freedom(r))


def _of_coefficients(r: FittedModel) -> Tolerance:
    assert r.coefficients is not None
    if r.is_least_squares:
        return replace(
            DEFAULT_TOLERANCE, absolute=DEFAULT_TOLERANCE.relative * float(r.coefficients.abs().min())
        )
    why = "R's stopping rule frees a coefficient by the root of the deviance's slack times its error."
    if r.unit_errors is None:
        return Tolerance(why, relative=_WIDEST)
    return Tolerance(
        why, relative=_freedom(r), absolute=min(math.sqrt(_slack(r)) * r.unit_errors.min(), _WIDEST)
    )


def _freedom(r: FittedModel) -> float:
    """The share by which a prediction is free. On the scale of the link, a small move is such a share."""
    if r.unit_errors is None or r.link not in ("log", "logit", "cloglog"):
        return _WIDEST
    return min(math.sqrt(_slack(r)) * float(r.unit_errors.max()), _WIDEST)


def _rounding(r: FittedModel) -> float:
    """A fitted value can be zero, so the default share of the largest one is allowed too."""
    return 0.0 if r.predictions is None else DEFAULT_TOLERANCE.relative * float(np.abs(r.predictions).max())


def _excused_by_an_early_stop(
    name: str, stages: list[Stage], r: FittedModel, python: FittedModel, rules: Rules
) -> list[Stage]:
    """R itself ran on from its answer. If it then arrives at Python's, it had stopped early."""
    further = r.run_on
    if further is None or further.deviance is None or r.deviance is None or further.deviance > r.deviance:
        return stages
    at_optimum = replace(
        r, coefficients=further.coefficients, predictions=further.predictions, deviance=further.deviance
    )
    again = _stages(name, at_optimum, python, rules)
    if not again[0].verdict.passes:
        return stages
    why = (
        f"R stopped early, after {r.steps} steps, at a deviance of {r.deviance:.12g}. Run on, R reaches "
        f"{further.deviance:.12g} and agrees with Python."
    )
    return [
        s.excused(Verdict.EXPLAINED, why) if a.verdict.passes else s
        for s, a in zip(stages, again, strict=True)
    ]
