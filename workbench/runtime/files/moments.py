"""Dates and times as readr and `fread` parse them, which is more strictly than `strptime`."""

import re
from contextlib import suppress
from datetime import date
from functools import cache

import numpy as np

from workbench.runtime.errors import Unsupported
from workbench.runtime.files.columns import Parse
from workbench.runtime.files.fields import Cells
from workbench.runtime.values import SECONDS_IN, Numbers

_MONTHS = (
    "january", "february", "march", "april", "may", "june",
    "july", "august", "september", "october", "november", "december",
)  # fmt: skip
_DAY, _FIRST_DAY = SECONDS_IN["days"], date(1970, 1, 1).toordinal()
_ZONE = r"(?P<zone>Z|[-+]\d\d(?::?\d\d)?)"
_SECONDS = r"(?P<second>\d\d(?:\.\d+)?)"
_DIRECTIVES = {
    "Y": r"(?P<year>\d{4})",
    "y": r"(?P<short_year>\d\d)",
    "m": r"(?P<month>\d\d?+)",
    "b": f"(?P<month_name>(?i:{'|'.join(name[:3] for name in _MONTHS)}))",
    "B": f"(?P<month_name>(?i:{'|'.join(_MONTHS)}))",
    "d": r"(?P<day>\d\d?+)",
    "e": r" ?(?P<day>\d\d?+)",
    "H": r"(?P<hour>\d\d?+)",
    "I": r"(?P<hour>\d\d?+)",
    "M": r"(?P<minute>\d\d)",
    "S": r"(?P<second>\d\d?+)",
    "OS": _SECONDS,
    "p": r"(?P<half>(?i:am|pm))",
    "z": _ZONE,
    ".": r"\D",
    "+": r"\D+",
    "*": r"\D*",
    "AD": r"(?P<year>\d{4})[-/](?P<month>\d\d)[-/](?P<day>\d\d)",
    "AT": rf"(?P<hour>\d+):(?P<minute>\d\d)(?::{_SECONDS})?\s*(?P<half>(?i:am|pm))?",
}
_SHORTHANDS = {"%F": "%Y-%m-%d", "%D": "%m/%d/%y", "%T": "%H:%M:%S", "%R": "%H:%M"}
_ISO = re.compile(
    r"(?P<year>\d{4})-?(?P<month>\d\d)-?(?P<day>\d\d)"
    rf"(?:[T ](?P<hour>\d\d)(?::?(?P<minute>\d\d)(?::?{_SECONDS})?)?{_ZONE}?)?",
    re.ASCII,
)


@cache
def pattern_of(layout: str) -> re.Pattern[str]:
    for short, full in _SHORTHANDS.items():
        layout = layout.replace(short, full)
    parts = []
    for piece in re.findall(r"%(?:OS|A[DT]|.)|.", layout):
        if len(piece) > 1 and piece[1:] not in _DIRECTIVES:
            raise Unsupported(f"'{piece}' is not supported in the format of a column.")
        parts.append(_DIRECTIVES.get(piece[1:]) or (r"\s*" if piece.isspace() else re.escape(piece)))
    return re.compile("".join(parts), re.ASCII)


def _days(parts: dict[str, str | None]) -> int | None:
    short, name = parts.get("short_year"), parts.get("month_name")
    year = int(short) + (2000 if int(short) < 69 else 1900) if short else int(parts.get("year") or 0)
    month = [each[:3] for each in _MONTHS].index(name[:3].lower()) + 1 if name else parts.get("month") or 1
    try:
        return date(year, int(month), int(parts.get("day") or 1)).toordinal() - _FIRST_DAY
    except ValueError:
        return None


def _seconds(parts: dict[str, str | None]) -> float | None:
    hour, minute, second = (float(parts.get(name) or 0) for name in ("hour", "minute", "second"))
    if minute > 59 or second >= 61 or ((half := parts.get("half")) and hour > 12):
        return None
    hour = hour % 12 + 12 * (half.lower() == "pm") if half else hour
    zone = (parts.get("zone") or "Z").replace(":", "")
    offset = 0 if zone == "Z" else int(zone[:3]) * 60 + int(zone[0] + (zone[3:] or "0"))
    return (hour * 60 + minute - offset) * 60 + second


def date_parser(layout: str | re.Pattern[str]) -> Parse:
    pattern = pattern_of(layout or "%AD") if isinstance(layout, str) else layout
    return lambda text: _days(found.groupdict()) if (found := pattern.fullmatch(text)) else None


def clock_parser(layout: str) -> Parse:
    pattern = pattern_of(layout or "%AT")
    return lambda text: _seconds(found.groupdict()) if (found := pattern.fullmatch(text)) else None


def time_parser(layout: str | re.Pattern[str]) -> Parse:
    """With no layout, ISO 8601."""
    pattern = (pattern_of(layout) if layout else _ISO) if isinstance(layout, str) else layout

    def parse(text: str) -> float | None:
        parts = found.groupdict() if (found := pattern.fullmatch(text)) else {}
        days, seconds = _days(parts), _seconds(parts)
        is_valid = days is not None and seconds is not None and int(parts.get("hour") or 0) < 24
        return days * _DAY + seconds if is_valid else None  # type: ignore[operator]

    return parse


def plain_times(cells: Cells) -> Numbers | None:
    """Arrow's quick reading, if all are ISO 8601 and either all or none have a zone."""
    import pyarrow as pa

    for zone in (None, "UTC"):
        with suppress(pa.ArrowInvalid):
            cells[:200].cast(pa.timestamp("us", zone))
            micros = cells.cast(pa.timestamp("us", zone)).cast(pa.int64())
            return Numbers(np.asarray(micros.to_numpy(zero_copy_only=False), dtype=float) / 1e6, "time")
    return None
