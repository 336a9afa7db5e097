"""Hmisc's bands of equal size and its weighted figures, and ggplot2's bands."""

from typing import Any

import numpy as np
import pandas as pd

from workbench.core.arrays import Floats, Ints
from workbench.rcompat import sums
from workbench.runtime.catalogue import offered
from workbench.runtime.errors import Unsupported
from workbench.runtime.registry import r_function
from workbench.runtime.text import numerals
from workbench.runtime.values import Labels, Numbers


def _formatted(values: Floats, digits: int) -> list[str]:
    return numerals.aligned(numerals.double_cells(values, digits))


def _equal_groups(known: Floats, count: int) -> Floats:
    """Where each group starts. Equal values stay together, so there may be fewer groups than asked for."""
    distinct, sizes = np.unique(known, return_counts=True)
    ends = np.searchsorted(np.cumsum(sizes), np.arange(1, count) * len(known) / count)
    return distinct[np.unique(np.append(0, ends[ends < len(distinct) - 1] + 1))]


@r_function("Hmisc::cut2")
def cut_in_groups(
    x: Floats,
    cuts: Floats | None = None,
    m: float = 150,
    g: int | None = None,
    levels_mean: bool = False,
    digits: int | None = None,
    minmax: bool = True,
    oneval: bool = True,
    onlycuts: bool = False,
) -> Any:
    is_known, digits = ~np.isnan(x), digits or (5 if levels_mean else 3)
    if not minmax or not len(known := x[is_known]):
        raise Unsupported("cut2() needs some values, and takes no minmax = FALSE.")
    if cuts is None:
        if (count := max(1, int(len(known) // m)) if g is None else g) < 1:
            raise ValueError("g must be >=1, m must be positive")
        edges = np.append(_equal_groups(known, count), known.max())
        lows, highs = _formatted(edges[:-1], digits), _formatted(edges[1:], digits)
    else:
        if len(cuts) < 1 or not (np.diff(cuts) > 0).all():
            raise Unsupported("The cuts of cut2() must rise.")
        below, above = (
            [known.min()][: int(known.min() < cuts[0])],
            [known.max()][: int(known.max() > cuts[-1])],
        )
        edges = np.concatenate([below, cuts, above])
        lows, highs = (texts := _formatted(edges, digits))[:-1], texts[1:]
    if onlycuts:
        return Numbers(np.unique(edges))
    places: Ints = np.searchsorted(edges[:-1], known, side="right") - 1
    labels = []
    for at, (low, high) in enumerate(zip(lows, highs, strict=True)):
        inside = known[places == at]
        is_last = at + 1 == len(lows)
        is_single = oneval and len(np.unique(inside)) == 1 and (cuts is None or not is_last)
        labels.append(low if is_single or edges[at] == edges[at + 1] else f"[{low},{high}{')]'[is_last]}")
    if levels_mean:
        labels = _formatted(sums.group_means(known, places, len(labels)), digits)
    if len(set(labels)) < len(labels):
        raise Unsupported("Two bands of cut2() would have the same label. Give it more digits.")
    codes = np.full(len(x), -1, np.int32)
    codes[is_known] = places
    return Labels(codes, tuple(labels))


def _weighted(x: Floats, weights: Floats | None, na_rm: bool) -> tuple[Floats, Floats]:
    weights = np.ones(len(x)) if weights is None else weights
    if len(weights) != len(x):
        raise Unsupported("Hmisc's weighted figures need a weight for each value.")
    is_kept = ~(na_rm & np.isnan(x + weights))
    return x[is_kept], weights[is_kept]


@r_function("Hmisc::wtd.mean", gives="number", single=True)
def weighted_mean(x: Floats, weights: Floats | None = None, *, na_rm: bool = True) -> np.float64:
    x, weights = _weighted(x, weights, na_rm)
    return np.float64(sums.total(weights * x)) / sums.total(weights)


@r_function("Hmisc::wtd.var", gives="number", single=True)
def weighted_variance(x: Floats, weights: Floats | None = None, *, na_rm: bool = True) -> np.float64:
    """A weight counts as so many rows."""
    x, weights = _weighted(x, weights, na_rm)
    total = np.float64(sums.total(weights))
    return sums.total(weights * (x - sums.total(weights * x) / total) ** 2) / (total - 1)


@r_function("Hmisc::wtd.quantile", gives="number")
def weighted_quantiles(x: Floats, weights: Floats | None = None, probs: Floats | None = None) -> Any:
    """A weight counts as so many rows."""
    probs = np.linspace(0, 1, 5) if probs is None else probs
    if weights is None:
        return offered("quantile")(pd.Series(x), pd.Series(probs), na_rm=True)
    if ((probs < 0) | (probs > 1)).any():
        raise ValueError("Probabilities must be between 0 and 1 inclusive")
    x, weights = _weighted(x, np.where(weights == 0, np.nan, weights), True)
    distinct, places = np.unique(x, return_inverse=True)
    reached = sums.running_totals(np.bincount(places, weights).astype(float))
    rank = 1 + (reached[-1] - 1) * probs
    low = np.maximum(np.floor(rank), 1)
    ends = (low, np.minimum(low + 1, reached[-1]))
    below, above = (distinct.take(np.searchsorted(reached, each), mode="clip") for each in ends)
    shown = _formatted(np.round(probs * 100, 2), 7)
    return pd.Series((1 - rank % 1) * below + rank % 1 * above, [f"{each}%" for each in shown])


@r_function("ggplot2::cut_number", gives="factor")
def cut_by_number(x: Any, n: int, **options: Any) -> Any:
    breaks = np.asarray(offered("quantile")(x, pd.Series(np.linspace(0, 1, n + 1)), na_rm=True), dtype=float)
    if len(np.unique(breaks)) < len(breaks):
        raise ValueError(f"Insufficient data values to produce {n} bins")
    return offered("cut")(x, pd.Series(breaks), include_lowest=True, **options)


@r_function("ggplot2::cut_interval", gives="factor")
def cut_by_interval(x: Any, n: int, **options: Any) -> Any:
    values = np.asarray(pd.Series(x), dtype=float)
    values = values[np.isfinite(values)]
    breaks = offered("seq")(values.min(), values.max(), length_out=n + 1)
    return offered("cut")(x, breaks, include_lowest=True, **options)
