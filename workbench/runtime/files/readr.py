"""readr's readers of tables."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from workbench.core.arrays import Floats
from workbench.runtime.errors import Unsupported, warn
from workbench.runtime.files import arguments, collectors, columns, fields, streams
from workbench.runtime.files.collectors import Collector, Locale
from workbench.runtime.files.columns import Kinds
from workbench.runtime.files.fields import Cells, Dialect, Record
from workbench.runtime.frames.naming import make_names
from workbench.runtime.registry import Texts, r_function
from workbench.runtime.roles import InputFile, Selection
from workbench.runtime.tidy import selection

_DIFFERS = "A time of day is a difftime in seconds. A line end within quotation marks is always a line feed."


@dataclass(frozen=True)
class Split:
    """One file's cells. `names` is None if it has no header."""

    names: list[str] | None
    cells: list[Cells]
    place: Callable[[int], str]


def repaired(names: Sequence[str], how: Any = "unique") -> list[str]:
    """The `name_repair` of the tidyverse."""
    if callable(how):
        return arguments.texts(how(pd.Series(list(names))))
    how = arguments.one_text(how, "name_repair").removesuffix("_quiet")
    if how not in ("minimal", "unique", "universal", "check_unique"):
        raise ValueError(f"'{how}' is no way to repair names")
    if how == "minimal":
        return list(names)
    stems = [re.sub(r"(\.\.\.\d+)+$|^\.\.(\.|\d+)$", "", name) for name in names]
    if how == "universal":
        stems = [re.sub(r"[^\w.]", ".", stem) for stem in stems]
        stems = [re.sub(r"^\.{0,2}(\d+)$", r"...\1", re.sub(r"^\.?(?=\d)", "..", stem)) for stem in stems]
        stems = [stem if not stem or make_names([stem]) == [stem] else f".{stem}" for stem in stems]
    counts = Counter(stems)
    unique = [stem if stem and counts[stem] == 1 else f"{stem}...{at}" for at, stem in enumerate(stems, 1)]
    if how == "check_unique" and unique != list(names):
        raise ValueError("the columns' names must be unique, and none may be empty")
    return unique


def selected(table: pd.DataFrame, choice: Selection) -> pd.DataFrame:
    if choice is None:
        return table
    pairs = selection.renamings_in(table, choice)
    return columns.table_of([table[old] for old in pairs.values()], list(pairs), "tibble", len(table))


def _guessed_separator(content: bytes) -> str:
    def steadiness(sep: str) -> int:
        counts = {len(each.fields) for each in fields.first_records(content, Dialect(sep, opens="start"), 20)}
        return counts.pop() if len(counts) == 1 else 0

    best = max(",\t |:;", key=steadiness)
    if steadiness(best) < 2:
        raise ValueError("could not guess the delimiter. Give it as delim")
    return best


def _fitted(record: Record, width: int, dialect: Dialect) -> list[str]:
    """The last column takes the rest of a line that has too many fields."""
    if len(record.fields) <= width or not dialect.sep:
        return (record.fields + [""] * width)[:width]
    at = 0
    for _ in range(width - 1):
        at = dialect.field.match(record.text, at).end() + len(dialect.sep)  # type: ignore[union-attr]
    rest = record.text[at:] if dialect.strips == "none" else record.text[at:].strip(" \t")
    is_quoted = isinstance(record.fields[width - 1], fields.Quoted)
    return [*record.fields[: width - 1], rest.replace(dialect.quote, "") if is_quoted else rest]


def _split(
    content: bytes, dialect: Dialect, header: bool, skip: int, rows: int | None, blanks: bool
) -> Split:
    content, line = fields.after_lines(content, skip), skip + 1
    head = [each for each in fields.first_records(content, dialect, 20, line) if each.fields != [""]]
    if not head:
        return Split([] if header else None, [], str)
    width, start = len(head[0].fields), head[0].end if header else 0
    body, line = content[start:], line + content.count(b"\n", 0, start)

    def records() -> Iterator[Record]:
        for record in fields.records(text := body.decode(), dialect, line):
            if record.end > len(text) and dialect.sep:
                # A last line with no end is cut to the columns, or dropped if it does not fill them.
                record = record._replace(fields=record.fields[:width])
                if len(record.fields) < width:
                    warn(f"Line {record.line}, the last, has too few fields and is left out.")
                    return
            if record.is_open:
                raise Unsupported(f"A quotation mark on line {record.line} is never closed. Close it.")
            is_quoted = record.fields and isinstance(record.fields[0], fields.Quoted)
            if blanks or is_quoted or dialect.sep.join(record.fields).strip():
                yield record

    has_blanks = blanks or (dialect.sep.isspace() and re.search(rb"\n[ \t]+\n", b"\n" + body))
    cells = None if has_blanks or rows is not None else fields.regular_columns(body, dialect, width)
    if cells is None:
        found = list(islice(records(), rows))
        if any(len(record.fields) != width for record in found):
            warn("One or more parsing issues: some lines have too few fields or too many.")
        cells = fields.transposed([_fitted(record, width, dialect) for record in found], width)
    names = [str(name) for name in head[0].fields] if header else None
    return Split(names, cells, lambda row: f"line {next(islice(records(), row, None)).line}")


def _sample(cells: Cells, most: float) -> Cells:
    """readr guesses from rows at even steps, and from the last."""
    if len(cells) <= most or most < 0:
        return cells
    return cells.take(
        np.append(np.arange(max(int(most) - 1, 0)) * (len(cells) // max(int(most), 1)), len(cells) - 1)
    )


def _collectors(col_types: Any, names: Sequence[str]) -> list[Collector]:
    wanted = collectors.specification_of(col_types)
    if not set(wanted.by_name) <= set(names):
        warn("Some named parsers don't match the column names.")
    in_order = dict(enumerate(wanted.in_order))
    return [wanted.by_name.get(name) or in_order.get(at, wanted.default) for at, name in enumerate(names)]


@dataclass(frozen=True)
class Reading:
    """What all of readr's readers do with a file's cells."""

    col_names: Any
    col_types: Any
    locale: Locale
    na: Texts | None
    guess_max: float
    name_repair: Any = "unique"
    col_select: Selection = None
    id: str | None = None
    types: Kinds = None

    def table(self, file: Any, split: Callable[[bytes], Split]) -> pd.DataFrame:
        import pyarrow as pa

        sources = streams.several(file)
        parts = [
            split(streams.without_nuls(streams.text_or_file(each, self.locale.encoding), skips=False))
            for each in sources
        ]
        first = parts[0]
        if any((each.names, len(each.cells)) != (first.names, len(first.cells)) for each in parts):
            raise ValueError("the files must all have the same columns")
        given = [] if arguments.is_logical(self.col_names) else arguments.texts(self.col_names)
        names = first.names or [*given, *(f"X{at + 1}" for at in range(len(given), len(first.cells)))]
        names = repaired(names[: len(first.cells)], self.name_repair)
        made = []
        for at, collector in enumerate(_collectors(self.col_types, names)):
            if collector.kind != "skip":
                cells = pa.concat_arrays([each.cells[at] for each in parts]) if parts[1:] else first.cells[at]
                cells = columns.without(cells, ("", "NA") if self.na is None else self.na)
                if collector.kind == "guess":
                    sample = _sample(cells[: len(first.cells[at])], self.guess_max)
                    collector = collectors.guess(sample, self.locale)
                made.append((names[at], collectors.collected(cells, collector, self.locale)))
        table = selected(
            columns.table_of([c for _, c in made], [n for n, _ in made], "tibble"), self.col_select
        )
        if self.id is not None:
            labels = [streams.name_of(each) for each in sources]
            table.insert(0, self.id, pd.Series(np.repeat(labels, [len(each.cells[0]) for each in parts])))
        place = None if parts[1:] else first.place
        label = streams.label_of(sources[0])
        return columns.check_kinds(table, self.types, label, place, self.locale.decimal_mark)


def _has_header(col_names: Any) -> bool:
    return arguments.is_logical(col_names) and arguments.flag(col_names, "col_names")


@r_function("readr::read_delim", python="readr.read_delim", gives="table", differs=_DIFFERS)
def read_delim(
    file: InputFile,
    delim: str | None = None,
    quote: str = '"',
    escape_backslash: bool = False,
    escape_double: bool = True,
    col_names: Any = True,
    col_types: Any = None,
    col_select: Selection = None,
    id: str | None = None,
    locale: Any = None,
    na: Texts | None = None,
    *,
    comment: str = "",
    trim_ws: bool = False,
    skip: int = 0,
    n_max: float = np.inf,
    guess_max: float = 1000,
    name_repair: Any = "unique",
    num_threads: Any = None,
    progress: Any = None,
    show_col_types: Any = None,
    skip_empty_rows: bool = True,
    lazy: Any = None,
    types: Kinds = None,
) -> pd.DataFrame:
    def split(content: bytes) -> Split:
        sep = delim or _guessed_separator(fields.after_lines(content, skip))
        strips: Any = "all" if trim_ws else "none"
        dialect = Dialect(sep, quote, comment, "start", strips, escape_double, escape_backslash)
        rows = arguments.row_limit(n_max)
        return _split(content, dialect, _has_header(col_names), skip, rows, not skip_empty_rows)

    reading = Reading(
        col_names, col_types, locale or Locale(), na, guess_max, name_repair, col_select, id, types
    )
    return reading.table(file, split)


def _enter_variant(name: str, delim: str) -> None:
    @r_function(f"readr::{name}", python=f"readr.{name}", gives="table", differs=_DIFFERS)
    def read(
        file: InputFile,
        col_names: Any = True,
        col_types: Any = None,
        col_select: Selection = None,
        id: str | None = None,
        locale: Any = None,
        na: Texts | None = None,
        *,
        quote: str = '"',
        comment: str = "",
        trim_ws: bool = True,
        skip: int = 0,
        n_max: float = np.inf,
        guess_max: float = 1000,
        name_repair: Any = "unique",
        num_threads: Any = None,
        progress: Any = None,
        show_col_types: Any = None,
        skip_empty_rows: bool = True,
        lazy: Any = None,
        types: Kinds = None,
    ) -> pd.DataFrame:
        options = {key: value for key, value in locals().items() if key != "delim"}
        if delim == ";" and (locale or Locale()).decimal_mark == ".":
            options["locale"] = replace(locale or Locale(), decimal_mark=",", grouping_mark=".")
        return read_delim(delim=delim, **options)


_enter_variant("read_csv", ",")
_enter_variant("read_csv2", ";")
_enter_variant("read_tsv", "\t")


@r_function("readr::read_table", python="readr.read_table", gives="table")
def read_table(
    file: InputFile,
    col_names: Any = True,
    col_types: Any = None,
    locale: Any = None,
    na: Texts | None = None,
    skip: int = 0,
    n_max: float = np.inf,
    guess_max: float = 1000,
    progress: Any = None,
    comment: str = "",
    show_col_types: Any = None,
    skip_empty_rows: bool = True,
    *,
    types: Kinds = None,
) -> pd.DataFrame:
    def split(content: bytes) -> Split:
        rows = arguments.row_limit(n_max)
        return _split(
            content, Dialect("", "", comment), _has_header(col_names), skip, rows, not skip_empty_rows
        )

    missing = ["NA"] if na is None else na
    return Reading(col_names, col_types, locale or Locale(), missing, guess_max, types=types).table(
        file, split
    )


@dataclass(frozen=True)
class Positions:
    spans: list[slice]
    names: Texts | None


@r_function("readr::fwf_positions")
def positions(start: Floats, end: Floats, col_names: Texts | None = None) -> Positions:
    pairs = zip(start.tolist(), end.tolist(), strict=True)
    return Positions([slice(int(a) - 1, None if np.isnan(b) else int(b)) for a, b in pairs], col_names)


@r_function("readr::fwf_widths")
def widths_as_positions(widths: Floats, col_names: Texts | None = None) -> Positions:
    ends = np.cumsum(np.abs(widths))
    return positions(np.append(0, ends[:-1]) + 1, ends, col_names)


@r_function("readr::read_fwf", python="readr.read_fwf", gives="table")
def read_fixed_widths(
    file: InputFile,
    col_positions: Any,
    col_types: Any = None,
    col_select: Selection = None,
    id: str | None = None,
    locale: Any = None,
    na: Texts | None = None,
    *,
    trim_ws: bool = True,
    skip: int = 0,
    n_max: float = np.inf,
    guess_max: float = 1000,
    progress: Any = None,
    show_col_types: Any = None,
    types: Kinds = None,
) -> pd.DataFrame:
    def split(content: bytes) -> Split:
        # readr counts bytes, and not characters.
        numbered = enumerate(fields.after_lines(content, skip).split(b"\n"), skip + 1)
        lines = [pair for pair in numbered if pair[1].strip()][: arguments.row_limit(n_max)]
        padding = " \t" if trim_ws else ""
        cells = [
            fields.as_cells([line[span].decode(errors="replace").strip(padding) for _, line in lines])
            for span in col_positions.spans
        ]
        return Split(col_positions.names, cells, lambda row: f"line {lines[row][0]}")

    return Reading(
        False, col_types, locale or Locale(), na, guess_max, "unique", col_select, id, types
    ).table(file, split)
