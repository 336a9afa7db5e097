"""Holds a ported model to R's answer. `migrate` and the port's own tests both use this."""

from dataclasses import replace
from pathlib import Path
from typing import Any, cast

import numpy as np
import pandas as pd

from workbench.compare.account import account
from workbench.compare.outputs import Column, compare_output
from workbench.compare.values import EXACT
from workbench.compare.verdicts import Comparison, Stage, Verdict
from workbench.core.errors import InputError
from workbench.methods.formula_glm.model import FormulaModel
from workbench.methods.formula_glm.parity.beside_r import fit_stages, rows_in_empty_cells
from workbench.methods.formula_glm.parity.rounding import Rounding
from workbench.methods.formula_glm.parity.tolerances import prediction_columns
from workbench.migrate.answers import Answer
from workbench.migrate.check.refits import refit_stages
from workbench.model.base import Model, collected_notes
from workbench.model.refitted import Refitted
from workbench.parity.trial import reloaded

_COUNTS = ["df_residual", "rank"]


def compare_with_r(model: Model[Any], answer: Answer) -> tuple[Stage, ...]:
    """`model` is as the user gets it: saved and loaded again. The tolerances are its own method's."""
    if isinstance(model, Refitted):
        return refit_stages(model, answer)
    if answer.coefficients is None or answer.figures is None:
        return _predictions(model, answer, _scoring_columns(answer))
    glm, figures, predicted = cast(FormulaModel, model), pd.Series(answer.figures), answer.predicted
    means = predicted["mean"].to_numpy() if len(predicted) else np.zeros(0)
    rounding = Rounding(glm.result_, answer.coefficients, dict(figures.drop(_COUNTS)), means)
    stages = fit_stages(glm, rounding, figures[_COUNTS])
    if predicted.empty:
        return tuple(stages)
    try:
        is_empty, of_empty_cells = rows_in_empty_cells(glm, rounding, answer.rows, predicted)
    except InputError as error:
        return *stages, _unscored(error)
    columns = prediction_columns(rounding, predicted, is_empty)
    return *stages, *of_empty_cells, *_predictions(model, answer, columns)


def _unscored(error: InputError) -> Stage:
    return Stage("predict", Verdict.MISMATCH, EXACT, detail=f"Python cannot score R's rows. {error}")


def _scoring_columns(answer: Answer) -> dict[str, Column]:
    if "premium" in answer.predicted:
        from workbench.methods.premium.parity.tolerances import SVR_MONEY

        return {"premium": Column(SVR_MONEY, material=True)}
    from workbench.migrate.importers import SCORING

    return {"mean": Column(SCORING, material=True)}


def _predictions(model: Model[Any], answer: Answer, columns: dict[str, Column]) -> tuple[Stage, ...]:
    try:
        with collected_notes():
            ours = model.predict(answer.rows)
    except InputError as error:
        return (_unscored(error),)
    if lacking := set(answer.predicted) - set(ours):
        return (Stage("predict", Verdict.MISMATCH, EXACT, detail=f"Python gives no '{min(lacking)}'."),)
    # Every model's fitted values are totalled, though the gaps in counts and probabilities are not money.
    totalled = {name: replace(rule, money=1.0) if rule.material else rule for name, rule in columns.items()}
    is_money = any(rule.money for rule in columns.values())
    stages = compare_output("predict", ours, answer.predicted, totalled)
    return tuple(stage if is_money else replace(stage, money=None) for stage in stages)


def assert_as_recorded(model: Model[Any], folder: Path, name: str) -> None:
    """Fail unless a model gives the answer that `workbench migrate` recorded from R.

    Args:
        model: The fitted model, from the `models` of `port.py`.
        folder: The folder `recorded`, beside `port.py`.
        name: The model's name.
    """
    __tracebackhide__ = True
    stages = compare_with_r(reloaded(model), Answer.load(folder, name))
    comparison = Comparison(name, "R", stages, recorded=True)
    if not comparison.verdict.passes:
        raise AssertionError(account(comparison))
