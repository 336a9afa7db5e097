"""lubridate's readers of dates, and its functions that take and set their parts. Also data.table's."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from workbench.core.arrays import Floats
from workbench.runtime import coercion
from workbench.runtime.conversion import vector_of
from workbench.runtime.dates import clock, periods, reading
from workbench.runtime.dates.calendar import (
    DAY,
    MONTHS,
    WEEKDAYS,
    Calendar,
    check_zone,
    days_of,
    month_length,
    month_start,
)
from workbench.runtime.dates.converting import MOMENTS, as_date, as_time, is_moment, to_days
from workbench.runtime.dates.writing import written
from workbench.runtime.errors import warn
from workbench.runtime.registry import Texts, Whole, r_function
from workbench.runtime.text import spelling
from workbench.runtime.values import Labels, NumberKind, Numbers, Vector, logical

_BY_ITSELF = "Each text is read by itself, so a doubtful one such as 2020122 is NA whatever the others are."
_ANY_CLOCK = ("ymdHMS", "ymdHM", "ymdH", "ymd")


def parsed(x: Labels, orders: Sequence[str], *, quiet: bool) -> Numbers:
    times = reading.read_in_order(x, orders)
    failures = int((times.missing & (x.spread(list(map(bool, x.levels)), 0) > 0)).sum())
    if failures and not quiet:
        everything = "All formats failed to parse. No formats found."
        warn(everything if times.missing.all() else f" {failures} failed to parse.")
    return times


def _enter_reader(name: str) -> None:
    date, _, time = name.partition("_")
    order = date + time.upper()

    @r_function(f"lubridate::{name}", gives="date", differs=_BY_ITSELF)
    def read(x: Labels, *, quiet: bool = False, tz: str | None = None, truncated: int = 0) -> Numbers:
        check_zone(tz)
        times = parsed(x, [order[: len(order) - lost] for lost in range(truncated + 1)], quiet=quiet)
        return times if time or tz is not None else to_days(times.values)


for _name in ("ymd", "ydm", "mdy", "myd", "dmy", "dym", "ym", "my", "yq"):
    _enter_reader(_name)
for _name in (f"{date}_{time}" for date in ("ymd", "dmy", "mdy") for time in ("hms", "hm", "h")):
    _enter_reader(_name)


@r_function(
    "lubridate::parse_date_time", gives="date", differs="Each text takes the first order that fits it."
)
def parse_date_time(x: Labels, orders: Texts, tz: str = "UTC", *, quiet: bool = False) -> Numbers:
    check_zone(tz)
    return parsed(x, orders, quiet=quiet)


@r_function("lubridate::as_date", gives="date", differs=_BY_ITSELF)
def as_day(
    x: Vector, tz: str | None = None, format: Whole | None = None, *, origin: Whole | None = None
) -> Numbers:
    if isinstance(x, Labels) and format is None:
        return to_days(parsed(x, _ANY_CLOCK, quiet=False).values)
    return as_date(x, format, origin=Numbers.of(0, "date") if origin is None else origin, tz=tz or "")


@r_function("lubridate::as_datetime", gives="date", differs=_BY_ITSELF)
def as_moment(
    x: Vector, tz: str = "UTC", format: Texts | None = None, *, origin: Whole | None = None
) -> Numbers:
    check_zone(tz)
    if isinstance(x, Labels) and format is None:
        return parsed(x, _ANY_CLOCK, quiet=False)
    return as_time(x, tz, format, origin=Numbers.of(0, "date") if origin is None else origin)


@r_function("lubridate::date", python="lubridate.date", gives="date")
def date_part(x: Vector) -> Numbers:
    return to_days(as_time(x).values)


@r_function("lubridate::today", gives="date", single=True, complete=True)
def today(tzone: str = "") -> Numbers:
    check_zone(tzone)
    return clock.system_date()


@r_function("lubridate::now", gives="date", single=True, complete=True)
def now(tzone: str = "") -> Numbers:
    check_zone(tzone)
    return clock.system_time()


def _calendar(x: Vector) -> Calendar:
    return Calendar(x if isinstance(x, Numbers) and x.kind in MOMENTS else as_time(x))


def _enter_part(
    name: str, part: Callable[[Calendar], Floats], kind: NumberKind, package: str = "lubridate"
) -> None:
    python = name if package == "lubridate" else f"data_table.{name}"

    @r_function(
        f"{package}::{name}",
        python=python,
        gives="number",
        rowwise=("x",),
    )
    def taken(x: Any) -> Any:
        if name in (of_period := periods.period_parts(x)):
            return spelling.shaped_like(vector_of(of_period[name]), x)
        return spelling.shaped_like(Numbers(part(_calendar(vector_of(x))), kind), x, names=False)


_PARTS: dict[str, tuple[Callable[[Calendar], Floats], NumberKind]] = {
    "year": (lambda at: at.year, "double"),
    "day": (lambda at: at.day, "integer"),
    "mday": (lambda at: at.day, "integer"),
    "yday": (lambda at: at.yday, "double"),
    "week": (lambda at: (at.yday + 6) // 7, "double"),
    "isoweek": (lambda at: at.isoweek, "double"),
    "isoyear": (lambda at: at.thursday.year, "double"),
    "hour": (lambda at: at.hour, "integer"),
    "minute": (lambda at: at.minute, "integer"),
    "second": (lambda at: at.second, "double"),
    "semester": (lambda at: np.ceil(at.month / 6), "integer"),
}
for _name, (_part, _kind) in _PARTS.items():
    _enter_part(_name, _part, _kind)

_OF_DATA_TABLE: dict[str, Callable[[Calendar], Floats]] = {
    **{name: _PARTS[name][0] for name in ("year", "mday", "yday", "isoweek", "hour", "minute")},
    "month": lambda at: at.month,
    "quarter": lambda at: at.quarter,
    "wday": lambda at: at.wday + 1,
    "second": lambda at: np.floor(at.second),
    "week": lambda at: at.yday // 7 + 1,
}
for _name, _part in _OF_DATA_TABLE.items():
    _enter_part(_name, _part, "integer", "data.table")


def _numbered(numbers: Floats, names: Sequence[str], label: bool, abbr: bool) -> Vector:
    if not label:
        return Numbers(numbers)
    codes = np.nan_to_num(numbers - 1, nan=-1).astype(np.int32)
    return Labels(codes, tuple(name[:3] if abbr else name for name in names), "ordered")


@r_function("lubridate::month", rowwise=("x",))
def month(x: Any, label: bool = False, abbr: bool = True) -> Any:
    if of_period := periods.period_parts(x):
        return spelling.shaped_like(vector_of(of_period["month"]), x)
    vector = vector_of(x)
    numbers = (
        _calendar(vector).month if isinstance(vector, Labels) or vector.kind in MOMENTS else vector.values
    )
    if ((numbers < 1) | (numbers > 12) | (numbers % 1 > 0)).any():
        raise ValueError("numbers for months must be from 1 to 12")
    return spelling.shaped_like(_numbered(numbers, MONTHS, label, abbr), x, names=False)


@r_function("lubridate::wday")
def weekday(x: Vector, label: bool = False, abbr: bool = True, week_start: int = 7) -> Vector:
    is_numbered = isinstance(x, Numbers) and x.kind not in MOMENTS
    from_sunday = coercion.as_numbers(x).values - 1 if is_numbered else _calendar(x).wday
    names = [WEEKDAYS[(week_start + at) % 7] for at in range(7)]
    return _numbered((from_sunday - week_start) % 7 + 1, names, label, abbr)


@r_function("lubridate::quarter")
def quarter(x: Vector, type: Whole | None = None, fiscal_start: int = 1, with_year: bool = False) -> Numbers:
    at, shift = _calendar(x), (fiscal_start - 1) % 12
    asked = "quarter" if type is None else spelling.single_text(type, "type")
    number, first = (at.month - 1 - shift) % 12 // 3 + 1, at.month - (at.month - 1 - shift) % 3
    if with_year or asked in ("TRUE", "year.quarter"):
        return Numbers(at.year + ((at.month > shift) & (shift > 0)) + number / 10)
    if asked in ("date_first", "date_last"):
        days = month_start(at.year, first) if asked == "date_first" else month_start(at.year, first + 3) - 1
        return Numbers(days, "date")
    if asked not in ("quarter", "FALSE"):
        raise ValueError("'type' must be quarter, year.quarter, date_first or date_last")
    return Numbers(number, "integer")


@r_function("lubridate::days_in_month", gives="number")
def days_in_month(x: Whole) -> Numbers:
    at = _calendar(x)
    names = [MONTHS[int(each) - 1][:3] if each == each else "<NA>" for each in at.month.tolist()]
    return Numbers.of(month_length(at.year, at.month), "integer", names)


@r_function("lubridate::leap_year", gives="logical")
def leap_year(date: Vector) -> Numbers:
    year = date.values if isinstance(date, Numbers) and date.kind not in MOMENTS else _calendar(date).year
    return logical(month_length(year, 2) == 29, np.isnan(year))


@r_function("lubridate::rollback", "lubridate::rollbackward", gives="date")
def rollback(dates: Numbers, roll_to_first: bool = False) -> Numbers:
    at = _calendar(dates)
    return _on_days(month_start(at.year, at.month) - (not roll_to_first), at, dates)


@r_function("lubridate::rollforward", gives="date")
def rollforward(dates: Numbers, roll_to_first: bool = False) -> Numbers:
    at = _calendar(dates)
    return _on_days(month_start(at.year, at.month + 1) - (not roll_to_first), at, dates)


def _on_days(days: Floats, at: Calendar, like: Vector) -> Numbers:
    return Numbers(days, "date") if like.kind == "date" else Numbers(days * DAY + at.clock, "time")


def _enter_setter(name: str) -> None:
    @r_function(f"lubridate::{name}<-", gives="date", elementwise=True)
    def with_part(x: Vector, value: Numbers) -> Numbers:
        """A day that is given carries over into the next month. One that is kept must exist."""
        at = _calendar(x)
        parts = {"year": at.year, "month": at.month, "day": at.day, name.replace("mday", "day"): value.values}
        days = month_start(parts["year"], parts["month"]) + parts["day"] - 1
        exists = "day" in name or at.day <= month_length(parts["year"], parts["month"])
        return _on_days(np.where(exists, days, np.nan), at, x)


for _name in ("year", "month", "day", "mday"):
    _enter_setter(_name)


def _whole(part: Numbers | None, usual: int) -> Any:
    return np.full(1, float(usual)) if part is None else np.trunc(part.values)


@r_function("lubridate::make_date", gives="date")
def make_date(
    year: Numbers | None = None, month: Numbers | None = None, day: Numbers | None = None
) -> Numbers:
    return Numbers(days_of(_whole(year, 1970), _whole(month, 1), _whole(day, 1)), "date")


@r_function("lubridate::make_datetime", gives="date")
def make_datetime(
    year: Numbers | None = None,
    month: Numbers | None = None,
    day: Numbers | None = None,
    hour: Numbers | None = None,
    min: Numbers | None = None,
    sec: Numbers | None = None,
    tz: str = "UTC",
) -> Numbers:
    check_zone(tz)
    clock = _whole(hour, 0) * 3600 + _whole(min, 0) * 60 + (0 if sec is None else sec.values)
    return Numbers(make_date(year, month, day).values * DAY + clock, "time")


@r_function("lubridate::decimal_date", gives="number")
def to_decimal(date: Vector) -> Numbers:
    at = _calendar(date)
    length = month_start(at.year, 13) - month_start(at.year, 1)
    return Numbers(at.year + (at.yday - 1 + at.clock / DAY) / length)


@r_function("lubridate::date_decimal", gives="date")
def from_decimal(decimal: Numbers, tz: str = "UTC") -> Numbers:
    check_zone(tz)
    first, last = (month_start(np.floor(decimal.values), month) for month in (1, 13))
    return Numbers((first + decimal.values % 1 * (last - first)) * DAY, "time")


@r_function("lubridate::is.Date", gives="logical", single=True, complete=True)
def is_date(x: Any) -> bool:
    return is_moment(x) and vector_of(x).kind == "date"


@r_function("lubridate::is.POSIXct", "lubridate::is.POSIXt", gives="logical", single=True, complete=True)
def is_time(x: Any) -> bool:
    return is_moment(x) and vector_of(x).kind == "time"


@r_function("base::months")
def months(x: Any, abbreviate: bool = False) -> Any:
    """The names of dates' months. Of numbers, lubridate makes it a period."""
    vector = vector_of(x)
    if isinstance(vector, Labels):
        raise ValueError("it needs dates. Convert them with as.Date()")
    if vector.kind in MOMENTS:
        return spelling.shaped_like(written(vector, "%b" if abbreviate else "%B"), x)
    return periods.held(periods.counted(vector.values, "months"))
