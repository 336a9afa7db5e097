"""How far predictions lie from what happened, as Metrics, MLmetrics and caret measure it."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from workbench.core.arrays import Floats
from workbench.rcompat import sums
from workbench.runtime.registry import at_one_length, r_function
from workbench.runtime.statistics.results import sample_of
from workbench.runtime.values import Numbers

# It takes what happened, and then what was predicted.
Measure = Callable[[Floats, Floats], float]


def _paired(actual: Any, predicted: Any, *, complete: bool = False) -> tuple[Floats, Floats]:
    one, other = (
        each.values for each in at_one_length(*(Numbers(sample_of(x)) for x in (actual, predicted)))
    )
    is_kept = ~(complete & (np.isnan(one) | np.isnan(other)))
    return one[is_kept], other[is_kept]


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


def _squared_correlation(actual: Floats, predicted: Floats) -> float:
    if len(actual) < 2 or not np.ptp(actual) or not np.ptp(predicted):
        return np.nan
    return sums.covariance(actual, predicted) ** 2 / (sums.variance(actual) * sums.variance(predicted))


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


@r_function("caret::RMSE", gives="number", single=True)
def root_mean_square(pred: Any, obs: Any, na_rm: bool = False) -> np.float64:
    return np.float64(_rmse(*_paired(obs, pred, complete=na_rm)))


@r_function("caret::MAE", gives="number", single=True)
def mean_absolute(pred: Any, obs: Any, na_rm: bool = False) -> np.float64:
    return np.float64(_mae(*_paired(obs, pred, complete=na_rm)))


@r_function("caret::R2", gives="number", single=True)
def r_squared(pred: Any, obs: Any, *, na_rm: bool = False) -> np.float64:
    if np.size(pred) != np.size(obs):
        raise ValueError("incompatible dimensions")
    return np.float64(_squared_correlation(*_paired(obs, pred, complete=na_rm)))


@r_function("caret::postResample", gives="number")
def after_resampling(pred: Floats, obs: Any) -> pd.Series:
    """For numbers. A row with no prediction is left out."""
    actual, predicted = _paired(obs, pred)
    pair = actual[~np.isnan(predicted)], predicted[~np.isnan(predicted)]
    figures = [_rmse(*pair), _squared_correlation(*_paired(*pair, complete=True)), _mae(*pair)]
    return pd.Series(np.abs(figures), ["RMSE", "Rsquared", "MAE"])
