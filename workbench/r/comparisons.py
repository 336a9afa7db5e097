"""Tests that compare two samples: their means, and their correlation."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import scipy

from workbench.core.arrays import Floats
from workbench.r.formula_columns import formula_columns
from workbench.rcompat import sums
from workbench.runtime.errors import Unsupported
from workbench.runtime.frames import columns, counting
from workbench.runtime.registry import r_function
from workbench.runtime.roles import FormulaText, Masked
from workbench.runtime.statistics.distributions import quantile
from workbench.runtime.statistics.laws import LAWS
from workbench.runtime.statistics.results import (
    AsWritten,
    chance_on,
    data_name,
    htest,
    interval,
    named,
    sample_of,
    side_of,
)
from workbench.runtime.vectors.cells import as_given


def _student(statistic: float, df: float, side: str) -> np.float64:
    return chance_on(side, scipy.special.stdtr(df, statistic), scipy.special.stdtr(df, -statistic))


def _reach(law: str, parameters: tuple[float, ...], side: str, level: float) -> Floats:
    """How many standard errors an interval goes to each side."""
    reach = quantile(LAWS[law], np.array([(1 + level) / 2 if side == "two.sided" else level]), parameters)[0]
    return np.array([-math.inf if side == "less" else -reach, math.inf if side == "greater" else reach])


def _groups(
    text: str, data: Any, variables: Mapping[str, Any] | None, subset: Any
) -> tuple[dict[str, Floats], str]:
    found = formula_columns(text, data, variables, subset)
    if len(found.left) != 1 or len(found.right) > 1:
        raise ValueError("its formula needs a response and one factor")
    (name, cells), *_ = found.left
    values = sample_of(columns.series_of(cells))
    if not found.right:
        return {"": values}, name
    groups = counting.factor_of(columns.series_of(found.right[0][1]))
    if len(levels := groups.used_levels()) != 2:
        raise ValueError("grouping factor must have exactly 2 levels")
    samples = {level: values[groups.codes == groups.levels.index(level)] for level in levels}
    return samples, f"{name} by {found.right[0][0]}"


@r_function("stats::t.test", gives="list")
def t_test(
    x: FormulaText,
    y: Any = None,
    alternative: str = "two.sided",
    mu: float = 0,
    paired: bool = False,
    var_equal: bool = False,
    conf_level: float = 0.95,
    *,
    data: Any = None,
    subset: Masked = None,
    variables: Mapping[str, Any] | None = None,
    as_written: AsWritten = None,
) -> Any:
    side, labels, difference = side_of(alternative), ["mean of x", "mean of y"], "difference in means"
    if isinstance(x, str):
        if paired:
            raise Unsupported("A paired t.test() takes two vectors, and no formula.")
        groups, name = _groups(x, y if data is None else data, variables, subset)
        samples = list(groups.values())
        if len(groups) == 2:
            labels = [f"mean in group {level}" for level in groups]
            difference += f" between group {' and group '.join(groups)}"
    else:
        samples = [sample_of(as_given(each)) for each in (x, y) if each is not None]
        name = data_name(as_written, *"xy"[: len(samples)])
    if paired:
        if len(samples) != 2 or len(samples[0]) != len(samples[1]):
            raise ValueError("a paired test needs two samples of one length")
        samples, labels = [samples[0] - samples[1]], ["mean difference"]
    samples = [each[~np.isnan(each)] for each in samples]
    means, (error, df) = [sums.mean(each) for each in samples], _standard_error(samples, var_equal)
    if error < 10 * math.ulp(1) * max(map(abs, means)):
        raise ValueError("data are essentially constant")
    centre, is_one = np.float64(means[0] - sum(means[1:])), len(samples) == 1
    method = "Paired" if paired else "One Sample" if is_one else f"{'' if var_equal else 'Welch'} Two Sample"
    ends = centre + error * _reach("t", (df,), side, conf_level)
    return htest({
        "statistic": named("t", (centre - mu) / error),
        "parameter": named("df", df),
        "p.value": _student((centre - mu) / error, df, side),
        "conf.int": interval(ends[0], ends[1], conf_level),
        "estimate": pd.Series(means, labels[: len(means)]),
        "null.value": named(labels[0] if paired else "mean" if is_one else difference, float(mu)),
        "stderr": np.float64(error),
        "alternative": side,
        "method": f"{method} t-test",
        "data.name": name,
    })  # fmt: skip


def _standard_error(samples: list[Floats], is_pooled: bool) -> tuple[float, float]:
    """And its degrees of freedom."""
    sizes = np.array([len(each) for each in samples], dtype=float)
    if sizes.min() < 2 - is_pooled or sizes.sum() <= len(samples):
        raise ValueError("there are not enough observations")
    variances = np.array([sums.variance(each) if len(each) > 1 else 0 for each in samples])
    if is_pooled or len(samples) == 1:
        df = float((sizes - 1).sum())
        return math.sqrt((sizes - 1) @ variances / df * (1 / sizes).sum()), df
    squares = variances / sizes
    return math.sqrt(squares.sum()), float(squares.sum() ** 2 / (squares**2 / (sizes - 1)).sum())


@r_function("stats::cor.test", gives="list")
def correlation_test(
    x: Any,
    y: Any,
    alternative: str = "two.sided",
    method: str = "pearson",
    *,
    conf_level: float = 0.95,
    as_written: AsWritten = None,
) -> Any:
    if isinstance(x, str) or not "pearson".startswith(method):
        raise Unsupported("cor.test() takes two vectors, and only Pearson's method.")
    side, one, other = side_of(alternative), sample_of(as_given(x)), sample_of(as_given(y))
    if len(one) != len(other):
        raise ValueError("'x' and 'y' must have the same length")
    is_known = ~(np.isnan(one) | np.isnan(other))
    if (df := np.int64(is_known.sum()) - 2) < 1:
        raise ValueError("not enough finite observations")
    estimate = np.corrcoef(one[is_known], other[is_known])[0, 1]
    estimate = np.float64(np.nan) if np.isnan(estimate) else estimate
    statistic = estimate * math.sqrt(df) / np.sqrt(1 - estimate**2)
    ends = np.tanh(np.arctanh(estimate) + _reach("norm", (0, 1), side, conf_level) / np.sqrt(df - 1))
    return htest({
        "statistic": named("t", statistic),
        "parameter": named("df", df),
        "p.value": _student(statistic, float(df), side),
        "estimate": named("cor", estimate),
        "null.value": named("correlation", 0.0),
        "alternative": side,
        "method": "Pearson's product-moment correlation",
        "data.name": data_name(as_written, "x", "y"),
        **({"conf.int": interval(ends[0], ends[1], conf_level)} if df > 1 else {}),
    })  # fmt: skip
