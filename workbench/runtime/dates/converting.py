"""Making dates and times, and the differences between them, with base R's functions."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from workbench.core import wording
from workbench.core.arrays import Floats
from workbench.runtime import coercion
from workbench.runtime.conversion import vector_of
from workbench.runtime.dates import reading
from workbench.runtime.dates.calendar import DAY, Calendar, check_zone, days_of, month_start
from workbench.runtime.dates.writing import written
from workbench.runtime.errors import Unsupported
from workbench.runtime.registry import Texts, Whole, r_function
from workbench.runtime.session import session
from workbench.runtime.text import spelling
from workbench.runtime.values import SECONDS_IN, Labels, NumberKind, Numbers, Vector, recycled

DATE_LAYOUTS = ("%Y-%m-%d", "%Y/%m/%d")
TIME_LAYOUTS = tuple(date + clock for clock in (" %H:%M:%OS", " %H:%M", "") for date in DATE_LAYOUTS)
MOMENTS = ("date", "time")


def to_days(seconds: Floats) -> Numbers:
    return Numbers(np.floor(seconds / DAY), "date")


def _by_formats(texts: Labels, layouts: list[str]) -> Floats:
    """Several formats are recycled, one to a text."""
    if len(layouts) == 1:
        return reading.read(texts, layouts[0])
    texts = coercion.as_labels(recycled(texts, max(len(texts), len(layouts))))
    seconds = np.empty(len(texts))
    for at, layout in enumerate(layouts):
        seconds[at :: len(layouts)] = reading.read(texts.take(slice(at, None, len(layouts))), layout)
    return seconds


def _not_standard(texts: Labels) -> ValueError:
    shown = wording.quoted(texts.used_levels(), 1)
    return ValueError(f'{shown} is not in a standard unambiguous format. Give its format, as in "%d/%m/%Y"')


def _start(origin: Vector | None, numbers: Numbers) -> Floats:
    """The seconds at which numbers start to count."""
    if origin is not None:
        return as_time(origin).values
    if not session.at_least("R", 4, 3) and session.versions and np.isfinite(numbers.values).any():
        raise ValueError("'origin' must be supplied")
    return np.zeros(1)


@r_function("base::as.Date", gives="date", elementwise=True)
def as_date(
    x: Vector,
    format: Whole | None = None,
    tryFormats: Texts | None = None,
    optional: bool = False,
    *,
    origin: Whole | None = None,
    tz: str = "",
) -> Numbers:
    """The second argument of a number is its origin, and that of a time is its zone."""
    if isinstance(x, Labels):
        if format is not None:
            return to_days(_by_formats(x, spelling.with_na(spelling.texts_of(format))))
        # The first text chooses the format for all.
        first = x.take(np.flatnonzero(x.spread(list(map(bool, x.levels)), 0))[:1])
        seconds = reading.read_standard(x, tryFormats or DATE_LAYOUTS, deciding=first)
        if seconds is None and not optional:
            raise _not_standard(first)
        return to_days(np.full(len(x), np.nan) if seconds is None else seconds)
    if x.kind == "time":
        check_zone(tz)
        return to_days(x.values)
    if x.kind == "date" or x.missing.all():
        return Numbers(x.values, "date")
    if x.kind not in ("integer", "double"):
        raise ValueError(f"it cannot make dates of {'truths' if x.kind == 'logical' else 'a difftime'}")
    if origin is None and format is not None:
        origin = format
    elif origin is not None and format is not None:
        origin = as_date(origin, format)
    return Numbers(x.values + np.floor(_start(origin, x) / DAY), "date")


@r_function("data.table::as.IDate", gives="date", elementwise=True, differs="Its value is a plain Date.")
def as_whole_date(
    x: Vector, format: Whole | None = None, *, origin: Whole | None = None, tz: str = ""
) -> Numbers:
    start = Labels.of(["1970-01-01"]) if origin is None else origin
    return Numbers(np.floor(as_date(x, format, origin=start, tz=tz).values), "date")


@r_function("base::as.POSIXct", gives="date", elementwise=True, differs="Times are in UTC.")
def as_time(
    x: Vector,
    tz: str = "",
    format: Texts | None = None,
    tryFormats: Texts | None = None,
    optional: bool = False,
    *,
    origin: Whole | None = None,
) -> Numbers:
    check_zone(tz)
    if isinstance(x, Numbers):
        return Numbers(coercion.to_seconds(x) + (0 if x.kind in MOMENTS else _start(origin, x)), "time")
    if format is not None:
        return Numbers(_by_formats(x, format), "time")
    seconds = reading.read_standard(x, tryFormats or TIME_LAYOUTS, deciding=x)
    if seconds is None and not optional:
        raise _not_standard(x.take(np.isnan(reading.read(x, DATE_LAYOUTS[0]))))
    return Numbers(np.full(len(x), np.nan) if seconds is None else seconds, "time")


_AS_LT = "Its value is a POSIXct, whose parts can be taken and set with $."
r_function("base::as.POSIXlt", gives="date", elementwise=True, differs=_AS_LT)(as_time)


@r_function("base::strptime", gives="date", elementwise=True, differs=_AS_LT)
def parsed_times(x: Labels, format: Texts, tz: str = "") -> Numbers:
    return as_time(x, tz, format)


def is_moment(value: Any) -> bool:
    return (
        isinstance(value, pd.Timestamp)
        or value is pd.NaT
        or (isinstance(value, pd.Series) and value.dtype.kind == "M")
    )


def _listed(x: Any) -> dict[str, Floats]:
    at = Calendar(coercion.as_numbers(vector_of(x)))
    clock = {"sec": at.second, "min": at.minute, "hour": at.hour}
    date = {"mday": at.day, "mon": at.month - 1, "year": at.year - 1900, "wday": at.wday, "yday": at.yday - 1}
    return clock | date | {"isdst": np.where(np.isnan(at.days), -1.0, 0.0)}


def listed_parts(x: Any) -> Mapping[str, Any]:
    """Those of a POSIXlt."""
    return {
        name: spelling.shaped_like(Numbers(part, "double" if name == "sec" else "integer"), x, names=False)
        for name, part in _listed(x).items()
    }


def with_listed_part(x: Any, name: str, value: Any) -> Any:
    """A part beyond its range carries over, so that month 12 is next January."""
    parts = _listed(x)
    if name not in ("sec", "min", "hour", "mday", "mon", "year"):
        raise Unsupported(f"The part '{name}' of a time cannot be set.")
    parts[name] = coercion.as_numbers(vector_of(value)).values
    days = month_start(parts["year"] + 1900, np.trunc(parts["mon"]) + 1) + np.trunc(parts["mday"]) - 1
    seconds = days * DAY + parts["hour"] * 3600 + parts["min"] * 60 + parts["sec"]
    return spelling.shaped_like(Numbers(seconds, "time"), x)


@r_function("base::ISOdatetime", gives="date")
def from_parts(
    year: Numbers, month: Numbers, day: Numbers, hour: Numbers, min: Numbers, sec: Numbers, tz: str = ""
) -> Numbers:
    check_zone(tz)
    whole = [
        np.where((each.values % 1 == 0) & (each.values >= 0), each.values, np.nan)
        for each in (year, month, day, hour, min)
    ]
    clock = whole[3] * 3600 + whole[4] * 60 + sec.values
    is_valid = (whole[0] <= 9999) & (clock <= DAY) & (whole[4] < 60) & (sec.values >= 0) & (sec.values < 61)
    return Numbers(np.where(is_valid, days_of(*whole[:3]) * DAY + clock, np.nan), "time")


@r_function("base::ISOdate", gives="date")
def from_date_parts(
    year: Numbers,
    month: Numbers,
    day: Numbers,
    hour: Numbers | None = None,
    min: Numbers | None = None,
    sec: Numbers | None = None,
    tz: str = "GMT",
) -> Numbers:
    hour, min, sec = (
        Numbers.of(usual) if given is None else given for given, usual in ((hour, 12), (min, 0), (sec, 0))
    )
    return from_parts(year, month, day, hour, min, sec, tz)


@r_function("base::strftime", gives="text", elementwise=True)
def written_times(x: Vector, format: str = "", tz: str = "", usetz: bool = False) -> Labels:
    return spelling.each_text(written(as_time(x, tz), format), lambda text: text + " UTC" * usetz)


@r_function("base::julian")
def days_since(x: Vector, origin: Whole | None = None) -> Numbers:
    start = 0 if origin is None else as_time(origin).values
    return Numbers((as_time(x).values - start) / DAY, "double" if x.kind == "date" else "days")


def units_named(name: str) -> NumberKind:
    found = [units for units in SECONDS_IN if name and units.startswith(name)]
    if not found:
        raise ValueError(
            f"its units must be one of {', '.join(SECONDS_IN)}. For years, divide days by 365.25"
        )
    return found[0]


def span_of(seconds: Floats, units: str = "auto") -> Numbers:
    """R's own choice is the largest unit, up to days, of which the shortest span has at least one."""
    if units == "auto":
        shortest = np.fmin.reduce(np.abs(seconds), initial=np.inf)
        fitting = [each for each in ("mins", "hours", "days") if SECONDS_IN[each] <= shortest < np.inf]
        units = fitting[-1] if fitting else "secs"
    kind = units_named(units)
    return Numbers(seconds / SECONDS_IN[kind], kind)


def sum_of_times(symbol: str, left: Numbers, right: Numbers) -> Numbers | None:
    """`+` or `-`, where a program's rule is not a formula's, which always counts in days."""
    sign = -1 if symbol == "-" else 1
    if symbol == "+" and right.kind == "date":
        left, right = right, left
    if left.kind == right.kind == "time":
        return span_of(left.values - right.values)
    if {left.kind, right.kind} == set(MOMENTS):
        raise Unsupported(
            "R gives no sense for a date less a time. Convert one with as.Date() or as.POSIXct()."
        )
    if right.kind not in SECONDS_IN:
        return None
    seconds = sign * right.values * SECONDS_IN[right.kind]
    if left.kind == "date":
        return Numbers(left.values + np.rint(seconds / DAY), "date")
    if left.kind in SECONDS_IN and left.kind != right.kind:
        return Numbers(left.values * SECONDS_IN[left.kind] + seconds, "secs")
    return None


@r_function("base::difftime", elementwise=True)
def difference(time1: Vector, time2: Vector, tz: str = "", units: str = "auto") -> Numbers:
    return span_of(as_time(time1, tz).values - as_time(time2, tz).values, units)


@r_function("base::as.difftime", elementwise=True)
def as_span(tim: Vector, format: str = "%X", units: str = "auto") -> Numbers:
    if isinstance(tim, Labels):
        return span_of(reading.read(tim, format) - reading.read(Labels.of(["0"]), "%H"), units)
    if tim.kind in SECONDS_IN:
        return tim
    if units not in SECONDS_IN:
        raise ValueError(f"numbers need their units, one of {', '.join(SECONDS_IN)}")
    return Numbers(tim.values, units)


def _checked_span(x: Vector) -> Numbers:
    if not isinstance(x, Numbers) or x.kind not in SECONDS_IN:
        raise ValueError("it needs a difference of dates or times")
    return x


@r_function("base::units", gives="text", single=True)
def units_of(x: Whole) -> str:
    return _checked_span(x).kind


@r_function("base::units<-", elementwise=True)
def with_units(x: Vector, value: str) -> Numbers:
    if value not in SECONDS_IN:
        raise ValueError(f"its units must be one of {', '.join(SECONDS_IN)}")
    return Numbers(_checked_span(x).values * (SECONDS_IN[_checked_span(x).kind] / SECONDS_IN[value]), value)
