"""The nine sample quantiles of Hyndman and Fan (1996), rounded as R's `quantile` rounds them.

The last digit matters, because a quantile is often the edge of a band and equal to a value in the data.
"""

import numpy as np

from workbench.core.arrays import Floats, Ints

_FUZZ = 4 * float(np.finfo(float).eps)
# The k-th of n sorted values is plotted at (k - a) / (n + 1 - a - b).
_PLOTTING = {4: (0, 1), 5: (0.5, 0.5), 6: (0, 0), 8: (1 / 3, 1 / 3), 9: (3 / 8, 3 / 8)}


def quantiles(values: Floats, levels: Floats, kind: int = 7, *, is_fuzzy: bool = False) -> Floats:
    """`quantile(values, levels, type = kind)`, for values with none missing. R is fuzzy since 4.5."""
    if kind not in range(1, 10):
        raise ValueError(f"the type of a quantile must be from 1 to 9, not {kind}")
    if not (np.abs(levels - 0.5) <= 0.5 + 25 * _FUZZ).all():
        raise ValueError("the probabilities of a quantile must be from 0 to 1")
    if not len(values):
        return np.full(len(levels), np.nan)
    rank, share = _position(len(values), np.clip(levels, 0, 1), kind, is_fuzzy)
    ordered = np.sort(values)
    low, high = (ordered.take(rank.astype(np.int64) + step, mode="clip") for step in (-1, 0))
    return _between(low, high, share)


def run_quantiles(ordered: Floats, sizes: Ints, level: float) -> Floats:
    """The usual quantile of each of several runs of sorted values, which lie end to end. None is empty."""
    rank, share = _position(sizes, np.array([level]), 7, False)
    below = np.cumsum(sizes) - sizes + rank.astype(np.int64) - 1
    return _between(ordered[below], ordered[below + (rank < sizes)], share)


def _between(low: Floats, high: Floats, share: Floats) -> Floats:
    with np.errstate(invalid="ignore"):
        between = (1 - share) * low + share * high
    return np.where(share == 1, high, np.where((share == 0) | (low == high), low, between))


def _position(count: int | Ints, levels: Floats, kind: int, is_fuzzy: bool) -> tuple[Floats, Floats]:
    """The rank of the value at or below each quantile, and the weight of the next value."""
    if kind == 7:
        place = 1 + (count - 1) * levels
        return np.floor(place), place - np.floor(place)
    if kind <= 3:
        place = count * levels - (0.5 if kind == 3 else 0)
        rank = np.floor(place * (1 + _FUZZ) if is_fuzzy else place)
        on_a_step = rank % 2 if kind == 3 else (kind - 1) / 2
        return rank, np.where(place != rank if kind == 3 else place > rank, 1.0, on_a_step)
    a, b = _PLOTTING[kind]
    place = a + levels * (count + 1 - a - b)
    rank = np.floor(place + _FUZZ)
    return rank, np.where(np.abs(place - rank) < _FUZZ, 0, place - rank)
