"""caret's measures of how far predictions lie from what was observed."""

from typing import Any

import numpy as np
import pandas as pd

from workbench.runtime.catalogue import offered
from workbench.runtime.conversion import vector_of
from workbench.runtime.errors import Unsupported
from workbench.runtime.registry import r_function
from workbench.runtime.statistics.results import sample_of
from workbench.runtime.text.spelling import one_of
from workbench.runtime.values import Labels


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
