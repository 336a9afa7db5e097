"""A sheet's column of numbers in which some cells are TRUE or FALSE, or have the format of a date.

Excel stores each of those as a number, and readxl gives that number.
"""

import zipfile
from collections.abc import Callable
from datetime import date, datetime, time, timedelta
from functools import cached_property
from pathlib import Path
from typing import Any

from workbench.core import wording
from workbench.data import numerals
from workbench.data.columns import number_or_nan
from workbench.data.read.raw import Request
from workbench.data.read.sheet_xml import Place, SheetXml

_TIMES = {date, datetime, time, timedelta}
_DAY = timedelta(days=1)
# Excel counts a 29 February 1900 that never was. calamine gives both it and the day before as the 28th.
_EPOCH, _TWO_DAYS = datetime(1899, 12, 30), date(1900, 2, 28)
# The record by which an xls file says that it counts from 1904.
_FROM_1904 = b"\x22\x00\x02\x00\x01\x00"


class Serials:
    """The numbers that are stored behind a sheet's dates and times."""

    def __init__(self, path: Path, sheet: str) -> None:
        self._path, self._sheet = path, sheet

    def at(self, top: int, column: int, row: int, shown: Any) -> float | None:
        """Of the cell that is `row` rows beneath `top`. None if it cannot be known."""
        if (top + row, column) in self._stored:
            number = number_or_nan(self._stored[top + row, column].decode())
            return number if number == number else None
        if isinstance(shown, time):
            shown = datetime.combine(_EPOCH, shown) - _EPOCH
        if isinstance(shown, timedelta):
            return shown / _DAY
        moment = shown if isinstance(shown, datetime) else datetime.combine(shown, time())
        if moment.date() == _TWO_DAYS or self._may_count_from_1904:
            return None
        return (moment - _EPOCH) / _DAY - (moment.date() < _TWO_DAYS)

    @cached_property
    def _stored(self) -> dict[Place, bytes]:
        if not zipfile.is_zipfile(self._path):
            return {}
        with zipfile.ZipFile(self._path) as archive:
            return SheetXml(archive, self._sheet).styled_values()

    @cached_property
    def _may_count_from_1904(self) -> bool:
        return zipfile.is_zipfile(self._path) or _FROM_1904 in self._path.read_bytes()


def as_numbers(
    request: Request, name: str, cells: list[Any], serial: Callable[[int, Any], float | None]
) -> list[Any]:
    """The cells, with numbers for the odd ones. A column of words, or mostly of dates, stays as it is."""
    kinds = set(map(type, cells))
    if kinds.isdisjoint({int, float}) or kinds.isdisjoint({bool, *_TIMES}):
        return cells
    words = {cell.strip() for cell in cells if type(cell) is str and not cell.startswith("#")}
    words -= {"", "NA", *request.options.missing_words, *request.options.zero_words}
    times = [row for row, cell in enumerate(cells) if type(cell) in _TIMES]
    is_mostly_dates = len(times) > sum(type(cell) in (int, float) for cell in cells)
    if is_mostly_dates or (words and not all(numerals.are_numbers(list(words)))):
        return cells
    truths = {row: float(cell) for row, cell in enumerate(cells) if type(cell) is bool}
    stored = {row: number for row in times if (number := serial(row, cells[row])) is not None}
    for found, what in (
        (truths, "TRUE or FALSE among its numbers ({}), read as 1 or 0"),
        (
            stored,
            "the format of a date or time on some of its numbers ({}), read as the number that is stored",
        ),
    ):
        if found:
            request.notes.append(
                f"Column '{name}' has {what.format(wording.rows(found))}, as readxl reads it."
            )
    numbers = truths | stored
    return [numbers.get(row, cell) for row, cell in enumerate(cells)]
