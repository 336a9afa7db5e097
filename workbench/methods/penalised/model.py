"""A path of penalised fits, with any cross-validation of it."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import pandas as pd

from workbench.core.arrays import Floats
from workbench.data import columns
from workbench.data.cells import Unseen
from workbench.model.refitted import Refitted
from workbench.runtime.frames.naming import make_unique

R_CLASSES = {"gaussian": "elnet", "binomial": "lognet", "poisson": "fishnet"}


def mean_of(family: str, eta: Floats) -> Floats:
    with np.errstate(over="ignore"):
        return eta if family == "gaussian" else np.exp(eta) if family == "poisson" else 1 / (1 + np.exp(-eta))


@dataclass(frozen=True)
class Path:
    """`estimates` is (1 + columns, penalties), with the intercept first. `explained` is R's dev.ratio."""

    penalties: Floats
    estimates: Floats
    explained: Floats
    null_deviance: float
    passes: int

    @property
    def nonzero(self) -> Floats:
        return np.count_nonzero(self.estimates[1:], axis=0)

    def at(self, penalties: Floats) -> Floats:
        """Linear between the path's own penalties, and level beyond them."""
        return np.array([np.interp(penalties, self.penalties[::-1], row[::-1]) for row in self.estimates])


@dataclass(frozen=True)
class Validation:
    """The mean held-out loss at each penalty, and its standard error."""

    measure: str
    losses: Floats
    errors: Floats

    @property
    def best(self) -> int:
        return int(np.argmin(self.losses))

    @property
    def within_an_error(self) -> int:
        return int(np.argmax(self.losses <= (self.losses + self.errors)[self.best]))


@dataclass(frozen=True)
class PenalisedResult:
    """`classes` are the labels of a binomial's failure and success."""

    family: str
    names: tuple[str, ...]
    path: Path
    has_offset: bool
    rows: int
    classes: tuple[str, ...] = ()
    validation: Validation | None = None
    notes: tuple[str, ...] = ()
    remarks: tuple[str, ...] = ()

    @property
    def inputs(self) -> list[str]:
        """The columns that new rows need."""
        return list(make_unique([*self.names, *["offset"] * self.has_offset]))


@dataclass(kw_only=True, eq=False, repr=False)
class PenalisedModel(Refitted[PenalisedResult]):
    """What `r.glmnet` and `r.cv_glmnet` give. It scores at the penalty `s`, if that is set.

    Otherwise a cross-validated model scores at R's `lambda.1se`, and a plain path at its last penalty.
    """

    kind: ClassVar[str] = "penalised"
    result_type: ClassVar[type] = PenalisedResult

    s: float | None = None

    @property
    def r_class(self) -> str:
        return "cv.glmnet" if self._fitted.validation else R_CLASSES[self._fitted.family]

    @property
    def objective(self) -> float:
        """A total over the whole path, so that every penalty is held to R's."""
        fit = self._fitted
        return float(np.sum(fit.validation.losses if fit.validation else 1 - fit.path.explained))

    def _estimates(self) -> dict[str, Floats]:
        path, found = self._fitted.path, self._fitted.validation
        places = {"mean": found.within_an_error, "mean_at_min": found.best} if found else {"mean": -1}
        estimates = {name: path.estimates[:, at] for name, at in places.items()}
        return estimates if self.s is None else estimates | {"mean": path.at(np.array([self.s]))[:, 0]}

    def predict(self, data: pd.DataFrame, *, unseen: Unseen = "error") -> pd.DataFrame:
        """The `mean`, and after cross-validation `mean_at_min`. It needs x's columns, and any `offset`."""
        fit, table = self._fitted, columns.as_table(data)
        x = np.column_stack([columns.numbers(table, name, np.zeros(len(table), bool)) for name in fit.inputs])
        etas = {
            name: each[0] + x @ np.append(each[1:], [1] * fit.has_offset)
            for name, each in self._estimates().items()
        }
        return pd.DataFrame({name: mean_of(fit.family, eta) for name, eta in etas.items()}, table.index)

    def coefficients(self) -> pd.DataFrame:
        return pd.DataFrame(
            {"term": ["(Intercept)", *self._fitted.names], "estimate": self._estimates()["mean"]}
        )
