"""How far predictions lie from what was observed, as caret, Metrics and MLmetrics measure it."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from workbench.core.arrays import Floats
from workbench.rcompat import sums
from workbench.runtime.catalogue import offered
from workbench.runtime.conversion import vector_of
from workbench.runtime.errors import Unsupported
from workbench.runtime.registry import at_one_length, r_function
from workbench.runtime.statistics.results import sample_of
from workbench.runtime.text.spelling import one_of
from workbench.runtime.values import Labels, Numbers

# It takes what happened, and then what was predicted.
Measure = Callable[[Floats, Floats], float]


def _errors(pred: Any, obs: Any) -> pd.Series:
    return pd.Series(sample_of(offered("subtract")(pred, obs)))


@r_function("caret::RMSE", gives="number", single=True)
def root_mean_square(pred: Any, obs: Any, na_rm: bool = False) -> Any:
    return np.sqrt(offered("mean")(_errors(pred, obs) ** 2, na_rm=na_rm))


@r_function("caret::MAE", gives="number", single=True)
def mean_absolute(pred: Any, obs: Any, na_rm: bool = False) -> Any:
    return offered("mean")(_errors(pred, obs).abs(), na_rm=na_rm)


@r_function("caret::R2", gives="number")
def share_explained(pred: Any, obs: Any, formula: str = "corr", na_rm: bool = False) -> Any:
    if one_of(formula, ("corr", "traditional"), "formula") == "corr":
        return offered("cor")(obs, pred, use="complete.obs" if na_rm else "everything") ** 2
    known = ~np.isnan(sample_of(pred))
    spread = (known.sum() - 1) * offered("var")(obs, na_rm=na_rm)
    return 1 - offered("sum")(_errors(pred, obs) ** 2, na_rm=na_rm) / spread


@r_function("caret::postResample", gives="number")
def measures(pred: Any, obs: Any) -> pd.Series:
    predicted, observed = vector_of(pred), vector_of(obs)
    if len(predicted) != len(observed):
        raise Unsupported("postResample() needs a prediction for each observation.")
    predicted, observed = predicted.take(~predicted.missing), observed.take(~predicted.missing)
    if isinstance(observed, Labels) and isinstance(predicted, Labels):
        return _agreement(predicted.with_levels(observed.levels), observed)
    one, other = pd.Series(sample_of(predicted)), pd.Series(sample_of(observed))
    varies = min(one.nunique(), other.nunique()) > 1
    found = [root_mean_square(one, other), share_explained(one, other, na_rm=True) if varies else np.nan]
    return pd.Series(np.abs([*found, mean_absolute(one, other)]), ["RMSE", "Rsquared", "MAE"])


def _agreement(predicted: Labels, observed: Labels) -> pd.Series:
    is_known = ~(predicted.missing | observed.missing)
    one, other = predicted.codes[is_known], observed.codes[is_known]
    counts = [np.bincount(each, minlength=len(observed.levels)) / len(each) for each in (one, other)]
    accuracy, by_chance = np.mean(one == other), counts[0] @ counts[1]
    kappa = (accuracy - by_chance) / (1 - by_chance) if by_chance < 1 else np.nan
    return pd.Series([accuracy, kappa], ["Accuracy", "Kappa"])


def _paired(actual: Any, predicted: Any) -> list[Floats]:
    return [each.values for each in at_one_length(Numbers(sample_of(actual)), Numbers(sample_of(predicted)))]


def _mse(actual: Floats, predicted: Floats) -> float:
    return sums.mean((actual - predicted) ** 2)


def _rmse(actual: Floats, predicted: Floats) -> float:
    return float(np.sqrt(_mse(actual, predicted)))


def _mae(actual: Floats, predicted: Floats) -> float:
    return sums.mean(np.abs(actual - predicted))


def _mape(actual: Floats, predicted: Floats) -> float:
    return sums.mean(np.abs((actual - predicted) / actual))


def _rmsle(actual: Floats, predicted: Floats) -> float:
    return _rmse(np.log(1 + actual), np.log(1 + predicted))


def _explained(actual: Floats, predicted: Floats) -> float:
    spread = sums.total((actual - sums.mean(actual)) ** 2)
    return float(1 - np.float64(sums.total((actual - predicted) ** 2)) / spread)


def _normalised_gini(actual: Floats, predicted: Floats) -> float:
    """The area over the diagonal when the highest prediction comes first, against that of a perfect order."""

    def area(key: Floats) -> np.float64:
        shares = sums.running_totals(actual[np.argsort(-key, kind="stable")]) / sums.total(actual)
        return np.float64(sums.total(shares - np.arange(1, len(actual) + 1) / len(actual)))

    return float(area(predicted) / area(actual))


def _enter_actual_first(name: str, measure: Measure) -> None:
    @r_function(f"Metrics::{name}", gives="number", single=True)
    def measured(actual: Any, predicted: Any) -> np.float64:
        return np.float64(measure(*_paired(actual, predicted)))


def _enter_prediction_first(name: str, measure: Measure) -> None:
    python = f"MLmetrics.{name}" if name in ("RMSE", "MAE") else name

    @r_function(f"MLmetrics::{name}", python=python, gives="number", single=True)
    def measured(y_pred: Any, y_true: Any) -> np.float64:
        return np.float64(measure(*_paired(y_true, y_pred)))


for _name, _measure in {"mse": _mse, "rmse": _rmse, "mae": _mae, "mape": _mape, "rmsle": _rmsle}.items():
    _enter_actual_first(_name, _measure)
    _enter_prediction_first(_name.upper(), _measure)
_enter_prediction_first("R2_Score", _explained)
_enter_prediction_first("NormalizedGini", _normalised_gini)
