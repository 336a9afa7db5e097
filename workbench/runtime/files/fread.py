"""data.table's `fread`, which finds a file's separator, its first line and its header for itself."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import dropwhile, groupby, islice
from typing import Any

import numpy as np
import pandas as pd

from workbench.runtime import objects
from workbench.runtime.conversion import to_pandas
from workbench.runtime.errors import Unsupported, warn
from workbench.runtime.files import arguments, columns, fields, moments, streams
from workbench.runtime.files.columns import Kinds
from workbench.runtime.files.fields import Cells, Dialect, Quoted, Record
from workbench.runtime.frames.naming import make_names
from workbench.runtime.registry import Texts, r_function
from workbench.runtime.roles import InputFile
from workbench.runtime.session import session
from workbench.runtime.values import Labels, Numbers

_SAMPLE = 100
_DOUBLE = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?([12]?\d?\d|30[0-8]))?", re.ASCII)
_WHOLE = re.compile(r"[-+]?\d+", re.ASCII)
_NOT_FINITE = {"#N/A": np.nan, "#NUM!": np.nan, "#NULL!": np.nan, "#NAME?": np.nan, "#REF!": np.nan}
_NOT_FINITE |= dict.fromkeys(("NaN", "nan", "NAN", "#DIV/0!", "#VALUE!"), objects.NaN)
_NOT_FINITE |= {s + w: float(f"{s}inf") for s in ("", "+", "-") for w in ("Inf", "inf", "INF", "Infinity")}
_DAY = r"(?P<year>\d+)-(?P<month>\d\d?)-(?P<day>\d\d?)"
_CLOCK = r"[T ](?P<hour>\d\d?):(?P<minute>\d\d?):(?P<second>\d\d?(\.\d+)?) ?(?P<zone>Z|[-+]\d\d(:?\d\d)?)?"
_TRUTHS = (("TRUE", "FALSE"), ("True", "False"), ("true", "false"))


@dataclass(frozen=True)
class Typing:
    dec: str = "."
    keeps_zeros: bool = False
    logical01: bool = False
    integer64: str = "integer64"
    trims: bool = False

    def guessed(self, cells: Cells) -> pd.Series | None:
        """None for text."""
        import pyarrow.compute as pc

        cells = columns.without(pc.ascii_trim(cells, " ") if self.trims else cells, [""])
        if self.keeps_zeros and pc.any(pc.match_substring_regex(cells, r"^[-+]?0\d")).as_py():
            return None
        found = None if self.logical01 else columns.plain_numbers(cells, self.dec)
        if found is None and cells.null_count < len(cells) and ":" in (cells.drop_null()[0].as_py()[16:17]):
            found = moments.plain_times(cells)
        found = self._slowly(columns.labels_of(cells)) if found is None else found
        if found is None:
            return None
        is_long = found.kind == "double" and np.fmax.reduce(np.abs(found.values)) >= 2**31
        if is_long and pc.all(pc.match_substring_regex(cells, r"^[-+]?\d+$")).as_py():
            return self._long_integers(cells, found)
        return to_pandas(found)

    def _slowly(self, labels: Labels) -> Numbers | None:
        attempts: list[tuple[columns.Parse, Any]] = [
            *(
                ({yes: 1.0, no: 0.0, "NA": np.nan}.get, "logical")
                for yes, no in (*_TRUTHS, *[("1", "0")] * self.logical01)
            ),
            (lambda text: columns.integer_in(text) if _WHOLE.fullmatch(text) else None, "integer"),
            (self._double_in, "double"),
            (moments.date_parser(re.compile(_DAY)), "date"),
            (moments.time_parser(re.compile(f"{_DAY}({_CLOCK})?")), "time"),
        ]
        found = (columns.parsed(labels, parse, kind) for parse, kind in attempts)
        return next((each for each in found if each is not None), None)

    def _double_in(self, text: str) -> float | None:
        plain = text.replace(self.dec, ".")
        is_number = _DOUBLE.fullmatch(plain) and (self.dec == "." or "." not in text)
        return float(plain) if is_number else _NOT_FINITE.get(text)

    def _long_integers(self, cells: Cells, found: Numbers) -> pd.Series | None:
        largest = np.nanmax(np.abs(found.values))
        if self.integer64 == "character" or largest >= 2**63:
            return None
        if self.integer64 == "integer64" and largest > 2**53:
            raise Unsupported(
                'fread() met whole numbers beyond 2^53. Read them with integer64 = "character".'
            )
        return to_pandas(replace(found, kind="integer") if self.integer64 == "integer64" else found)


def _first_block(head: Sequence[Record]) -> tuple[int, int, int]:
    """The lines, the fields and the start of the first run of lines that have as many fields each."""
    at = 0
    for width, run in groupby(len(record.fields) for record in head):
        count = len(list(run))
        if width > 1 and (count > 1 or len(head) == 1):
            return count, width, at
        at += count
    return 0, 1, 0


def _dialect(sep: str, quote: str, strips: bool) -> Dialect:
    return Dialect("" if sep == " " and strips else sep, quote, "", "start", "outside" if strips else "none")


class _Source:
    """A file's header, if it has one, and the cells beneath it."""

    def __init__(self, content: bytes, line: int, dialects: list[Dialect], fill: bool, skips: bool) -> None:
        self.content, self.fill, self.skips, self.first_line = content, fill, skips, line
        self.sample = content[: content.find(b"\n", 1 << 18) + 1 or None].decode()
        heads = {each: self._head(each, self.sample.rstrip("\n") + "\n") for each in dialects}
        shapes = {
            each: (1, max(len(record.fields) for record in head), 0) if fill else _first_block(head)
            for each, head in heads.items()
        }
        # Spaces part fields only where nothing else does.
        marked = [each for each, head in heads.items() if each.sep.strip(" ") and len(head[0].fields) > 1]
        self.dialect = max(dialects, key=lambda each: (shapes[each][0], each in marked, shapes[each][1]))
        self.head, (_, self.width, self.at) = heads[self.dialect], shapes[self.dialect]
        is_ragged = not fill and any(len(each.fields) != self.width for each in self.head)
        quote = self.dialect.quote or "\n"
        has_breaks = any("\n" in text or quote in text for each in self.head for text in each.fields)
        is_unclear = (
            self.width == 1 or self.at > 1 or not self.dialect.sep.strip(" ") or (is_ragged and has_breaks)
        )
        if marked and is_unclear:
            raise Unsupported(
                "The first lines have different numbers of fields, and fread() would lose some or part them "
                "wrongly. Mend the file, or give fill = TRUE."
            )
        if self.width == 1:
            self.dialect = replace(self.dialect, sep="\n")
            self.head = self._head(self.dialect, self.sample)

    def _head(self, dialect: Dialect, text: str) -> list[Record]:
        found = islice(fields.records(text, dialect, self.first_line), _SAMPLE)
        return [each for each in found if each.fields or not self.skips]

    def rows_from(self, at: int) -> list[list[str]]:
        return [each.fields for each in self.head[at:] if len(each.fields) == self.width]

    def find_header(self, header: bool | None, typing: Typing, missing: Texts) -> list[str]:
        def kinds(rows: list[list[str]]) -> Iterator[str]:
            for cells in fields.transposed(rows, self.width):
                column = typing.guessed(columns.without(cells, missing))
                yield "text" if column is None else "none" if column.isna().all() else "other"

        first = self.head[self.at].fields
        if header is None:
            top = list(kinds([first + [""] * (self.width - len(first))]))
            has_titles = ("text", "other") in zip(top, kinds(self.rows_from(self.at + 1)), strict=True)
            header = has_titles or set(top) == {"text"}
            if not header and self.at and (before := self.head[self.at - 1].fields):
                warn(f"Detected {len(before)} column names but the data has {self.width} columns.")
                self.fill |= len(before) > self.width
                self.width = max(self.width, len(before))
                return ["", *before] if len(before) == self.width - 1 else before
        self.at += header
        return first if header else []

    def split(self, rows: int | None, missing: Texts) -> list[Cells]:

        start = len(self.sample[: self.head[self.at - 1].end].encode()) if self.at else 0
        self.body = self.content[start:]
        self.first_line += self.content.count(b"\n", 0, start)
        if self.width > 1 and (self.body.endswith(b"\n\n") or self.body == b"\n"):
            self.body = b"" if self.body.isspace() else self.body.rstrip(b"\n") + b"\n"
        is_unbroken = self.skips or not (b"\n\n" in self.body or self.body.startswith(b"\n"))
        mark = self.dialect.quote
        if rows is None and is_unbroken:
            found = fields.regular_columns(self.body, self.dialect, self.width, missing)
            if found is not None:
                return [self._as_read(cells, missing) for cells in found]

        def cell(text: str) -> str | None:
            return (
                text.replace(mark, mark * 2)
                if isinstance(text, Quoted)
                else None
                if text in missing
                else text
            )

        table = [
            list(map(cell, each.fields)) + [""] * (self.width - len(each.fields))
            for each in islice(self._records(), rows)
        ]
        return fields.transposed(table, self.width)

    def _as_read(self, cells: Cells, missing: Texts) -> Cells:
        """A word in quotation marks is never missing, and a doubled quotation mark is left doubled."""
        import pyarrow.compute as pc

        mark = self.dialect.quote
        for word in missing:
            if pc.any(pc.equal(cells, word)).as_py() and not (
                mark and f"{mark}{word}{mark}".encode() in self.body
            ):
                cells = columns.without(cells, [word])
        return pc.replace_substring(cells, mark, mark * 2) if fields.may_hold(cells, mark) else cells

    def _records(self) -> Iterator[Record]:
        for record in fields.records(self.body.decode(), self.dialect, self.first_line):
            if record.is_open or (self.width == 1 and "\n" in "".join(record.fields)):
                raise Unsupported(
                    f'A quotation mark on line {record.line} is not closed there. Give quote = "".'
                )
            if self.skips and not record.fields:
                continue
            if len(record.fields) > self.width or (len(record.fields) < self.width > 1 and not self.fill):
                warn(f"Stopped early on line {record.line}, which does not have {self.width} fields.")
                return
            yield record if record.fields else record._replace(fields=[""])

    def place(self, row: int) -> str:
        return f"line {next(islice(self._records(), row, None)).line}"

    def decimal_mark(self) -> str:
        """Each number votes, from the first in its column that is not whole. A tie is for the point."""
        votes = 0
        for column in zip(*self.rows_from(self.at + 1), strict=True):
            for cell in dropwhile(lambda text: not text or _WHOLE.fullmatch(text), column):
                if cell and not _DOUBLE.fullmatch(cell.replace(",", ".")):
                    break
                votes += 1 if "," in cell else -1
        return "," if self.dialect.sep != "," and votes > 0 else "."


def _places(given: Any, names: list[str]) -> list[int]:
    if arguments.is_number(given):
        return [int(at) - 1 for at in arguments.numbers(given) if 1 <= at <= len(names)]
    wanted = arguments.texts(given)
    if absent := [name for name in wanted if name not in names]:
        warn(f"Column name '{absent[0]}' not found in column name header (case sensitive), skipping.")
    return [names.index(name) for name in wanted if name in names]


def _classes(given: Any, names: list[str]) -> dict[int, str | None]:
    keys = objects.names_of(given)
    if objects.is_list(given):
        pairs = zip(keys or [], objects.items_of(given), strict=True)
        return {at: r_class for r_class, chosen in pairs for at in _places(chosen, names)}
    classes = arguments.optional_texts(given)
    if keys:
        return {at: r_class for key, r_class in zip(keys, classes, strict=True) for at in _places(key, names)}
    if len(classes) > 1 and len(classes) != len(names):
        raise ValueError(f"colClasses has {len(classes)} classes, but there are {len(names)} columns")
    return {at: classes[at % len(classes)] for at in range(len(names) if classes else 0)}


def _column(cells: Cells, r_class: str | None, typing: Typing, as_factor: bool) -> pd.Series:
    column = None if r_class in ("character", "factor") else typing.guessed(cells)
    if column is None and r_class not in ("Date", "IDate", "POSIXct"):
        if r_class not in (None, "character", "factor"):
            warn(f"Attempt to override a column of text down to '{r_class}' ignored.")
        return (
            columns.factor_column(cells, "C")
            if as_factor or r_class == "factor"
            else columns.text_column(cells)
        )
    if r_class in ("Date", "IDate", "POSIXct"):
        convert = arguments.offered("as.POSIXct" if r_class == "POSIXct" else "as.Date")
        return pd.Series(convert(columns.text_column(columns.without(cells, [""]))))
    if r_class not in (None, "numeric", "double", "integer", "integer64", "logical"):
        raise Unsupported(f"A column cannot be read as the class '{r_class}'.")
    assert column is not None
    is_blank = column.isna().all()
    if r_class in ("numeric", "double") and (is_blank or column.dtype.kind == "i"):
        return pd.Series(column.to_numpy(float, na_value=np.nan))
    if r_class == "logical" and column.dtype.kind == "i":
        return replace(typing, logical01=True).guessed(cells)
    return column.astype("Int64") if r_class == "integer" and is_blank else column


@r_function(
    "data.table::fread",
    gives="table",
    differs="An IDate is a Date, and an integer64 is a number. A quoted line end is a line feed.",
)
def fread(
    input: InputFile = "",
    file: InputFile = None,
    text: Texts | None = None,
    *,
    sep: Any = "auto",
    dec: str = "auto",
    quote: str = '"',
    nrows: float = np.inf,
    header: Any = "auto",
    na_strings: Any = "NA",
    stringsAsFactors: bool = False,
    verbose: Any = None,
    skip: Any = 0,
    select: Any = None,
    drop: Any = None,
    colClasses: Any = None,
    integer64: str = "integer64",
    col_names: Texts | None = None,
    check_names: bool = False,
    encoding: str = "unknown",
    strip_white: bool = True,
    fill: bool = False,
    blank_lines_skip: bool = False,
    key: Texts | None = None,
    showProgress: Any = None,
    data_table: bool = True,
    nThread: Any = None,
    logical01: bool = False,
    keepLeadingZeros: bool = False,
    types: Kinds = None,
) -> pd.DataFrame:
    file, r_class = input if file is None else file, "data.table" if data_table else "data.frame"
    code = "latin1" if encoding == "Latin-1" else ""
    whole = streams.text_or_file(file, code) if text is None else "\n".join(text).encode()
    content = _from_first_line(whole.replace(b"\0", b""), skip)
    if not content or content.isspace():
        warn("The file is empty. Returning a NULL data.table.")
        return columns.table_of([], [], r_class)  # type: ignore[arg-type]
    sep = "\n" if sep is None else arguments.one_text(sep, "sep") or "\n"
    dialects = [_dialect(each, quote, strip_white) for each in (",|;\t " if sep == "auto" else [sep])]
    line = 1 + whole.count(b"\n", 0, len(whole) - len(content))
    source = _Source(content, line, dialects, fill, blank_lines_skip)
    if dec == "auto":
        dec = source.decimal_mark() if session.at_least("data.table", 1, 16) else "."
    typing, missing = (
        Typing(dec, keepLeadingZeros, logical01, integer64, not strip_white),
        arguments.texts(na_strings),
    )
    given = source.find_header(
        arguments.flag(header, "header") if arguments.is_logical(header) else None, typing, missing
    )
    given = [*given, *[""] * (source.width - len(given))]
    names = [f"V{at}" if name in ("", *missing) else str(name) for at, name in enumerate(given, 1)]
    rows = arguments.row_limit(nrows)
    cells = source.split(_SAMPLE if rows == 0 and session.at_least("data.table", 1, 15) else rows, missing)
    classes = _classes(colClasses, names)
    if objects.names_of(select):
        classes |= _classes(select, names)
        kept = list(_classes(select, names))
    else:
        kept = list(range(len(names))) if select is None else _places(select, names)
    dropped = [] if drop is None else _places(drop, names)
    kept = [at for at in kept if at not in dropped and classes.get(at) != "NULL"]
    made = [_column(cells[at], classes.get(at), typing, stringsAsFactors)[:rows] for at in kept]
    names = make_names([names[at] for at in kept]) if check_names else [names[at] for at in kept]
    if col_names is not None and len(col_names) != len(names):
        raise ValueError(f"col.names has {len(col_names)} names, but there are {len(names)} columns")
    table = columns.table_of(made, col_names or names, r_class)  # type: ignore[arg-type]
    columns.check_kinds(table, types, streams.label_of(file), source.place, dec)
    if key and data_table:
        arguments.offered("setkeyv", "data.table")(table, pd.Series(",".join(key).split(",")))
    return table


def _from_first_line(content: bytes, skip: Any) -> bytes:
    if arguments.is_number(skip):
        content = fields.after_lines(content, int(arguments.one_number(skip, "skip")))
    elif (start := arguments.one_text(skip, "skip")) != "__auto__":
        if (at := content.find(start.encode())) < 0:
            raise ValueError(f"skip='{start}' not found in input")
        content = content[content.rfind(b"\n", 0, at) + 1 :]
    blank = re.match(rb"(?:[ \t]*\n)*", content)
    return content[blank.end() if blank else 0 :]
