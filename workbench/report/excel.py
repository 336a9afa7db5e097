"""A report as a workbook: a summary sheet, then a sheet for each table."""

import math
import re
from collections.abc import Callable
from numbers import Integral, Real
from pathlib import Path
from typing import Any

import pandas as pd
import xlsxwriter

from workbench.core.scratch import temporary_folder
from workbench.core.summary import advice_of, check_table
from workbench.core.wording import readable
from workbench.report.document import Report, Table

# Writing costs about a second for 10,000 rows, and table.csv has every row.
_MAX_ROWS = 20_000
_SHEET_NAME_LENGTH = 31


class Workbook:
    """Sheets are written a row at a time, from the top, so that memory does not grow with them."""

    def __init__(self, path: Path, scratch: Path) -> None:
        self.book = xlsxwriter.Workbook(path, {"constant_memory": True, "tmpdir": str(scratch)})
        self._styles: dict[tuple[tuple[str, Any], ...], Any] = {}
        self.heading = self.style(bold=True, bottom=1)

    def style(self, **properties: Any) -> Any:
        """An xlsxwriter format, made only once."""
        key = tuple(properties.items())
        if key not in self._styles:
            self._styles[key] = self.book.add_format(properties)
        return self._styles[key]

    def sheet(self, title: str) -> Any:
        stem = re.sub(r"[\[\]:*?/\\'\x00-\x1f]", " ", title).strip() or "Table"
        taken = {sheet.name.casefold() for sheet in self.book.worksheets()}
        suffixes = ("", *(f" {number}" for number in range(2, len(taken) + 2)))
        names = (stem[: _SHEET_NAME_LENGTH - len(suffix)] + suffix for suffix in suffixes)
        return self.book.add_worksheet(next(name for name in names if name.casefold() not in taken))

    def write(self, sheet: Any, row: int, column: int, value: object) -> None:
        """Text is always written as text, so it can never become a formula or a link."""
        if isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value):
            sheet.write_number(row, column, float(value), self.style(num_format=_pattern(value)))
        elif text := readable(value):
            sheet.write_string(row, column, text)

    def table_sheet(self, title: str, frame: pd.DataFrame) -> Any:
        """A sheet with the table's headings and widths, ready for its rows."""
        sheet = self.sheet(title)
        for column, (name, values) in enumerate(frame.items()):
            widest = max(len(readable(value)) for value in (name, *values.head(100)))
            sheet.set_column(column, column, min(widest + 3, 70))
            sheet.write_string(0, column, str(name), self.heading)
        sheet.freeze_panes(1, 0)
        return sheet

    def add_table(self, table: Table) -> None:
        frame = table.frame.head(_MAX_ROWS)
        sheet = self.table_sheet(table.title, frame)
        for row, values in enumerate(frame.itertuples(index=False, name=None), start=1):
            for column, value in enumerate(values):
                self.write(sheet, row, column, None if value is pd.NA else value)
        if len(table.frame) > _MAX_ROWS:
            sheet.write_string(_MAX_ROWS + 2, 0, f"The first {_MAX_ROWS:,} of {len(table.frame):,} rows.")


def _pattern(value: Real) -> str:
    if isinstance(value, Integral):
        return "#,##0"
    size = abs(float(value))
    return "#,##0.00" if size >= 10 or size == 0 else "0.0000" if size >= 1e-3 else "0.00E+00"


def write_excel(report: Report, path: Path, extra: Callable[[Workbook], None] | None = None) -> None:
    """`extra` adds a method's own sheets, after the summary."""
    with temporary_folder() as scratch:
        _write_sheets(report, Workbook(path, scratch), extra)


def _write_sheets(report: Report, workbook: Workbook, extra: Callable[[Workbook], None] | None) -> None:
    summary = workbook.sheet("Summary")
    summary.set_column(0, 0, 40)
    summary.set_column(1, 4, 18)
    summary.write_string(0, 0, report.title, workbook.heading)
    summary.write_string(0, 1, report.subtitle, workbook.heading)
    verdict = [(report.banner.verdict, report.banner.text)] if report.banner else []
    checks = check_table(report.checks)
    lines = [
        *verdict,
        *report.figures.items(),
        *([(), tuple(checks), *checks.itertuples(index=False), ()] if report.checks else []),
        *(("Note", note) for note in dict.fromkeys((*advice_of(report.checks), *report.notes))),
        *(("Remark", remark) for remark in report.remarks),
    ]
    for row, values in enumerate(lines, start=2):
        for column, value in enumerate(values):
            workbook.write(summary, row, column, value)
    if extra:
        extra(workbook)
    for section in report.sections:
        for block in section.blocks:
            if isinstance(block, Table) and block.sheet:
                workbook.add_table(block)
    workbook.book.close()
