"""A fitted zero-inflated or hurdle model, and its scores for new rows."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import pandas as pd

from workbench.core.arrays import Floats, Ints
from workbench.data.cells import Unseen
from workbench.data.columns import as_table
from workbench.formula import DesignSpec, Expression
from workbench.methods.zero_counts.likelihood import log_density, log_zero
from workbench.model.base import warn
from workbench.model.refitted import Refitted
from workbench.numerics.glm.r_links import r_link


@dataclass(frozen=True)
class Part:
    """The count part or the zero part. Only a negative binomial has `theta`, with the error of its log."""

    spec: DesignSpec
    dist: str
    estimates: Floats
    theta: float | None = None
    log_theta_error: float | None = None

    @property
    def shape(self) -> float | None:
        return 1.0 if self.dist == "geometric" else self.theta


@dataclass(frozen=True)
class ZeroCountResult:
    """`form` is "zeroinfl" or "hurdle". `offset` is R's argument, which joins the count part.

    `covariance` is that of both parts' coefficients. `rows` counts those with a weight above zero.
    """

    form: str
    formula: str
    count: Part
    zero: Part
    link: str
    offset: Expression | None
    covariance: Floats
    log_likelihood: float
    rows: int
    largest_count: int
    iterations: int
    converged: bool
    notes: tuple[str, ...] = ()
    remarks: tuple[str, ...] = ()

    @property
    def parts(self) -> dict[str, Part]:
        return {"count": self.count, "zero": self.zero}

    @property
    def names(self) -> list[str]:
        return [f"{which}_{name}" for which, part in self.parts.items() for name in part.spec.names]

    @property
    def parameters(self) -> int:
        return sum(len(part.estimates) + (part.dist == "negbin") for part in self.parts.values())


@dataclass(frozen=True)
class Scored:
    """The two linear predictors of some rows, with their offsets."""

    fit: ZeroCountResult
    count_eta: Floats
    zero_eta: Floats

    @property
    def count(self) -> Floats:
        return np.exp(self.count_eta)

    @property
    def zero(self) -> Floats:
        """The chance of an excess zero. For a hurdle, the chance of a claim over the count law's own."""
        fit = self.fit
        if fit.zero.dist == "binomial":
            chance = r_link(fit.link).mean(self.zero_eta.copy())
        else:
            chance = -np.expm1(log_zero(np.exp(self.zero_eta), fit.zero.shape))
        return chance if fit.form == "zeroinfl" else chance / -np.expm1(log_zero(self.count, fit.count.shape))

    @property
    def _share(self) -> Floats:
        """What the count law's probabilities above zero are multiplied by."""
        return 1 - self.zero if self.fit.form == "zeroinfl" else self.zero

    @property
    def mean(self) -> Floats:
        return self._share * self.count

    @property
    def variance(self) -> Floats:
        return self.mean * (1 + self.count * (1 + 1 / (self.fit.count.shape or np.inf)) - self.mean)

    def probability(self, y: Ints) -> Floats:
        """Of a count for each row."""
        share = self._share
        return share * np.exp(log_density(y, self.count_eta, self.fit.count.shape)) + (1 - share) * (y == 0)


@dataclass(kw_only=True, eq=False, repr=False)
class ZeroCountModel(Refitted[ZeroCountResult]):
    """What `r.zeroinfl` and `r.hurdle` give."""

    kind: ClassVar[str] = "zero_counts"
    result_type: ClassVar[type] = ZeroCountResult

    @property
    def r_class(self) -> str:
        return self._fitted.form

    @property
    def objective(self) -> float:
        return self._fitted.log_likelihood

    def scored(self, data: pd.DataFrame, unseen: Unseen = "error") -> Scored:
        fit, etas, notes = self._fitted, [], []
        for part in (fit.count, fit.zero):
            design = part.spec.design(data, None, unseen)
            eta = design.dot(part.estimates) + (0 if design.offset is None else design.offset)
            if part is fit.count and fit.offset is not None:
                eta = eta + fit.offset.evaluate(data).to_numpy(float, na_value=np.nan)
            etas.append(eta)
            notes += design.unscored_notes(eta)
        warn(dict.fromkeys(notes))
        return Scored(fit, *etas)

    def predict(self, data: pd.DataFrame, *, unseen: Unseen = "error") -> pd.DataFrame:
        """`mean`, `count` and `zero`, which are R's types "response", "count" and "zero"."""
        table = as_table(data)
        scored = self.scored(table, unseen)
        with np.errstate(all="ignore"):
            predicted = pd.DataFrame(
                {"mean": scored.mean, "count": scored.count, "zero": scored.zero}, table.index
            )
        return predicted.where(predicted["mean"].notna())

    def coefficients(self) -> pd.DataFrame:
        fit = self._fitted
        with np.errstate(invalid="ignore"):
            errors = np.sqrt(np.diag(fit.covariance))
        estimates = np.append(fit.count.estimates, fit.zero.estimates)
        return pd.DataFrame({"term": fit.names, "estimate": estimates, "std_error": errors})
