"""Text as dates and times, by `strptime` and by the orders of lubridate. What is no date is NA."""

import re
from collections.abc import Mapping, Sequence
from functools import lru_cache

import numpy as np

from workbench.core.arrays import Floats
from workbench.runtime.dates import clock
from workbench.runtime.dates.calendar import DAY, MONTHS, WEEKDAYS, Calendar, days_of, month_start
from workbench.runtime.dates.writing import pieces_of
from workbench.runtime.errors import Unsupported
from workbench.runtime.values import Labels, Numbers

Fields = Mapping[str, str | None]

_MONTH_NUMBERS = {name[:3].lower(): at for at, name in enumerate(MONTHS, 1)}
_MONTH = "|".join(f"{name[:3]}(?:{name[3:]})?" for name in MONTHS)
_WEEKDAY = "|".join(f"{name[:3]}(?:{name[3:]})?" for name in WEEKDAYS)
_OFFSET = r"Z|[-+]\d\d(?::?\d\d)?"
# Each directive's field, and what it reads. R takes all the digits that it may, and gives none back.
_DIRECTIVES = {
    "Y": ("Y", r" *\d{1,4}+"),
    "j": ("j", r" *\d{1,3}+"),
    **{letter: (letter, r" *\d{1,2}+") for letter in "ymdHIMSUW"},
    **{letter: (letter, r" *\d") for letter in "uw"},
    "e": ("d", r" *\d{1,2}+"),
    "k": ("H", r" *\d{1,2}+"),
    "l": ("I", r" *\d{1,2}+"),
    "b": ("m", _MONTH),
    "B": ("m", _MONTH),
    "a": ("a", _WEEKDAY),
    "A": ("a", _WEEKDAY),
    "p": ("p", "[AP]M"),
    "z": ("z", f" *(?:{_OFFSET})"),
}


@lru_cache(maxsize=256)
def _reader(layout: str) -> tuple[re.Pattern[str], list[str]]:
    parts, fields = [], []
    for piece in pieces_of(layout):
        if piece == "%%" or not piece.startswith("%"):
            words = re.split(r"\s+", piece.replace("%%", "%"))
            parts.append(r"\s*+".join(map(re.escape, words)))
        elif piece == "%OS" or (len(piece) == 2 and piece[1] in _DIRECTIVES):
            field, reads = ("S", r" *\d++(?:\.\d*+)?+") if piece == "%OS" else _DIRECTIVES[piece[1]]
            parts.append(f"((?i:(?>{reads})))")
            fields.append(field)
        elif piece[1:] in ("C", "s", "x", "V", "G", "g", "Z", "E", "O") or piece.startswith("%OS"):
            raise Unsupported(f"Dates cannot be read with the format {piece}.")
        else:
            parts.append("(?!)")
    return re.compile("".join(parts), re.ASCII), fields


def read(texts: Labels, layout: str) -> Floats:
    """Seconds since 1970, by a format. As in R, whatever follows the date is ignored."""
    pattern, fields = _reader(layout)
    found = [pattern.match(level) for level in texts.levels]
    rows = [each and dict(zip(fields, each.groups(), strict=True)) for each in found]
    return texts.spread(_seconds(rows, set(fields)))


def _number(field: str, text: str | None) -> float:
    if text is None:
        return 0
    if field == "p":
        return 12 * (text.upper() == "PM")
    if field == "z":
        digits = text.strip().replace(":", "").ljust(5, "0")
        return (-1 if digits[0] == "-" else 1) * (int(digits[1:3]) * 3600 + int(digits[3:]) * 60)
    if field == "a":
        return [name[:3].lower() for name in WEEKDAYS].index(text[:3].lower())
    number = _MONTH_NUMBERS[text[:3].lower()] if text[0].isalpha() else float(text.replace(",", "."))
    return number + (2000 if number < 69 else 1900) if field == "y" and number < 100 else number


def _seconds(rows: Sequence[Fields | None], fields: set[str]) -> Floats:
    """A year that is left out is this year, and a date that is left out is today."""
    got = {
        field: np.array([np.nan if row is None else _number(field, row[field]) for row in rows], dtype=float)
        for field in fields
    }
    zero = np.array([np.nan if row is None else 0 for row in rows], dtype=float)
    today = Calendar(clock.system_date())
    year = got.get("Y", got.get("y", zero + today.year))
    first, weekday = month_start(year, 1), got.get("u", got.get("w", got.get("a")))
    if "j" in got and "d" not in got:
        got["days"] = np.where(got["j"] >= 1, first + got["j"] - 1, np.nan)
    elif weekday is not None and {"U", "W"} & fields and "d" not in got:
        opens = int("W" in got)
        weeks = got.get("W", got.get("U", zero))
        got["days"] = first + (opens - first - 4) % 7 + (weeks - 1) * 7 + weekday % 7 - opens
    if "days" in got:
        days = np.where((got["days"] >= first) & (got["days"] < month_start(year, 13)), got["days"], np.nan)
    else:
        day = got.get("d", zero + (np.nan if "m" in got else today.day))
        days = days_of(year, got.get("m", zero + today.month), day)
    hour, minute, second = (got.get(field, zero) for field in "HMS")
    if "I" in got:
        hour = np.where((got["I"] >= 1) & (got["I"] <= 12), got["I"] % 12 + got.get("p", zero), np.nan)
    is_clock = ((hour < 24) | ((hour == 24) & (minute + second == 0))) & (minute < 60) & (second < 61)
    return np.where(is_clock, days * DAY + hour * 3600 + minute * 60 + second - got.get("z", zero), np.nan)


def read_standard(texts: Labels, layouts: Sequence[str], *, deciding: Labels) -> Floats | None:
    """By the first of the formats that reads all of `deciding`, if any does."""
    deciding = Labels.of(deciding.used_levels())
    fitting = (layout for layout in layouts if not np.isnan(read(deciding, layout)).any())
    return next((read(texts, layout) for layout in fitting), None)


# lubridate's fields: where a separator follows, and where none need.
_APART = {
    "y": r"\d{4}|\d\d", "Y": r"\d{4}|\d\d", "m": r"1[0-2]|0?[1-9]", "d": r"3[01]|[12]\d|0?[1-9]",
    "H": r"2[0-4]|[01]?\d", "M": r"[0-5]?\d", "S": r"[0-6]?\d(?:[.,]\d+)?", "q": "0?[1-4]",
}  # fmt: skip
_TOGETHER = _APART | {
    "m": r"1[0-2]|0[1-9]", "d": r"3[01]|[12]\d|0[1-9]",
    "H": r"2[0-4]|[01]\d", "M": r"[0-5]\d", "S": r"[0-6]\d(?:[.,]\d+)?",
}  # fmt: skip


@lru_cache(maxsize=256)
def _order_readers(order: str) -> list[re.Pattern[str]]:
    letters = re.sub(r"[^A-Za-z]|[aApz]|O(?=[Smz])", "", order.replace("T", "HMS").replace("R", "HM"))
    letters = re.sub("[bB]", "m", letters).replace("I", "H")
    if set(letters) - set(_APART) or len(set(letters.replace("Y", "y"))) < len(letters):
        raise Unsupported(f"Dates cannot be read in the order '{order}'.")
    ending = rf"\s*(?P<p>[AP]M)?\s*(?P<z>{_OFFSET})?" if "H" in letters else ""

    def reader(digits: Mapping[str, str], after: str, between: str, before_clock: str) -> re.Pattern[str]:
        parts = [
            (before_clock if letter == "H" else between if at and letter not in "MS" else r"\D*?")
            + f"(?P<{letter.replace('Y', 'y')}>(?:{digits[letter]}){after}"
            + (f"|(?<![a-z])(?:{_MONTH})(?![a-z]))" if letter == "m" else ")")
            for at, letter in enumerate(letters)
        ]
        return re.compile("".join(parts) + ending + r"\D*", re.I | re.ASCII)

    # The hour may touch only a date in one piece, or 31/01/2020 would be 8 pm on 20 January 2031.
    return [
        reader(_APART, r"(?!\d)", r"\D*?", r"\D*?"),
        reader(_TOGETHER, "", r"\D*?", r"\D*?(?<!\d)"),
        reader(_TOGETHER, "", "", ""),
    ]


def _fields(text: str, readers: Sequence[re.Pattern[str]]) -> Fields | None:
    # No date is long, and the search grows faster than the text does.
    found = (
        next(filter(None, (reader.fullmatch(text) for reader in readers)), None) if len(text) < 200 else None
    )
    if found is None:
        return None
    fields = {"y": "0000", "m": "1", "d": "1", "H": None, "M": None, "S": None, "z": None} | found.groupdict()
    if "q" in fields:
        fields["m"] = str(3 * int(fields["q"] or 1) - 2)
    if (half := fields.get("p")) and 1 <= (hour := int(fields["H"] or 0)) <= 12:
        fields["H"] = str(hour % 12 + _number("p", half))
    year = fields["y"] or ""
    return fields | {"Y": year if len(year) == 4 else str(_number("y", year))}


def read_in_order(x: Labels, orders: Sequence[str]) -> Numbers:
    """Times by lubridate's orders, such as "dmy", with any separators or none."""
    readers = [reader for order in orders for reader in _order_readers(order)]
    # A number has lost the zero that opened it.
    texts = [text.zfill(len(text) + len(text) % 2) if x.spells_numbers else text for text in x.levels]
    seconds = _seconds([_fields(text, readers) for text in texts], set("YmdHMSz"))
    return Numbers(x.spread(seconds), "time")
