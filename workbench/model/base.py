"""What every model has in common. Commands use these classes, and so never wait for scikit-learn to load."""

import warnings
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from copy import copy
from dataclasses import dataclass, field, fields, replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Generic, Protocol, Self, TypeVar

import numpy as np
import pandas as pd

from workbench.core.arrays import Bools, Floats
from workbench.core.checks import as_tuple
from workbench.core.errors import InputError, WorkbenchWarning
from workbench.core.summary import Summary
from workbench.data import columns
from workbench.data.cells import Cells, Unseen
from workbench.data.columns import as_table
from workbench.data.factors import label
from workbench.model import file as model_file
from workbench.model.preparation.methods import prepare_rows_for
from workbench.model.preparation.row_numbers import restated, rows_counted_as_in

if TYPE_CHECKING:
    from workbench.data.r_reading import RReading
    from workbench.model.preparation.steps import Preparation

_PREPARING = ("set", "subset", "pool_below")


class HasNotes(Protocol):
    @property
    def notes(self) -> tuple[str, ...]: ...


Result = TypeVar("Result", bound=HasNotes)


_collected: ContextVar[list[str] | None] = ContextVar("collected_notes", default=None)


def warn(notes: Iterable[str]) -> None:
    if (collected := _collected.get()) is not None:
        collected.extend(notes)
        return
    for note in notes:
        warnings.warn(note, WorkbenchWarning, stacklevel=3)


@contextmanager
def collected_notes() -> Iterator[list[str]]:
    """Gather this thread's notes in a list. Catching them as warnings would affect every thread."""
    notes: list[str] = []
    token = _collected.set(notes)
    try:
        yield notes
    finally:
        _collected.reset(token)


@dataclass(kw_only=True, eq=False, repr=False)
class Model(ABC, Generic[Result]):
    """A thin model: keyword-only dataclass fields as settings, and one frozen `result_`.

    `result_` holds all that scoring needs, and is what a model file stores. Every estimator also takes
    the three settings below, which act in this order. Scoring repeats `set` and the pooling, and keeps
    every row.

    In R: `transform()` and `subset()`, before the fit.

    Args:
        set: Columns to make or change, in R's words: `{"loss": "pmax(loss, 0)"}`, or a list of texts
            such as `"years = (end - start) / 365.25"`.
        subset: A condition in R's words. Only the rows on which it is true are fitted.
        pool_below: In each factor, the levels with fewer claims than this become one, named "other".

    Examples:
        >>> policies = workbench.simulate_portfolio(5000)
        >>> model = workbench.ClosedFormGLM(set={"loss": "pmin(loss, 1e4)"}, subset="age > 25")
        >>> len(model.fit(policies).predict(policies.drop(columns="loss")))
        5000
    """

    kind: ClassVar[str]
    result_type: ClassVar[type]

    set: Mapping[str, str] | Sequence[str] | None = None
    subset: str | None = None
    pool_below: int | None = None

    if TYPE_CHECKING:
        loss: str = field(init=False)
        result_: Result = field(init=False)
        preparation_: Preparation | None = field(init=False)
        reading_: RReading | None = field(init=False)
        _loaded_from: Path | None = field(init=False)
    else:
        preparation_ = None
        reading_ = None
        _loaded_from = None

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        prepare_rows_for(cls)

    @classmethod
    def _settings_from_format_1(cls, settings: dict[str, Any]) -> dict[str, Any]:
        """The settings that mean today what these meant in a model file of format 1."""
        return settings

    def fit(self, data: pd.DataFrame, y: Any = None) -> Self:
        """Fit the model, and return it.

        In R: the call that makes the model, such as `glm(..., data = data)`.

        Args:
            data: A row for each policy or claim.
            y: The losses, if they are not in the column that the model names.

        Examples:
            >>> workbench.ClosedFormGLM(factors=["fuel"]).fit(workbench.simulate_portfolio(5000))
            ClosedFormGLM(factors=['fuel'])
        """
        table = as_table(data)
        vars(self).pop("_loaded_from", None)
        vars(self).pop("reading_", None)
        if y is not None:
            if np.shape(y) != (len(table),):
                raise InputError(f"y must hold one loss for each of the {len(table):,} rows.")
            table = table.copy(deep=False)
            table[self.loss] = np.asarray(y)
        if self._prepares:
            self._fit_prepared(table)
        else:
            vars(self).pop("preparation_", None)
            self.result_ = self._fit(table)
        self._after_fit()
        warn(self.result_.notes)
        return self

    def _after_fit(self) -> None:
        """For a method whose result depends on how its rows were prepared."""

    def _fit_prepared(self, data: pd.DataFrame) -> None:
        from workbench.model.preparation import learning

        preparation, table, kept, still_thin = learning.learn(self, data)
        plain = self._unprepared()
        with rows_counted_as_in(kept), still_thin.in_errors():
            plain.result_ = plain._fit(table)
        if "notes" in vars(plain.result_):
            notes = tuple(still_thin.advised(restated(note, kept)) for note in plain.result_.notes)
            plain.result_ = replace(plain.result_, notes=notes)  # type: ignore[type-var]
        preparation = learning.closed(preparation, plain, table)
        vars(self).update(
            vars(plain) | {name: getattr(self, name) for name in _PREPARING}, preparation_=preparation
        )

    @property
    def _prepares(self) -> bool:
        return any(getattr(self, name) is not None for name in _PREPARING)

    def _unprepared(self) -> Self:
        """A copy that takes its rows as they come, for rows that have been prepared already."""
        plain = copy(self)
        vars(plain).update(dict.fromkeys((*_PREPARING, "preparation_")))
        return plain

    def _prepared_like(self, other: "Model[Any]") -> Self:
        """This model, which was fitted to the rows that `other` prepared, takes on that preparation."""
        vars(self).update({name: getattr(other, name) for name in (*_PREPARING, "preparation_")})
        return self

    def _on_fitted_rows(self, data: pd.DataFrame) -> tuple[Self, pd.DataFrame]:
        """The model and its training rows as the method saw them, for a report or a comparison."""
        if self.preparation_ is None:
            return self, data
        return self._unprepared(), self.preparation_.as_fitted(data)[0]

    def _refuse_preparation(self) -> None:
        if self._prepares:
            raise InputError(
                "set, subset and pool_below need the whole table. Use fit, or prepare the rows in the "
                "function that reads each partition."
            )
        vars(self).pop("preparation_", None)

    def _rating_columns(self, data: pd.DataFrame) -> list[str]:
        """The columns whose thin levels `pool_below` pools."""
        continuous = as_tuple(getattr(self, "continuous", ()))
        return [name for name in as_tuple(getattr(self, "factors", ())) if name not in continuous]

    def _claims(self, data: pd.DataFrame) -> Floats:
        """The number of claims in each row."""
        losses = columns.numbers(data, self.loss, np.zeros(len(data), dtype=bool))
        return (losses > (getattr(self, "threshold", None) or 0)).astype(float)

    def _amounts(self) -> dict[str, str]:
        """The columns that the reconciliation totals, by their headings there."""
        named = {"exposure": getattr(self, "exposure", None), "losses": self.loss}
        return {heading: name for heading, name in named.items() if name}

    def _rows_fitted(self, data: pd.DataFrame) -> Bools:
        used = (
            np.ones(len(data), dtype=bool)
            if getattr(self, "threshold", None) is None
            else self._claims(data) > 0
        )
        factors = as_tuple(getattr(self, "factors", ()))
        code = getattr(self, "missing_code", None)
        for name in factors:
            values = columns.column(data, name)
            used &= (
                values.notna().to_numpy()
                & ~values.isin([] if code is None else [code, label(code)]).to_numpy()
            )
        return used

    @abstractmethod
    def _fit(self, data: pd.DataFrame) -> Result: ...

    @abstractmethod
    def predict(self, data: pd.DataFrame, *, unseen: Unseen = "error") -> pd.DataFrame:
        """One row for each row of `data`, under its index."""

    @abstractmethod
    def table(self, data: pd.DataFrame) -> pd.DataFrame:
        """The content of `table.csv`: predictions for each distinct combination of factors in `data`."""

    @abstractmethod
    def coefficients(self) -> pd.DataFrame:
        """The content of `coefficients.csv`: `term`, `estimate`, and errors where they exist."""

    @abstractmethod
    def summary(self) -> Summary:
        """Headline figures and notes."""

    def save(self, path: str | PathLike[str]) -> None:
        """Write the fitted model as JSON, for `workbench.load` and `workbench predict`.

        In R: `saveRDS(fit, path)`.

        Args:
            path: The file to write. It is replaced whole or not at all.

        Examples:
            >>> workbench.ClosedFormGLM().fit(workbench.simulate_portfolio(5000)).save("model.json")
        """
        model_file.write(
            Path(path), self.kind, self._settings(), self._fitted, self.preparation_, self.reading_
        )

    def _settings(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in sorted(setting.name for setting in fields(self))}

    @property
    def _fitted(self) -> Result:
        if not hasattr(self, "result_"):
            from workbench.model.estimator import UnfittedError

            raise UnfittedError(f"This {type(self).__name__} is not fitted yet. Call fit first.")
        return self.result_

    @staticmethod
    def _for_each_row(per_cell: pd.DataFrame, cells: Cells, data: pd.DataFrame) -> pd.DataFrame:
        """Spread predictions from cells to rows. A row in no cell stays empty, with a warning."""
        warn(f"{reason}; left without a prediction." for reason in cells.left_out)
        spread = per_cell.reset_index(drop=True).reindex(cells.of_row)
        spread.index = data.index
        return spread
