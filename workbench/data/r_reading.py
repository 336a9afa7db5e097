"""How R read the rows that a model was fitted to, and where it would read a table otherwise than we did."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

import pandas as pd

from workbench.data.columns import folded

# In a table's `attrs`: by column, what R's own reader would have made of it.
DIFFERENCES = "unlike_r"

Kind = Literal["text", "number", "logical", "unknown"]


@dataclass(frozen=True)
class RColumn:
    """A column that a model reads, as it was in R.

    Attributes:
        kind: Its type. That of a factor is the type of the values that it was made from.
        padded: Whether a value had spaces around it, which shows that the reader kept them.
        words: Those of "" and "NA" that were values, and not missing.
    """

    name: str
    kind: Kind = "unknown"
    padded: bool = False
    words: tuple[str, ...] = ()


@dataclass(frozen=True)
class RReading:
    """The defaults are those of `read.csv`. The model file stores these fields under their names."""

    columns: tuple[RColumn, ...] = ()
    reader: str = "read.csv"
    strip_white: bool = False
    na_strings: tuple[str, ...] = ("NA",)

    def column(self, name: str) -> RColumn | None:
        alike = [each for each in self.columns if folded(each.name) == folded(name)]
        return next((each for each in alike if each.name == name), alike[0] if alike else None)


def differences(table: pd.DataFrame, names: Iterable[str]) -> list[str]:
    """A sentence for each of these columns that R would have read otherwise from the table's file."""
    wanted = set(map(folded, names))
    return [text for name, text in table.attrs.get(DIFFERENCES, {}).items() if folded(name) in wanted]
