"""A preparation as a model keeps it, and its repetition on other rows."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd

from workbench.core.arrays import Ints
from workbench.core.errors import InputError
from workbench.data import claim_sizes, column_questions, columns
from workbench.formula import Expression, evaluate, rows_where
from workbench.model.preparation.ledger import Entry
from workbench.model.preparation.pooling import Pool


@dataclass(frozen=True)
class Assignment:
    name: str
    expression: Expression

    def __str__(self) -> str:
        return f"{self.name} = {self.expression.text}"

    def follow_claims(self, table: pd.DataFrame) -> None:
        """A loss that is made from the totals of joined claims is made for each of those claims too."""
        claim_sizes.follow(table, self.name, self.expression.columns, self.expression.evaluate)


@dataclass(frozen=True)
class Preparation:
    """The steps run in the order of these fields. `ledger` says what each did to the training rows."""

    assignments: tuple[Assignment, ...]
    subset: Expression | None
    pools: tuple[Pool, ...]
    missing_code: float | None
    ledger: tuple[Entry, ...]

    def for_scoring(self, data: pd.DataFrame) -> pd.DataFrame:
        """Every row stays."""
        return self.pooled(self._assigned(data, is_scoring=True))

    def as_fitted(self, data: pd.DataFrame) -> tuple[pd.DataFrame, Ints]:
        """The rows that a fit would get, and their positions in `data`."""
        table, kept = self._assigned(data, is_scoring=False), np.arange(len(data))
        if self.subset and all(columns.positions(table, name) for name in self.subset.columns):
            kept = np.flatnonzero(rows_where(self.subset.recipe, table))
            table = table.iloc[kept]
        return self.pooled(table), kept

    def _assigned(self, data: pd.DataFrame, *, is_scoring: bool) -> pd.DataFrame:
        table = data.copy(deep=False)
        for step in self.assignments:
            try:
                if not is_scoring:
                    step.follow_claims(table)
                if step.expression.repeatable or is_scoring:
                    assign(table, step.name, step.expression.evaluate(table))
                else:
                    assign(table, step.name, evaluate(step.expression.text, table))
            except InputError as error:
                # Only a job that uses the column stops, so scoring needs no losses. Its old values must
                # not stand in for the new.
                table = table.drop(columns=table.columns[columns.positions(table, step.name)])
                column_questions.record(table, step.name, f"The model was fitted with {step}. {error}")
        return table

    def pooled(self, table: pd.DataFrame) -> pd.DataFrame:
        table = table.copy(deep=False)
        for pool in self.pools:
            # The model itself says what is wrong with a column that it cannot use.
            with suppress(InputError):
                pooled = pool.applied(columns.column(table, pool.factor.name), self.missing_code)
                table.isetitem(columns.position(table, pool.factor.name), pooled)
        return table


def assign(table: pd.DataFrame, name: str, values: pd.Series) -> None:
    """Replace the column that a method would find under this name, or add one."""
    if columns.positions(table, name):
        at = columns.position(table, name)
        table.attrs.get("units", {}).pop(table.columns[at], None)
        table.isetitem(at, values.array)
    else:
        table[name] = values.array
