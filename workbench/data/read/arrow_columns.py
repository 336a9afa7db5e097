"""Operations on one stored column that need to know nothing of the file."""

import unicodedata
from collections.abc import Sequence

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from workbench.data import numerals
from workbench.data.numerals import Text

_EXACT_INTEGERS = 2**53


def is_text(stored: pa.DataType | Text) -> bool:
    kind = stored if isinstance(stored, pa.DataType) else stored.type
    return pa.types.is_string(kind) or pa.types.is_large_string(kind)


def trimmed(text: Text) -> Text:
    """Without outer spaces, and with each accent in one piece, as all but macOS store it."""
    if not _has_other_than_visible_ascii(text):
        return text
    text = pc.utf8_trim(pc.utf8_trim_whitespace(text), "\0\ufeff\u200b")
    if pc.all(pc.string_is_ascii(text), min_count=0).as_py():
        return text
    distinct = pc.unique(text).drop_null()
    composed = pa.array([unicodedata.normalize("NFC", value) for value in distinct.to_pylist()], text.type)
    return composed.take(pc.index_in(text, distinct))


def _has_other_than_visible_ascii(text: Text) -> bool:
    # As signed bytes, those outside ASCII are negative.
    return any(content.view(np.int8).min(initial=127) <= ord(" ") for content in numerals.contents(text))


def without(text: Text, words: Sequence[str]) -> Text:
    absent = (
        pc.equal(pc.binary_length(text), 0) if words == [""] else pc.is_in(text, pa.array(words, pa.string()))
    )
    return missing_where(absent, text)


def missing_where(absent: Text, values: Text) -> Text:
    """Given a lone null in place of an array of them, pyarrow 18 garbles a slice of text."""
    if not pc.any(absent).as_py():
        return values
    return pc.if_else(absent, pa.nulls(len(values), values.type), values)


def relevelled(factor: pa.DictionaryArray, levels: pa.Array) -> pa.DictionaryArray:
    distinct = pc.unique(levels).drop_null()
    places = pc.index_in(levels, distinct).take(factor.indices)
    return pa.DictionaryArray.from_arrays(places, distinct, ordered=factor.type.ordered)


def simplified(stored: Text, whole_as_integers: bool) -> Text:
    kind = stored.type
    if pa.types.is_dictionary(kind):
        return stored
    if pa.types.is_decimal(kind) or pa.types.is_float32(kind):
        # Through their digits, so that 0.1 is the 0.1 of any other format.
        digits = stored.cast(pa.string())
        if pc.any(pc.match_substring_regex(digits, r"^-?\d{16}")).as_py():
            # Numbers this long are references, in which every digit counts.
            digits = pc.replace_substring_regex(digits, r"\.0*$", "")
            whole = numerals.readings(digits).get("point")
            return whole if whole is not None and pa.types.is_integer(whole.type) else digits
        return numerals.readings(digits).get("point") or digits.cast(pa.float64())
    if pa.types.is_null(kind):
        return stored.cast(pa.float64())
    if pa.types.is_date(kind):
        return stored.cast(pa.timestamp("us"), safe=False)
    if pa.types.is_integer(kind) and not pa.types.is_uint64(kind):
        return stored.cast(pa.int64())
    if whole_as_integers and pa.types.is_floating(kind):
        is_whole = pc.and_(
            pc.equal(pc.floor(stored), stored), pc.less(pc.abs(stored), float(_EXACT_INTEGERS))
        )
        return stored.cast(pa.int64()) if pc.all(is_whole).as_py() else stored
    return stored


def as_series(values: Text, keep_integers: bool = False) -> pd.Series:
    """Whole numbers beside a gap become floats, unless that would change one or they are to be kept."""
    if values.null_count and pa.types.is_boolean(values.type):
        return values.to_pandas(types_mapper=lambda _: pd.BooleanDtype())
    if values.null_count and pa.types.is_integer(values.type):
        extremes = pc.min_max(values).as_py().values()
        if keep_integers or any(abs(extreme or 0) > _EXACT_INTEGERS for extreme in extremes):
            kind = pd.UInt64Dtype() if pa.types.is_uint64(values.type) else pd.Int64Dtype()
            return values.to_pandas(types_mapper=lambda _: kind)
    series = values.to_pandas()
    # What Arrow hands over without a copy cannot be written to.
    return series.copy() if series.dtype.kind in "iufmM" or series.dtype == "category" else series
