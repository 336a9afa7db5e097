"""The columns that a fitted model reads, and the mark by which one from R scores a file as R read it."""

from collections.abc import Iterator, Sequence
from dataclasses import fields, is_dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from workbench.core.checks import as_tuple
from workbench.data.columns import number_or_nan, positions
from workbench.data.factors import Factor
from workbench.data.r_reading import DIFFERENCES, Kind, RColumn, RReading, differences
from workbench.data.text_columns import holds_text
from workbench.rcompat.text import number_text

if TYPE_CHECKING:
    from workbench.model.base import Model

# By default these remove the spaces around a value, and take an empty cell for missing.
_OF_THE_TIDYVERSE = (
    "read_csv",
    "read_csv2",
    "read_tsv",
    "read_delim",
    "vroom",
    "read_excel",
    "read_xlsx",
    "read_xls",
)
_SETTINGS_THAT_NAME_COLUMNS = ("loss", "exposure", "weights", "claim_count", "factors", "continuous", "by")


def mark_as_from_r(
    model: "Model[Any]",
    rows: pd.DataFrame | dict[str, pd.Series],
    reader: str = "read.csv",
    *,
    strip_white: bool | None = None,
    na_strings: Sequence[str] | None = None,
) -> None:
    """Have `workbench predict` read a file for this fitted model as R did. `save` keeps the mark.

    Args:
        model: The model, which is changed in place.
        rows: The columns that it was fitted to, with the types that they had in R. Any may be absent.
        reader: R's function that read them, such as `read.csv`, `readr::read_csv` or `fread`.
        strip_white: Its `strip.white` or `trim_ws`, if the script gave one.
        na_strings: Its `na.strings` or `na`, if the script gave them.
    """
    reader = reader.rpartition(":")[2]
    is_tidy = reader in _OF_THE_TIDYVERSE
    model.reading_ = RReading(
        tuple(_described(name, _values(rows, name)) for name in _scored_columns(model)),
        reader,
        (is_tidy or reader == "fread") if strip_white is None else strip_white,
        (("", "NA") if is_tidy else ("NA",)) if na_strings is None else as_tuple(na_strings),
    )


def reading_of(model: "Model[Any]") -> RReading | None:
    """Release 0.2.0 made no mark, but said in a remark that a model was imported."""
    remarks = getattr(model.result_, "remarks", ())
    if model.reading_ is None and any(remark.startswith("Imported from ") for remark in remarks):
        return RReading(tuple(map(RColumn, _scored_columns(model))))
    return model.reading_


def misread(model: "Model[Any]", data: object) -> list[str]:
    """Warnings for a model from R that is given a table which `read_table` read otherwise than R would."""
    if not isinstance(data, pd.DataFrame) or not data.attrs.get(DIFFERENCES):
        return []
    reading = reading_of(model)
    names = [
        name for name, known in text_levels(model).items() if any(each != each.strip() for each in known)
    ]
    names += [each.name for each in reading.columns] if reading and not reading.strip_white else []
    advice = "To price these rows as R would, read the file with workbench.r, or use `workbench predict`."
    return [f"{text} {advice}" for text in differences(data, names)]


def text_levels(model: "Model[Any]") -> dict[str, tuple[str, ...]]:
    """What the reader must not take for numbers or for missing values, by factor."""
    factors = (getattr(part, "text_column", part) for part in _parts((model.result_, model.preparation_)))
    return {each.name: each.levels for each in factors if isinstance(each, Factor) and each.kind == "text"}


def columns_used(model: "Model[Any]") -> list[str]:
    """The names of the columns that a fit has read, in its terms or by its settings."""
    named = [
        name for setting in _SETTINGS_THAT_NAME_COLUMNS for name in as_tuple(getattr(model, setting, None))
    ]
    return list(dict.fromkeys((*_scored_columns(model), *named)))


def recipes_of(model: "Model[Any]") -> list[str]:
    """The R text by which a model works out its variables from new rows."""
    needed = _parts(model.result_, leaving_out=("response",))
    parts, steps = list(needed), model.preparation_.assignments if model.preparation_ else ()
    for step in reversed(steps):
        if any(step.name in (part.columns if hasattr(part, "recipe") else [part.name]) for part in parts):
            parts.append(step.expression)
    return [part.recipe for part in parts if hasattr(part, "recipe")]


def _scored_columns(model: "Model[Any]") -> list[str]:
    parts = _parts((model.result_, model.preparation_))
    names = (name for part in parts for name in ((part.name,) if isinstance(part, Factor) else part.columns))
    return list(dict.fromkeys(names))


def _parts(part: Any, leaving_out: Sequence[str] = ()) -> Iterator[Any]:
    """The factors, variables and expressions in a fitted result, wherever its kind of model keeps them."""
    if isinstance(part, Factor) or hasattr(part, "recipe"):
        yield part
    elif is_dataclass(part):
        members = (getattr(part, field.name) for field in fields(part) if field.name not in leaving_out)
        yield from _parts(tuple(members), leaving_out)
    elif isinstance(part, tuple):
        for member in part:
            yield from _parts(member, leaving_out)


def _values(rows: pd.DataFrame | dict[str, pd.Series], name: str) -> pd.Series | None:
    if isinstance(rows, dict):
        return rows.get(name)
    found = positions(rows, name)
    return rows.iloc[:, found[0]] if found else None


def _described(name: str, values: pd.Series | None) -> RColumn:
    if values is None:
        return RColumn(name)
    if values.dtype.kind in "biuf":
        return RColumn(name, "logical" if values.dtype.kind == "b" else "number")
    is_factor = isinstance(values.dtype, pd.CategoricalDtype)
    distinct = values.cat.categories if is_factor else pd.Index(values.dropna().unique())
    if not holds_text(distinct):
        return _described(name, pd.Series(distinct.tolist())) if is_factor else RColumn(name)
    texts: list[str] = distinct.tolist()
    padded, words = any(text != text.strip() for text in texts), tuple(w for w in ("", "NA") if w in texts)
    kind = _kind_of_levels(texts)
    # Text that spells plain numbers was either read as text, or read as numbers and then converted.
    return RColumn(name, kind if is_factor or kind == "text" else "unknown", padded, words)


def _kind_of_levels(levels: list[str]) -> Kind:
    if set(levels) <= {"TRUE", "FALSE"}:
        return "logical"
    return "number" if all(level == number_text(number_or_nan(level)) for level in levels) else "text"
