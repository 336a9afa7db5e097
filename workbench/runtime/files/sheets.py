"""readxl's and openxlsx's readers of workbooks."""

import re
import zipfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from workbench.core.arrays import Floats
from workbench.core.errors import InputError
from workbench.runtime import coercion
from workbench.runtime.conversion import to_pandas
from workbench.runtime.errors import warn
from workbench.runtime.files import arguments, columns, streams
from workbench.runtime.files.columns import Kinds
from workbench.runtime.files.readr import repaired
from workbench.runtime.frames.naming import checked_row_index, make_names
from workbench.runtime.registry import Texts, r_function
from workbench.runtime.roles import InputFile
from workbench.runtime.values import SECONDS_IN, Labels, Numbers

_ORIGIN = datetime(1899, 12, 30)
DAYS_UNTIL_1970 = 25569
# Excel counts a 29 February 1900, which would be its day 60.
_FIRST_OF_MARCH = 61
_MOMENTS = (date, datetime, time, timedelta)
_CELL = r"\$?([A-Za-z]+)\$?(\d+)"


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        with path.open("rb") as file:
            yield CalamineWorkbook.from_filelike(file)
    except CalamineError as error:
        raise InputError(f"Cannot read '{path}' as a workbook: {error}.") from error


def column_number(letters: str) -> int:
    return sum((ord(letter) - 64) * 26**place for place, letter in enumerate(reversed(letters.upper())))


def _serial(value: Any) -> float:
    """The number that Excel holds for a cell."""
    if isinstance(value, time):
        value = datetime.combine(_ORIGIN, value) - _ORIGIN
    if isinstance(value, date):
        days = (datetime.fromisoformat(value.isoformat()) - _ORIGIN) / timedelta(1)
        return days - (days < _FIRST_OF_MARCH)
    return value / timedelta(1) if isinstance(value, timedelta) else float(value)


class _Sheet:
    """Rows and columns count from 0. An empty cell, or one with an error, is ""."""

    def __init__(self, file: Any, sheet: Any) -> None:
        self.path = streams.input_path(file)
        with _opened(self.path) as book:
            names = book.sheet_names
            known = dict(enumerate(names, 1)) | {name: name for name in names}
            key = (
                arguments.one_number(sheet, "sheet")
                if arguments.is_number(sheet)
                else arguments.texts(sheet)[0]
            )
            if key not in known:
                raise ValueError(f"the workbook has no sheet '{arguments.texts(sheet)[0]}', but {names}")
            self.name, found = known[key], book.get_sheet_by_name(known[key])
            self.rows = found.to_python(skip_empty_area=False) if found.height else []
            self.merged = found.merged_cell_ranges or []
        self.width = len(self.rows[0]) if self.rows else 0

    def column(self, at: int, rows: Sequence[int]) -> list[Any]:
        height = len(self.rows) if at < self.width else 0
        return [self.rows[row][at] if row < height else "" for row in rows]

    def used_rows(self, rows: Sequence[int], places: Sequence[int]) -> list[int]:
        return [row for row in rows if any(self.rows[row][at] != "" for at in places if at < self.width)]

    def used_columns(self, rows: Sequence[int], places: Sequence[int]) -> list[int]:
        inside = [row for row in rows if row < len(self.rows)]
        return [at for at in places if any(self.rows[row][at] != "" for row in inside)]

    @cached_property
    def _numerals(self) -> dict[tuple[int, int], str]:
        from workbench.data.read.sheet_xml import SheetXml

        if not zipfile.is_zipfile(self.path):
            return {}
        with zipfile.ZipFile(self.path) as archive:
            return SheetXml(archive, self.name).numerals()

    def text(self, value: Any, row: int, at: int) -> str:
        """A number among text is spelt as the file spells it."""
        if isinstance(value, str | bool):
            return value if isinstance(value, str) else str(value).upper()
        number = _serial(value)
        is_plain = number.is_integer() and abs(number) < 1e15
        return f"{number:.0f}" if is_plain else self._numerals.get((row, at)) or f"{number:.17g}"

    def texts(self, values: Sequence[Any], rows: Sequence[int], at: int) -> pd.Series:
        spelt = [
            None if each is None else self.text(each, row, at) for each, row in zip(values, rows, strict=True)
        ]
        return to_pandas(Labels.of(spelt))


@dataclass(frozen=True)
class Limits:
    """The first and last rows and columns, from 1. None leaves that side to the sheet."""

    top: int | None = None
    left: int | None = None
    bottom: int | None = None
    right: int | None = None
    sheet: str | None = None


def _ends(numbers: Sequence[float]) -> tuple[int | None, int | None]:
    first, last = (numbers[0], numbers[-1]) if np.isnan(numbers).any() else (min(numbers), max(numbers))
    return None if np.isnan(first) else int(first), None if np.isnan(last) else int(last)


@r_function(
    "readxl::cell_rows",
    "cellranger::cell_rows",
    differs="Its value serves as a range, and does not print as in R.",
)
def cell_rows(x: Floats) -> Limits:
    top, bottom = _ends(x.tolist())
    return Limits(top=top, bottom=bottom)


@r_function("readxl::cell_cols", "cellranger::cell_cols")
def cell_columns(x: Any) -> Limits:
    letters = (
        [] if arguments.is_number(x) else [part for each in arguments.texts(x) for part in each.split(":")]
    )
    left, right = _ends(list(map(column_number, letters)) or arguments.numbers(x))
    return Limits(left=left, right=right)


@r_function("readxl::cell_limits", "cellranger::cell_limits")
def cell_limits(ul: Floats, lr: Floats | None = None) -> Limits:
    corners = [*ul.tolist(), *([np.nan] * 2 if lr is None else lr.tolist())]
    top, left, bottom, right = (None if np.isnan(each) else int(each) for each in corners)
    return Limits(top, left, bottom, right)


def _limits(given: Any) -> Limits:
    if isinstance(given, Limits):
        return given
    sheet, _, cells = arguments.one_text(given, "range").rpartition("!")
    if found := re.fullmatch(r"R(\d+)C(\d+):R(\d+)C(\d+)", cells):
        top, left, bottom, right = map(int, found.groups())
    elif found := re.fullmatch(f"{_CELL}(?::{_CELL})?", cells):
        top, bottom = int(found[2]), int(found[4] or found[2])
        left, right = column_number(found[1]), column_number(found[3] or found[1])
    else:
        raise ValueError(f"'{cells}' is not a range such as B2:D9")
    return Limits(top, left, bottom, right, sheet.strip("'") or None)


def _span(first: int | None, last: int | None, used: Sequence[int]) -> range:
    start = first - 1 if first else min(used, default=0)
    return range(start, last or max(used, default=-1) + 1)


def _type_of(values: Sequence[Any]) -> str:
    kinds = set(map(type, values))
    ladder = (("text", {str}), ("numeric", {int, float}), ("date", set(_MOMENTS)))
    return next((name for name, types in ladder if kinds & types), "logical")


def _seconds(value: Any) -> float | None:
    if isinstance(value, str | bool) or int(days := _serial(value)) == _FIRST_OF_MARCH - 1 or days < 0:
        return None
    return round((days + (days < _FIRST_OF_MARCH) - DAYS_UNTIL_1970) * SECONDS_IN["days"], 3)


def _truth(value: Any) -> float | None:
    if isinstance(value, str):
        return coercion.TRUTHS.get(value)
    return None if isinstance(value, _MOMENTS) else float(bool(value))


_CONVERSIONS: dict[str, tuple[Callable[[Any], float | None], Any]] = {
    "numeric": (
        lambda value: columns.double_in(value) if isinstance(value, str) else _serial(value),
        "double",
    ),
    "date": (_seconds, "time"),
    "logical": (_truth, "logical"),
}


def _converted(values: Sequence[Any], kind: str, name: str) -> pd.Series:
    convert, made = _CONVERSIONS[kind]
    if kind == "numeric" and set(map(type, values)) <= {float, int, type(None)}:
        return pd.Series(np.array(values, dtype=float))
    numbers = [np.nan if each is None else convert(each) for each in values]
    if None in numbers or (kind == "numeric" and not set(map(type, values)) <= {float, int, type(None)}):
        warn(f"Expecting {kind} in the column '{name}', which has cells of another type.")
    return to_pandas(Numbers(np.array(numbers, dtype=float), made))


_UNDOTTED = (
    "path",
    "sheet",
    "range",
    "col_names",
    "col_types",
    "na",
    "trim_ws",
    "skip",
    "n_max",
    "guess_max",
)
_READXL: Any = {"gives": "table", "dotted": True, "undotted": (*_UNDOTTED, "progress", "types")}


@r_function("readxl::read_excel", "readxl::read_xls", **_READXL)
@r_function("readxl::read_xlsx", python="readxl.read_xlsx", **_READXL)
def read_excel(
    path: InputFile,
    sheet: Any = None,
    range: Any = None,
    col_names: Any = True,
    col_types: Texts | None = None,
    na: Texts | None = None,
    trim_ws: bool = True,
    skip: int = 0,
    n_max: float = np.inf,
    guess_max: float = 1000,
    progress: Any = None,
    name_repair: Any = "unique",
    *,
    types: Kinds = None,
) -> pd.DataFrame:
    limits = Limits() if range is None else _limits(range)
    source = _Sheet(path, limits.sheet or (1 if sheet is None else sheet))
    header = arguments.is_logical(col_names) and arguments.flag(col_names, "col_names")
    rows, places = _rectangle(source, limits, *((skip, n_max + header) if range is None else (0, np.inf)))
    words = set(na or ()) | {""}
    numbers = {columns.double_in(word) for word in words} - {None}

    def cleaned(value: Any) -> Any:
        if isinstance(value, str):
            text = value.strip(" \t") if trim_ws else value
            return None if text in words or not text.strip(" \t") else text
        return None if value in numbers else value

    kinds = (col_types or ["guess"]) * (len(places) if len(col_types or "1") == 1 else 1)
    if places and len(kinds) != len(places):
        raise ValueError(f"the sheet has {len(places)} columns, but col_types has {len(kinds)}")
    kept = [(at, kind) for at, kind in zip(places, kinds, strict=False) if kind not in ("skip", "blank")]
    if header:
        titles = [source.text(source.column(at, rows[:1])[0], rows[0], at) for at, _ in kept]
        names, rows = [title.strip(" \t") if trim_ws else title for title in titles], rows[1:]
    else:
        names = [""] * len(kept) if arguments.is_logical(col_names) else arguments.texts(col_names)
        names = [names[at - places[0]] for at, _ in kept] if len(names) == len(places) else names
        if kept and len(names) != len(kept):
            raise ValueError(f"the sheet has {len(kept)} columns, but col_names has {len(names)}")
    made = []
    for (at, kind), name in zip(kept, names, strict=False):
        values = list(map(cleaned, source.column(at, rows)))
        kind = _type_of(values[: arguments.row_limit(guess_max)]) if kind == "guess" else kind
        arguments.refuse("read_excel", col_types=kind == "list")
        if kind not in (*_CONVERSIONS, "text"):
            raise ValueError(f"'{kind}' is no type of column")
        made.append(source.texts(values, rows, at) if kind == "text" else _converted(values, kind, name))
    table = columns.table_of(made, repaired(names[: len(made)], name_repair), "tibble")
    return columns.check_kinds(table, types, str(source.path), lambda row: f"row {rows[row] + 1}")


def _rectangle(source: _Sheet, limits: Limits, skip: int, most: float) -> tuple[range, range]:
    """A side with no limit shrinks to the cells that are used."""
    across = _span(limits.left or 1, limits.right, [source.width - 1])
    down = range(max((limits.top or 1) - 1, skip), min(limits.bottom or len(source.rows), len(source.rows)))
    used = source.used_rows(down, across)
    used = [row for row in used if row < used[0] + most or most < 0]
    if not used:
        return range(0), range(0)
    rows = _span(limits.top, limits.bottom, used)
    return rows, _span(
        limits.left,
        limits.right,
        source.used_columns(rows, range(across.start, min(across.stop, source.width))),
    )


@r_function("readxl::excel_sheets", gives="text")
def sheet_names(path: InputFile) -> Labels:
    with _opened(streams.input_path(path)) as book:
        return Labels.of(book.sheet_names)


@r_function("openxlsx::getSheetNames", gives="text")
def sheet_names_of(file: InputFile) -> Labels:
    return sheet_names(file)


def _openxlsx_column(source: _Sheet, at: int, rows: Sequence[int], missing: Texts, dates: bool) -> pd.Series:
    values = [None if each == "" or each in missing else each for each in source.column(at, rows)]
    kinds = set(map(type, values)) - {type(None)}
    has_dates = dates and bool(kinds & set(_MOMENTS))
    if kinds == {bool}:
        return to_pandas(Numbers(np.array(values, dtype=float), "logical"))
    if kinds & {str, bool}:
        values = [each.isoformat()[:10] if has_dates and isinstance(each, date) else each for each in values]
        return source.texts(values, rows, at)
    numbers = Numbers(np.array([each if each is None else _serial(each) for each in values], dtype=float))
    return to_pandas(Numbers(np.floor(numbers.values) - DAYS_UNTIL_1970, "date") if has_dates else numbers)


@r_function("openxlsx::read.xlsx", "openxlsx::readWorkbook", differs="A cell of empty text is missing.")
def read_workbook(
    xlsxFile: InputFile,
    sheet: Any = 1,
    startRow: int = 1,
    colNames: bool = True,
    rowNames: bool = False,
    detectDates: bool = False,
    skipEmptyRows: bool = True,
    skipEmptyCols: bool = True,
    rows: Floats | None = None,
    cols: Floats | None = None,
    check_names: bool = False,
    sep_names: str = ".",
    *,
    na_strings: Texts | None = None,
    fillMergedCells: bool = False,
    types: Kinds = None,
) -> pd.DataFrame | None:
    source = _Sheet(xlsxFile, sheet)
    for (top, left), (bottom, right) in source.merged if fillMergedCells else ():
        for row in source.rows[top : bottom + 1]:
            row[left : right + 1] = [source.rows[top][left]] * len(row[left : right + 1])
    wanted = None if rows is None else set(rows.tolist())
    down = [
        row for row in range(max(startRow, 1) - 1, len(source.rows)) if wanted is None or row + 1 in wanted
    ]
    across = [at for at in range(source.width) if cols is None or at + 1 in cols]
    if not (used := source.used_rows(down, across)):
        warn("No data found on worksheet.")
        return None
    down = used if skipEmptyRows else [row for row in down if used[0] <= row <= used[-1]]
    filled = source.used_columns(down, across)
    across = filled if skipEmptyCols else [at for at in across if at <= filled[-1]]
    names = [""] * len(across)
    if colNames or rowNames:
        names = [source.text(source.rows[down[0]][at], down[0], at).strip() for at in across]
        down = down[1:]
    names = [re.sub(r"\s+", lambda _: sep_names, name) or f"X{at}" for at, name in enumerate(names, 1)]
    missing = ["NA"] if na_strings is None else na_strings
    made = [_openxlsx_column(source, at, down, missing, detectDates) for at in across]
    table = columns.table_of(made, make_names(names) if check_names else names)
    if rowNames:
        table = table.iloc[:, 1:].set_axis(checked_row_index(made[0], len(table)))
    return columns.check_kinds(table, types, str(source.path), lambda row: f"row {down[row] + 1}")


@r_function("openxlsx::convertToDate", gives="date")
def serial_as_date(x: Numbers) -> Numbers:
    return replace(x, values=np.floor(x.values) + (x.values < _FIRST_OF_MARCH) - DAYS_UNTIL_1970, kind="date")
