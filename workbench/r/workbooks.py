"""openxlsx's and writexl's writers of workbooks. Text is always written as text, and never as a formula."""

import io
import math
import re
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from workbench.core.arrays import Floats
from workbench.runtime import objects
from workbench.runtime.conversion import vector_of
from workbench.runtime.files import arguments, streams
from workbench.runtime.files.sheets import DAYS_UNTIL_1970, column_number
from workbench.runtime.files.writing import vectors_of
from workbench.runtime.registry import Texts, r_function
from workbench.runtime.roles import OutputFile
from workbench.runtime.values import SECONDS_IN, Labels, Vector

Place = tuple[int, int]
# A cell's looks, in the words of XlsxWriter.
Style = dict[str, Any]

_LONGEST_NAME, _ROWS, _COLUMNS, _LONGEST_TEXT = 31, 1_048_576, 16_384, 32_767
_NUMBER_FORMATS = {
    "general": "General", "number": "0.00", "currency": "$#,##0.00", "accounting": "#,##0.00", "text": "@",
    "date": "yyyy-mm-dd", "longdate": "yyyy-mm-dd hh:mm:ss", "time": "hh:mm:ss", "percentage": "0.00%",
    "fraction": "# ?/?", "scientific": "0.00E+00", "comma": "#,##0",
}  # fmt: skip
_LINES = {"medium": 2, "dashed": 3, "dotted": 4, "thick": 5, "double": 6}
_LOOKS = "Cells have R's values. Their borders, widths and default date formats may differ."
_CHANGES: Any = {"gives": "nothing", "invisible": True, "effect": "mutates"}


class _Error(str):
    """Such as #NUM!."""


@dataclass
class Sheet:
    """`steps` are calls to make on XlsxWriter's worksheet, which set only its looks."""

    cells: dict[Place, Any] = field(default_factory=dict)
    styles: dict[Place, Style] = field(default_factory=dict)
    steps: list[tuple[Any, ...]] = field(default_factory=list)

    def put(self, vector: Vector, top: int, at: int, missing: Any, infinite: Any = None) -> None:
        if top + len(vector) > _ROWS or at >= _COLUMNS:
            raise ValueError("the table does not fit on a sheet")
        places = [(row, at) for row in range(top, top + len(vector))]
        if isinstance(vector, Labels):
            if any(len(text) > _LONGEST_TEXT for text in vector.levels):
                raise ValueError(f"a cell holds at most {_LONGEST_TEXT:,} characters")
            self.cells.update(zip(places, (missing if t is None else t for t in vector.texts()), strict=True))
            return
        values = vector.values
        if vector.kind in ("date", "time"):
            values = values / (SECONDS_IN["days"] if vector.kind == "time" else 1) + DAYS_UNTIL_1970
            looks = {"num_format": _NUMBER_FORMATS["date" if vector.kind == "date" else "longdate"]}
            self.styles.update((place, self.styles.get(place, {}) | looks) for place in places)

        def cell(value: float) -> Any:
            if math.isfinite(value):
                is_rounded = infinite is None and vector.kind == "double"
                return (
                    bool(value)
                    if vector.kind == "logical"
                    else float(f"{value:.15g}")
                    if is_rounded
                    else value
                )
            if value != value and (infinite or math.copysign(1, value) > 0):
                return missing
            return "-" * (value < 0) + infinite if infinite else _Error("#NUM!")

        self.cells.update(zip(places, map(cell, values.tolist()), strict=True))


@dataclass
class Workbook:
    properties: dict[str, str] = field(default_factory=dict)
    sheets: dict[str, Sheet] = field(default_factory=dict)

    def add(self, name: str) -> Sheet:
        if not 0 < len(name) <= _LONGEST_NAME or re.search(r"[\[\]:*?/\\]|^'|'$", name):
            raise ValueError(
                f"a sheet's name has up to {_LONGEST_NAME} characters and none of []:*?/\\, unlike '{name}'"
            )
        if name.lower() in map(str.lower, self.sheets):
            raise ValueError(f"a worksheet by the name '{name}' already exists")
        return self.sheets.setdefault(name, Sheet())

    def sheet(self, given: Any) -> Sheet:
        known = dict(enumerate(self.sheets.values(), 1)) | self.sheets
        key: Any = (
            arguments.one_number(given, "sheet") if arguments.is_number(given) else arguments.texts(given)[0]
        )
        if key not in known:
            raise ValueError(f"the workbook has no sheet '{arguments.texts(given)[0]}'")
        return known[key]

    def save(self, file: Any, overwrite: bool = True) -> None:
        import xlsxwriter

        if not overwrite and streams.is_there(file):
            raise ValueError("the file already exists")
        formats: dict[tuple[Any, ...], Any] = {(): None}
        with xlsxwriter.Workbook(buffer := io.BytesIO(), {"in_memory": True}) as book:
            book.set_properties(self.properties)
            for name, sheet in self.sheets.items():
                page = book.add_worksheet(name)
                writers = {str: page.write_string, bool: page.write_boolean, float: page.write_number}
                for step, *given in sheet.steps:
                    if step != "autofit":
                        getattr(page, step)(*given)
                for place in sheet.cells.keys() | sheet.styles.keys() if sheet.styles else sheet.cells:
                    value, looks = sheet.cells.get(place), tuple(sheet.styles.get(place, {}).items())
                    if looks not in formats:
                        formats[looks] = book.add_format(dict(looks))
                    if isinstance(value, _Error):
                        page.write_formula(*place, f"={value}", formats[looks], str(value))
                    else:
                        writers.get(type(value), page.write_blank)(*place, value, formats[looks])
                if ("autofit",) in sheet.steps:
                    page.autofit()
        streams.write_bytes(streams.output_path(file), buffer.getvalue())


@r_function("openxlsx::createWorkbook")
def create_workbook(creator: str = "", title: str = "", subject: str = "", category: str = "") -> Workbook:
    return Workbook({"author": creator, "title": title, "subject": subject, "category": category})


@objects.parts_of.register
def _parts(workbook: Workbook) -> dict[str, Any]:
    return workbook.sheets


@r_function("openxlsx::addWorksheet", **_CHANGES)
def add_sheet(
    wb: Any, sheetName: str, gridLines: bool = True, tabColour: str | None = None, zoom: int = 100
) -> None:
    steps = wb.add(sheetName).steps
    steps += [("set_zoom", zoom), ("hide_gridlines", 0 if gridLines else 2)]
    steps += [("set_tab_color", _colour(tabColour))] if tabColour else []


def _column_at(given: Any) -> int:
    is_letters = not arguments.is_number(given)
    return (column_number(arguments.texts(given)[0]) if is_letters else int(arguments.numbers(given)[0])) - 1


@r_function("openxlsx::writeData", differs=_LOOKS, **_CHANGES)
def write_data(
    wb: Any,
    sheet: Any,
    x: Any,
    startCol: Any = 1,
    startRow: int = 1,
    *,
    xy: Texts | None = None,
    colNames: bool = True,
    rowNames: bool = False,
    headerStyle: Any = None,
    borders: str = "none",
    borderColour: str = "black",
    borderStyle: str = "thin",
    withFilter: bool = False,
    keepNA: bool = False,
    na_string: str | None = None,
) -> None:
    page = wb.sheet(sheet)
    if xy:
        startCol, startRow = int(xy[0]) if xy[0].isdigit() else xy[0], int(xy[1])
    top, left = startRow - 1, _column_at(startCol)
    missing = (na_string or _Error("#N/A")) if keepNA else None
    if x is None:
        return
    is_vector = isinstance(x, pd.Series) and objects.class_of(x) != "table"
    if is_vector or objects.is_scalar(x) or objects.is_literal_vector(x):
        page.put(vector_of(x), top, left, missing)
        return
    arguments.refuse("writeData", x=not isinstance(x, pd.DataFrame) or objects.class_of(x) == "table")
    is_unnamed = objects.is_matrix(x) and objects.dimnames_of(x)[1] is None
    names = [f"V{at + 1}" if is_unnamed else str(name) for at, name in enumerate(x.columns)]
    vectors = vectors_of(x)
    if rowNames:
        names, vectors = ["", *names], [Labels.of(objects.row_names_of(x)), *vectors]
    lines = (
        {}
        if borders == "none"
        else {"border": _LINES.get(borderStyle, 1), "border_color": _colour(borderColour)}
    )
    for at, (name, vector) in enumerate(zip(names, vectors, strict=True), left):
        if colNames:
            page.cells[top, at], page.styles[top, at] = name, headerStyle or {}
        page.put(vector, top + colNames, at, missing)
        for row in range(top + colNames, top + colNames + len(x)) if lines else ():
            page.styles[row, at] = page.styles.get((row, at), {}) | lines
    if withFilter and colNames and names:
        page.steps.append(("autofilter", top, left, top + len(x), left + len(names) - 1))


@r_function(
    "openxlsx::writeDataTable",
    differs="It is a range with a filter, and not one of Excel's tables.",
    **_CHANGES,
)
def write_data_table(
    wb: Any,
    sheet: Any,
    x: Any,
    startCol: Any = 1,
    startRow: int = 1,
    xy: Texts | None = None,
    colNames: bool = True,
    rowNames: bool = False,
    tableStyle: Any = None,
    *,
    headerStyle: Any = None,
    withFilter: bool = True,
    keepNA: bool = False,
    na_string: str | None = None,
) -> None:
    if not objects.is_frame(x):
        raise ValueError("x must be a data frame")
    looks: Any = {"headerStyle": headerStyle or {"bold": True}, "withFilter": withFilter}
    write_data(
        wb, sheet, x, startCol, startRow,
        xy=xy, colNames=colNames, rowNames=rowNames, keepNA=keepNA, na_string=na_string, **looks,
    )  # fmt: skip


@r_function("openxlsx::saveWorkbook", gives="nothing", invisible=True, effect="writes")
def save_workbook(wb: Any, file: OutputFile, overwrite: bool = False) -> None:
    wb.save(file, overwrite)


def _by_sheet(x: Any, default: str, names: Texts | None = None) -> list[tuple[str, Any]]:
    items = objects.items_of(x) if objects.is_list(x) and not objects.is_literal_vector(x) else [x]
    names = names or (objects.names_of(x) if objects.is_list(x) else None) or [""] * len(items)
    numbered = enumerate(zip(names, items, strict=True), 1)
    return [(name[:_LONGEST_NAME] or f"{default}{at}", item) for at, (name, item) in numbered]


@r_function("openxlsx::write.xlsx", invisible=True, effect="writes", differs=_LOOKS)
def write_workbook(
    x: Any,
    file: OutputFile,
    asTable: bool = False,
    overwrite: bool = True,
    *,
    sheetName: Texts | None = None,
    startCol: Any = 1,
    startRow: int = 1,
    colNames: bool = True,
    rowNames: bool = False,
    col_names: bool = True,
    row_names: bool = False,
    headerStyle: Any = None,
    borders: str = "none",
    keepNA: bool = False,
    na_string: str | None = None,
    firstRow: bool = False,
    colWidths: Any = None,
) -> Workbook:
    book = Workbook()
    for name, table in _by_sheet(x, "Sheet ", sheetName):
        book.add(name)
        write_data(
            book, name, table, startCol, startRow,
            colNames=colNames and col_names, rowNames=rowNames or row_names,
            headerStyle=headerStyle, borders=borders, withFilter=asTable, keepNA=keepNA, na_string=na_string,
        )  # fmt: skip
        freeze_pane(book, name, firstRow=firstRow)
        if colWidths is not None and isinstance(table, pd.DataFrame):
            set_widths(book, name, list(range(1, table.shape[1] + 1)), arguments.texts(colWidths))
    book.save(file, overwrite)
    return book


@r_function(
    "writexl::write_xlsx", python="writexl.write_xlsx", gives="nothing", invisible=True, effect="writes"
)
def write_tables(x: Any, path: OutputFile, col_names: bool = True, format_headers: bool = True) -> None:
    book = Workbook()
    for name, table in _by_sheet(x, "Sheet"):
        if not objects.is_frame(table):
            raise ValueError("it needs a data frame, or a list of them")
        page = book.add(name)
        for at, (title, vector) in enumerate(zip(table.columns, vectors_of(table), strict=True)):
            if col_names:
                page.cells[0, at] = str(title)
                page.styles[0, at] = {"bold": True, "align": "center"} if format_headers else {}
            page.put(vector, int(col_names), at, None, infinite="Inf")
    book.save(path)


def _colour(name: str) -> str:
    from matplotlib.colors import to_hex

    if grey := re.fullmatch(r"gr[ae]y(\d+)", name):
        return to_hex(str(int(grey[1]) / 100))
    return name[:7] if name.startswith("#") else to_hex(re.sub(r"\d$", "", name))


@r_function("openxlsx::createStyle", differs=_LOOKS)
def create_style(
    fontName: str | None = None,
    fontSize: float | None = None,
    fontColour: str | None = None,
    numFmt: str | None = None,
    border: Texts | None = None,
    borderColour: Texts | None = None,
    borderStyle: Texts | None = None,
    *,
    fgFill: str | None = None,
    halign: str | None = None,
    valign: str | None = None,
    textDecoration: Texts | None = None,
    wrapText: bool = False,
) -> Style:
    style: Style = {"font_name": fontName, "font_size": fontSize, "text_wrap": wrapText, "align": halign}
    style |= {"valign": "vcenter" if valign == "center" else valign}
    style |= {"num_format": numFmt and _NUMBER_FORMATS.get(numFmt.lower(), numFmt)}
    style |= {"font_color": fontColour and _colour(fontColour), "bg_color": fgFill and _colour(fgFill)}
    style |= {
        each.lower(): True for each in textDecoration or () if each.lower() in ("bold", "italic", "underline")
    }
    weight = _LINES.get((borderStyle or [""])[0], 1)
    for side in re.findall("top|bottom|left|right", "".join(border or ()).lower()):
        style |= {side: weight, f"{side}_color": borderColour and _colour(borderColour[0])}
    return {name: value for name, value in style.items() if value}


@r_function("openxlsx::addStyle", **_CHANGES)
def add_style(
    wb: Any, sheet: Any, style: Any, rows: Floats, cols: Floats, gridExpand: bool = False, stack: bool = False
) -> None:
    page, down, across = wb.sheet(sheet), [int(row) - 1 for row in rows], [int(at) - 1 for at in cols]
    is_grid = gridExpand or 1 in (len(down), len(across))
    if not is_grid and len(down) != len(across):
        raise ValueError("rows and cols must be as long as each other, unless gridExpand is TRUE")
    for place in [(row, at) for row in down for at in across] if is_grid else zip(down, across, strict=True):
        page.styles[place] = (page.styles.get(place, {}) if stack else {}) | style


@r_function("openxlsx::setColWidths", **_CHANGES)
def set_widths(wb: Any, sheet: Any, cols: Any, widths: Texts | None = None) -> None:
    sizes = widths or ["8.43"]
    for turn, at in enumerate(int(each) - 1 for each in arguments.numbers(cols)):
        size = sizes[turn % len(sizes)]
        wb.sheet(sheet).steps.append(("autofit",) if size == "auto" else ("set_column", at, at, float(size)))


@r_function("openxlsx::freezePane", **_CHANGES)
def freeze_pane(
    wb: Any,
    sheet: Any,
    firstActiveRow: int = 1,
    firstActiveCol: Any = 1,
    firstRow: bool = False,
    firstCol: bool = False,
) -> None:
    corner = max(firstActiveRow - 1, int(firstRow)), max(_column_at(firstActiveCol), int(firstCol))
    if any(corner):
        wb.sheet(sheet).steps.append(("freeze_panes", *corner))


@r_function("openxlsx::mergeCells", **_CHANGES)
def merge_cells(wb: Any, sheet: Any, cols: Floats, rows: Floats) -> None:
    corners = (int(each) - 1 for each in (rows.min(), cols.min(), rows.max(), cols.max()))
    wb.sheet(sheet).steps.append(("merge_range", *corners, ""))
