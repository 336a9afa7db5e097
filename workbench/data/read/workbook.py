"""Excel and OpenDocument workbooks."""

import shutil
import zipfile
from collections.abc import Sequence
from contextlib import ExitStack
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from functools import cache, partial
from typing import Any

import pyarrow as pa
from python_calamine import CalamineError, CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

from workbench.core import wording
from workbench.core.errors import InputError
from workbench.data import currencies, numerals
from workbench.data.factors import exact_label, label
from workbench.data.notes import Remark
from workbench.data.read import codes, sheet_xml
from workbench.data.read.header import SAMPLE_ROWS, find_heading, footer_note
from workbench.data.read.mixed_cells import Serials, as_numbers
from workbench.data.read.raw import UNCALCULATED, RawTable, Request, choose, side_by_side

Rows = list[list[Any]]
Merged = list[tuple[sheet_xml.Place, sheet_xml.Place]]


def read(request: Request) -> RawTable:
    rows, merged, serials = _cells(request)
    sample = [list(map(label, row)) for row in rows[: SAMPLE_ROWS + int(request.options.header_row or 0)]]
    heading = find_heading(request, sample, {top for (top, _), (bottom, _) in merged if bottom == top + 1})
    start = heading.rows
    _fill_merged(request, rows, [span for span in merged if span[0][0] >= start], heading.names)
    body = rows[start:]
    footer: list[str] = []
    while body and (not _text(body[-1]) or len(footer) < (request.options.footer or 0)):
        if text := _text(body.pop()):
            footer.insert(0, text)
    if footer:
        request.notes.append(footer_note(footer))
    cells = [[row[at] for row in body] for at in range(len(heading.names))]
    if not request.comparing:
        for at, name in enumerate(heading.names):
            cells[at] = as_numbers(request, name, cells[at], partial(serials.at, start, at))
    columns = list(map(_column, cells))
    durations = [name for name, x in zip(heading.names, columns, strict=True) if pa.types.is_duration(x.type)]
    return RawTable(
        heading.names,
        [side_by_side(columns)],
        "sheet",
        empty_rows=[len(rows) - start - len(body) - len(footer)],
        attrs={"other_names": heading.other_names, "units": dict.fromkeys(durations, "days")},
        stored_as_text=frozenset(
            at
            for at, column in enumerate(cells)
            if all(type(x) is str for x in column) or _mixes_codes(column)
        ),
        marks_numbers=True,
        subheader=heading.units,
    )


def _cells(request: Request) -> tuple[Rows, Merged, Serials]:
    with ExitStack() as stack:
        archive = (
            stack.enter_context(zipfile.ZipFile(request.path)) if zipfile.is_zipfile(request.path) else None
        )
        if archive:
            sheet_xml.check_size(request, archive)
        book = _opened(request)
        sheet = book.get_sheet_by_name(_sheet(request, book))
        rows = sheet.to_python(skip_empty_area=False)
        if archive:
            _restore(request, rows, sheet_xml.SheetXml(archive, sheet.name))
    return rows, sheet.merged_cell_ranges or [], Serials(request.path, sheet.name)


def _opened(request: Request) -> CalamineWorkbook:
    try:
        with request.path.open("rb") as file:
            return CalamineWorkbook.from_filelike(file)
    except CalamineError:
        # calamine names a password only when the file's name tells it the format.
        for suffix in (".xls", ".xlsx", ".ods"):
            try:
                CalamineWorkbook.from_path(
                    shutil.copyfile(request.path, request.scratch / f"book{suffix}")
                ).close()
            except PasswordError:
                raise InputError(
                    f"'{request.name}' is protected by a password. Save a copy without one."
                ) from None
            except CalamineError:
                continue
        raise


def _restore(request: Request, rows: Rows, xml: sheet_xml.SheetXml) -> None:
    """Put back what calamine reads as an empty cell, as 0, or as a bare number."""
    errors, uncalculated, doubtful = xml.errors_and_formulas()
    for (row, column), text in (errors | dict.fromkeys(uncalculated, UNCALCULATED)).items():
        if row < len(rows) and column < len(rows[row]):
            rows[row][column] = text
    if doubtful:
        request.notes.append(
            f"'{request.name}' was saved without being calculated, and formulas in "
            f"{wording.rows(sorted({row for row, _ in doubtful}))} of the sheet may give 0 only for that "
            "reason. Open the workbook in Excel, let it calculate, and save it."
        )
    currency_of = cache(currencies.in_number_format)
    for (row, column), form in xml.number_formats() if request.comparing else ():
        if (
            currency_of(form)
            and row < len(rows)
            and column < len(rows[row])
            and type(rows[row][column]) in (int, float)
        ):
            rows[row][column] = f"{_without_mark(rows[row][column])} {currency_of(form)}"


def _fill_merged(request: Request, rows: Rows, merged: Merged, names: Sequence[str]) -> None:
    """A cell that is merged over several rows speaks for each of them."""
    kinds: dict[int, set[type]] = {}
    for (top, left), (bottom, _) in merged:
        if top < min(bottom, len(rows)) and left < len(names) and rows[top][left] != "":
            kinds.setdefault(left, set()).add(type(rows[top][left]))
            for row in rows[top + 1 : bottom + 1]:
                if _text(row):
                    row[left] = rows[top][left]
    for at, found in sorted(kinds.items()):
        note = f"Column '{names[at]}' has merged cells, whose value is given to each of their rows."
        request.notes.append(
            f"{note} If it is an amount, it counts once for each." if found & {int, float} else Remark(note)
        )


def _text(row: Sequence[Any]) -> str:
    return " ".join(label(cell) for cell in row if cell != "").strip()


def _sheet(request: Request, book: CalamineWorkbook) -> str:
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    candidates = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
    if len(candidates) > 1 and request.options.sheet is None:
        candidates = [name for name in candidates if _holds_a_table(book, name)] or candidates
    return choose(request, "sheet", [sheet.name for sheet in sheets], candidates)


def _holds_a_table(book: CalamineWorkbook, name: str) -> bool:
    """An empty sheet does not, nor does a column of remarks."""
    rows = book.get_sheet_by_name(name).to_python(nrows=SAMPLE_ROWS)
    return len(rows) > 1 and (len(rows[0]) > 1 or any(isinstance(row[0], int | float) for row in rows))


def _column(cells: list[Any]) -> pa.Array:
    """A column of one type keeps it. A mixed one becomes text, to be read like a column of a CSV."""
    values = [None if cell == "" else cell for cell in cells]
    kinds = set(map(type, values)) - {type(None)}
    if kinds and kinds <= {int, float}:
        return pa.array(values, pa.float64())
    if kinds == {bool}:
        return pa.array(values, pa.bool_())
    if kinds and kinds <= {date, datetime}:
        moments = [datetime(*value.timetuple()[:3]) if type(value) is date else value for value in values]
        return pa.array(moments, pa.timestamp("us"))
    if timedelta in kinds and kinds <= {time, timedelta}:
        return pa.array([_since_midnight(x) if type(x) is time else x for x in values], pa.duration("us"))
    words = {value for value in values if isinstance(value, str)} - {"NA"}
    words = {word for word in words if not word.startswith("#")}
    are_amounts = words and all(numerals.are_numbers(list(words))) and not _mixes_codes(cells)
    spell = _without_mark if are_amounts else exact_label
    return pa.array(
        [value if value is None or type(value) is str else spell(value) for value in values], pa.string()
    )


def _mixes_codes(cells: list[Any]) -> bool:
    """Excel keeps a typed 1.1 as a number, so only `1.10` has to be entered as text."""
    if not any(type(cell) is str and cell for cell in cells):
        return False
    return bool(codes.twins(pa.array([exact_label(cell) for cell in set(cells) - {""}], pa.string())))


def _since_midnight(clock: time) -> timedelta:
    return datetime.combine(date.min, clock) - datetime.min


def _without_mark(value: object) -> str:
    """12.5 as `125e-1`: a true number says nothing of the decimal mark in the text beside it."""
    if not isinstance(value, float) or value.is_integer():
        return exact_label(value)
    sign, digits, exponent = Decimal(repr(value)).as_tuple()
    return f"{'-' * sign}{''.join(map(str, digits))}e{exponent}"
