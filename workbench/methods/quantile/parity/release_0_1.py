"""Comparison with a recording that release 0.1.0 made, whose R was less exact and gave no coefficients."""

import copy
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from workbench.compare.outputs import Column
from workbench.compare.verdicts import Stage, Tolerance, Verdict, percent
from workbench.core.arrays import Floats
from workbench.methods.quantile.fitting import prepare
from workbench.methods.quantile.model import QuantileModel
from workbench.methods.quantile.parity import tolerances
from workbench.methods.quantile.parity.stages import Comparer
from workbench.methods.quantile.portfolio import Portfolio
from workbench.parity.trial import Trial

_GRID = Tolerance("That release's R integrated over a grid of levels.", relative=1e-3)
_CORNER = Tolerance("That release's R stopped short of a corner of the profile.", 1e-3, 1e-5)
# That release's R searched by Nelder and Mead, and ended up to 5e-5 above the least objective.
_STOPS_SHORT = 5e-3
_ONLY_R_CAN_SAY = (
    "If the regression has several optima, only R can say whether Python's is as good, and a recording of "
    "release 0.1.0 holds no such check. Record the case again."
)


def stages_0_1(trial: Trial) -> list[Stage]:
    comparer, answer = Comparer(trial), trial.answer
    same_cells = comparer.same_cells(answer)
    if not same_cells.verdict.passes:
        return [same_cells]
    prices = {
        name: answer["estimate"][name] for name in ("p_claim", "var", "es") if name in answer["estimate"]
    }
    if answer["likelihood"] is not None:
        prices |= {name: values.to_numpy() for name, values in answer["likelihood"].items()}
    for name, ends in (answer["intervals"] or {}).items():
        prices |= {
            f"{name}_{end}": ends[f"{end}_{trial.model.interval}"].to_numpy() for end in ("lower", "upper")
        }
    tolerance = _GRID if trial.model.method == "parametric" else tolerances.of_prices(trial.model.method)

    def outputs(of: Comparer) -> list[Stage]:
        return of.outputs(pd.DataFrame(prices), tolerance, {"p_value": Column(_CORNER)})

    stages = outputs(comparer)
    if not all(stage.verdict.passes for stage in stages):
        stages = _excused_by_a_lower_objective(comparer, stages, outputs)
    return [same_cells, *stages]


def _excused_by_a_lower_objective(
    comparer: Comparer, stages: list[Stage], outputs: Callable[[Comparer], list[Stage]]
) -> list[Stage]:
    """R may be gone, so this is the one excuse whose objective R does not work out. The verdict says so."""
    trial, runs = comparer.trial, comparer.runs
    theirs = dict(enumerate([trial.answer["estimate"], *(trial.answer["replicates"] or ())]))
    if trial.model.method not in ("pooled", "weighted") or runs.keys() != set(filter(theirs.get, theirs)):
        return _caused(stages, _ONLY_R_CAN_SAY)

    portfolio = prepare(trial.data, trial.model).portfolio
    design = portfolio.terms.matrix(comparer.cells.codes).toarray()
    ratios = [
        _objective(trial, portfolio, np.exp(design @ parameters["quantile"]), theirs[run], weights)
        / _objective(trial, portfolio, theirs[run]["fitted"], theirs[run], weights)
        for run, (parameters, weights) in runs.items()
    ]
    if not all(1 - _STOPS_SHORT <= ratio <= 1 + tolerances.OBJECTIVE.relative for ratio in ratios):
        return _caused(stages, "Python's regression fits worse than R's, or is of some other objective.")

    regressions = [np.linalg.lstsq(design, np.log(theirs[run]["fitted"]))[0] for run in runs]
    from_rs = outputs(Comparer(trial.with_model(_with_regressions(trial.model, np.array(regressions)))))
    why = (
        f"That release's R stopped short of the optimum: Python's objective is lower, by up to "
        f"{percent(1 - min(ratios))}, and from R's regression Python gives R's prices. The recording holds "
        "no objective, so R's formula was worked out in Python at both answers."
    )
    return [
        stage.excused(Verdict.EQUIVALENT, why) if again.verdict.passes else stage
        for stage, again in zip(stages, from_rs, strict=True)
    ]


def _caused(stages: list[Stage], cause: str) -> list[Stage]:
    return [stage if stage.verdict.passes else replace(stage, cause=cause) for stage in stages]


def _objective(
    trial: Trial, portfolio: Portfolio, fitted: Floats, r: dict[str, Any], weights: Floats | None
) -> float:
    """Kang's (3.6) or (3.8) as that release's R wrote it, at R's claim probabilities.

    It shares no arithmetic with the solver, so a fault there cannot excuse itself.
    """
    level, cell = trial.model.level, portfolio.claim_cells[portfolio.claims.cell]
    q = np.maximum(r["p_claim"][cell], (1 - level) / (1 - 1e-6))
    residual, w = portfolio.claims.amounts - fitted[cell], 1.0 if weights is None else weights
    if trial.model.method == "pooled":
        return float(np.sum(w * residual * (1 - (1 - level) / q - (residual < 0))))
    return float(np.sum(w * (q * residual * (level - (residual < 0)) + (1 - level) * (1 - q) * fitted[cell])))


def _with_regressions(model: QuantileModel, regressions: Floats) -> QuantileModel:
    """The model with other coefficients for its quantile: the estimate's, and then each replicate's."""
    fit, moved = model.result_, copy.copy(model)
    replicates = fit.replicates and replace(
        fit.replicates, parameters=fit.replicates.parameters | {"quantile": regressions[1:]}
    )
    parameters = fit.parameters | {"quantile": regressions[0]}
    moved.result_ = replace(fit, parameters=parameters, replicates=replicates, known=None)
    return moved
