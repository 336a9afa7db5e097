"""The one reader behind every command."""

import warnings
from os import PathLike
from pathlib import Path

import pandas as pd

from workbench import wording
from workbench.errors import InputError


def read_table(path: str | PathLike[str]) -> pd.DataFrame:
    """Read a table from CSV, TSV, Excel, Parquet, RDS or RData."""
    path = Path(path)
    if not path.is_file():
        raise InputError(f"There is no file '{path}'.")
    readers = {".rda": _r_file, ".rdata": _r_file, ".rds": _r_file, ".parquet": pd.read_parquet}
    readers |= {".xlsx": _workbook, ".xls": _workbook}
    try:
        table = readers.get(path.suffix.lower(), _delimited)(path)
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"Cannot read '{path}' as a table: {error}") from error
    return table.rename(columns=str).reset_index(drop=True)


def _delimited(path: Path) -> pd.DataFrame:
    separator = "\t" if ".tsv" in path.suffixes else ","
    table = pd.read_csv(path, sep=separator, dtype=str, keep_default_na=False, na_values=["", "NA"])
    for name, values in table.items():
        text = values.dropna().str.strip()
        if text.str.fullmatch(r"[-+]?(0|[1-9]\d{0,14})").all() and len(text) == len(values):
            table[name] = text.astype("int64")
        elif text.str.fullmatch(r"[-+]?((0|[1-9]\d{0,14})(\.\d*)?|\.\d+)([eE][-+]?\d+)?").all():
            table[name] = text.astype(float)
    return table


def _workbook(path: Path) -> pd.DataFrame:
    return pd.read_excel(path, engine="calamine", keep_default_na=False, na_values=["", "NA"])


def _r_file(path: Path) -> pd.DataFrame:
    import rdata

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        objects = {path.stem: rdata.read_rds(path)} if path.suffix.lower() == ".rds" else rdata.read_rda(path)
    tables = {name: value for name, value in objects.items() if isinstance(value, pd.DataFrame)}
    if len(tables) != 1:
        raise InputError(f"'{path}' must hold exactly one data frame; it holds {wording.quoted(objects)}.")
    return next(iter(tables.values()))
