"""R's rules for the names of a table's columns and rows."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from workbench.core.arrays import Ints
from workbench.runtime import coercion, objects
from workbench.runtime.conversion import vector_of

_RESERVED = frozenset({
    "if", "else", "repeat", "while", "function", "for", "next", "break", "in", "TRUE", "FALSE", "NULL", "Inf",
    "NaN", "NA", "NA_integer_", "NA_real_", "NA_character_", "NA_complex_",
})  # fmt: skip


def make_unique(names: Iterable[str], separator: str = ".") -> list[str]:
    """R's `make.unique`."""
    result = list(names)
    taken = set(result)
    if len(taken) == len(result):
        return result
    counts: dict[str, int] = {}
    for at, name in enumerate(result):
        if name in counts:
            while result[at] in taken:
                counts[name] += 1
                result[at] = f"{name}{separator}{counts[name]}"
            taken.add(result[at])
        else:
            counts[name] = 0
    return result


def make_names(names: Sequence[str], unique: bool = True) -> list[str]:
    """R's `make.names`. A name that was valid already has the first claim to its spelling."""
    valid = [_valid(name) for name in names]
    if not unique:
        return valid
    order = sorted(range(len(names)), key=lambda at: valid[at] != names[at])
    settled = dict(zip(order, make_unique(valid[at] for at in order), strict=True))
    return [settled[at] for at in range(len(names))]


def _valid(name: str) -> str:
    name = re.sub(r"[^\w.]", ".", name if re.match(r"[^\W\d_]|\.(?!\d)", name) else f"X{name}")
    return f"{name}." if name in _RESERVED else name


def texts_of(value: Any) -> list[str]:
    """Names that arrive as one text, a list or a vector."""
    if isinstance(value, str):
        return [value]
    if isinstance(value, list | tuple):
        return [text for each in value for text in texts_of(each)]
    return ["NA" if text is None else text for text in coercion.as_labels(vector_of(value)).texts()]


def is_automatic(index: pd.Index) -> bool:
    """Whether the row names are merely 1, 2, 3 and so on."""
    if isinstance(index, pd.RangeIndex):
        return len(index) == 0 or (index[0] == 0 and index[-1] == len(index) - 1)
    return index.dtype.kind in "iu" and bool(np.array_equal(index, np.arange(len(index))))


def names_after_taking(table: pd.DataFrame, rows: Ints, *, are_distinct: bool = False) -> pd.Index:
    """The row names of `table[rows, ]`, where a repeated row 2 is "2.1" and a row of NA is "NA"."""
    if not len(rows):
        return pd.RangeIndex(0)
    if rows.min() >= 0 and (are_distinct or np.bincount(rows).max() == 1):
        return table.index.take(rows)
    # Numbers that are repeated can be told apart without looking each new name up.
    if table.index.dtype.kind in "iu":
        names = np.append(objects.row_names_of(table), "NA").astype(object).take(rows)
        turns = pd.Series(rows).groupby(rows, sort=False).cumcount().to_numpy()
        suffixes = np.array(["", *(f".{turn}" for turn in range(1, turns.max() + 1))], dtype=object)
        return objects.row_index(names + suffixes.take(turns))
    known = [*objects.row_names_of(table), "NA"]
    return objects.row_index(make_unique(known[at] for at in rows.tolist()))


def checked_row_index(value: Any, length: int) -> pd.Index:
    """Row names that a program gives."""
    vector = vector_of(value)
    if len(vector) != length:
        raise ValueError(f"it has {len(vector)} row names for {length} rows")
    if vector.missing.any():
        raise ValueError("row names cannot be missing")
    if vector.kind == "integer":
        index = pd.Index(coercion.as_numbers(vector).values.astype(np.int64) - 1)
    else:
        index = objects.row_index(texts_of(value))
    if not index.is_unique:
        raise ValueError("row names cannot be repeated")
    return index
