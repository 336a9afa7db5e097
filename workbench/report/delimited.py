"""CSV output at full precision, safe to open in a spreadsheet."""

import math
from pathlib import Path

import pandas as pd

from workbench.data.columns import number_or_nan

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def _guarded(value: object) -> object:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    is_formula = isinstance(value, str) and value.startswith(_FORMULA_STARTS) and len(value) > 1
    return f"'{value}" if is_formula and not math.isfinite(number_or_nan(value)) else value


def write_csv(table: pd.DataFrame, path: Path) -> None:
    safe = table.copy(deep=False)
    for position, (_, values) in enumerate(table.items()):
        if values.dtype.kind == "O" and any(_guarded(value) is not value for value in values.unique()):
            safe.isetitem(position, values.astype(object).map(_guarded))
    safe.to_csv(path, index=False, header=list(map(_guarded, table.columns)), lineterminator="\n")
