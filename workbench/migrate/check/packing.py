"""Files of data as cells that a trial can change, with all else in them left as it is."""

import bz2
import gzip
import io
import lzma
import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from workbench.migrate.check.changes import MOST_ROWS, Column, Plan
from workbench.migrate.journal import Read
from workbench.migrate.values import Value

_COMPRESSIONS: dict[bytes, Any] = {b"\x1f\x8b": gzip, b"BZh": bz2, b"\xfd7zXZ": lzma}
_MOST_LINES_ABOVE = 30
_WORDS = re.compile(r'"[^"]*"|\S+')
_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|\.\d+)([eE][-+]?\d+)?")
_NOT_A_LEVEL = re.compile(
    r"(?i)t|f|true|false|\d{1,4}[-/. ]?(\d\d?|[a-z]{3})[-/. ]?\d{1,4}([ t][\d:.z]+)?|[\d:]+"
)


def unpacked(content: bytes) -> tuple[bytes, Callable[[bytes], bytes]]:
    """The content without its compression, and how to compress it again."""
    module = next((each for start, each in _COMPRESSIONS.items() if content.startswith(start)), None)
    return (module.decompress(content), module.compress) if module else (content, bytes)


def _sampled(count: int) -> list[int]:
    return sorted(np.random.default_rng(count).permutation(count)[:MOST_ROWS].tolist())


def _column(name: str, cells: Sequence[str | None], missing: Sequence[str] = ()) -> Column:
    """Dates and logical values are only moved or lost: another value would change the column's kind."""
    absent = {"", "NA", *missing}
    texts = [None if cell is None or cell.strip() in absent else cell for cell in cells]
    known = {text.strip() for text in texts if text is not None}
    if known and all(map(_NUMBER.fullmatch, known)):
        return Column(
            name, np.array([np.nan if text is None else float(text.replace(",", ".")) for text in texts])
        )
    return Column(name, texts=None if all(map(_NOT_A_LEVEL.fullmatch, known)) else texts)


@dataclass(frozen=True)
class TextTable:
    """Bytes are held as Latin-1, which loses nothing. A `separator` of None leaves each line whole."""

    above: list[str]
    rows: list[list[str]]
    columns: list[Column]
    separator: str | None
    ending: str
    decimal: str
    pack: Callable[[bytes], bytes]

    def __len__(self) -> int:
        return len(self.rows)

    def changed(self, plan: Plan) -> bytes:
        rows = [list(self.rows[at]) for at in plan.rows]
        for edit in plan.edits:
            for at in edit.rows:
                if edit.column < len(rows[at]):
                    rows[at][edit.column] = self._spelt(edit.value, self.columns[edit.column])
        lines = [*self.above, *((self.separator or "").join(row) for row in rows)]
        return self.pack("".join(line + self.ending for line in lines).encode("latin-1"))

    def _spelt(self, value: float | str | None, column: Column) -> str:
        if isinstance(value, float):
            return f"{value:.12g}".replace(".", self.decimal)
        if value is None or (not value and self.separator == " " and column.texts is None):
            return "NA"
        text = value if value in (column.texts or ()) else value.encode().decode("latin-1")
        is_plain = not re.search(f'["\n{re.escape(self.separator or ",")}]', text) and (
            text or self.separator != " "
        )
        return text if is_plain else '"{}"'.format(text.replace('"', '""'))


def text_table(path: Path, read: Read) -> TextTable | None:
    content, pack = unpacked(path.read_bytes())
    if b"\0" in content[:4096] or content.startswith(b"PK"):
        return None
    text = content.decode("latin-1")
    ending = "\r\n" if "\r\n" in text[:100_000] else "\n" if "\n" in text else "\r"
    records = [record for record in _records(text.split(ending)) if record.strip()]
    above = len(records) - read.table.rows
    above = above if 0 <= above <= _MOST_LINES_ABOVE else 1
    body = [records[above + at] for at in _sampled(len(records) - above)]
    if not body:
        return None
    separator = None if "fwf" in read.reader else _separator(body[:200], len(read.table.names))
    rows = [_fields(line, separator) for line in body]
    width = max(map(len, rows)) if separator else 0
    names = [_unquoted(name) for name in _fields(records[above - 1], separator)] if above else []
    # A header with a name too few stands over row names, which a trial leaves alone.
    has_row_names = len(names) == width - 1
    names = [""] * (width - len(names)) + names
    columns = [
        _column(
            names[at], [_unquoted(row[at]) if at < len(row) else None for row in rows], read.na_strings or ()
        )
        for at in range(width)
    ]
    if has_row_names and above:
        columns[0] = Column("", is_fixed=True)
    has_commas = separator != "," and any(
        re.fullmatch(r"-?\d+,\d+", cell) for row in rows[:200] for cell in row
    )
    decimal = "," if has_commas or read.reader.endswith("2") else "."
    return TextTable(records[:above], rows, columns, separator, ending, decimal, pack)


def _records(lines: list[str]) -> list[str]:
    """A quoted field may run over several lines."""
    records: list[str] = []
    is_open = False
    for line in lines:
        if is_open:
            records[-1] += f"\n{line}"
        else:
            records.append(line)
        is_open ^= line.count('"') % 2 == 1
    return lines if is_open else records


def _fields(line: str, separator: str | None) -> list[str]:
    if separator is None:
        return [line]
    if separator == " ":
        return _WORDS.findall(line)
    if '"' not in line:
        return line.split(separator)
    mark = re.escape(separator)
    return re.findall(rf'(\s*"(?:[^"]|"")*"[^{mark}]*|[^{mark}]*){mark}', line + separator)


def _unquoted(field: str) -> str:
    text = field.strip()
    return text[1:-1].replace('""', '"') if len(text) > 1 and text[0] == text[-1] == '"' else field


def _separator(lines: list[str], wanted: int) -> str | None:
    """One that gives each line the same number of fields, and if possible as many as R read."""
    widths = {
        each: Counter(len(_fields(line, each)) for line in lines).most_common(1)[0] for each in ",;\t| "
    }
    regular = {
        each: width for each, (width, count) in widths.items() if width > 1 and count >= 0.9 * len(lines)
    }
    best = next((each for each, width in regular.items() if width in (wanted, wanted + 1)), None)
    return best or ("," if wanted == 1 else next(iter(regular), None))


@dataclass(frozen=True)
class SheetTable:
    """The sheet of a workbook that R read. A changed workbook has no formats but those of dates."""

    sheets: dict[str, list[list[Any]]]
    name: str
    above: int
    columns: list[Column]

    def __len__(self) -> int:
        return len(self.sheets[self.name]) - self.above

    def changed(self, plan: Plan) -> bytes:
        from openpyxl import Workbook

        old = self.sheets[self.name]
        rows = [list(old[self.above + at]) for at in plan.rows]
        for edit in plan.edits:
            for at in edit.rows:
                rows[at][edit.column] = None if edit.value == "" else edit.value
        book, content = Workbook(), io.BytesIO()
        book.remove(book.worksheets[0])
        for name, cells in (self.sheets | {self.name: [*old[: self.above], *rows]}).items():
            sheet = book.create_sheet(name)
            for row in cells:
                sheet.append(row)
        book.save(content)
        return content.getvalue()


def sheet_table(path: Path, read: Read) -> SheetTable | None:
    from openpyxl import load_workbook

    sheets = {}
    for sheet in load_workbook(io.BytesIO(path.read_bytes()), read_only=True, data_only=True):
        sheet.reset_dimensions()
        rows = [list(row) for row in islice(sheet.iter_rows(values_only=True), MOST_ROWS)]
        while rows and all(cell is None for cell in rows[-1]):
            rows.pop()
        width = max(map(len, rows), default=0)
        sheets[sheet.title] = [row + [None] * (width - len(row)) for row in rows]
    wanted = min(read.table.rows, MOST_ROWS - 1)
    name = min(sheets, key=lambda name: abs(len(sheets[name]) - wanted - 1))
    above = len(sheets[name]) - wanted
    if not 0 <= above <= _MOST_LINES_ABOVE or not wanted:
        return None
    columns = []
    for cells in zip(*sheets[name], strict=True):
        label, kinds = str(cells[above - 1]), {type(cell) for cell in cells[above:] if cell is not None}
        if kinds and kinds <= {int, float}:
            columns.append(Column(label, np.array(cells[above:], dtype=float)))
        else:
            columns.append(Column(label, texts=list(cells[above:]) if kinds == {str} else None))
    return SheetTable(sheets, name, above, columns)


@dataclass(frozen=True)
class SavedTable:
    """A table in one of R's own files. R makes the changes, so that it keeps its classes."""

    chosen: list[int]
    columns: list[Column]

    def __len__(self) -> int:
        return len(self.chosen)

    def settings(self, plan: Plan) -> list[Sequence[object]]:
        """For `changed_table` in watch/trials.R, which counts from 1."""
        lines: list[Sequence[object]] = [("rows", *(self.chosen[at] + 1 for at in plan.rows))]
        for edit in plan.edits:
            is_missing = edit.value is None or (edit.value == "" and self.columns[edit.column].texts is None)
            kind = "missing" if is_missing else "text" if isinstance(edit.value, str) else "number"
            lines.append(("edit", edit.column + 1, kind, edit.value, *(at + 1 for at in edit.rows)))
        return lines


def saved_table(table: Value) -> SavedTable | None:
    if table.kind != "table" or not table.rows or table.special:
        return None
    chosen, columns = _sampled(table.rows), []
    for name, column in zip(table.names, table.items, strict=True):
        if column.sort in ("integer", "double"):
            columns.append(Column(name, column.numbers()[chosen]))
        elif column.sort in ("text", "factor"):
            levels = [*column.levels(), None]
            columns.append(Column(name, texts=[levels[code] for code in column.codes()[chosen]]))
        else:
            columns.append(Column(name, is_fixed=column.sort in ("other", "list", "matrix")))
    return SavedTable(chosen, columns)
