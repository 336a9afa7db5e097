"""Whether counts or a sample follow a law: the tests of Pearson, Kolmogorov and Shapiro."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import scipy

from workbench.core.arrays import Floats
from workbench.runtime import objects
from workbench.runtime.catalogue import offered
from workbench.runtime.errors import Unsupported, warn
from workbench.runtime.language.functionals import with_options
from workbench.runtime.registry import r_function
from workbench.runtime.roles import Callback
from workbench.runtime.session import session
from workbench.runtime.statistics.results import AsWritten, data_name, htest, named, sample_of, side_of
from workbench.runtime.vectors.cells import opened

# R sums the series of the limiting law only so far.
_SERIES_TOLERANCE = 1e-6
# Royston (1992, 1995): the last two weights, and the moments of the transformed statistic.
_LAST_WEIGHTS = (
    (0, 0.221157, -0.147981, -2.07119, 4.434685, -2.706056),
    (0, 0.042981, -0.293762, -1.752461, 5.682633, -3.582633),
)
_FEW = ((0.544, -0.39978, 0.025054, -6.714e-4), (1.3822, -0.77857, 0.062767, -0.0020322))
_MANY = ((-1.5861, -0.31082, -0.083751, 0.0038915), (-0.4803, -0.082676, 0.0030302))


@r_function("stats::chisq.test", gives="list")
def chi_squared_test(
    x: Any,
    y: Any = None,
    correct: bool = True,
    p: Floats | None = None,
    rescale_p: bool = False,
    simulate_p_value: bool = False,
    *,
    as_written: AsWritten = None,
) -> Any:
    if simulate_p_value:
        raise Unsupported("chisq.test() cannot simulate its p-value.")
    x = offered("as_matrix")(x) if objects.is_frame(x) else x
    x = pd.Series(sample_of(x)) if np.ndim(x) == 2 and min(x.shape) == 1 else x
    name = data_name(as_written, "x")
    if np.ndim(x) < 2 and y is not None:
        x, name = _crossed(x, y, as_written), data_name(as_written, "x", "y")
    counts = sample_of(x).reshape(np.shape(x) or 1, order="F")
    if not (counts >= 0).all() or not (total := counts.sum()):
        raise ValueError("the counts must be known and not negative, and some must be positive")
    if counts.ndim == 2:
        rows, columns = counts.sum(axis=1, keepdims=True) / total, counts.sum(axis=0) / total
        expected, spread = total * rows * columns, (1 - rows) * (1 - columns)
        df: Any = np.int64((len(rows) - 1) * (len(columns) - 1))
    else:
        shares = _shares(p, len(counts), rescale_p)
        expected, spread, df = total * shares, 1 - shares, len(counts) - 1.0
    gaps = counts - expected
    yates = min(0.5, np.abs(gaps).min()) if correct and counts.ndim == 2 and counts.size == 4 else 0
    statistic = ((np.abs(gaps) - yates) ** 2 / expected).sum()
    if (expected < 5).any():
        warn("Chi-squared approximation may be incorrect")
    method = "Pearson's Chi-squared test" + " with Yates' continuity correction" * bool(yates > 0)

    def like(values: Floats, **changes: Any) -> Any:
        return replace(opened(x), store=values.ravel(order="F"), **changes).closed()

    shown = like(expected, r_class="matrix") if counts.ndim == 2 else pd.Series(expected, objects.names_of(x))
    return htest({
        "statistic": named("X-squared", statistic),
        "parameter": named("df", df),
        "p.value": np.float64(scipy.special.chdtrc(df, statistic) if statistic == statistic else objects.NaN),
        "method": method if counts.ndim == 2 else "Chi-squared test for given probabilities",
        "data.name": name,
        "observed": x,
        "expected": shown,
        "residuals": like(gaps / np.sqrt(expected)),
        "stdres": like(gaps / np.sqrt(expected * spread)),
    })  # fmt: skip


def _crossed(x: Any, y: Any, written: AsWritten) -> pd.DataFrame:
    table = offered("table")(x, y)
    table = table.loc[table.sum(axis=1) > 0, table.sum(axis=0) > 0]
    if min(table.shape) < 2:
        raise ValueError("'x' and 'y' must have at least 2 levels")
    rows, columns = (text if len(text := data_name(written, each)) <= 30 else "" for each in "xy")
    return objects.marked(table.rename_axis(index=rows, columns=columns), "table")


def _shares(given: Floats | None, count: int, rescales: bool) -> Floats:
    shares = np.full(count, 1 / count) if given is None else given / given.sum() if rescales else given
    if count == 1 or len(shares) != count:
        raise ValueError("it needs two counts or more, and a probability for each")
    if not (shares >= 0).all() or abs(shares.sum() - 1) > math.sqrt(math.ulp(1)):
        raise ValueError("the probabilities must not be negative, and must add up to 1")
    return shares


@r_function("stats::ks.test", gives="list")
def kolmogorov_test(
    x: Any,
    y: Callback,
    *extra: Any,
    alternative: str = "two.sided",
    exact: bool | None = None,
    as_written: AsWritten = None,
    **options: Any,
) -> Any:
    side, sample = side_of(alternative), _sorted(x)
    if is_one := callable(y) or isinstance(y, str):
        size, has_ties = len(sample), len(np.unique(sample)) < len(sample)
        gaps = sample_of(with_options(y, extra, options)(pd.Series(sample))) - np.arange(size) / size
        statistic, exact = (
            _largest(side, 1 / size - gaps, gaps),
            size < 100 and not has_ties if exact is None else exact,
        )
        if has_ties:
            warn("ties should not be present for the one-sample Kolmogorov-Smirnov test")
        law = scipy.stats.kstwo if exact and side == "two.sided" else scipy.stats.ksone if exact else None
        chance = _limiting(statistic, size, side) if law is None else law.sf(statistic, size)
    else:
        other = _sorted(y)
        pooled, product = np.sort(np.append(sample, other)), len(sample) * len(other)
        gaps = np.searchsorted(sample, pooled, "right") / len(sample) - np.searchsorted(
            other, pooled, "right"
        ) / len(other)
        statistic, exact = _largest(side, gaps, -gaps), product < 10_000 if exact is None else exact
        if not exact and len(np.unique(pooled)) < len(pooled):
            warn("p-value will be approximate in the presence of ties")
        chance = (
            _by_paths(statistic, len(sample), pooled, side)
            if exact
            else _limiting(statistic, product / len(pooled), side)
        )
    samples, reference = ("one", "the null hypothesis") if is_one else ("two", "that of y")
    lies = f"the CDF of x lies {'below' if side == 'less' else 'above'} {reference}"
    return htest({
        "statistic": named({"two.sided": "D", "less": "D^-", "greater": "D^+"}[side], statistic),
        "p.value": np.clip(chance, 0, 1),
        "alternative": "two-sided" if side == "two.sided" else lies,
        "method": f"{'Exact' if exact else 'Asymptotic'} {samples}-sample Kolmogorov-Smirnov test",
        "data.name": data_name(as_written, *"xy"[: 2 - is_one]),
        "exact": bool(exact),
    }, "ks.test")  # fmt: skip


def _sorted(value: Any) -> Floats:
    sample = sample_of(value)
    if np.isnan(sample).all():
        raise ValueError("a sample has no values")
    return np.sort(sample[~np.isnan(sample)])


def _largest(side: str, above: Floats, below: Floats) -> float:
    return float({"greater": above, "less": below}.get(side, np.maximum(above, below)).max())


def _limiting(statistic: float, size: float, side: str) -> float:
    z = math.sqrt(size) * statistic
    if side != "two.sided" or not z > 0:
        return math.exp(-2 * z * z)
    if z < 1:
        return 1 - math.sqrt(2 * math.pi) / z * math.exp(-(math.pi**2) / (8 * z * z))
    terms = [2 * math.exp(-2 * z * z)]
    while abs(terms[-1]) > _SERIES_TOLERANCE or len(terms) == 1:
        terms.append(2 * (-1) ** len(terms) * math.exp(-2 * ((len(terms) + 1) * z) ** 2))
    # Until R 4.4 the tail was taken from one, and lost its small values.
    return sum(terms) if session.at_least("R", 4, 4) else 1 - (1 - sum(terms))


def _by_paths(statistic: float, first: int, pooled: Floats, side: str) -> float:
    """The share of the ways to split the pooled values whose gap reaches the statistic."""
    second, taken = len(pooled) - first, np.arange(first + 1)
    chances, reached = np.append(1.0, np.zeros(first)), 0.0
    for count, ends_a_tie in enumerate(np.append(np.diff(pooled) != 0, True), 1):
        moving = chances * (first - taken) / (len(pooled) - count + 1)
        chances = chances - moving + np.append(0, moving[:-1])
        gaps = taken / first - (count - taken) / second
        gaps = np.abs(gaps) if side == "two.sided" else gaps if side == "greater" else -gaps
        is_reached = ends_a_tie & (gaps > statistic - 0.5 / (first * second))
        reached, chances = reached + chances[is_reached].sum(), np.where(is_reached, 0, chances)
    return reached


@r_function("stats::shapiro.test", gives="list")
def shapiro_test(x: Any, *, as_written: AsWritten = None) -> Any:
    sample, polynomial = _sorted(x), np.polynomial.polynomial.polyval
    if not 3 <= (size := len(sample)) <= 5000 or not np.ptp(sample):
        raise ValueError("it needs from 3 to 5000 values that are not all the same")
    scores = scipy.special.ndtri((np.arange(1, size + 1) - 0.375) / (size + 0.25))
    weights, ends = scores / np.linalg.norm(scores), (size > 3) + (size > 5)
    last = weights[::-1][:ends] + [polynomial(size**-0.5, each) for each in _LAST_WEIGHTS[:ends]]
    weights *= math.sqrt((1 - 2 * last @ last) / (1 - 2 * weights[:ends] @ weights[:ends]))
    weights[:ends], weights[size - ends :] = -last, last[::-1]
    statistic = np.corrcoef(weights, sample)[0, 1] ** 2
    if size == 3:
        chance = max(6 / math.pi * (math.asin(math.sqrt(statistic)) - math.pi / 3), 0)
    else:
        value = np.log1p(-statistic) if size > 11 else -np.log(0.459 * size - 2.273 - np.log1p(-statistic))
        mean, log_sd = (
            polynomial(math.log(size) if size > 11 else size, each) for each in (_MANY if size > 11 else _FEW)
        )
        chance = scipy.special.ndtr((mean - value) / math.exp(log_sd))
    parts = {"statistic": named("W", statistic), "p.value": np.float64(chance)}
    return htest(parts | {"method": "Shapiro-Wilk normality test", "data.name": data_name(as_written, "x")})
