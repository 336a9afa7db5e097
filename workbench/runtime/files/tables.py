"""The rules of `read.table`. Its signature, which is a released one, is in `workbench.r.reading`."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from workbench.rcompat.text import Collation
from workbench.runtime import coercion, objects
from workbench.runtime.conversion import from_series, to_pandas
from workbench.runtime.errors import Unsupported, warn
from workbench.runtime.files import arguments, columns, fields
from workbench.runtime.files.fields import Cells, Dialect, Record
from workbench.runtime.frames.naming import make_names
from workbench.runtime.values import Numbers

_LINES_FOR_WIDTH = 5
_SCANNED = {"numeric": "a real", "double": "a real", "integer": "an integer", "logical": "a logical"}


@dataclass(frozen=True)
class Layout:
    """Which text makes which cell."""

    dialect: Dialect
    header: bool | None = False
    skip: int = 0
    rows: int | None = None
    fill: bool = False
    skips_blanks: bool = True
    flush: bool = False


@dataclass(frozen=True)
class Typing:
    """Which cells make which column. `classes` and `as_is` are as the script gave them."""

    missing: Sequence[str] = ("NA",)
    dec: str = "."
    classes: Any = None
    as_is: Any = True
    numerals: str = "allow.loss"
    tries_logical: bool = True
    collation: Collation = "en"


class TextTable:
    """A file's cells, under their columns' names. `rest` is what lies beyond the rows that were asked for."""

    def __init__(self, content: bytes, layout: Layout, names: list[str] | None) -> None:
        self.layout, self.rest = layout, b""
        content = fields.after_lines(content, layout.skip)
        wanted = _LINES_FOR_WIDTH
        if layout.rows is not None:
            wanted = min(wanted, layout.rows + bool(layout.header))
        head = fields.first_records(content, layout.dialect, wanted, layout.skip + 1)
        if any(record.is_open for record in head):
            raise Unsupported(
                f"A quotation mark on line {head[-1].line} is never closed, and R would lose rows. "
                'Close it, or read the file with quote = "".'
            )
        if not head and names is None:
            raise ValueError("no lines available in input")
        if 0 < len(head) < wanted and not content.endswith(b"\n"):
            warn("incomplete final line found by readTableHeader")
        self._name_columns(content, head, names)
        start = head[0].end if self.has_header and head else 0
        self.body, self.first_line = content[start:], layout.skip + 1 + content.count(b"\n", 0, start)
        self.first_row = next((each.fields for each in head[self.has_header :]), [])
        self.cells = self._split()

    def _name_columns(self, content: bytes, head: list[Record], names: list[str] | None) -> None:
        counts = [len(record.fields) for record in head] or [len(names or ())]
        width = max(counts)
        has_labels = width - counts[0] == 1
        self.has_header = has_labels if self.layout.header is None else self.layout.header
        self.has_labels = has_labels and self.has_header
        if self.has_header and head:
            stripping = replace(self.layout.dialect, strips="outside")
            given = [str(name) for name in fields.first_records(content, stripping, 1)[0].fields]
            if names is not None and len(names) != len(given):
                warn("header and 'col.names' are of different lengths")
            names = given if names is None else names
            self.has_labels = width - len(names) == 1 if len(names) < len(given) else self.has_labels
        self.names = [f"V{at + 1}" for at in range(width)] if names is None else names
        if len(self.names) + self.has_labels < width:
            raise ValueError("more columns than column names")
        if len(self.names) > width and not self.layout.fill:
            raise ValueError("more column names than columns")
        self.width = max(width, len(self.names) + self.has_labels)

    def _split(self) -> list[Cells]:
        layout = self.layout
        has_blanks = not layout.skips_blanks and (b"\n\n" in self.body or self.body.startswith(b"\n"))
        if not layout.rows and not has_blanks:
            found = fields.regular_columns(self.body, layout.dialect, self.width)
            if found is not None:
                return found
        text = self.body.decode()
        rows = list(islice(self._rows(text), layout.rows or None))
        if layout.rows and len(rows) == layout.rows:
            self.rest = text[rows[-1].end :].encode()
        return fields.transposed([row.fields for row in rows], self.width)

    def _rows(self, text: str) -> Iterator[Record]:
        """A line with too many fields runs on into further rows."""
        layout, width = self.layout, self.width
        for record in fields.records(text, layout.dialect, self.first_line):
            given: list[Any] = record.fields[:width] if layout.flush else record.fields or [""]
            if record.is_open:
                warn("EOF within quoted string")
            if len(given) == width > 1:
                yield record._replace(fields=given) if layout.flush else record
                continue
            for at in range(0, max(len(given), 1), width):
                row = given[at : at + width]
                if layout.skips_blanks and row in ([], [""]) and at + 1 >= len(given):
                    break
                filler: str | None = ""
                if len(row) < width and not layout.fill:
                    if record.end <= len(text):
                        raise ValueError(f"line {record.line} did not have {width} elements")
                    warn("number of items read is not a multiple of the number of columns")
                    filler = None
                yield record._replace(fields=row + [filler] * (width - len(row)))

    def place(self, row: int) -> str:
        return f"line {next(islice(self._rows(self.body.decode()), row, None)).line}"


def typed_table(source: TextTable, typing: Typing, check_names: bool, row_names: Any) -> pd.DataFrame:
    """`row_names` is `...` if the script gave none."""
    names = make_names(source.names) if check_names else source.names
    names = ["row.names", *names] if source.has_labels else names
    classes, as_is = _classes(typing.classes, names), _as_is(typing.as_is, names)
    if source.has_labels and classes[0] is None:
        classes[0] = "character"
    for r_class, field in zip(classes, source.first_row, strict=False):
        if r_class in _SCANNED and isinstance(field, fields.Quoted):
            raise ValueError(f"scan() expected '{_SCANNED[r_class]}', got '\"{field}\"'")
    kept = [at for at, r_class in enumerate(classes) if r_class != "NULL"]
    made = [typed_column(source.cells[at], classes[at], typing, as_is[at]) for at in kept]
    table = columns.table_of(made, [names[at] for at in kept])
    if row_names is ...:
        row_names = 1 if source.has_labels else None
    return table if row_names is None else _with_row_names(table, row_names)


def typed_column(cells: Cells, r_class: str | None, typing: Typing, as_is: bool = True) -> pd.Series:
    cells = columns.without(cells, typing.missing)
    if r_class is None:
        found = columns.guessed(cells, typing.dec, typing.numerals, typing.tries_logical)
        if found is not None:
            return to_pandas(found)
        r_class = "character" if as_is else "factor"
    if r_class == "character":
        return columns.text_column(cells)
    if r_class == "factor":
        return columns.factor_column(cells, typing.collation)
    if r_class in _SCANNED:
        return to_pandas(_scanned(cells, r_class, typing))
    if r_class in ("Date", "POSIXct"):
        return _moments(cells, r_class)
    raise Unsupported(f"A column cannot be read as the class '{r_class}'.")


def _scanned(cells: Cells, r_class: str, typing: Typing) -> Numbers:
    """A column whose class is given. Spaces in its fields count for nothing."""
    kind: Any = "double" if r_class == "numeric" else r_class
    quick = None if kind == "logical" else columns.plain_numbers(columns.without(cells, [""]), typing.dec)
    if quick is not None and kind in ("double", quick.kind):
        return replace(quick, kind=kind)
    parsers: dict[str, columns.Parse] = {"logical": coercion.TRUTHS.get, "integer": columns.integer_in}
    parse = parsers.get(kind, lambda text: columns.double_in(text, typing.dec))
    labels, values = columns.labels_of(cells), []
    for text in (re.sub("[ \t]", "", level) for level in labels.levels):
        is_missing = not text or text in typing.missing or (text == "NA" and kind == "double")
        value = np.nan if is_missing else parse(text)
        if value is None:
            raise ValueError(f"scan() expected '{_SCANNED[r_class]}', got '{text}'")
        values.append(value)
    return Numbers(labels.spread(values), kind)


def _moments(cells: Cells, r_class: str) -> pd.Series:
    convert = arguments.offered(f"as.{r_class}")
    return pd.Series(convert(columns.text_column(columns.without(cells, [""]))))


def _classes(given: Any, names: list[str]) -> list[str | None]:
    classes = arguments.optional_texts(given) or [None]
    if (keys := objects.names_of(given)) is None:
        return [classes[at % len(classes)] for at in range(len(names))]
    if not set(keys) <= set(names):
        warn("not all columns named in 'colClasses' exist")
    by_name = dict(zip(keys, classes, strict=True))
    return [by_name.get(name) for name in names]


def _as_is(given: Any, names: list[str]) -> list[bool]:
    if arguments.is_logical(given):
        flags = arguments.numbers(given)
        return [bool(flags[at % len(flags)]) for at in range(len(names))]
    known: Sequence[Any] = range(1, len(names) + 1) if arguments.is_number(given) else names
    chosen = arguments.numbers(given) if arguments.is_number(given) else arguments.texts(given)
    if arguments.is_number(given) and not set(chosen) <= set(known):
        raise ValueError("invalid numeric 'as.is' expression")
    return [each in chosen for each in known]


def _with_row_names(table: pd.DataFrame, given: Any) -> pd.DataFrame:
    labels = arguments.optional_texts(given)
    if len(labels) == 1:
        names = list(table.columns)
        at = int(arguments.one_number(given, "row.names")) - 1 if arguments.is_number(given) else -1
        at = names.index(labels[0]) if at < 0 and labels[0] in names else at
        if not 0 <= at < len(names):
            raise ValueError("invalid 'row.names' specification")
        labels = coercion.as_labels(from_series(table.iloc[:, at])).texts()
        table = table.iloc[:, [each for each in range(len(names)) if each != at]]
    if len(labels) != len(table):
        raise ValueError("invalid 'row.names' length")
    if None in labels:
        raise ValueError("missing values in 'row.names' are not allowed")
    if len(set(labels)) != len(labels):
        raise ValueError("duplicate 'row.names' are not allowed")
    present = [label or "" for label in labels]
    if all(re.fullmatch(r"[1-9][0-9]{0,8}", label) for label in present):
        return table.set_axis(pd.Index(np.array(present, dtype=np.int64) - 1))
    return table.set_axis(objects.row_index(present))
