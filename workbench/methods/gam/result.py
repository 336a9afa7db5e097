"""An additive model, fitted here or imported: all that scoring needs, and no policy rows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from workbench.core.arrays import Floats
from workbench.formula import DesignSpec, Formula, Labels, Variable
from workbench.methods.gam.bases import Expansion, RandomEffect
from workbench.methods.gam.splines import CubicSpline, TensorProduct, ThinPlate
from workbench.numerics.glm.r_families import RFamily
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
    spline: CubicSpline | ThinPlate | TensorProduct | Expansion | RandomEffect
    edf: float
    by: str | None = None
    level: str | None = None

    def __post_init__(self) -> None:
        if len(self.covariates) != self.spline.extent.shape[1]:
            raise ValueError("a smooth does not have as many variables as its spline")

    @property
    def width(self) -> int:
        """The number of its coefficients, if it was fitted here."""
        assert isinstance(self.spline, Expansion | RandomEffect)
        return len(self.spline.effects if isinstance(self.spline, RandomEffect) else self.spline.coefficients)

    def multiplier(self, values: Mapping[str, Vector], rows: int) -> Floats:
        """A factor gives 1 at `level`. With no level it is a condition, which gives 1 where it is true."""
        if self.by is None:
            return np.ones(rows)
        if not isinstance(value := values[self.by], Labels):
            return value.values
        return value.spread([each == ("TRUE" if self.level is None else self.level) for each in value.levels])

    def at(self, values: Mapping[str, Vector]) -> Floats:
        points = points_of(values, self.covariates)
        multiplier = self.multiplier(values, len(points))
        rows = (multiplier != 0) & np.isfinite(points).all(axis=1)
        effect = np.where(multiplier == 0, 0.0, np.nan)
        effect[rows] = multiplier[rows] * self.spline.at(points[rows])
        return effect


def points_of(values: Mapping[str, Vector], labels: Sequence[str]) -> Floats:
    """A column for each variable. A factor gives its codes, so a condition gives 0 and 1."""
    chosen = (values[label] for label in labels)
    return np.column_stack(
        [
            np.where(each.missing, np.nan, each.codes) if isinstance(each, Labels) else each.values
            for each in chosen
        ]
    )


def smoothed_variables(
    smooths: tuple[Smooth, ...], variables: Mapping[str, Variable]
) -> tuple[DesignSpec, tuple[Variable, ...]]:
    """The variables of the smooths, and apart from them the factors that only random effects use."""
    names = dict.fromkeys(name for smooth in smooths for name in (*smooth.covariates, smooth.by) if name)
    others_use = {smooth.by for smooth in smooths} | {
        name
        for smooth in smooths
        if not isinstance(smooth.spline, RandomEffect)
        for name in smooth.covariates
    }
    groups = tuple(variables[name] for name in names if variables[name].is_factor and name not in others_use)
    others = [replace(variables[name], contrast=None) for name in names if variables[name] not in groups]
    formula = Formula.parse(f"~ {' + '.join(each.label for each in others) or 1}")
    return DesignSpec(formula.text, tuple(others)), groups


@dataclass(frozen=True)
class SmoothTest:
    """A row of the summary's table of smooths. `statistic` is a chi-squared, with the scale worked in."""

    reference_df: float
    statistic: float
    p_value: float


@dataclass(frozen=True)
class Fit:
    """What a fit made here knows beyond its coefficients, under R's names where it has them.

    Attributes:
        family: With its estimated theta or power.
        method: "GCV", "UBRE", "REML", "ML" or "fREML", whose value is `score`.
        sp: Every smoothing parameter, by name. Those that were given are named in `fixed_sp`.
        scaling: For each, how many times its penalty is that of the basis. R's `S.scale` is the reciprocal.
        root: With `rest`, the Bayesian covariance is root root' + diag(rest).
        edf: For each coefficient. `edf1` is the diagonal of 2F - FF, where that is the diagonal of F.
        parameters: The degrees of freedom of R's `logLik`, which allow for the choice of the smoothing.
    """

    family: RFamily
    method: str
    score: float
    sp: dict[str, float]
    fixed_sp: tuple[str, ...]
    scaling: Floats
    root: Floats
    rest: Floats
    edf: Floats
    edf1: Floats
    scale: float
    estimates_scale: bool
    deviance: float
    null_deviance: float
    log_likelihood: float
    parameters: float
    r_squared: float
    tests: tuple[SmoothTest, ...]
    rows: int
    rank: int
    iterations: int
    converged: bool

    @property
    def df_residual(self) -> float:
        return self.rows - float(self.edf.sum())

    @property
    def aic(self) -> float:
        return 2 * (self.parameters - self.log_likelihood)

    @property
    def covariance(self) -> Floats:
        return self.root @ self.root.T + np.diag(self.rest)


@dataclass(frozen=True)
class GamResult:
    """`names`, `estimates` and `std_errors` are R's, with those of the `parametric` terms first.

    `smoothed` has one term for each variable of the smooths, but for the `groups`: the factors of random
    effects, which may take new levels. `figures` are R's measures of the fit. An imported model has no `fit`.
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
    groups: tuple[Variable, ...] = ()
    fit: Fit | None = None

    def __post_init__(self) -> None:
        checked_link_name(self.link)
        used = {name for smooth in self.smooths for name in (*smooth.covariates, smooth.by)}
        if not used <= {None, *self.smoothed.parsed.predictors, *(group.label for group in self.groups)}:
            raise ValueError("a smooth has a variable that the model lacks")

    @property
    def variables(self) -> tuple[Variable, ...]:
        return (*self.parametric.variables, *self.smoothed.variables, *self.groups)

    @property
    def spans(self) -> list[slice]:
        """Where each smooth's coefficients are, in a model that was fitted here."""
        ends = np.cumsum([len(self.parametric.names), *(smooth.width for smooth in self.smooths)]).tolist()
        return list(map(slice, ends, ends[1:]))
