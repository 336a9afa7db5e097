"""The one reader behind every command. docs/input.md states its rules.

A format's module yields cells as they are stored. `tidying` removes what is not data, `values`
interprets the rest, and `chunks` runs them in turn.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path

import pandas as pd
import pyarrow as pa

from workbench.core.checks import as_tuple
from workbench.core.errors import InputError
from workbench.data.bands import band
from workbench.data.claims import join_claims
from workbench.data.notes import attach
from workbench.data.read.chunks import read_chunks
from workbench.data.read.options import ReadOptions


def read_table(
    path: str | PathLike[str],
    *,
    sheet: str | None = None,
    header_row: int | None = None,
    subheader: int | None = None,
    footer: int | None = None,
    totals: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    missing_text: str | Sequence[str] = "NA",
    zero_text: str | Sequence[str] = (),
    spellings: str | None = None,
    claims: str | PathLike[str] | None = None,
    claims_sheet: str | None = None,
    key: str | Sequence[str] = (),
    bands: Mapping[str, Sequence[float]] | None = None,
    missing_code: float | None = None,
) -> pd.DataFrame:
    """Read a table of policies, as every command does.

    The format is told from the content: CSV and other delimited text, Excel, Parquet (a file or a folder),
    RDS, RData, SAS, Stata or SPSS, packed or not. R is not needed. A column that could be read in two ways
    stays text, and a model that uses it raises an error which names the option to give.

    In R: `read.csv`, `read.table`, `readRDS`, `load`, `readxl::read_excel` and the readers of `haven`.

    Args:
        path: The file, or a folder of Parquet files.
        sheet: The sheet, R object or SAS data set, when the file holds several tables.
        header_row: The row of column names, counted from 1. By default it is found beneath any title.
        subheader: How many rows under the names, such as units, to leave out.
        footer: How many rows at the end to leave out.
        totals: Whether to "drop" or "keep" rows that are totals of other rows. By default they are refused.
        separator: The character between fields, or "tab", or "space" for any run of white space.
        decimal: The decimal mark, "point" or "comma".
        encoding: The code page, such as "cp1250".
        missing_text: The words that mean "missing", besides an empty cell.
        zero_text: The words that mean 0 among numbers, such as a dash.
        spellings: Whether to "merge" or "keep" levels that differ only in letter case or spacing.
        claims: A file with a row for each claim. Each policy gets its claims' totals and `claim_count`.
        claims_sheet: The sheet or R object of the claims.
        key: The columns that identify a policy in both files.
        bands: The edges at which to band each column named.
        missing_code: A number that stays out of every band.

    Returns:
        The table. `attrs["notes"]` says what was read, left out and assumed, and `attrs["remarks"]` repeats
        the notes that are routine, so the others are warnings.

    Raises:
        InputError: The file cannot be read, or cannot be read without an answer from you.

    Examples:
        >>> from pathlib import Path
        >>> _ = Path("claims.csv").write_text("Motor, 2024\\n\\narea;loss\\nnorth;1.250,50\\nsouth;0\\n")
        >>> table = workbench.read_table("claims.csv")
        >>> table["loss"].tolist()
        [1250.5, 0.0]
        >>> table.attrs["remarks"]
        ("Read 2 rows and 2 columns from 'claims.csv'.",)
    """
    options = ReadOptions(
        sheet=sheet,
        header_row=header_row,
        subheader=subheader,
        footer=footer,
        totals=totals,
        separator=separator,
        decimal=decimal,
        encoding=encoding,
        missing_text=missing_text,
        zero_text=zero_text,
        spellings=spellings,
    )
    check_claims(claims, claims_sheet, key)
    table, notes = _whole(Path(path), options)
    if claims is not None:
        notes += add_claims(table, Path(claims), claims_sheet, key, options)
    notes += [band(table, name, edges, missing_code) for name, edges in (bands or {}).items()]
    attach(table, notes)
    return table


def check_claims(claims: object, sheet: str | None, key: str | Sequence[str]) -> None:
    if claims is not None and not key:
        raise InputError("--claims needs --key, the column that identifies a policy in both files.")
    if claims is None and (key or sheet):
        raise InputError(
            f"{'--key' if key else '--claims-sheet'} is for joining claims, so it needs --claims."
        )


def add_claims(
    policies: pd.DataFrame, path: Path, sheet: str | None, key: str | Sequence[str], options: ReadOptions
) -> list[str]:
    """Join the claims in a file to `policies`, and return the notes."""
    own = replace(options, sheet=sheet, header_row=None, subheader=None, footer=None, separator=None)
    own = replace(own, totals=options.totals or "drop", as_in_r=None)
    try:
        # A last row of totals has no policy, so it is reported with the other claims that have none.
        claims, notes = _whole(path, own, check_totals=False)
    except InputError as error:
        raise InputError(re.sub("--(sheet|object)", "--claims-sheet", str(error))) from error
    return notes + join_claims(policies, claims, as_tuple(key), path.name)


def _whole(path: Path, options: ReadOptions, check_totals: bool = True) -> tuple[pd.DataFrame, list[str]]:
    notes: list[str] = []
    (chunk,) = read_chunks(path, options, notes, check_totals=check_totals)
    # Arrow would keep the memory of the raw text, where numpy cannot reuse it for the fit.
    pa.default_memory_pool().release_unused()
    return chunk.table, notes
