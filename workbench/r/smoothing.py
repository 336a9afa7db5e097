"""R's kernel density estimate."""

import inspect
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from workbench.core import wording
from workbench.core.arrays import Floats
from workbench.r.calling import floats, refusals_of
from workbench.r.models.code import wrapped
from workbench.r.models.generics import generic, single
from workbench.r.results import RList
from workbench.rcompat.bandwidths import RULES
from workbench.rcompat.density import KERNELS, binned_density
from workbench.runtime import objects
from workbench.runtime.printing.console import text_of
from workbench.runtime.printing.summaries import summary_of
from workbench.runtime.registry import r_function
from workbench.runtime.session import session
from workbench.runtime.statistics.results import AsWritten
from workbench.runtime.vectors.kinds import classes_of


class _ByVersion:
    """Stands for True, unless a later R has been asked for."""

    def __repr__(self) -> str:
        return "True"


_BY_VERSION: Any = _ByVersion()


@dataclass(frozen=True, eq=False)
class Density(RList):
    """The density `y` at the points `x`, with the bandwidth `bw` and the number of values `n`."""

    x: pd.Series
    y: pd.Series
    bw: float
    n: int
    as_written: AsWritten = None


@r_function("stats::density", "stats::density.default", native=True)
@generic
def density(
    x: Any,
    bw: float | str = "nrd0",
    adjust: float = 1,
    kernel: str = "gaussian",
    weights: Any = None,
    *,
    n: int = 512,
    from_: float | None = None,
    to: float | None = None,
    cut: float = 3,
    na_rm: bool = False,
    old_coords: bool = _BY_VERSION,
    as_written: AsWritten = None,
) -> Density:
    """A kernel density estimate on a grid, binned as R bins it.

    In R: `density(x, bw, adjust, kernel, weights, n = , from = , to = , cut = , na.rm = )`.

    Args:
        x: The values.
        bw: The kernel's standard deviation, or the rule "nrd0", "nrd", "SJ" or "SJ-dpi".
        adjust: A multiple of that bandwidth to use instead.
        kernel: One of R's seven kernels, or the start of its name.
        weights: A weight for each value. They should add up to 1.
        n: The number of points on the grid.
        from_: Its first point.
        to: Its last point.
        cut: How many bandwidths beyond the values those lie by default.
        na_rm: Whether to leave out missing values, which are otherwise refused.
        old_coords: True gives the numbers of R up to 4.3, and False those of R 4.4 and later. The default
            follows `use_version`.
        as_written: The R text of the arguments, which a printed estimate shows.

    >>> estimate = workbench.r.density([1, 2, 4, 8])
    >>> round(estimate.bw, 4), len(estimate.y)
    (1.6543, 512)
    """
    with refusals_of("density"):
        bw, n = single(bw), int(n)
        old_coords = not session.at_least("R", 4, 4) if old_coords is _BY_VERSION else old_coords
        values, masses = _weighted(floats(x), weights, na_rm)
        finite = values[np.isfinite(values)]
        bandwidth = adjust * (_by_rule(bw, finite) if isinstance(bw, str) else bw)
        names = [name for name in KERNELS if name.startswith(kernel)]
        if len(names) != 1:
            raise ValueError(f"'kernel' must be one of {wording.quoted(KERNELS, 7)}")
        if not 0 < bandwidth < np.inf or n < 1 or not len(finite):
            raise ValueError("it needs finite values, a bandwidth above zero and at least one point")
        start = finite.min() - cut * bandwidth if from_ is None else from_
        points = np.linspace(start, finite.max() + cut * bandwidth if to is None else to, n)
        heights = binned_density(values, masses, points, bandwidth, names[0], old_grid=old_coords)
    return Density(
        pd.Series(points, name="x"), pd.Series(heights, name="y"), float(bandwidth), len(values), as_written
    )


def _weighted(values: Floats, weights: Any, na_rm: bool) -> tuple[Floats, Floats]:
    present = ~np.isnan(values)
    if not (na_rm or present.all()):
        raise ValueError("some values are missing. Pass na_rm=True")
    masses = np.ones(len(values)) / len(values) if weights is None else floats(weights)
    if len(masses) != len(values) or not (np.isfinite(masses) & (masses >= 0)).all():
        raise ValueError("it needs a finite weight, zero or more, for each value")
    stays_whole = not present.all() and abs(masses.sum() - 1) < 1.5e-8
    return values[present], masses[present] / (masses[present].sum() if stays_whole else 1)


def _by_rule(rule: str, values: Floats) -> float:
    if rule.lower() not in RULES:
        raise ValueError("'bw' must be a number, 'nrd0', 'nrd', 'SJ' or 'SJ-dpi'")
    if len(values) < 2:
        raise ValueError("a rule for the bandwidth needs at least two values")
    return RULES[rule.lower()](values)


@classes_of.register
def _classes(x: Density) -> list[str]:
    return ["density"]


@objects.parts_of.register
def _parts(value: Density) -> Mapping[str, Any]:
    return {
        "x": value.x,
        "y": value.y,
        "bw": np.float64(value.bw),
        "n": np.int64(value.n),
        "data.name": (value.as_written or {}).get("x", "x"),
        "has.na": False,
    }


@text_of.register
def _text(value: Density, digits: int | None = None, **_: Any) -> str:
    written = value.as_written or {"x": "x"}
    order = [name.rstrip("_").replace("_", ".") for name in inspect.signature(density).parameters]
    call = f"density.default({', '.join(f'{name} = {written[name]}' for name in order if name in written)})"
    table = summary_of(pd.DataFrame({"x": value.x, "y": value.y}))
    data = f"Data: {written['x']} ({value.n} obs.);\tBandwidth 'bw' = {value.bw:.{digits or 4}g}"
    return f"\nCall:\n\t{wrapped(call)}\n\n{data}\n\n{text_of(table)}"
