"""The functions of dates that a formula may call. Unlike a program's, none depends on the other rows."""

import re
from collections.abc import Callable

from workbench.core import wording
from workbench.runtime import coercion, limits
from workbench.runtime.dates import reading
from workbench.runtime.dates.calendar import Calendar
from workbench.runtime.dates.converting import MOMENTS, to_days, units_named
from workbench.runtime.dates.writing import pieces_of, written
from workbench.runtime.registry import Whole, r_function
from workbench.runtime.values import SECONDS_IN, Labels, Numbers, Vector

_DIRECTIVES = "YymdeHMSbBjaA%"


def _checked_layout(layout: str) -> str:
    letters = [piece[1:] for piece in pieces_of(layout) if piece.startswith("%")]
    if not letters or len(layout) > limits.MAX_DEGREE or not set(letters) <= set(_DIRECTIVES):
        raise ValueError(f"a date's format is made of {', '.join('%' + each for each in _DIRECTIVES[:-1])}")
    return layout


def _read(texts: Labels, layout: str) -> Numbers:
    letters = re.findall("%[^%]", _checked_layout(layout))
    if len(set(letters)) < len(letters):
        raise ValueError("a date's format cannot repeat a part")
    return Numbers(reading.read(texts, layout), "time")


def _moments(x: Vector, layout: str | None = None) -> Numbers:
    if isinstance(x, Numbers) and (layout is None or x.kind in MOMENTS):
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
        return to_days(moments.values)
    start = 0 if origin is None or moments.kind == "date" else as_date(origin).values.item()
    return Numbers(moments.values + start, "date")


@r_function("as.POSIXct", safe=True)
def as_time(x: Vector, tz: str = "", format: str | None = None) -> Numbers:
    return Numbers(coercion.to_seconds(_moments(x, format)), "time")


def _in_order(order: str) -> Callable[[Labels], Numbers]:
    def read(x: Labels) -> Numbers:
        # A time of day after the date has always been let pass here.
        return to_days(reading.read_in_order(x, [order + clock for clock in ("", "HMS", "HM")]).values)

    return read


for _order in ("ymd", "dmy", "mdy"):
    r_function(_order, safe=True)(_in_order(_order))


@r_function("difftime", safe=True)
def difference(time1: Vector, time2: Vector, tz: str = "", units: str = "days") -> Numbers:
    kind = units_named("days" if units == "auto" else units)
    return Numbers((as_time(time1).values - as_time(time2).values) / SECONDS_IN[kind], kind)


@r_function("as.difftime", safe=True)
def as_span(tim: Numbers, *, units: str) -> Numbers:
    return Numbers(tim.values, units_named(units))


def _dates(x: Vector) -> Numbers:
    moments = _moments(x)
    if moments.kind not in MOMENTS and not moments.missing.all():
        raise ValueError("it needs dates. Convert them with as.Date()")
    return moments


@r_function("format", "strftime", safe=True)
def formatted(x: Vector, format: str = "%Y-%m-%d") -> Labels:
    return written(_dates(x), _checked_layout(format))


@r_function("months", safe=True)
def month_names(x: Vector, abbreviate: bool = False) -> Labels:
    return formatted(x, "%b" if abbreviate else "%B")


@r_function("base::weekdays", safe=True, gives="text", elementwise=True)
def day_names(x: Vector, abbreviate: bool = False) -> Labels:
    return formatted(x, "%a" if abbreviate else "%A")


def _part_of_date(attribute: str) -> Callable[[Vector], Numbers]:
    def part(x: Vector) -> Numbers:
        return Numbers(getattr(Calendar(_dates(x)), attribute), "integer")

    return part


for _name in ("year", "quarter", "month", "day", "mday", "yday"):
    r_function(_name, safe=True)(_part_of_date(_name.replace("mday", "day")))


@r_function("base::quarters", safe=True, gives="text")
def quarter_names(x: Vector) -> Labels:
    numbers = coercion.as_labels(_part_of_date("quarter")(x))
    # A missing date is in the quarter "QNA", as in R.
    return Labels(numbers.codes + 1, tuple(f"Q{number}" for number in ("NA", *numbers.levels)), "text")
