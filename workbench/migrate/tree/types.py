"""What the translator knows of a value. It only chooses among spellings that are right for every such value.

The sort may come from R's runs. Everything else follows from the text of the script.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import reduce

from workbench.migrate.tree.facts import Kind, Sort

NUMBERS = ("integer", "double")
VECTORS = (*NUMBERS, "logical", "text", "factor", "date", "time")
TABLES = ("data.frame", "tibble", "data.table")


@dataclass(frozen=True)
class Type:
    """
    Attributes:
        is_scalar: It is a Python scalar.
        rows: It is a Series with the index of the table that has this name in Python.
        is_complete: It has no missing value.
        is_numpy: It is numpy's or pandas' own, so that dividing by zero raises no exception.
        is_float: It is held as floats, so that a product cannot overflow.
        is_fresh: It is a table that nothing else holds.
        columns: The sorts of the columns that a table is known to have.
        has_no_others: The table has those columns alone.
        is_linear: It is a fit of `glm` or `lm`.
    """

    sort: Sort = "other"
    is_scalar: bool = False
    rows: str = ""
    is_complete: bool = False
    is_numpy: bool = False
    is_float: bool = False
    is_fresh: bool = False
    columns: Mapping[str, Sort] = field(default_factory=dict)
    has_no_others: bool = False
    is_linear: bool = False

    @property
    def is_number(self) -> bool:
        return self.sort in NUMBERS

    @property
    def is_table(self) -> bool:
        return self.sort in TABLES

    def stored(self) -> "Type":
        """As a variable holds it. The table that it came from may change, and it will have two holders."""
        return replace(self, rows="", is_fresh=False)

    def seen_as(self, kind: Kind | None) -> "Type":
        if kind is None or kind.sort in ("other", "null"):
            return self
        return replace(self, sort=kind.sort, columns=kind.columns, has_no_others=kind.sort in TABLES)

    def column(self, name: str, rows: str) -> "Type":
        sort = self.columns.get(name, "other")
        return Type(sort, rows=rows, is_numpy=True) if sort != "matrix" else UNKNOWN

    def joined(self, other: "Type") -> "Type":
        if self == other:
            return self
        kind = Kind(self.sort, self.columns).joined(Kind(other.sort, other.columns))
        shared = {
            name: sort
            for name, sort in kind.columns.items()
            if name in self.columns and name in other.columns
        }
        return Type(
            kind.sort,
            self.is_scalar and other.is_scalar,
            self.rows if self.rows == other.rows else "",
            self.is_complete and other.is_complete,
            self.is_numpy and other.is_numpy,
            self.is_float and other.is_float,
            self.is_fresh and other.is_fresh,
            shared,
            self.has_no_others and other.has_no_others and len(shared) == len(kind.columns),
            self.is_linear and other.is_linear,
        )


UNKNOWN = Type()
TRUTH = Type("logical", is_scalar=True, is_complete=True)
COUNT = Type("integer", is_scalar=True, is_complete=True)


def join(types: list[Type]) -> Type:
    return reduce(Type.joined, types) if types else UNKNOWN
