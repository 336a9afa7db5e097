"""The Gregorian calendar on plain numbers, so that 9999-12-31 is a date like any other."""

from functools import cached_property
from typing import Any

import numpy as np

from workbench.core.arrays import Floats
from workbench.runtime.errors import Unsupported
from workbench.runtime.values import SECONDS_IN, Numbers

DAY = SECONDS_IN["days"]
MONTHS = (
    "January", "February", "March", "April", "May", "June",
    "July", "August", "September", "October", "November", "December",
)  # fmt: skip
WEEKDAYS = ("Sunday", "Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday")

_UNIVERSAL = ("", "UTC", "GMT", "Etc/UTC", "Etc/GMT", "UTC0", "GMT0")


def check_zone(zone: str | None) -> None:
    if zone is not None and zone not in _UNIVERSAL:
        raise Unsupported(f"Times are in UTC here, so the time zone '{zone}' is not supported.")


def _recounted(counts: Any, unit: str, new_unit: str) -> Floats:
    """Days since 1970 as months since then, or the reverse."""
    is_known = np.abs(counts) < 1e12
    whole = np.where(is_known, counts, 0).astype(np.int64)
    found = whole.view(f"datetime64[{unit}]").astype(f"datetime64[{new_unit}]").view(np.int64)
    return np.where(is_known, found, np.nan)


def month_start(year: Any, month: Any) -> Floats:
    """Days since 1970 of the first of a month. Month 13 is next January."""
    return _recounted(np.atleast_1d((year - 1970) * 12 + month - 1), "M", "D")


def month_length(year: Any, month: Any) -> Floats:
    return month_start(year, month + 1) - month_start(year, month)


def days_of(year: Any, month: Any, day: Any) -> Floats:
    """Days since 1970, or NaN where there is no such date."""
    exists = (month >= 1) & (month <= 12) & (day >= 1) & (day <= month_length(year, month))
    return np.where(exists, month_start(year, month) + day - 1, np.nan)


class Calendar:
    """The parts of dates or times. Each is NaN where the moment is missing."""

    def __init__(self, moments: Numbers) -> None:
        values = np.where(np.isfinite(moments.values), moments.values, np.nan)
        is_date = moments.kind != "time"
        self.days: Floats = np.floor(values if is_date else values / DAY)
        self.clock: Floats = values * 0 + 0.0 if is_date else values - self.days * DAY

    @cached_property
    def _months(self) -> Floats:
        return _recounted(self.days, "D", "M")

    @cached_property
    def year(self) -> Floats:
        return np.floor(self._months / 12) + 1970

    @cached_property
    def month(self) -> Floats:
        return self._months - (self.year - 1970) * 12 + 1

    @cached_property
    def day(self) -> Floats:
        return self.days - _recounted(self._months, "M", "D") + 1

    @property
    def quarter(self) -> Floats:
        return np.ceil(self.month / 3)

    @property
    def yday(self) -> Floats:
        return self.days - month_start(self.year, 1) + 1

    @property
    def wday(self) -> Floats:
        """From 0, on Sunday."""
        return (self.days + 4) % 7

    @property
    def hour(self) -> Floats:
        return self.clock // 3600

    @property
    def minute(self) -> Floats:
        return self.clock // 60 % 60

    @property
    def second(self) -> Floats:
        return self.clock % 60

    @cached_property
    def thursday(self) -> "Calendar":
        """That of the same week from Monday, which gives the week its ISO year and number."""
        return Calendar(Numbers(self.days - (self.wday + 6) % 7 + 3, "date"))

    @property
    def isoweek(self) -> Floats:
        return (self.thursday.yday + 6) // 7
