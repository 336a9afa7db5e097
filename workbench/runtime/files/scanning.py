"""Base R's other readers, which stand on the rules of `read.table`."""

from itertools import accumulate, pairwise
from typing import Any

import pandas as pd

from workbench.core.arrays import Floats
from workbench.runtime import objects
from workbench.runtime.conversion import from_series, vector_of
from workbench.runtime.errors import Unsupported
from workbench.runtime.files import arguments, columns, fields, streams
from workbench.runtime.files.columns import Kinds
from workbench.runtime.files.connections import lines_in
from workbench.runtime.files.tables import Typing, typed_column
from workbench.runtime.registry import Texts, r_function
from workbench.runtime.roles import InputFile
from workbench.runtime.text import spelling
from workbench.runtime.vectors import cells


@r_function("utils::read.fwf", gives="table")
def read_fixed_widths(
    file: InputFile,
    widths: Floats,
    header: bool = False,
    sep: str = "\t",
    skip: int = 0,
    row_names: Any = ...,
    col_names: Any = None,
    n: int = -1,
    buffersize: int = 2000,
    fileEncoding: str = "",
    *,
    types: Kinds = None,
    **options: Any,
) -> pd.DataFrame:
    """A negative width is passed over. A field that a short line does not reach is missing."""
    lines = lines_in(fields.after_lines(streams.read_text(file, fileEncoding), skip))
    edges = pairwise(accumulate((abs(int(width)) for width in widths), initial=0))
    spans = [span for span, width in zip(edges, widths, strict=True) if width >= 0]
    body = lines[header:][: arguments.row_limit(n)]
    split = [sep.join(line[a:b] if a < len(line) and a < b else "NA" for a, b in spans) for line in body]
    table = arguments.offered("read.csv", "utils")(
        None,
        **{"fill": False, "comment_char": "#"} | options,
        header=header,
        sep=sep,
        quote="",
        row_names=row_names,
        col_names=col_names,
        text=lines[:header] + split,
    )
    first = skip + header + 1
    return columns.check_kinds(table, types, streams.label_of(file), lambda row: f"line {row + first}")


def _class_like(what: Any) -> str:
    kind = vector_of(what).kind
    return {"text": "character", "integer": "integer", "logical": "logical"}.get(kind, "double")


@r_function("base::scan")
def scan(
    file: InputFile = "",
    what: Any = 0.0,
    nmax: int = -1,
    n: int = -1,
    sep: str = "",
    quote: str | None = None,
    dec: str = ".",
    skip: int = 0,
    nlines: int = 0,
    na_strings: Texts | None = None,
    flush: bool = False,
    fill: bool = False,
    strip_white: bool = False,
    quiet: bool = False,
    blank_lines_skip: bool = True,
    *,
    comment_char: str = "",
    fileEncoding: str = "",
    text: Texts | None = None,
) -> Any:
    if text is None and streams.is_console(file):
        raise Unsupported("scan() cannot read from the keyboard. Give it a file or text.")
    content = streams.read_text(file, fileEncoding) if text is None else streams.lines_as_bytes(text)
    content = fields.after_lines(content, skip)
    rest = fields.after_lines(content, nlines) if nlines > 0 else b""
    streams.give_back(file, rest)
    marks = ("" if sep == "\n" else "'\"") if quote is None else quote
    dialect = fields.Dialect(sep, marks, comment_char, strips="outside" if strip_white else "none")
    kinds = objects.items_of(what) if objects.is_list(what) else [what]
    words: list[str | None] = []
    for record in fields.records(content[: len(content) - len(rest)].decode(), dialect):
        if record.fields not in ([], [""]) or not blank_lines_skip:
            words += (record.fields or [""])[: len(kinds) if flush else None]
            words += [""] * (-len(words) % len(kinds) if fill else 0)
    words = words[: nmax * len(kinds) if nmax > 0 else n if n > 0 else None]
    words += [None] * (-len(words) % len(kinds))
    typing = Typing(["NA"] if na_strings is None else na_strings, dec)
    made = [
        None
        if kind is None
        else typed_column(fields.as_cells(words[at :: len(kinds)]), _class_like(kind), typing)
        for at, kind in enumerate(kinds)
    ]
    return objects.make_list(made, objects.names_of(what)) if objects.is_list(what) else made[0]


@r_function("utils::type.convert")
def type_convert(
    x: Any,
    na_strings: Texts | None = None,
    as_is: bool = True,
    dec: str = ".",
    numerals: str = "allow.loss",
    tryLogical: bool = True,
) -> Any:
    typing = Typing(["NA"] if na_strings is None else na_strings, dec, None, as_is, numerals, tryLogical)

    def converted(value: Any) -> Any:
        if objects.is_frame(value):
            made = [converted(column.reset_index(drop=True)) for _, column in value.items()]
            table = columns.table_of(made, value.columns, objects.class_of(value) or "data.frame", len(value))
            return table.set_axis(value.index)
        if objects.is_list(value):
            return objects.make_list(map(converted, objects.items_of(value)), objects.names_of(value))
        column = typed_column(fields.as_cells(spelling.texts_of(value).texts()), None, typing, as_is)
        is_shaped = objects.is_matrix(value) and as_is
        return cells.opened(value).holding(from_series(column)).closed() if is_shaped else column

    return converted(x)
