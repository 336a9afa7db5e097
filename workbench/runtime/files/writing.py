"""Tables as text, byte for byte as `write.table` gives them."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from workbench.core.arrays import Floats
from workbench.rcompat.text import number_text
from workbench.runtime import coercion, objects
from workbench.runtime.conversion import from_series, to_pandas, vector_of
from workbench.runtime.errors import warn
from workbench.runtime.files import arguments, streams
from workbench.runtime.files.arguments import offered
from workbench.runtime.files.fields import Cells, as_cells
from workbench.runtime.registry import r_function
from workbench.runtime.roles import OutputFile
from workbench.runtime.session import session
from workbench.runtime.values import Labels, Numbers, Vector


def spread(texts: Sequence[str], codes: Any, missing: str) -> Cells:
    return as_cells([*texts, missing]).take(np.where(codes < 0, len(texts), codes))


def number_cells(numbers: Numbers, spell: Callable[[Floats], list[str]], missing: str) -> Cells:
    """Each distinct number is spelt once."""
    codes, distinct = coercion.distinct_numbers(numbers.values)
    return spread(spell(np.asarray(distinct, dtype=float)), codes, missing)


def integer_cells(numbers: Numbers, missing: str) -> Cells:
    import pyarrow as pa

    return (
        pa.array(numbers.values, from_pandas=True).cast(pa.int64()).cast(pa.large_string()).fill_null(missing)
    )


def lines_of(columns: Sequence[Cells], sep: str, eol: str) -> bytes:
    import pyarrow as pa
    import pyarrow.compute as pc

    if not columns or not len(columns[0]):
        return b""
    between, end = as_cells([sep, eol])
    lines = pc.binary_join_element_wise(*columns, between)
    whole = pc.binary_join(pa.LargeListArray.from_arrays([0, len(lines)], lines), end)
    return whole[0].as_buffer().to_pybytes() + eol.encode()


def fifteen_digits(values: Floats, scipen: int) -> list[str]:
    texts = ("%.15g " * len(values) % tuple(values.tolist())).split()
    # In this range the fixed spelling is never the longer.
    is_plain = (np.abs(values) >= 1e-3) & (np.abs(values) < 99999) & (scipen >= 0)
    for at in np.flatnonzero(~is_plain).tolist():
        texts[at] = number_text(float(values[at]), scipen)
    return texts


def scipen_option() -> int:
    return int(arguments.one_number(session.options.get("scipen", 0), "scipen"))


def vectors_of(table: pd.DataFrame) -> list[Vector]:
    found = []
    for name, column in table.items():
        if column.dtype == object and any(
            isinstance(x, list | dict | pd.Series | pd.DataFrame) for x in column
        ):
            raise ValueError(f"its column '{name}' is a list")
        found.append(from_series(column))
    return found


def _as_table(x: Any) -> pd.DataFrame:
    if isinstance(x, pd.DataFrame) or objects.is_matrix(x):
        return x if isinstance(x, pd.DataFrame) else objects.make_matrix(x)
    if x is None:
        return pd.DataFrame()
    if not (objects.is_scalar(x) or (isinstance(x, pd.Series) and objects.class_of(x) is None)):
        return offered("as.data.frame")(x)
    names = objects.names_of(x)
    is_labelled = names is not None and len(set(names)) == len(names)
    table = to_pandas(vector_of(x)).reset_index(drop=True).to_frame("x")
    return table.set_axis(objects.row_index(names or [])) if is_labelled else table


def _cells(vector: Vector, quoted: Callable[[str], str], na: str, dec: str) -> Cells:
    if isinstance(vector, Labels):
        return spread([quoted(text) for text in vector.levels], vector.codes, na)
    if vector.kind == "integer":
        return integer_cells(vector, na)

    def spell(values: Floats) -> list[str]:
        if vector.kind in ("logical", "date"):
            return coercion.spelt(values, vector.kind)
        if vector.kind == "time":
            return arguments.texts(offered("as.character")(to_pandas(Numbers(values, "time"))))
        texts = fifteen_digits(values, scipen_option())
        return texts if dec == "." else [text.replace(".", dec) for text in texts]

    return number_cells(vector, spell, na)


@r_function("utils::write.table", gives="nothing", invisible=True, effect="writes")
def write_table(
    x: Any,
    file: OutputFile = "",
    append: bool = False,
    quote: Any = True,
    sep: str = " ",
    eol: str = "\n",
    na: str = "NA",
    dec: str = ".",
    row_names: Any = True,
    col_names: Any = True,
    qmethod: str = "escape",
    fileEncoding: str = "",
) -> None:
    table = _as_table(x)
    is_matrix = not objects.is_frame(table)
    vectors = vectors_of(table)
    if arguments.is_logical(quote):
        is_quoting = arguments.flag(quote, "quote")
        chosen = set(range(1, len(vectors) + 1)) if is_quoting else set()
    else:
        is_quoting, chosen = True, set(map(int, arguments.numbers(quote)))
        if not chosen <= set(range(len(vectors) + 1)):
            raise ValueError("invalid numbers in 'quote'")
    inner = '""' if qmethod.startswith("d") else '\\"'

    def quoted(text: str) -> str:
        return '"' + text.replace('"', inner) + '"' if is_quoting else text

    columns = [_cells(each, quoted if at in chosen else str, na, dec) for at, each in enumerate(vectors, 1)]
    labels = _row_labels(table, row_names)
    if labels is not None:
        columns = [as_cells([quoted(label) for label in labels]), *(columns or [as_cells([""] * len(table))])]
    names = _header(table, col_names, is_matrix, has_labels=labels is not None)
    if names is not None and append:
        warn("appending column names to file")
    header = "" if names is None else (sep.join(map(quoted, names or [""])) + eol)
    body = lines_of(columns, sep, eol) if columns else eol.encode() * len(table)
    streams.write_text(file, header.encode() + body, append=append, encoding=fileEncoding)


def _row_labels(table: pd.DataFrame, row_names: Any) -> list[str] | None:
    if not arguments.is_logical(row_names):
        if len(labels := arguments.texts(row_names)) != len(table):
            raise ValueError("invalid 'row.names' specification")
        return labels
    return objects.row_names_of(table) if arguments.flag(row_names, "row.names") else None


def _header(table: pd.DataFrame, col_names: Any, is_matrix: bool, *, has_labels: bool) -> list[str] | None:
    if not arguments.is_logical(col_names):
        if len(names := arguments.texts(col_names)) != table.shape[1]:
            raise ValueError("invalid 'col.names' specification")
        return names
    names = [str(name) for name in table.columns]
    if is_matrix and objects.dimnames_of(table)[1] is None:
        names = [f"V{at + 1}" for at in range(len(names))]
    if not np.isnan(arguments.numbers(col_names)[0]):
        return names if arguments.flag(col_names, "col.names") else None
    if not has_labels:
        raise ValueError("'col.names = NA' makes no sense when 'row.names = FALSE'")
    return ["", *names]


def _csv_writer(separator: str, mark: str) -> Callable[..., None]:
    def write_csv(
        x: Any,
        file: OutputFile = "",
        append: Any = None,
        quote: Any = True,
        sep: Any = None,
        eol: str = "\n",
        na: str = "NA",
        dec: Any = None,
        row_names: Any = True,
        col_names: Any = None,
        qmethod: Any = None,
        fileEncoding: str = "",
    ) -> None:
        fixed = {"append": append, "col.names": col_names, "sep": sep, "dec": dec, "qmethod": qmethod}
        for name in (name for name, value in fixed.items() if value is not None):
            warn(f"attempt to set '{name}' ignored")
        has_labels = not arguments.is_logical(row_names) or arguments.flag(row_names, "row.names")
        header = objects.NA if has_labels else True
        write_table(
            x, file, False, quote, separator, eol, na, mark, row_names, header, "double", fileEncoding
        )

    return write_csv


r_function("utils::write.csv", gives="nothing", invisible=True, effect="writes")(_csv_writer(",", "."))
r_function("utils::write.csv2", gives="nothing", invisible=True, effect="writes")(_csv_writer(";", ","))
