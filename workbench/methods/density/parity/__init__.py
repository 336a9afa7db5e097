"""Parity of the claim-size estimators, against `legacy_r/density.R`."""

import copy
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from workbench.compare.values import accept_if_as_good, agreement
from workbench.compare.verdicts import Stage, Verdict
from workbench.data import columns
from workbench.data.cells import learn_cells
from workbench.methods.density.group import fit_group
from workbench.methods.density.model import DensityModel
from workbench.methods.density.parity import datasets, outputs, tolerances
from workbench.methods.density.parity.outputs import Answer
from workbench.methods.density.parity.tolerances import Accuracy
from workbench.methods.density.settings import claims_in
from workbench.methods.density.tables import LEVELS
from workbench.parity.adapter import Adapter
from workbench.parity.trial import Trial


def arguments(model: DensityModel, data: pd.DataFrame) -> dict[str, Any]:
    group = np.zeros(len(data), np.int64) if model.by is None else learn_cells(data, [model.by]).of_row
    losses = columns.numbers(data, model.loss, group >= 0)
    sent = (group >= 0) & (losses > 0)
    given = {name: getattr(model, name) for name in ("shift", "power", "bandwidth")}
    return {
        "loss": losses[sent],
        "weights": None if model.weights is None else columns.numbers(data, model.weights, sent)[sent],
        "group": group[sent],
        "options": {"method": model.method, "renormalise": bool(model.renormalise)}
        | {name: float(value) for name, value in given.items() if value is not None},
        "tail_from": None if model.tail_from is None else float(model.tail_from),
        "levels": LEVELS,
    }


def stages(trial: Trial) -> list[Stage]:
    found = _compare(trial, trial.answer, _accuracy(trial.model))
    return found if all(stage.verdict.passes for stage in found) else _with_excuses(trial, found)


def stages_0_1(trial: Trial) -> list[Stage]:
    """Release 0.1.0 recorded neither the grid nor every coefficient."""
    accuracy = tolerances.SEARCHED_IN_0_1 if _has_searched(trial.model) else tolerances.SUMMED_IN_0_1
    found = [
        outputs.scalar_stage(trial, trial.answer, "bandwidth", tolerances.BANDWIDTH),
        *outputs.predict_stages(trial, trial.answer, accuracy),
        *outputs.money_stages(trial, trial.answer, accuracy),
    ]
    failed = [stage.name for stage in found if not stage.verdict.passes]
    if failed != ["predict.pdf"] or not _has_searched(trial.model):
        return found
    again = outputs.predict_stages(_at_rs_transformation(trial), trial.answer, tolerances.SUMMED_IN_0_1)
    if not all(stage.verdict.passes for stage in again):
        return found
    why = (
        "That release's R found the shift and the power to four digits, and a density far from the claims "
        "magnifies that. With R's shift and power, Python gives R's densities."
    )
    return [stage.excused(Verdict.EXPLAINED, why) for stage in found]


def _at_rs_transformation(trial: Trial) -> Trial:
    fit, moved, groups = trial.model.result_, copy.copy(trial.model), []
    claims = claims_in(trial.data, trial.model)
    for r, task in zip(trial.answer, zip(claims.samples, claims.zeros, strict=True), strict=True):
        groups.append(fit_group(replace(trial.model, shift=r["shift"][0], power=r["power"][0]), task))
    moved.result_ = replace(fit, groups=tuple(groups))
    return trial.with_model(moved)


def _has_searched(model: DensityModel) -> bool:
    """Whether the shift and the power were both chosen, for the least roughness."""
    return model.method in ("transformed", "variable") and model.shift is None and model.power is None


def _accuracy(model: DensityModel) -> Accuracy:
    return tolerances.SEARCHED if _has_searched(model) or model.method == "spliced" else tolerances.SUMMED


def _compare(trial: Trial, answer: Answer, accuracy: Accuracy) -> list[Stage]:
    scalars = {"bandwidth": tolerances.BANDWIDTH}
    if answer[0]["shift"] is not None:
        scalars |= {"skewness": tolerances.SKEWNESS, "roughness": tolerances.ROUGHNESS}
    return [
        *(outputs.scalar_stage(trial, answer, term, tolerance) for term, tolerance in scalars.items()),
        *outputs.coefficient_stages(trial, answer),
        *outputs.predict_stages(trial, answer, accuracy),
        *outputs.table_stages(trial, answer, accuracy),
        *outputs.money_stages(trial, answer, accuracy),
    ]


def _with_excuses(trial: Trial, found: list[Stage]) -> list[Stage]:
    """Two things need not be unique: the least rough transformation, and a quantile where the cdf is flat.

    R works everything out again at Python's answer, and Python must agree with that.
    """
    searched = _has_searched(trial.model)
    failed = {stage.name for stage in found if not stage.verdict.passes}
    if failed & {"bandwidth", "skewness"} or not (searched or failed == {"quantiles"}):
        return found
    at = []
    for group, law in zip(trial.model.result_.groups, outputs.laws(trial), strict=True):
        g = group.estimate.transformation
        chosen = {"shift": g.shift, "power": g.power} if searched else None
        at.append({"transformation": chosen, "quantiles": law.var(LEVELS)})
    if (at_ours := trial.ask_r("density_at", at, rounding=1e-6)) is None:
        return found

    again = _compare(trial, at_ours, tolerances.SUMMED if searched else _accuracy(trial.model))
    still_failed = {stage.name for stage in again if not stage.verdict.passes}
    are_quantiles = all(agreement(LEVELS, r["levels"], tolerances.FLAT_CDF)[1].all() for r in at_ours)
    if still_failed - ({"quantiles"} if are_quantiles else set()):
        return found
    if failed == {"quantiles"} and are_quantiles:
        why = "The cdf is flat in a gap between claims: R's has the wanted level at Python's quantile too."
        return [stage.excused(Verdict.EQUIVALENT, why) for stage in found]
    if not searched:
        return found
    heights = [
        (ours["roughness"][0], r["roughness"][0]) for ours, r in zip(at_ours, trial.answer, strict=True)
    ]
    worst = max(heights, key=lambda pair: (pair[0] - pair[1]) / abs(pair[1]))
    return [accept_if_as_good(stage, *worst, tolerances.OBJECTIVE) for stage in found]


ADAPTER = Adapter(
    "density",
    "claim_density",
    ("KernSmooth",),
    arguments,
    stages,
    {"weighted": datasets.weighted, "awkward": datasets.awkward},
    also_needs=("dclaim", "pclaim", "sclaim", "qclaim", "levclaim", "tail_index"),
    stages_0_1=stages_0_1,
)
