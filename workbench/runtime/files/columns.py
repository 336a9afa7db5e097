"""Fields into typed columns, by base R's rules, and the check that a column is of the kind that it was."""

import re
import sys
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from workbench.rcompat.text import Collation
from workbench.runtime import coercion, objects
from workbench.runtime.conversion import from_series, to_pandas
from workbench.runtime.errors import Unsupported, warn
from workbench.runtime.files.fields import Cells
from workbench.runtime.session import session
from workbench.runtime.values import LARGEST_INTEGER, Labels, NumberKind, Numbers

# What a field stands for, or None if it cannot be read in that way.
Parse = Callable[[str], float | None]
Kinds = Mapping[str, str] | None

SPACE = " \t\n\v\f\r"
_INTEGER = re.compile(r"\s*[-+]?\d+", re.ASCII)
_DECIMAL = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+))(?:[eE]([-+]?)(\d*))?", re.ASCII)
_HEXADECIMAL = re.compile(r"[-+]?0[xX][0-9a-fA-F]+(\.[0-9a-fA-F]*)?([pP][-+]?\d{1,3})?", re.ASCII)
_NOT_FINITE = re.compile(r"[-+]?(?!NA)(?i:nan|inf|infinity)")
_IN_WORDS = {"number": "numbers", "logical": "logical values", "factor": "a factor", "date": "dates"} | {
    "time": "times"
}


def integer_in(text: str) -> float | None:
    is_whole = len(text) < 400 and _INTEGER.fullmatch(text) and abs(int(text)) <= LARGEST_INTEGER
    return float(int(text)) if is_whole else None


def double_in(text: str, dec: str = ".") -> float | None:
    if dec != "." and "." in text:
        return None
    text = text.strip(SPACE).replace(dec, ".")
    if found := _DECIMAL.fullmatch(text):
        if found[3] == "":
            return None if session.at_least("R", 4, 5) else float(found[1])
        return float(text)
    if _NOT_FINITE.fullmatch(text):
        return objects.NaN if "nan" in text.lower() else float(text)
    return float.fromhex(text) if _HEXADECIMAL.fullmatch(text) else None


def logical_in(text: str) -> float | None:
    return {"T": 1.0, "TRUE": 1.0, "F": 0.0, "FALSE": 0.0}.get(text)


def without(cells: Cells, missing: Collection[str]) -> Cells:
    """The cells with these words made missing."""
    import pyarrow as pa
    import pyarrow.compute as pc

    for word in missing:
        is_missing = pc.equal(cells, word)
        if pc.any(is_missing).as_py():
            # Given a lone null in place of an array of them, pyarrow 18 garbles a slice of text.
            cells = pc.if_else(is_missing, pa.nulls(len(cells), cells.type), cells)
    return cells


def labels_of(cells: Cells) -> Labels:
    coded = cells.dictionary_encode()
    return Labels(coded.indices.fill_null(-1).to_numpy(), tuple(coded.dictionary.to_pylist()), "text")


def text_column(cells: Cells) -> pd.Series:
    dtype = pd.Index([""]).dtype
    if isinstance(dtype, pd.StringDtype):
        return pd.Series(pd.array(cells, dtype=dtype))
    return to_pandas(labels_of(cells))


def factor_column(cells: Cells, collation: Collation = "en") -> pd.Series:
    return to_pandas(coercion.as_factor(labels_of(cells), session.resolved(collation)))


def plain_numbers(cells: Cells, dec: str = ".") -> Numbers | None:
    """Arrow's quick reading, of numbers that are written in the way on which all readers agree."""
    import pyarrow as pa
    import pyarrow.compute as pc

    if cells.null_count == len(cells):
        return None
    if dec != ".":
        if pc.any(pc.match_substring(cells, ".")).as_py():
            return None
        cells = pc.replace_substring(cells, dec, ".")
    kinds: tuple[tuple[NumberKind, Any], ...] = (("integer", pa.int32()), ("double", pa.float64()))
    for kind, arrow_type in kinds:
        with suppress(pa.ArrowInvalid):
            # A cast that fails is slow to say so, and most fail at once.
            cells[:200].cast(arrow_type)
            cast = cells.cast(arrow_type)
            values = cast.to_numpy(zero_copy_only=False).astype(float, copy=False)
            letters = np.frombuffer(cells.buffers()[2], np.uint8)
            if kind == "integer":
                is_plain = letters.max() <= ord("9") and np.nanmin(values) >= -LARGEST_INTEGER
                return Numbers(values, kind) if is_plain else None
            is_signed_whole = letters.max() <= ord("9") and not (letters == ord(".")).any()
            if pc.any(pc.is_nan(cast)).as_py() or (is_signed_whole and (letters == ord("+")).any()):
                return None
            return Numbers(values if values.flags.writeable else values.copy())
    return None


def parsed(labels: Labels, parse: Parse, kind: NumberKind) -> Numbers | None:
    """None unless every text that is not blank can be read so."""
    values = []
    for text in labels.levels:
        value = parse(text) if text.strip(SPACE) else np.nan
        if value is None:
            return None
        values.append(value)
    return Numbers(labels.spread(values), kind)


def guessed(
    cells: Cells, dec: str = ".", numerals: str = "allow.loss", logical: bool = True
) -> Numbers | None:
    """R's `type.convert`: logical values or numbers if every field is one, and None for text."""
    found = plain_numbers(without(cells, [""]), dec)
    if found is None:
        labels = labels_of(cells)
        found = parsed(labels, logical_in if logical else lambda _: None, "logical")
        found = parsed(labels, integer_in, "integer") if found is None else found
        found = parsed(labels, lambda text: double_in(text, dec), "double") if found is None else found
    if found is not None and found.kind == "double" and numerals != "allow.loss":
        digits = (re.sub(r"[eE].*|\D", "", text) for text in labels_of(cells).levels)
        if any(each and int(each) > 2**53 for each in digits):
            if numerals == "no.loss":
                return None
            warn("accuracy loss in conversion to numeric")
    return found


def table_of(
    columns: Sequence[pd.Series], names: Sequence[str], r_class: objects.RClass = "data.frame", rows: int = 0
) -> pd.DataFrame:
    index = pd.RangeIndex(len(columns[0]) if columns else rows)
    table = pd.DataFrame({at: each.set_axis(index) for at, each in enumerate(columns)}, index, copy=False)
    return objects.marked(table.set_axis(pd.Index(list(names)), axis=1), r_class)


def kind_of(column: pd.Series) -> str:
    if isinstance(column.dtype, pd.CategoricalDtype):
        return "factor"
    if column.dtype.kind == "M":
        return from_series(column).kind
    return {"b": "logical", "O": "text", "U": "text"}.get(column.dtype.kind, "number")


def check_kinds(
    table: pd.DataFrame, types: Kinds, file: str, place: Callable[[int], str] | None = None, dec: str = "."
) -> pd.DataFrame:
    """Stops at a column that is not of the kind for which the program was written. `place` names a row."""
    if types and not types.keys() & set(table.columns):
        # R would go on too, and stop later with no hint of the cause.
        print(
            f"'{file}' has none of the columns that it had, such as '{next(iter(types))}'. "
            "Check its separator, and that its first line holds the names.",
            file=sys.stderr,
        )
    for name, column in table.items():
        wanted = (types or {}).get(name)
        if wanted is None or column.isna().all():
            continue
        kind = kind_of(column)
        if kind == wanted or {kind, wanted} == {"date", "time"}:
            continue
        row = _first_stranger(column, wanted, dec)
        where = place(row) if place else f"row {row + 1}"
        cell = coercion.as_labels(from_series(column.iloc[[row]])).texts()[0]
        raise KindChanged(
            f"The column '{name}' of '{file}' held {_IN_WORDS.get(wanted, wanted)}, and now holds "
            f"{_IN_WORDS.get(kind, kind)}: {where} has '{cell}'. Mend the file, or name that word among the "
            "missing values. If the change is meant, migrate the script again on this file."
        )
    return table


class KindChanged(Unsupported):
    """R would go on with the other kind, so a program's own error handlers must not take this for R's."""


def _first_stranger(column: pd.Series, wanted: str, dec: str) -> int:
    labels = coercion.as_labels(from_series(column))
    fits: dict[str, Callable[[str], Any]] = {
        "number": lambda text: double_in(text, dec),
        "logical": coercion.TRUTHS.get,
        "date": re.compile(r"\d{4}[-/](0?[1-9]|1[0-2])[-/](0?[1-9]|[12]\d|3[01])\b").match,
    }
    test = fits.get("date" if wanted == "time" else wanted, lambda _: None)
    is_strange = labels.spread([bool(each.strip()) and test(each) is None for each in labels.levels], 0)
    return int(np.argmax(is_strange if is_strange.any() else ~labels.missing))
