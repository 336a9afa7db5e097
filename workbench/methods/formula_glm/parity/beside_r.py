"""A GLM beside R's, stage by stage. `--against-r` and `migrate` both judge with these."""

from dataclasses import asdict, replace

import numpy as np
import pandas as pd

from workbench.compare.outputs import Column, compare_output
from workbench.compare.values import compare_values
from workbench.compare.verdicts import Omission, Stage, Tolerance
from workbench.core import wording
from workbench.core.arrays import Bools
from workbench.data.columns import column, unused_name
from workbench.methods.formula_glm.model import FormulaModel
from workbench.methods.formula_glm.parity import tolerances
from workbench.methods.formula_glm.parity.rounding import Rounding
from workbench.model.base import collected_notes
from workbench.parity.trial import Trial

_EMPTY_CELLS = "cells with no claims"


def stages(trial: Trial) -> list[Stage]:
    model, r = trial.model, trial.answer
    scorable = trial.data.iloc[r["rows"] - 1]
    rows = None if len(scorable) == len(trial.data) else scorable
    cells, names, predicted = r["cells"], list(r["cells"]["columns"]), r["predictions"]
    keys = {
        unused_name(name, ("mean", "link")): column(scorable, name).iloc[cells["rows"] - 1] for name in names
    }
    table = pd.DataFrame(
        {name: values.array for name, values in keys.items()}
        | {part: cells[part] for part in ("mean", "link")}
    )
    rounding = Rounding(model.result_, r["coefficients"], dict(r["figures"]), predicted["mean"].to_numpy())
    is_empty, of_empty_cells = rows_in_empty_cells(model, rounding, scorable, predicted)
    of_cells = None if is_empty is None else is_empty[cells["rows"] - 1]
    of_table = tolerances.prediction_columns(rounding, table, of_cells, as_money=False)
    of_rows = tolerances.prediction_columns(rounding, predicted, is_empty)
    return [
        *fit_stages(model, rounding, r["counts"]),
        *of_empty_cells,
        *trial.compare("table", table, of_table, key=list(keys)),
        *trial.compare("predict", predicted, of_rows, data=rows),
    ]


def fit_stages(model: FormulaModel, rounding: Rounding, counts: pd.Series) -> list[Stage]:
    """R's `counts` and figures are labelled as the fields of `Statistics` are, or "bic"."""
    fit, theirs = model.result_, pd.Series(rounding.figures, dtype=float)
    ours = pd.Series(asdict(fit.statistics) | {"bic": fit.bic}, dtype=float)
    usual, own, omissions = tolerances.of_figures(rounding)
    if counts.get("iterations", ours["iterations"]) != ours["iterations"] and rounding.decides_the_stop(
        model.epsilon
    ):
        omissions.append(Omission("Not compared: the number of steps, which rounding decides in this fit."))
        counts = counts.drop("iterations")
    theirs = theirs.drop([name for omission in omissions for name in omission.columns])
    found = [
        compare_values("rows, rank and steps", ours[counts.index], counts.astype(float), tolerances.COUNTS)
    ]
    if plain := [name for name in theirs.index if name not in (*own, "theta")]:
        found.append(compare_values("deviance and likelihood", ours[plain], theirs[plain], usual))
    found += [compare_values(name, ours[[name]], theirs[[name]], own[name]) for name in own if name in theirs]
    if "theta" in theirs:
        python, r = ((1 / side[["theta"]]).set_axis(["1 / theta"]) for side in (ours, theirs))
        found.append(compare_values("theta", python, r, tolerances.of_reciprocal_theta(rounding)))
    found[0] = found[0].omitting(*omissions)
    # A model that is only an offset has no coefficients.
    if len(rounding.coefficients) or len(fit.estimates):
        found += _coefficient_stages(model.coefficients(), rounding)
    return found


def _coefficient_stages(ours: pd.DataFrame, rounding: Rounding) -> list[Stage]:
    """Those of cells with no claims are set apart, so that the others keep their tolerance."""
    r, of_empty_cells = rounding.coefficients, tolerances.of_empty_cells(rounding)
    has_none = of_empty_cells is tolerances.SAME_STEPS
    apart = np.zeros(len(r), dtype=bool) if has_none else rounding.coefficients_of_empty_cells

    def held(rows: Bools, steps: Tolerance) -> dict[str, Column]:
        columns = tolerances.coefficient_columns(r[rows], steps)
        return {name: replace(rule, undetermined=~rows) for name, rule in columns.items()}

    columns, omissions = tolerances.if_nearly_exact(rounding, held(~apart, tolerances.of_steps(rounding)))
    found = compare_output("coefficients", ours, r, columns, key="term")
    if apart.any() and of_empty_cells:
        found += [
            replace(stage, name=f"{stage.name} of {_EMPTY_CELLS}")
            for stage in compare_output("coefficients", ours, r, held(apart, of_empty_cells), key="term")[1:]
        ]
    elif apart.any():
        sentence = (
            f"Not compared: {wording.count(int(apart.sum()), 'coefficient')} that {_EMPTY_CELLS} leave "
            f"undetermined, in R too ({wording.quoted(r['term'][apart], 3)})."
        )
        whole = tuple(f"coefficients.{name}" for name in columns if apart.all())
        omissions.append(Omission(sentence, whole))
    return [found[0].omitting(*omissions), *found[1:]]


def rows_in_empty_cells(
    model: FormulaModel, rounding: Rounding, rows: pd.DataFrame, r: pd.DataFrame
) -> tuple[Bools | None, list[Stage]]:
    """The rows that cannot be held to the others' tolerance, and a stage for their means."""
    tolerance = tolerances.of_empty_cells(rounding)
    if tolerance is tolerances.SAME_STEPS:
        return None, []
    with collected_notes():
        ours = model.predict_with_errors(rows, unseen="empty")
    apart = rounding.rows_in_empty_cells(r["mean"].to_numpy(), ours["link_std_error"].to_numpy())
    if apart.all() or not apart.any():
        return None, []
    labels = [f"row {at + 1}" for at in np.flatnonzero(apart)]
    python, theirs = (side["mean"][apart].set_axis(labels) for side in (ours, r))
    stage = compare_values(_EMPTY_CELLS, python, theirs, tolerance or tolerances.of_vanishing_means(rounding))
    if tolerance or not stage.verdict.passes:
        return apart, [stage]
    amount = wording.count(len(labels), "row")
    sentence = f"Both sides price {amount} at next to nothing, and those digits were not compared."
    return apart, [stage.omitting(Omission(sentence))]
