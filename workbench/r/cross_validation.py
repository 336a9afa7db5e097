"""boot's cross-validation of a GLM, with R's draws."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from workbench.methods.formula_glm.estimator import FormulaGLM
from workbench.r.models import fitted, predict, update
from workbench.r.results import LazyParts, absent
from workbench.r.sampling import current_stream
from workbench.runtime import objects
from workbench.runtime.errors import Unsupported, warn
from workbench.runtime.frames import subscripts
from workbench.runtime.printing.console import text_of
from workbench.runtime.registry import r_function
from workbench.runtime.roles import Callback
from workbench.runtime.statistics.results import sample_of


@dataclass(frozen=True)
class CrossValidation:
    """`delta` has the cost on the rows held out, and that cost adjusted for fitting on fewer rows."""

    K: float
    delta: pd.Series


@objects.parts_of.register
def _parts(value: CrossValidation) -> Mapping[str, Any]:
    call, seed = (absent(f"The {name} of cv.glm()") for name in ("call", "seed"))
    return LazyParts({"call": call, "K": lambda: value.K, "delta": lambda: value.delta, "seed": seed})


@text_of.register
def _no_text(value: CrossValidation, **_: Any) -> str:
    raise Unsupported("The whole value of cv.glm() cannot be printed. Print its delta.")


@r_function("boot::cv.glm", effect="random")
def cross_validated(
    data: pd.DataFrame, glmfit: FormulaGLM, cost: Callback = None, K: float | None = None
) -> CrossValidation:
    rows, response = len(data), objects.parts_of(glmfit)["y"]
    if not 1 < (asked := rows if K is None else K) <= rows:
        raise ValueError("'K' outside allowable range")
    if len(response) != rows:
        raise Unsupported("cv.glm() needs the very rows that the model was fitted on.")
    # The folds are to be of one size, as nearly as can be.
    allowed = np.round(rows / np.arange(1, rows // 2 + 1))
    if (count := int(allowed[np.argmin(np.abs(allowed - round(asked)))])) != asked:
        warn(f"'K' has been set to {count:f}")
    dealt = np.tile(np.arange(count), math.ceil(rows / count))
    folds = dealt.take(current_stream().sample(len(dealt), rows))

    def loss(actual: pd.Series, predicted: pd.Series) -> float:
        if cost is None:
            return float(np.mean((sample_of(actual) - sample_of(predicted)) ** 2))
        return float(sample_of(cost(actual, predicted)).item())

    held_out, adjustment = 0.0, loss(response, fitted(glmfit))
    for is_out in (folds == fold for fold in np.unique(folds)):
        fit = update(glmfit, data=subscripts.with_rows(data, np.flatnonzero(~is_out)))
        predicted = predict(fit, data, type="response")
        held_out += is_out.mean() * loss(response[is_out], predicted[is_out])
        adjustment -= is_out.mean() * loss(response, predicted)
    return CrossValidation(np.float64(count), pd.Series([held_out, held_out + adjustment]))
