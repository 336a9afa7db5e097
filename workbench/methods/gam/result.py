"""An imported additive model: all that scoring needs."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from workbench.core.arrays import Floats
from workbench.data.cells import Unseen
from workbench.formula import Design, DesignSpec, Labels
from workbench.methods.gam.splines import CubicSpline, TensorProduct, ThinPlate
from workbench.numerics.glm.r_links import checked_link_name
from workbench.runtime.values import Vector


@dataclass(frozen=True)
class Smooth:
    """One smooth term, under R's `label`.

    Attributes:
        covariates: The labels of its variables.
        spline: The fitted function, with the coefficients worked in.
        edf: Its effective degrees of freedom, or NaN.
        by: The label of a variable that multiplies it.
        level: If `by` is a factor, the one level at which the term applies.
    """

    label: str
    covariates: tuple[str, ...]
    spline: CubicSpline | ThinPlate | TensorProduct
    edf: float
    by: str | None = None
    level: str | None = None

    def __post_init__(self) -> None:
        if len(self.covariates) != self.spline.extent.shape[1]:
            raise ValueError("a smooth does not have as many variables as its spline")

    def at(self, values: Mapping[str, Vector]) -> Floats:
        points = np.column_stack([_numbers(values[name]) for name in self.covariates])
        multiplier = np.ones(len(points)) if self.by is None else _numbers(values[self.by], self.level)
        rows = (multiplier != 0) & np.isfinite(points).all(axis=1)
        effect = np.where(multiplier == 0, 0.0, np.nan)
        effect[rows] = multiplier[rows] * self.spline.at(points[rows])
        return effect


def _numbers(value: Vector, level: str | None = None) -> Floats:
    """A factor gives 1 at `level`. With no level it is a condition, which gives 1 where it is true."""
    if not isinstance(value, Labels):
        return value.values
    return value.spread([each == ("TRUE" if level is None else level) for each in value.levels])


@dataclass(frozen=True)
class GamResult:
    """`names`, `estimates` and `std_errors` are R's, with those of the `parametric` terms first.

    `smoothed` has one term for each variable of the smooths. `figures` are R's measures of the fit.
    """

    formula: str
    family: str
    link: str
    parametric: DesignSpec
    smoothed: DesignSpec
    smooths: tuple[Smooth, ...]
    names: tuple[str, ...]
    estimates: Floats
    std_errors: Floats
    figures: dict[str, float]
    notes: tuple[str, ...] = ()
    remarks: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        checked_link_name(self.link)
        used = {name for smooth in self.smooths for name in (*smooth.covariates, smooth.by)}
        if not used <= {None, *self.smoothed.parsed.predictors}:
            raise ValueError("a smooth has a variable that the model lacks")

    def predictor(self, data: pd.DataFrame, unseen: Unseen) -> tuple[Floats, Design]:
        """Each row's linear predictor without its offset, and the design, which has the offset."""
        design, values = self.parametric.design(data, unseen=unseen), self.smoothed.values(data)
        inputs = self.smoothed.design_of(values, unseen, len(data))
        total = design.dot(self.estimates[: len(design.names)])
        with np.errstate(all="ignore"):
            for smooth in self.smooths:
                total += smooth.at(values)
        total[inputs.unusable] = np.nan
        return total, replace(design, unseen={**design.unseen, **inputs.unseen})
