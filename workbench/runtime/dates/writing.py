"""Dates and times as text, by the formats of `strftime` in an English locale."""

import re
from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from workbench.core.arrays import Floats
from workbench.runtime.dates.calendar import DAY, MONTHS, WEEKDAYS, Calendar
from workbench.runtime.errors import Unsupported
from workbench.runtime.values import Labels, Numbers

_SHORT_FORMS = {
    "%F": "%Y-%m-%d", "%T": "%H:%M:%S", "%R": "%H:%M", "%D": "%m/%d/%y", "%h": "%b", "%r": "%I:%M:%S %p",
    "%X": "%H:%M:%S", "%c": "%a %b %e %H:%M:%S %Y", "%n": "\n", "%t": "\t",
}  # fmt: skip
_PIECES = re.compile(r"%OS\d?|%[-_0]?.|[^%]+|%", re.S)

# Each directive's number, and its padding in Python's terms.
_NUMBERS: dict[str, tuple[Callable[[Calendar], Floats], str]] = {
    "Y": (lambda at: at.year, ""),
    "y": (lambda at: at.year % 100, "02"),
    "C": (lambda at: at.year // 100, "02"),
    "m": (lambda at: at.month, "02"),
    "d": (lambda at: at.day, "02"),
    "e": (lambda at: at.day, "2"),
    "j": (lambda at: at.yday, "03"),
    "H": (lambda at: at.hour, "02"),
    "k": (lambda at: at.hour, "2"),
    "I": (lambda at: (at.hour + 11) % 12 + 1, "02"),
    "l": (lambda at: (at.hour + 11) % 12 + 1, "2"),
    "M": (lambda at: at.minute, "02"),
    "S": (lambda at: at.second, "02"),
    "s": (lambda at: at.days * DAY + at.clock, ""),
    "w": (lambda at: at.wday, ""),
    "u": (lambda at: (at.wday + 6) % 7 + 1, ""),
    "U": (lambda at: (at.yday + 6 - at.wday) // 7, "02"),
    "W": (lambda at: (at.yday + 6 - (at.wday + 6) % 7) // 7, "02"),
    "V": (lambda at: at.isoweek, "02"),
    "G": (lambda at: at.thursday.year, ""),
    "g": (lambda at: at.thursday.year % 100, "02"),
}
_WORDS: dict[str, tuple[Callable[[Calendar], Floats], Sequence[str]]] = {
    "B": (lambda at: at.month - 1, MONTHS),
    "b": (lambda at: at.month - 1, [name[:3] for name in MONTHS]),
    "A": (lambda at: at.wday, WEEKDAYS),
    "a": (lambda at: at.wday, [name[:3] for name in WEEKDAYS]),
    "p": (lambda at: at.hour // 12, ("AM", "PM")),
    "P": (lambda at: at.hour // 12, ("am", "pm")),
}
_CONSTANTS = {"%%": "%", "%Z": "UTC", "%z": "+0000"}


def pieces_of(layout: str) -> list[str]:
    """Its directives, and the texts between them."""
    return _PIECES.findall(re.sub("%.", lambda found: _SHORT_FORMS.get(found[0], found[0]), layout))


def usual_layout(moments: Numbers) -> str:
    """The time of day is left out if it is always midnight."""
    has_clock = moments.kind == "time" and (moments.values[np.isfinite(moments.values)] % DAY != 0).any()
    return "%Y-%m-%d %H:%M:%S" if has_clock else "%Y-%m-%d"


def written(moments: Numbers, layout: str = "") -> Labels:
    codes, distinct = pd.factorize(np.where(np.isfinite(moments.values), moments.values, np.nan))
    calendar = Calendar(Numbers(distinct, moments.kind))
    columns = [_column(piece, calendar) for piece in pieces_of(layout or usual_layout(moments))]
    texts = ["".join(row) for row in zip(*columns, strict=True)]
    return Labels(codes.astype(np.int32), tuple(texts)).relabelled(texts)


def _column(piece: str, calendar: Calendar) -> list[str]:
    if piece.startswith("%OS"):
        decimals = min(int(piece[3:] or 0), 6)
        # R cuts the seconds short, and does not round them.
        seconds = np.floor(calendar.second * 10**decimals) / 10**decimals
        return [f"{each:0{decimals + 2 + bool(decimals)}.{decimals}f}" for each in seconds.tolist()]
    letter = piece[-1] if piece.startswith("%") else ""
    if letter in _NUMBERS:
        part, padding = _NUMBERS[letter]
        padding = {"-": "", "_": padding[-1:], "0": f"0{padding[-1:]}"}.get(piece[1], padding)
        return [f"{each:{padding}d}" for each in np.floor(part(calendar)).astype(np.int64).tolist()]
    if letter in _WORDS:
        part, words = _WORDS[letter]
        return [words[each] for each in part(calendar).astype(np.int64).tolist()]
    if letter == "x":
        raise Unsupported("The date format %x depends on the locale. Spell it out, as in %d/%m/%Y.")
    return [_CONSTANTS.get(piece, piece)] * len(calendar.days)
