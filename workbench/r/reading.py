"""R's readers of text files, for ports that must get R's table. `workbench.read_table` is more careful."""

import inspect
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from workbench.core.errors import InputError
from workbench.rcompat.text import Collation
from workbench.runtime.files import streams
from workbench.runtime.files.arguments import flag, one_number, one_text, refuse, row_limit, texts
from workbench.runtime.files.columns import check_kinds
from workbench.runtime.files.fields import Dialect
from workbench.runtime.files.tables import Layout, TextTable, Typing, typed_table
from workbench.runtime.registry import r_function
from workbench.runtime.roles import InputFile
from workbench.runtime.session import session


class _NotGiven(int):
    """False by default, which is to be told from a False that the script gives."""

    def __repr__(self) -> str:
        return "False"


_NOT_GIVEN: Any = _NotGiven()


@r_function("utils::read.table", native=True, gives="table")
def read_table(
    file: InputFile,
    header: bool = _NOT_GIVEN,
    sep: str = "",
    quote: str = "\"'",
    dec: str = ".",
    *,
    numerals: str = "allow.loss",
    row_names: Any = ...,
    col_names: Sequence[str] | None = None,
    as_is: Any = None,
    tryLogical: bool = True,
    na_strings: str | Sequence[str] = "NA",
    colClasses: Any = None,
    nrows: int = -1,
    skip: int = 0,
    check_names: bool = True,
    fill: bool | None = None,
    strip_white: bool = False,
    blank_lines_skip: bool = True,
    comment_char: str = "#",
    allowEscapes: bool = False,
    flush: bool = False,
    stringsAsFactors: bool = _NOT_GIVEN,
    fileEncoding: str = "",
    encoding: str = "unknown",
    text: Any = None,
    skipNul: bool = False,
    types: Mapping[str, str] | None = None,
    collation: Collation = "en",
) -> pd.DataFrame:
    """A table from a text file, with R's column names and types.

    In R: `read.table(file, header, sep, quote, dec, ...)`.

    Args:
        file: The file's path.
        header: Whether the first line has the columns' names. Otherwise they are V1, V2 and so on. In a
            port, a first line that is one field short is a header in any case.
        sep: The character between fields. "" is any run of spaces and tabs.
        quote: The quotation marks, or "" for none.
        dec: The decimal mark.
        col_names: Names for the columns.
        na_strings: The words that mean "missing". An empty field is missing too, but not in a text column.
        nrows: The most rows to read, or -1 for all.
        skip: How many lines to pass over first.
        check_names: Whether to make names valid in R, so that "Sum insured" is "Sum.insured".
        strip_white: Whether to remove the spaces around text.
        comment_char: The character that starts a comment, or "" for none.
        stringsAsFactors: Whether text columns become factors.
        fileEncoding: The file's encoding. The default is UTF-8, or Latin-1 for a file that is not UTF-8.
        numerals: "no.loss" keeps numbers as text if a double would lose some of their digits.
        row_names: The column of the rows' names, those names, or None to number the rows. Outside a port,
            names that were not asked for are dropped.
        as_is: The text columns that do not become factors.
        tryLogical: Whether T, F, TRUE and FALSE are logical values.
        colClasses: R's class for each column, in order or by name. "NULL" leaves a column out.
        fill: Whether a short line is filled with blanks.
        blank_lines_skip: Whether blank lines are passed over.
        allowEscapes: Only False is supported.
        flush: Whether fields beyond the last column are dropped.
        encoding: "latin1" or "UTF-8", if the file is known to be so.
        text: The lines to read, in place of a file.
        skipNul: Whether to drop the NUL character.
        types: The kind that a column must have, by its name: number, logical, text, factor, date or time.
        collation: How the levels of factors are sorted: "en" or "C".

    Examples:
        >>> from pathlib import Path
        >>> from workbench import r
        >>> _ = Path("cars.txt").write_text("zone claims\\nA 2\\nB 0\\n")
        >>> r.read_table("cars.txt", header=True)["claims"].tolist()
        [2, 0]
    """
    label, is_port = streams.label_of(file), bool(session.versions)
    try:
        refuse("read.table", allowEscapes=flag(allowEscapes, "allowEscapes"))
        sep, dec, comment = one_text(sep, "sep"), one_text(dec, "dec"), one_text(comment_char, "comment.char")
        if len(sep) > 1 or len(dec) != 1 or len(comment) > 1:
            raise ValueError("'sep', 'dec' and 'comment.char' must each be one character")
        strips: Any = "outside" if flag(strip_white, "strip.white") else "none"
        skips_blanks = flag(blank_lines_skip, "blank.lines.skip")
        layout = Layout(
            Dialect(sep, "".join(texts(quote)), comment, strips=strips),
            None if header is _NOT_GIVEN and is_port else flag(header, "header"),
            max(int(one_number(skip, "skip")), 0),
            row_limit(one_number(nrows, "nrows")),
            not skips_blanks if fill is None else flag(fill, "fill"),
            skips_blanks,
            flag(flush, "flush"),
        )
        factors = session.strings_as_factors if stringsAsFactors is _NOT_GIVEN else stringsAsFactors
        as_is = not flag(factors, "stringsAsFactors") if as_is is None else as_is
        logical = flag(tryLogical, "tryLogical")
        typing = Typing(texts(na_strings), dec, colClasses, as_is, texts(numerals)[0], logical, collation)
        code = one_text(fileEncoding, "fileEncoding") or ("latin1" if texts(encoding) == ["latin1"] else "")
        content = streams.read_text(file, code) if text is None else streams.lines_as_bytes(texts(text))
        content = streams.without_nuls(content, skips=flag(skipNul, "skipNul"))
        source = TextTable(content, layout, None if col_names is None else texts(col_names))
        streams.give_back(file, source.rest)
        if row_names is ... and source.has_labels and not is_port:
            return typed_table(source, typing, flag(check_names, "check.names"), None).iloc[:, 1:]
        table = typed_table(source, typing, flag(check_names, "check.names"), row_names)
    except InputError:
        raise
    except ValueError as error:
        raise InputError(f"Cannot read '{label}': {error}.") from error
    return check_kinds(table, types, label, source.place, dec)


@r_function("utils::read.csv", native=True, gives="table")
def read_csv(
    file: InputFile,
    header: bool = True,
    sep: str = ",",
    quote: str = '"',
    dec: str = ".",
    *,
    types: Mapping[str, str] | None = None,
    **options: Any,
) -> pd.DataFrame:
    """A table from a file with commas between its fields.

    In R: `read.csv(file, ...)`.

    Args:
        file: The file's path.
        header: Whether the first line has the columns' names.
        sep: The character between fields.
        quote: The quotation mark.
        dec: The decimal mark.
        types: The kind that a column must have, by its name.
        **options: The other arguments of `read_table`.

    Examples:
        >>> from pathlib import Path
        >>> from workbench import r
        >>> _ = Path("cars.csv").write_text("post code,claims\\n01067,2\\n")
        >>> r.read_csv("cars.csv").to_dict("list")
        {'post.code': [1067], 'claims': [2]}
    """
    options = {"fill": True, "comment_char": "", **{_in_full(name): each for name, each in options.items()}}
    return read_table(file, header, sep, quote, dec, types=types, **options)


def _in_full(start: str) -> str:
    """R takes the start of an argument's name, as in `stringsAsFactor`."""
    names = [name for name in inspect.signature(read_table).parameters if name.startswith(start)]
    names = [name for name in names if name not in ("types", "collation")] or names
    if start not in names and len(names) != 1:
        raise InputError(f"read.table() has no argument '{start}'.")
    return start if start in names else names[0]


def _enter_variant(name: str, separator: str, mark: str) -> None:
    @r_function(f"utils::{name}", native=True, gives="table")
    def read(
        file: InputFile = None,
        header: bool = True,
        sep: str = separator,
        quote: str = '"',
        dec: str = mark,
        *,
        types: Mapping[str, str] | None = None,
        **options: Any,
    ) -> pd.DataFrame:
        return read_csv(file, header, sep, quote, dec, types=types, **options)


_enter_variant("read.csv2", ";", ",")
_enter_variant("read.delim", "\t", ".")
_enter_variant("read.delim2", "\t", ",")
