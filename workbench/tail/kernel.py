"""Sums of Gaussian kernel weights over all pairs of points, in memory that grows only with the points.

Points come in units of the bandwidth, so a weight is exp(-distance^2 / 2), and 1 at distance zero.
Weights are made one cache-sized tile at a time and handed straight to a matrix product.
"""

import math

import numpy as np
from numba import njit

from workbench.arrays import Bools, Floats

_TILE = 128
_HALF_LOG2_E = 0.5 / math.log(2)
# Weights below 2^-500 count as zero. This keeps slow subnormal numbers out of the products.
_LEAST_EXPONENT = -500.0
# The Taylor series of 2^x, highest power first. On [-1/2, 1/2] its error is below 1e-14.
_SERIES = tuple(math.log(2) ** k / math.factorial(k) for k in range(11, -1, -1))
_ODD, _EVEN = _SERIES[0::2], _SERIES[1::2]


@njit(inline="always", fastmath={"contract"})
def _gaussian(squared_distance: float) -> float:
    """exp(-squared_distance / 2). Unlike a call to the C library, this compiles to vector instructions."""
    exponent = -_HALF_LOG2_E * squared_distance
    exponent = exponent if exponent > _LEAST_EXPONENT else _LEAST_EXPONENT
    whole = np.floor(exponent + 0.5)
    fraction = exponent - whole
    # Even and odd powers are summed side by side, which halves the chain of dependent steps.
    square, even, odd = fraction * fraction, _EVEN[0], _ODD[0]
    for k in range(1, len(_EVEN)):
        even, odd = even * square + _EVEN[k], odd * square + _ODD[k]
    power = even + odd * fraction
    two_to_the_whole = np.int64((np.int64(np.int32(whole)) + 1023) << 52).view(np.float64)
    return power * two_to_the_whole if exponent > _LEAST_EXPONENT else 0.0


@njit(cache=True, nogil=True, fastmath={"contract"})
def _tile(targets: Floats, sources_by_axis: Floats, space: Floats) -> Floats:
    """The weight of each source for each target, written into `space`."""
    axes, width = sources_by_axis.shape
    flat = space[: len(targets) * width]
    flat[:] = 0.0
    tile = flat.reshape(len(targets), width)
    for i in range(len(targets)):
        for axis in range(axes):
            place = targets[i, axis]
            for j in range(width):
                gap = place - sources_by_axis[axis, j]
                tile[i, j] += gap * gap
    for at in range(len(flat)):
        flat[at] = _gaussian(flat[at])
    return tile


@njit(cache=True, nogil=True)
def _sums_at(targets: Floats, sources: Floats, values: Floats) -> Floats:
    sums = np.zeros((len(targets), values.shape[1]))
    space = np.empty(_TILE * _TILE)
    for j in range(0, len(sources), _TILE):
        by_axis = sources[j : j + _TILE].T.copy()
        for i in range(0, len(targets), _TILE):
            _add(sums[i : i + _TILE], _tile(targets[i : i + _TILE], by_axis, space) @ values[j : j + _TILE])
    return sums


@njit(cache=True, nogil=True)
def _sums_over_others(points: Floats, values: Floats) -> Floats:
    sums = np.zeros(values.shape)
    space = np.empty(_TILE * _TILE)
    for j in range(0, len(points), _TILE):
        by_axis = points[j : j + _TILE].T.copy()
        for i in range(0, j + 1, _TILE):
            tile = _tile(points[i : i + _TILE], by_axis, space)
            if i == j:
                for own in range(len(tile)):
                    tile[own, own] = 0.0
            else:
                # The kernel is symmetric, so one tile serves both of its sides.
                _add(sums[j : j + _TILE], tile.T @ values[i : i + _TILE])
            _add(sums[i : i + _TILE], tile @ values[j : j + _TILE])
    return sums


@njit(cache=True, nogil=True)
def _add(total: Floats, part: Floats) -> None:
    flat_total, flat_part = total.reshape(-1), part.reshape(-1)
    for at in range(len(flat_total)):
        flat_total[at] += flat_part[at]


@njit(cache=True, nogil=True)
def _any_within(targets: Floats, sources: Floats, reach: float) -> Bools:
    found = np.zeros(len(targets), dtype=np.bool_)
    last = 0
    for i in range(len(targets)):
        # Targets come sorted, so the source that suited the last one is the best place to begin.
        for step in range(len(sources)):
            j = (last + step) % len(sources)
            squared = 0.0
            for axis in range(sources.shape[1]):
                squared += (targets[i, axis] - sources[j, axis]) ** 2
            if squared <= reach * reach:
                found[i], last = True, j
                break
    return found


def _packed(array: Floats) -> Floats:
    """One memory layout, so that each loop is compiled once."""
    return np.require(array, dtype=np.float64, requirements=["C", "W"])


def sums_at(targets: Floats, sources: Floats, values: Floats) -> Floats:
    """For each target, the kernel-weighted sum of each column of `values` over the sources."""
    return _sums_at(_packed(targets), _packed(sources), _packed(values))


def sums_over_others(points: Floats, values: Floats) -> Floats:
    """For each point, the kernel-weighted sum of each column of `values` over all the other points."""
    return _sums_over_others(_packed(points), _packed(values))


def any_within(targets: Floats, sources: Floats, reach: float) -> Bools:
    """Whether each target has a source no further off than `reach`."""
    return _any_within(_packed(targets), _packed(sources), float(reach))
