"""Dates in steps: `seq`, `cut`, `trunc`, and lubridate's rounding."""

import re

import numpy as np

from workbench.core.arrays import Floats
from workbench.runtime import coercion
from workbench.runtime.dates.calendar import DAY, Calendar, month_start
from workbench.runtime.dates.converting import MOMENTS, as_date, as_time
from workbench.runtime.dates.writing import written
from workbench.runtime.errors import Unsupported
from workbench.runtime.registry import Whole, r_function
from workbench.runtime.session import session
from workbench.runtime.text import spelling
from workbench.runtime.values import SECONDS_IN, Labels, Numbers, Vector

_SECONDS = {"seconds": 1, "secs": 1, "minutes": 60, "mins": 60, "hours": 3600, "days": DAY, "weeks": 7 * DAY}
_MONTHS = {"months": 1, "bimonths": 2, "quarters": 3, "halfyears": 6, "years": 12}
_FUZZ = 1e-10


def step_of(text: str) -> tuple[float, str]:
    """The count and the unit of "2 weeks" or "month"."""
    found = re.fullmatch(r"\s*(-?[\d.]+)?\s*(?:DST)?([A-Za-z]+)\s*", text)
    units = [each for each in (*_SECONDS, *_MONTHS) if found and each.startswith(found[2])]
    if found is None or len({(_SECONDS.get(each), _MONTHS.get(each)) for each in units}) != 1:
        raise ValueError(f'\'{text}\' is not a step such as "day", "2 weeks" or "month"')
    return float(found[1] or 1), units[0]


def _like(seconds: Floats, moments: Numbers) -> Numbers:
    return Numbers(seconds / DAY, "date") if moments.kind == "date" else Numbers(seconds, "time")


def _months_on(start: Numbers, months: Floats) -> Floats:
    """A day that the month lacks carries over, so a month from 31 January is early in March."""
    at = Calendar(start)
    return (month_start(at.year, at.month + months) + at.day - 1) * DAY + at.clock


@r_function("base::seq.Date", "base::seq.POSIXt", gives="date")
def date_sequence(
    from_: Whole | None = None,
    to: Whole | None = None,
    by: Whole | None = None,
    length_out: int | None = None,
) -> Numbers:
    if from_ is None and to is not None and session.at_least("R", 4, 5):
        return _steps(coercion.as_numbers(to), None, by, length_out, -1).take(slice(None, None, -1))
    if not isinstance(from_, Numbers) or from_.kind not in MOMENTS or len(from_) != 1 or from_.missing[0]:
        raise ValueError("'from' must be one date")
    if to is not None and (len(to) != 1 or to.missing[0] or to.kind not in MOMENTS):
        raise ValueError("'to' must be one date")
    if (
        by is None
        and (to is None) != (length_out is None)
        and from_.kind == "date"
        and session.at_least("R", 4, 5)
    ):
        by = Numbers.of(1)
    if sum(each is not None for each in (to, by, length_out)) != 2:
        raise ValueError("it needs exactly two of 'to', 'by' and 'length.out'")
    return _steps(from_, None if to is None else as_time(to).values[0], by, length_out, 1)


def _steps(start: Numbers, end: float | None, by: Vector | None, length: int | None, sign: int) -> Numbers:
    first = coercion.to_seconds(start)[0]
    if by is None:
        if end is None or length is None:
            return _steps(start, end, Numbers.of(1), length, sign)
        return _like(np.linspace(first, end, length), start)
    seconds: float
    if isinstance(by, Labels):
        count, unit = step_of(spelling.single_text(by, "by"))
        if start.kind == "date" and _SECONDS.get(unit, DAY) < DAY:
            raise ValueError("dates go in steps of days, weeks, months, quarters or years")
        months, seconds = int(count) * _MONTHS.get(unit, 0), int(count) * _SECONDS.get(unit, 0)
    else:
        months, seconds = 0, by.values.item() * SECONDS_IN.get(by.kind, DAY if start.kind == "date" else 1)
    if end is not None:
        ends = Calendar(Numbers.of([first, end], "time"))
        steps = (
            np.diff(ends.year * 12 + ends.month)[0] / months if months else np.divide(end - first, seconds)
        )
        if end != first and not 0 <= steps < np.inf:
            raise ValueError("its step 'by' goes the wrong way")
        length = 1 if end == first else int(steps + _FUZZ) + 1
    places = sign * np.arange(float(length or 0))
    found = _months_on(start, places * months) if months else first + places * seconds
    if end is not None and months:
        found = found[found <= end] if months > 0 else found[found >= end]
    return _like(found, start)


def _floors(moments: Numbers, count: float, unit: str, week_start: int) -> tuple[Floats, Floats]:
    """The start of each moment's step, and of the next. Steps start afresh in each larger unit."""
    at = Calendar(moments)
    if unit in _MONTHS:
        size = count * _MONTHS[unit]
        if unit == "years":
            year = at.year // count * count
            return month_start(year, 1) * DAY, month_start(year + count, 1) * DAY
        month = (at.month - 1) // size * size + 1
        return month_start(at.year, month) * DAY, month_start(at.year, month + size) * DAY
    if unit == "weeks":
        if count != 1:
            raise Unsupported("Dates cannot be rounded to several weeks.")
        low = (at.days - (at.wday - week_start) % 7) * DAY
        return low, low + 7 * DAY
    seconds, size = at.days * DAY + at.clock, count * _SECONDS[unit]
    if unit == "days":
        outer = month_start(at.year, at.month) * DAY
    else:
        outer = seconds - seconds % {1: 60, 60: 3600, 3600: DAY}[_SECONDS[unit]]
    low = outer + (seconds - outer) // size * size
    return low, low + size


def truncated_dates(x: Numbers, units: str | None) -> Numbers:
    """`trunc`."""
    return _like(_floors(x, *step_of(units or ("days" if x.kind == "date" else "secs")), 1)[0], x)


def cut_dates(x: Numbers, breaks: Vector, right: bool) -> tuple[Numbers, list[str]]:
    """The edges that `cut` takes for dates, and its names for the bands. A week starts on Monday."""
    if isinstance(breaks, Labels) and len(breaks) == 1:
        if right:
            raise Unsupported("cut() of dates by a step is not supported with right = TRUE.")
        count, unit = step_of(spelling.single_text(breaks, "breaks"))
        known = x.values[~x.missing]
        if not len(known):
            raise ValueError("it needs some dates")
        start = _floors(Numbers.of(known.min(), x.kind), 1, unit, 1)[0]
        last = coercion.to_seconds(Numbers.of(known.max(), x.kind))[0]
        size = count * (_MONTHS[unit] * 28 * DAY if unit in _MONTHS else _SECONDS[unit])
        edges = _steps(_like(start, x), None, breaks, int((last - start[0]) / size) + 2, 1)
        edges = edges.take(slice(int((edges.values <= known.max()).sum()) + 1))
    elif breaks.kind in MOMENTS:
        edges = Numbers(np.sort((as_date if x.kind == "date" else as_time)(breaks).values), x.kind)
    elif len(breaks) == 1:
        raise Unsupported("cut() cannot make a given number of bands of dates. Give a step or the edges.")
    else:
        raise ValueError('its breaks must be dates, or a step such as "month"')
    return edges, spelling.with_na(written(edges.take(slice(-1))))


def _rounded(x: Numbers, unit: str, week_start: int, way: str, on_boundary: bool | None = None) -> Numbers:
    if x.kind not in MOMENTS and not x.missing.all():
        raise ValueError("it needs dates. Convert them with as.Date()")
    count, name = step_of(unit)
    outer = 12 / _MONTHS[name] if name in _MONTHS else {1: 60, 60: 60, 3600: 24}.get(_SECONDS[name], 1)
    if way != "floor" and name != "years" and outer % count:
        raise Unsupported(f"Dates cannot be rounded up to '{unit}', which do not fill the next unit evenly.")
    (low, high), seconds = _floors(x, count, name, week_start), coercion.to_seconds(x)
    # A date is the whole of its day, which is past the boundary that it starts on.
    moves = x.kind == "date" if on_boundary is None else on_boundary
    goes_up = (seconds > low) | moves if way == "ceiling" else seconds - low >= high - seconds
    found = low if way == "floor" else np.where(goes_up, high, low)
    return _like(found, x) if _SECONDS.get(name, DAY) >= DAY else Numbers(found, "time")


@r_function("lubridate::floor_date", gives="date", elementwise=True)
def floor_date(x: Numbers, unit: str = "seconds", week_start: int = 7) -> Numbers:
    return _rounded(x, unit, week_start, "floor")


@r_function("lubridate::ceiling_date", gives="date", elementwise=True)
def ceiling_date(
    x: Numbers, unit: str = "seconds", change_on_boundary: bool | None = None, week_start: int = 7
) -> Numbers:
    return _rounded(x, unit, week_start, "ceiling", change_on_boundary)


@r_function("lubridate::round_date", gives="date", elementwise=True)
def round_date(x: Numbers, unit: str = "second", week_start: int = 7) -> Numbers:
    return _rounded(x, unit, week_start, "round")
