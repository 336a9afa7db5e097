"""The data file of a command, and the options that say how to read it."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Source:
    data: Annotated[Path, typer.Argument(metavar="DATA", help="A CSV, Excel, Parquet, RDS or RData file.")]

    def read(self) -> "pd.DataFrame":
        from workbench.data.read import read_table

        return read_table(self.data)
