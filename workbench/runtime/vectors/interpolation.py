"""Reading values off a curve, and round numbers that cover a range."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy

from workbench.core.arrays import Floats
from workbench.runtime.errors import Unsupported, warn
from workbench.runtime.registry import r_function
from workbench.runtime.roles import Callback
from workbench.runtime.values import Numbers
from workbench.runtime.vectors import statistics
from workbench.runtime.vectors.cells import Cells, cells_of, opened
from workbench.runtime.vectors.sequences import numbers_of

_ONE = np.ones(1)
# R leans towards steps of 10 and of 5 by these amounts, and allows so much for rounding.
_BIAS, _BIAS_TO_FIVE, _FUZZ = 1.5, 2.75, 1e-10


def _points(x: Any, y: Any, ties: Any) -> tuple[Floats, Floats]:
    """In order, without missing ones, and with one height for each place."""
    if y is None and opened(x).is_list:
        x, y = opened(x).store[:2]
    heights = numbers_of(x if y is None else y)
    places = np.arange(1.0, len(heights) + 1) if y is None else numbers_of(x)
    if len(places) != len(heights):
        raise ValueError("'x' and 'y' lengths differ")
    known = ~(np.isnan(places) | np.isnan(heights))
    places, heights = places[known], heights[known]
    if ties == "ordered":
        return places, heights
    order = np.argsort(places, kind="stable")
    distinct, starts = np.unique(places[order], return_index=True)
    if len(distinct) == len(places):
        return distinct, heights[order]
    if ties is None:
        warn("collapsing to unique 'x' values")
    groups = np.split(heights[order], starts[1:])
    return distinct, np.array([float((ties or statistics.mean)(Cells(each).closed())) for each in groups])


def _curve(
    points: tuple[Floats, Floats], method: str, ends: tuple[Any, Any], rule: Floats, f: float
) -> Callable[[Floats], Floats]:
    places, heights = points
    is_linear = statistics.chosen(method, ("linear", "constant"), "method") == "linear"
    if len(places) < 1 + is_linear:
        raise ValueError("need at least two non-NA values to interpolate")
    left, right = (
        (heights[at] if rule[at] == 2 else np.nan) if end is None else numbers_of(end)[0]
        for at, end in zip((0, -1), ends, strict=True)
    )

    def at(values: Floats) -> Floats:
        low = np.clip(np.searchsorted(places, values, side="right") - 1, 0, len(places) - 1)
        high = np.minimum(low + 1, len(places) - 1)
        with np.errstate(all="ignore"):
            share = (values - places[low]) / (places[high] - places[low])
            step = (heights[low] * (1 - f) if f != 1 else 0) + (heights[high] * f if f else 0)
            between = heights[low] + (heights[high] - heights[low]) * share if is_linear else step
        cases = [np.isnan(values), values < places[0], values > places[-1], values == places[low]]
        return np.select(cases, [values, left, right, heights[low]], between)

    return at


@r_function("stats::approx", gives="list")
def interpolated(
    x: Any,
    y: Any = None,
    xout: Any = None,
    method: str = "linear",
    n: int = 50,
    yleft: Any = None,
    yright: Any = None,
    rule: Floats = _ONE,
    f: float = 0,
    ties: Callback = None,
) -> Any:
    points = _points(x, y, ties)
    curve = _curve(points, method, (yleft, yright), rule, f)
    wanted = Cells(np.linspace(points[0][0], points[0][-1], n)).closed() if xout is None else xout
    return {"x": wanted, "y": Cells(curve(numbers_of(wanted))).closed()}


@r_function("stats::approxfun")
def interpolator(
    x: Any,
    y: Any = None,
    method: str = "linear",
    yleft: Any = None,
    yright: Any = None,
    rule: Floats = _ONE,
    f: float = 0,
    ties: Callback = None,
) -> Any:
    return _of_vectors(_curve(_points(x, y, ties), method, (yleft, yright), rule, f))


def _of_vectors(curve: Callable[[Floats], Floats]) -> Callable[[Any], Any]:
    return lambda v: Cells(curve(numbers_of(v)), rows=opened(v).rows).closed()


@r_function("stats::stepfun")
def steps(x: Floats, y: Floats, *, right: bool = False) -> Any:
    if len(y) != len(x) + 1 or not len(x) or not (x[1:] >= x[:-1]).all():
        raise ValueError("'x' must be in increasing order, and 'y' one longer")
    side: Any = "left" if right else "right"
    return _of_vectors(lambda values: np.where(np.isnan(values), values, y[np.searchsorted(x, values, side)]))


def cubic_spline(places: Floats, heights: Floats, method: str = "fmm") -> Callable[[Floats], Floats]:
    """With "fmm" (Forsythe, Malcolm and Moler, 1977), each end follows the cubic through four points."""
    if method not in ("fmm", "natural"):
        raise Unsupported(f"Splines by the method '{method}'.")
    if len(places) < 3:
        return np.poly1d(np.polyfit(places, heights, len(places) - 1))
    widths = np.diff(places)
    slopes = np.diff(heights) / widths
    bands, right = np.zeros((3, len(places))), np.pad(6 * np.diff(slopes), 1)
    bands[0, 2:], bands[1], bands[2, :-2] = (
        widths[1:],
        np.pad(2 * (widths[1:] + widths[:-1]), 1, constant_values=1),
        widths[:-1],
    )
    if method == "fmm":
        bands[0, 1] = bands[2, -2] = -1
        thirds = np.diff(np.diff(slopes) / (places[2:] - places[:-2])) / (places[3:] - places[:-3])
        right[[0, -1]] = 6 * thirds[[0, -1]] * widths[[0, -1]] * (-1, 1) if len(thirds) else 0
    bends = scipy.linalg.solve_banded((1, 1), bands, right)

    def at(values: Floats) -> Floats:
        inside = np.clip(values, places[0], places[-1]) if method == "natural" else values
        low = np.clip(np.searchsorted(places, inside, side="right") - 1, 0, len(widths) - 1)
        step, cubic = inside - places[low], (bends[low + 1] - bends[low]) / (6 * widths[low])
        slope = slopes[low] - widths[low] * (2 * bends[low] + bends[low + 1]) / 6
        height = heights[low] + step * (slope + step * (bends[low] / 2 + step * cubic))
        return height + (values - inside) * (slope + step * (bends[low] + 3 * step * cubic))

    return at


@r_function("stats::splinefun")
def spline_function(x: Any, y: Any = None, method: str = "fmm", ties: Callback = None) -> Any:
    return _of_vectors(cubic_spline(*_points(x, y, ties), method))


@r_function("stats::spline", gives="list")
def spline(
    x: Any,
    y: Any = None,
    n: int | None = None,
    method: str = "fmm",
    xmin: float | None = None,
    xmax: float | None = None,
    xout: Any = None,
    ties: Callback = None,
) -> Any:
    places, heights = _points(x, y, ties)
    low, high = places[0] if xmin is None else xmin, places[-1] if xmax is None else xmax
    wanted = np.linspace(low, high, n or 3 * len(places)) if xout is None else numbers_of(xout)
    return {"x": Cells(wanted).closed(), "y": Cells(cubic_spline(places, heights, method)(wanted)).closed()}


@r_function("stats::ecdf")
def empirical_distribution(x: Floats) -> Any:
    places, counts = np.unique(x[~np.isnan(x)], return_counts=True)
    if not len(places):
        raise ValueError("'x' must have 1 or more non-missing values")
    knots = places, np.cumsum(counts) / counts.sum()
    function: Any = _of_vectors(_curve(knots, "constant", (0, 1), _ONE, 0))
    function.knots = knots
    return function


@r_function("stats::ppoints", gives="number")
def plotting_points(n: Floats, a: float | None = None) -> Any:
    count = len(n) if len(n) != 1 else int(n[0])
    offset = (3 / 8 if count <= 10 else 1 / 2) if a is None else a
    return Numbers((np.arange(1, count + 1) - offset) / (count + 1 - 2 * offset))


def round_steps(low: float, high: float, intervals: int, fewest: int) -> Floats:
    """Multiples of 1, 2 or 5 times a power of ten, from at most `low` to at least `high`."""
    size = max(abs(low), abs(high))
    is_point = high - low <= size * 1e-15 * max(intervals, 1)
    cell = (high - low) / max(intervals, 1)
    if is_point:
        cell = ((9 + size / 10 if size > 10 else size) or 1) * 0.75 / max(fewest, 1)
    base = 10.0 ** math.floor(math.log10(cell))
    unit = base
    for multiple, bias in ((2, _BIAS), (5, _BIAS_TO_FIVE), (10, _BIAS)):
        if multiple * base - cell < bias * (cell - unit):
            unit = multiple * base
    first, last = math.floor(low / unit + 1e-7), math.ceil(high / unit - 1e-7)
    first -= first * unit > low + _FUZZ * unit
    last += last * unit < high - _FUZZ * unit
    if (lacking := fewest - (last - first)) > 0:
        odd = lacking % 2
        first, last = (
            first - lacking // 2 - (odd if first >= 0 else 0),
            last + lacking // 2 + (odd if first < 0 else 0),
        )
    steps = np.linspace(first * unit, last * unit, last - first + 1)
    return np.where(np.abs(steps) < 1e-14 * unit, 0.0, steps)


@r_function("base::pretty", gives="number", complete=True)
def pretty(x: Any, n: int = 5, min_n: int | None = None) -> Any:
    if opened(x).vector().kind in ("date", "time"):
        raise Unsupported("pretty() of dates.")
    values = numbers_of(x)
    values = values[np.isfinite(values)]
    if not len(values):
        return Numbers(values)
    return cells_of(
        Numbers(round_steps(values.min(), values.max(), n, n // 3 if min_n is None else min_n))
    ).closed()
