"""lubridate's spans: periods go by the calendar, durations count seconds, and intervals have two ends."""

import operator
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import wraps
from typing import Any, Unpack

import numpy as np
import pandas as pd

from workbench.core.arrays import Floats
from workbench.runtime import coercion
from workbench.runtime.conversion import to_python, vector_of
from workbench.runtime.dates.calendar import DAY, Calendar, check_zone, month_length, month_start
from workbench.runtime.dates.converting import MOMENTS, as_time
from workbench.runtime.dates.sequences import step_of
from workbench.runtime.dates.spans import Timespans, is_timespan
from workbench.runtime.dates.writing import written
from workbench.runtime.errors import Unsupported
from workbench.runtime.registry import Implementation, Traits, Whole, r_function
from workbench.runtime.text import spelling
from workbench.runtime.values import SECONDS_IN, Numbers, logical

_YEAR = 365.25 * DAY
_LENGTHS = {"year": _YEAR, "month": _YEAR / 12, "day": DAY, "hour": 3600, "minute": 60, "second": 1}
# Other units, as so many of one of those.
_UNITS = {f"{name}s": (name, 1) for name in _LENGTHS} | {
    "weeks": ("day", 7), "quarters": ("month", 3), "mins": ("minute", 1), "secs": ("second", 1),
}  # fmt: skip
_OPERATORS = {
    "+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv, "%/%": operator.floordiv,
    "==": operator.eq, "!=": operator.ne,
    "<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge,
}  # fmt: skip


@dataclass(frozen=True, eq=False)
class Timespan:
    """By itself, a duration."""

    seconds: Floats


@dataclass(frozen=True, eq=False)
class Interval(Timespan):
    start: Floats


@dataclass(frozen=True, eq=False)
class Period(Timespan):
    """`seconds` is its length with months of the average length."""

    parts: Mapping[str, Floats]


def held(span: Timespan) -> pd.Series:
    """As a program has it."""
    sort = "interval" if isinstance(span, Interval) else "period" if isinstance(span, Period) else "duration"
    others = (
        [span.start]
        if isinstance(span, Interval)
        else span.parts.values()
        if isinstance(span, Period)
        else []
    )
    return pd.Series(Timespans(np.column_stack([span.seconds, *others]), sort))


def span_in(value: Any) -> Any:
    """The reverse of `held`. Any other value is as it was."""
    if not is_timespan(value):
        return value
    seconds, *others = value.array.rows.T
    if value.array.sort == "period":
        return Period(seconds, dict(zip(_LENGTHS, others, strict=True)))
    return Interval(seconds, *others) if others else Timespan(seconds)


def _enter(name: str, **traits: Unpack[Traits]) -> Callable[[Implementation], Implementation]:
    """Enters a function of lubridate that takes or gives a `Timespan`."""

    def enter(function: Implementation) -> Implementation:
        r_function(f"lubridate::{name}", **traits)(_for_programs(function))
        return function

    return enter


def _for_programs(function: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(function)
    def call(*arguments: Any, **keywords: Any) -> Any:
        result = function(*map(span_in, arguments), **keywords)
        return held(result) if isinstance(result, Timespan) else result

    return call


def period_of(**given: Any) -> Period:
    blank = sum(given.values(), np.zeros(1)) * 0
    parts = {name: given.get(name, 0) + blank for name in _LENGTHS}
    return Period(sum((parts[name] * length for name, length in _LENGTHS.items()), blank), parts)


def _unit(name: str) -> tuple[str, float]:
    count, unit = step_of(name)
    if unit not in _UNITS:
        raise ValueError(f"'{name}' is not a unit of time")
    return _UNITS[unit][0], _UNITS[unit][1] * count


def counted(counts: Floats, unit: str) -> Period:
    name, size = _unit(unit)
    if name != "second" and (counts % 1 > 0).any():
        raise ValueError("a period must be a whole number of its unit")
    return period_of(**{name: counts * size})


def _scaled(period: Period, factor: Any) -> Period:
    return period_of(**{name: part * factor for name, part in period.parts.items()})


def _shifted(seconds: Floats, period: Period, lacking: str = "NA") -> Floats:
    """`lacking` is for a day that the new month lacks: NA, the "last" of that month, or the "first" after."""
    at, parts = Calendar(Numbers(seconds, "time")), period.parts
    month = at.month + parts["year"] * 12 + parts["month"]
    length = month_length(at.year, month)
    day = np.where(at.day <= length, at.day, length + {"NA": np.nan, "last": 0, "first": 1}[lacking])
    clock = at.clock + parts["hour"] * 3600 + parts["minute"] * 60 + parts["second"]
    return (month_start(at.year, month) + day - 1 + parts["day"]) * DAY + clock


def _moved(moment: Any, span: Timespan, lacking: str = "NA") -> Any:
    moments = coercion.as_numbers(vector_of(moment))
    if isinstance(span, Interval) or (moments.kind not in MOMENTS and not moments.missing.all()):
        raise Unsupported("A period or a duration can be added only to a date or a time.")
    before = coercion.to_seconds(moments)
    after = _shifted(before, span, lacking) if isinstance(span, Period) else before + span.seconds
    stays = moments.kind != "time" and not (after % DAY > 0).any()
    return spelling.shaped_like(Numbers(after / DAY, "date") if stays else Numbers(after, "time"), moment)


def _negated(span: Timespan) -> Timespan:
    return _scaled(span, -1) if isinstance(span, Period) else Timespan(-span.seconds)


def _periods_in(interval: Interval, period: Period, lacking: str = "last") -> tuple[Floats, Floats]:
    """How many whole periods it holds, and what share of the next."""
    end, sign = interval.start + interval.seconds, np.where(interval.seconds < 0, -1, 1)

    def after(count: Floats) -> Floats:
        return _shifted(interval.start, _scaled(period, count), lacking)

    count = np.trunc(interval.seconds / period.seconds) + sign
    while (is_past := sign * (after(count) - end) > 0).any():
        count = count - sign * is_past
    return count, sign * (end - after(count)) / (after(count + sign) - after(count))


def _seconds_of(value: Any) -> Floats:
    if isinstance(value, Timespan):
        return value.seconds
    numbers = coercion.as_numbers(vector_of(value))
    return numbers.values * SECONDS_IN.get(numbers.kind, 1)


@_for_programs
def operated(symbol: str, left: Any, right: Any = None) -> Any:
    """R's operators, where an operand is a `Timespan`."""
    if right is None:
        return _negated(left) if symbol == "-" else left
    are_spans = isinstance(left, Timespan), isinstance(right, Timespan)
    other = None if all(are_spans) else vector_of(right if are_spans[0] else left)
    if symbol == "+" and other is not None and other.kind in MOMENTS:
        return _moved(*((right, left) if are_spans[0] else (left, right)))
    if symbol == "-" and other is not None and other.kind in MOMENTS and are_spans[1]:
        return _moved(left, _negated(right))
    if symbol in ("+", "-") and isinstance(left, Period) and isinstance(right, Period):
        return period_of(
            **{name: _OPERATORS[symbol](left.parts[name], right.parts[name]) for name in _LENGTHS}
        )
    if symbol in ("/", "%/%") and isinstance(left, Interval) and isinstance(right, Period):
        whole, share = _periods_in(left, right)
        return to_python(Numbers(whole + share * (symbol == "/")))
    span = left if are_spans[0] else right
    is_scaling = symbol in ("*", "/") and other is not None and other.kind not in SECONDS_IN
    if symbol == "*" and is_scaling and isinstance(span, Period):
        return _scaled(span, _seconds_of(other))
    if symbol not in _OPERATORS or (other is not None and other.kind in MOMENTS):
        raise Unsupported(f"{symbol} is not supported for these dates, periods or intervals.")
    one, two = _seconds_of(left), _seconds_of(right)
    result = _OPERATORS[symbol](one, two)
    if result.dtype == bool:
        return to_python(logical(result, np.isnan(one + two)))
    if symbol in ("/", "%/%") and not is_scaling and (other is None or other.kind in SECONDS_IN):
        return to_python(Numbers(np.trunc(one / two) if symbol == "%/%" else result))
    if isinstance(left, Period | Interval) or isinstance(right, Period | Interval):
        raise Unsupported(f"{symbol} is not supported for these periods or intervals.")
    return Timespan(result)


@_enter("%m+%", python="add_months", gives="date")
def add_months(e1: Any, e2: Any) -> Any:
    return _moved(e2, e1, "last") if isinstance(e1, Timespan) else add_with_rollback(e1, e2)


@_enter("%m-%", python="subtract_months", gives="date")
def subtract_months(e1: Any, e2: Any) -> Any:
    return add_with_rollback(e1, _negated(e2) if isinstance(e2, Period) else e2)


@_enter("add_with_rollback", gives="date")
def add_with_rollback(e1: Any, e2: Any, roll_to_first: bool = False) -> Any:
    if not isinstance(e2, Period):
        raise ValueError("it needs a period, such as months(1)")
    return _moved(e1, e2, "first" if roll_to_first else "last")


def _enter_unit(unit: str) -> None:
    @_enter(f"d{unit}")
    def duration(x: Floats | None = None) -> Timespan:
        name, size = _unit(unit)
        return Timespan((np.ones(1) if x is None else x) * size * _LENGTHS[name])

    def period(x: Floats | None = None) -> Period:
        return counted(np.ones(1) if x is None else x, unit)

    # `months` is base R's, and names a date's month as well.
    if unit != "months":
        _enter(f"{unit}")(period)


for _name in ("years", "months", "weeks", "days", "hours", "minutes", "seconds"):
    _enter_unit(_name)


@_enter("period")
def period(num: Whole, units: str = "second") -> Period:
    if isinstance(num, Numbers):
        return counted(num.values, units)
    return counted(np.ones(1), spelling.single_text(num, "num"))


@_enter("duration")
def duration(num: Floats, units: str = "seconds") -> Timespan:
    name, size = _unit(units)
    return Timespan(num * size * _LENGTHS[name])


@_enter("as.duration")
def as_duration(x: Any) -> Timespan:
    return Timespan(_seconds_of(x))


@_enter("interval")
def interval(start: Whole, end: Whole, tzone: str = "") -> Interval:
    check_zone(tzone)
    first, last = np.broadcast_arrays(as_time(start).values, as_time(end).values)
    return Interval(last - first, first)


@_enter("%--%", python="interval_between")
def interval_between(start: Whole, end: Whole) -> Interval:
    return interval(start, end)


def _checked_interval(value: Any) -> Interval:
    if not isinstance(value, Interval):
        raise ValueError("it needs an interval")
    return value


@_enter("int_length", gives="number")
def interval_length(int: Any) -> Numbers:
    return Numbers(_checked_interval(int).seconds)


@_enter("int_start", gives="date")
def interval_start(int: Any) -> Numbers:
    return Numbers(_checked_interval(int).start, "time")


@_enter("int_end", gives="date")
def interval_end(int: Any) -> Numbers:
    return Numbers(_checked_interval(int).start + int.seconds, "time")


def _ends(value: Any) -> tuple[Floats, Floats]:
    if not isinstance(value, Interval):
        return (as_time(vector_of(value)).values,) * 2
    return value.start + np.minimum(value.seconds, 0), value.start + np.maximum(value.seconds, 0)


@_enter("%within%", python="is_within", gives="logical")
def is_within(a: Any, b: Any) -> Numbers:
    (first, last), (low, high) = _ends(a), _ends(_checked_interval(b))
    return logical((first >= low) & (last <= high), np.isnan(last + high))


@_enter("int_overlaps", gives="logical")
def overlaps(int1: Any, int2: Any) -> Numbers:
    (first, last), (low, high) = _ends(_checked_interval(int1)), _ends(_checked_interval(int2))
    return logical((first <= high) & (low <= last), np.isnan(last + high))


@_enter("time_length", gives="number")
def time_length(x: Any, unit: str = "second") -> Numbers:
    name, size = _unit(unit)
    if isinstance(x, Interval) and name in ("year", "month"):
        return Numbers(np.add(*_periods_in(x, period_of(**{name: 1}), "first")) / size)
    return span_as_number(x, unit)


@_for_programs
def span_as_number(x: Any, units: str | None = None) -> Numbers:
    """`as.numeric`."""
    name, size = _unit(units or "seconds")
    return Numbers(_seconds_of(x) / (size * _LENGTHS[name]))


@_enter("as.period")
def as_period(x: Any, unit: str = "year") -> Period:
    if isinstance(x, Period):
        return x
    if not isinstance(x, Interval) or _unit(unit)[0] not in ("year", "month", "day"):
        raise Unsupported("as.period() is supported for intervals, in years, months or days.")
    name = _unit(unit)[0]
    months = 0 * x.seconds if name == "day" else _periods_in(x, period_of(month=1), "first")[0]
    reached = _shifted(x.start, period_of(month=months), "last")
    # Going back, lubridate counts from the day that the month lacks, as if it were there.
    lacking = Calendar(Numbers(x.start, "time")).day - Calendar(Numbers(reached, "time")).day
    rest = x.start + x.seconds - reached - lacking * DAY * (x.seconds < 0)
    parts = (
        {"year": np.trunc(months / 12), "month": np.fmod(months, 12)} if name == "year" else {"month": months}
    )
    for each in ("day", "hour", "minute"):
        parts[each], rest = np.trunc(rest / _LENGTHS[each]), np.fmod(rest, _LENGTHS[each])
    return period_of(**parts, second=rest)


def period_parts(x: Any) -> Mapping[str, Any]:
    """For `$`."""
    return {name: to_python(Numbers(part)) for name, part in getattr(span_in(x), "parts", {}).items()}


def span_texts(x: Any) -> list[str | None]:
    """As they print."""
    value = span_in(x)
    if isinstance(value, Interval):
        starts, ends = (spelling.with_na(written(each(value))) for each in (interval_start, interval_end))
        return [f"{a} UTC--{b} UTC" for a, b in zip(starts, ends, strict=True)]
    cells: list[str | None] = []
    for at, seconds in enumerate(value.seconds.tolist()):
        if isinstance(value, Period):
            words = [
                f"{part[at] + 0:.15g}{mark}"
                for part, mark in zip(value.parts.values(), "ymdHMS", strict=True)
            ]
            first = next((place for place, word in enumerate(words) if word[:-1] != "0"), 5)
            text = " ".join(words[first:])
        else:
            sizes = {"years": _YEAR, "weeks": 7 * DAY, "days": DAY, "hours": 3600, "minutes": 60}
            unit = next((name for name, size in sizes.items() if abs(seconds) >= size), None)
            text = f"{seconds:.15g}s" + (f" (~{round(seconds / sizes[unit], 2):g} {unit})" if unit else "")
        cells.append(text if seconds == seconds else None)
    return cells
