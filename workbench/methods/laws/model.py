"""A fitted law, and its density and distribution function at new losses."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from workbench.core.arrays import Floats
from workbench.data import columns
from workbench.data.cells import Unseen
from workbench.model.refitted import Refitted
from workbench.runtime.statistics import distributions
from workbench.runtime.statistics.laws import LAWS, Law
from workbench.runtime.statistics.losses import LOSS_LAWS

ALL_LAWS = LAWS | LOSS_LAWS


@dataclass(frozen=True)
class Member:
    """The law that R calls `name`, with these values of its parameters."""

    name: str
    values: Mapping[str, Any]

    @property
    def law(self) -> Law:
        return ALL_LAWS[self.name]

    def _at(self, rule: Any, x: Floats, **options: bool) -> Floats:
        given = (self.values.get(name.removesuffix("_"), each) for name, each in self.law.parameters.items())
        with np.errstate(all="ignore"):
            parameters = tuple(
                map(
                    np.asarray,
                    self.law.reduced(*(each if each is None else np.float64(each) for each in given)),
                )
            )
            found = rule(self.law, x, parameters, **options)
            return np.where(self.law.is_valid(*parameters) & ~np.isnan(x), found, np.nan)

    def log_density(self, x: Floats) -> Floats:
        return self._at(distributions.density, x, log=True)

    def probability(self, x: Floats) -> Floats:
        return self._at(distributions.probability, x)

    def quantile(self, p: Floats) -> Floats:
        return self._at(distributions.quantile, p)


@dataclass(frozen=True)
class LawResult:
    """`method` is "mle" or "mme". `covariance` is NaN where the fit has none."""

    law: str
    method: str
    estimates: dict[str, float]
    fixed: dict[str, float]
    covariance: Floats
    log_likelihood: float
    rows: int
    discrete: bool
    notes: tuple[str, ...] = ()
    remarks: tuple[str, ...] = ()

    @property
    def member(self) -> Member:
        return Member(self.law, self.estimates | self.fixed)


@dataclass(kw_only=True, eq=False, repr=False)
class LawModel(Refitted[LawResult]):
    """What `r.fitdist` gives. `loss` is the column that it scores."""

    kind: ClassVar[str] = "laws"
    result_type: ClassVar[type] = LawResult

    loss: str = "loss"

    @property
    def r_class(self) -> str:
        return "fitdist"

    @property
    def objective(self) -> float:
        return self._fitted.log_likelihood

    def predict(self, data: pd.DataFrame, *, unseen: Unseen = "error") -> pd.DataFrame:
        """The `density` at each loss, and the `probability` of one that is no larger."""
        table, member = columns.as_table(data), self._fitted.member
        x = columns.numbers(table, self.loss, np.zeros(len(table), dtype=bool))
        scores = {"density": np.exp(member.log_density(x)), "probability": member.probability(x)}
        return pd.DataFrame(scores, table.index)

    def coefficients(self) -> pd.DataFrame:
        fit = self._fitted
        with np.errstate(invalid="ignore"):
            errors = np.sqrt(np.diag(fit.covariance))
        return pd.DataFrame(
            {"term": list(fit.estimates), "estimate": list(fit.estimates.values()), "std_error": errors}
        )
