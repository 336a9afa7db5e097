"""Where an expression finds its names: the data's columns, then outside variables, then R's constants."""

import math
import string
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from workbench.data import columns
from workbench.rcompat.text import Collation
from workbench.runtime import objects
from workbench.runtime.conversion import as_matrix, from_python, from_series
from workbench.runtime.values import Record, Value

Variables = Mapping[str, Any]

MONTHS = (
    "January", "February", "March", "April", "May", "June",
    "July", "August", "September", "October", "November", "December",
)  # fmt: skip
R_CONSTANTS = {
    "T": True,
    "F": False,
    "pi": math.pi,
    "letters": list(string.ascii_lowercase),
    "LETTERS": list(string.ascii_uppercase),
    "month.name": list(MONTHS),
    "month.abb": [month[:3] for month in MONTHS],
}


@dataclass(frozen=True)
class Scope:
    """`rows` is None while it is not known, because there is no data frame.

    A recipe has its constants written in, so with `for_recipe` a missing column `T` is not taken for TRUE.
    """

    data: pd.DataFrame
    rows: int | None
    variables: Variables = field(default_factory=dict)
    collation: Collation = "en"
    for_recipe: bool = False
    _converted: dict[str, Value] = field(default_factory=dict, repr=False)

    @classmethod
    def of(
        cls, data: pd.DataFrame | None, variables: Variables | None, collation: Collation = "en"
    ) -> "Scope":
        table = pd.DataFrame() if data is None else columns.as_table(data)
        rows = None if table.shape == (0, 0) else len(table)
        return cls(table, rows, variables or {}, collation)

    def has(self, name: str) -> bool:
        return name in self.variables or name in self.data.columns

    def find(self, name: str) -> tuple[Value, bool]:
        """The value, and whether it has one element for each row."""
        if name not in self.data.columns:
            if name in self.variables:
                value = self._outside(name)
                return value, self.is_column(value)
            if name in R_CONSTANTS and not self.for_recipe:
                return from_python(R_CONSTANTS[name]), False
        if name not in self._converted:
            self._converted[name] = from_series(columns.column(self.data, name))
        return self._converted[name], True

    def _outside(self, name: str) -> Value:
        """A function works a term out from the rows, as for a call of a script's own function."""
        given = self.variables[name]
        if callable(given):
            if name not in self._converted:
                self._converted[name] = _inner(given(self.data))
            return self._converted[name]
        return _inner(given)

    def is_column(self, value: Value) -> bool:
        """An outside vector is a column if it is as long as the data. A single value is a constant."""
        return value is not None and not isinstance(value, Record) and len(value) == self.rows != 1


def _inner(given: Any) -> Value:
    value = from_python(given)
    if isinstance(given, pd.Series) and objects.class_of(given) == "table":
        return from_python(given.reset_index(drop=True))
    return as_matrix(value) if isinstance(value, Record) and objects.is_matrix(given) else value
