"""Checked access to a table's columns. Every refusal names the column and its rows."""

from collections.abc import Sequence
from difflib import get_close_matches
from typing import Any

import numpy as np
import pandas as pd

from workbench import wording
from workbench.arrays import Bools, Floats
from workbench.errors import InputError


def as_table(data: Any) -> pd.DataFrame:
    if not isinstance(data, pd.DataFrame):
        raise InputError(f"The data must be a pandas DataFrame, not a {type(data).__name__}.")
    return data


def column(table: pd.DataFrame, name: str) -> pd.Series:
    """The column `name`. Failing that, the only one that differs from it just by case or outer spaces."""
    found = [at for at, label in enumerate(table.columns) if str(label) == str(name)]
    found = found or [at for at, label in enumerate(table.columns) if _folded(label) == _folded(name)]
    if len(found) == 1:
        return table.iloc[:, found[0]].rename(name)
    if found:
        raise InputError(f"The data has {len(found)} columns named '{name}'. Rename all but one.")
    labels = [str(label) for label in table.columns]
    close = get_close_matches(str(name), labels, n=1)
    hint = f" Did you mean '{close[0]}'?" if close else ""
    raise InputError(f"The data has no column '{name}'.{hint} Its columns are {wording.quoted(labels, 30)}.")


def check_distinct_roles(names: Sequence[str | None]) -> None:
    """Refuse a column that is named twice, such as a loss that is also a factor."""
    for name in filter(None, names):
        if names.count(name) > 1:
            raise InputError(f"Column '{name}' is named twice. Each column can play only one part.")


def refuse_rows(name: str, bad: Bools, what: str, remedy: str) -> None:
    """Raise "Column 'x' has 3 <what>s (rows ...). <remedy>" if any row is `bad`."""
    if bad.any():
        positions = np.flatnonzero(bad)
        amount = wording.count(len(positions), what)
        raise InputError(f"Column '{name}' has {amount} ({wording.rows(positions)}). {remedy}")


def numbers(table: pd.DataFrame, name: str, used: Bools | None = None) -> Floats:
    """A column as floats, NaN where it is missing. Only the `used` rows are checked."""
    values = column(table, name)
    checked = np.ones(len(values), dtype=bool) if used is None else used
    if values.dtype.kind in "mMc":
        raise InputError(f"Column '{name}' holds {values.dtype} values. It must hold numbers.")
    if pd.api.types.is_numeric_dtype(values):
        parsed = values.to_numpy(dtype=float, na_value=np.nan)
    else:
        positions, distinct = pd.factorize(values)
        parsed = np.array([*map(number_or_nan, distinct), np.nan])[positions]
        unreadable = np.isnan(parsed) & (positions >= 0) & checked
        examples = wording.quoted(values[unreadable].unique(), 3)
        refuse_rows(name, unreadable, "non-numeric value", f"It must hold numbers, not {examples}.")
    refuse_rows(name, np.isinf(parsed) & checked, "infinite value", "Values must be finite.")
    return parsed


def losses(table: pd.DataFrame, name: str, used: Bools | None = None) -> Floats:
    """The losses of the `used` rows: present, finite, and zero or more."""
    values, checked = _complete(table, name, used, "Enter 0 for a policy with no claim, or remove the rows.")
    refuse_rows(name, (values < 0) & checked, "negative value", "Losses must be zero or more.")
    return values if used is None else values[used]


def exposures(table: pd.DataFrame, name: str, used: Bools | None = None) -> Floats:
    """The years at risk of the `used` rows: present, finite, and above zero."""
    values, checked = _complete(table, name, used, "Enter the years at risk, or remove the rows.")
    remedy = "Exposure must be above zero; remove policies that were never at risk."
    refuse_rows(name, (values <= 0) & checked, "zero or negative value", remedy)
    return values if used is None else values[used]


def number_or_nan(value: object) -> float:
    try:
        return np.nan if "_" in str(value) else float(value)  # type: ignore[arg-type]
    except (TypeError, ValueError):
        return np.nan


def _complete(table: pd.DataFrame, name: str, used: Bools | None, remedy: str) -> tuple[Floats, Bools]:
    values = numbers(table, name, used)
    checked = np.ones(len(values), dtype=bool) if used is None else used
    refuse_rows(name, np.isnan(values) & checked, "missing value", remedy)
    return values, checked


def _folded(label: object) -> str:
    return str(label).strip().casefold()
