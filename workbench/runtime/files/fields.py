"""Text into fields. Arrow splits a regular file. Any other is split record by record, by a reader's rules."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np

# An Arrow array of text.
Cells = Any


class Quoted(str):
    """A field that was in quotation marks."""


class Record(NamedTuple):
    """`line` counts from 1, and `end` is where the next record starts. `is_open`: a quote is never closed."""

    fields: list[str]
    line: int
    end: int
    text: str
    is_open: bool = False


@dataclass(frozen=True)
class Dialect:
    """How a reader splits text.

    Attributes:
        sep: "" is any run of spaces and tabs.
        opens: Where a quotation mark starts a quotation: `anywhere` in a field, or at its `start`.
        strips: Whether to drop the spaces `outside` quotation marks, or `all` those at a field's ends.
        escapes: Whether a backslash takes the next character as it is.
    """

    sep: str = ","
    quote: str = '"'
    comment: str = ""
    opens: Literal["anywhere", "start"] = "anywhere"
    strips: Literal["none", "outside", "all"] = "none"
    doubles: bool = True
    escapes: bool = False

    @cached_property
    def _quotation(self) -> str:
        escaped = r"\\.|" if self.escapes or not self.sep else ""
        marks = [re.escape(mark) for mark in self.quote]
        doubled = [f"{mark}{mark}|" if self.doubles and self.sep else "" for mark in marks]
        each = (f"{m}(?:{escaped}{d}[^{m}])*+(?:{m}|\\Z)" for m, d in zip(marks, doubled, strict=True))
        return "|".join(each) or "(?!)"

    @cached_property
    def field(self) -> re.Pattern[str]:
        ends = "|".join(re.escape(each) for each in (self.sep, self.comment, "\n") if each)
        plain = (r"\\.|" if self.escapes else "") + f"(?!{ends})."
        if not self.sep:
            return re.compile(rf"[ \t]*({self._quotation}|(?:(?![ \t])(?:{plain}))*+)", re.DOTALL)
        if self.opens == "anywhere":
            return re.compile(f"((?:{self._quotation}|{plain})*+)", re.DOTALL)
        padding = " *" if self.strips != "none" and self.sep != " " else ""
        return re.compile(f"((?:{padding}(?:{self._quotation}))?(?:{plain})*+)", re.DOTALL)

    @cached_property
    def quotations(self) -> re.Pattern[str]:
        start = "" if self.opens == "anywhere" and self.sep else r"\A"
        return re.compile(f"{start}(?:{self._quotation})", re.DOTALL)

    @cached_property
    def special(self) -> re.Pattern[str]:
        marks = [*self.quote, self.comment, "\\" * self.escapes]
        return re.compile("|".join(re.escape(mark) for mark in marks if mark) or "(?!)")

    def unquoted(self, raw: str) -> str:
        raw = raw if self.strips == "none" else raw.strip(" \t")
        text, count = self.quotations.subn(self._inside, raw)
        text = re.sub(r"\\(.)", r"\1", text) if self.escapes else text
        text = text.strip(" \t") if self.strips == "all" else text
        return Quoted(text) if count else text

    def _inside(self, found: re.Match[str]) -> str:
        mark, text = found[0][0], found[0][1:].removesuffix(found[0][0])
        if not self.sep:
            return re.sub(r"\\(.)", lambda pair: mark if pair[1] == mark else pair[0], text)
        return text.replace(mark * 2, mark) if self.doubles else text


def records(text: str, dialect: Dialect, line: int = 1) -> Iterator[Record]:
    """A blank line has no fields. A line that is only a comment is no record."""
    at = 0
    while at < len(text):
        end = text.find("\n", at) % (len(text) + 1)
        whole = text[at:end]
        if not dialect.special.search(whole):
            yield Record(_plain_fields(whole, dialect), line, end + 1, whole)
        elif not dialect.comment or not whole.lstrip(" \t").startswith(dialect.comment):
            fields, end, is_open = _marked_fields(text, at, dialect)
            yield Record(fields, line, end + 1, text[at:end], is_open)
            line += text.count("\n", at, end)
        at, line = end + 1, line + 1


def _plain_fields(line: str, dialect: Dialect) -> list[str]:
    if not dialect.sep:
        return [field for field in line.replace("\t", " ").split(" ") if field]
    fields = line.split(dialect.sep) if line else []
    return fields if dialect.strips == "none" else [field.strip(" \t") for field in fields]


def _marked_fields(text: str, at: int, dialect: Dialect) -> tuple[list[str], int, bool]:
    fields = []
    while found := dialect.field.match(text, at):
        at = found.end()
        if found[1] or dialect.sep:
            fields.append(dialect.unquoted(found[1]))
        goes_on = text.startswith(dialect.sep, at) if dialect.sep else found[1]
        if not goes_on or at == len(text) or dialect.sep == "\n":
            break
        at += len(dialect.sep)
    is_open = at == len(text) and bool(found) and found[1].endswith("\n")  # type: ignore[index]
    return fields, text.find("\n", at) % (len(text) + 1), is_open


def first_records(content: bytes, dialect: Dialect, count: int, line: int = 1) -> list[Record]:
    """The first that are not blank, without decoding the whole file. Their ends count bytes."""
    size = 1 << 16
    while True:
        text = content[: content.find(b"\n", size) + 1 or None].decode()
        found = []
        for record in records(text, dialect, line):
            if record.fields:
                found.append(record._replace(end=len(text[: record.end].encode())))
            if len(found) >= count and not record.is_open:
                return found[:count]
        if size >= len(content):
            return found[:count]
        size *= 8


def after_lines(content: bytes, count: int) -> bytes:
    at = 0
    for _ in range(count):
        at = content.find(b"\n", at) + 1
        if not at:
            return b""
    return content[at:]


def as_cells(texts: Sequence[str | None]) -> Cells:
    import pyarrow as pa

    return pa.array(texts, pa.large_string())


def transposed(rows: Sequence[Sequence[str | None]], width: int) -> list[Cells]:
    return [as_cells([row[at] for row in rows]) for at in range(width)]


def regular_columns(
    content: bytes, dialect: Dialect, width: int, missing: Sequence[str] = ()
) -> list[Cells] | None:
    """None unless every line has `width` fields, quoted in the way on which all readers agree.

    A field that is one of the `missing` words, and is not quoted, may come as a null.
    """
    import pyarrow as pa
    import pyarrow.compute as pc
    from pyarrow import csv

    marks = [mark for mark in dialect.quote if mark.encode() in content]
    others = (dialect.comment, "\\" * dialect.escapes)
    if width < 2 or len(marks) > 1 or any(each.encode() in content for each in others if each):
        return None
    if not dialect.sep:
        return None if marks else _spaced_columns(content, width)
    if len(dialect.sep.encode()) > 1 or (marks and not _is_plainly_quoted(content, marks[0], dialect)):
        return None
    names = [str(at) for at in range(width)]
    try:
        table = csv.read_csv(
            pa.BufferReader(content),
            csv.ReadOptions(column_names=names, block_size=1 << 22),
            csv.ParseOptions(
                delimiter=dialect.sep, quote_char=marks[0] if marks else False, newlines_in_values=bool(marks)
            ),
            csv.ConvertOptions(
                null_values=list(missing),
                strings_can_be_null=True,
                quoted_strings_can_be_null=False,
                check_utf8=False,
                column_types=dict.fromkeys(names, pa.large_string()),
            ),
        )
    except pa.ArrowInvalid:
        return None
    columns = [column.combine_chunks() for column in table.columns]
    strips = dialect.strips != "none"
    return [pc.ascii_trim(each, " \t") if strips and may_hold(each, " \t") else each for each in columns]


def may_hold(cells: Cells, marks: str) -> bool:
    """A quick look at the bytes, which spares most columns a pass over their cells."""
    content = cells.buffers()[2].to_pybytes() if len(cells) else b""
    return any(mark.encode() in content for mark in marks)


def _is_plainly_quoted(content: bytes, mark: str, dialect: Dialect) -> bool:
    if not mark.isascii() or not dialect.doubles:
        return False
    data = np.frombuffer(content, np.uint8)
    places = np.flatnonzero(data == ord(mark))
    if len(places) % 2:
        return False
    opening, closing = places[::2], places[1::2]
    is_edge, is_space = np.zeros((2, 256), bool)
    is_edge[[ord(dialect.sep), ord("\n"), ord(mark)]] = is_space[[ord(" "), ord("\t")]] = True
    if dialect.strips == "outside" and (is_space[data[opening + 1]] | is_space[data[closing - 1]]).any():
        return False
    before, after = data[opening[opening > 0] - 1], data[closing[closing < len(data) - 1] + 1]
    return bool(is_edge[before].all() and is_edge[after].all())


def _spaced_columns(content: bytes, width: int) -> list[Cells] | None:
    import pyarrow.compute as pc

    lines = pc.ascii_trim(pc.split_pattern(as_cells([content.decode()]), "\n").flatten(), " \t")
    split = pc.ascii_split_whitespace(lines.filter(pc.not_equal(lines, "")))
    if not (pc.list_value_length(split).to_numpy() == width).all():
        return None
    return [pc.list_element(split, at) for at in range(width)]
