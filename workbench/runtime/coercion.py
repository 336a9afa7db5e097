"""R's conversions between numbers, text and factors."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from workbench.core import wording
from workbench.core.arrays import Floats, Ints
from workbench.data.columns import number_or_nan
from workbench.data.factors import Factor
from workbench.rcompat.text import Collation, number_text, sort_texts
from workbench.runtime.errors import warn
from workbench.runtime.session import session
from workbench.runtime.values import SECONDS_IN, Labels, NumberKind, Numbers, Record, Value, Vector

TRUTHS = {"TRUE": 1.0, "true": 1.0, "True": 1.0, "T": 1.0, "FALSE": 0.0, "false": 0.0, "False": 0.0, "F": 0.0}

_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d([ T]\d\d:\d\d(:\d\d(\.\d+)?)?)?")
_DECIMAL = re.compile(r"[-+]?((\d+\.?\d*|\.\d+)(e[-+]?\d+)?|inf|infinity|nan)", re.IGNORECASE | re.ASCII)
_HEXADECIMAL = re.compile(r"[-+]?0x[\da-f]+(\.[\da-f]*)?(p[-+]?\d{1,3})?", re.IGNORECASE | re.ASCII)
_LATEST_SECOND = 9e12
_SMALL_WHOLE = 2**15


def as_vector(value: Value) -> Vector:
    """A plain vector. NULL is an empty one, and a matrix with one column is that column."""
    if isinstance(value, Record):
        raise ValueError("it needs a vector, not a list or a table")
    if isinstance(value, Numbers) and value.is_matrix:
        if value.values.shape[1] != 1:
            raise ValueError("it needs a vector, not a matrix")
        return Numbers(value.values[:, 0], value.kind)
    return Numbers.of([], "logical") if value is None else value


def as_numbers(value: Value) -> Numbers:
    """Numbers to calculate with. Text passes if it all spells numbers or dates, as a text file's may."""
    if isinstance(value, Numbers):
        return value
    labels = as_vector(value)
    if isinstance(labels, Numbers):
        return labels
    texts = labels.used_levels()
    if texts and all(map(_ISO_DATE.fullmatch, texts)):
        return from_seconds(labels.spread(iso_seconds(labels.levels)))
    if labels.kind != "text":
        raise ValueError(
            "it needs numbers, not a factor. For its levels as numbers, use as.numeric(as.character())"
        )
    if texts and all(text in TRUTHS for text in texts):
        return Numbers(labels.spread([TRUTHS.get(level, np.nan) for level in labels.levels]), "logical")
    if words := [text for text in texts if text.strip() and np.isnan(number_or_nan(text))]:
        raise ValueError(
            f"it needs numbers, not text such as {wording.quoted(words, 3)}. Convert it with as.numeric(), "
            'or for a date with as.Date(x, "%d/%m/%Y")'
        )
    return Numbers(labels.spread([number_or_nan(level) for level in labels.levels]))


def read_numbers(texts: Labels) -> Floats:
    """`as.numeric` of text, which warns of any that is no number."""
    numbers = [_read_number(level) for level in texts.levels]
    words = [level for level, number in zip(texts.levels, numbers, strict=True) if number is None]
    if words and set(words) & set(texts.used_levels()):
        warn("NAs introduced by coercion")
    return texts.spread([np.nan if number is None else number for number in numbers])


def _read_number(text: str) -> float | None:
    text = text.strip(" \t\n\r\f\v")
    if _DECIMAL.fullmatch(text):
        number = float(text)
        return number if number == number else -np.nan
    if _HEXADECIMAL.fullmatch(text):
        return float.fromhex(text)
    return np.nan if text in ("", "NA") else None


def iso_seconds(texts: Sequence[str]) -> Floats:
    """Seconds since 1970 of each text; NaN where it is no date."""
    stamps = pd.to_datetime(pd.Series(texts, dtype=object), format="ISO8601", errors="coerce", utc=True)
    seconds = epoch_seconds(stamps)
    # pandas 2 reads no date before 1677 or after 2262.
    for at in np.flatnonzero(np.isnan(seconds)).tolist():
        if _ISO_DATE.fullmatch(texts[at]):
            with suppress(ValueError):
                seconds[at] = np.datetime64(texts[at], "us").astype(np.int64) / 1e6
    return seconds


def epoch_seconds(stamps: pd.Series) -> Floats:
    """Seconds since 1970 by the clock on the wall, so that a time zone never moves a date."""
    moments = stamps.dt.tz_localize(None).to_numpy(dtype="datetime64[us]")
    return np.where(np.isnat(moments), np.nan, moments.astype(np.int64) / 1e6)


def from_seconds(seconds: Floats) -> Numbers:
    """Dates if all the moments are at midnight, and otherwise times."""
    days = seconds / SECONDS_IN["days"]
    return Numbers(seconds, "time") if (days > np.floor(days)).any() else Numbers(days, "date")


def to_seconds(moments: Numbers) -> Floats:
    return moments.values * SECONDS_IN["days"] if moments.kind == "date" else moments.values


def to_datetimes(moments: Numbers) -> pd.Series:
    seconds = to_seconds(moments)
    present = np.abs(seconds) < _LATEST_SECOND
    micros = np.rint(np.where(present, seconds, 0) * 1e6).astype(np.int64).astype("datetime64[us]")
    return pd.Series(np.where(present, micros, np.datetime64("NaT", "us")))


@dataclass(frozen=True)
class Spelling:
    """R's option `scipen`, and which midnights are written as bare dates. The defaults are as released.

    Since R 4.3 "each" midnight is. Before, that took "all" of the times to be at midnight.
    """

    scipen: int = 0
    midnights: str = "none"

    @classmethod
    def in_force(cls) -> "Spelling":
        if session.formula_work == "scoring":
            return cls()
        midnights = "each" if session.at_least("R", 4, 3) else "all" if session.versions else "none"
        return cls(int(np.asarray(session.options.get("scipen") or 0).item()), midnights)


def spelt(values: Floats, kind: NumberKind, spelling: Spelling | None = None) -> list[str]:
    """`as.character` of numbers that are not missing."""
    match kind:
        case "logical":
            return ["TRUE" if value else "FALSE" for value in values]
        case "integer":
            return [f"{value + 0.0:.0f}" for value in values.tolist()]
        case "date" | "time":
            stamps = to_datetimes(Numbers(values, kind)).to_numpy()
            texts = np.datetime_as_string(stamps, "D" if kind == "date" else "s").tolist()
            midnights = (spelling or Spelling.in_force()).midnights
            is_bare = midnights == "each" or (midnights == "all" and not (values % 86400).any())
            return [text.removesuffix("T00:00:00" if is_bare else "").replace("T", " ") for text in texts]
    scipen = (spelling or Spelling.in_force()).scipen
    return [number_text(value, scipen) for value in values.tolist()]


def distinct_numbers(values: Floats) -> tuple[Ints, Floats]:
    """Each value's place among the different values, or -1 if it is missing; and those values."""
    low, high = values.min(initial=np.inf), values.max(initial=-np.inf)
    if -_SMALL_WHOLE < low <= high < _SMALL_WHOLE and np.array_equal(
        whole := values.astype(np.int16), values
    ):
        # Counting is several times quicker than hashing.
        steps = np.subtract(whole, int(low), dtype=np.int64)
        is_used = np.bincount(steps) > 0
        return steps if is_used.all() else (np.cumsum(is_used) - 1).take(steps), low + np.flatnonzero(is_used)
    return pd.factorize(values)


def as_labels(value: Value) -> Labels:
    """Text or a factor as it is, and numbers as text whose levels are in numeric order."""
    vector = as_vector(value)
    if isinstance(vector, Labels):
        return vector
    codes, distinct = distinct_numbers(vector.values)
    order = np.argsort(distinct)
    # Numbers that agree to 15 digits are one level.
    names = Labels.of(spelt(distinct[order], vector.kind))
    table = np.append(names.codes[np.argsort(order)], np.int32(-1))
    is_plain = vector.kind in ("integer", "double")
    return Labels(table.take(codes), names.levels, "text", vector.names, spells_numbers=is_plain)


def as_factor(value: Value, collation: Collation = "en") -> Labels:
    """R's `as.factor`."""
    labels = as_labels(value)
    if labels.kind != "text":
        return labels
    if isinstance(value, Labels):
        labels = labels.with_levels(sort_texts(labels.used_levels(), collation))
    return replace(labels, kind="factor")


def aligned(value: Value, levels: Sequence[str]) -> Labels:
    """New rows under the `levels` of a fit, followed by any levels that the fit never saw.

    A level is the same level in whichever type it arrives: 100000 is `1e+05`, and 1 is `01`.
    """
    labels = as_labels(value)
    place = {level: at for at, level in enumerate(levels)}
    if strangers := [level for level in labels.used_levels() if level not in place]:
        are_numbers = all(_is_numeral(level) for level in levels)
        known = Factor("", "number" if are_numbers else "text", tuple(levels))
        matches = known.codes([float(text) for text in strangers] if labels.spells_numbers else strangers)
        place |= {text: int(at) for text, at in zip(strangers, matches, strict=True) if not np.isnan(at)}
    new = [text for text in strangers if text not in place]
    place |= {text: at for at, text in enumerate(new, len(levels))}
    result = labels.recoded([place.get(level, -1) for level in labels.levels], [*levels, *new])
    return replace(result, kind="factor", new_levels=len(new))


def _is_numeral(text: str) -> bool:
    number = number_or_nan(text)
    return text in (number_text(number), f"{number:.0f}")


def joined(vectors: Sequence[Vector]) -> Vector:
    """R's `c`: the vectors end to end, in the most general of their types."""
    numbers = [vector for vector in vectors if isinstance(vector, Numbers)]
    if len(numbers) == len(vectors):
        return Numbers(np.concatenate([[], *(each.values for each in numbers)]), common_kind(numbers))
    parts = [as_labels(vector) for vector in vectors]
    place = {
        level: at for at, level in enumerate(dict.fromkeys(each for part in parts for each in part.levels))
    }
    levels = tuple(place)
    codes = np.concatenate(
        [part.recoded([place[each] for each in part.levels], levels).codes for part in parts]
    )
    kinds = {part.kind for part in parts if part.levels}
    return Labels(codes, levels, kinds.pop() if len(kinds) == 1 else "text")


def common_kind(numbers: Sequence[Numbers]) -> NumberKind:
    plain: list[NumberKind] = ["double", "integer", "logical"]
    kinds = [each.kind for each in numbers]
    return next(
        (kind for kind in [*(k for k in kinds if k not in plain), *plain] if kind in kinds), "logical"
    )
