"""Rows to fit on and rows to test on, drawn as rsample, caTools and boot draw them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from workbench.core.arrays import Bools, Ints
from workbench.methods.formula_glm.estimator import FormulaGLM
from workbench.r.factors import cut
from workbench.r.models import fitted, predict, update
from workbench.r.numbers import quantile
from workbench.r.results import LazyParts, absent
from workbench.r.sampling import current_stream
from workbench.runtime import coercion, objects
from workbench.runtime.errors import Unsupported, warn
from workbench.runtime.frames import counting, subscripts
from workbench.runtime.printing.console import text_of
from workbench.runtime.registry import r_function
from workbench.runtime.roles import Callback, Symbol
from workbench.runtime.session import session
from workbench.runtime.statistics.results import sample_of
from workbench.runtime.values import Labels
from workbench.runtime.vectors.cells import opened

# rsample takes numbers with so few distinct values for classes, and wants so many rows in each band of others.
_FEW_VALUES, _LEAST_IN_BAND = 5, 20


@dataclass(frozen=True, eq=False)
class Split:
    """`chosen` are the rows to fit on, counted from 0, in the order drawn."""

    data: pd.DataFrame
    chosen: Ints

    def rows(self, places: Ints) -> pd.DataFrame:
        table = subscripts.with_rows(self.data, places, are_distinct=True)
        is_renumbered = session.at_least("rsample", 1, 2) and table.index.dtype.kind == "i"
        return table.reset_index(drop=True) if is_renumbered else table


def _strata(column: pd.Series, breaks: int, pool: float) -> Labels:
    """A class that is too small to stand alone is dealt out at random, as are rows that have none."""
    vector, size = opened(column).vector(), len(column)
    classes, alone = counting.factor_of(column), Labels(np.zeros(size, np.int32), ("all",))
    if isinstance(vector, Labels) or len(classes.levels) <= _FEW_VALUES:
        shares = np.bincount(classes.codes[~classes.missing], minlength=len(classes.levels)) / size
        if (shares < pool).all():
            warn("Too little data to stratify.")
            return alone
        is_kept = shares > pool if (shares[shares > 0] < pool).any() else shares > 0
        kept = classes.with_levels(
            [level for level, keep in zip(classes.levels, is_kept, strict=True) if keep]
        )
        classes = coercion.as_factor(kept.relabelled(kept.levels), session.collation)
    else:
        if size // breaks < _LEAST_IN_BAND:
            warn("The number of observations in each quantile is below the recommended threshold of 20.")
        if (breaks := min(breaks, size // _LEAST_IN_BAND)) < 2:
            return alone
        values = pd.Series(vector.values)
        edges = pd.unique(
            np.asarray(quantile(values, np.arange(breaks + 1) / breaks, na_rm=True), dtype=float)
        )
        classes = counting.factor_of(cut(values, edges, include_lowest=True))
    codes = classes.codes.copy()
    codes[classes.missing] = current_stream().resample(len(classes.levels), int(classes.missing.sum()))
    return Labels(codes, classes.levels)


@r_function("rsample::initial_split", effect="random")
def initial_split(
    data: pd.DataFrame, prop: float = 0.75, strata: Symbol = None, breaks: int = 4, pool: float = 0.1
) -> Split:
    if not 0 < prop < 1:
        raise ValueError("'prop' must be between 0 and 1")

    def drawn(rows: Ints) -> Ints:
        return rows.take(current_stream().sample(len(rows), math.floor(len(rows) * prop)))

    if strata is None:
        return Split(data.copy(), drawn(np.arange(len(data))))
    if not isinstance(strata, str) or strata not in data.columns:
        raise Unsupported("The strata of initial_split() must be the name of a column, written out.")
    classes = _strata(data[strata], breaks, pool)
    parts = [np.sort(drawn(np.flatnonzero(classes.codes == code))) for code in np.unique(classes.codes)]
    return Split(data.copy(), np.concatenate(parts))


@r_function("rsample::training", "rsample::analysis", gives="table")
def training(x: Split) -> pd.DataFrame:
    return x.rows(x.chosen)


@r_function("rsample::testing", "rsample::assessment", gives="table")
def testing(x: Split) -> pd.DataFrame:
    return x.rows(np.setdiff1d(np.arange(len(x.data)), x.chosen))


@text_of.register
def _split_text(value: Split, **_: Any) -> str:
    chosen, rows = len(value.chosen), len(value.data)
    return f"<Training/Testing/Total>\n<{chosen}/{rows - chosen}/{rows}>\n"


@r_function("caTools::sample.split", gives="logical", complete=True, effect="random")
def sample_split(Y: Any, SplitRatio: float = 2 / 3) -> pd.Series:
    """Each value gives the same share of its rows, unless most are distinct. A table's values are columns."""
    cells = opened(Y)
    if abs(SplitRatio) >= 1:
        raise Unsupported("sample.split() takes a share of the rows, and not a number of them.")
    if cells.is_list:
        ids = np.arange(len(cells))
    else:
        ids, _ = pd.factorize(cells.series(), use_na_sentinel=False)
    is_chosen: Bools = np.zeros(len(cells), dtype=bool)

    def choose(rows: Ints, count: int) -> None:
        order = np.argsort(current_stream().uniforms(len(rows)), kind="stable")
        # R's 1:0 counts down, so one row is chosen where none should be.
        is_chosen[rows[order[: max(count, 1)]]] = True

    kinds = int(ids.max(initial=-1)) + 1
    if not kinds:
        raise ValueError("'SplitRatio' must be below the number of values")
    if kinds == 1 or 2 * kinds > len(ids):
        choose(np.arange(len(ids)), int(abs(SplitRatio) * len(ids) + 1e-10))
    else:
        is_known = ~cells.vector().missing
        for rows in (np.flatnonzero((ids == each) & is_known) for each in range(kinds)):
            choose(rows, round(len(rows) * abs(SplitRatio)))
    return pd.Series(is_chosen)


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
