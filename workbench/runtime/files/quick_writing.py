"""Tables as text, byte for byte as readr's writers and data.table's `fwrite` give them."""

import re
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd

from workbench.core.arrays import Floats
from workbench.runtime import coercion, objects
from workbench.runtime.files import arguments, streams
from workbench.runtime.files.fields import Cells, as_cells
from workbench.runtime.files.streams import Compression
from workbench.runtime.files.writing import (
    fifteen_digits,
    integer_cells,
    lines_of,
    number_cells,
    scipen_option,
    spread,
    vectors_of,
)
from workbench.runtime.registry import r_function
from workbench.runtime.roles import OutputFile
from workbench.runtime.session import session
from workbench.runtime.text import numerals
from workbench.runtime.values import Labels, Numbers, Vector

_BOM = "\ufeff"
_DIGITS = "For a few numbers readr writes 17 digits where fewer give the same number. We write the fewer."


def _compression(file: Any, *known: Compression) -> Compression:
    return next((each for each in known if str(file).endswith(f".{each}")), "")


def _stamps(values: Floats, unit: Any = "s") -> list[str]:
    return np.datetime_as_string(coercion.to_datetimes(Numbers(values, "time")).to_numpy(), unit).tolist()


def _shortest(value: float) -> str:
    """The fewest digits that read back as this number, laid out as readr does."""
    if 1e-2 <= abs(value) < 1e15:
        return repr(value).removesuffix(".0")
    if not np.isfinite(value) or not value:
        return {"inf": "Inf", "-inf": "-Inf", "-0.0": "-0"}.get(repr(value), "0")
    sign, figures, exponent = Decimal(repr(value)).normalize().as_tuple()
    digits, power = "".join(map(str, figures)), int(exponent)
    point = len(digits) + power
    if 0 <= power <= 2:
        text = digits + "0" * power
    elif 0 < point < len(digits):
        text = f"{digits[:point]}.{digits[point:]}"
    elif -3 < point <= 0:
        text = f"0.{'0' * -point}{digits}"
    else:
        text = (
            f"{digits}e{power}"
            if power > 0
            else f"{digits[0]}{'.' * (len(digits) > 1)}{digits[1:]}e{point - 1}"
        )
    return "-" * sign + text


def _readr_text(
    x: Any, delim: str, na: str, header: bool, quote: str, escape: str, eol: str, style: str
) -> bytes:
    """`style` is what follows "write_" in the writer's name."""
    if not objects.is_frame(x):
        raise ValueError("it needs a data frame")
    special = re.compile(f'[\n\r"{re.escape(delim)}]')
    inner = {"double": '""', "backslash": '\\"', "none": '"'}[escape]

    def quoted(text: str) -> str:
        is_quoted = quote == "all" or (quote == "needed" and special.search(text))
        return f'"{text.replace(chr(34), inner)}"' if is_quoted else text.replace('"', inner)

    def spell(vector: Numbers, values: Floats) -> list[str]:
        if vector.kind == "time":
            stamps = _stamps(values)
            is_for_excel = style.startswith("excel")
            return [
                quoted(s.replace("-", "/").replace("T", " ") if is_for_excel else f"{s}Z") for s in stamps
            ]
        if vector.kind in ("logical", "integer", "date"):
            return list(map(str if vector.kind == "logical" else quoted, coercion.spelt(values, vector.kind)))
        if style.endswith("csv2") and vector.kind == "double":
            return [quoted(each.strip().replace(".", ",")) for each in numerals.double_cells(values, 15)]
        return list(map(_shortest, values.tolist()))

    def cells(vector: Vector) -> Cells:
        if isinstance(vector, Labels):
            return spread(list(map(quoted, vector.levels)), vector.codes, na)
        if vector.kind == "integer" and not style.endswith("csv2"):
            return integer_cells(vector, na)
        return number_cells(vector, lambda values: spell(vector, values), na)

    names = delim.join(quoted(str(name)) for name in x.columns) + eol if header and x.shape[1] else ""
    return names.encode() + lines_of(list(map(cells, vectors_of(x))), delim, eol)


def _enter_readr_writer(style: str, separator: str, quoting: str) -> None:
    def write_delimited(
        x: Any,
        file: OutputFile = None,
        delim: str = separator,
        na: str = "NA",
        append: bool = False,
        col_names: bool | None = None,
        quote: str = quoting,
        escape: str = "double",
        eol: str = "\n",
        num_threads: Any = None,
        progress: Any = None,
        path: OutputFile = None,
    ) -> Any:
        file = path if file is None else file
        if file is None:
            raise ValueError("its argument 'file' is missing")
        text = _readr_text(
            x, delim, na, not append if col_names is None else col_names, quote, escape, eol, style
        )
        mark = _BOM.encode() if style.startswith("excel") and not append else b""
        streams.write_text(
            file, mark + text, append=append, compression=_compression(file, "gz", "bz2", "xz")
        )
        return x

    def write(
        x: Any,
        file: OutputFile = None,
        na: str = "NA",
        append: bool = False,
        col_names: bool | None = None,
        *,
        quote: str = quoting,
        escape: str = "double",
        eol: str = "\n",
        num_threads: Any = None,
        progress: Any = None,
        path: OutputFile = None,
    ) -> Any:
        return write_delimited(x, file, separator, na, append, col_names, quote, escape, eol, path=path)

    enter = r_function(
        f"readr::write_{style}",
        python=f"readr.write_{style}",
        gives="same",
        invisible=True,
        effect="writes",
        differs=_DIGITS,
    )
    enter(write_delimited if style == "delim" else write)


for _writer in (
    ("delim", " ", "needed"), ("csv", ",", "needed"), ("csv2", ";", "needed"), ("tsv", "\t", "none"),
    ("excel_csv", ",", "all"), ("excel_csv2", ";", "all"),
):  # fmt: skip
    _enter_readr_writer(*_writer)


@r_function("readr::format_csv", gives="text", single=True)
def format_csv(
    x: Any, na: str = "NA", append: bool = False, col_names: bool | None = None, quote: str = "needed"
) -> str:
    return _readr_text(
        x, ",", na, not append if col_names is None else col_names, quote, "double", "\n", "csv"
    ).decode()


def _fwrite_numbers(vector: Numbers, values: Floats, dec: str, scipen: int, logical01: bool) -> list[str]:
    if vector.kind == "time":
        return [re.sub(r"\.0{6}$|000$", "", stamp) + "Z" for stamp in _stamps(values, "us")]
    if vector.kind in ("logical", "date"):
        return coercion.spelt(values, "integer" if logical01 and vector.kind == "logical" else vector.kind)
    texts = fifteen_digits(values, scipen)
    for at in np.flatnonzero(np.isfinite(values) & (np.abs(values) >= 1e15)).tolist():
        texts[at] = texts[at] if "e" in texts[at] else f"{Decimal(f'{values[at]:.14e}'):f}"
    return texts if dec == "." else [text.replace(".", dec) for text in texts]


@r_function("data.table::fwrite", gives="nothing", invisible=True, effect="writes")
def fwrite(
    x: Any,
    file: OutputFile = "",
    append: bool = False,
    quote: Any = "auto",
    sep: str = ",",
    *,
    eol: str = "\n",
    na: str = "",
    dec: str = ".",
    row_names: bool = False,
    col_names: bool | None = None,
    qmethod: str = "double",
    logical01: bool = False,
    scipen: int | None = None,
    buffMB: Any = None,
    nThread: Any = None,
    showProgress: Any = None,
    compress: str = "auto",
    bom: bool = False,
    verbose: Any = None,
) -> None:
    if not isinstance(x, pd.DataFrame) and not objects.is_list(x):
        raise ValueError("it needs a data frame, a matrix or a list")
    if sep == dec:
        raise ValueError("'dec' and 'sep' must differ")
    has_names = objects.names_of(x) is not None or objects.is_matrix(x)
    table = x if objects.is_frame(x) else arguments.offered("as.data.table", "data.table")(x)
    # None quotes only where it is needed. Any text might be taken for `na`, so with that all text is quoted.
    choice = arguments.flag(quote, "quote") if arguments.is_logical(quote) else None
    in_cells = True if na and choice is None else choice
    special = re.compile(f'[\n\r"{re.escape(sep)}]|^$')

    def quoted(text: str, always: bool | None = in_cells) -> str:
        if not (always or (always is None and special.search(text))):
            return text
        inner = text.replace('"', '""') if qmethod == "double" else re.sub(r'(["\\])', r"\\\1", text)
        return f'"{inner}"'

    def cells(vector: Vector, column: pd.Series) -> Cells:
        if isinstance(vector, Labels):
            return spread(list(map(quoted, vector.levels)), vector.codes, na)
        # Only `fread` makes whole numbers beyond R's integers, and those are written in full.
        if column.dtype.kind == "i":
            return integer_cells(vector, na)
        penalty = scipen_option() if scipen is None else scipen
        return number_cells(
            vector, lambda values: _fwrite_numbers(vector, values, dec, penalty, logical01), na
        )

    columns = list(map(cells, vectors_of(table), objects.items_of(table)))
    is_old = not session.at_least("data.table", 1, 15)
    names = [str(name) for name in table.columns]
    if row_names:
        is_numbered = table.index.dtype.kind in "iu"
        labels = map(str, range(1, len(table) + 1)) if is_numbered else objects.row_names_of(table)
        rule = choice is not False if is_numbered and is_old else choice if is_numbered else in_cells
        columns.insert(0, as_cells([quoted(label, rule) for label in labels]))
        names.insert(0, "")
    names = [quoted(name, in_cells if is_old else choice) for name in names]
    eol = "\n" if streams.is_console(file) else eol
    if col_names is None:
        col_names = not (append and (streams.is_console(file) or streams.is_there(file)))
    header = _BOM * (bom and not append) + (
        sep.join(names) + eol if col_names and has_names and names else ""
    )
    packing = _compression(file, "gz") if compress == "auto" else "gz" if compress == "gzip" else ""
    streams.write_text(
        file, header.encode() + lines_of(columns, sep, eol), append=append, compression=packing
    )
