"""Sums, means and variances as R computes them on x86: left to right, with 64 binary digits.

numpy's `longdouble` has those digits on x86 Linux and Intel Macs. Anywhere else the same arithmetic is done
in software, so the results do not depend on the machine. Nothing outside this module uses `longdouble`.
"""

import math
from types import ModuleType
from typing import Any

import numpy as np
from numpy.typing import NDArray

from workbench.core.arrays import Floats, Ints

HAS_X87 = np.finfo(np.longdouble).nmant == 63


def _software() -> ModuleType:
    # Imported late, since it needs numba.
    from workbench.rcompat import extended

    return extended


def _doubles(values: Floats) -> Floats:
    return np.ascontiguousarray(values, dtype=float)


def _running(values: NDArray[Any]) -> NDArray[np.longdouble]:
    return np.cumsum(values, axis=-1, dtype=np.longdouble)


def _or_not_finite(exact: Floats, values: Floats, add: Any) -> Floats:
    """The software's sums, but for those that take in an infinity or a NaN, which then decides alone."""
    finite = np.isfinite(values)
    if finite.all():
        return exact
    with np.errstate(invalid="ignore"):
        decided = add(np.where(finite, 0.0, values), axis=-1)
    return np.where(decided == 0, exact, decided)


def row_totals(matrix: Floats) -> Floats:
    """R's `rowSums`."""
    if HAS_X87:
        return _running(matrix)[:, -1].astype(float)
    return _or_not_finite(_software().row_totals(_doubles(matrix)), matrix, np.sum)


def running_totals(values: Floats) -> Floats:
    """R's `cumsum`."""
    if HAS_X87:
        return _running(values).astype(float)
    return _or_not_finite(_software().running_totals(_doubles(values)), values, np.cumsum)


def running_products(values: Floats) -> Floats:
    """R's `cumprod`. Without x86's long numbers its last digits may differ."""
    return np.cumprod(values, dtype=np.longdouble if HAS_X87 else float).astype(float)


def total(values: Floats) -> float:
    """R's `sum`."""
    return float(row_totals(np.asarray(values)[None, :])[0]) if len(values) else 0.0


def mean(values: Floats) -> float:
    """R's `mean`, which corrects a first pass by the mean of its residuals."""
    if not len(values):
        return math.nan
    if not np.isfinite(values).all():
        return total(values)
    if not HAS_X87:
        return _software().mean(_doubles(values))
    rough = _running(values)[-1] / len(values)
    return float(rough + _running(values.astype(np.longdouble) - rough)[-1] / len(values))


def variance(values: Floats) -> float:
    """R's `var`."""
    if len(values) < 2 or not np.isfinite(values).all():
        return math.nan
    if not HAS_X87:
        return _software().variance(_doubles(values))
    deviations = values.astype(np.longdouble) - mean(values)
    return float(_running(deviations * deviations)[-1] / (len(values) - 1))


def _by_group(summary: Any, values: Floats, ids: Ints, count: int) -> Floats:
    ends = np.cumsum(np.bincount(ids, minlength=count))
    pieces = np.split(values[np.argsort(ids, kind="stable")], ends)[:count]
    return np.array([summary(piece) for piece in pieces], dtype=float)


def _group_sums(values: NDArray[Any], ids: Ints, count: int) -> NDArray[np.longdouble]:
    totals = np.zeros(count, dtype=np.longdouble)
    np.add.at(totals, ids, values.astype(np.longdouble, copy=False))
    return totals


def group_totals(values: Floats, ids: Ints, count: int) -> Floats:
    """R's `sum` of each group. `ids` has each value's group, from 0 to below `count`."""
    if not HAS_X87:
        return _by_group(total, values, ids, count)
    return _group_sums(values, ids, count).astype(float)


def group_means(values: Floats, ids: Ints, count: int) -> Floats:
    """R's `mean` of each group."""
    if not HAS_X87:
        return _by_group(mean, values, ids, count)
    sizes = np.bincount(ids, minlength=count)
    with np.errstate(invalid="ignore"):
        rough = _group_sums(values, ids, count) / sizes
        better = rough + _group_sums(values - rough.take(ids), ids, count) / sizes
    return np.where(np.isfinite(rough), better, rough).astype(float)


def group_variances(values: Floats, ids: Ints, count: int) -> Floats:
    """R's `var` of each group."""
    if not HAS_X87:
        return _by_group(variance, values, ids, count)
    sizes = np.bincount(ids, minlength=count)
    with np.errstate(invalid="ignore", divide="ignore"):
        deviations = values.astype(np.longdouble) - group_means(values, ids, count).take(ids)
        variances = _group_sums(deviations * deviations, ids, count) / (sizes - 1)
    return np.where(sizes < 2, np.nan, variances.astype(float))


def covariance(one: Floats, other: Floats) -> float:
    """R's `cov`. Without x86's long numbers its last digit may differ."""
    left, right = (each.astype(np.longdouble if HAS_X87 else float) - mean(each) for each in (one, other))
    return float(np.cumsum(left * right)[-1] / (len(one) - 1))
