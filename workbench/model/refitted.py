"""What the models beyond the GLM and the GAM share, by which `migrate` and `import-r` hold each to R's."""

from abc import abstractmethod
from collections.abc import Callable
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any, TypeVar

import pandas as pd

from workbench.core.arrays import Floats
from workbench.core.errors import InputError
from workbench.core.summary import Summary
from workbench.model.base import Model, Result

Fit = TypeVar("Fit")

# Only `migrate` sets this, while it checks a port.
settler: ContextVar[Callable[..., Any] | None] = ContextVar("settler", default=None)


@dataclass(kw_only=True, eq=False, repr=False)
class Refitted(Model[Result]):
    """Its `predict` gives every column that `migrate/watch/refits.R` records for its `r_class`."""

    @property
    @abstractmethod
    def r_class(self) -> str:
        """The first class of R's fit."""

    @property
    def objective(self) -> float | None:
        """What the fit optimised, such as its log-likelihood, as R reports it."""
        return None

    def _fit(self, data: pd.DataFrame) -> Result:
        raise InputError(f"To fit a model of class {self.r_class}, call its function in workbench.r.")

    def table(self, data: pd.DataFrame) -> pd.DataFrame:
        """The distinct rows of `data`, with their predictions."""
        cells = data.drop_duplicates(ignore_index=True)
        return cells.join(self.predict(cells), lsuffix="_given")

    def summary(self) -> Summary:
        result = self._fitted
        figures: dict[str, object] = {} if self.objective is None else {"Objective": self.objective}
        tables, remarks = {"Coefficients": self.coefficients()}, getattr(result, "remarks", ())
        return Summary(f"Model of R's class {self.r_class}", figures, tables, result.notes, (), remarks)


def settled(own: Fit, point: Floats, at: Callable[[Floats, int], Fit], money: Callable[[Fit], Floats]) -> Fit:
    """`own`, whose search ended at `point`. Under a check, the model `at` R's point and count of iterations.

    `money` gives the figures by which the two are compared.
    """
    settle = settler.get()
    return own if settle is None else settle(own, point, at, money)
