"""Dates, times and the spans between them. A time is read by the clock on the wall, with no time zone."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from workbench.core import wording
from workbench.runtime import coercion, limits
from workbench.runtime.registry import Whole, r_function
from workbench.runtime.values import SECONDS_IN, Labels, NumberKind, Numbers, Vector

_DAY = SECONDS_IN["days"]
_DIRECTIVES = "YymdHMSbBjaA%"
_SHORT_FORMS = {"%F": "%Y-%m-%d", "%T": "%H:%M:%S", "%e": "%d", "%h": "%b"}


def _checked_layout(layout: str) -> str:
    layout = re.sub("%.", lambda found: _SHORT_FORMS.get(found[0], found[0]), layout)
    letters = re.findall("%(.?)", layout, re.S)
    if (
        not letters
        or len(layout) > limits.MAX_DEGREE
        or any(not each or each not in _DIRECTIVES for each in letters)
    ):
        raise ValueError(f"a date's format is made of {', '.join('%' + each for each in _DIRECTIVES[:-1])}")
    return layout


def _read(texts: Labels, layout: str) -> Numbers:
    layout = _checked_layout(layout)
    if len(set(letters := re.findall("%[^%]", layout))) < len(letters):
        raise ValueError("a date's format cannot repeat a part")
    # As in R, whatever follows the date is ignored.
    seconds = coercion.iso_seconds(texts.levels, layout, exact=False)
    return Numbers(texts.spread(seconds), "time")


def _moments(x: Vector, layout: str | None = None) -> Numbers:
    if isinstance(x, Numbers) and (layout is None or x.kind in ("date", "time")):
        return x
    texts = coercion.as_labels(x)
    if layout is not None:
        return _read(texts, layout)
    with_dashes = [level.strip().replace("/", "-") for level in texts.levels]
    standard = [text if re.match(r"\d{4}-\d\d?-\d", text) else "" for text in with_dashes]
    moments = Numbers(texts.spread(coercion.iso_seconds(standard)), "time")
    unread = [text for text in texts.take(moments.missing).used_levels() if text.strip()]
    if unread and moments.missing.all():
        raise ValueError(
            f'{wording.quoted(unread, 1)} is not year-month-day. Give its format, as in "%d/%m/%Y"'
        )
    return moments


@r_function("as.Date", "as_date", safe=True)
def as_date(x: Vector, format: str | None = None, *, origin: Whole | None = None, tz: str = "") -> Numbers:
    moments = _moments(x, format)
    if moments.kind == "time":
        return Numbers(np.floor(moments.values / _DAY), "date")
    start = 0 if origin is None or moments.kind == "date" else as_date(origin).values.item()
    return Numbers(moments.values + start, "date")


@r_function("as.POSIXct", safe=True)
def as_time(x: Vector, tz: str = "", format: str | None = None) -> Numbers:
    return Numbers(coercion.to_seconds(_moments(x, format)), "time")


def _in_order(order: str) -> Callable[[Labels], Numbers]:
    """lubridate's readers, for dates in digits with any separator or none."""

    def read(x: Labels) -> Numbers:
        digits = ["".join(part.zfill(2) for part in re.findall(r"\d+", level)[:3]) for level in x.levels]
        whole = x.relabelled([each if len(each) == 8 else None for each in digits])
        return as_date(whole, "".join(f"%{part}" for part in order))

    return read


for _order in ("Ymd", "dmY", "mdY"):
    r_function(_order.lower(), safe=True)(_in_order(_order))


def _units(name: str) -> NumberKind:
    found = [units for units in SECONDS_IN if name and units.startswith(name)]
    if not found:
        raise ValueError(
            f"its units must be one of {', '.join(SECONDS_IN)}. For years, divide days by 365.25"
        )
    return found[0]


@r_function("difftime", safe=True)
def difference(time1: Vector, time2: Vector, tz: str = "", units: str = "days") -> Numbers:
    kind = _units("days" if units == "auto" else units)
    return Numbers((as_time(time1).values - as_time(time2).values) / SECONDS_IN[kind], kind)


@r_function("as.difftime", safe=True)
def as_span(tim: Numbers, *, units: str) -> Numbers:
    return Numbers(tim.values, _units(units))


def _calendar(x: Vector) -> Any:
    moments = _moments(x)
    if moments.kind not in ("date", "time") and not moments.missing.all():
        raise ValueError("it needs dates. Convert them with as.Date()")
    return coercion.to_datetimes(moments).dt


@r_function("format", "strftime", safe=True)
def formatted(x: Vector, format: str = "%Y-%m-%d") -> Labels:
    moments = _moments(x)
    codes, distinct = pd.factorize(moments.values)
    texts = _calendar(Numbers(distinct, moments.kind)).strftime(_checked_layout(format))
    return Labels(codes.astype(np.int32), ("",) * len(texts)).relabelled(
        [each if isinstance(each, str) else None for each in texts]
    )


@r_function("months", safe=True)
def month_names(x: Vector, abbreviate: bool = False) -> Labels:
    return formatted(x, "%b" if abbreviate else "%B")


@r_function("weekdays", safe=True)
def day_names(x: Vector, abbreviate: bool = False) -> Labels:
    return formatted(x, "%a" if abbreviate else "%A")


def _part_of_date(attribute: str) -> Callable[[Vector], Numbers]:
    def part(x: Vector) -> Numbers:
        return Numbers.of(getattr(_calendar(x), attribute), "integer")

    return part


_PARTS = {
    "year": "year",
    "quarter": "quarter",
    "month": "month",
    "day": "day",
    "mday": "day",
    "yday": "day_of_year",
}
for _name, _attribute in _PARTS.items():
    r_function(_name, safe=True)(_part_of_date(_attribute))


@r_function("quarters", safe=True)
def quarter_names(x: Vector) -> Labels:
    quarters = coercion.as_labels(_part_of_date("quarter")(x))
    return quarters.relabelled([f"Q{level}" for level in quarters.levels])
