"""The dates and times of SAS, Stata and SPSS, which are numbers that a display format gives a meaning.

ReadStat can convert them, but it makes 30 hours 6, and refuses a whole file for one infinite date.
"""

import re
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pyarrow as pa

from workbench.core.arrays import Floats
from workbench.data.read import missing, r_times

Program = Literal["SAS", "Stata", "SPSS"]

_DAY = 86_400
# Where each program starts to count, in seconds from 1970: 1 January 1960, and 14 October 1582.
_ORIGINS = {"SAS": -3_653 * _DAY, "Stata": -3_653 * _DAY, "SPSS": -141_428 * _DAY}
_WIDTH = r"[\d.]*"


@dataclass(frozen=True)
class TimeFormat:
    pattern: str
    kind: Literal["date", "moment", "duration"]
    seconds_in_unit: float

    def seconds(self, numbers: Floats, program: Program) -> Floats:
        """Since 1970, unless they are durations."""
        with np.errstate(all="ignore"):
            return numbers * self.seconds_in_unit + (0 if self.kind == "duration" else _ORIGINS[program])


_FORMATS = {
    "SAS": (
        TimeFormat(rf"(TIME|TIMEAMPM|HHMM|MMSS|HOUR|TOD|NLTIME|([BE]|IS)8601TM){_WIDTH}", "duration", 1),
        TimeFormat(
            rf"(DATETIME|DATEAMPM|MDYAMPM|DTDATE|NLDATM|EURDFDT|([BE]|IS)8601D[TNZ]){_WIDTH}", "moment", 1
        ),
        TimeFormat(
            r"(DATE|(DDMMYY|MMDDYY|YYMMDD)[BCDNPS]?|(WEEK|WORD)DAT[EX]|MONYY|YYMON|NLDATE|EURDFD[DE]"
            rf"|([BE]|IS)8601DA){_WIDTH}",
            "date",
            _DAY,
        ),
    ),
    "Stata": (
        TimeFormat(r"%-?tcHH:MM(:SS)?", "duration", 0.001),
        TimeFormat(r"%-?t[cC].*", "moment", 0.001),
        TimeFormat(r"%-?t?d.*", "date", _DAY),
    ),
    "SPSS": (
        TimeFormat(rf"[DM]?TIME{_WIDTH}", "duration", 1),
        TimeFormat(rf"(DATETIME|YMDHMS){_WIDTH}", "moment", 1),
        TimeFormat(rf"([AEJS]?DATE|MOYR|QYR|WKYR){_WIDTH}", "date", 1),
    ),
}


def format_of(program: Program, display: str) -> TimeFormat | None:
    spelt = display if program == "Stata" else display.upper()
    return next((form for form in _FORMATS[program] if re.fullmatch(form.pattern, spelt)), None)


def converted(
    name: str, numbers: Floats, program: Program, display: str, notes: list[str]
) -> pa.Array | None:
    """The dates, times or durations that `numbers` stand for, or None if they are only numbers."""
    if (form := format_of(program, display)) is None:
        return None
    seconds = form.seconds(numbers, program)
    if r_times.outside_calendar(seconds):
        notes.append(missing.infinite_dates_note(name))
    if form.kind == "duration":
        return r_times.durations(seconds, "secs")
    return r_times.wall_clock(np.floor(seconds / _DAY) * _DAY if form.kind == "date" else seconds, "UTC")
