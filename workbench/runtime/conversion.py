"""Values on their way in from Python and pandas, and back out."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date, timedelta
from typing import Any

import numpy as np
import pandas as pd

from workbench.runtime import coercion
from workbench.runtime.contrasts import Contrast
from workbench.runtime.dates.spans import Spans
from workbench.runtime.errors import Unsupported
from workbench.runtime.objects import has_names, is_matrix, names_of
from workbench.runtime.session import session
from workbench.runtime.values import (
    LARGEST_INTEGER,
    SECONDS_IN,
    SMALL_INT,
    Labels,
    Numbers,
    Record,
    Value,
    Vector,
)

_TEXT = "string" if pd.Index([""]).dtype == object else "str"


def from_python(value: Any) -> Value:
    """A scalar, list, array, Series or table as the R value that it stands for."""
    if value is None or isinstance(value, Numbers | Labels | Record):
        return value
    if isinstance(value, float):
        return Numbers(np.array([value]))
    if isinstance(value, bool | np.bool_) or value is pd.NA:
        return Numbers(np.array([np.nan if value is pd.NA else float(value)]), "logical")
    if type(value) is int and abs(value) < SMALL_INT and session.versions:
        return Numbers(np.array([float(value)]))
    if isinstance(value, int | np.integer):
        # A port writes R's double 2 as Python's 2, and R's integer 2L as numpy's.
        is_integer = abs(int(value)) <= LARGEST_INTEGER and not (session.versions and isinstance(value, int))
        return Numbers(np.array([float(value)]), "integer" if is_integer else "double")
    if isinstance(value, str):
        return Labels(np.zeros(1, np.int32), (str(value),), "text")
    if isinstance(value, pd.Timestamp):
        # A list of one would lose the unit that tells a time from a date.
        return from_series(pd.Series(np.array([value.tz_localize(None).to_datetime64()])))
    if isinstance(value, pd.DataFrame | Mapping):
        return Record({str(name): value[name] for name in value})
    if isinstance(value, np.ndarray) and value.ndim == 2:
        return Numbers(value.astype(float, copy=False))
    if not isinstance(value, pd.Series) and (isinstance(value, date | timedelta) or np.ndim(value) == 0):
        value = [value]
    series = value if isinstance(value, pd.Series) else pd.Series(value)
    vector = from_series(series)
    return replace(vector, names=tuple(map(str, series.index))) if has_names(series) else vector


def from_series(series: pd.Series) -> Vector:
    if isinstance(series.dtype, pd.CategoricalDtype):
        return _factor(series)
    match series.dtype.kind:
        case "b":
            return Numbers(_floats(series), "logical")
        case "i" | "u":
            whole = series.to_numpy() if isinstance(series.dtype, np.dtype) else series.dropna().to_numpy()
            fits = max(int(whole.max(initial=0)), -int(whole.min(initial=0))) <= LARGEST_INTEGER
            return Numbers(_floats(series), "integer" if fits else "double")
        case "f":
            return Numbers(_floats(series), getattr(series.dtype, "units", "double"))
        case "M":
            stamps = pd.to_datetime(series, cache=False)
            seconds = coercion.epoch_seconds(stamps)
            # A port marks dates and times by their unit. A table that is fitted outside one has its file's.
            is_marked = session.versions and (session.files or not session.formula_work)
            unit = stamps.dt.unit if is_marked else None
            if unit == "s":
                return Numbers(seconds / SECONDS_IN["days"], "date")
            return Numbers(seconds, "time") if unit == "ms" else coercion.from_seconds(seconds)
        case "m":
            return Numbers(_floats(series.dt.total_seconds()) / SECONDS_IN["days"], "days")
        case "c":
            raise ValueError("complex numbers are not supported")
    return _objects(series)


def _floats(series: pd.Series) -> Any:
    if isinstance(series.dtype, np.dtype):
        return np.ascontiguousarray(series.to_numpy(), dtype=float)
    return series.to_numpy(dtype=float, na_value=np.nan)


def _factor(series: pd.Series) -> Labels:
    categories = coercion.as_labels(from_series(pd.Series(series.cat.categories)))
    codes = series.array.codes.astype(np.int32)
    names = [text or "" for text in categories.texts()]
    factor = Labels(codes, tuple(names)).with_levels(list(dict.fromkeys(names)))
    kind: Any = "ordered" if series.cat.ordered else "factor"
    contrast = series.cat.categories.name
    fits = isinstance(contrast, Contrast) and len(contrast.matrix) in (0, len(factor.levels))
    return replace(
        factor, kind=kind, spells_numbers=categories.spells_numbers, contrast=contrast if fits else None
    )


def _objects(series: pd.Series) -> Vector:
    """Text, or whatever else a column of objects holds. Only its distinct values are looked at."""
    try:
        codes, distinct = pd.factorize(series)
    except Unsupported:
        raise
    except (TypeError, NotImplementedError):
        raise ValueError("a column must hold numbers, text or dates") from None
    items = distinct.tolist()
    # Under pandas 2 text is held as objects, and nothing else shows that an empty column is text.
    is_text = isinstance(series.dtype, pd.StringDtype) or (_TEXT == "string" and not len(series))
    if is_text and (items or session.versions):
        return Labels(codes.astype(np.int32), tuple(items), "text")
    match pd.api.types.infer_dtype(items):
        case "boolean" | "empty":
            known = Numbers.of(items, "logical")
        case "integer":
            known = Numbers.of(items, "integer" if max(map(abs, items)) <= LARGEST_INTEGER else "double")
        case "floating" | "mixed-integer-float" | "decimal":
            known = Numbers.of(items)
        case "date":
            known = coercion.from_seconds(np.array(items, "datetime64[us]").astype(np.int64) / 1e6)
        case "datetime" | "datetime64":
            known = coercion.from_seconds(coercion.epoch_seconds(pd.Series(pd.to_datetime(items))))
        case "timedelta":
            known = Numbers.of([item.total_seconds() / SECONDS_IN["days"] for item in items], "days")
        case _:
            texts = [str(item) for item in items]
            return Labels(codes.astype(np.int32), tuple(texts)).relabelled(texts)
    return replace(known, values=np.append(known.values, np.nan).take(codes))


def as_matrix(table: Record) -> Numbers:
    """A table of numeric columns as a matrix. Columns that pandas merely numbered have no names."""
    columns = [coercion.as_numbers(coercion.as_vector(from_python(each))) for each in table.members.values()]
    is_numbered = list(table.members) == [str(at) for at in range(len(table))]
    names = () if is_numbered else tuple(table.members)
    return Numbers(np.column_stack([column.values for column in columns]), names=names)


def to_pandas(vector: Vector, index: pd.Index | None = None) -> Any:
    """A Series of the matching type, or a DataFrame for a matrix with several columns."""
    if isinstance(vector, Numbers) and vector.is_matrix and vector.values.shape[1] != 1:
        return pd.DataFrame(vector.values, index=index, columns=list(vector.names) or None)
    vector = coercion.as_vector(vector)
    if index is None and vector.names:
        index = pd.Index(vector.names)
    return pd.Series(_array(vector), index=index)


def to_python(vector: Vector) -> Any:
    """A scalar for a lone value with no name, and otherwise a Series. Levels and units need a Series."""
    if len(vector) != 1 or vector.names or vector.kind in ("factor", "ordered", *SECONDS_IN):
        return to_pandas(vector)
    if isinstance(vector, Labels):
        return pd.NA if vector.codes[0] < 0 else vector.levels[vector.codes[0]]
    if vector.is_matrix:
        return to_pandas(vector)
    value = vector.values[0]
    if vector.kind == "logical":
        return pd.NA if value != value else bool(value)
    if vector.kind in ("date", "time"):
        return to_pandas(vector).iloc[0]
    return np.int64(value) if vector.kind == "integer" and value == value else value


def vector_of(value: Any) -> Vector:
    """Any Python value as a plain vector. NULL is an empty one, and a matrix goes column by column."""
    if is_matrix(value):
        value = pd.Series(np.asarray(value).ravel(order="F"))
    elif isinstance(value, Mapping):
        value = pd.Series(list(value.values()), index=names_of(value))
    return coercion.as_vector(from_python(value))


def _array(vector: Vector) -> Any:
    if isinstance(vector, Labels):
        levels = pd.Index(vector.levels) if vector.levels else pd.Index([], dtype=object)
        if vector.kind == "text" and session.versions and not vector.levels:
            # With no text in it, only its dtype can say that it is text.
            return pd.array([None] * len(vector), dtype=_TEXT)
        if vector.kind == "text":
            return levels.array.take(vector.codes, allow_fill=True)
        # Of all that pandas keeps, only the name of the categories goes with a column into a table.
        levels.name = vector.contrast
        return pd.Categorical.from_codes(vector.codes, levels, ordered=vector.kind == "ordered")
    if vector.kind in ("date", "time"):
        stamps = coercion.to_datetimes(vector).array
        # The unit marks what the values alone would not show: times at midnight, and dates with a fraction.
        if not session.versions or (vector.values % 1 > 0).any() == (vector.kind == "time"):
            return stamps
        return stamps.as_unit("ms" if vector.kind == "time" else "s")
    if vector.kind in SECONDS_IN and session.versions:
        return Spans(vector.values, vector.kind)
    if vector.kind not in ("logical", "integer"):
        return vector.values
    missing = vector.missing
    whole = np.where(missing, 0, vector.values).astype(bool if vector.kind == "logical" else np.int64)
    if not missing.any():
        return whole
    return (pd.arrays.BooleanArray if vector.kind == "logical" else pd.arrays.IntegerArray)(whole, missing)
